"""Solve the optimality conditions of a restricted task to full precision, from a nearby point.

Once it is known which shares sit on a bound, the conditions are linear in the other shares.
The method solves them, puts shares that crossed a bound on it, frees those whose price asks for
it, and repeats (a primal-dual active-set method). It is fast but can fail to settle; then the
caller turns to the cone program.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from honeybee_ocs.arrays import Flags, Floats, Ints
from honeybee_ocs.solver.face import HEAVY, solve_face
from honeybee_ocs.solver.restricted import Restricted
from honeybee_ocs.solver.task import SHARE_TOLERANCE, Meter, Point

_MOST_STEPS = 80
_PATIENCE = 3
# With fewer free shares than this, it is affordable to put shares on their bounds one at a time.
_CHEAP_STEPS = 400
# Kinships are seldom given to more than six decimals.
_LEAST_NOISE = 1e-6


def refine(task: Restricted, start: Point, meter: Meter) -> Point | None:
    """Return the exact optimum of `task`, or None if the method does not settle."""
    if not start.limit_weights.any():
        return None
    shares = np.clip(start.shares, task.lower, task.upper)
    point = replace(start, shares=shares, gain_weight=min(start.gain_weight, HEAVY))
    movable = task.lower < task.upper
    free = (point.shares > task.lower) & (point.shares < task.upper)
    prices = point.prices(task.gain, task.slopes(point.shares))
    pace, trust = _Pace(task), _Trust(task)
    # The larger the task, the more the cone program costs and the longer it pays to go on.
    for _ in range(_MOST_STEPS * len(task.matrices) ** 2 + len(free) // 10):
        _free_one_per_group(task, point.shares, prices, free)
        meter.work += 250 + int(free.sum()) ** 2 // 100
        step = solve_face(task, point, np.flatnonzero(free))
        if step is None:
            return None
        shares = step.point.shares
        prices = step.point.prices(task.gain, step.slopes)
        levels = (task.membership & free) @ prices / (task.membership & free).sum(axis=1)
        pull = (prices - levels @ task.membership) * np.where(shares >= task.upper, -1, 1)
        entering = np.flatnonzero(movable & ~free & (pull > 1e-13 * (1 + np.abs(prices).max())))
        inside = np.clip(shares, task.lower, task.upper)
        leaving = np.abs(shares - inside) > SHARE_TOLERANCE
        if not (len(entering) or leaving.any()):
            if step.settled:
                return replace(step.point, shares=_tidy(task, inside))
            point = replace(step.point, shares=inside)
            if not np.array_equal(step.next_weights, point.limit_weights):
                weights = trust.limited(point.limit_weights, step.next_weights)
                point, pace = replace(point, limit_weights=weights), _Pace(task)
            continue
        if pace.is_careful and 0 < leaving.sum() <= (12 if free.sum() < _CHEAP_STEPS else 2):
            inside, leaving = _first_to_leave(point.shares, shares, inside, leaving)
        point = replace(step.point, shares=inside)
        state = _State(
            point, step.slopes.excess, free & ~leaving, entering[np.argsort(-pull[entering])]
        )
        point, free = pace.proceed(state, int(leaving.sum()))
    return None


def refine_repaired(task: Restricted, start: Point, meter: Meter) -> Point | None:
    """Approach the optimum from a high ridge, and get at least down to the matrices' own noise.

    Nearly singular matrices leave many shares to be decided by their rounding errors, and these
    can make the task slightly concave.
    """
    matrix = sum(
        weight * part for weight, part in zip(start.limit_weights, task.matrices, strict=True)
    )
    dense = matrix.toarray() if isinstance(matrix, sparse.csr_array) else matrix
    most = max(_LEAST_NOISE, -20 * float(np.linalg.eigvalsh(dense)[0]))
    best = None
    for power in range(-2, round(np.log10(start.ridge)) - 1, -1):
        found = refine(task, replace(best or start, ridge=10.0**power), meter)
        if found is None and best is not None:
            break
        best = found
    return best if best is not None and best.ridge <= most else None


def _first_to_leave(
    old: Floats, new: Floats, clipped: Floats, leaving: Flags
) -> tuple[Floats, Flags]:
    """Go from `old` towards `new` only until a share meets its bound."""
    reach = np.full(len(old), np.inf)
    reach[leaving] = (clipped - old)[leaving] / (new - old)[leaving]
    first = reach <= reach.min() * (1 + 1e-6)
    return np.where(first, clipped, old + reach.min() * (new - old)), first


@dataclass(frozen=True)
class _State:
    """Where a step ended. `entering` are the shares that want to leave a bound, keenest first."""

    point: Point
    excess: Floats
    free: Flags
    entering: Ints

    def freeing(self, count: int) -> tuple[Point, Flags]:
        free = self.free.copy()
        free[self.entering[:count]] = True
        return self.point, free


class _Pace:
    """Keeps the method from going round in circles.

    At first every share that wants to is freed. Once the number of changes stops falling, shares
    are freed only from points within the bounds, and a batch that leads to a worse such point is
    taken back and tried again smaller.
    """

    def __init__(self, task: Restricted) -> None:
        self._gain, self._batch = task.gain, len(task.gain)
        self._fewest_changes, self._patience = np.inf, _PATIENCE
        self._best: _State | None = None

    @property
    def is_careful(self) -> bool:
        return self._patience <= 0

    def proceed(self, state: _State, leaving: int) -> tuple[Point, Flags]:
        changes = len(state.entering) + leaving
        self._patience -= changes >= self._fewest_changes
        self._fewest_changes = min(self._fewest_changes, changes)
        if not self.is_careful:
            return state.freeing(changes)
        if leaving:
            return state.freeing(0)
        if self._best is not None and self._batch > 1 and not self._improves(self._best, state):
            self._batch = max(1, self._batch // 4)
        else:
            self._best, self._batch = state, min(2 * self._batch, changes)
        return self._best.freeing(self._batch)

    def _improves(self, old: _State, new: _State) -> bool:
        """Compare the Lagrangian at both points, with the newer multipliers."""
        before, after = old.point.shares, new.point.shares
        cost = new.point.limit_weights @ (new.excess - old.excess) + new.point.ridge * (
            after @ after - before @ before
        )
        return bool(new.point.gain_weight * self._gain @ (after - before) > cost)


class _Trust:
    """Limits the factor by which the weight of each of several limits changes in one step.

    A small weight can act abruptly, and Newton's proposal then jumps to and fro over the right
    one. The factor shrinks at every turn, as in a bisection, and grows while the direction holds.
    """

    def __init__(self, task: Restricted) -> None:
        self._normed = task.yielding | task.seeks_gain
        self._reach = np.ones(len(task.yielding))
        self._direction = np.zeros(len(task.yielding))

    def limited(self, weights: Floats, proposal: Floats) -> Floats:
        direction = np.sign(proposal - weights)
        turned = direction * self._direction < 0
        self._reach = np.where(turned, self._reach / 3, np.minimum(self._reach * 1.5, 7))
        self._direction = direction
        factor = np.exp(self._reach)
        result = np.clip(proposal, weights / factor, np.where(weights > 0, weights * factor, 0.1))
        result[(proposal <= 0) & (result < 1e-12)] = 0
        return np.asarray(result / result[self._normed].sum())


def _tidy(task: Restricted, shares: Floats) -> Floats:
    """Put shares that miss a bound only by rounding errors on it."""
    for bound in (task.lower, task.upper):
        shares = np.where(np.abs(shares - bound) < 1e-15, bound, shares)
    return shares


def _free_one_per_group(task: Restricted, shares: Floats, prices: Floats, free: Flags) -> None:
    """A group's sum needs a free share: take the first that would move."""
    for members, total in zip(task.membership, task.totals, strict=True):
        if free[members].any():
            continue
        can_fall = members & (shares > task.lower)
        if shares[members].sum() < total - SHARE_TOLERANCE or not can_fall.any():
            free[np.argmax(np.where(members & (shares < task.upper), prices, -np.inf))] = True
        else:
            free[np.argmin(np.where(can_fall, prices, np.inf))] = True

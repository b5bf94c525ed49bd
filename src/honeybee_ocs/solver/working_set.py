"""Solve a task on a small working set, and price the shares left out until none would help."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.errors import SolverError
from honeybee_ocs.solver.cone import solve_cone
from honeybee_ocs.solver.newton import refine, refine_repaired
from honeybee_ocs.solver.restricted import Restricted
from honeybee_ocs.solver.task import RIDGE, Meter, Point, Slopes, Task, members_of

MOST_SHARES = 16_000

_MOST_ROUNDS = 200
_NEWCOMERS = 20
# The cone program's time grows with the cube of the working set. Beyond this size it is
# called only if Newton's method cannot get there from the round before.
_CONE_UP_TO = 150
_UNCHECKED = (
    "The solver could not reach a solution that passes the check of the optimality conditions, "
    "so no plan is given. A slightly different delta_k usually helps."
)


@dataclass(frozen=True)
class Solution:
    """A point with its value, and a proven upper bound on the value of any other point."""

    point: Point
    slopes: Slopes
    value: float
    bound: float

    @property
    def shares(self) -> Floats:
        return self.point.shares


def solve(task: Task, start: Point | None = None, meter: Meter | None = None) -> Solution | None:
    """Return the checked optimum of the whole task, or None if it has no solution.

    `start`, the optimum of a similar task, saves time and does not change the answer.
    """
    if not task.has_room():
        return None
    loop = _Loop(meter or Meter(), warm=start is not None)
    near = task.fill(task.gain, None if start is None else start.shares)
    if start is not None and start.limit_weights.any() and task.seeks_gain:
        found = loop.climb(task, replace(start, shares=near), with_cone=False)
        if found is not None and _is_optimal(task, found):
            return found
    if task.seeks_gain and (found := _unhindered(task, loop)) is not None:
        return found

    kept = ~task.yielding
    if kept.any():
        limits = tuple(limit for limit, keep in zip(task.limits, kept, strict=True) if keep)
        inner = loop.lower_excess(replace(task, limits=limits).least_excess(), near, margin=1e-6)
        if inner is None:
            return None
        task = _with_room(task, inner.shares)
        return loop.checked(
            task, replace(_first_point(task, inner.shares), ridge=inner.point.ridge)
        )
    return loop.checked(task, _first_point(task, near))


def _first_point(task: Task, shares: Floats) -> Point:
    """Guess the multipliers: equal weights, with gain and limits of equal spread."""
    if not task.seeks_gain:
        return Point(shares, task.yielding / task.yielding.sum(), 0.0)
    weights = np.full(len(task.limits), 1 / len(task.limits))
    cost = weights @ task.slopes(shares).gradients
    spread = max(float(np.std(cost[members])) for members in members_of(task.groups))
    return Point(shares, weights, spread / max(float(np.std(task.gain)), 1e-3))


def _with_room(task: Task, shares: Floats) -> Task:
    """Where the limits can only just be met, leave rounding errors a little room."""
    needed = np.maximum(task.slopes(shares).excess + task.tolerances / 4, 0) * ~task.yielding
    limits = zip(task.limits, needed, strict=True)
    return replace(
        task, limits=tuple(replace(limit, ceiling=limit.ceiling + more) for limit, more in limits)
    )


def _best_face(task: Task) -> Task:
    """Return `task` with its bounds narrowed to the plans of most gain, limits aside."""
    best = task.fill(task.gain)
    lower, upper = best.copy(), best.copy()
    for members in members_of(task.groups):
        raised = members[best[members] > task.lower[members]]
        if len(raised):
            tied = members[np.abs(task.gain[members] - task.gain[raised].min()) < 1e-13]
            lower[tied], upper[tied] = task.lower[tied], task.upper[tied]
    return replace(task, lower=lower, upper=upper)


def _unhindered(task: Task, loop: "_Loop") -> Solution | None:
    """If the limits allow the greatest possible gain, return it with the least excess."""
    face = _best_face(task).least_excess()
    found = loop.lower_excess(face, task.fill(task.gain), margin=np.inf)
    if found is None:
        return None
    value = float(task.gain @ found.shares)
    return Solution(
        Point(found.shares, np.zeros(len(task.limits)), 1.0), found.slopes, value, value
    )


@dataclass(frozen=True)
class _Loop:
    meter: Meter
    warm: bool

    def lower_excess(self, task: Task, shares: Floats, margin: float) -> Solution | None:
        """Lower the excess until it is below -margin or least. None if it stays above zero."""
        allowed = task.tolerances.min() / 2

        def decided(found: Solution) -> bool:
            return found.value > margin or found.bound < -allowed

        # Shares that keep the limits prove it by themselves, even if they are not the very least.
        found = self.climb(task, _first_point(task, shares), decided)
        if found is not None and found.value >= -allowed:
            return found
        if found is None or not (decided(found) or _is_optimal(task, found)):
            raise SolverError(_UNCHECKED)
        return None

    def checked(self, task: Task, point: Point) -> Solution:
        found = self.climb(task, point)
        # The least excess is only ever reported, to four decimals of a percent.
        if found is None or not _is_optimal(task, found, 0 if task.seeks_gain else 1e-6):
            raise SolverError(_UNCHECKED)
        return found

    def climb(
        self,
        task: Task,
        point: Point,
        enough: Callable[[Solution], bool] = lambda _: False,
        with_cone: bool = True,
    ) -> Solution | None:
        """Improve `point` round by round. None if a round cannot be solved."""
        found = _assess(task, point)
        working = np.empty(0, dtype=int)
        newcomers = _NEWCOMERS
        stalls, record = 0, -np.inf
        for rounds in range(_MOST_ROUNDS):
            if enough(found):
                break
            prices = found.point.prices(task.gain, found.slopes)
            if rounds and _is_optimal(task, found) and _is_priced_out(task, found, prices):
                break
            chosen = _choose(task, found.shares, prices, newcomers)
            # Shares are dropped from the set only while the value rises, so the loop cannot cycle.
            working = np.union1d(working, chosen) if stalls else chosen
            if not len(working) or stalls > 8:
                break
            improved = self._round(task, found, working, with_cone)
            if improved is None:
                return None
            stalls = stalls + 1 if improved.value <= record + 1e-14 else 0
            record = max(record, improved.value)
            used = np.count_nonzero(improved.shares[working] > task.lower[working])
            moved = int(np.count_nonzero(improved.shares[working] != found.shares[working]))
            # While nearly all get a share, the set grows fast: fivefold if small, else twofold.
            growth = (2 if len(working) < 500 else 1 / 2) if used > 0.6 * len(working) else 1 / 3
            newcomers = max(newcomers, int(moved * growth))
            found = improved
        return found

    def _round(
        self, task: Task, found: Solution, working: Ints, with_cone: bool
    ) -> Solution | None:
        if len(working) > MOST_SHARES:
            raise SolverError(
                f"This plan would spread over more than {MOST_SHARES:,} shares, which is more than "
                "the solver holds. Allow a larger delta_k, or name fewer candidates."
            )
        small = Restricted.of(task, working, found.shares, found.slopes)
        start = replace(found.point, shares=found.shares[working])
        self.meter.work += 700 + len(task.gain) // 3 + len(working) ** 2 // 30
        self.meter.advance(1)
        newton_first = self.warm or not task.seeks_gain or len(working) > _CONE_UP_TO
        point = refine(small, start, self.meter) if newton_first else None
        if point is None and with_cone:
            self.meter.work += 10_000 + len(working) ** 3 // 200
            rough = solve_cone(small, start.shares)
            near = replace(rough or start, ridge=start.ridge)
            point = (
                refine(small, near, self.meter) or refine_repaired(small, near, self.meter) or rough
            )
        if point is None:
            return None
        shares = found.shares.copy()
        shares[working] = point.shares
        return _assess(task, replace(point, shares=_exact_sums(task, shares)))


def _exact_sums(task: Task, shares: Floats) -> Floats:
    """Spread what a rough answer lacks in each group over the shares that are off their bounds."""
    room = np.minimum(shares - task.lower, task.upper - shares)
    missing = 1 - np.bincount(task.groups, shares)
    per_room = missing / np.maximum(np.bincount(task.groups, room), 1e-300)
    return task.fill(task.gain, shares + room * np.clip(per_room, -1, 1)[task.groups])


def _choose(task: Task, shares: Floats, prices: Floats, newcomers: int) -> Ints:
    """Take the shares off their bounds and, in each group, those most eager to leave one."""
    can_rise, can_fall = shares < task.upper, shares > task.lower
    chosen = can_rise & can_fall
    for members in members_of(task.groups):
        for waiting, sign in ((can_rise & ~can_fall, -1), (can_fall & ~can_rise, 1)):
            queue = members[waiting[members]]
            chosen[queue[np.argsort(sign * prices[queue], kind="stable")[:newcomers]]] = True
    return np.flatnonzero(chosen)


def _is_priced_out(task: Task, found: Solution, prices: Floats) -> bool:
    """Tell whether no share on a bound is worth more than those in use."""
    can_rise, can_fall = found.shares < task.upper, found.shares > task.lower
    tolerance = 1e-12 * (1 + np.abs(prices).max())
    for members in members_of(task.groups):
        rise, fall, worth = can_rise[members], can_fall[members], prices[members]
        if worth[rise & ~fall].max(initial=-np.inf) > worth[fall].min(initial=np.inf) + tolerance:
            return False
        if worth[fall & ~rise].min(initial=np.inf) < worth[rise].max(initial=-np.inf) - tolerance:
            return False
    return True


def _assess(task: Task, point: Point) -> Solution:
    """Evaluate a point on the whole task, trusting no solver.

    For any weights, the Lagrangian is concave and lies above the value of every allowed point.
    So its tangent plane at `point`, maximised over the bounds and sums, bounds the optimum,
    give or take the ridge.
    """
    slopes = task.slopes(point.shares)
    prices = point.prices(task.gain, slopes)
    headroom = prices @ (task.fill(prices) - point.shares) - point.limit_weights @ slopes.excess
    if not task.seeks_gain:
        bound = headroom / point.limit_weights[task.yielding].sum()
    elif point.gain_weight > 0:
        bound = task.gain @ point.shares + headroom / point.gain_weight
    else:
        bound = np.inf
    return Solution(point, slopes, task.value(point.shares, slopes.excess), float(bound))


def _is_optimal(task: Task, found: Solution, leeway: float = 0) -> bool:
    """Tell whether the limits are kept and the value is within rounding errors of the bound."""
    noise = leeway + 10 * RIDGE + 10 * float(found.point.limit_weights @ task.tolerances)
    if not task.seeks_gain:
        return found.bound - found.value <= noise
    weight = found.point.gain_weight
    return weight > 0 and found.bound - found.value <= 1e-8 + noise / weight

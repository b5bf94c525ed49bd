"""A primal-dual active-set method: from a nearby iterate to a subproblem's optimum in full.

It solves the KKT conditions for a guess of the shares that sit on a bound, puts those that crossed
a bound on it, frees those whose reduced cost asks for it, and repeats. It is only an accelerator:
where it does not converge it returns None, and the caller turns to the cone program.
"""

from dataclasses import dataclass, replace

import numpy as np

from honeybee_ocs.arrays import Flags, Floats, Ints
from honeybee_ocs.solver.kkt import HEAVY, newton_step
from honeybee_ocs.solver.qcqp import SHARE_TOLERANCE, Iterate, Meter
from honeybee_ocs.solver.restricted import Subproblem

_MOST_STEPS = 80
# After this many steps without fewer changes to the active set, it may be cycling.
_PATIENCE = 3
# With fewer free shares than this, it is affordable to put shares on their bounds one at a time.
_CHEAP_STEPS = 400
# A reduced cost below this part of the gradient is a rounding error.
_ZERO_COST = 1e-13
# Kinships are seldom given to more than six decimals, so a ridge this small distorts nothing.
_HARMLESS_RIDGE = 1e-6


def refine(problem: Subproblem, start: Iterate, meter: Meter) -> Iterate | None:
    """Return the exact optimum of `problem`, or None if the method does not converge."""
    try:
        with np.errstate(divide="raise", over="raise", invalid="raise"):
            return _iterate(problem, start, meter)
    except (np.linalg.LinAlgError, FloatingPointError):
        return None


def refine_regularised(
    problem: Subproblem, start: Iterate, meter: Meter, only_if_concave: bool
) -> Iterate | None:
    """Approach the optimum from a high ridge, and get at least down to the matrices' own noise.

    Nearly singular matrices leave many shares to be decided by their rounding errors, and these
    can make the problem slightly non-convex. Clarabel alone would need hundreds of rounds there.
    """
    hessian = sum(y * problem.dense(row) for row, y in enumerate(start.multipliers))
    most = max(_HARMLESS_RIDGE, -20 * float(np.linalg.eigvalsh(hessian)[0]))
    if only_if_concave and most == _HARMLESS_RIDGE:
        return None
    best = None
    for power in range(-2, round(np.log10(start.ridge)) - 1, -1):
        found = refine(problem, replace(best or start, ridge=10.0**power), meter)
        if found is None and (best is not None or power < -2):
            break
        best = found
    return best if best is not None and best.ridge <= most else None


def _iterate(problem: Subproblem, start: Iterate, meter: Meter) -> Iterate | None:
    lower, upper, membership = problem.lower, problem.upper, problem.membership
    multipliers = np.where(
        problem.in_objective, np.minimum(start.multipliers, HEAVY), start.multipliers
    )
    iterate = Iterate(np.clip(start.shares, lower, upper), multipliers, start.ridge)
    free = (iterate.shares > lower) & (iterate.shares < upper)
    gradient = iterate.gradient(problem.residuals(iterate.shares))
    guard, region = _AntiCycling(len(free)), _TrustRegion(problem)
    # The larger the problem, the more the cone program costs and the longer it pays to go on.
    linear = len(multipliers) - len(problem.matrices) - problem.has_linear_objective
    for _ in range(_MOST_STEPS * len(problem.matrices) ** 2 + 20 * linear + len(free) // 10):
        _free_one_per_group(problem, iterate.shares, gradient, free)
        meter.work += 250 + int(free.sum()) ** 2 // 100
        step = newton_step(problem, iterate, np.flatnonzero(free))
        shares, gradient = step.iterate.shares, step.iterate.gradient(step.residuals)
        of_sums = (membership & free) @ gradient / (membership & free).sum(axis=1)
        reduced_costs = (gradient - of_sums @ membership) * np.where(shares >= upper, -1, 1)
        negative = reduced_costs < -_ZERO_COST * (1 + np.abs(gradient).max())
        entering = np.flatnonzero((lower < upper) & ~free & negative)
        inside = np.clip(shares, lower, upper)
        leaving = np.abs(shares - inside) > SHARE_TOLERANCE
        if not (len(entering) or leaving.any()):
            iterate = replace(step.iterate, shares=_onto_bounds(problem, inside))
            if step.converged:
                return iterate
            if step.proposal is not None:
                multipliers = region.limited(iterate.multipliers, step.proposal)
                iterate, guard = replace(iterate, multipliers=multipliers), _AntiCycling(len(free))
            continue
        if guard.is_alert and 0 < leaving.sum() <= (12 if free.sum() < _CHEAP_STEPS else 2):
            inside, leaving = _ratio_test(iterate.shares, shares, inside, leaving)
        state = _State(
            replace(step.iterate, shares=inside),
            step.residuals.values,
            free & ~leaving,
            entering[np.argsort(reduced_costs[entering])],
        )
        iterate, free = guard.proceed(state, int(leaving.sum()))
    return None


def _ratio_test(old: Floats, new: Floats, clipped: Floats, leaving: Flags) -> tuple[Floats, Flags]:
    """Go from `old` towards `new` only until a share meets its bound."""
    reach = np.full(len(old), np.inf)
    reach[leaving] = (clipped - old)[leaving] / (new - old)[leaving]
    first = reach <= reach.min() * (1 + 1e-6)
    return np.where(first, clipped, old + reach.min() * (new - old)), first


@dataclass(frozen=True)
class _State:
    """Where a step ended. The `entering` variables come by their reduced cost, lowest first."""

    iterate: Iterate
    values: Floats
    free: Flags
    entering: Ints

    def freeing(self, count: int) -> tuple[Iterate, Flags]:
        free = self.free.copy()
        free[self.entering[:count]] = True
        return self.iterate, free

    def improves_on(self, old: "_State") -> bool:
        """Compare the Lagrangian at both points, with the newer multipliers."""
        before, after = old.iterate.shares, self.iterate.shares
        change = self.iterate.multipliers @ (self.values - old.values)
        return bool(change + self.iterate.ridge * (after @ after - before @ before) < 0)


class _AntiCycling:
    """Keeps the method from going round in circles.

    At first every entering variable is freed. Once the number of changes stops falling, they are
    freed only from points within the bounds, and a batch that leads to a worse such point is taken
    back and tried again smaller.
    """

    def __init__(self, size: int) -> None:
        self._batch, self._fewest_changes, self._patience = size, np.inf, _PATIENCE
        self._best: _State | None = None

    @property
    def is_alert(self) -> bool:
        return self._patience <= 0

    def proceed(self, state: _State, leaving: int) -> tuple[Iterate, Flags]:
        changes = len(state.entering) + leaving
        self._patience -= changes >= self._fewest_changes
        self._fewest_changes = min(self._fewest_changes, changes)
        if not self.is_alert:
            return state.freeing(changes)
        if leaving:
            return state.freeing(0)
        if self._best is not None and self._batch > 1 and not state.improves_on(self._best):
            self._batch = max(1, self._batch // 4)
        else:
            self._best, self._batch = state, min(2 * self._batch, changes)
        return self._best.freeing(self._batch)


class _TrustRegion:
    """Limits the factor by which each of several multipliers changes in one step.

    A small multiplier can act abruptly, and Newton's proposal then jumps to and fro over the right
    one. The radius shrinks at every turn, as in a bisection, and grows while the direction holds.
    """

    def __init__(self, problem: Subproblem) -> None:
        self._skipped = int(problem.has_linear_objective)
        self._normed = problem.in_objective != problem.has_linear_objective
        self._radius, self._direction = np.ones(len(self._normed)), np.zeros(len(self._normed))

    def limited(self, old: Floats, proposal: Floats) -> Floats:
        direction = np.sign(proposal - old)
        turned = direction * self._direction < 0
        self._radius = np.where(turned, self._radius / 3, np.minimum(self._radius * 1.5, 7))
        self._direction = direction
        factor = np.exp(self._radius)
        result = np.clip(proposal, old / factor, np.where(old > 0, old * factor, 0.1))
        result[(proposal <= 0) & (result < 1e-12)] = 0
        result[self._skipped :] /= result[self._normed].sum()
        return result


def _onto_bounds(problem: Subproblem, shares: Floats) -> Floats:
    """Put shares that miss a bound only by rounding errors on it."""
    for bound in (problem.lower, problem.upper):
        shares = np.where(np.abs(shares - bound) < 1e-15, bound, shares)
    return shares


def _free_one_per_group(problem: Subproblem, shares: Floats, costs: Floats, free: Flags) -> None:
    """A group's sum needs a free share: take the first that would move."""
    for members, total in zip(problem.membership, problem.totals, strict=True):
        if free[members].any():
            continue
        can_fall = members & (shares > problem.lower)
        if shares[members].sum() < total - SHARE_TOLERANCE or not can_fall.any():
            free[np.argmin(np.where(members & (shares < problem.upper), costs, np.inf))] = True
        else:
            free[np.argmax(np.where(can_fall, costs, -np.inf))] = True

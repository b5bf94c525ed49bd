"""A primal-dual active-set method: from a nearby iterate to a subproblem's optimum in full.

It solves the KKT conditions for a guess of the shares that sit on a bound, puts those that crossed
a bound on it, frees those whose reduced cost asks for it, and repeats. It is only an accelerator:
where it does not converge it returns None, and the caller turns to the cone program.
"""

from dataclasses import dataclass, replace

import numpy as np

from honeybee_ocs.arrays import Flags, Floats, Ints
from honeybee_ocs.solver.continuous.kkt import HEAVY, newton_step
from honeybee_ocs.solver.continuous.restricted import Subproblem
from honeybee_ocs.solver.qcqp import SHARE_TOLERANCE, Iterate, Meter

# A reduced cost below this part of the gradient is a rounding error.
_ZERO_COST = 1e-13
# A share this near to a bound misses it only by a rounding error.
_ON_BOUND = 1e-15
# Shares that meet their bounds within this part of the way from each other meet them together.
_SAME_REACH = 1e-6
# Kinships are seldom given to more than six decimals, so a ridge this small distorts nothing.
_HARMLESS_RIDGE = 1e-6
# A ridge of up to so many times a negative eigenvalue stays within the matrices' own noise.
_RIDGE_PER_EIGENVALUE = 20
# The ridge is lowered in powers of ten, from this one on.
_HIGHEST_POWER = -2
# These set the limit on the steps.
_STEPS_PER_PAIR = 80
_STEPS_PER_FUNCTION = 15
_SHARES_PER_STEP = 10


def refine(problem: Subproblem, start: Iterate, meter: Meter) -> Iterate | None:
    """Return the exact optimum of `problem`, or None if the method does not converge."""
    try:
        with np.errstate(divide="raise", over="raise", invalid="raise"):
            return _iterate(problem, start, meter)
    except (np.linalg.LinAlgError, FloatingPointError):
        return None


def refine_regularised(problem: Subproblem, start: Iterate, meter: Meter) -> Iterate | None:
    """Approach the optimum from a high ridge, and get at least down to the matrices' own noise.

    Nearly singular matrices leave many shares to be decided by their rounding errors, and these
    can make the problem slightly non-convex. Clarabel alone would need hundreds of rounds there.
    """
    hessian = sum(start.multipliers[row] * problem.dense(row) for row in problem.matrices)
    noise = -_RIDGE_PER_EIGENVALUE * float(np.linalg.eigvalsh(hessian).min())
    if problem.linear_constraints and noise <= _HARMLESS_RIDGE:
        # The matrices are sound, so it is the linear constraints that Newton's method failed on.
        return None
    best: Iterate | None = None
    lowest_power = round(np.log10(start.ridge))
    for power in range(_HIGHEST_POWER, lowest_power - 1, -1):
        found = refine(problem, replace(best or start, ridge=10.0**power), meter)
        if found is not None:
            best = found
        elif power < _HIGHEST_POWER:
            # Only the highest ridge may fail and be passed over: it can rule out every plan.
            break
    if best is None or best.ridge > max(noise, _HARMLESS_RIDGE):
        return None
    return best


def _step_limit(problem: Subproblem) -> int:
    """Return after how many steps the method gives way to the cone program.

    The multipliers of several quadratic functions take many steps to settle. With linear
    constraints, the method settles soon or not at all. The larger the problem, the more the cone
    program costs, and the longer it pays to go on.
    """
    if problem.linear_constraints:
        return _STEPS_PER_FUNCTION * len(problem.constants) + problem.size // _SHARES_PER_STEP
    return _STEPS_PER_PAIR * len(problem.matrices) ** 2 + problem.size // _SHARES_PER_STEP


def _iterate(problem: Subproblem, start: Iterate, meter: Meter) -> Iterate | None:
    lower, upper = problem.lower, problem.upper
    multipliers = start.multipliers.copy()
    multipliers[problem.in_objective] = np.minimum(multipliers[problem.in_objective], HEAVY)
    iterate = Iterate(np.clip(start.shares, lower, upper), multipliers, start.ridge)
    free = (iterate.shares > lower) & (iterate.shares < upper)
    gradient = iterate.gradient(problem.residuals(iterate.shares))
    guard = _AntiCycling(problem.size)
    region = _TrustRegion(problem)

    for _ in range(_step_limit(problem)):
        _free_one_per_block(problem, iterate.shares, gradient, free)
        meter.count_newton_step(int(free.sum()))
        step = newton_step(problem, iterate, np.flatnonzero(free))
        shares = step.iterate.shares
        gradient = problem.gradient(step.iterate, step.residuals)
        entering = _entering(problem, shares, gradient, free)
        inside = np.clip(shares, lower, upper)
        leaving = np.abs(shares - inside) > SHARE_TOLERANCE

        if len(entering) or leaving.any():
            if guard.asks_for_care(free, leaving):
                inside, leaving = _ratio_test(iterate.shares, shares, inside, leaving)
            reached = replace(step.iterate, shares=inside)
            state = _State(reached, step.residuals.values, free & ~leaving, entering)
            iterate, free = guard.proceed(state, int(leaving.sum()))
            continue

        # The active set is right for these multipliers.
        iterate = replace(step.iterate, shares=_onto_bounds(problem, inside))
        if step.converged:
            return iterate
        if step.proposal is not None:
            multipliers = region.limited(iterate.multipliers, step.proposal)
            iterate = replace(iterate, multipliers=multipliers)
            guard = _AntiCycling(problem.size)
    return None


def _entering(problem: Subproblem, shares: Floats, gradient: Floats, free: Flags) -> Ints:
    """Return the shares that should leave their bound, those of the lowest reduced cost first."""
    reduced_costs = problem.blocks.centred(gradient, weights=free)
    reduced_costs[shares >= problem.upper] *= -1
    is_negative = reduced_costs < -_ZERO_COST * (1 + np.abs(gradient).max())
    entering = np.flatnonzero(is_negative & ~free & (problem.lower < problem.upper))
    return entering[np.argsort(reduced_costs[entering])]


def _ratio_test(old: Floats, new: Floats, clipped: Floats, leaving: Flags) -> tuple[Floats, Flags]:
    """Return the furthest point from `old` towards `new` within the bounds, and the blocking
    share.
    """
    reach = np.full(len(old), np.inf)
    reach[leaving] = (clipped - old)[leaving] / (new - old)[leaving]
    first = reach <= reach.min() * (1 + _SAME_REACH)
    return np.where(first, clipped, old + reach.min() * (new - old)), first


@dataclass(frozen=True)
class _State:
    """Where a step ended. The `entering` shares come by their reduced cost, lowest first."""

    iterate: Iterate
    values: Floats
    free: Flags
    entering: Ints

    def freeing(self, count: int) -> tuple[Iterate, Flags]:
        """Return the iterate, and the free shares with the first `count` entering ones added."""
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

    At first every entering share is freed. Once the number of changes stops falling, the guard is
    alert. Shares are then freed only from points within the bounds, and a batch that leads to a
    worse such point is taken back and tried again smaller.
    """

    # After this many steps without fewer changes to the active set, it may be cycling.
    _PATIENCE = 3
    # A batch that was taken back is divided by this. One that helped is doubled.
    _BATCH_DIVISOR = 4
    # Putting shares on their bounds one at a time takes a step for each. That is affordable for a
    # few, and for several if steps are cheap, which they are below so many free shares.
    _FEW, _SEVERAL, _CHEAP_STEPS = 2, 12, 400

    def __init__(self, size: int) -> None:
        self._batch = size
        self._fewest_changes = np.inf
        self._patience = self._PATIENCE
        self._best: _State | None = None

    @property
    def _is_alert(self) -> bool:
        return self._patience <= 0

    def asks_for_care(self, free: Flags, leaving: Flags) -> bool:
        """Tell whether to fix only the first of the `leaving` shares, to avoid a cycle."""
        affordable = self._SEVERAL if free.sum() < self._CHEAP_STEPS else self._FEW
        return self._is_alert and bool(0 < leaving.sum() <= affordable)

    def proceed(self, state: _State, leaving: int) -> tuple[Iterate, Flags]:
        """Return the iterate and the free shares for the next step."""
        changes = len(state.entering) + leaving
        if changes < self._fewest_changes:
            self._fewest_changes = changes
        else:
            self._patience -= 1
        if not self._is_alert:
            return state.freeing(changes)
        if leaving:
            return state.freeing(0)
        if self._best is not None and self._batch > 1 and not state.improves_on(self._best):
            self._batch = max(1, self._batch // self._BATCH_DIVISOR)
        else:
            self._best = state
            self._batch = min(2 * self._batch, changes)
        return self._best.freeing(self._batch)


class _TrustRegion:
    """Limits the factor by which each of several multipliers changes in one step.

    A small multiplier can act abruptly, and Newton's proposal then jumps to and fro over the right
    one. The radius, which is the logarithm of that factor, shrinks at every turn as in a
    bisection, and grows while the direction holds.
    """

    _SHRINKING, _GROWTH, _LARGEST_RADIUS = 3, 1.5, 7
    # No factor takes a multiplier from or to 0. It may jump from 0 up to the first of these, and
    # fall to 0 from below the second. That of a linear constraint may fall to 0 at once.
    _FIRST_MULTIPLIER, _VANISHING = 0.1, 1e-12

    def __init__(self, problem: Subproblem) -> None:
        self._problem = problem
        self._radius = np.ones(len(problem.constants))
        self._direction = np.zeros(len(problem.constants))

    def limited(self, old: Floats, proposal: Floats) -> Floats:
        """Return the multipliers that come as near to the proposal as the region allows."""
        direction = np.sign(proposal - old)
        turned = direction * self._direction < 0
        grown = np.minimum(self._radius * self._GROWTH, self._LARGEST_RADIUS)
        self._radius = np.where(turned, self._radius / self._SHRINKING, grown)
        self._direction = direction

        factor = np.exp(self._radius)
        most = np.where(old > 0, old * factor, self._FIRST_MULTIPLIER)
        result = np.clip(proposal, old / factor, most)
        result[(proposal <= 0) & (self._problem.is_linear | (result < self._VANISHING))] = 0
        if self._problem.has_linear_objective:
            # The objective's weight is left alone, since every step finds it anew.
            result[1:] /= result[1:].sum()
        else:
            result /= result[self._problem.in_objective].sum()
        return result


def _onto_bounds(problem: Subproblem, shares: Floats) -> Floats:
    """Return the shares, with those that are within rounding errors of a bound put on it."""
    for bound in (problem.lower, problem.upper):
        shares = np.where(np.abs(shares - bound) < _ON_BOUND, bound, shares)
    return shares


def _free_one_per_block(problem: Subproblem, shares: Floats, costs: Floats, free: Flags) -> None:
    """Ensure that each block has a free share, which it needs to reach its total."""
    blocks = problem.blocks
    for block in np.flatnonzero(blocks.sums(free) == 0):
        members = blocks.labels == block
        can_rise = members & (shares < problem.upper)
        can_fall = members & (shares > problem.lower)
        falls_short = shares[members].sum() < blocks.totals[block] - SHARE_TOLERANCE
        if falls_short or not can_fall.any():
            free[np.argmin(np.where(can_rise, costs, np.inf))] = True
        else:
            free[np.argmax(np.where(can_fall, costs, -np.inf))] = True

"""Newton's method on the KKT conditions of a subproblem, for one active set.

With the shares of the active set on their bounds, and given multipliers y, the free shares solve

    2 (sum y K + ridge I) x + A'v = -sum y linear,    A x = totals.

The multipliers are then corrected so that every constraint that has one binds. A linear objective
is function 0, and its multiplier is called its weight.

A queen's uses as dam and as 4a-queen can trade without changing any kinship. Where only a linear
constraint stops such a trade, this system would be singular. So the Lagrangian is augmented by the
square of each linear constraint that binds, which is 0 at the optimum.
"""

from dataclasses import dataclass, replace

import numpy as np

from honeybee_ocs.arrays import Flags, Floats, Ints
from honeybee_ocs.solver.continuous.dual import dual_step
from honeybee_ocs.solver.continuous.factorisation import KKTSystem
from honeybee_ocs.solver.continuous.restricted import Subproblem
from honeybee_ocs.solver.qcqp import Iterate, Residuals

# At this weight of a linear objective the constraints hardly matter, and at the second not at all.
HEAVY = 1e2
_OVERWHELMING = 1e11
# While no constraint can bind, the weight doubles, from the first number on. Once it is heavy, it
# grows by the second factor.
_LIGHT = 1e-5
_HEAVY_GROWTH = 1000
# Shares beyond this size mean that the Lagrangian is flat in some direction and has no minimum.
_UNBOUNDED = 1e3
# A direction in which no share moves by more than this is none.
_NO_DIRECTION = 1e-12
# A constraint binds if it is this near to 0, which is a fifth of what counts as a violation.
_BINDING = 2e-13
# Linear constraints that depend on each other cannot all bind exactly. They may keep this slack.
_SLACK = 2e-11
# After a step this small in the multipliers, what is left is below the last bit.
_LAST_STEP = 1e-8


@dataclass(frozen=True)
class Step:
    """Where a step ends. `converged` says that the multipliers are right too.

    Otherwise `proposal` may hold Newton's proposal for them, which can be far off.
    """

    iterate: Iterate
    residuals: Residuals
    converged: bool = False
    proposal: Floats | None = None


def newton_step(problem: Subproblem, iterate: Iterate, free: Ints) -> Step:
    """Minimise the Lagrangian over the free shares, ignoring their bounds.

    Raises:
        LinAlgError: The Lagrangian is not strictly convex in them.
    """
    system = KKTSystem(problem, iterate, free)
    shares = iterate.shares.copy()
    gradient = problem.gradient(iterate, problem.residuals(shares))
    shares[free] += system.solve(-gradient[free], problem.blocks.missing(shares))
    step = Step(replace(iterate, shares=shares), problem.residuals(shares))

    if problem.has_linear_objective:
        # The shares move along a line as the objective's weight grows: follow it to the limit.
        line = np.zeros_like(shares)
        line[free] = system.solve(-problem.linear[0, free])
        length = _step_length(problem, step, line)
        weight = iterate.multipliers[0]
        if length is None or weight + length < 0 or _is_unbounded(shares + length * line):
            return _bracket_weight(problem, step, line)
        step = _along(problem, step, line, length)

    if _all_bind(problem, step):
        return replace(step, converged=True)
    _, active = _complementarity(problem, step)
    if active.sum() < 2 or _is_unbounded(step.iterate.shares):
        return step
    return _correct_multipliers(problem, step, free, system)


def _is_unbounded(shares: Floats) -> bool:
    return bool(np.abs(shares).max() > _UNBOUNDED)


def _along(problem: Subproblem, step: Step, line: Floats, length: float) -> Step:
    """Return the iterate after a step of this `length` in the objective's weight."""
    shares = step.iterate.shares + length * line
    multipliers = step.iterate.multipliers.copy()
    multipliers[0] += length
    return Step(Iterate(shares, multipliers, step.iterate.ridge), problem.residuals(shares))


def _step_length(problem: Subproblem, step: Step, line: Floats) -> float | None:
    """Return how far along `line` the constraints' weighted sum reaches 0, if it ever does.

    That is the root d of violation + slope d + curvature d^2.
    """
    weights = np.where(problem.in_objective, 0, step.iterate.multipliers)
    violation = weights @ step.residuals.values
    slope = weights @ step.residuals.jacobian @ line
    curvature = weights @ problem.products(line) @ line
    discriminant = slope**2 - 4 * curvature * violation
    if np.abs(line).max() < _NO_DIRECTION or discriminant < 0:
        return None
    denominator = slope + np.sqrt(discriminant)
    return float(-2 * violation / denominator) if denominator > 0 else None


def _bracket_weight(problem: Subproblem, step: Step, line: Floats) -> Step:
    """No constraint can bind with this active set: double or halve the objective's weight."""
    weight = step.iterate.multipliers[0]
    others = step.iterate.multipliers[1:]
    violations = step.residuals.values[1:]
    if weight >= _OVERWHELMING:
        # Either no constraint binds at all, or the multipliers have to move to the violated ones.
        violated = violations > 0
        if not violated.any():
            return replace(step, converged=True)
        iterate = replace(step.iterate, multipliers=np.append(HEAVY, others))
        return Step(iterate, step.residuals, proposal=np.append(HEAVY, violated / violated.sum()))
    if _is_unbounded(step.iterate.shares):
        return step
    if violations @ others >= 0:
        return _along(problem, step, line, -weight / 2)
    growth = max(weight, _LIGHT) if weight < HEAVY else weight * _HEAVY_GROWTH
    return _along(problem, step, line, growth)


def _complementarity(problem: Subproblem, step: Step) -> tuple[Floats, Flags]:
    """Return how far each function is from binding, and which of them have to bind.

    A constraint binds at 0, and a function of the objective at the largest of those functions.
    """
    values = step.residuals.values
    excess = values - np.where(problem.in_objective, values[problem.in_objective].max(), 0)
    active = (step.iterate.multipliers > 0) | (excess >= 0)
    excess[problem.is_linear & (excess > -_SLACK) & (excess < 0)] = 0
    if problem.has_linear_objective:
        active[0] = False
    return excess, active


def _all_bind(problem: Subproblem, step: Step) -> bool:
    excess, active = _complementarity(problem, step)
    binds = np.abs(excess) <= _BINDING * (1 + np.abs(problem.constants))
    return bool(binds[active].all())


def _correct_multipliers(problem: Subproblem, step: Step, free: Ints, system: KKTSystem) -> Step:
    """Take Newton's step on the dual function, whose Hessian is the Schur complement J H^-1 J'."""
    excess, active = _complementarity(problem, step)
    jacobian = step.residuals.jacobian[np.ix_(active, free)]
    responses = np.array([system.solve(row) for row in jacobian])
    multipliers = step.iterate.multipliers[active]
    schur = jacobian @ responses.T
    change = dual_step(multipliers, excess[active], schur, problem.in_objective[active])
    proposal = step.iterate.multipliers.copy()
    proposal[active] += change

    if np.abs(change).max() < _LAST_STEP:
        # The last digits come from moving the shares along, as solving afresh would add new noise.
        shares = step.iterate.shares.copy()
        shares[free] -= change @ responses
        iterate = Iterate(shares, np.maximum(proposal, 0), step.iterate.ridge)
        last = Step(iterate, problem.residuals(shares), converged=True)
        if _all_bind(problem, last):
            return last
    return replace(step, proposal=proposal)

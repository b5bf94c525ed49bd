"""Newton's method on the KKT conditions of a subproblem, for one active set.

With the shares of the active set on their bounds, and given multipliers y, the free shares solve

    2 (sum y K + ridge I) x + A'v = -sum y linear,    A x = totals.

The multipliers are then corrected so that every constraint that has one binds. They are scaled to
sum to 1: those of the constraints if the objective is linear, and otherwise the objective's own.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce
from operator import iadd
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from honeybee_ocs.arrays import Flags, Floats, Ints
from honeybee_ocs.solver.qcqp import Iterate, Residuals
from honeybee_ocs.solver.restricted import Subproblem

# Multipliers of a linear objective at which the constraints hardly matter, and not at all.
HEAVY, _OVERWHELMING = 1e2, 1e11
# Shares beyond this size mean that the Lagrangian is flat in some direction and has no minimum.
_UNBOUNDED = 1e3
# A constraint binds if it is this near to 0, which is a fifth of what counts as a violation.
_BINDING = 2e-13
# After a step this small in the multipliers, what is left is below the last bit.
_LAST_STEP = 1e-8

# Maps the two right-hand sides of the KKT system to the free shares.
_KKTSolver = Callable[[Floats, Floats], Floats]


@dataclass(frozen=True)
class Step:
    """`converged` says that the multipliers are right too.

    Otherwise `proposal` may hold Newton's for them, which can be far off or negative.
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
    solve = _factorise(problem, iterate, free)
    shares = iterate.shares.copy()
    gradient = iterate.gradient(problem.residuals(shares))
    shares[free] += solve(-gradient[free], problem.totals - problem.membership @ shares)
    step = Step(replace(iterate, shares=shares), problem.residuals(shares))

    if problem.has_linear_objective:
        # The shares move along a line as the objective's multiplier grows: follow it to the limit.
        line = np.zeros_like(shares)
        line[free] = solve(-problem.linear[0, free], 0 * problem.totals)
        length = _step_length(problem, step, line)
        if length < -iterate.multipliers[0] or np.abs(shares + length * line).max() > _UNBOUNDED:
            return _bracket_multiplier(problem, step, line)
        step = _along(problem, step, line, length)

    slack, active = _complementarity(problem, step)
    if _all_bind(problem, slack, active):
        return replace(step, converged=True)
    if active.sum() < 2 or np.abs(step.iterate.shares).max() > _UNBOUNDED:
        return step
    return _correct_multipliers(problem, step, free, solve)


def _along(problem: Subproblem, step: Step, line: Floats, length: float) -> Step:
    shares = step.iterate.shares + length * line
    multipliers = step.iterate.multipliers + length * problem.in_objective
    return Step(Iterate(shares, multipliers, step.iterate.ridge), problem.residuals(shares))


def _step_length(problem: Subproblem, step: Step, line: Floats) -> float:
    """Solve violation + slope d + curvature d^2 = 0 for the constraints' weighted sum, or -inf."""
    weights = step.iterate.multipliers * ~problem.in_objective
    violation = weights @ step.residuals.values
    slope = weights @ step.residuals.jacobian @ line
    discriminant = slope**2 - 4 * (weights @ problem.products(line) @ line) * violation
    if np.abs(line).max() < 1e-12 or discriminant < 0 or slope + np.sqrt(discriminant) <= 0:
        return -np.inf
    return float(-2 * violation / (slope + np.sqrt(discriminant)))


def _bracket_multiplier(problem: Subproblem, step: Step, line: Floats) -> Step:
    """No constraint can bind with this active set: double or halve the objective's multiplier."""
    (weight, *others), violations = step.iterate.multipliers, step.residuals.values[1:]
    if weight >= _OVERWHELMING:
        # Either no constraint binds at all, or the multipliers have to move to the violated ones.
        if not (violated := violations > 0).any():
            return replace(step, converged=True)
        iterate = replace(step.iterate, multipliers=np.append(HEAVY, others))
        return Step(iterate, step.residuals, proposal=np.append(HEAVY, violated / violated.sum()))
    if np.abs(step.iterate.shares).max() > _UNBOUNDED:
        return step
    growth = max(weight, 1e-5) * (1 if weight < HEAVY else 1000)
    return _along(problem, step, line, growth if violations @ others < 0 else -weight / 2)


def _complementarity(problem: Subproblem, step: Step) -> tuple[Floats, Flags]:
    """Return how far each function is from binding, and which of them have to."""
    values = step.residuals.values
    slack = values - values[problem.in_objective].max() * problem.in_objective
    active = (step.iterate.multipliers > 0) | (slack >= 0)
    active[0] &= not problem.has_linear_objective
    return slack, active


def _all_bind(problem: Subproblem, slack: Floats, active: Flags) -> bool:
    return bool((np.abs(slack) <= _BINDING * (1 + np.abs(problem.constants)))[active].all())


def _correct_multipliers(problem: Subproblem, step: Step, free: Ints, solve: _KKTSolver) -> Step:
    """Take Newton's step on the dual function, whose Hessian is the Schur complement J H^-1 J'."""
    slack, active = _complementarity(problem, step)
    jacobian = step.residuals.jacobian[np.ix_(active, free)]
    responses = np.array([solve(row, 0 * problem.totals) for row in jacobian])
    schur = jacobian @ responses.T
    inverse = np.linalg.inv(schur + np.diag(1e-10 * np.abs(schur.diagonal()) + 1e-14))
    change = np.zeros(len(active))
    change[active] = inverse @ slack[active]
    if (summed := problem.in_objective[active].astype(float)).any():
        change[active] -= inverse @ summed * (summed @ change[active]) / (summed @ inverse @ summed)
    proposal = step.iterate.multipliers + change
    if np.abs(change).max() < _LAST_STEP:
        # The last digits come from moving the shares along, as solving afresh would add new noise.
        shares = step.iterate.shares.copy()
        shares[free] -= change[active] @ responses
        iterate = Iterate(shares, np.maximum(proposal, 0), step.iterate.ridge)
        last = Step(iterate, problem.residuals(shares), converged=True)
        if _all_bind(problem, *_complementarity(problem, last)):
            return last
    return replace(step, proposal=proposal)


def _factorise(problem: Subproblem, iterate: Iterate, free: Ints) -> _KKTSolver:
    weights = {row: 2 * y for row in problem.matrices if (y := iterate.multipliers[row])}
    if not weights:
        raise np.linalg.LinAlgError("only linear functions are active")
    hessian = reduce(
        iadd, (_scaled_part(problem.matrices[row], free, y) for row, y in weights.items())
    )
    sums = problem.membership[:, free].astype(float)
    inner = (_sparse_solver if sparse.issparse(hessian) else _dense_solver)(
        hessian, sums, 2 * iterate.ridge
    )
    sizes = sums.sum(axis=1)

    def solve(rhs: Floats, totals: Floats) -> Floats:
        # Centring the right-hand side in each group changes no solution, but saves digits.
        shares = inner(rhs - (sums @ rhs / sizes) @ sums, totals)
        return np.asarray(shares + ((totals - sums @ shares) / sizes) @ sums)

    return solve


def _scaled_part(matrix: Any, free: Ints, factor: float) -> Any:
    part = (
        matrix.take(free, 0).take(free, 1)
        if isinstance(matrix, np.ndarray)
        else matrix[free][:, free]
    )
    part *= factor
    return part


def _dense_solver(hessian: Floats, sums: Floats, ridge: float) -> _KKTSolver:
    hessian[np.diag_indices_from(hessian)] += ridge
    # Adding A'A changes nothing where the sums are fixed, and makes H definite across groups.
    matrix = linalg.blas.dsyrk(
        1.0, sums, beta=1.0, c=hessian.T, trans=True, lower=True, overwrite_c=True
    )
    cholesky, failed = linalg.lapack.dpotrf(matrix, lower=True, overwrite_a=True, clean=False)
    if failed:
        raise np.linalg.LinAlgError("the Hessian is not positive definite")
    spread = linalg.lapack.dpotrs(cholesky, sums.T, lower=True)[0]
    correction = spread @ np.linalg.inv(sums @ spread)

    def solve(rhs: Floats, totals: Floats) -> Floats:
        unconstrained = linalg.lapack.dpotrs(cholesky, rhs, lower=True)[0]
        return np.asarray(unconstrained + correction @ (totals - sums @ unconstrained))

    return solve


def _sparse_solver(hessian: Any, sums: Floats, ridge: float) -> _KKTSolver:
    size, edge = sums.shape[1], sparse.csr_array(sums)
    system = sparse.block_array(
        [[hessian + ridge * sparse.eye_array(size), edge.T], [edge, None]], format="csc"
    )
    try:
        factors = splu(system, diag_pivot_thresh=0)
    except RuntimeError as error:
        raise np.linalg.LinAlgError(error) from None

    def solve(rhs: Floats, totals: Floats) -> Floats:
        # Without pivoting, which would fill the factors, the solution needs refining.
        wanted = np.concatenate([rhs, totals])
        solution = factors.solve(wanted)
        for _ in range(2):
            solution += factors.solve(wanted - system @ solution)
        return solution[:size]

    return solve

"""A subproblem as a second-order cone program (SOCP) in cvxpy, solved by Clarabel."""

from collections.abc import Sequence
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import linalg, sparse

from honeybee_ocs.arrays import Floats
from honeybee_ocs.solver.qcqp import QCQP, Iterate
from honeybee_ocs.solver.restricted import Subproblem

# Above this many shares, Clarabel's supernodal factorisation is faster than its default.
_SUPERNODAL_FROM = 200
# An interior point never touches a bound. It is on one if the gap is this part of the multiplier.
_ON_BOUND = 1e-3
# Nor is a multiplier ever 0. It stands for 0 below this part of the largest.
_INACTIVE = 1e-6
# Pivots and eigenvalues below the first are 0; a factor that is off by the second is none.
_ZERO_PIVOT, _FACTOR_ERROR = 1e-13, 1e-11


class Program(cp.Problem):  # type: ignore[misc]
    """A cvxpy problem whose variables hold the solver's answer if it has one, however inaccurate.

    cvxpy would warn or raise. Here every answer is only a proposal, to be certified afterwards.
    """

    def unpack_results(self, solution: Any, chain: Any, inverse_data: Any) -> None:
        answer = chain.invert(solution, inverse_data)
        if answer.status in cp.settings.SOLUTION_PRESENT:
            self.unpack(answer)


def solve_cone(problem: Subproblem, start: Floats, zoom: float | None = None) -> Iterate | None:
    """Minimise t subject to f(x) <= t and g(x) <= 0. None if Clarabel has no answer.

    Shares are good to about five digits. With a `zoom`, Clarabel gives all the digits it can, and
    the quadratics are magnified by it around `start`, where the feasible set may be tiny.
    """
    step, largest, residuals = cp.Variable(len(start)), cp.Variable(), problem.residuals(start)
    shares, functions, scales = start + step, [], np.ones(len(residuals.values))
    scales[list(problem.matrices)] = zoom or 1
    for row, (value, slope) in enumerate(zip(residuals.values, residuals.jacobian, strict=True)):
        # A step does not change the sums, so each group's mean slope only costs digits.
        means = problem.membership @ (slope * start) / np.maximum(problem.totals, 1e-9)
        affine = value + (slope - means @ problem.membership) @ step
        affine -= largest if problem.in_objective[row] else 0
        functions.append(
            quadratic_form(scales[row] * problem.dense(row), step) + scales[row] * affine <= 0
        )
    sums = problem.membership.astype(float) @ shares == problem.totals
    bounds = within(shares, problem.lower, problem.upper)
    program = Program(cp.Minimize(largest), [sums, *bounds, *functions])
    program.solve(solver=cp.CLARABEL, **_settings(len(start), precise=bool(zoom)))
    if step.value is None:
        return None
    duals = [scale * row.dual_value for scale, row in zip(scales, functions, strict=True)]
    if zoom:
        return Iterate(
            np.clip(shares.value, problem.lower, problem.upper), multipliers_of(duals, problem, 0)
        )
    return Iterate(
        snapped(shares, bounds, problem.lower, problem.upper), multipliers_of(duals, problem)
    )


def multipliers_of(
    duals: Sequence[Any], problem: QCQP | Subproblem, inactive: float = _INACTIVE
) -> Floats:
    """Scale cvxpy's dual values as Newton's method expects them."""
    multipliers = np.array([max(np.asarray(dual).item(), 0.0) for dual in duals])
    rest = multipliers[int(problem.has_linear_objective) :]
    rest[rest < inactive * rest.max(initial=0)] = 0
    total = multipliers @ (problem.in_objective != problem.has_linear_objective)
    return np.asarray(multipliers / max(total, 1e-12))


def quadratic_form(matrix: Floats, vector: Any) -> Any:
    """Return x'Kx as ||Fx||^2 for cvxpy, without any concave part that rounding has given K.

    Leaving that out only raises the function, so an answer keeps the constraint as given.
    """
    size = matrix.diagonal().max()
    triangle, pivots, rank, _ = linalg.lapack.dpstrf(matrix, tol=_ZERO_PIVOT * size)
    factor, rest = np.triu(triangle[:rank])[:, np.argsort(pivots)], pivots[rank:] - 1
    remainder = matrix[np.ix_(rest, rest)] - factor[:, rest].T @ factor[:, rest]
    if np.abs(remainder).max(initial=0) > _FACTOR_ERROR * size:
        values, vectors = np.linalg.eigh(matrix)
        factor = (vectors * np.sqrt(np.abs(values))).T[values > _ZERO_PIVOT * size]
    return cp.sum_squares(sparse.csr_array(factor) @ vector) if len(factor) else 0


def within(shares: Any, lower: Floats, upper: Floats) -> list[Any]:
    """Return the constraints lower <= x <= upper."""
    capped = np.flatnonzero(upper < 1)
    return [shares >= lower, *([shares[capped] <= upper[capped]] if len(capped) else [])]


def snapped(shares: Any, bounds: Sequence[Any], lower: Floats, upper: Floats) -> Floats:
    """Return the solved shares, with those that the multipliers of `within` bind on their bound."""
    found = np.clip(shares.value, lower, upper)
    found = np.where(found - lower < _ON_BOUND * bounds[0].dual_value, lower, found)
    if len(capped := np.flatnonzero(upper < 1)):
        at_cap = capped[upper[capped] - found[capped] < _ON_BOUND * bounds[1].dual_value]
        found[at_cap] = upper[at_cap]
    return found


def _settings(size: int, precise: bool) -> dict[str, object]:
    tolerances = ("tol_feas", "tol_gap_abs", "tol_gap_rel") if precise else ()
    method = "faer" if size > _SUPERNODAL_FROM else "qdldl"
    return {"direct_solve_method": method, "max_threads": 1, **dict.fromkeys(tolerances, 1e-11)}

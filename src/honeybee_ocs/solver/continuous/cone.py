"""A subproblem as a second-order cone program (SOCP) in cvxpy, solved by Clarabel."""

from collections.abc import Sequence
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import linalg, sparse

from honeybee_ocs.arrays import Floats
from honeybee_ocs.solver.continuous.restricted import Subproblem
from honeybee_ocs.solver.qcqp import QCQP, Iterate, normalising_rows

# Above this many shares, Clarabel's supernodal factorisation is faster than its default.
_SUPERNODAL_FROM = 200
# The tolerance that makes Clarabel give all the digits that it can.
_PRECISE = 1e-11
# An interior point never touches a bound. It is on one if the gap is this part of the multiplier.
_ON_BOUND = 1e-3
# Nor is a multiplier ever 0. It stands for 0 below this part of the largest.
_INACTIVE = 1e-6
# A pivot or an eigenvalue below this part of the largest diagonal entry is 0.
_ZERO_PIVOT = 1e-13
# If a Cholesky factor misses its matrix by more than this part, the matrix is not convex.
_FACTOR_ERROR = 1e-11
# This takes the place of 0 in a denominator.
_TINY = 1e-12


class Program(cp.Problem):  # type: ignore[misc]
    """A cvxpy problem whose variables hold the solver's answer if it has one, however inaccurate.

    cvxpy would warn or raise. Here every answer is only a proposal, to be certified afterwards.
    """

    def unpack_results(self, solution: Any, chain: Any, inverse_data: Any) -> None:
        answer = chain.invert(solution, inverse_data)
        if answer.status in cp.settings.SOLUTION_PRESENT:
            self.unpack(answer)


class Bounds:
    """The constraints lower <= shares <= upper of a cvxpy problem."""

    def __init__(self, shares: Any, lower: Floats, upper: Floats) -> None:
        self._shares, self._lower, self._upper = shares, lower, upper
        self._capped = np.flatnonzero(upper < 1)
        self.constraints = [shares >= lower]
        if len(self._capped):
            self.constraints.append(shares[self._capped] <= upper[self._capped])

    def clipped(self) -> Floats:
        """Return the solved shares, within their bounds."""
        return np.asarray(np.clip(self._shares.value, self._lower, self._upper))

    def snapped(self) -> Floats:
        """Return the solved shares, exactly on each bound whose multiplier says that it binds."""
        shares = self.clipped()
        at_least, *at_most = self.constraints
        on_lower = shares - self._lower < _ON_BOUND * at_least.dual_value
        shares[on_lower] = self._lower[on_lower]
        if at_most:
            gaps = (self._upper - shares)[self._capped]
            on_upper = self._capped[gaps < _ON_BOUND * at_most[0].dual_value]
            shares[on_upper] = self._upper[on_upper]
        return shares


def solve_cone(problem: Subproblem, start: Floats, zoom: float | None = None) -> Iterate | None:
    """Minimise t subject to f(x) <= t and g(x) <= 0. None if Clarabel has no answer.

    Shares are good to about five digits. With a `zoom`, Clarabel gives all the digits it can, and
    the quadratics are magnified by it around `start`, where the feasible set may be tiny.
    """
    step = cp.Variable(len(start))
    largest = cp.Variable()
    blocks, residuals = problem.blocks, problem.residuals(start)
    scales = np.ones(len(residuals.values))
    if zoom is not None:
        scales[list(problem.matrices)] = zoom

    functions = []
    for row, slope in enumerate(residuals.jacobian):
        # A step does not change the sums, so each block's mean slope only costs digits.
        means = blocks.means(slope, weights=start)
        affine = residuals.values[row] + (slope - means[blocks.labels]) @ step
        if problem.in_objective[row]:
            affine -= largest
        function = scales[row] * affine
        if row in problem.matrices:
            function += quadratic_form(scales[row] * problem.dense(row), step)
        functions.append(function <= 0)
    shares = start + step
    sums = blocks.indicator @ shares == blocks.totals
    bounds = Bounds(shares, problem.lower, problem.upper)
    program = Program(cp.Minimize(largest), [sums, *bounds.constraints, *functions])
    program.solve(solver=cp.CLARABEL, **_settings(len(start), precise=zoom is not None))
    if step.value is None:
        return None

    duals = [scale * row.dual_value for scale, row in zip(scales, functions, strict=True)]
    if zoom is None:
        return Iterate(bounds.snapped(), multipliers_of(duals, problem))
    return Iterate(bounds.clipped(), multipliers_of(duals, problem, inactive=0))


def multipliers_of(
    duals: Sequence[Any], problem: QCQP | Subproblem, inactive: float = _INACTIVE
) -> Floats:
    """Scale cvxpy's dual values as Newton's method expects them."""
    multipliers = np.array([max(np.asarray(dual).item(), 0.0) for dual in duals])
    # The weight of a linear objective is on a scale of its own, and is never 0.
    comparable = multipliers[1:] if problem.has_linear_objective else multipliers
    comparable[comparable < inactive * comparable.max(initial=0)] = 0
    total = multipliers[normalising_rows(problem.in_objective, problem.has_linear_objective)].sum()
    return np.asarray(multipliers / max(total, _TINY))


def quadratic_form(matrix: Floats, vector: Any) -> Any:
    """Return x'Kx as ||Fx||^2 for cvxpy, without any concave part that rounding has given K.

    Leaving that out only raises the function, so an answer keeps the constraint as given.
    """
    factor = _square_root(matrix)
    return cp.sum_squares(sparse.csr_array(factor) @ vector) if len(factor) else 0


def _square_root(matrix: Floats) -> Floats:
    """Return F with F'F = K: by a pivoted Cholesky factorisation, or else by the eigenvalues."""
    largest = matrix.diagonal().max()
    triangle, pivots, rank, _ = linalg.lapack.dpstrf(matrix, tol=_ZERO_PIVOT * largest)
    factor = np.triu(triangle[:rank])[:, np.argsort(pivots)]
    # LAPACK counts from 1.
    rest = pivots[rank:] - 1
    remainder = matrix[np.ix_(rest, rest)] - factor[:, rest].T @ factor[:, rest]
    if np.abs(remainder).max(initial=0) <= _FACTOR_ERROR * largest:
        return np.asarray(factor)
    values, vectors = np.linalg.eigh(matrix)
    positive = values > _ZERO_PIVOT * largest
    return np.asarray((vectors[:, positive] * np.sqrt(values[positive])).T)


def _settings(size: int, precise: bool) -> dict[str, object]:
    settings: dict[str, object] = {
        "direct_solve_method": "faer" if size > _SUPERNODAL_FROM else "qdldl",
        "max_threads": 1,
    }
    if precise:
        settings |= {"tol_feas": _PRECISE, "tol_gap_abs": _PRECISE, "tol_gap_rel": _PRECISE}
    return settings

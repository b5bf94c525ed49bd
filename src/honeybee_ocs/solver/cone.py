"""A restricted task as a cvxpy cone program, solved by Clarabel."""

from typing import Any

import cvxpy as cp
import numpy as np
from scipy import linalg, sparse

from honeybee_ocs.arrays import Floats
from honeybee_ocs.solver.restricted import Restricted
from honeybee_ocs.solver.task import Point

# Above this many shares, Clarabel's supernodal factorisation is faster than its default.
_SUPERNODAL_FROM = 200
# An interior point never touches a bound. It is on one if the gap is this part of the multiplier.
_SURE = 1e-3


def solve_cone(task: Restricted, start: Floats) -> Point | None:
    """Return Clarabel's answer, good to about five digits, or None if it has none."""
    shares = cp.Variable(len(task.gain))
    overshoot = cp.Variable()
    limits = [
        _excess(task, row, shares, start) <= (overshoot if yields else 0)
        for row, yields in enumerate(task.yielding)
    ]
    sums = task.membership.astype(float) @ shares == task.totals
    bounds = [shares >= task.lower]
    capped = np.flatnonzero(task.upper < 1)
    if len(capped):
        bounds.append(shares[capped] <= task.upper[capped])
    objective = task.gain @ shares if task.seeks_gain else -overshoot
    problem = cp.Problem(cp.Maximize(objective), [sums, *bounds, *limits])
    method = "faer" if len(task.gain) > _SUPERNODAL_FROM else "qdldl"
    # Problem.solve would warn of an inaccurate answer, and silencing that is not thread-safe.
    # Inaccurate or not, the answer is only a start: it is refined and then checked.
    settings = {"direct_solve_method": method, "max_threads": 1}
    data, chain, inverse = problem.get_problem_data(cp.CLARABEL, solver_opts=settings)
    answer = chain.invert(chain.solve_via_data(problem, data, solver_opts=settings), inverse)
    if answer.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        return None
    problem.unpack(answer)

    found = np.clip(shares.value, task.lower, task.upper)
    found = np.where(found - task.lower < _SURE * bounds[0].dual_value, task.lower, found)
    if len(capped):
        at_cap = capped[task.upper[capped] - found[capped] < _SURE * bounds[1].dual_value]
        found[at_cap] = task.upper[at_cap]
    weights = np.array([max(np.asarray(limit.dual_value).item(), 0) for limit in limits])
    weights[weights < 1e-6 * weights.max()] = 0
    if not task.seeks_gain:
        return Point(found, weights, 0.0)
    total = max(weights.sum(), 1e-12)
    return Point(found, weights / total, 1 / total)


def _excess(task: Restricted, row: int, shares: Any, start: Floats) -> Any:
    """Return x'Kx + m.x - ceiling, with any concave part of K replaced by its tangent at start.

    The tangent lies above the concave part, so the answer keeps the limit as given.
    """
    matrix = task.matrices[row]
    convex, concave = _factors(matrix.toarray() if isinstance(matrix, sparse.csr_array) else matrix)
    touch = concave @ start
    affine = (task.linear[row] - 2 * touch @ concave) @ shares + touch @ touch - task.ceilings[row]
    return cp.sum_squares(sparse.csr_array(convex) @ shares) + affine if len(convex) else affine


def _factors(matrix: Floats) -> tuple[Floats, Floats]:
    """Return F and G with K = F'F - G'G. G has rows only if K has negative eigenvalues."""
    triangle, pivots, rank, _ = linalg.lapack.dpstrf(matrix, tol=1e-13)
    factor = np.triu(triangle[:rank])[:, np.argsort(pivots)]
    rest = pivots[rank:] - 1
    remainder = matrix[np.ix_(rest, rest)] - factor[:, rest].T @ factor[:, rest]
    if np.abs(remainder).max(initial=0) < 1e-11:
        return factor, factor[:0]
    values, vectors = np.linalg.eigh(matrix)
    scaled = (vectors * np.sqrt(np.abs(values))).T
    return scaled[values > 1e-13], scaled[values < -1e-13]

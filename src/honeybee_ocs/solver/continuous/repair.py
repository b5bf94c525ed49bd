"""Two small corrections by least squares: onto the constraints, and to the most even optimum."""

from dataclasses import replace

import numpy as np
from scipy import linalg

from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.solver.certificate import Solution
from honeybee_ocs.solver.continuous.restricted import Subproblem
from honeybee_ocs.solver.qcqp import QCQP, Iterate

_CORRECTIONS = 8
# Clarabel leaves shares that belong on a bound about this far from it.
_INTERIOR = 1e-8
# Equations that depend on each other to within this part count as one.
_DEPENDENT = 1e-10
# A direction of less curvature than this is flat.
_FLAT = 1e-13
# Along a flat direction only the ridge holds the shares, to rounding errors / ridge = 1e-6.
_WOBBLE = 1e-4
# Beyond this many free shares, finding the flat directions would cost as much as solving.
_MOST_EVENED = 600


def feasible(problem: Subproblem, iterate: Iterate) -> Iterate:
    """Move Clarabel's answer just inside the constraints that it misses in the ninth digit.

    These are Gauss-Newton steps, in which each share moves in proportion to its room.
    """
    shares = iterate.shares
    for bound in (problem.lower, problem.upper):
        shares = np.where(np.abs(shares - bound) < _INTERIOR, bound, shares)
    violated = np.zeros(len(problem.constants), dtype=bool)
    for _ in range(_CORRECTIONS):
        residuals = problem.residuals(shares)
        violated |= (residuals.values > 0) & ~problem.in_objective
        equations = np.vstack([problem.blocks.indicator, residuals.jacobian[violated]])
        wanted = np.append(problem.blocks.missing(shares), -residuals.values[violated])
        scale = np.sqrt(np.minimum(shares - problem.lower, problem.upper - shares))
        scaled_step, *_ = np.linalg.lstsq(equations * scale, wanted, rcond=_DEPENDENT)
        shares = np.clip(shares + scale * scaled_step, problem.lower, problem.upper)
    return replace(iterate, shares=shares)


def most_even(qcqp: QCQP, solution: Solution) -> Floats | None:
    """Where the optimum is not unique, return the one of least norm to full precision.

    The ridge leads near it, but leaves the sixth digit to the rounding errors of the machine.
    """
    free = np.flatnonzero(qcqp.free(solution.shares))
    if not 1 < len(free) <= _MOST_EVENED:
        return None
    flat = _flat_directions(qcqp, solution, free)
    if flat is None:
        return None
    shares = solution.shares.copy()
    correction = flat @ (shares[free] @ flat)
    shares[free] -= correction
    is_inside = (qcqp.lower <= shares).all() and (shares <= qcqp.upper).all()
    return shares if is_inside and np.abs(correction).max() < _WOBBLE else None


def _flat_directions(qcqp: QCQP, solution: Solution, free: Ints) -> Floats | None:
    """Return an orthonormal basis of the moves of the free shares that change nothing, if any.

    Such a move changes no block's sum, no slope and no quadratic form. So it is in the null space
    of the sum of three positive semi-definite matrices, one for each.
    """
    multipliers = solution.iterate.multipliers
    labels = qcqp.blocks.labels[free]
    slopes = solution.residuals.jacobian[multipliers > 0][:, free]
    combined = (labels == labels[:, None]).astype(float)
    combined += slopes.T @ slopes / (1 + np.abs(slopes).max(initial=0)) ** 2
    for function, multiplier in zip(qcqp.functions, multipliers, strict=True):
        if function.matrix and multiplier:
            combined += function.submatrix(free)

    triangle, pivots, rank, _ = linalg.lapack.dpstrf(combined, tol=_FLAT)
    if rank == len(free):
        return None
    dependent = linalg.solve_triangular(triangle[:rank, :rank], triangle[:rank, rank:])
    basis, _ = np.linalg.qr(np.vstack([-dependent, np.eye(len(free) - rank)]))
    return np.asarray(basis[np.argsort(pivots)])

"""Two small corrections by least squares: onto the constraints, and to the most even optimum."""

from dataclasses import replace

import numpy as np
from scipy import linalg

from honeybee_ocs.arrays import Floats
from honeybee_ocs.solver.certificate import Solution
from honeybee_ocs.solver.qcqp import QCQP, Iterate
from honeybee_ocs.solver.restricted import Subproblem

_MOST_CORRECTIONS = 8
# Clarabel leaves shares that belong on a bound about this far from it.
_INTERIOR = 1e-8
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
    for _ in range(_MOST_CORRECTIONS):
        residuals = problem.residuals(shares)
        violated |= (residuals.values > 0) & ~problem.in_objective
        rows = np.vstack([problem.membership, residuals.jacobian[violated]])
        wanted = np.append(
            problem.totals - problem.membership @ shares, -residuals.values[violated]
        )
        scale = np.sqrt(np.minimum(shares - problem.lower, problem.upper - shares))
        step = scale * np.linalg.lstsq(rows * scale, wanted, rcond=1e-10)[0]
        shares = np.clip(shares + step, problem.lower, problem.upper)
    return replace(iterate, shares=shares)


def most_even(qcqp: QCQP, solution: Solution) -> Floats | None:
    """Where the optimum is not unique, return the one of least norm to full precision.

    The ridge leads near it, but leaves the sixth digit to the rounding errors of the machine.
    """
    shares, multipliers = solution.shares.copy(), solution.iterate.multipliers
    free = np.flatnonzero((shares > qcqp.lower) & (shares < qcqp.upper))
    if not 1 < len(free) <= _MOST_EVENED:
        return None
    groups, jacobian = qcqp.groups[free], solution.residuals.jacobian[multipliers > 0][:, free]
    # Flat directions change no sum, no slope and no quadratic form: they are this null space.
    normal = (groups == groups[:, None]) + jacobian.T @ jacobian / (1 + np.abs(jacobian).max()) ** 2
    for function, multiplier in zip(qcqp.functions, multipliers, strict=True):
        if function.matrix and multiplier:
            normal += function.matrix.block(free)
    triangle, pivots, rank, _ = linalg.lapack.dpstrf(normal, tol=_FLAT)
    if rank == len(free):
        return None
    dependent = linalg.solve_triangular(triangle[:rank, :rank], triangle[:rank, rank:])
    basis = np.linalg.qr(np.vstack([-dependent, np.eye(len(free) - rank)]))[0]
    order = free[pivots - 1]
    correction = basis @ (shares[order] @ basis)
    shares[order] -= correction
    inside = (qcqp.lower <= shares).all() and (shares <= qcqp.upper).all()
    return shares if inside and np.abs(correction).max() < _WOBBLE else None

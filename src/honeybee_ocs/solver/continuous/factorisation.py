"""Solve the linear system of one Newton step, by a dense or a sparse factorisation.

H x + A'v = rhs,    A x = totals

H is the Hessian of the augmented Lagrangian in the free shares, and A sums those of each block.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.solver.blocks import Blocks
from honeybee_ocs.solver.continuous.restricted import Subproblem
from honeybee_ocs.solver.qcqp import Iterate

# Takes rhs and totals, and returns x.
_Solve = Callable[[Floats, Floats], Floats]

# The sparse factors come without pivoting, which would fill them. Refinement restores the digits.
_REFINEMENTS = 2


class KKTSystem:
    """The factorised system for some multipliers and `free` shares, at least one in each block.

    Raises:
        LinAlgError: The Lagrangian is not strictly convex in those shares.
    """

    def __init__(self, problem: Subproblem, iterate: Iterate, free: Ints) -> None:
        self._blocks = Blocks(problem.blocks.labels[free], problem.blocks.totals)
        hessian = _hessian(problem, iterate.multipliers, free)
        factorise = _dense_solver if isinstance(hessian, np.ndarray) else _sparse_solver
        self._solve = factorise(hessian, self._blocks.indicator, 2 * iterate.ridge)

    def solve(self, rhs: Floats, totals: Floats | None = None) -> Floats:
        """Return x. Without `totals`, it leaves the sum of each block as it is."""
        blocks = self._blocks
        if totals is None:
            totals = np.zeros(len(blocks))
        # Centring the right-hand side in each block changes no solution, but saves digits.
        shares = self._solve(blocks.centred(rhs), totals)
        error = (totals - blocks.sums(shares)) / blocks.sizes
        return np.asarray(shares + error[blocks.labels])


def _hessian(problem: Subproblem, multipliers: Floats, free: Ints) -> Any:
    """Return the Hessian in the free shares. It is built in place, as it may be large."""
    hessian: Any = None
    for row, matrix in problem.matrices.items():
        if multipliers[row] == 0:
            continue
        if isinstance(matrix, np.ndarray):
            part = matrix.take(free, axis=0).take(free, axis=1)
        else:
            part = matrix[free][:, free]
        part *= 2 * multipliers[row]
        if hessian is None:
            hessian = part
        else:
            hessian += part
    if hessian is None:
        raise np.linalg.LinAlgError("only linear functions are active")
    stiffness = problem.stiffness(multipliers)
    if stiffness.any():
        slopes = problem.linear[:, free]
        hessian += slopes.T * stiffness @ slopes
    return hessian


def _dense_solver(hessian: Floats, sums: Floats, ridge: float) -> _Solve:
    hessian[np.diag_indices_from(hessian)] += ridge
    # Adding A'A changes nothing where the sums are fixed, and makes H definite across blocks.
    matrix = linalg.blas.dsyrk(
        1.0, sums, beta=1.0, c=hessian.T, trans=True, lower=True, overwrite_c=True
    )
    cholesky, failed = linalg.lapack.dpotrf(matrix, lower=True, overwrite_a=True, clean=False)
    if failed:
        raise np.linalg.LinAlgError("the Hessian is not positive definite")

    def inverse_times(rhs: Floats) -> Floats:
        solution, _ = linalg.lapack.dpotrs(cholesky, rhs, lower=True)
        return np.asarray(solution)

    spread = inverse_times(sums.T)
    correction = spread @ np.linalg.inv(sums @ spread)

    def solve(rhs: Floats, totals: Floats) -> Floats:
        unconstrained = inverse_times(rhs)
        return np.asarray(unconstrained + correction @ (totals - sums @ unconstrained))

    return solve


def _sparse_solver(hessian: Any, sums: Floats, ridge: float) -> _Solve:
    size = sums.shape[1]
    edge = sparse.csr_array(sums)
    system = sparse.block_array(
        [[hessian + ridge * sparse.eye_array(size), edge.T], [edge, None]], format="csc"
    )
    try:
        factors = splu(system, diag_pivot_thresh=0)
    except RuntimeError as error:
        raise np.linalg.LinAlgError(error) from None

    def solve(rhs: Floats, totals: Floats) -> Floats:
        wanted = np.concatenate([rhs, totals])
        solution = factors.solve(wanted)
        for _ in range(_REFINEMENTS):
            solution += factors.solve(wanted - system @ solution)
        return solution[:size]

    return solve

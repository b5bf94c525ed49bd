"""Breeding values by BLUP with queen and worker effects, on the sparse inverse of the pedigree."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.pedigree.factors import Factors


@dataclass(frozen=True)
class Records:
    """A record of the colony of each of `queens`, with the level of its fixed effect from 0 up."""

    queens: Ints
    values: Floats
    levels: Ints


def blup(factors: Factors, records: Records, genetic_root: Floats, residual: float) -> Floats:
    """Return the estimated queen effect and worker effect of every entity.

    A record is a fixed effect + the queen effect of the queen + the worker effect of her workers
    + a residual. The effects have covariance 2 T V T' (x) G, with G = root root'. They are solved
    for as root z with independent z, which needs no inverse of G.
    """
    size, count = len(factors.variances), len(records.values)
    if not count:
        return np.zeros((size, 2))
    deviation = sparse.eye_array(size) - factors.inheritance
    inverse = (
        deviation.T @ sparse.diags_array(0.5 / np.maximum(factors.variances, 1e-12)) @ deviation
    )

    def picking(columns: Ints, width: int) -> sparse.csr_array:
        return sparse.csr_array((np.ones(count), (np.arange(count), columns)), (count, width))

    fixed = picking(records.levels, int(records.levels.max()) + 1)
    by_queens = sparse.kron(picking(factors.queens[records.queens], size), genetic_root[:1], "csr")
    by_workers = sparse.kron(
        picking(factors.workers[records.queens], size), genetic_root[1:], "csr"
    )
    design = sparse.hstack([fixed, by_queens + by_workers], "csr")
    penalty = sparse.block_diag(
        [sparse.csr_array((fixed.shape[1],) * 2), residual * sparse.kron(inverse, np.eye(2))]
    )
    equations = sparse.csc_array(design.T @ design + penalty)
    lu = splu(
        equations, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
    )
    solution = lu.solve(design.T @ records.values)
    return np.asarray(solution[fixed.shape[1] :].reshape(size, 2) @ genetic_root.T)

"""The reduced animal model (Quaas and Pollak 1980): equations for parents only.

A queen or worker group without offspring outside its own colony is a regression on the parents
that are kept, plus Mendelian sampling that no other colony shares. With the inverse relationship
matrix split into the kept (K) and the eliminated (E),

    x_E = -S Inv_EK x_K + sampling of covariance S,    S = Inv_EE^-1,

and S has a block of at most 2 x 2 for each colony.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from honeybee_ocs.arrays import Flags, Floats
from honeybee_ocs.evaluation.model import incidence
from honeybee_ocs.pedigree.factors import Factors
from honeybee_ocs.population.pedigree_kinship import PedigreeKinship

# In a fully inbred line nothing is left to sample, and the inverse would not exist.
_LEAST_VARIANCE = 1e-7


@dataclass(frozen=True, eq=False)
class ReducedPedigree:
    """`queens` and `workers` regress each colony on the parents, whose A^-1 is `precision`.

    `sampling` is each colony's block of S, for her queen and her workers.
    """

    kinship: PedigreeKinship
    precision: sparse.csr_array
    queens: sparse.csr_array
    workers: sparse.csr_array
    sampling: Floats

    @classmethod
    def of(cls, factors: Factors) -> "ReducedPedigree":
        size, colonies = len(factors.variances), (factors.queens, factors.workers)
        is_pool = factors.variances == 0
        is_pool[np.concatenate(colonies)] = False
        inheritance = _bypassing(factors.inheritance, is_pool)
        deviation = sparse.eye_array(size, format="csr") - inheritance
        weights = np.where(is_pool, 0, 0.5 / np.maximum(factors.variances, _LEAST_VARIANCE))
        inverse = sparse.csr_array(deviation.T @ sparse.diags_array(weights) @ deviation)

        children = np.bincount(inheritance.indices, minlength=size)
        childless = np.zeros(size, dtype=bool)
        childless[factors.queens] = children[factors.queens] == 1
        childless[factors.workers] = children[factors.workers] == 0
        to_kept, to_eliminated = (
            incidence(np.flatnonzero(marked), size) for marked in (~childless & ~is_pool, childless)
        )
        block = _inverse_of_pairs(sparse.csr_array(to_eliminated @ inverse @ to_eliminated.T))
        sampling = sparse.csr_array(to_eliminated.T @ block @ to_eliminated)
        regression = sparse.csr_array(to_kept.T - sampling @ (inverse @ to_kept.T))
        return cls(
            PedigreeKinship(factors),
            sparse.csr_array(to_kept @ inverse @ regression),
            regression[factors.queens],
            regression[factors.workers],
            np.array([[sampling[a, b] for a in colonies] for b in colonies]).reshape(2, 2, -1).T,
        )

    def relationships_times(self, of_queens: Floats, of_workers: Floats) -> Floats:
        """Return A (q, w), as a row for the queens and one for the worker groups."""
        return 2 * self.kinship.product(np.append(of_queens, of_workers)).reshape(2, -1)


def _bypassing(inheritance: sparse.csr_array, is_pool: Flags) -> sparse.csr_array:
    """Let the workers of pooled semen descend from the pool's queens directly."""
    pools, others = (sparse.diags_array(marked.astype(float)) for marked in (is_pool, ~is_pool))
    while is_pool[inheritance.indices].any():
        inheritance = sparse.csr_array(inheritance @ others + inheritance @ pools @ inheritance)
        inheritance.eliminate_zeros()
    return inheritance


def _inverse_of_pairs(matrix: sparse.csr_array) -> sparse.csr_array:
    """Invert a symmetric matrix that has at most one entry off the diagonal in each row."""
    own = matrix.diagonal()
    off = sparse.csr_array(matrix - sparse.diags_array(own))
    off.eliminate_zeros()
    partner = np.ones(len(own))
    partner[np.diff(off.indptr) > 0] = own[off.indices]
    scale = sparse.diags_array(1 / (own * partner - off.sum(axis=1) ** 2))
    return sparse.csr_array(scale @ (sparse.diags_array(partner) - off))

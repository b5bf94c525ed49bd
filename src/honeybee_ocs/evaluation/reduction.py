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
from honeybee_ocs.evaluation.fixed_effects import incidence
from honeybee_ocs.pedigree.factors import Factors
from honeybee_ocs.population.pedigree_kinship import PedigreeKinship

# In a fully inbred line nothing is left to sample, and the inverse would not exist.
_LEAST_VARIANCE = 1e-7


@dataclass(frozen=True, eq=False)
class ReducedPedigree:
    """The colonies as regressions on the parents.

    Attributes:
        kinship: The kinships of all queens and worker groups.
        precision: The inverse of the parents' relationship matrix.
        queens: A row for each colony, which regresses her queen on the parents.
        workers: The same for her workers.
        sampling: Each colony's 2 x 2 block of S, for her queen and her workers.
        averaging: The last parents are the means that fill gaps. This gives them from the others.
    """

    kinship: PedigreeKinship
    precision: sparse.csr_array
    queens: sparse.csr_array
    workers: sparse.csr_array
    sampling: Floats
    averaging: sparse.csr_array

    @classmethod
    def of(cls, factors: Factors) -> "ReducedPedigree":
        size = len(factors.variances)
        # Of the entities outside the colonies, only pools and means have no Mendelian sampling.
        is_sum = factors.variances == 0
        is_sum[factors.queens] = False
        is_sum[factors.workers] = False
        is_pool = is_sum.copy()
        is_pool[factors.means] = False
        inheritance = _bypassing(factors.inheritance, is_pool)
        inverse = _inverse_relationships(inheritance, factors.variances, is_sum)

        is_eliminated = _has_no_offspring(factors, inheritance)
        to_eliminated = incidence(np.flatnonzero(is_eliminated), size)
        parents = np.flatnonzero(~is_eliminated & ~is_sum)
        to_kept = incidence(np.append(parents, factors.means), size)
        block = _inverse_of_pairs(sparse.csr_array(to_eliminated @ inverse @ to_eliminated.T))
        sampling = sparse.csr_array(to_eliminated.T @ block @ to_eliminated)
        regression = sparse.csr_array(to_kept.T - sampling @ (inverse @ to_kept.T))
        return cls(
            kinship=PedigreeKinship(factors),
            precision=sparse.csr_array(to_kept @ inverse @ regression),
            queens=regression[factors.queens],
            workers=regression[factors.workers],
            sampling=_blocks_by_colony(sampling, factors),
            averaging=inheritance[factors.means][:, parents],
        )

    @property
    def n_colonies(self) -> int:
        return self.queens.shape[0]

    def relationships_times(self, of_queens: Floats, of_workers: Floats) -> Floats:
        """Return A (q, w), as a row for the queens and one for the worker groups."""
        return 2 * self.kinship.product(np.append(of_queens, of_workers)).reshape(2, -1)


def _bypassing(inheritance: sparse.csr_array, is_pool: Flags) -> sparse.csr_array:
    """Let the workers of pooled semen descend from the pool's queens directly."""
    pools = sparse.diags_array(is_pool.astype(float))
    others = sparse.diags_array((~is_pool).astype(float))
    # A pool of many queens is a chain of entities, and each round skips links of it.
    while is_pool[inheritance.indices].any():
        inheritance = sparse.csr_array(inheritance @ others + inheritance @ pools @ inheritance)
        inheritance.eliminate_zeros()
    return inheritance


def _inverse_relationships(
    inheritance: sparse.csr_array, variances: Floats, is_sum: Flags
) -> sparse.csr_array:
    """Return A^-1 = (I - P)' (2 V)^-1 (I - P), without the terms of the pools and the means."""
    deviation = sparse.eye_array(len(variances), format="csr") - inheritance
    weights = np.where(is_sum, 0, 0.5 / np.maximum(variances, _LEAST_VARIANCE))
    return sparse.csr_array(deviation.T @ sparse.diags_array(weights) @ deviation)


def _has_no_offspring(factors: Factors, inheritance: sparse.csr_array) -> Flags:
    """Mark the worker groups without daughters, and the queens with only their own workers."""
    children = np.bincount(inheritance.indices, minlength=len(factors.variances))
    marked = np.zeros(len(children), dtype=bool)
    marked[factors.queens] = children[factors.queens] == 1
    marked[factors.workers] = children[factors.workers] == 0
    return marked


def _blocks_by_colony(matrix: sparse.csr_array, factors: Factors) -> Floats:
    """Return for each colony the 2 x 2 block of her queen and her workers."""
    blocks = np.empty((len(factors.queens), 2, 2))
    members = (factors.queens, factors.workers)
    for row, row_entities in enumerate(members):
        for column, column_entities in enumerate(members):
            blocks[:, row, column] = matrix[row_entities, column_entities]
    return blocks


def _inverse_of_pairs(matrix: sparse.csr_array) -> sparse.csr_array:
    """Invert a symmetric matrix that has at most one entry off the diagonal in each row.

    The inverse of [[own, off], [off, partner]] is [[partner, -off], [-off, own]] over the
    determinant. A row without a partner takes 1 for it.
    """
    own = matrix.diagonal()
    off = sparse.csr_array(matrix - sparse.diags_array(own))
    off.eliminate_zeros()
    partner = np.ones(len(own))
    partner[np.diff(off.indptr) > 0] = own[off.indices]
    scale = sparse.diags_array(1 / (own * partner - off.sum(axis=1) ** 2))
    return sparse.csr_array(scale @ (sparse.diags_array(partner) - off))

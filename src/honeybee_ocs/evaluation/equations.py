"""Henderson's mixed-model equations for one trait, on the reduced pedigree.

    (W'R^-1 W + diag(0, A^-1, A^-1)) (b, z) = W'R^-1 y

The parents' two effects are root(G) z with independent z, which needs no inverse of G. R holds the
residual, and for each colony its permanent effect and Mendelian sampling. With the projection
P y = R^-1 (y - W (b, z)), the BLUP of every queen and worker group is (G (x) A) Z'P y.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg, splu

from honeybee_ocs import progress
from honeybee_ocs.arrays import Floats
from honeybee_ocs.errors import SolverError
from honeybee_ocs.evaluation.bordered import Bordered
from honeybee_ocs.evaluation.fixed_effects import incidence
from honeybee_ocs.evaluation.model import Records, Variances
from honeybee_ocs.evaluation.reduction import ReducedPedigree

# Up to this many equations are factorised, and inverted for exact reliabilities in 8 bytes a cell.
# Beyond, the fill grows too fast, and preconditioned conjugate gradients take over.
MOST_FACTORISED = 9_000
# Multiplying by A magnifies the iteration's error, so it has to end this low.
_RESIDUAL = 1e-12
_MOST_ITERATIONS = 20_000
# R^-1 loses as many digits as the residual variance is smaller than the other variances.
_LEAST_RESIDUAL_PART = 1e-11


class Equations:
    """The equations for these records and variances. A failure to solve them is a SolverError.

    Attributes:
        design: W, with columns for the fixed effects and then for the parents' effects z, which
            are two for each parent in turn.
        colonies: The incidence matrix of the records' colonies.
        counts: Each colony's number of records.
        colony_variances: Given the parents, the sum of a colony's n records has n times this
            variance.
        matrix: The left-hand side.
        factors: Its factors, or None if there are too many equations for that.
    """

    def __init__(self, pedigree: ReducedPedigree, records: Records, variances: Variances) -> None:
        self.pedigree = pedigree
        self.records = records
        self.variances = variances
        self.design = _design(pedigree, records, variances)
        self.colonies = incidence(records.queens, pedigree.n_colonies)
        self.counts = np.bincount(records.queens, minlength=pedigree.n_colonies)

        # All records of a colony share her permanent effect and her Mendelian sampling.
        sampling = (pedigree.sampling * variances.genetic).sum(axis=(1, 2))
        shared = variances.var_permanent + sampling
        self.colony_variances = variances.var_residual + self.counts * shared
        self._shrinkage = sparse.diags_array(shared / self.colony_variances)
        if not variances.var_residual > _LEAST_RESIDUAL_PART * self.colony_variances.max():
            raise _unsolved("would lose all their digits")

        n_fixed = records.design.shape[1]
        no_prior = sparse.csr_array((n_fixed, n_fixed))
        prior = sparse.block_diag([no_prior, _for_both_effects(pedigree.precision)])
        self.matrix = sparse.csr_array(self.design.T @ self._weighted(self.design) + prior)
        averaging = _for_both_effects(pedigree.averaging)
        of_fixed = sparse.csr_array((averaging.shape[0], n_fixed))
        self._averaging = sparse.csr_array(sparse.hstack([of_fixed, averaging]))
        self.factors: Bordered | None = None
        if self.matrix.shape[0] <= MOST_FACTORISED:
            self.factors = Bordered(self.matrix, self._averaging, _factorised)

    @property
    def are_factorised(self) -> bool:
        return self.factors is not None

    def _weighted(self, values: Any) -> Any:
        """Return R^-1 values, by the Sherman-Morrison formula for each colony."""
        common = self.colonies @ (self._shrinkage @ (self.colonies.T @ values))
        return (values - common) / self.variances.var_residual

    def projected(self, values: Floats, tolerance: float = _RESIDUAL) -> Floats:
        """Return P values."""
        rhs = self.design.T @ self._weighted(values)
        if self.factors is not None:
            solution = self.factors.solve(rhs)
        else:
            solution = self._iterated(rhs, tolerance)
        if not np.isfinite(solution).all():
            raise _unsolved("have no finite solution")
        return np.asarray(self._weighted(values - self.design @ solution))

    def _iterated(self, rhs: Floats, tolerance: float) -> Floats:
        """Iterate on all unknowns but the means, which `completed` adds."""
        size = self._averaging.shape[1]
        completed = sparse.csr_array(sparse.vstack([sparse.eye_array(size), self._averaging]))
        gathered = sparse.csr_array(completed.T)

        def times(unknowns: Floats) -> Floats:
            if size == len(rhs):
                return self.matrix @ unknowns
            return gathered @ (self.matrix @ (completed @ unknowns))

        jacobi = sparse.diags_array(1 / (gathered.power(2) @ self.matrix.diagonal()))
        with progress.stage("Solving the equations", unit=" iterations") as advance:
            solution, failed = cg(
                LinearOperator((size, size), times, dtype=float),
                gathered @ rhs,
                rtol=tolerance,
                maxiter=_MOST_ITERATIONS,
                M=jacobi,
                callback=lambda _: advance(1),
            )
        if failed:
            raise _unsolved("do not converge")
        return np.asarray(completed @ solution)

    def log_determinant(self) -> float:
        """Return log|V| + log|X'V^-1 X|, but for a constant."""
        tested = self.counts > 0
        within = (self.counts[tested] - 1).sum() * np.log(self.variances.var_residual)
        between = np.log(self.colony_variances[tested]).sum()
        assert self.factors is not None
        return float(within + between + self.factors.log_determinant())

    def breeding_values(self) -> Floats:
        """Return u_Q and u_R: the sum of both effects for each queen, and for her workers."""
        by_colony = self.colonies.T @ self.projected(self.records.deviations)
        of_queens, of_workers = self.variances.genetic.sum(axis=0)
        return self.pedigree.relationships_times(of_queens * by_colony, of_workers * by_colony)


def _design(pedigree: ReducedPedigree, records: Records, variances: Variances) -> sparse.csr_array:
    queens = pedigree.queens[records.queens]
    workers = pedigree.workers[records.queens]
    # A column of root(G) tells how much one z adds to the queen effect and to the worker effect.
    to_queen_effect, to_worker_effect = variances.root
    genetic = by_effect(queens, to_queen_effect) + by_effect(workers, to_worker_effect)
    return sparse.csr_array(sparse.hstack([records.design, genetic], format="csr"))


def by_effect(regressions: sparse.csr_array, factors: Floats) -> sparse.csr_array:
    """Turn the column of each parent into two, one for each z, times these two factors."""
    return sparse.csr_array(sparse.kron(regressions, sparse.csr_array([factors]), format="csr"))


def _for_both_effects(matrix: sparse.csr_array) -> sparse.csr_array:
    """Turn a matrix about the parents into one about their effects z."""
    return sparse.csr_array(sparse.kron(matrix, sparse.eye_array(2), format="csr"))


def _factorised(matrix: sparse.csr_array) -> Any:
    """Return L D L' of a positive definite matrix. With these settings, SuperLU's U is D L'."""
    try:
        factors = splu(
            matrix.tocsc(),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            options={"SymmetricMode": True},
        )
    except RuntimeError as error:
        raise _unsolved(f"cannot be factorised ({str(error).strip()})") from None
    stayed_symmetric = np.array_equal(factors.perm_r, factors.perm_c)
    if not (stayed_symmetric and (factors.U.diagonal() > 0).all()):
        raise _unsolved("are singular to within rounding")
    return factors


def _unsolved(symptom: str) -> SolverError:
    return SolverError(f"The mixed-model equations {symptom}. Is var_residual far too small?")

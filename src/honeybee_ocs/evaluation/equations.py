"""Henderson's mixed-model equations for one trait, on the reduced pedigree.

    (W'R^-1 W + diag(0, A^-1, A^-1)) (b, z) = W'R^-1 y

The parents' two effects are root(G) z with independent z, which needs no inverse of G. R holds the
residual, and for each colony its permanent effect and Mendelian sampling. With the projection
P y = R^-1 (y - W (b, z)), the BLUP of every queen and worker group is (G (x) A) Z'P y.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg, splu

from honeybee_ocs import progress
from honeybee_ocs.arrays import Floats
from honeybee_ocs.errors import SolverError
from honeybee_ocs.evaluation.model import Records, Variances, incidence
from honeybee_ocs.evaluation.reduction import ReducedPedigree

# Up to this many equations are factorised, and inverted for exact reliabilities in 8 bytes a cell.
# Beyond, the fill grows too fast, and preconditioned conjugate gradients take over.
MOST_FACTORISED = 9_000
# Multiplying by A magnifies the iteration's error, so it has to end this low.
_RESIDUAL = 1e-12
_MOST_ITERATIONS = 20_000


class Equations:
    """`design` is W, `matrix` the left-hand side, and `factors` its LDL' if it is small enough."""

    def __init__(self, pedigree: ReducedPedigree, records: Records, variances: Variances) -> None:
        self.pedigree, self.records, self.variances = pedigree, records, variances
        queens, workers = pedigree.queens[records.queens], pedigree.workers[records.queens]
        genetic = [
            of_queen * queens + of_workers * workers for of_queen, of_workers in variances.root.T
        ]
        self.design = sparse.csr_array(sparse.hstack([records.design, *genetic], format="csr"))
        self.colonies = incidence(records.queens, pedigree.queens.shape[0])
        self.counts = np.bincount(records.queens, minlength=pedigree.queens.shape[0])
        shared = variances.var_permanent + (pedigree.sampling * variances.genetic).sum(axis=(1, 2))
        # The variance of the sum of a colony's n records, given the parents, is n times this.
        self.colony_variances = variances.var_residual + self.counts * shared
        self._shrinkage = sparse.diags_array(shared / self.colony_variances)

        precision = pedigree.precision
        prior = sparse.block_diag(
            [sparse.csr_array((records.design.shape[1],) * 2), precision, precision]
        )
        self.matrix = sparse.csr_array(self.design.T @ self._weighted(self.design) + prior)
        self.factors: Any = None
        if self.matrix.shape[0] <= MOST_FACTORISED:
            self.factors = splu(
                self.matrix.tocsc(),
                permc_spec="MMD_AT_PLUS_A",
                diag_pivot_thresh=0,
                options={"SymmetricMode": True},
            )

    def _weighted(self, values: Any) -> Any:
        """Return R^-1 values, by the Sherman-Morrison formula for each colony."""
        common = self.colonies @ (self._shrinkage @ (self.colonies.T @ values))
        return (values - common) / self.variances.var_residual

    def projected(self, values: Floats, tolerance: float = _RESIDUAL) -> Floats:
        """Return P values."""
        rhs = self.design.T @ self._weighted(values)
        solution = (
            self._iterated(rhs, tolerance) if self.factors is None else self.factors.solve(rhs)
        )
        return np.asarray(self._weighted(values - self.design @ solution))

    def _iterated(self, rhs: Floats, tolerance: float) -> Floats:
        jacobi = sparse.diags_array(1 / self.matrix.diagonal())
        with progress.stage("Solving the equations", unit=" iterations") as advance:
            solution, failed = cg(
                self.matrix,
                rhs,
                rtol=tolerance,
                maxiter=_MOST_ITERATIONS,
                M=jacobi,
                callback=lambda _: advance(1),
            )
        if failed:
            raise SolverError(
                "The mixed-model equations do not converge. Is var_residual far too small?"
            )
        return np.asarray(solution)

    def log_determinant(self) -> float:
        """Return log|V| + log|X'V^-1 X|, but for a constant."""
        tested = self.counts > 0
        within = (self.counts[tested] - 1).sum() * np.log(self.variances.var_residual)
        pivots = np.abs(self.factors.U.diagonal())
        return float(within + np.log(self.colony_variances[tested]).sum() + np.log(pivots).sum())

    def breeding_values(self) -> Floats:
        """Return u_Q and u_R: the sum of both effects for each queen, and for her workers."""
        by_colony = self.colonies.T @ self.projected(self.records.deviations)
        of_queens, of_workers = self.variances.genetic.sum(axis=0)
        return self.pedigree.relationships_times(of_queens * by_colony, of_workers * by_colony)

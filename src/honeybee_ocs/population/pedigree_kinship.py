"""Kinships through a pedigree: products by two sparse triangular solves (Colleau 2002)."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg, splu

from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.pedigree.factors import Factors

# Dense work arrays hold about this many numbers.
_WORK_CELLS = 1_000_000
_REMEMBERED = 1500
# Conjugate gradients need a few hundred iterations, unless a line is fully inbred.
_RESIDUAL, _MOST_ITERATIONS = 1e-9, 3000


class PedigreeKinship:
    """The `Kinship` of the queens of some `Factors`. No matrix of the population is formed."""

    def __init__(self, factors: Factors) -> None:
        self.factors = factors
        self._entities = np.concatenate([factors.queens, factors.workers])
        self._flow = _GeneFlow(factors.inheritance, factors.variances)
        # The solver asks for much the same square block again and again.
        self._memory: tuple[Ints, Floats] = (np.empty(0, dtype=int), np.empty((0, 0)))

    def __reduce__(self) -> tuple[type["PedigreeKinship"], tuple[Factors]]:
        """Let a generation travel to other processes; SuperLU's factors cannot be pickled."""
        return PedigreeKinship, (self.factors,)

    def product(self, weights: Floats) -> Floats:
        spread = np.zeros(len(self.factors.variances))
        spread[self._entities] = weights
        return self._flow.product(spread).take(self._entities)

    def block(self, rows: Ints, columns: Ints) -> Floats:
        if rows is not columns:
            return self._computed(rows, columns)
        known, values = self._memory
        if len(new := np.setdiff1d(rows, known)):
            if len(known) + len(new) > _REMEMBERED:
                stays = np.flatnonzero(np.isin(known, rows))
                known, values = known[stays], values[np.ix_(stays, stays)]
            known = np.concatenate([known, new])
            border = self._computed(known, new)
            values = np.hstack([np.vstack([values, border[: len(values)].T]), border])
            self._memory = (known, values)
        order = np.argsort(known)
        at = order[np.searchsorted(known, rows, sorter=order)]
        return values[np.ix_(at, at)]

    def solve_workers(self, columns: Floats) -> Floats:
        size = len(columns)
        workers = LinearOperator(
            (size, size), lambda x: self.product(np.append(0 * x, x))[size:], dtype=float
        )
        return np.column_stack(
            [
                cg(workers, column, rtol=_RESIDUAL, maxiter=_MOST_ITERATIONS)[0]
                for column in columns.T
            ]
        )

    def diagonal(self) -> Floats:
        return self.factors.self_kinships.take(self._entities)

    def replacement_diagonal(self) -> Floats:
        return (1 + self.factors.worker_inbreeding) / 2

    def replacement_surplus(self, weights: Floats) -> float:
        workers = self.factors.self_kinships[self.factors.workers]
        return float(weights**2 @ (self.replacement_diagonal() - workers))

    def _computed(self, rows: Ints, columns: Ints) -> Floats:
        """Multiply with unit vectors, in the part of the pedigree that these go back to."""
        if not len(rows) * len(columns):
            return np.empty((len(rows), len(columns)))
        rows, columns = self._entities[rows], self._entities[columns]
        marked = np.zeros(len(self.factors.variances))
        marked[rows] = marked[columns] = 1
        part = np.flatnonzero(self._flow.to_ancestors(marked) > 1e-30)
        flow = _GeneFlow(self.factors.inheritance[part][:, part], self.factors.variances[part])
        rows, columns = np.searchsorted(part, rows), np.searchsorted(part, columns)
        result = np.empty((len(rows), len(columns)))
        step = max(1, min(32, _WORK_CELLS // len(part)))
        for start in range(0, len(columns), step):
            chunk = columns[start : start + step]
            units = np.zeros((len(part), len(chunk)), order="F")
            units[chunk, np.arange(len(chunk))] = 1
            result[:, start : start + step] = flow.product(units)[rows]
        return result


class _GeneFlow:
    """Multiplies with T' and with T V T'."""

    def __init__(self, inheritance: sparse.csr_array, variances: Floats) -> None:
        self._variances = variances
        # The matrix is triangular already: with these settings SuperLU keeps it as it is.
        inverse = (sparse.eye_array(len(variances), format="csr") - inheritance).tocsc()
        self._solver: Any = splu(
            inverse, permc_spec="NATURAL", diag_pivot_thresh=0, relax=1, panel_size=1
        )

    def to_ancestors(self, weights: Floats) -> Floats:
        return np.asarray(self._solver.solve(weights, trans="T"))

    def product(self, weights: Floats) -> Floats:
        return np.asarray(self._solver.solve((self.to_ancestors(weights).T * self._variances).T))

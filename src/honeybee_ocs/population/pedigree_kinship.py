"""Kinships through a pedigree: products by two sparse triangular solves (Colleau 2002)."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg, splu

from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.pedigree.factors import Factors

# Dense work arrays hold about this many numbers.
_WORK_CELLS = 1_000_000
_REMEMBERED = 3500
# An ancestor's share below this cannot change a kinship in double precision.
_NEGLIGIBLE = 1e-30
# Conjugate gradients need a few hundred iterations, unless a line is fully inbred.
_RESIDUAL, _MOST_ITERATIONS = 1e-9, 3000


class PedigreeKinship:
    """The `Kinship` of the queens of some `Factors`. No matrix of the population is formed."""

    def __init__(self, factors: Factors) -> None:
        self.factors = factors
        self._entities = np.concatenate([factors.queens, factors.workers])
        # T^-1 is triangular already: with these settings SuperLU keeps it as it is.
        inverse = sparse.eye_array(len(factors.variances), format="csr") - factors.inheritance
        self._flow: Any = splu(
            inverse.tocsc(), permc_spec="NATURAL", diag_pivot_thresh=0, relax=1, panel_size=1
        )
        # The solver asks for much the same square block again and again.
        self._memory: tuple[Ints, Floats] = (np.empty(0, dtype=int), np.empty((0, 0)))

    def __reduce__(self) -> tuple[type["PedigreeKinship"], tuple[Factors]]:
        """Let a generation travel to other processes; SuperLU's factors cannot be pickled."""
        return PedigreeKinship, (self.factors,)

    def product(self, weights: Floats) -> Floats:
        spread = np.zeros(len(self.factors.variances))
        spread[self._entities] = weights
        to_ancestors = self._flow.solve(spread, trans="T")
        return np.asarray(self._flow.solve(to_ancestors * self.factors.variances)[self._entities])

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
            old, values = values, np.empty((len(known),) * 2)
            values[: len(old), : len(old)] = old
            values[len(old) :], values[:, len(old) :] = border.T, border
            self._memory = (known, values)
        order = np.argsort(known)
        at = order[np.searchsorted(known, rows, sorter=order)]
        return values.take(at, axis=0).take(at, axis=1)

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
        """Multiply with unit vectors, in the part of the pedigree that these go back to.

        For many vectors at once, a sparse product per layer is several times faster than SuperLU.
        """
        if not len(rows) * len(columns):
            return np.empty((len(rows), len(columns)))
        rows, columns = self._entities[rows], self._entities[columns]
        marked = np.bincount(np.append(rows, columns), minlength=len(self.factors.variances))
        part = np.flatnonzero(self._flow.solve(marked.astype(float), trans="T") > _NEGLIGIBLE)
        inheritance, variances = (
            self.factors.inheritance[part][:, part],
            self.factors.variances[part, None],
        )
        ends = np.unique(np.searchsorted(part, [0, *self.factors.layer_ends]))
        layers, children = list(map(slice, ends, ends[1:])), sparse.csr_array(inheritance.T)
        upwards, downwards = (
            [(at, links[at]) for at in layers] for links in (children, inheritance)
        )
        rows, columns = np.searchsorted(part, rows), np.searchsorted(part, columns)
        result = np.empty((len(rows), len(columns)))
        step = max(8, _WORK_CELLS // len(part))
        for start in range(0, len(columns), step):
            chunk = columns[start : start + step]
            work = np.zeros((len(part), len(chunk)))
            work[chunk, np.arange(len(chunk))] = 1
            for layer, links in reversed(upwards):
                work[layer] += links @ work
            work *= variances
            for layer, links in downwards:
                work[layer] += links @ work
            result[:, start : start + step] = work[rows]
        return result

"""Kinships through a pedigree: products by two sparse triangular solves (Colleau 2002)."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.errors import SolverError
from honeybee_ocs.pedigree.factors import NEGLIGIBLE_SHARE, Factors
from honeybee_ocs.pedigree.inbreeding import triangular_solver
from honeybee_ocs.population.kinship import Ancestry

# Dense work arrays hold about this many numbers, but no fewer columns than the second.
_WORK_CELLS = 1_000_000
_LEAST_COLUMNS = 8
# The block that is remembered is cut back when it would pass this many rows.
_REMEMBERED = 3500
# Conjugate gradients need a few hundred iterations, unless a line is almost fully inbred.
_RESIDUAL = 1e-9
_MOST_ITERATIONS = 3000
# Then WW is all but singular, and its diagonal is raised by the first of these that is enough.
_RIDGES = (0.0, 1e-7, 1e-5)
# An eigenvalue of WW below this is the noise of rounding.
_NOISE = 1e-10


class _Memory(NamedTuple):
    """The square block of kinships between some positions."""

    positions: Ints
    block: Floats


class PedigreeKinship:
    """The `Kinship` of the queens of some `Factors`. No matrix of the population is formed."""

    def __init__(self, factors: Factors) -> None:
        self.factors = factors
        self._entities = np.concatenate([factors.queens, factors.workers])
        self._flow = triangular_solver(factors.inheritance)
        # The solver asks for much the same square block again and again.
        self._memory = _Memory(np.empty(0, dtype=int), np.empty((0, 0)))

    def __reduce__(self) -> tuple[type["PedigreeKinship"], tuple[Factors]]:
        """Let a generation travel to other processes; SuperLU's factors cannot be pickled."""
        return PedigreeKinship, (self.factors,)

    def product(self, weights: Floats) -> Floats:
        spread = np.zeros(len(self.factors.variances))
        spread[self._entities] = weights
        to_ancestors = self._flow.solve(spread, trans="T")
        return np.asarray(self._flow.solve(to_ancestors * self.factors.variances)[self._entities])

    def product_among(self, positions: Ints) -> Callable[[Floats], Floats]:
        places, inheritance, variances = self.ancestry(positions)
        flow = triangular_solver(inheritance)

        def product(weights: Floats) -> Floats:
            to_ancestors = flow.solve(np.bincount(places, weights, len(variances)), trans="T")
            return np.asarray(flow.solve(to_ancestors * variances)[places])

        return product

    def ancestry(self, positions: Ints) -> Ancestry:
        entities = self._entities[positions]
        part = self._with_ancestors(entities)
        inheritance = self.factors.inheritance[part][:, part]
        return Ancestry(np.searchsorted(part, entities), inheritance, self.factors.variances[part])

    def block(self, rows: Ints, columns: Ints) -> Floats:
        if rows is not columns:
            return self._computed(rows, columns)
        known, values = self._remembering(rows)
        order = np.argsort(known)
        places = order[np.searchsorted(known, rows, sorter=order)]
        return values.take(places, axis=0).take(places, axis=1)

    def solve_workers(self, among: Ints, columns: Floats) -> Floats:
        for ridge in _RIDGES:
            solution = self._solved_with_ridge(among, columns, ridge)
            if solution is not None:
                return solution
        raise SolverError(
            "u_Q cannot be estimated from this pedigree: the equations do not converge, since its "
            "colonies are almost identical. Give u_Q in curr_gen."
        )

    def diagonal(self) -> Floats:
        return self.factors.self_kinships.take(self._entities)

    def queen_worker_diagonal(self) -> Floats:
        factors = self.factors
        return (factors.self_kinships[factors.queens] + factors.worker_inbreeding) / 2

    def replacement_diagonal(self) -> Floats:
        return (1 + self.factors.worker_inbreeding) / 2

    def replacement_surplus(self, weights: Floats) -> float:
        workers = self.factors.self_kinships[self.factors.workers]
        return float(weights**2 @ (self.replacement_diagonal() - workers))

    def _solved_with_ridge(self, among: Ints, columns: Floats, ridge: float) -> Floats | None:
        """Solve with a ridge on the diagonal. None if conjugate gradients find no sound answer."""
        size, n_queens = len(among), len(self.factors.queens)
        workers, genes = n_queens + among, np.zeros(2 * n_queens)

        def times(weights: Floats) -> Floats:
            genes[workers] = weights
            return self.product(genes)[workers] + ridge * weights

        matrix = LinearOperator((size, size), times, dtype=float)
        solutions = []
        for column in columns.T:
            # A breakdown divides by zero, and ends as a failure like any other.
            with np.errstate(all="ignore"):
                solution, failed = cg(matrix, column, rtol=_RESIDUAL, maxiter=_MOST_ITERATIONS)
            rests_on_noise = _NOISE * np.linalg.norm(solution) > np.linalg.norm(column)
            if failed or rests_on_noise:
                return None
            solutions.append(solution)
        return np.column_stack(solutions)

    def _remembering(self, wanted: Ints) -> _Memory:
        """Extend the remembered block to the `wanted` positions, and return it."""
        memory = self._memory
        known, old = memory
        new = np.setdiff1d(wanted, known)
        if len(new) == 0:
            return memory
        if len(known) + len(new) > _REMEMBERED:
            stays = np.flatnonzero(np.isin(known, wanted))
            known = known[stays]
            old = old[np.ix_(stays, stays)]
        positions = np.concatenate([known, new])
        border = self._computed(positions, new)
        block = np.empty((len(positions), len(positions)))
        block[: len(known), : len(known)] = old
        block[len(known) :] = border.T
        block[:, len(known) :] = border
        memory = _Memory(positions, block)
        self._memory = memory
        return memory

    def _computed(self, rows: Ints, columns: Ints) -> Floats:
        """Multiply T V T' with unit vectors, in the part of the pedigree that these go back to.

        For many vectors at once, a sparse product per layer is several times faster than SuperLU.
        """
        result = np.empty((len(rows), len(columns)))
        if result.size == 0:
            return result
        part = self._with_ancestors(self._entities[np.append(rows, columns)])
        row_places = np.searchsorted(part, self._entities[rows])
        column_places = np.searchsorted(part, self._entities[columns])

        variances = self.factors.variances[part, None]
        parents = self.factors.inheritance[part][:, part]
        children = sparse.csr_array(parents.T)
        bounds = np.unique(np.searchsorted(part, [0, *self.factors.layer_ends]))
        layers = [slice(start, end) for start, end in pairwise(bounds)]
        upwards = [(layer, children[layer]) for layer in reversed(layers)]
        downwards = [(layer, parents[layer]) for layer in layers]

        step = max(_LEAST_COLUMNS, _WORK_CELLS // len(part))
        for start in range(0, len(columns), step):
            chunk = column_places[start : start + step]
            work = np.zeros((len(part), len(chunk)))
            work[chunk, np.arange(len(chunk))] = 1
            for layer, links in upwards:
                work[layer] += links @ work
            work *= variances
            for layer, links in downwards:
                work[layer] += links @ work
            result[:, start : start + step] = work[row_places]
        return result

    def _with_ancestors(self, entities: Ints) -> Ints:
        """Return these entities and all that have a share in them, in ascending order."""
        marked = np.bincount(entities, minlength=len(self.factors.variances))
        shares = self._flow.solve(marked.astype(float), trans="T")
        return np.flatnonzero(shares > NEGLIGIBLE_SHARE)

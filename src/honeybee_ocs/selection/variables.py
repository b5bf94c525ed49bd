"""The solver's unknowns, and next year's gain and kinship as its functions of them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.population.group_list import Parents
from honeybee_ocs.population.kinship import Kinship
from honeybee_ocs.population.matings import DAM
from honeybee_ocs.selection.forecast import Forecast, today
from honeybee_ocs.solver.blocks import Blocks
from honeybee_ocs.solver.qcqp import Quadratic, SparseRoot

_Number = TypeVar("_Number", bound=np.number)


class Variables:
    """The paper's c = (dc, bc, ac), with a share for each of the `parents`.

    The dams' shares sum to 1. Those of both kinds of mates sum to what the open matings leave.
    """

    def __init__(self, forecast: Forecast, parents: Parents) -> None:
        self.forecast, self.parents = forecast, parents
        self.paths, self.queens = parents.paths, parents.queens
        is_mate = self.paths != DAM
        totals = [1.0]
        if is_mate.any():
            totals.append((forecast.n_new - forecast.n_open) / forecast.n_new)
        self.blocks = Blocks(np.where(is_mate, 1, 0), np.array(totals))
        self.entities = self.picked(forecast.entities)
        # The shares of one queen on one path stand together, and all have the number of the first.
        is_first = np.diff(self.paths * len(forecast.queens) + self.queens, prepend=-1) > 0
        self._firsts = np.flatnonzero(is_first)[np.cumsum(is_first) - 1]
        self._kinships: dict[float, tuple[Quadratic, float]] = {}

    def by_queen(self, values: NDArray[_Number]) -> NDArray[_Number]:
        """Return the solver's vector as an array of shape (3, n_queens)."""
        spread = np.zeros(self.forecast.entities.shape, dtype=values.dtype)
        np.add.at(spread, (self.paths, self.queens), values)
        return spread

    def picked(self, by_queen: NDArray[_Number] | float) -> NDArray[_Number]:
        """Return the solver's vector from an array of shape (3, n_queens): the inverse of
        `by_queen`.
        """
        return np.broadcast_to(by_queen, self.forecast.entities.shape)[self.paths, self.queens]

    def of_one_queen(self) -> list[Ints]:
        """Return the shares of each 4a-queen who has one for each of several stations."""
        shared = np.flatnonzero(np.bincount(self._firsts) > 1)
        return [np.flatnonzero(self._firsts == first) for first in shared]

    def gain(self, values: Floats, replacement: float = 0.5) -> Floats:
        """Return the coefficients a in gain = a.c + b, given all u_Q and then all u_R as
        `values`.
        """
        loadings = self.forecast.next_year(replacement).loadings
        return np.asarray(loadings[self.paths] * values[self.entities])

    def kinship(self, replacement: float) -> tuple[Quadratic, float]:
        """Return next year's mean kinship, c'Kc + m.c + k0 in units of (n/N)^2, and today's."""
        if replacement not in self._kinships:
            forecast = self.forecast.for_limits
            now = forecast.mean_kinship(today(replacement))
            self._kinships[replacement] = self._expanded(forecast, replacement), now
        return self._kinships[replacement]

    def _expanded(self, forecast: Forecast, replacement: float) -> Quadratic:
        pool = forecast.next_year(replacement)
        unit = forecast.new_share**2
        loadings = pool.loadings[self.paths]
        own = forecast.own_terms(pool, pool)
        survivors = forecast.genes(pool)
        with_survivors = forecast.kinship.product(survivors)

        def product(weights: Floats) -> Floats:
            genes = np.bincount(self.entities, weights, len(survivors)).astype(float)
            return forecast.kinship.product(genes)[self.entities]

        matrix = _ImplicitMatrix(
            kinship=forecast.kinship,
            entities=self.entities,
            loadings=loadings / forecast.new_share,
            square=self.picked(own.square) / unit,
            owners=self._firsts,
            kinship_product=product,
        )
        linear = 2 * loadings * with_survivors[self.entities] + self.picked(own.linear)
        constant = float(survivors @ with_survivors + own.constant)
        return Quadratic(matrix, linear / unit, constant / unit, unit)


@dataclass(frozen=True, eq=False)
class _ImplicitMatrix:
    """The paper's K = L J[entities, entities] L + diag(square), never formed whole.

    L is diag(loadings), and `kinship_product` multiplies J[entities, entities] with a vector.
    Shares with the same one of the `owners` are parts of one share, and `square` is on their sum.
    """

    kinship: Kinship
    entities: Ints
    loadings: Floats
    square: Floats
    owners: Ints
    kinship_product: Callable[[Floats], Floats]

    def product(self, shares: Floats) -> Floats:
        own = self.square * np.bincount(self.owners, shares)[self.owners]
        return self.loadings * self.kinship_product(self.loadings * shares) + own

    def submatrix(self, index: Ints) -> Floats:
        entities, loadings = self.entities[index], self.loadings[index]
        block = self.kinship.block(entities, entities)
        block *= loadings
        block *= loadings[:, None]
        rows = np.flatnonzero(self.square[index])
        owners = self.owners[index[rows]]
        block[np.ix_(rows, rows)] += self.square[index[rows]] * (owners[:, None] == owners)
        return block

    def diagonal(self) -> Floats:
        return self.loadings**2 * self.kinship.diagonal()[self.entities] + self.square

    def sparse_root(self, index: Ints) -> SparseRoot | None:
        """z has each ancestor's contribution, and then the sum of each share with a `square`."""
        ancestry = self.kinship.ancestry(self.entities[index])
        if ancestry is None:
            return None
        n_ancestors, squared = len(ancestry.variances), np.flatnonzero(self.square[index])
        owners, sums = np.unique(self.owners[index[squared]], return_inverse=True)
        size = n_ancestors + len(owners)
        rows = np.append(ancestry.places, n_ancestors + sums)
        columns = np.append(np.arange(len(index)), squared)
        entries = np.append(self.loadings[index], np.ones(len(squared)))
        links = sparse.coo_array(ancestry.inheritance)
        return SparseRoot(
            spread=sparse.csr_array((entries, (rows, columns)), (size, len(index))),
            recursion=sparse.csr_array((links.data, (links.col, links.row)), (size, size)),
            weights=np.append(ancestry.variances, self.square[owners]),
        )

    def restricted(self, index: Ints) -> "_ImplicitMatrix":
        return replace(
            self,
            entities=self.entities[index],
            loadings=self.loadings[index],
            square=self.square[index],
            owners=self.owners[index],
            kinship_product=self.kinship.product_among(self.entities[index]),
        )

    def has_ties(self, index: Ints) -> bool:
        # Two queens who are each used as dam and as 4a-queen can trade one use for the other.
        entities = self.entities[index][self.square[index] == 0]
        return len(entities) - len(np.unique(entities)) >= 2

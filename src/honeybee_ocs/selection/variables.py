"""The solver's unknowns, and next year's gain and kinship as its functions of them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from honeybee_ocs.arrays import Flags, Floats, Ints
from honeybee_ocs.population.kinship import Kinship
from honeybee_ocs.population.matings import DAM
from honeybee_ocs.selection.forecast import Forecast, today
from honeybee_ocs.solver.groups import Groups
from honeybee_ocs.solver.qcqp import Quadratic

_Number = TypeVar("_Number", bound=np.number)


class Variables:
    """The paper's c = (dc, bc, ac), with a share only where `present` (a row per path) says so.

    The dams' shares sum to 1. Those of both kinds of mates sum to what the open matings leave.
    """

    def __init__(self, forecast: Forecast, present: Flags) -> None:
        self.forecast, self.present = forecast, present
        self.paths, self.queens = np.nonzero(present)
        is_mate = self.paths != DAM
        totals = [1.0]
        if is_mate.any():
            totals.append((forecast.n_new - forecast.n_open) / forecast.n_new)
        self.groups = Groups(np.where(is_mate, 1, 0), np.array(totals))
        self.entities = forecast.entities[present]
        self._kinships: dict[float, tuple[Quadratic, float]] = {}

    def by_queen(self, values: NDArray[_Number]) -> NDArray[_Number]:
        """Spread the solver's vector to a row per path and a column per queen."""
        spread = np.zeros(self.present.shape, dtype=values.dtype)
        spread[self.present] = values
        return spread

    def gain(self, values: Floats, replacement: float = 0.5) -> Floats:
        """Return the a of gain = a.c + b, for the breeding `values` of queens and workers."""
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
            square=own.square[self.present] / unit,
            kinship_product=product,
        )
        linear = 2 * loadings * with_survivors[self.entities] + own.linear[self.present]
        constant = float(survivors @ with_survivors + own.constant)
        return Quadratic(matrix, linear / unit, constant / unit, unit)


@dataclass(frozen=True, eq=False)
class _ImplicitMatrix:
    """The paper's K = L J[entities, entities] L + diag(square), never formed whole.

    L is diag(loadings), and `kinship_product` multiplies J[entities, entities] with a vector.
    """

    kinship: Kinship
    entities: Ints
    loadings: Floats
    square: Floats
    kinship_product: Callable[[Floats], Floats]

    def product(self, shares: Floats) -> Floats:
        return self.loadings * self.kinship_product(self.loadings * shares) + self.square * shares

    def block(self, index: Ints) -> Floats:
        entities, loadings = self.entities[index], self.loadings[index]
        block = self.kinship.block(entities, entities)
        block *= loadings
        block *= loadings[:, None]
        block[np.diag_indices_from(block)] += self.square[index]
        return block

    def diagonal(self) -> Floats:
        return self.loadings**2 * self.kinship.diagonal()[self.entities] + self.square

    def restricted(self, index: Ints) -> "_ImplicitMatrix":
        return replace(
            self,
            entities=self.entities[index],
            loadings=self.loadings[index],
            square=self.square[index],
            kinship_product=self.kinship.product_among(self.entities[index]),
        )

    def has_ties(self, index: Ints) -> bool:
        # Two queens who are each used as dam and as 4a-queen can trade one use for the other.
        entities = self.entities[index][self.square[index] == 0]
        return len(entities) - len(np.unique(entities)) >= 2

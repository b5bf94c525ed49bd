"""Bring the bee problem into the solver's form: one share per candidate and path."""

from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.population.generation import DAM, FOUR_A, Population
from honeybee_ocs.population.kinship import Kinship
from honeybee_ocs.selection.forecast import Forecast, Pool, allowed_kinship
from honeybee_ocs.selection.options import Options, limits_of
from honeybee_ocs.solver.branching import Rules
from honeybee_ocs.solver.task import Limit, Task

# The share of replacement queens in the pool that each limit is about.
LIMITED_POOLS = {"delta_k": 0.5, "delta_k_Q": 0.0, "delta_k_R": 1.0}

_Number = TypeVar("_Number", bound=np.number)


@dataclass(frozen=True, eq=False)
class Problem:
    """`task` has a share for each (path, queen) in `slots`, and a limit for each of `limits`.

    `least` and `most` are the bounds in uses; `most` may be infinite.
    """

    population: Population
    options: Options
    forecast: Forecast
    slots: tuple[Ints, Ints]
    least: Floats
    most: Floats
    task: Task

    @classmethod
    def build(cls, population: Population, options: Options) -> "Problem":
        queens, n_new = population.queens, options.n_new
        forecast = Forecast(population, n_new, options.station_size)
        paths, positions = np.nonzero(queens.eligible)
        slots = (paths, positions)
        caps = [
            np.inf if cap is None else cap
            for cap in (options.max_dam, options.max_1b, options.max_4a)
        ]
        least = queens.least_uses[slots]
        most = np.minimum(queens.most_uses[slots], np.array(caps)[paths])
        loadings = forecast.next_year(options.weight_R).loadings
        task = Task.create(
            gain=loadings[paths] * forecast.breeding_values[forecast.entities[slots]],
            groups=(paths != DAM).astype(int),
            lower=least / n_new,
            upper=np.where(most < n_new, most / n_new, np.inf),
            limits=_limits(forecast, slots, options),
        )
        return cls(population, options, forecast, slots, least, most, task)

    @property
    def limits(self) -> dict[str, float]:
        return limits_of(self.options)

    @property
    def rules(self) -> Rules:
        stations, most = self.slots[0] == FOUR_A, self.options.max_stations
        return Rules(stations, len(stations) if most is None else most)

    def at(self, delta_k: float) -> "Problem":
        """Return the same problem with another joint limit."""
        options = replace(self.options, delta_k=delta_k)
        task = replace(self.task, limits=_limits(self.forecast, self.slots, options))
        return replace(self, options=options, task=task)

    def by_queen(self, values: NDArray[_Number]) -> NDArray[_Number]:
        """Spread the solver's vector to a row per path and a column per queen."""
        spread = np.zeros(self.forecast.entities.shape, dtype=values.dtype)
        spread[self.slots] = values
        return spread

    def reached(self, shares: Floats) -> dict[str, float]:
        """Return the rise of kinship that each limit sees at the solver's `shares`."""
        spread = self.by_queen(shares)
        return {name: self.forecast.delta_k(spread, LIMITED_POOLS[name]) for name in self.limits}


def _limits(forecast: Forecast, slots: tuple[Ints, Ints], options: Options) -> tuple[Limit, ...]:
    return tuple(
        _limit(forecast, slots, LIMITED_POOLS[name], delta_k)
        for name, delta_k in limits_of(options).items()
    )


def _limit(
    forecast: Forecast, slots: tuple[Ints, Ints], replacement: float, delta_k: float
) -> Limit:
    """Expand k(pool, pool) <= k + delta_k/100 (1 - k) in the shares, and divide by (n/N)^2."""
    pool, scale = forecast.next_year(replacement), forecast.new_share**2
    today = forecast.mean_kinship(Pool(0, replacement, current=True))
    allowed = allowed_kinship(today, delta_k)
    entities, loadings = forecast.entities[slots], pool.loadings[slots[0]]
    fixed = forecast.genes(pool)
    pull = forecast.kinship.product(fixed)
    own = forecast.own_terms(pool, pool)
    return Limit(
        _Stacked(
            forecast.kinship,
            entities,
            loadings / forecast.new_share,
            own.square[slots] / scale,
            len(fixed),
        ),
        linear=(2 * loadings * pull[entities] + own.linear[slots]) / scale,
        ceiling=float(allowed - fixed @ pull - own.constant) / scale,
    )


@dataclass(frozen=True, eq=False)
class _Stacked:
    """The paper's stacked matrix, L J[entities, entities] L + diag(square), never formed whole."""

    kinship: Kinship
    entities: Ints
    loadings: Floats
    square: Floats
    size: int

    def product(self, shares: Floats) -> Floats:
        genes = np.bincount(self.entities, self.loadings * shares, self.size).astype(float)
        return self.loadings * self.kinship.product(genes)[self.entities] + self.square * shares

    def block(self, index: Ints) -> Floats:
        entities, loadings = self.entities[index], self.loadings[index]
        block = self.kinship.block(entities, entities)
        block *= loadings
        block *= loadings[:, None]
        block[np.diag_indices_from(block)] += self.square[index]
        return block

    def diagonal(self) -> Floats:
        return self.loadings**2 * self.kinship.diagonal()[self.entities] + self.square

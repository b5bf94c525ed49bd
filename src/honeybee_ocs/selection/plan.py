"""A plan: how often each queen of a generation is used, and what follows from that."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from honeybee_ocs import progress
from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.numerals import significant
from honeybee_ocs.population.generation import PATHS, Generation
from honeybee_ocs.selection.constraints import Limit, constraints_of
from honeybee_ocs.selection.forecast import Forecast
from honeybee_ocs.selection.matings import Matings, pair
from honeybee_ocs.selection.options import Options
from honeybee_ocs.selection.statistics import statistics


@dataclass(frozen=True, eq=False)
class SolverNotes:
    """The optimal `shares` before rounding, and how near each search came to a proof.

    A gap is the most that the search for stations or for whole numbers can have missed: 0 if its
    result is proven optimal, None if there was no such search.
    """

    shares: Floats
    station_gap: float | None = None
    rounding_gap: float | None = None

    def sentences(self) -> list[str]:
        gaps = {"Choice of stations": self.station_gap, "Whole numbers": self.rounding_gap}
        return [
            f"{search}: the best found, with a gap of {significant(gap, 2)} in gain to the bound."
            if gap
            else f"{search}: proven optimal."
            for search, gap in gaps.items()
            if gap is not None
        ]


@dataclass(frozen=True, eq=False)
class Plan:
    """`counts` has a row per path and a column per queen, whether or not she is a candidate."""

    generation: Generation
    options: Options
    counts: Ints
    notes: SolverNotes | None = None

    @cached_property
    def forecast(self) -> Forecast:
        return Forecast(self.generation, self.options.n_new, self.options.station_size)

    @property
    def shares(self) -> Floats:
        return self.counts / self.options.n_new

    @cached_property
    def gain(self) -> float:
        return self.forecast.gain(self.shares)

    @cached_property
    def delta_k(self) -> float:
        return self.forecast.delta_k(self.shares)

    @cached_property
    def statistics(self) -> dict[str, float]:
        return statistics(self.forecast, self.counts)

    @cached_property
    def matings(self) -> Matings:
        with progress.stage("Pairing dams and mates"):
            return pair(self.forecast, self.counts)

    @cached_property
    def reached(self) -> dict[Limit, float]:
        """The value of each limit."""
        return {
            limit: limit.value(self.forecast, self.shares)
            for limit in constraints_of(self.generation, self.options)
            if isinstance(limit, Limit)
        }

    @property
    def warnings(self) -> list[str]:
        return [
            f"Rounding to whole numbers takes the plan over the limit: {breach}. --rounding "
            "optimal finds whole numbers that keep it."
            for limit, value in self.reached.items()
            if (breach := limit.breach(value))
        ]

    def contribution_columns(self, only_used: bool = False) -> dict[str, list[Any]]:
        queens, shares = self.generation.queens, (self.notes or self).shares
        order = queens.input_order
        if only_used:
            order = order[self.counts[:, order].sum(axis=0) > 0]
        columns: dict[str, list[Any]] = {"queen": [queens.ids[queen] for queen in order.tolist()]}
        for row, (letter, path) in enumerate(zip("dba", PATHS, strict=True)):
            columns[f"{letter}c_opt"] = shares[row, order].tolist()
            columns[f"n_{path}"] = self.counts[row, order].tolist()
        return columns

    def statistics_columns(self) -> dict[str, list[Any]]:
        return {name: [value] for name, value in self.statistics.items()}

    def mating_columns(self) -> dict[str, list[Any]]:
        ids, matings = self.generation.queens.ids, self.matings
        return {
            "dam": [ids[dam] for dam in matings.dams],
            "mate": [ids[mate] for mate in matings.mates],
            "path": matings.paths,
            "n": matings.counts.tolist(),
            "inbreeding": matings.inbreeding.tolist(),
        }

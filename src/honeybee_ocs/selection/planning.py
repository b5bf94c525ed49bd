"""Tie the steps together: problem, shares, counts, statistics."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from honeybee_ocs import progress
from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.numerals import fixed, rounded, significant
from honeybee_ocs.population.generation import PATHS, Population
from honeybee_ocs.selection.infeasibility import check_room, explain
from honeybee_ocs.selection.matings import Matings, pair
from honeybee_ocs.selection.options import Options
from honeybee_ocs.selection.problem import Problem
from honeybee_ocs.selection.statistics import statistics
from honeybee_ocs.selection.steps import apportion, find_counts, find_shares
from honeybee_ocs.solver.branching import Found
from honeybee_ocs.solver.search import Optimum
from honeybee_ocs.solver.task import Meter


@dataclass(frozen=True, eq=False)
class Outcome:
    """A plan. `shares` and `counts` have a row per path and a column per queen.

    `station_gap` and `rounding_gap` are the most gain that the search for stations and for whole
    numbers can have missed: 0 if proven optimal, None if there was no such search.
    """

    problem: Problem
    shares: Floats
    counts: Ints
    station_gap: float | None
    rounding_gap: float | None

    @cached_property
    def statistics(self) -> dict[str, float]:
        return statistics(self.problem.forecast, self.counts)

    @cached_property
    def matings(self) -> Matings:
        with progress.stage("Pairing dams and mates"):
            return pair(self.problem.forecast, self.counts)

    @cached_property
    def reached(self) -> dict[str, float]:
        """The rise of kinship, after rounding, for each limit."""
        return self.problem.reached(self.counts[self.problem.slots] / self.problem.options.n_new)

    @property
    def gain(self) -> float:
        return self.problem.forecast.gain(self.counts / self.problem.options.n_new)

    @property
    def delta_k(self) -> float:
        return self.problem.forecast.delta_k(self.counts / self.problem.options.n_new)

    @property
    def exceeded(self) -> dict[str, float]:
        """The limits that rounding breaks."""
        limits = self.problem.limits.items()
        return {name: allowed for name, allowed in limits if self.reached[name] > allowed + 1e-8}

    @property
    def warnings(self) -> list[str]:
        return [
            f"Rounding to whole numbers takes the plan over the limit: kinship rises by "
            f"{_apart(self.reached[name], allowed)}%, and {name} allows {allowed:g}%. "
            "--rounding optimal finds whole numbers that keep it."
            for name, allowed in self.exceeded.items()
        ]

    @property
    def search_notes(self) -> list[str]:
        """Say how near each bounded search came to a proof."""
        gaps = {"Choice of stations": self.station_gap, "Whole numbers": self.rounding_gap}
        return [
            f"{search}: the best found, with a gap of {significant(gap, 2)} in gain to the bound."
            if gap
            else f"{search}: proven optimal."
            for search, gap in gaps.items()
            if gap is not None
        ]

    def contribution_columns(self) -> dict[str, list[Any]]:
        queens = self.problem.population.queens
        order = queens.input_order
        columns: dict[str, list[Any]] = {"queen": [queens.ids[queen] for queen in order.tolist()]}
        for row, (letter, path) in enumerate(zip("dba", PATHS, strict=True)):
            columns[f"{letter}c_opt"] = self.shares[row, order].tolist()
            columns[f"n_{path}"] = self.counts[row, order].tolist()
        return columns

    def statistics_columns(self) -> dict[str, list[Any]]:
        return {name: [value] for name, value in self.statistics.items()}

    def mating_columns(self) -> dict[str, list[Any]]:
        ids, matings = self.problem.population.queens.ids, self.matings
        return {
            "dam": [ids[dam] for dam in matings.dams],
            "mate": [ids[mate] for mate in matings.mates],
            "path": matings.paths,
            "n": matings.counts.tolist(),
            "inbreeding": matings.inbreeding.tolist(),
        }


def plan(population: Population, options: Options) -> Outcome:
    """Return the plan of most gain, or raise NoSolutionError with the cause."""
    problem = Problem.build(population, options)
    check_room(problem)
    with progress.stage("Solving") as advance:
        meter = Meter(advance=advance)
        optimum = find_shares(problem, problem.task, meter)
        if optimum.solution is None:
            raise explain(problem, meter, optimum.found.proven, shares_exist=False)
        counts, search = whole_numbers(problem, optimum, meter)
        if counts is None:
            raise explain(problem, meter, search is not None and search.proven, shares_exist=True)
    return Outcome(
        problem,
        shares=problem.by_queen(optimum.solution.shares),
        counts=counts,
        station_gap=None if options.max_stations is None else _gap(problem, optimum.found),
        rounding_gap=None if search is None else _gap(problem, search),
    )


def whole_numbers(
    problem: Problem, optimum: Optimum, meter: Meter
) -> tuple[Ints | None, Found | None]:
    """Round as the options say. Return the counts by queen, and the search if there was one."""
    assert optimum.solution is not None
    if problem.options.rounding != "optimal":
        return problem.by_queen(apportion(problem, optimum.solution.shares)), None
    found = find_counts(problem, problem.task, meter, optimum)
    if found.shares is None:
        return None, found
    return problem.by_queen(np.rint(found.shares * problem.options.n_new).astype(np.int64)), found


def _gap(problem: Problem, found: Found) -> float:
    return 0.0 if found.proven else (found.bound - found.value) * problem.task.gain_unit


def _apart(value: float, other: float) -> str:
    """Write `value` with enough decimals to tell it from `other`."""
    decimals = next((places for places in range(4, 9) if rounded(value - other, places - 1)), 9)
    return fixed(value, decimals)

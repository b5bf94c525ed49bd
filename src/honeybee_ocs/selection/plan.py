"""A plan: how often each queen of a generation is used, and what follows from that."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from honeybee_ocs import progress
from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.errors import listing
from honeybee_ocs.numerals import rounded
from honeybee_ocs.population.generation import NO_MATINGS, PATHS, Generation, Matings
from honeybee_ocs.selection.constraints import Constraint, KinshipLimit
from honeybee_ocs.selection.forecast import Forecast
from honeybee_ocs.selection.matings import DECIMALS, Pairing, pair
from honeybee_ocs.selection.options import Options
from honeybee_ocs.selection.statistics import statistics

# Living queens are seldom born more years apart than this, with none in between.
_LONGEST_GAP = 3


@dataclass(frozen=True, eq=False)
class SolverNotes:
    """The optimal `shares` before rounding, and how near each search came to a proof.

    A gap is the most that the search for stations or for whole numbers can have missed: 0 if its
    result is proven optimal, None if there was no such search. `costs` has what each binding bound
    on gain costs, by its flag.
    """

    shares: Floats
    station_gap: float | None = None
    rounding_gap: float | None = None
    costs: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Score:
    """What the optimum has over a breeder's plan, at its rise and at its gain. NaN if none does."""

    more_gain: float
    less_kinship: float
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Plan:
    """`counts` has a row per path and a column per queen, whether or not she is a candidate.

    Our own plans come with `notes`, and a breeder's with a `score` and perhaps `given_matings`.
    """

    generation: Generation
    options: Options
    counts: Ints
    constraints: tuple[Constraint, ...] = ()
    notes: SolverNotes | None = None
    score: Score | None = None
    given_matings: Matings | None = None

    @cached_property
    def forecast(self) -> Forecast:
        return Forecast(self.generation, self.options)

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
    def limited_rise(self) -> float:
        """`delta_k` as the limit sees it, which differs only under age weights."""
        return self.forecast.for_limits.delta_k(self.shares)

    @cached_property
    def trait_gains(self) -> dict[str, float]:
        traits = self.generation.queens.traits.items()
        return {trait: self.forecast.gain(self.shares, values) for trait, values in traits}

    @cached_property
    def pairing(self) -> Pairing:
        settled = self.given_matings or (
            NO_MATINGS if self.score else self.generation.fixed_matings
        )
        cap = None if self.score else self.options.max_inbreeding
        with progress.stage("Pairing dams and mates"):
            return pair(self.forecast, self.counts, settled, cap, self.generation.queens.ids)

    @cached_property
    def reached(self) -> dict[Constraint, float]:
        """The value of each constraint."""
        return {c: c.value(self.forecast, self.shares) for c in self.constraints}

    @property
    def rises(self) -> dict[KinshipLimit, float]:
        """The rise of kinship that each limit on it sees."""
        return {c: value for c, value in self.reached.items() if isinstance(c, KinshipLimit)}

    @property
    def warnings(self) -> list[str]:
        breaches = [breach for c, value in self.reached.items() if (breach := c.breach(value))]
        if self.score:
            found = [
                *self.score.warnings,
                *(f"The plan breaks a limit: {breach}." for breach in breaches),
            ]
        else:
            found = [
                f"Rounding to whole numbers takes the plan over the limit: {breach}. --rounding "
                "optimal finds whole numbers that keep it, if there are any."
                for breach in breaches
            ]
        born = self.generation.queens.born
        years = np.unique(born) if self.options.age_weights and born is not None else np.zeros(0)
        if (np.diff(years) > _LONGEST_GAP).any():
            found.append(
                f"The age weights count from the youngest queens, but the years of birth have a "
                f"gap: {listing([str(year) for year in years[::-1]])}. Check them."
            )
        if (cap := self.options.max_inbreeding) is not None:
            matings, ids = self.pairing.matings, self.generation.queens.ids
            over = np.flatnonzero(rounded(self.pairing.inbreeding, DECIMALS) > cap)
            if pairs := [f"{ids[matings.dams[at]]} x {ids[matings.mates[at]]}" for at in over]:
                kind = "These" if self.score else "These fixed"
                found.append(
                    f"{kind} matings are above --max_inbreeding {cap:g}: {listing(pairs)}."
                )
        return found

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
        ids, matings = self.generation.queens.ids, self.pairing.matings
        return {
            "dam": [ids[dam] for dam in matings.dams],
            "mate": [ids[mate] for mate in matings.mates],
            "path": [PATHS[path] for path in matings.paths],
            "n": matings.counts.tolist(),
            "inbreeding": self.pairing.inbreeding.tolist(),
        }

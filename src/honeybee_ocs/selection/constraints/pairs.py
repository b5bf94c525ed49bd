"""Which dam may go with which mate. The cuts, the pairing, its table and the warnings all ask here.

The workers of a daughter of d have inbreeding QR[b, d] by 1b-queen b, WW[a, d] by the station of a,
and 0 after an open mating.
"""

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from honeybee_ocs.arrays import Flags, Floats, Ints
from honeybee_ocs.errors import counted
from honeybee_ocs.numerals import rounded, significant
from honeybee_ocs.population.matings import DAM, OPEN, Matings
from honeybee_ocs.selection.constraints.constraint import Constraint, Rule
from honeybee_ocs.selection.forecast import Forecast
from honeybee_ocs.selection.variables import Variables
from honeybee_ocs.solver.max_flow import maximum_pairing
from honeybee_ocs.solver.qcqp import QCQP

# Inbreeding is compared to so many decimals, which keeps the last bits out of every choice.
DECIMALS = 10
_FEW_DAMS = 8


@dataclass(frozen=True, eq=False)
class PairGrid:
    """The cross product of some `dams` and some `mates`. Its tables have a row for each dam."""

    forecast: Forecast
    dams: Ints
    paths: Ints
    mates: Ints

    @classmethod
    def of_uses(cls, forecast: Forecast, uses: Ints) -> "PairGrid":
        """Return the grid of all queens who are used."""
        paths, queens = np.nonzero(uses)
        is_dam = paths == DAM
        return cls(forecast, queens[is_dam], paths[~is_dam], queens[~is_dam])

    @cached_property
    def inbreeding(self) -> Floats:
        """The workers' inbreeding for each pair, from the kinships before any bending."""
        kinship, entities = self.forecast.as_given.kinship, self.forecast.entities
        has_mate = self.paths != OPEN
        dams, mates = entities[DAM, self.dams], entities[self.paths[has_mate], self.mates[has_mate]]
        table = np.zeros((len(self.dams), len(self.mates)))
        # From a pedigree, a block takes time for each column, so the shorter side goes there.
        if len(dams) < len(mates):
            table[:, has_mate] = kinship.block(mates, dams).T
        else:
            table[:, has_mate] = kinship.block(dams, mates)
        return table


@dataclass(frozen=True, eq=False)
class PairRule(Rule):
    """A rule against some pairs. The uses that were `promised` as pairs are exempt."""

    promised: Ints

    @property
    @abstractmethod
    def flag(self) -> str:
        """The rule as the breeder has written it."""

    @abstractmethod
    def allows(self, grid: PairGrid) -> Flags:
        """Tell for each pair whether it keeps the rule."""

    def count(self, uses: Ints, forecast: Forecast) -> int:
        return AllowedPairs((self,)).unpaired(uses, forecast)

    def imposed(self, qcqp: QCQP, variables: Variables) -> QCQP:
        """Return the program unchanged. `HallCuts` enforces all rules on pairs together."""
        return qcqp

    def breach(self, value: float) -> str | None:
        if not value:
            return None
        daughters = counted(int(value), "daughter")
        return f"its parents leave {daughters} without a mate within {self.flag}"


@dataclass(frozen=True, eq=False)
class InbreedingCap(PairRule):
    """No mating's workers are more inbred than `cap`."""

    cap: float

    @property
    def flag(self) -> str:
        return f"{self.name} {significant(self.cap)}"

    def allows(self, grid: PairGrid) -> Flags:
        return np.asarray(rounded(grid.inbreeding, DECIMALS) <= self.cap)


@dataclass(frozen=True)
class AllowedPairs:
    """The pairs that keep all `rules`."""

    rules: tuple[PairRule, ...]

    @classmethod
    def of(cls, constraints: Iterable[Constraint]) -> "AllowedPairs":
        return cls(tuple(rule for rule in constraints if isinstance(rule, PairRule)))

    def among(self, grid: PairGrid) -> Flags:
        allowed = np.ones((len(grid.dams), len(grid.mates)), dtype=bool)
        for rule in self.rules:
            allowed &= rule.allows(grid)
        return allowed

    def has_any(self, grid: PairGrid) -> bool:
        """Tell whether any pair is allowed. A few dams mostly show that, which saves time."""
        few = replace(grid, dams=grid.dams[:_FEW_DAMS])
        return bool(self.among(few).any() or self.among(grid).any())

    def unpaired(self, uses: Ints, forecast: Forecast) -> int:
        """Return how many of the mates' uses cannot be filled by allowed pairs."""
        if not self.rules:
            return 0
        uses = np.maximum(uses - self.rules[0].promised, 0)
        grid = PairGrid.of_uses(forecast, uses)
        supply, demand = uses[DAM, grid.dams], uses[grid.paths, grid.mates]
        paired, _ = maximum_pairing(self.among(grid), supply, demand)
        return int(min(supply.sum(), demand.sum()) - paired.sum())

    def allows_each(self, matings: Matings, forecast: Forecast) -> Flags:
        """Tell for each of these matings whether it is allowed."""
        if not self.rules:
            return np.ones(len(matings.dams), dtype=bool)
        dams, rows = np.unique(matings.dams, return_inverse=True)
        (paths, mates), columns = np.unique(
            [matings.paths, matings.mates], axis=1, return_inverse=True
        )
        return self.among(PairGrid(forecast, dams, paths, mates))[rows, columns.ravel()]

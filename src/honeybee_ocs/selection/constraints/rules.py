"""The rules of what can be carried out. Every rounding keeps them exactly."""

from dataclasses import dataclass, replace

import numpy as np

from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.errors import counted
from honeybee_ocs.population.generation import Generation, Queens
from honeybee_ocs.population.matings import DAM, FOUR_A, ONE_B, PATHS
from honeybee_ocs.selection.constraints.constraint import Rule
from honeybee_ocs.selection.constraints.groups import GroupRule
from honeybee_ocs.selection.constraints.pairs import InbreedingCap
from honeybee_ocs.selection.constraints.quotas import Quotas
from honeybee_ocs.selection.forecast import Forecast
from honeybee_ocs.selection.options import Options
from honeybee_ocs.selection.variables import Variables
from honeybee_ocs.solver.blocks import Blocks
from honeybee_ocs.solver.qcqp import QCQP, Cardinality, Quadratic, Subtotal


@dataclass(frozen=True, eq=False)
class UseBound(Rule):
    """least <= n c <= most, in uses of each queen on each path."""

    least: Floats | float = 0
    most: Floats | float = np.inf

    def count(self, uses: Ints, forecast: Forecast) -> int:
        """Return the number of uses beyond the bounds."""
        return int(np.abs(uses - np.clip(uses, self.least, self.most)).sum())

    def imposed(self, qcqp: QCQP, variables: Variables) -> QCQP:
        n_new = variables.forecast.n_new
        lower, upper = variables.picked(self.least) / n_new, variables.picked(self.most) / n_new
        # No share can pass 1, so such a bound would only be in the solver's way.
        upper = np.where(upper < 1, upper, np.inf)
        # A 4a-queen with several stations has several shares, and her bounds are on their sum.
        for shares in variables.of_one_queen():
            least, most = lower[shares[0]], upper[shares[0]]
            if least > 0:
                qcqp = qcqp.subject_to(Quadratic.sum_at_least(shares, least, qcqp.size))
            if most < variables.parents.places[shares].sum() / n_new:
                qcqp = qcqp.subject_to(Quadratic.sum_at_most(shares, most, qcqp.size))
            lower[shares] = 0
        lower, upper = np.maximum(qcqp.lower, lower), np.minimum(qcqp.upper, upper)
        return replace(qcqp, lower=lower, upper=upper)

    def breach(self, value: float) -> str | None:
        return f"it misses {self.name} by {counted(int(value), 'use')}" if value else None


@dataclass(frozen=True, eq=False)
class StationLimit(Rule):
    """At most `most` of the shares ac are positive: a cardinality constraint."""

    most: int

    def count(self, uses: Ints, forecast: Forecast) -> int:
        return int(np.count_nonzero(uses[FOUR_A]))

    def imposed(self, qcqp: QCQP, variables: Variables) -> QCQP:
        return qcqp.with_cardinality(Cardinality(variables.paths == FOUR_A, self.most))

    def breach(self, value: float) -> str | None:
        if value <= self.most:
            return None
        return f"it has {int(value)} stations, and {self.name} allows {self.most}"

    def blame(self) -> str:
        return f"The cause is --{self.name} {self.most}: with more, the limit can be met."


@dataclass(frozen=True, eq=False)
class InseminationLimit(Rule):
    """n sum(bc) <= most."""

    most: int

    def count(self, uses: Ints, forecast: Forecast) -> int:
        return int(uses[ONE_B].sum())

    def imposed(self, qcqp: QCQP, variables: Variables) -> QCQP:
        members = variables.paths == ONE_B
        if not members.any():
            return qcqp
        return qcqp.with_subtotal(Subtotal(members, self.most / variables.forecast.n_new))

    def breach(self, value: float) -> str | None:
        if value <= self.most:
            return None
        return f"it has {counted(int(value), 'insemination')}, and {self.name} allows {self.most}"


@dataclass(frozen=True, eq=False)
class QuotaRule(Rule):
    """The shares dc of each breeder's dams have a fixed sum."""

    quotas: Quotas

    def count(self, uses: Ints, forecast: Forecast) -> int:
        """Return by how many daughters the listed breeders miss their quotas, in all."""
        daughters = np.bincount(self.quotas.labels, uses[DAM], len(self.quotas.daughters))
        return int(np.abs(daughters - self.quotas.daughters)[:-1].sum())

    def imposed(self, qcqp: QCQP, variables: Variables) -> QCQP:
        # The quotas take the place of the dams' one block. The mates' block, if any, stays last.
        _, *of_mates = qcqp.blocks.totals
        totals = np.append(self.quotas.daughters / variables.forecast.n_new, of_mates)
        of_dams = self.quotas.labels[variables.queens]
        labels = np.where(variables.paths == DAM, of_dams, len(self.quotas.daughters))
        present, labels = np.unique(labels, return_inverse=True)
        return replace(qcqp, blocks=Blocks(labels, totals[present]))

    def breach(self, value: float) -> str | None:
        return f"it misses {self.name} by {counted(int(value), 'daughter')}" if value else None


@dataclass(frozen=True, eq=False)
class SisterGroups(Rule):
    """Every count is a multiple of `size`.

    The integer search ensures that. Here the bounds are only rounded inwards to multiples.
    """

    size: int

    def count(self, uses: Ints, forecast: Forecast) -> int:
        return int(np.count_nonzero(uses % self.size))

    def imposed(self, qcqp: QCQP, variables: Variables) -> QCQP:
        n_new = variables.forecast.n_new
        lower = multiples_above(np.rint(qcqp.lower * n_new), self.size) / n_new
        upper = multiples_below(np.rint(qcqp.upper * n_new), self.size) / n_new
        subtotal = qcqp.subtotal
        if subtotal is not None:
            groups = round(subtotal.most * n_new) // self.size
            subtotal = replace(subtotal, most=groups * self.size / n_new)
        return replace(qcqp, lower=lower, upper=upper, subtotal=subtotal)

    def breach(self, value: float) -> str | None:
        if not value:
            return None
        return f"it has {counted(int(value), 'count')} that {self.name} {self.size} does not divide"


def multiples_above(counts: Floats, size: int) -> Floats:
    return np.ceil(counts / size) * size


def multiples_below(counts: Floats, size: int) -> Floats:
    return np.floor(counts / size) * size


def most_uses(queens: Queens, options: Options) -> Floats:
    """Return the lower of the flag and the column for each path and queen, or inf for neither."""
    flags = [getattr(options, f"max_{path}") for path in PATHS]
    by_flag = np.array([np.inf if flag is None else flag for flag in flags])
    most = np.asarray(np.minimum(queens.most_uses, by_flag[:, None]))
    # A group of sisters is not split between the stations of one 4a-queen.
    for queen, stations in queens.stations.items():
        if queens.has_current_places(queen):
            room = sum(station.room(options.sister_group or 1) for station in stations)
            most[FOUR_A, queen] = min(most[FOUR_A, queen], room)
    return most


def rules_of(generation: Generation, options: Options) -> list[Rule]:
    """Return the rules that the options and the columns of curr_gen set."""
    queens = generation.queens
    rules: list[Rule] = []
    if generation.groups is not None:
        rules.append(GroupRule("--groups", generation.groups))
    elif generation.promised.any():
        rules.append(UseBound("--fixed_matings", least=generation.promised.astype(float)))
    most = most_uses(queens, options)
    for path, name in enumerate(PATHS):
        on_path = (np.arange(len(PATHS)) == path)[:, None]
        if queens.least_uses[path].any():
            rules.append(UseBound(f"min_{name}", least=np.where(on_path, queens.least_uses, 0)))
        if np.isfinite(most[path]).any():
            rules.append(UseBound(f"max_{name}", most=np.where(on_path, most, np.inf)))
    if options.max_stations is not None:
        rules.append(StationLimit("max_stations", options.max_stations))
    if options.max_inseminations is not None:
        rules.append(InseminationLimit("--max_inseminations", options.max_inseminations))
    if options.quotas:
        rules.append(QuotaRule("--quotas", Quotas.of(queens, options)))
    if options.max_inbreeding is not None:
        rules.append(InbreedingCap("--max_inbreeding", generation.promised, options.max_inbreeding))
    # This comes last, because it draws in the bounds that the others have set.
    if options.sister_group is not None:
        rules.append(SisterGroups("--sister_group", options.sister_group))
    return rules

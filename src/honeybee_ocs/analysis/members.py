"""What a plan means for each member of a club: what to rear, and who needs whose queens."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from honeybee_ocs.arrays import Ints
from honeybee_ocs.numerals import rounded
from honeybee_ocs.population.matings import DAM, ONE_B
from honeybee_ocs.selection.constraints.pairs import Grid
from honeybee_ocs.selection.constraints.rules import most_uses
from honeybee_ocs.selection.plan import Plan
from honeybee_ocs.selection.standings import Standings

# A spare dam is sought among so many of the best.
_MOST_SPARES = 50
# Shortfalls are compared to so many decimals, so that their last bits decide nothing.
_DECIMALS = 7


@dataclass
class Member:
    """The lists hold rows of the plan's matings.

    Attributes:
        groups: Those that the member rears.
        larvae, drones: Those of others that need the member's dam, or the member's drones.
        best_unused: The row in the standings of the member's best queen whom the plan does not use.
    """

    name: str
    groups: list[int] = field(default_factory=list)
    larvae: list[int] = field(default_factory=list)
    drones: list[int] = field(default_factory=list)
    best_unused: int | None = None


def members(plan: Plan, table: Standings) -> list[Member]:
    """Return all who rear a group or own a candidate, by name. Without breeders, that is nobody."""
    queens, matings = plan.generation.queens, plan.pairing.matings
    owners = queens.breeders or [""] * len(queens)
    found: dict[str, Member] = {}

    def member(name: str) -> Member:
        return found.setdefault(name, Member(name))

    for row, rearer in enumerate(plan.rearers):
        member(rearer).groups.append(row)
        if owners[matings.dams[row]] != rearer:
            member(owners[matings.dams[row]]).larvae.append(row)
        if matings.paths[row] == ONE_B:
            member(owners[matings.mates[row]]).drones.append(row)
    # The standings have the dams first, and on each path the best.
    for row in np.flatnonzero(plan.counts[:, table.queens].sum(axis=0) == 0).tolist():
        owner = member(owners[table.queens[row]])
        if owner.best_unused is None:
            owner.best_unused = row
    return [found[name] for name in sorted(found, key=str.casefold)]


def spare_dams(plan: Plan, table: Standings) -> Iterator[int | None]:
    """Yield for each group the dam who comes nearest to a share, and may go with its mate.

    Another group's dam comes last, since twice the daughters would raise the kinship most.
    """
    queens, matings = plan.generation.queens, plan.pairing.matings
    is_dam = table.paths == DAM
    shortfalls = rounded(np.nan_to_num(table.shortfalls[is_dam], nan=np.inf), _DECIMALS)
    in_turn = table.queens[is_dam][np.lexsort([shortfalls, table.uses[is_dam] > 0])]
    room = most_uses(queens, plan.options)[DAM] - plan.counts[DAM]
    for row, dam in enumerate(matings.dams.tolist()):
        spares = in_turn[np.isin(in_turn, _within_reach(plan, row)) & (in_turn != dam)]
        spares = spares[room[spares] >= matings.counts[row]][:_MOST_SPARES]
        grid = Grid(plan.forecast, spares, matings.paths[[row]], matings.mates[[row]])
        spares = spares[plan.pairs.among(grid)[:, 0]]
        yield int(spares[0]) if len(spares) else None


def _within_reach(plan: Plan, row: int) -> Ints:
    """Return a group's dams. If its dam is promised, they are the candidates of the same owner."""
    queens, groups = plan.generation.queens, plan.groups
    assert groups is not None
    dams: Ints = groups.parents.queens[groups.dams[row]]
    if len(dams) > 1:
        return dams
    owners = np.array(queens.breeders or [""] * len(queens))
    return np.flatnonzero(queens.eligible[DAM] & (owners == owners[dams[0]]))

"""Start from an earlier plan: each group keeps its dam and its mate wherever it still can."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from honeybee_ocs.arrays import Ints
from honeybee_ocs.population.generation import Generation
from honeybee_ocs.population.group_list import GroupList
from honeybee_ocs.population.matings import DAM, MATING_NAMES, NO_MATE
from honeybee_ocs.population.planned_group import EarlierPlan, PlannedGroup
from honeybee_ocs.selection.constraints.pairs import AllowedPairs
from honeybee_ocs.selection.constraints.rules import most_uses, rules_of
from honeybee_ocs.selection.forecast import Forecast
from honeybee_ocs.selection.options import Options

# This stands for a parent who is not kept.
_FREE = -1


def starting_from(
    generation: Generation, options: Options, earlier: Sequence[PlannedGroup], free: Collection[str]
) -> Generation:
    """Return the generation in which each group allows only the parents that it keeps.

    The groups of the members who are `free` keep nothing.
    """
    groups = generation.groups
    assert groups is not None
    positions = _positions(generation, groups, earlier)
    matched = _matched(groups, earlier, positions)
    kept = np.full((len(groups), 2), _FREE)
    for row, at in matched.items():
        if groups.breeders[row] not in free:
            is_allowed = (positions[at] != _FREE) & groups.allowed[row, positions[at]]
            kept[row] = np.where(is_allowed, positions[at], _FREE)
    # A group that has grown must not push out one that is as it was.
    has_grown = [
        row in matched and earlier[matched[row]].size < n for row, n in enumerate(groups.sizes)
    ]
    _free_beyond_places(generation, options, kept, np.argsort(has_grown, kind="stable"))
    _free_forbidden_pairs(generation, options, kept)

    allowed, is_dam = groups.allowed.copy(), groups.parents.paths == DAM
    for row, side in np.argwhere(kept != _FREE).tolist():
        allowed[row, is_dam if side == 0 else ~is_dam] = False
        allowed[row, kept[row, side]] = True
    narrowed = replace(groups, allowed=allowed).with_only(np.asarray(allowed.any(axis=0)))
    plan = EarlierPlan(
        of_rows=[earlier[matched[row]] if row in matched else None for row in range(len(groups))],
        dropped=[group for at, group in enumerate(earlier) if at not in matched.values()],
    )
    return replace(generation, groups=narrowed, wishes=groups, earlier=plan)


def _positions(generation: Generation, groups: GroupList, earlier: Sequence[PlannedGroup]) -> Ints:
    """Return the dam and the mate of each earlier group among today's parents, or _FREE.

    A station is known by its name, or else by its 4a-queen.
    """
    parents, ids = groups.parents, generation.queens.ids
    by_queen = {
        (path if path == DAM else MATING_NAMES[path], ids[queen]): at
        for at, (path, queen) in enumerate(zip(parents.paths.tolist(), parents.queens, strict=True))
    }
    by_station = {name: at for at, name in enumerate(parents.stations) if name}
    return np.array(
        [
            (
                by_queen.get((DAM, group.dam), _FREE),
                by_station.get(group.station, by_queen.get((group.path, group.mate), _FREE)),
            )
            for group in earlier
        ]
    )


def _matched(groups: GroupList, earlier: Sequence[PlannedGroup], positions: Ints) -> dict[int, int]:
    """Return the earlier group of each row that has one. Groups are known by their rearer.

    A rearer's several groups are told apart by their size and by the parents that they allow, and
    only then by their order.
    """
    matched: dict[int, int] = {}
    for rearer in dict.fromkeys(groups.breeders):
        rows = np.array([row for row, name in enumerate(groups.breeders) if name == rearer])
        olds = np.array([at for at, group in enumerate(earlier) if group.rearer == rearer])
        if not len(olds):
            continue
        is_allowed = groups.allowed[rows[:, None, None], positions[olds]] & (
            positions[olds] != _FREE
        )
        stays_open = groups.is_open[rows, None] & np.array([not earlier[at].mate for at in olds])
        has_same_size = groups.sizes[rows, None] == [earlier[at].size for at in olds]
        # The kind of mating tells more than the size, and the size more than the dam.
        likeness = 3 * (is_allowed[..., 1] | stays_open) + 2 * has_same_size + is_allowed[..., 0]
        distance = np.subtract.outer(np.arange(len(rows)), np.arange(len(olds))) ** 2
        costs = distance - likeness * (1 + distance.sum())
        chosen_rows, chosen_olds = linear_sum_assignment(costs)
        matched |= dict(zip(rows[chosen_rows].tolist(), olds[chosen_olds].tolist(), strict=True))
    return matched


def _free_beyond_places(generation: Generation, options: Options, kept: Ints, order: Ints) -> None:
    """Go through the rows in this order, and free each parent who has no room left for hers."""
    groups = generation.groups
    assert groups is not None
    parents = groups.parents
    places, uses_left = parents.places.astype(float), most_uses(generation.queens, options)

    def takes(row: int, parent: int) -> bool:
        queen, size = (parents.paths[parent], parents.queens[parent]), groups.sizes[row]
        if min(places[parent], uses_left[queen]) < size:
            return False
        places[parent] -= size
        uses_left[queen] -= size
        return True

    # A group that has only one choice needs its place in any case.
    for side, allowed in enumerate((groups.dams, groups.mates)):
        has_choice = allowed.sum(axis=1) > 1
        for row in np.flatnonzero(~has_choice & allowed.any(axis=1)).tolist():
            takes(row, int(allowed[row].argmax()))
        for row in order[has_choice[order]].tolist():
            if kept[row, side] != _FREE and not takes(row, kept[row, side]):
                kept[row, side] = _FREE


def _free_forbidden_pairs(generation: Generation, options: Options, kept: Ints) -> None:
    """Free the mate of each pair that the cap on inbreeding now forbids, or else the dam."""
    groups = generation.groups
    assert groups is not None
    rows = np.flatnonzero((kept != _FREE).all(axis=1))
    if not len(rows):
        return
    is_kept = np.isin(np.arange(len(groups)), rows)
    dams, mates = np.where(is_kept, kept[:, 0], 0), np.where(is_kept, kept[:, 1], NO_MATE)
    pairs = AllowedPairs.of(rules_of(generation, options))
    matings = groups.matings(dams, mates).only(is_kept)
    for row in rows[~pairs.allows_each(matings, Forecast(generation, options))].tolist():
        kept[row, int(groups.mates[row].sum() > 1)] = _FREE

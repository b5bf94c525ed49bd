"""The columns of the tables that a plan is written as."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from honeybee_ocs.arrays import Flags, Ints
from honeybee_ocs.files.columns import COUNT_COLUMNS
from honeybee_ocs.files.text.writing import ColumnList, Marked
from honeybee_ocs.population.matings import FOUR_A, MATING_NAMES, NO_MATE, ONE_B, OPEN, PATHS
from honeybee_ocs.selection.pair_table import pair_table
from honeybee_ocs.selection.plan import Plan
from honeybee_ocs.selection.standings import ranked_colonies, standings

# The paper's names for the shares, in the order of the paths.
_SHARE_COLUMNS = ("dc_opt", "bc_opt", "ac_opt")
# The sheet of dams and mates holds so many dams.
_MOST_DAMS = 500
# It is filled up to the first number of mates, and has all planned ones up to the second.
_USUAL_MATES, _MOST_MATES = 30, 150
_MEASURES = {
    "u_Q": "mean breeding value of the queens",
    "u_R": "mean breeding value of the replacement queens",
    "u_Pstar": "mean breeding value of both",
    "k_QQ": "mean kinship among the queens",
    "k_RR": "mean kinship among the replacement queens",
    "k_QR": "mean kinship of queens with replacement queens",
    "k_Pstar": "mean kinship among both",
}
_POOLS = {"curr": "today", "surv": "survivors", "new": "new colonies", "next": "next year"}


def contribution_columns(plan: Plan) -> dict[str, list[Any]]:
    """Return optimum_contributions.tsv, which has every queen in the order of curr_gen."""
    return _contributions(plan, plan.generation.queens.input_order)


def used_queen_columns(plan: Plan) -> dict[str, list[Any]]:
    """Return the contributions of the queens who are used. With quotas it says whose each is."""
    queens = plan.generation.queens
    order = queens.input_order
    used = order[plan.counts[:, order].any(axis=0)]
    columns = _contributions(plan, used)
    if plan.options.quotas:
        columns["breeder"] = _picked(queens.breeders, used)
    if queens.stations:
        columns["station"] = [queens.station_names(queen) or None for queen in used.tolist()]
    return columns


def _contributions(plan: Plan, order: Ints) -> dict[str, list[Any]]:
    columns: dict[str, list[Any]] = {"queen": _picked(plan.generation.queens.ids, order)}
    for path, (shares, counts) in enumerate(zip(_SHARE_COLUMNS, COUNT_COLUMNS, strict=True)):
        columns[shares] = plan.unrounded_shares[path, order].tolist()
        columns[counts] = plan.counts[path, order].tolist()
    return columns


def statistics_columns(plan: Plan) -> dict[str, list[Any]]:
    """Return the one row of stats.tsv."""
    return {name: [value] for name, value in plan.statistics.items()}


def explained_statistics_columns(plan: Plan) -> dict[str, list[Any]]:
    """Return the means of stats.tsv with a row for each measure, and a column for each pool."""
    columns: dict[str, list[Any]] = {"measure": list(_MEASURES), "meaning": [*_MEASURES.values()]}
    for ending, pool in _POOLS.items():
        columns[pool] = [plan.statistics[f"{measure}_{ending}"] for measure in _MEASURES]
    return columns


def ranking_columns(plan: Plan) -> dict[str, list[Any]]:
    """Return a row for each living queen, the best u_R first."""
    queens = plan.generation.queens
    order, ranks = ranked_colonies(queens)
    columns: dict[str, list[Any]] = {"rank": ranks.tolist(), "queen": _picked(queens.ids, order)}
    if queens.breeders is not None:
        columns["breeder"] = _picked(queens.breeders, order)
    if queens.born is not None and queens.born.any():
        columns["year"] = [year or None for year in queens.born[order].tolist()]
    columns["index"] = queens.u_replacement[order].tolist()
    for trait, values in queens.traits.items():
        columns[f"u_R_{trait}"] = values[len(queens) + order].tolist()
    for trait, values in queens.reliabilities.items():
        columns[f"reliability_{trait}".removesuffix("_")] = values[order].tolist()
    for name, counts in zip(COUNT_COLUMNS, plan.counts[:, order].tolist(), strict=True):
        columns[name] = [count or None for count in counts]
    return columns


def mating_columns(plan: Plan) -> dict[str, list[Any]]:
    """Return a row for each dam and mate. With quotas it says whose each of the two is.

    With a list of groups the rows are those, and `breeder` is who rears each. If the stations have
    names, it says where the daughters go.
    """
    queens, matings = plan.generation.queens, plan.pairing.matings
    columns: dict[str, list[Any]] = {
        "dam": _picked(queens.ids, matings.dams),
        "mate": _picked(queens.ids, matings.mates),
        "path": [MATING_NAMES[path] for path in matings.paths.tolist()],
        "n": matings.counts.tolist(),
        "inbreeding": plan.pairing.inbreeding.tolist(),
    }
    if plan.groups is not None:
        columns["breeder"] = [name or None for name in plan.groups.breeders]
        if queens.breeders is not None:
            columns["dam_breeder"] = _picked(queens.breeders, matings.dams)
            columns["mate_breeder"] = _picked(queens.breeders, matings.mates)
    elif plan.options.quotas:
        columns["breeder"] = _picked(queens.breeders, matings.dams)
        columns["mate_breeder"] = _picked(queens.breeders, matings.mates)
    if queens.stations:
        columns["station"] = _stations(plan)
    return columns


def group_columns(plan: Plan) -> dict[str, list[Any]]:
    """Return the list of groups with every dam and mate filled in, so that it gives this plan."""
    assert plan.groups is not None
    queens, matings = plan.generation.queens, plan.pairing.matings
    mates = []
    for path, mate, station in zip(matings.paths, matings.mates, matings.stations, strict=True):
        if path == OPEN or station:
            mates.append(station or "open")
        elif path == FOUR_A or queens.eligible[FOUR_A, mate]:
            mates.append(f"{queens.ids[mate]} ({MATING_NAMES[path]})")
        else:
            mates.append(queens.ids[mate])
    return {
        "breeder": [name or None for name in plan.groups.breeders],
        "n": matings.counts.tolist(),
        "dam": _picked(queens.ids, matings.dams),
        "mate": mates,
    }


def candidate_columns(plan: Plan) -> dict[str, list[Any]]:
    """Return a row for each candidate and path."""
    queens, table = plan.generation.queens, standings(plan)
    columns: dict[str, list[Any]] = {
        "queen": _picked(queens.ids, table.queens),
        "path": [PATHS[path] for path in table.paths.tolist()],
        "value": table.values.tolist(),
        "rank": table.ranks.tolist() if queens.has_values else [math.nan] * len(table.ranks),
        "n": table.uses.tolist(),
        "kinship": table.kinships.tolist(),
        "shortfall": table.shortfalls.tolist(),
    }
    if queens.breeders is not None:
        columns["breeder"] = _picked(queens.breeders, table.queens)
    return columns


def pair_columns(plan: Plan) -> ColumnList:
    """Return a row for each dam, and columns for each mate: value, inbreeding and planned."""
    queens = plan.generation.queens
    n_planned = int(np.count_nonzero(plan.counts[[ONE_B, FOUR_A]])) + (plan.forecast.n_open > 0)
    table = pair_table(plan, _MOST_DAMS, min(max(n_planned, _USUAL_MATES), _MOST_MATES))
    columns: list[tuple[str, Sequence[Any]]] = [("dam", _picked(queens.ids, table.dams))]
    if queens.breeders is not None:
        columns.append(("breeder", _picked(queens.breeders, table.dams)))
    for at, (path, mate) in enumerate(zip(table.paths.tolist(), table.mates.tolist(), strict=True)):
        station = queens.station_names(mate) if path == FOUR_A else ""
        name = "open" if path == OPEN else f"{queens.ids[mate]} ({MATING_NAMES[path]})"
        planned = np.where(table.planned[:, at] > 0, table.planned[:, at], np.nan)
        figures = {"value": table.values[:, at]} if queens.has_values else {}
        figures |= {"inbreeding": table.inbreeding[:, at], "planned": planned}
        for figure, column in figures.items():
            cells = [
                Marked(cell) if count > 0 else cell
                for cell, count in zip(column.tolist(), planned, strict=True)
            ]
            columns.append(("\n".join(filter(None, [station, name, figure])), cells))
    return columns


def new_queen_columns(plan: Plan) -> ColumnList:
    """Return a row for each new queen, in the layout of the pedigree and with her ID left empty.

    She belongs to whoever rears her group, or else to the breeder of her dam.
    """
    queens, matings = plan.generation.queens, plan.pairing.matings
    dams = np.repeat(matings.dams, matings.counts)
    mates = np.repeat(matings.mates, matings.counts)
    paths = np.repeat(matings.paths, matings.counts)
    at_station = paths == FOUR_A
    four_a = _picked(queens.ids, np.where(at_station, mates, NO_MATE))
    if plan.generation.book.marks_open:
        four_a = [
            "open" if path == OPEN else name for path, name in zip(paths, four_a, strict=True)
        ]
    empty = [None] * len(dams)
    columns: dict[str, list[Any]] = {
        "queen": empty,
        "dam": _picked(queens.ids, dams),
        "one_b": _picked(queens.ids, np.where(paths == ONE_B, mates, NO_MATE)),
        "four_a": four_a,
        "year": [queens.new_year] * len(dams),
        "station": np.repeat(np.array(_stations(plan), dtype=object), matings.counts).tolist(),
        "n_drones": empty,
        "n_dpq": _where(at_station, plan.options.station_size),
    }
    if queens.breeders is not None or any(plan.rearers):
        rearers = np.repeat(plan.rearers, matings.counts).tolist()
        columns["breeder"] = [name or None for name in rearers]
    return _laid_out_like(plan.generation.book.columns, columns)


def _laid_out_like(book: Sequence[tuple[str, str]], columns: dict[str, list[Any]]) -> ColumnList:
    """Give the columns the book's order and headers, so that pasted rows mean the same there.

    Those that the book lacks come after its own, if they are about the mating or hold anything.
    """
    if not book:
        return list(columns.items())
    headers, in_book = zip(*book, strict=True)
    empty = columns["queen"]
    laid_out = [(header, columns.get(name, empty)) for header, name in book]
    for name, values in columns.items():
        if name not in in_book and (name in ("one_b", "four_a") or any(values)):
            laid_out.append((f"new {name}" if name in headers else name, values))
    return laid_out


def _picked(names: Sequence[str] | None, queens: Ints) -> list[str | None]:
    """Return the name of each queen, and None where there is no queen or no name."""
    assert names is not None
    return [None if queen == NO_MATE else names[queen] or None for queen in queens.tolist()]


def _stations(plan: Plan) -> list[str | None]:
    return [name or None for name in plan.pairing.matings.stations]


def _where(rows: Flags, value: int | None) -> list[int | None]:
    return [value if is_marked else None for is_marked in rows.tolist()]

"""Several rows of one queen, as in a table of visits, which together say what is known of her."""

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from honeybee_ocs.arrays import Flags, Floats, Ints
from honeybee_ocs.files.tables.layout import described, key, positions_of
from honeybee_ocs.files.tables.missing import is_nobody
from honeybee_ocs.files.tables.remedies import column_flag
from honeybee_ocs.files.tables.table import Table
from honeybee_ocs.files.tables.years import look_like_years
from honeybee_ocs.files.text import cells
from honeybee_ocs.notices import Notice
from honeybee_ocs.pedigree.book import PARENTS
from honeybee_ocs.pedigree.graph import UNKNOWN


class Column(NamedTuple):
    """What each row says. A row that is not `is_given` says nothing, and contradicts nothing."""

    values: Ints | Floats
    is_given: Flags


def first_rows(queens: Ints, size: int, among: Flags | None = None) -> Ints:
    """Given the queen of each row, return the first row of each of `size` queens, or UNKNOWN."""
    rows = np.arange(len(queens)) if among is None else np.flatnonzero(among)
    first = np.full(size, len(queens))
    np.minimum.at(first, queens[rows], rows)
    return np.where(first < len(queens), first, UNKNOWN)


def check_repeated_rows(
    table: Table, columns: Mapping[str, Column], queens: Ints, may_differ: Collection[int]
) -> Iterator[Notice]:
    """Refuse rows of one ID that conflict, and point out those that differ in an unused column."""
    if np.bincount(queens).max() == 1:
        return
    differing = {}
    for at, header in table.unused.items():
        if at not in may_differ and (rows := _conflict(_as_column(table, at), queens)):
            differing[header] = rows

    for name, column in columns.items():
        if rows := _conflict(column, queens):
            earlier, later = rows
            telling = table.header("year") if name == "year" else next(iter(differing), None)
            raise table.refusal(
                later,
                name,
                f"That conflicts with her row on {table.line(earlier)}, which has "
                f"{cells.describe(table.text(name)[earlier])}. Keep one row for each queen. "
                f"{_remedy_for_namesakes(table, telling)}",
            )
    if differing:
        telling, (earlier, later) = next(iter(differing.items()))
        yield Notice(
            "repeated_row",
            f"the ID {table.text('queen')[later]} is also on {table.line(earlier)}, and the rows "
            f"differ in {described(differing)}. They are taken as one queen. "
            f"{_remedy_for_namesakes(table, telling)}",
            place=table.place(later),
        )


def _as_column(table: Table, position: int) -> Column:
    numbers = {cell: number for number, cell in enumerate(table.filled(position))}
    values = np.array([numbers.get(cell, UNKNOWN) for cell in table.sheet.column(position)])
    return Column(values, values != UNKNOWN)


def _conflict(column: Column, queens: Ints) -> tuple[int, int] | None:
    """Return the first two rows of one queen that give different values."""
    first = first_rows(queens, queens.max() + 1, column.is_given)[queens]
    differs = column.is_given & (column.values != column.values[first])
    if not differs.any():
        return None
    later = int(np.argmax(differs))
    return int(first[later]), later


def _remedy_for_namesakes(table: Table, telling: str | None) -> str:
    """Say how to keep two queens with one ID apart, by the column that is `telling`.

    A parent's ID needs such a column of her own, unless the daughter's is seen to fit her too.
    """
    rename = "If they are two queens, give them different IDs, in the parents' columns too"
    if telling is None:
        return f"{rename}."
    flags = [column_flag("queen", f"{telling}+{table.header('queen')}")]
    for name in PARENTS:
        if not any(table.filled(at) for at in table.positions.get(name, ())):
            continue
        own = _parents_column(table, name, telling)
        if own is None and not _fits_parents(table, name, telling):
            return f"{rename}."
        flags.append(column_flag(name, f"{own or telling}+{table.header(name)}"))
    return (
        "If they are two queens, join the columns that tell them apart into one ID: "
        f"{' '.join(flags)}."
    )


def _fits_parents(table: Table, parent: str, telling: str) -> bool:
    """Tell whether every parent has a row with her daughter's value, as with one's own dams.

    That is chance with years, for numbers that are used again each year.
    """
    position, *_ = positions_of(telling, table.sheet.header)
    if (position,) == table.positions.get("year") or look_like_years(table.filled(position)):
        return False
    values = table.sheet.column(position)
    rows = set(zip(values, table.text("queen"), strict=True))
    named = zip(values, table.text(parent), strict=True)
    return all((value, cell) in rows or is_nobody(cell, table.unknown) for value, cell in named)


def _parents_column(table: Table, parent: str, telling: str) -> str | None:
    """Return the header that is to a parent what `telling` is to the queen, such as dam_year."""
    what = key(telling).removeprefix("queen")
    whose = {key(parent), key(table.header(parent))}
    for header in table.unused.values():
        if what in key(header) and any(word in key(header) for word in whose):
            return header
    return None

"""The optional columns of a pedigree that say who has died, and whose queen each is.

No kinship depends on them. So whatever they hold, the book is read, and a fault is a warning.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from honeybee_ocs.arrays import Ints
from honeybee_ocs.errors import counted
from honeybee_ocs.files.columns import QUEEN_STATUS
from honeybee_ocs.files.pedigrees import beebreed
from honeybee_ocs.files.tables import ids, missing, years
from honeybee_ocs.files.tables.table import Table
from honeybee_ocs.files.text import cells
from honeybee_ocs.files.text.names import fault_of
from honeybee_ocs.pedigree.book import LIVING, LONG_AGO

DEATH_COLUMNS = ("died", "alive")

_TICKS = ("x", "X", "+", "\N{CHECK MARK}", "\N{HEAVY CHECK MARK}")
_CROSSES = ("\N{DAGGER}", "\N{LATIN CROSS}")
_CALENDAR_YEARS = range(1900, 2200)
# In a book that counts its years from 1, a death may follow the last birth by so many years.
_LONGEST_LIFE = 10
_WHAT_TO_WRITE = {"died": "a year, a date or yes", "alive": "yes or no"}


def death_years(
    table: Table, queens: Ints, born: Ints, size: int, warnings: list[str]
) -> Ints | None:
    """Return the year of death for each of `size` queens, or None if no column tells it.

    `queens` and `born` have the queen of each row and her year of birth. A queen is dead if any
    of her rows says so, and the latest year counts.
    """
    died = None
    for column in DEATH_COLUMNS:
        by_row = _deaths_in(table, column, born, warnings)
        if by_row is None:
            continue
        if died is None:
            died = np.full(size, LIVING)
        np.maximum.at(died, queens, by_row)
        warnings.extend(_warnings_of_deaths(table, column, by_row, born))
    return died


def _deaths_in(table: Table, column: str, born: Ints, warnings: list[str]) -> Ints | None:
    """Read one column. If most of its filled cells cannot be read, it is about something else."""
    if column not in table:
        return None
    text = table.text(column)
    book_years = _years_of_book(born)
    meant = {
        cell: _death(cell, column, book_years) for cell in set(text) if not _is_blank(table, cell)
    }
    filled = [row for row, cell in enumerate(text) if cell in meant]
    unread = [row for row in filled if meant[text[row]] is None]
    if unread:
        fault = f"{table.cell(unread[0], column)}. Write {_WHAT_TO_WRITE[column]}."
        if 2 * len(unread) > len(filled):
            warnings.append(f"{fault} Until then, the column {table.header(column)} is not used.")
            return None
        warnings.append(
            f"{fault} Until then, such a cell is not used, and the queen is taken as living "
            f"({counted(len(unread), 'row')})."
        )
    return np.array([meant.get(cell) or LIVING for cell in text])


def _years_of_book(born: Ints) -> range:
    """Return the years in which the book's queens may have lived."""
    known = born[born > 0]
    if not len(known):
        return range(0)
    return range(int(known.min()), int(known.max()) + _LONGEST_LIFE)


def _is_blank(table: Table, cell: str) -> bool:
    if cell in _TICKS or cell in _CROSSES or cells.flag(cell) is not None:
        return False
    return missing.is_nobody(cell, table.unknown)


def _death(cell: str, column: str, book_years: range) -> int | None:
    """Return a year of death, LONG_AGO or LIVING. Return None if the cell says none of these."""
    answer = True if cell in _TICKS else cells.flag(cell)
    if answer is not None:
        is_dead = answer if column == "died" else not answer
        return LONG_AGO if is_dead else LIVING
    # The words that head such a column, such as "dead" and "alive", may stand in its cells too.
    word = QUEEN_STATUS.name_of(cell)
    if word == "died" or cell in _CROSSES:
        return LONG_AGO
    if word == "alive":
        return LIVING
    year = years.year_of(cell)
    if column != "died" or year is None:
        return None
    is_plausible = int(year) in _CALENDAR_YEARS or int(year) in book_years
    return int(year) if is_plausible else None


def _warnings_of_deaths(table: Table, column: str, died: Ints, born: Ints) -> Iterator[str]:
    before_birth = (died > LONG_AGO) & (died < born)
    if before_birth.any():
        row = int(np.argmax(before_birth))
        yield (
            f"{table.cell(row, column)}, but she was born in {int(born[row])}. Check both years "
            f"({counted(before_birth.sum(), 'row')})."
        )
    if column == "alive" and (died == LIVING).all():
        blank = [row for row, cell in enumerate(table.text(column)) if _is_blank(table, cell)]
        if 0 < len(blank) < len(table):
            yield (
                f"{table.cell(blank[0], column)}, and no row says no. She is taken as living "
                f"({counted(len(blank), 'row')}). Write no for a queen who is dead."
            )


def breeders(table: Table, queens: Ints, size: int, warnings: list[str]) -> list[str] | None:
    """Return the breeder of each of `size` queens, or None without such a column. "" is unknown.

    `queens` has the queen of each row. The first of her rows that names a breeder counts.
    """
    if "breeder" not in table:
        return None
    text = table.text("breeder")
    names = _breeder_names(table, text, warnings)
    warnings.extend(beebreed.shared_breeder_numbers(table))
    by_queen = [""] * size
    for queen, cell in zip(queens.tolist(), text, strict=True):
        if not by_queen[queen]:
            by_queen[queen] = names.get(cell, "")
    return by_queen


def _breeder_names(table: Table, text: Sequence[str], warnings: list[str]) -> dict[str, str]:
    """Return the name that each cell stands for, unless it is blank or would not stay text."""
    filled = [cell for cell in dict.fromkeys(text) if not table.is_missing(cell) and cell != "-"]
    faulty = [cell for cell in filled if fault_of(cell)]
    if faulty:
        warnings.append(
            f"{table.cell(text.index(faulty[0]), 'breeder')}, which {fault_of(faulty[0])}. It is "
            f"not used ({counted(len(faulty), 'such name')}); reword it to keep it."
        )
    return {cell: ids.whole(cell) for cell in filled if not fault_of(cell)}

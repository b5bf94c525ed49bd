"""Who is gone, by the columns died and alive of a book.

Whatever they hold, the book is read. A cell that is not understood is shown in a warning, and its
queen is taken as living.
"""

import re
from collections.abc import Iterator, Set
from dataclasses import dataclass

import numpy as np

from honeybee_ocs.arrays import Ints
from honeybee_ocs.errors import counted, listing
from honeybee_ocs.files.columns import QUEEN_STATUS
from honeybee_ocs.files.tables import missing, years
from honeybee_ocs.files.tables.layout import key
from honeybee_ocs.files.tables.remedies import NONE, column_flag
from honeybee_ocs.files.tables.table import Table
from honeybee_ocs.files.text import cells
from honeybee_ocs.notices import Notice, Notices
from honeybee_ocs.pedigree.book import LIVING, LONG_AGO

COLUMNS = ("died", "alive")

# These count besides the headers of the two columns, such as "dead" and "living".
_GONE = missing.words_of(
    """\N{DAGGER}, \N{LATIN CROSS}, gone, swarmed, absconded, sold, given away, superseded,
    superceded, replaced, requeened, culled, killed, queenless,
    geschwärmt, abgeschwärmt, verkauft, abgegeben, umgeweiselt, still umgeweiselt, ersetzt,
    abgedrückt, weisellos, eingegangen, aufgelöst,
    essaimée, essaimé, vendue, vendu, remplacée, remérée, tuée, disparue,
    sciamata, venduta, sostituita, persa, gezwermd, verkocht, vervangen"""
)
_STILL_THERE = missing.words_of("active, present, aktiv, vorhanden, actif, attiva, actief")
_TICKS = frozenset("\N{CHECK MARK}\N{HEAVY CHECK MARK}\N{SQUARE ROOT}\u2611\u2705")
# Alone, an x is a tick. Beside ticks it is their opposite.
_XS = frozenset("xX\N{MULTIPLICATION SIGN}")
_CROSSED_OUT = frozenset("\N{BALLOT X}\N{HEAVY BALLOT X}\N{HEAVY MULTIPLICATION X}\N{CROSS MARK}")
_AS_EMOJI = "\N{VARIATION SELECTOR-16}"
# Such as "sold 2025", or a dagger before a date.
_WORD_AND_YEAR = re.compile(r"(\D+?)[\s,:]*(\d.*)")

# In a book that counts its years from 1, a death may follow the last birth by so many years.
_LONGEST_LIFE = 10
_WHAT_TO_WRITE = {"died": "a year, a date or yes if she is gone, and else no", "alive": "yes or no"}
_MOST_SHOWN = 20


def death_years(table: Table, queens: Ints, born: Ints, size: int, notices: Notices) -> Ints | None:
    """Return the year of death for each of `size` queens, or None if no column tells it.

    `queens` and `born` have the queen of each row and her year of birth. A queen is dead if any
    of her rows says so, and the latest year counts.
    """
    present = [name for name in COLUMNS if name in table]
    if not present:
        return None
    died = np.full(size, LIVING)
    for name in present:
        text = table.text(name)
        signs = {cell: cell.removesuffix(_AS_EMOJI) for cell in set(text)}
        column = _Column(name, _span_of(born), _TICKS.isdisjoint(signs.values()), table.unknown)
        meanings = {cell: column.meaning(sign) for cell, sign in signs.items()}
        by_row = np.array([meanings[cell] or LIVING for cell in text])
        np.maximum.at(died, queens, by_row)

        unread = {cell for cell, meaning in meanings.items() if meaning is None}
        notices.extend(_unread_cells(table, name, unread))
        notices.extend(_deaths_before_birth(table, name, by_row, born))
        if name == "alive" and (by_row == LIVING).all():
            notices.extend(_nobody_says_no(table, signs.keys() - unread))
    return died


def tells_of_deaths(column: Set[str]) -> bool:
    """Tell whether any of these cells is a word such as dead or swarmed."""
    return any(_by_word(cell) == LONG_AGO for cell in column)


def _span_of(born: Ints) -> range:
    """Return the years in which the book's queens may have lived."""
    known = born[born > 0]
    if not len(known):
        return range(0)
    return range(int(known.min()), int(known.max()) + _LONGEST_LIFE)


@dataclass(frozen=True)
class _Column:
    """Reads the cells of died or alive, in a book whose queens lived within the `span`."""

    name: str
    span: range
    x_is_tick: bool
    unknown: Set[str]

    def meaning(self, cell: str) -> int | None:
        """Return a year of death, LONG_AGO or LIVING. Return None if the cell is not clear."""
        answer = self._yes_or_no(cell)
        if answer is not None:
            is_dead = answer if self.name == "died" else not answer
            return LONG_AGO if is_dead else LIVING
        if cell in missing.NA or cell.casefold() in self.unknown:
            return LIVING
        by_word = _by_word(cell)
        if by_word is not None:
            return by_word
        dated = _WORD_AND_YEAR.fullmatch(cell)
        if dated and _by_word(dated[1]) == LONG_AGO:
            return self._year(dated[2]) or LONG_AGO
        if self.name == "alive":
            return None
        # A dash says that there is no death, but a ? may say that its date is unknown.
        return LIVING if missing.says_nothing_is_there(cell) else self._year(cell)

    def _yes_or_no(self, cell: str) -> bool | None:
        if cell in _TICKS or cell == "+" or (cell in _XS and self.x_is_tick):
            return True
        if cell in _XS or cell in _CROSSED_OUT:
            # Under died, a cross may just as well mark the dead.
            return False if self.name == "alive" else None
        return cells.flag(cell)

    def _year(self, cell: str) -> int | None:
        """Return a year in which a queen of the book can have died."""
        year = years.year_of(cell)
        if not year:
            return None
        if year in self.span or years.is_calendar_year(year):
            return year
        full = years.full_year(year)
        return full if full in self.span or (not self.span and 10 <= year < full) else None


def _by_word(cell: str) -> int | None:
    if key(cell) in _GONE or QUEEN_STATUS.name_of(cell) == "died":
        return LONG_AGO
    if key(cell) in _STILL_THERE or QUEEN_STATUS.name_of(cell) == "alive":
        return LIVING
    return None


def _unread_cells(table: Table, name: str, unread: Set[str]) -> Iterator[Notice]:
    text = table.text(name)
    rows = [row for row, cell in enumerate(text) if cell in unread]
    if rows:
        shown = [cells.describe(cell) for cell in dict.fromkeys(text[row] for row in rows)]
        yield table.cell(rows[0], name).warning(
            "unreadable_death",
            ".",
            f"Write {_WHAT_TO_WRITE[name]}. Until then, she is taken as living "
            f"({counted(len(rows), 'row')}, with {listing(shown, _MOST_SHOWN)}). If the column is "
            f"about something else, give {column_flag(name, NONE)}.",
        )


def _deaths_before_birth(table: Table, name: str, died: Ints, born: Ints) -> Iterator[Notice]:
    is_dated = died > LONG_AGO
    died, born = years.in_one_calendar(died, born)
    is_early = is_dated & (died < born)
    if is_early.any():
        row = int(np.argmax(is_early))
        yield table.cell(row, name).warning(
            "death_before_birth",
            f", but she was born in {born[row]}.",
            f"Check both years ({counted(is_early.sum(), 'row')}).",
        )


def _nobody_says_no(table: Table, understood: Set[str]) -> Iterator[Notice]:
    """Where all are alive but not all are marked alike, a gap or else an x may stand for no."""
    suspects = understood & missing.NA or understood & _XS
    if not suspects or suspects == understood:
        return
    rows = [row for row, cell in enumerate(table.text("alive")) if cell in suspects]
    yield table.cell(rows[0], "alive").warning(
        "nobody_dead",
        f", and no row says no. She is taken as living ({counted(len(rows), 'row')}).",
        "Write no for a queen who is dead.",
    )

"""A table as it was found, and the typed columns that can be taken from it."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TypeVar

import numpy as np

from honeybee_ocs.arrays import Flags, Floats, Ints
from honeybee_ocs.errors import InputError, NoEntriesError
from honeybee_ocs.files.tables import counts, ids, labels, missing, years
from honeybee_ocs.files.tables.layout import positions_of
from honeybee_ocs.files.text import cells
from honeybee_ocs.notices import Cell
from honeybee_ocs.settings import MOST_COUNT

_Item = TypeVar("_Item")

MOST_ROWS = 2_000_000
# The headers of the columns that are added where several sheets are read as one table.
SHEET_NAME = "sheet"
SHEET_YEAR = "sheet_year"

# Sums and squares of smaller numbers cannot overflow.
LARGEST_NUMBER = 1e100
# In a number such as 1,234 or 1.234, the mark may set off decimals or thousands.
_GROUPED = re.compile(r"-?[1-9][0-9]{0,2}[.,][0-9]{3}")
_NOT_PLAIN = re.compile(r"[^0-9eE+.\-]")
_NO_VALUE = {
    cells.ERROR_VALUE: "is a spreadsheet's error value. Correct the cell",
    # An ordinary recalculation in LibreOffice keeps the 0 that some programs store for a formula.
    cells.UNCALCULATED: "is a formula without a stored value. Open the workbook, recalculate all "
    "its formulas, and save it. In Excel, press Ctrl+Alt+F9; in LibreOffice, choose Data > "
    "Calculate > Recalculate Hard",
}


@dataclass(frozen=True)
class Sheet:
    """A table as text, before its columns are known.

    Attributes:
        name: The name of its file, or its role if it was a DataFrame.
        header: The names of its columns, as they were found.
        column: Returns the cells of the column at a position.
        lines: The number that each row had in the input.
        unit: What these numbers count: "line" in text, "row" in a workbook or a DataFrame.
        titles: The sheet that each row is from, if several of a workbook are read as one.
        n_added: How many of the last columns were made from those titles.
        skipped: The header of each other sheet of its workbook that may hold such a table.
        beyond_header: The row and the text of each cell to the right of the last header.
        with_dittos: What `column` was before the ditto marks were filled in, if they were.
    """

    name: str
    header: Sequence[str]
    column: Callable[[int], Sequence[str]]
    lines: Sequence[int]
    unit: str = "line"
    titles: Sequence[str] = ()
    n_added: int = 0
    skipped: Mapping[str, Sequence[str]] = field(default_factory=dict)
    beyond_header: Sequence[tuple[int, str]] = ()
    with_dittos: Callable[[int], Sequence[str]] | None = None

    def __post_init__(self) -> None:
        if not self.lines:
            raise NoEntriesError(
                f"{self.name}: the table has a header, but no queens or other entries. "
                "Add a row for each."
            )
        check_row_count(self.name, len(self.lines))

    def as_written(self, position: int) -> Sequence[str]:
        """Return a column with its ditto marks."""
        return (self.with_dittos or self.column)(position)

    def only(self, rows: Sequence[int]) -> "Sheet":
        """Return the sheet with only these rows, which keep their numbers."""

        def picked(cells: Sequence[_Item]) -> list[_Item]:
            return [cells[row] for row in rows]

        return replace(
            self,
            column=lambda position: picked(self.column(position)),
            lines=picked(self.lines),
            titles=picked(self.titles) if self.titles else (),
            beyond_header=(),
            with_dittos=lambda position: picked(self.as_written(position)),
        )

    @property
    def written_header(self) -> Sequence[str]:
        """The header without the columns that were added."""
        return self.header[: len(self.header) - self.n_added]


@dataclass(frozen=True)
class Table:
    """A sheet whose columns are known by our names.

    Attributes:
        sheet: The text.
        positions: Where each column stands. An ID that is joined from parts has several positions.
        unknown: The user's words for an unknown parent or value, after `str.casefold`.
        parents: The columns that name a parent.
    """

    sheet: Sheet
    positions: Mapping[str, tuple[int, ...]]
    unknown: Set[str] = frozenset()
    parents: Sequence[str] = ()
    _texts: dict[str, Sequence[str]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.sheet.lines)

    def __contains__(self, column: str) -> bool:
        return column in self.positions

    @property
    def name(self) -> str:
        return self.sheet.name

    @property
    def unused(self) -> dict[int, str]:
        """The headers of the other columns, by position."""
        used = {at for parts in self.positions.values() for at in parts}
        header = self.sheet.written_header
        return {at: cell for at, cell in enumerate(header) if cell and at not in used}

    def with_positions(self, /, **changed: tuple[int, ...] | None) -> "Table":
        """Return the table with these columns added, moved or, for None, dropped."""
        positions = {name: at for name, at in {**self.positions, **changed}.items() if at}
        return Table(self.sheet, positions, self.unknown, self.parents)

    def header(self, column: str) -> str:
        return "+".join(self.sheet.header[at] for at in self.positions[column])

    def is_read_from(self, column: str, headers: Sequence[str]) -> bool:
        """Tell whether a column is read from one of these headers."""
        named = [positions_of(header, self.sheet.header) for header in headers]
        return self.positions.get(column) in named

    def line(self, row: int) -> str:
        line = f"{self.sheet.unit} {self.sheet.lines[row]}"
        return f"sheet {self.sheet.titles[row]}, {line}" if self.sheet.titles else line

    def place(self, row: int) -> str:
        return f"{self.name}, {self.line(row)}"

    def cell(self, row: int, column: str) -> Cell:
        """Say where a cell stands and what it holds."""
        first_column, *_ = self.positions
        whose = "" if column == first_column else f" of {self.text(first_column)[row]}"
        return Cell(self.place(row), f"{column}{whose} is {cells.describe(self.text(column)[row])}")

    def refusal(self, row: int, column: str, remedy: str) -> InputError:
        return InputError(f"{self.cell(row, column)}. {remedy}")

    def text(self, column: str) -> Sequence[str]:
        """Return a column; one that is absent is empty throughout."""
        if column not in self._texts:
            positions = self.positions.get(column, ())
            if not positions:
                self._texts[column] = [""] * len(self)
            elif len(positions) == 1:
                self._texts[column] = self._text_at(positions[0])
            else:
                self._texts[column] = self._joined(column)
        return self._texts[column]

    def unchecked_text(self, column: str) -> list[str]:
        """Return a column that was found, whatever its cells hold."""
        parts = [self.sheet.column(at) for at in self.positions[column]]
        return list(map("-".join, zip(*parts, strict=True)))

    def _text_at(self, position: int) -> Sequence[str]:
        """Return a column of the sheet, unless it has a workbook's cell without a value."""
        text = self.sheet.column(position)
        if self.sheet.unit == "row":
            for mark, fault in _NO_VALUE.items():
                if mark in text:
                    place = self.place(text.index(mark))
                    raise InputError(f"{place}: {self.sheet.header[position]} {fault}.")
        return text

    def _joined(self, column: str) -> list[str]:
        """Join the parts of each ID with dashes. An ID is empty if all its own parts are unknown.

        A parent's own parts are those that are not the queen's too. With queen=breeder+number and
        dam=breeder+mother, the dam is unknown if `mother` is, whatever `breeder` holds.
        """
        shared = self.positions.get("queen", ()) if column in self.parents else ()
        parts = []
        is_known = np.zeros(len(self), dtype=bool)
        for position in self.positions[column]:
            text = self._text_at(position)
            meant = {cell: ids.whole(cell) for cell in set(text)}
            part = [meant[cell] for cell in text]
            self._refuse(ids.first_damaged(part), part)
            parts.append(part)
            if position not in shared:
                nobody = {cell for cell in meant.values() if missing.is_nobody(cell, self.unknown)}
                is_known |= [cell not in nobody for cell in part]
        joined = map("-".join, zip(*parts, strict=True))
        return [queen if known else "" for queen, known in zip(joined, is_known, strict=True)]

    def own_ids(self, column: str = "queen", unknown: Set[str] = missing.NA) -> Sequence[str]:
        """Return a column of IDs in which nobody may be unknown."""
        text = self.text(column)
        if found := unknown & set(text):
            row = min(text.index(cell) for cell in found)
            raise InputError(
                f"{self.place(row)}: the {column}'s ID is {cells.describe(text[row])}, which means "
                "unknown. Give her an ID, or remove the row."
            )
        self._refuse(ids.first_fault(text), text)
        return text

    def parent_ids(self, column: str, listed: ids.Finder) -> Sequence[str]:
        """Return a column of parents, with "" for unknown. Those `listed` are spelled as there."""
        text = self.text(column)
        meant = {cell: self.parent(cell, listed) for cell in set(text) - listed.positions.keys()}
        if not meant:
            return text
        is_joined = len(self.positions.get(column, ())) > 1
        if is_joined and any(meant):
            meant = _matched_by_parts(meant, listed.positions.keys(), self._with_gap(column))
        parents = [meant.get(cell, cell) for cell in text]
        # The distinct parents are few, so the whole column is searched only for the first fault.
        if ids.first_fault(list(meant.values())):
            self._refuse(ids.first_fault(parents), parents)
        return parents

    def _with_gap(self, column: str) -> set[str]:
        """Return the joined IDs of which a part is unknown."""
        found: set[str] = set()
        for position in self.positions[column]:
            parts = self.sheet.column(position)
            nobody = {part for part in set(parts) if missing.is_nobody(part, self.unknown)}
            pairs = zip(self.text(column), parts, strict=True)
            found.update(cell for cell, part in pairs if part in nobody)
        return found

    def parent(self, cell: str, listed: ids.Finder) -> str:
        """Return the queen whom a cell stands for, or "" if it is nobody."""
        if cell in ids.RESERVED and cell not in listed.positions:
            return ""
        if match := listed.match(cell):
            return match
        whole = ids.whole(cell)
        if missing.is_nobody(whole, self.unknown):
            return ""
        # A spreadsheet's 1.23457E+11 has lost digits. It stays as it is, to be refused as damaged.
        return cell if "E" in cell else whole

    def says_open(self, column: str) -> Flags:
        """Tell in which rows the column, or a part of a joined ID, has a word for open mating."""
        found = np.zeros(len(self), dtype=bool)
        for position in self.positions.get(column, ()):
            text = self.sheet.column(position)
            # IDs that are looked up by their letters alone would cost a large book much time.
            words = {cell for cell in set(text) if not cell[-1:].isdigit()}
            words = {cell for cell in words if missing.says_open(cell, self.unknown)}
            if words:
                found |= [cell in words for cell in text]
        return found

    def _refuse(self, fault: ids.Fault | None, text: Sequence[str]) -> None:
        """Raise the fault that was found in a column of IDs, if there is one."""
        if fault is not None:
            place = self.place(text.index(fault.cell))
            raise InputError(f"{place}: the ID {cells.describe(fault.cell)} {fault.reason}")

    def flags(self, column: str, default: bool | None = None) -> Flags:
        """Return a column of yes and no. Without a default, none may be missing."""

        def read(cell: str) -> bool | None:
            answer = cells.flag(cell)
            return default if answer is None and self.is_missing(cell) else answer

        return self._read(column, read, "Write TRUE or FALSE (or 1 or 0).").astype(bool)

    def labels(self, column: str) -> list[str]:
        """Return each label as it is spelled first, and "" where it is missing."""
        return labels.first_spellings(self.text(column), self.unknown)

    def stations(self) -> list[str]:
        """Do the same for the column station."""
        return labels.first_spellings(self.text("station"), self.unknown, missing.is_no_station)

    def station_names(self, column: str = "station") -> list[str]:
        """Return the labels of a list in which each station stands once.

        There, a 0 in one row alone is a name. In several rows it says that there is none.
        """
        text = self.text(column)
        is_one_zero = sum(cells.number(cell) == 0 for cell in text) == 1
        is_missing = missing.is_unnamed if is_one_zero else missing.is_no_station
        return labels.first_spellings(text, self.unknown, is_missing)

    def breeders(self) -> list[str]:
        """Do the same for the column breeder."""
        return labels.first_spellings(self.text("breeder"), self.unknown, missing.is_no_breeder)

    def is_missing(self, cell: str) -> bool:
        return missing.is_unknown(cell, self.unknown)

    def filled(self, position: int) -> set[str]:
        """Return the different cells with a value, in any column of the sheet."""
        return missing.filled(self.sheet.column(position), self.unknown)

    def numbers(self, *columns: str, if_missing: str | None = None) -> list[Floats]:
        """Return columns of numbers, which share one decimal mark.

        A missing value is NaN, unless `if_missing` gives the remedy with which to refuse it.
        """
        self.check_decimal_marks(columns)
        return [self._numbers(column, if_missing) for column in columns]

    def _numbers(self, column: str, if_missing: str | None) -> Floats:
        text = self.text(column)
        values = self._converted(text)
        is_finite = np.abs(values) < LARGEST_NUMBER
        for row in np.flatnonzero(~is_finite).tolist():
            if not self.is_missing(text[row]):
                remedy = "Write a finite number, without units or thousands separators."
                raise self.refusal(row, column, remedy)
            if if_missing:
                raise self.refusal(row, column, if_missing)
        return values

    def _converted(self, text: Sequence[str]) -> Floats:
        """Return the value of each cell, with NaN for any that is missing or no number."""
        if not self.unknown and not _NOT_PLAIN.search("".join(text)):
            with suppress(ValueError):
                return np.array(text, dtype=float)
        meant = {
            cell: np.nan if self.is_missing(cell) else cells.number(cell) for cell in set(text)
        }
        return np.array([meant[cell] for cell in text])

    def check_decimal_marks(self, columns: Sequence[str]) -> None:
        """Refuse a number such as 1,234 where both points and commas occur."""
        joined = "".join("".join(self.text(column)) for column in columns)
        if "," not in joined or "." not in joined:
            return
        remedy = (
            "The file has numbers with points and with commas, so this could mean thousands or "
            "decimals. Use one decimal mark and no thousands separators."
        )
        # The rarer mark is more likely the mistake.
        for mark in sorted(",.", key=joined.count):
            for column in columns:
                for row, cell in enumerate(self.text(column)):
                    if mark in cell and _GROUPED.fullmatch(cell):
                        raise self.refusal(row, column, remedy)

    def counts(
        self, column: str, default: float, least: int = 0, may_be_mean: bool = False
    ) -> Floats:
        """Return a column of counts from `least` on, with `default` where one is missing."""

        def read(cell: str) -> float | None:
            if self.is_missing(cell):
                return default
            count = counts.count_of(cell, may_be_mean)
            return count if count >= least else None

        kind = "a positive whole number" if least else "a whole number, 0 or more"
        if may_be_mean:
            kind = "a positive number, 1 or more, such as 12 or 12.5,"
        return self._read(column, read, f"Write {kind} in plain digits, or leave it empty.")

    def numbers_of_queens(self, column: str, default: int | None = None) -> Ints:
        """Return the counts of a plan or of quotas. Without a default, none may be missing."""

        def read(cell: str) -> float | None:
            if self.is_missing(cell):
                return default
            count = counts.count_of(cell)
            return count if count <= MOST_COUNT else None

        remedy = (
            f"Write the number of daughters, a whole number up to the limit of {MOST_COUNT:,}, in "
            "plain digits."
        )
        return self._read(column, read, remedy).astype(np.int64)

    def years(self, column: str) -> Ints:
        """Return an optional column of years or dates as years, with 0 where one is unknown."""
        read = partial(years.year_of, words=self.unknown)
        found = self._read(column, read, "Write a year or a date, or leave it empty.")
        (full,) = years.in_one_calendar(found.astype(np.int64))
        return full

    def years_at(self, position: int) -> Ints:
        """Return the years in any column of the sheet, with 0 where a cell holds none."""
        text = self.sheet.column(position)
        meanings = {cell: years.year_of(cell, self.unknown) or 0 for cell in set(text)}
        (full,) = years.in_one_calendar(np.array([meanings[cell] for cell in text]))
        return full

    def _read(self, column: str, read: Callable[[str], float | None], remedy: str) -> Floats:
        """Read each different cell once, and refuse the first for which `read` gives None."""
        text = self.text(column)
        meanings = {cell: read(cell) for cell in dict.fromkeys(text)}
        for cell, meaning in meanings.items():
            if meaning is None:
                raise self.refusal(text.index(cell), column, remedy)
        return np.fromiter(map(meanings.get, text), float, len(text))


def _matched_by_parts(
    parents: Mapping[str, str], listed: Set[str], with_gap: Set[str]
) -> dict[str, str]:
    """Correct what joined IDs stand for: a listed queen, if only zeros or separators differ.

    Any other ID with an unknown part is nobody. It would make sisters of all who share the rest.
    """
    queens = {ids.unpadded(queen): queen for queen in sorted(listed)}
    matched = {}
    for cell, parent in parents.items():
        spelling = ids.unpadded(cell)
        if spelling in queens:
            matched[cell] = queens[spelling]
        elif cell in with_gap:
            matched[cell] = ""
        else:
            matched[cell] = parent
    return matched


def cells_beyond(rows: Iterable[Sequence[object]], width: int) -> list[tuple[int, str]]:
    """Return the row and the text of each filled cell to the right of the first `width`."""
    found = ((at, cells.text_of(cell)) for at, row in enumerate(rows) for cell in row[width:])
    return [(at, text) for at, text in found if text]


def check_row_count(name: str, rows: int) -> None:
    if rows > MOST_ROWS:
        raise InputError(
            f"{name}: the table has more rows than the limit of {MOST_ROWS:,} (2 million). Keep "
            "only the current queens and their ancestors."
        )

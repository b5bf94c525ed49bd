"""Open tables, be they text, workbooks or DataFrames, as the user has asked to read them."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, TypeAlias, Union

from honeybee_ocs.errors import InputError, UsageError
from honeybee_ocs.files.tables import ids
from honeybee_ocs.files.tables.delimited import sheet_of_text
from honeybee_ocs.files.tables.layout import Layout, described, positions_of
from honeybee_ocs.files.tables.table import Sheet, Table
from honeybee_ocs.files.text import cells
from honeybee_ocs.files.text.source import FilePath, opened
from honeybee_ocs.settings import DEFAULT_N_DPQ, DEFAULT_N_DRONES, whole_number

if TYPE_CHECKING:
    import pandas as pd

Input: TypeAlias = Union[FilePath, "pd.DataFrame"]
ColumnMap: TypeAlias = Mapping[str, str | Sequence[str]]

_ID_COLUMNS = ("queen", "dam", "one_b", "four_a", "mate")


class SharedColumns(dict[str, list[str]]):
    """One `ColumnMap` for several calls. Only the last refuses the headers that none has used."""

    def __init__(self, columns: Mapping[str, list[str]], calls: int) -> None:
        super().__init__(columns)
        self.calls_left = calls
        self.applied: set[tuple[str, str]] = set()


class Reader:
    """The settings that hold for all inputs of one call, and the `warnings` that those gave."""

    def __init__(
        self,
        n_drones: int = DEFAULT_N_DRONES,
        n_dpq: int = DEFAULT_N_DPQ,
        columns: ColumnMap | None = None,
        unknown: Iterable[str] = (),
        encoding: str | None = None,
    ) -> None:
        self.n_drones, self.n_dpq = whole_number("n_drones", n_drones), whole_number("n_dpq", n_dpq)
        if not isinstance(columns, Mapping | None):
            raise UsageError(f"columns must be like {{'queen': 'ID'}}, not {columns!r}.")
        self.mapped = [
            (str(name), to) for name, tos in (columns or {}).items() for to in words(tos)
        ]
        self.unknown, self.encoding = words(unknown), encoding
        try:
            b"x\0\0\0".decode(encoding or "ascii")
        except (LookupError, TypeError, ValueError):
            raise UsageError(f"--encoding {encoding} is unknown. Try cp1250 or cp1252.") from None
        self.warnings: list[str] = []
        self._shared = columns if isinstance(columns, SharedColumns) else SharedColumns({}, 1)
        self._headers: dict[str, Sequence[str]] = {}

    def table(self, given: Input, role: str, layout: Layout) -> Table:
        """Return the columns of `layout`; `role` names a DataFrame, or a sheet among several."""
        layout = self.applied_to(layout)
        sheet, is_guessed = self._sheet(given, role, layout)
        table = self.columns_of(sheet, layout)
        self._warn_of_ids(table, is_guessed)
        return table

    def applied_to(self, layout: Layout) -> Layout:
        """Add the user's headers. Any name that a column goes by may stand for it."""
        mapped = {
            column: [header for name, header in self.mapped if layout.name_of(name) == column]
            for column in layout.names
        }
        return replace(layout, mapped=mapped)

    def columns_of(self, sheet: Sheet, layout: Layout) -> Table:
        found = layout.checked(sheet.name, sheet.header)
        self._headers[sheet.name] = sheet.header
        for name, header in self.mapped:
            if found.get(layout.name_of(name) or "") == positions_of(header, sheet.header):
                self._shared.applied.add((name, header))
        ordered = {name: found[name] for name in layout.names if name in found}
        return Table(sheet, ordered, frozenset(word.casefold() for word in self.unknown))

    def finish(self) -> tuple[str, ...]:
        """Refuse a --column that fitted no table, and return the warnings."""
        self._shared.calls_left -= 1
        for name, header in () if self._shared.calls_left else self.mapped:
            if (name, header) in self._shared.applied:
                continue
            if any(positions_of(header, found) for found in self._headers.values()):
                raise InputError(
                    f"--column {name}={header}: no table that has {header} reads a column {name} "
                    "from it. Check the name before the = sign; --help lists the columns."
                )
            found = "; ".join(
                f"{file} has {described(names)}" for file, names in self._headers.items()
            )
            raise InputError(f"--column {name}={header}: no table has that header. {found}.")
        return tuple(dict.fromkeys(self.warnings))

    def flags(self) -> tuple[tuple[str, str], ...]:
        """Return the flags that would read the same way again, but for the pedigree's counts."""
        return (
            *(("column", f"{name}={header}") for name, header in self.mapped),
            *(("unknown", word) for word in self.unknown),
            *([("encoding", self.encoding)] if self.encoding else []),
        )

    def _sheet(self, given: Input, role: str, layout: Layout) -> tuple[Sheet, bool]:
        # These are imported where needed, because text files are read faster than pandas loads.
        if not isinstance(given, str | os.PathLike):
            from honeybee_ocs.files.frames import sheet_of_frame

            return sheet_of_frame(given, role, layout), False
        with opened(given, self.encoding) as source:
            if source.is_workbook:
                from honeybee_ocs.files.tables.workbook import sheet_of_workbook

                return sheet_of_workbook(source, role, layout), False
            return sheet_of_text(source, layout, self.warnings), source.encoding_is_guessed

    def _warn_of_ids(self, table: Table, encoding_is_guessed: bool) -> None:
        columns = [table.text(column) for column in _ID_COLUMNS if column in table]
        for text in columns if encoding_is_guessed else ():
            if odd := next((cell for cell in text if not cell.isascii()), None):
                self.warnings.append(
                    f"{table.place(text.index(odd))}: the file is not UTF-8. It is read as "
                    f"Windows-1252, which gives the ID {cells.describe(odd)}. If that is wrong, "
                    "name the encoding, such as --encoding cp1250; --encoding cp1252 confirms it."
                )
                break
        if columns and (odd := ids.like_a_date(columns[0])):
            self.warnings.append(
                f"{table.place(columns[0].index(odd))}: the ID {cells.describe(odd)} looks like a "
                "date. If a spreadsheet has made it one, format the column as text and enter or "
                "import the IDs again."
            )


def words(given: object) -> list[str]:
    """Take one word or several as a list of them."""
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return [str(word) for word in (given if several else [given])]  # type: ignore[attr-defined]


def name_of(given: Input, role: str) -> str:
    return os.fspath(given) if isinstance(given, str | os.PathLike) else f"{role} (a DataFrame)"

"""Read the sheets of an .xlsx, .xls or .ods workbook as rows of text."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum

from honeybee_ocs.errors import InputError
from honeybee_ocs.files.tables.layout import Layout
from honeybee_ocs.files.tables.table import Sheet
from honeybee_ocs.files.tables.workbook_xml import Hidden, hidden_in
from honeybee_ocs.files.text import cells
from honeybee_ocs.files.text.header import TITLE_LINES
from honeybee_ocs.files.text.source import Source

_MOST_BYTES = 256 << 20
# A sheet is held as the rectangle from A1 to its last filled row and column.
_MOST_CELLS = 20_000_000


def sheet_of_workbook(source: Source, role: str, layout: Layout) -> Sheet:
    """Read the sheet that has the columns of `layout`; among several, the one called `role`."""
    book = Workbook(source)
    headers: dict[str, tuple[int, int]] = {}
    refusals = []
    for title in sorted(book.titles, key=lambda title: title.lower() != role):
        try:
            lines = ["\t".join(cells.trimmed(row)) for row in book.rows(title, TITLE_LINES)]
        except InputError as error:  # That matters only if no other sheet is the right one.
            refusals.append(error)
            continue
        if (header := layout.header_in(lines, "\t")) and header.separator == "\t":
            found = len(layout.find(header.names).keys() & layout.required)
            headers[title] = found, header.index
            if title.lower() == role and found == len(layout.required):
                break
    most = max((found for found, _ in headers.values()), default=-1)
    if refusals and most < len(layout.required):
        raise refusals[0]
    if most < 0:
        raise InputError(
            f"{source.name}: the workbook is empty. It needs a header and a row per queen."
        )
    title, *others = [title for title in headers if headers[title][0] == most]
    first = headers[title][1]
    rows = book.rows(title, merged_from=first + 1)
    layout.checked(f"{source.name}, sheet {title}, row {first + 1}", rows[first])
    if others:
        raise InputError(
            f"{source.name}: the sheets {title} and {others[0]} both have the needed columns. "
            f"Name the right one {role}."
        )
    body = [
        index
        for index in range(first + 1, len(rows))
        if any(rows[index]) and not (rows[index][0].startswith("#") and not any(rows[index][1:]))
    ]

    def column(at: int) -> list[str]:
        return [rows[index][at] if at < len(rows[index]) else "" for index in body]

    return Sheet(
        source.name, cells.trimmed(rows[first]), column, [index + 1 for index in body], "row"
    )


class Workbook:
    """An open workbook. A sheet is parsed only when its rows are asked for."""

    def __init__(self, source: Source) -> None:
        self.name = source.name
        content = source.content(_MOST_BYTES)
        self._archive: zipfile.ZipFile | None = None
        self._last: dict[str, tuple[CalamineSheet, Hidden]] = {}
        with self._reported():
            if content.startswith(b"PK"):
                self._open_archive(content)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = self._book.sheets_metadata
        self.titles = [sheet.name for sheet in sheets if sheet.typ == SheetTypeEnum.WorkSheet]

    def _open_archive(self, content: bytes) -> None:
        archive = self._archive = zipfile.ZipFile(io.BytesIO(content))
        if (unpacked := sum(member.file_size for member in archive.infolist())) > _MOST_BYTES:
            raise InputError(
                f"{self.name}: the workbook unpacks to {unpacked >> 20} MiB, past the limit of "
                f"{_MOST_BYTES >> 20} MiB. Save the sheet as tab-separated text."
            )

    def rows(
        self, title: str, most: int | None = None, merged_from: int = 1 << 30
    ) -> list[list[str]]:
        """Return a sheet's first `most` rows. Merged cells are filled from `merged_from` on."""
        with self._reported():
            sheet, hidden = self._parsed(title)
            grid = sheet.to_python(skip_empty_area=False, nrows=most)
            merged = sheet.merged_cell_ranges or hidden.merged
        rows = [["" if value == "" else cells.text_of(value) for value in row] for row in grid]
        for (row, column), mark in hidden.marks.items():
            if most is None or row < most:
                rows.extend([] for _ in range(row + 1 - len(rows)))
                rows[row].extend([""] * (column + 1 - len(rows[row])))
                rows[row][column] = mark
        for (top, left), (bottom, right) in merged:
            # A caption that is merged across the page stays one cell, and an empty row empty.
            if merged_from <= top < len(rows) and sum(map(bool, rows[top])) > (right > left):
                value = "".join(rows[top][left : left + 1])
                for row_cells in filter(any, rows[top : bottom + 1]):
                    row_cells[left : right + 1] = [value] * len(row_cells[left : right + 1])
        return rows

    def _parsed(self, title: str) -> tuple[CalamineSheet, Hidden]:
        if title not in self._last:
            if (hidden := hidden_in(self._archive, title)).size > _MOST_CELLS:
                raise InputError(
                    f"{self.name}: the sheet {title} reaches to {hidden.corner}, past the limit of "
                    f"{_MOST_CELLS:,} cells. Delete stray cells far from the table, or save it as "
                    "tab-separated text."
                )
            self._last = {title: (self._book.get_sheet_by_name(title), hidden)}
        return self._last[title]

    @contextmanager
    def _reported(self) -> Iterator[None]:
        try:
            yield
        except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
            raise
        except BaseException as error:  # A damaged workbook can raise anything, even a Rust panic.
            raise InputError(
                f"{self.name}: the file is not a readable .xlsx, .xls or .ods workbook ({error}). "
                "Save it again, without a password, or as tab-separated text."
            ) from None

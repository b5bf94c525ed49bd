"""A workbook's sheets as tables: each with its header, and several of them read as one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from honeybee_ocs.files.tables.layout import Layout, key
from honeybee_ocs.files.tables.table import SHEET_NAME, SHEET_YEAR, Sheet, cells_beyond
from honeybee_ocs.files.tables.years import year_within
from honeybee_ocs.files.text import cells
from honeybee_ocs.files.text.header import TITLE_LINES
from honeybee_ocs.files.workbooks.reading import SheetCells, is_blank


@dataclass(frozen=True, eq=False)
class Page:
    """One sheet of a workbook, with the index of the row that is its header."""

    title: str
    grid: SheetCells
    header_index: int

    @classmethod
    def of(cls, title: str, grid: SheetCells, layout: Layout) -> "Page | None":
        """Find the header, or return None if the sheet has none."""
        lines = ["\t".join(grid.texts(index)) for index in range(TITLE_LINES)]
        header = layout.header_in(lines, "\t")
        if header is None or header.separator != "\t":
            return None
        return cls(title, grid, header.index)

    @cached_property
    def header(self) -> list[str]:
        return self.grid.texts(self.header_index)

    @cached_property
    def positions(self) -> dict[str, int]:
        """The position of each header, as `key` writes it."""
        return {key(cell): at for at, cell in enumerate(self.header) if cell}

    @cached_property
    def body(self) -> dict[int, list[Any]]:
        """The rows that have something under the header, by their index."""
        first = self.header_index + 1
        self.grid.fill_merged(first)
        return {
            index: row
            for index, row in self.grid.rows.items()
            if index >= first and not is_blank(row[: len(self.header)]) and not _is_comment(row)
        }

    @property
    def row_numbers(self) -> list[int]:
        return [index + 1 for index in self.body]

    def column(self, at: int) -> list[str]:
        return [cells.text_of(row[at]) for row in self.body.values()]

    def column_called(self, header: str) -> list[str]:
        """Return a column by its header. One that this sheet lacks is empty throughout."""
        if key(header) in self.positions:
            return self.column(self.positions[key(header)])
        return [""] * len(self.body)


def sheet_of_page(name: str, page: Page, skipped: Mapping[str, Sequence[str]]) -> Sheet:
    return Sheet(
        name,
        page.header,
        page.column,
        page.row_numbers,
        unit="row",
        skipped=skipped,
        beyond_header=cells_beyond(page.body.values(), len(page.header)),
    )


def sheet_of_pages(name: str, pages: Sequence[Page], skipped: Mapping[str, Sequence[str]]) -> Sheet:
    """Put several sheets below one another, matching their columns by header.

    Their names become a further column, and so do the years in those names, if there are any.
    """
    headers: list[str] = []
    written: set[str] = set()
    for page in pages:
        for header in page.header:
            if header and key(header) not in written:
                headers.append(header)
                written.add(key(header))
            elif page is pages[0]:
                # Its columns keep their positions, for rows that are pasted there.
                headers.append("")
    titles = [page.title for page in pages for _ in page.body]
    added = {SHEET_NAME: titles}
    if years := years_in_titles(pages):
        added[SHEET_YEAR] = [years[title] for title in titles]
    added = {header: text for header, text in added.items() if key(header) not in written}
    headers += added

    def column(at: int) -> list[str]:
        if headers[at] in added:
            return added[headers[at]]
        return [cell for page in pages for cell in page.column_called(headers[at])]

    numbers = [number for page in pages for number in page.row_numbers]
    rows = (row[len(page.header) :] for page in pages for row in page.body.values())
    beyond = cells_beyond(rows, width=0)
    return Sheet(name, headers, column, numbers, "row", titles, len(added), skipped, beyond)


def years_in_titles(pages: Sequence[Page]) -> dict[str, str]:
    """Return the year in each title, "" if it has none. It is empty unless those years differ."""
    years = {page.title: str(year_within(page.title) or "") for page in pages}
    return years if len(set(years.values())) > 1 else {}


def _is_comment(row: Sequence[Any]) -> bool:
    """Tell whether a row has just a first cell, which starts with # and is not one of our marks."""
    first = row[0]
    if not isinstance(first, str) or not cells.is_comment(first):
        return False
    return first not in (cells.ERROR_VALUE, cells.UNCALCULATED) and is_blank(row[1:])

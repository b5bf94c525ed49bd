"""Ditto marks, which books that were copied from paper have for "as above"."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import cache

from honeybee_ocs.files.tables.table import Sheet, Table
from honeybee_ocs.notices import Notice

# Straight and curly quotes, and the ditto mark proper: alone, or between dashes.
_QUOTES = ('"', "''", "\u201c", "\u201d", "\u201e", "\u2033", "\u3003", "\u2019\u2019")
_MARKS = frozenset(form.format(quote) for quote in _QUOTES for form in ("{}", "-{}-", "- {} -"))


def with_dittos_filled(sheet: Sheet, unknown: Collection[str]) -> Sheet:
    """Return the sheet with the cell above in place of each mark, unless that means `unknown`."""
    marks = _MARKS.difference(unknown)

    @cache
    def column(at: int) -> Sequence[str]:
        text = sheet.column(at)
        if marks.isdisjoint(text):
            return text
        filled = list(text)
        for row in range(1, len(filled)):
            if filled[row] in marks:
                filled[row] = filled[row - 1]
        return filled

    return replace(sheet, column=column, with_dittos=sheet.column)


def ditto_marks(table: Table) -> Iterator[Notice]:
    """Show the first mark in the columns that are read. Sorting the rows would make it wrong."""
    marks = _MARKS.difference(table.unknown)
    for positions in table.positions.values():
        for at in positions:
            if marks.isdisjoint(text := table.sheet.as_written(at)):
                continue
            row = next(row for row, cell in enumerate(text) if cell in marks)
            yield Notice(
                "ditto_mark",
                f"the ditto mark {text[row]} in {table.sheet.header[at]} is read as the cell "
                "above it, and so are all others. That is wrong if the rows have been sorted "
                "since.",
                "Write the values out to confirm them.",
                place=table.place(row),
            )
            return

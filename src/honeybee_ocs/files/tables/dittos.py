"""Ditto marks, which books that were copied from paper have for "as above"."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

from honeybee_ocs.files.tables.table import Sheet, Table

# Straight and curly quotes, and the ditto mark proper: alone, or between dashes.
_QUOTES = ('"', "''", "\u201c", "\u201d", "\u201e", "\u2033", "\u3003", "\u2019\u2019")
_MARKS = frozenset(form.format(quote) for quote in _QUOTES for form in ("{}", "-{}-", "- {} -"))


def with_dittos_filled(sheet: Sheet) -> Sheet:
    """Return the sheet with the cell above in place of each mark."""

    @cache
    def column(at: int) -> Sequence[str]:
        text = sheet.column(at)
        if _MARKS.isdisjoint(text):
            return text
        filled = list(text)
        for row in range(1, len(filled)):
            if filled[row] in _MARKS:
                filled[row] = filled[row - 1]
        return filled

    return replace(sheet, column=column)


def ditto_marks(table: Table, as_written: Sheet) -> Iterator[str]:
    """Show the first mark in the columns that are read. Sorting the rows would make it wrong."""
    for positions in table.positions.values():
        for at in positions:
            if _MARKS.isdisjoint(text := as_written.column(at)):
                continue
            row = next(row for row, cell in enumerate(text) if cell in _MARKS)
            yield (
                f"{table.place(row)}: the ditto mark {text[row]} in {as_written.header[at]} is "
                "read as the cell above it, and so are all others. That is wrong if the rows have "
                "been sorted since. Write the values out to confirm them."
            )
            return

"""Columns that have the same header, or headers that differ only in case and punctuation."""

from collections.abc import Mapping
from dataclasses import replace

from honeybee_ocs.errors import InputError
from honeybee_ocs.files.tables.layout import Layout, namesakes
from honeybee_ocs.files.tables.table import Sheet
from honeybee_ocs.files.text import cells


def without_shadowed(sheet: Sheet, layout: Layout) -> Sheet:
    """Take the header off the columns that R would pass over, and that leave no doubt.

    They are the copies that `cbind` leaves, and a column such as Survival beside survival.
    """
    header = list(sheet.header)
    named_by_user = {cell for headers in layout.mapped.values() for cell in headers}
    for at, cell in enumerate(sheet.header):
        if not header[at]:
            continue
        for other in namesakes(at, sheet.header):
            if header[other] == cell:
                is_shadowed = other > at and list(sheet.column(other)) == list(sheet.column(at))
            else:
                is_shadowed = cell in layout.names and header[other] not in named_by_user
            if is_shadowed:
                header[other] = ""
    return replace(sheet, header=header)


def check_repeats(sheet: Sheet, found: Mapping[str, tuple[int, ...]]) -> None:
    """Refuse a column that is read, and that stands twice."""
    for name, (position, *_) in found.items():
        first, *repeats = namesakes(position, sheet.header)
        if repeats:
            raise InputError(
                f"{sheet.name}: the column {name} appears twice, as "
                f"{cells.describe(sheet.header[first])} and "
                f"{cells.describe(sheet.header[repeats[0]])}. Remove one."
            )

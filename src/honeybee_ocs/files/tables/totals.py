"""A last row that adds up the rows above it, and that would be read as one more entry."""

from collections.abc import Iterator

from honeybee_ocs.arrays import Ints
from honeybee_ocs.files.tables.table import Table
from honeybee_ocs.notices import Notice

_WORDS = ("total", "sum", "summe", "gesamt")


def row_of_totals(
    table: Table, label: str, noun: str, sizes: Ints | None = None
) -> Iterator[Notice]:
    """Warn if the last row has a word such as Total under `label`, or only the sum of the `sizes`.

    `noun` says what a row of this table is.
    """
    name, remedy = table.text(label)[-1], "Remove a row of totals."
    if name.lower() in _WORDS:
        yield Notice("row_of_totals", f"{name} is taken as a {noun}.", remedy, table.place(-1))
    elif sizes is not None and len(sizes) > 2 and sizes[-1] == sizes[:-1].sum():
        filled = [column for column in table.positions if table.text(column)[-1]]
        if len(filled) == 1:
            yield table.cell(-1, filled[0]).warning(
                "row_of_totals",
                f", the sum of the rows above, and is taken as one more {noun}.",
                f"{remedy} For a real {noun}, fill in another of its cells.",
            )

"""Read --quotas: how many daughters come from each breeder's dams."""

import numpy as np

from honeybee_ocs.errors import InputError
from honeybee_ocs.files.columns import QUOTAS
from honeybee_ocs.files.reader import Input, Reader
from honeybee_ocs.files.tables import ids
from honeybee_ocs.selection.constraints.quotas import folded
from honeybee_ocs.settings import MOST_COUNT

_NO_COUNT = -1


def read_quotas(given: Input, reader: Reader) -> dict[str, int]:
    """Return the number of daughters by breeder."""
    table = reader.table(given, "quotas", QUOTAS)
    counts = table.counts("n", 0, default=_NO_COUNT)
    is_wrong = (counts == _NO_COUNT) | (counts > MOST_COUNT)
    if is_wrong.any():
        remedy = f"Write the number of daughters, from 0 to {MOST_COUNT:,}, or remove the row."
        raise table.refusal(int(np.argmax(is_wrong)), "n", remedy)

    quotas: dict[str, int] = {}
    first_rows: dict[str, int] = {}
    for row, cell in enumerate(table.text("breeder")):
        if table.is_missing(cell):
            raise InputError(f"{table.place(row)}: the breeder is missing. Name one in each row.")
        breeder = ids.whole(cell)
        first = first_rows.setdefault(folded(breeder), row)
        if first != row:
            raise InputError(
                f"{table.place(row)}: the breeder {breeder} is already on {table.line(first)}. "
                "Give each breeder one row."
            )
        quotas[breeder] = int(counts[row])
    return quotas

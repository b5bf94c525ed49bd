"""Read --quotas: how many daughters come from each breeder's dams."""

from honeybee_ocs.errors import InputError
from honeybee_ocs.files.columns import QUOTAS
from honeybee_ocs.files.reader import Input, Reader
from honeybee_ocs.files.tables import ids
from honeybee_ocs.selection.constraints.quotas import folded


def read_quotas(given: Input, reader: Reader) -> dict[str, int]:
    """Return the number of daughters by breeder."""
    table = reader.table(given, "quotas", QUOTAS)
    counts = table.numbers_of_queens("n")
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

"""Read --quotas: how many daughters come from each breeder's dams."""

from collections.abc import Iterable, Mapping

from honeybee_ocs.errors import InputError
from honeybee_ocs.files.columns import QUOTAS
from honeybee_ocs.files.reader import Input, Reader
from honeybee_ocs.files.tables.labels import key_of, spelled_as


def read_quotas(given: Input, reader: Reader) -> dict[str, int]:
    """Return the number of daughters by breeder."""
    table = reader.table(given, "quotas", QUOTAS)
    counts = table.numbers_of_queens("n")
    breeders = table.breeders()
    quotas: dict[str, int] = {}
    for row, breeder in enumerate(breeders):
        if not breeder:
            raise InputError(f"{table.place(row)}: the breeder is missing. Name one in each row.")
        if breeder in quotas:
            raise InputError(
                f"{table.place(row)}: the breeder {table.text('breeder')[row]} is already on "
                f"{table.line(breeders.index(breeder))}. Give each breeder one row."
            )
        quotas[breeder] = int(counts[row])
    return quotas


def spelled_like(quotas: Mapping[str, int], breeders: Iterable[str]) -> dict[str, int]:
    """Return the quotas with each breeder spelled as among the queens' `breeders`."""
    spellings = {key_of(breeder): breeder for breeder in set(breeders) if breeder}
    respelled = {}
    for given, daughters in quotas.items():
        breeder = spelled_as(given, spellings) or given
        if breeder in respelled:
            raise InputError(f"--quotas has the breeder {given} twice. Give each one row.")
        respelled[breeder] = daughters
    return respelled

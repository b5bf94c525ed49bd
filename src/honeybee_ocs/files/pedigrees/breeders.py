"""Whose queen each is: from curr_gen, and where that does not say, from the book."""

from collections.abc import Sequence

from honeybee_ocs.arrays import Ints
from honeybee_ocs.errors import counted
from honeybee_ocs.files.pedigrees import beebreed
from honeybee_ocs.files.tables.labels import first_spellings
from honeybee_ocs.files.tables.missing import is_no_breeder
from honeybee_ocs.files.tables.table import Table
from honeybee_ocs.files.text.names import fault_of
from honeybee_ocs.notices import Notices


def of_rows(table: Table, notices: Notices) -> list[str]:
    """Return the breeder of each row. It is "" if it is missing, or would not stay text."""
    names = table.breeders()
    faulty = [name for name in dict.fromkeys(names) if fault_of(name)]
    if not faulty:
        return names
    notices.add(
        table.cell(names.index(faulty[0]), "breeder").warning(
            "unwritable_name",
            f", which {fault_of(faulty[0])}. It is not used "
            f"({counted(len(faulty), 'such name')}); reword it to keep it.",
        )
    )
    return ["" if fault_of(name) else name for name in names]


def of_book(table: Table, queens: Ints, size: int, notices: Notices) -> list[str] | None:
    """Return the breeder of each of `size` queens, or None without such a column.

    `queens` has the queen of each row. The first of her rows that names a breeder counts.
    """
    if "breeder" not in table:
        return None
    by_queen = [""] * size
    for queen, name in zip(queens.tolist(), of_rows(table, notices), strict=True):
        by_queen[queen] = by_queen[queen] or name
    notices.extend(beebreed.shared_breeder_numbers(table))
    return by_queen


def completed(own: Sequence[str], in_book: Sequence[str], queens: Ints) -> list[str]:
    """Fill the gaps in curr_gen's `own` breeders. `queens` are its positions in the book."""
    both = [*own, *(in_book[queen] for queen in queens.tolist())]
    names = first_spellings(both, is_missing=is_no_breeder)
    pairs = zip(names[: len(own)], names[len(own) :], strict=True)
    return [ours or theirs for ours, theirs in pairs]

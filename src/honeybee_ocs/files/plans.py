"""Read matings or counts that a breeder has made: --fixed_matings, and the plan to be scored."""

from collections.abc import Sequence

import numpy as np

from honeybee_ocs.arrays import Ints
from honeybee_ocs.errors import InputError
from honeybee_ocs.files.layouts import MATINGS, PLAN
from honeybee_ocs.files.reader import Input, Reader
from honeybee_ocs.files.tables.layout import described, key
from honeybee_ocs.files.tables.table import Table
from honeybee_ocs.files.text import cells
from honeybee_ocs.population.generation import DAM, FOUR_A, ONE_B, PATHS, Matings
from honeybee_ocs.settings import MOST_COUNT

_PATHS = dict.fromkeys(("1b", "oneb", "insemination"), ONE_B) | dict.fromkeys(
    ("4a", "foura", "station"), FOUR_A
)


def read_matings(given: Input, ids: Sequence[str], reader: Reader) -> Matings:
    return _matings(reader.table(given, "matings", MATINGS), ids)


def read_plan(given: Input, ids: Sequence[str], reader: Reader) -> tuple[Ints, Matings | None]:
    """Return the counts, a row per path, and the matings if the table has them."""
    table, matings = reader.table(given, "matings", PLAN), None
    if all(column in table for column in MATINGS.required):
        matings = _matings(table, ids)
        counts = matings.uses(len(ids))
    elif "queen" in table and "n_dam" in table:
        counts, queens = (
            np.zeros((len(PATHS), len(ids)), dtype=np.int64),
            _queens(table, "queen", ids),
        )
        for row, path in zip(counts, PATHS, strict=True):
            np.add.at(row, queens, _counts(table, f"n_{path}", default=0))
    else:
        raise InputError(
            f"{table.name}: a plan needs the columns dam, mate, path and n, or else queen, n_dam, "
            f"n_1b and n_4a. This has {described(table.sheet.header)}."
        )
    daughters, mated = int(counts[DAM].sum()), int(counts[DAM + 1 :].sum())
    if daughters != mated or not 0 < daughters <= MOST_COUNT:
        raise InputError(
            f"{table.name}: the plan has {daughters:,} daughters and {mated:,} matings. Both must "
            f"be the number of new queens, from 1 to {MOST_COUNT:,}."
        )
    return counts, matings


def _matings(table: Table, ids: Sequence[str]) -> Matings:
    paths = np.array([_PATHS.get(key(cell), -1) for cell in table.text("path")])
    for row in np.flatnonzero(paths < 0).tolist():
        raise table.refusal(row, "path", "Write 1b for insemination, or 4a for a station.")
    columns = _queens(table, "dam", ids), _queens(table, "mate", ids), paths
    counts = _counts(table, "n", default=-1 if "n" in table else 1)
    for row in np.flatnonzero(counts < 0).tolist():
        raise table.refusal(row, "n", "Write the number of daughters.")
    return Matings(*(column[counts > 0] for column in (*columns, counts)))


def _counts(table: Table, column: str, default: int) -> Ints:
    counts = table.counts(column, 0, default)
    for row in np.flatnonzero(counts > MOST_COUNT).tolist():
        raise table.refusal(row, column, f"That is above the limit of {MOST_COUNT:,}.")
    return counts.astype(np.int64)


def _queens(table: Table, column: str, ids: Sequence[str]) -> Ints:
    positions = {cells.canonical(queen): at for at, queen in enumerate(ids)}
    text = table.own_ids(column)
    found = np.array(
        [positions.get(table.parent(cells.canonical(cell), positions.keys()), -1) for cell in text]
    )
    for row in np.flatnonzero(found < 0).tolist():
        raise InputError(
            f"{table.place(row)}: the {column} {cells.describe(text[row])} is not in curr_gen."
            f"{cells.suggestion(text[row], ids)} Give her a row there; she need not be a candidate."
        )
    return found

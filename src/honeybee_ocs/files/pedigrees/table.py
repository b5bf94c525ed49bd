"""The pedigree table: one row per queen, with her dam and her mating."""

from collections.abc import Sequence

import numpy as np

from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.errors import InputError, counted, listing
from honeybee_ocs.files.tables.table import Layout, Table
from honeybee_ocs.files.text import cells
from honeybee_ocs.pedigree.book import PARENTS, Book, Entries
from honeybee_ocs.pedigree.graph import UNKNOWN

_BEEBREED = {"1a": "queen", "2a": "dam", "1b": "one_b", "4a": "four_a"}
LAYOUT = Layout(
    required=("queen", "dam"),
    optional=("one_b", "four_a", "year", "station", "n_drones", "n_dpq"),
    # R turns the header 1a into X1a.
    aliases={
        form.format(code): name
        for code, name in _BEEBREED.items()
        for form in ("{}", "X{}", "{}-queen")
    }
    | dict.fromkeys(("Jahr", "année", "birth_year"), "year"),
)


def book_of(table: Table, n_drones: int, n_dpq: int, warnings: list[str]) -> Book:
    """Check the table and link its rows. `n_drones` and `n_dpq` fill in for empty cells."""
    named = {"queen": table.own_ids(cells.UNKNOWN_PARENT)}
    with_row = set(named["queen"])
    named |= {column: table.parent_ids(column, with_row) for column in PARENTS}
    if not all("".join(column).isascii() for column in named.values()):
        named = {key: [cells.canonical(cell) for cell in column] for key, column in named.items()}
    ids = sorted(set().union(*named.values()) - {""})
    positions = dict(zip(ids, range(len(ids)), strict=True))
    codes = {key: _codes(column, positions) for key, column in named.items()}

    labels = ["" if cell in cells.UNKNOWN_PARENT else cell for cell in table.text("station")]
    by_row: dict[str, Ints | Floats] = {
        **{column: codes[column] for column in PARENTS},
        "year": table.counts("year", 0, default=0),
        "station": _codes(
            labels, {label: at for at, label in enumerate(sorted(set(labels) - {""}))}
        ),
        "n_drones": table.counts("n_drones", 1, default=n_drones),
        "n_dpq": table.counts("n_dpq", 1, default=0),
    }
    listed, first_rows = np.unique(codes["queen"], return_index=True)
    rows = np.full(len(ids), UNKNOWN)
    rows[listed] = first_rows
    _check_repeated_rows(table, by_row, rows[codes["queen"]])
    _warn_of_missing_rows(table, ids, rows, warnings)

    def of_queens(column: str, otherwise: float) -> Ints:
        return np.where(rows >= 0, by_row[column][rows], otherwise).astype(np.int64)

    if (last := named["queen"][-1]).lower() in ("total", "sum", "summe", "gesamt"):
        warnings.append(f"{table.place(-1)}: {last} is taken as a queen. Remove a row of totals.")
    absent = dict.fromkeys(by_row, UNKNOWN) | {"year": 0, "n_drones": n_drones, "n_dpq": 0}
    entries = Entries(
        table.name,
        ids,
        positions,
        listed[np.argsort(first_rows)],
        cell=lambda queen, column: table.cell(rows[queen], column),
        **{column: of_queens(column, absent[column]) for column in by_row},
    )
    return Book.of(entries, n_dpq, warnings)


def locate(book: Book, ids: Sequence[str]) -> Ints:
    """Return the positions of current queens, all of whom must be in the pedigree."""
    found = np.array([book.entries.positions.get(cells.canonical(queen), UNKNOWN) for queen in ids])
    if missing := [ids[at] for at in np.flatnonzero(found < 0).tolist()]:
        unused = sorted(book.entries.positions.keys() - set(ids))
        more = f" In all, {len(missing):,} are missing: {listing(missing)}." * (len(missing) > 1)
        raise InputError(
            f"{book.entries.name}: {missing[0]} of curr_gen is not in the pedigree."
            f"{cells.suggestion(missing[0], unused)}{more} Give every current queen a row, "
            "with an empty dam if that is unknown."
        )
    return found


def _codes(column: Sequence[str], positions: dict[str, int]) -> Ints:
    return np.array([positions[cell] if cell else UNKNOWN for cell in column])


def _check_repeated_rows(table: Table, by_row: dict[str, Ints | Floats], first: Ints) -> None:
    for column, values in by_row.items():
        for row in np.flatnonzero(values != values[first])[:1].tolist():
            earlier = cells.describe(table.columns[column][first[row]])
            raise table.refusal(
                row,
                column,
                f"That conflicts with her row on {table.unit} {table.lines[first[row]]}, which has "
                f"{earlier}. Keep one row for each queen.",
            )


def _warn_of_missing_rows(table: Table, ids: list[str], rows: Ints, warnings: list[str]) -> None:
    if not (absent := [ids[queen] for queen in np.flatnonzero(rows < 0)]):
        return
    # A spreadsheet may have stripped the zeros in one column only.
    spellings = {queen.lower().lstrip("0"): queen for queen in absent}
    twins = (
        f" Is {spellings[key]} the same queen as {queen}?"
        for queen in table.columns["queen"]
        if (key := queen.lower().lstrip("0")) in spellings
    )
    warnings.append(
        f"{table.name}: {counted(len(absent), 'parent')} without a row, each taken as one founder "
        f"queen: {listing(absent)}.{next(twins, '')}"
    )

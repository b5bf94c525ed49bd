"""The table of the current generation."""

from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches

import numpy as np

from honeybee_ocs.arrays import Floats
from honeybee_ocs.errors import InputError, counted
from honeybee_ocs.files.layouts import BOUND_COLUMNS, CANDIDATE_COLUMNS, CURR_GEN
from honeybee_ocs.files.reader import Input, Reader
from honeybee_ocs.files.tables.layout import key
from honeybee_ocs.files.tables.table import Table
from honeybee_ocs.files.text import cells
from honeybee_ocs.population.generation import DAM, PATHS, Queens

_CODES = [
    0,
    -1,
    *(
        sign * (10**digits - last)
        for sign in (1, -1)
        for digits in range(1, 8)
        for last in (1, 0.1, 0.01)
    ),
]
_UNSCORED = (
    "She has no breeding value, and every queen needs a finite one. Give her the mean of her "
    "parents' or of the population, or remove her row if her colony is gone."
)


def queen_ids(table: Table) -> Sequence[str]:
    """Return the queens as listed, each of whom must be there once."""
    ids = table.own_ids()
    rows: dict[str, int] = {}
    for row, queen in enumerate(ids):
        if (earlier := rows.setdefault(cells.canonical(queen), row)) != row:
            raise InputError(
                f"{table.place(row)}: the ID {queen} is repeated; she is already on "
                f"{table.line(earlier)}. Give each queen one row. If they are two queens, join the "
                "columns that tell them apart into one ID, as in --column queen=breeder+number."
            )
    return ids


def read_queens(given: Input, reader: Reader) -> Queens:
    """Check the table and sort its queens by ID."""
    table = reader.table(given, "curr_gen", CURR_GEN)
    reader.warnings.extend(_misspelt_bounds(table))
    ids = queen_ids(table)
    survives = table.flags("survival")
    eligible = np.array([table.flags(column) for column in CANDIDATE_COLUMNS])
    u_queen, u_replacement = table.numbers("u_Q", "u_R", if_missing=_UNSCORED)
    reader.warnings.extend(missing_value_codes(table, {"u_Q": u_queen, "u_R": u_replacement}))
    least = np.array([table.counts(f"min_{path}", 0, default=0) for path in PATHS])
    most = np.array([table.counts(f"max_{path}", 0, default=np.inf) for path in PATHS])
    if not eligible[DAM].any():
        raise InputError(
            f"{table.name}: there is no dam candidate. Set dam_cand to TRUE for a queen."
        )
    if not eligible[DAM + 1 :].any():
        raise InputError(
            f"{table.name}: there is no mate candidate. Set one_b_cand or four_a_cand to TRUE for "
            "a queen."
        )
    for path, row in np.argwhere((least > 0) & ~eligible)[:1]:
        remedy = f"But her {CANDIDATE_COLUMNS[path]} is FALSE; change one of the two."
        raise table.refusal(row, f"min_{PATHS[path]}", remedy)
    for path, row in np.argwhere(least > most)[:1]:
        remedy = (
            f"That is above her max_{PATHS[path]} of {most[path, row]:.0f}; change one of the two."
        )
        raise table.refusal(row, f"min_{PATHS[path]}", remedy)

    order = np.array(sorted(range(len(ids)), key=ids.__getitem__))
    listed = set(ids)
    meant = {dam: table.parent(dam, listed) for dam in set(table.text("dam"))}
    dams = [meant[dam] for dam in table.text("dam")]
    return Queens(
        ids=tuple(ids[row] for row in order.tolist()),
        input_order=np.argsort(order),
        survives=survives[order],
        eligible=eligible[:, order],
        u_queen=u_queen[order],
        u_replacement=u_replacement[order],
        least_uses=least[:, order],
        most_uses=most[:, order],
        dams=tuple(dams[row] for row in order.tolist()) if any(dams) else None,
    )


def _misspelt_bounds(table: Table) -> Iterator[str]:
    """Unknown columns are ignored, as in the R script, unless they look like a bound on use."""
    absent = {key(name): name for name in ("dam", *BOUND_COLUMNS) if name not in table}
    for cell in list(table.unused.values())[:1000]:
        for close in get_close_matches(key(cell)[:50], absent, n=1, cutoff=0.85):
            yield f"{table.name}: the column {cell!r} is ignored. Did you mean {absent[close]}?"


def missing_value_codes(table: Table, columns: Mapping[str, Floats]) -> Iterator[str]:
    """Point out a value such as -999 that lies far from all others."""
    for column, values in columns.items():
        for code in np.unique(values[np.isin(values, _CODES)]):
            others = values[~np.isin(values, _CODES) & ~np.isnan(values)]
            # It takes more to suspect a small number, which may well be real.
            if len(others) < (1 if abs(code) > 50 else 10):
                continue
            if max(others.min() - code, code - others.max()) > max(np.ptp(others), abs(code) / 4):
                rows = np.flatnonzero(values == code)
                yield (
                    f"{table.cell(rows[0], column)}, which looks like a code for a missing value "
                    f"({counted(len(rows), 'row')}). It is used as a number. If it is a code, "
                    "put a real value in its place."
                )
                return

"""The table of the current generation."""

from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches

import numpy as np

from honeybee_ocs.arrays import Floats
from honeybee_ocs.errors import InputError, counted
from honeybee_ocs.files.layouts import BOUND_COLUMNS, CANDIDATE_COLUMNS, CURR_GEN
from honeybee_ocs.files.reader import Input, Reader
from honeybee_ocs.files.tables.layout import described, key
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
    "She has no breeding value, and every queen needs a finite one. honeybee-ocs evaluate gives "
    "one to untested queens too. Or take the mean of her parents', or remove her row if she is "
    "gone."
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


def read_queens(given: Input, reader: Reader, estimate_u_Q: bool = False) -> Queens:
    """Check the table and sort its queens by ID. A u_Q that is to be estimated is NaN."""
    table = reader.table(given, "curr_gen", CURR_GEN)
    _check_value_columns(table, estimate_u_Q)
    reader.warnings.extend(_misspelt_bounds(table))
    ids = queen_ids(table)
    survives = table.flags("survival")
    eligible = np.array([table.flags(column) for column in CANDIDATE_COLUMNS])
    u_queen, u_replacement = table.numbers("u_Q", "u_R")
    for row in np.flatnonzero(np.isnan(u_replacement)).tolist():
        raise table.refusal(
            row, "u_Q" if np.isnan(u_queen[row]) and "u_Q" in table else "u_R", _UNSCORED
        )
    for row in () if estimate_u_Q else np.flatnonzero(np.isnan(u_queen)).tolist():
        raise table.refusal(
            row, "u_Q", "Write a finite number, or let --estimate_u_Q fill it in from u_R."
        )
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


def _check_value_columns(table: Table, estimate_u_Q: bool) -> None:
    if "u_R" not in table:
        remedy = (
            "honeybee-ocs evaluate estimates breeding values from colony records. If you have "
            "one value per queen, give --column u_R=HEADER and --estimate_u_Q."
        )
    elif "u_Q" not in table and not estimate_u_Q:
        remedy = "With one value per queen, --estimate_u_Q fills it in from u_R and the kinships."
    else:
        return
    missing = [name for name in ("u_Q", "u_R") if name not in table]
    raise InputError(
        f"{table.name}: missing column {', '.join(missing)}."
        f"{cells.suggestion(missing[0], table.unused.values())} The header has "
        f"{described(table.sheet.header)}. {remedy}"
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

"""The table of the current generation."""

from collections.abc import Iterator, Sequence
from difflib import get_close_matches

import numpy as np

from honeybee_ocs.errors import InputError
from honeybee_ocs.files.breeding_values import Values, breeding_values, further_traits
from honeybee_ocs.files.layouts import BOUND_COLUMNS, CANDIDATE_COLUMNS, CURR_GEN, YEARS
from honeybee_ocs.files.reader import Input, Reader
from honeybee_ocs.files.tables.layout import key
from honeybee_ocs.files.tables.table import Table
from honeybee_ocs.files.text import cells
from honeybee_ocs.population.generation import DAM, PATHS, Queens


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


def read_queens(given: Input, reader: Reader, wanted: Values) -> Queens:
    """Check the table and sort its queens by ID."""
    table = reader.table(given, "curr_gen", CURR_GEN)
    reader.warnings.extend(_misspelt_bounds(table))
    ids = queen_ids(table)
    survives = table.flags("survival")
    eligible = np.array([table.flags(column) for column in CANDIDATE_COLUMNS])
    values = breeding_values(table, wanted, reader.warnings)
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
    traits, faults = further_traits(table, wanted, reader)
    try:
        born = (
            reader.columns_of(table.sheet, reader.applied_to(YEARS))
            .years("year")
            .astype(int)[order]
        )
    except InputError as error:
        born, faults["year"] = None, str(error)
    return Queens(
        ids=tuple(ids[row] for row in order.tolist()),
        input_order=np.argsort(order),
        survives=survives[order],
        eligible=eligible[:, order],
        u_queen=values[0, order],
        u_replacement=values[1, order],
        least_uses=least[:, order],
        most_uses=most[:, order],
        dams=tuple(dams[row] for row in order.tolist()) if any(dams) else None,
        traits={name: both[:, order].ravel() for name, both in traits.items()},
        born=born,
        faults=faults,
    )


def _misspelt_bounds(table: Table) -> Iterator[str]:
    """Unknown columns are ignored, as in the R script, unless they look like a bound on use."""
    absent = {key(name): name for name in ("dam", *BOUND_COLUMNS) if name not in table}
    for cell in list(table.unused.values())[:1000]:
        for close in get_close_matches(key(cell)[:50], absent, n=1, cutoff=0.85):
            yield f"{table.name}: the column {cell!r} is ignored. Did you mean {absent[close]}?"

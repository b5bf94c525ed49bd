"""The table of the current generation."""

from collections.abc import Sequence

import numpy as np

from honeybee_ocs.errors import InputError
from honeybee_ocs.files.tables.table import Layout, Table
from honeybee_ocs.files.text import cells
from honeybee_ocs.population.generation import DAM, PATHS, Queens

CANDIDATE_COLUMNS = ("dam_cand", "one_b_cand", "four_a_cand")
LAYOUT = Layout(
    required=("queen", "survival", *CANDIDATE_COLUMNS, "u_Q", "u_R"),
    optional=("dam", *(f"{end}_{path}" for path in PATHS for end in ("min", "max"))),
    aliases={f"{column}idate": column for column in CANDIDATE_COLUMNS}
    | {
        f"{end}_{word}": f"{end}_{path}"
        for end in ("min", "max")
        for word, path in (("one_b", "1b"), ("four_a", "4a"))
    },
)


def queen_ids(table: Table) -> Sequence[str]:
    """Return the queens as listed, each of whom must be there once."""
    ids = table.own_ids(cells.MISSING)
    rows: dict[str, int] = {}
    for row, queen in enumerate(ids):
        if (earlier := rows.setdefault(cells.canonical(queen), row)) != row:
            raise InputError(
                f"{table.place(row)}: the ID {queen} is repeated; she is already on {table.unit} "
                f"{table.lines[earlier]}. Give each queen one row."
            )
    return ids


def queens_of(table: Table) -> Queens:
    """Check the table and sort its queens by ID."""
    ids = queen_ids(table)
    survives = table.flags("survival")
    eligible = np.array([table.flags(column) for column in CANDIDATE_COLUMNS])
    u_queen, u_replacement = table.numbers("u_Q", "u_R")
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
    dams = [dam and cells.parent_meant(dam) for dam in table.text("dam")]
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

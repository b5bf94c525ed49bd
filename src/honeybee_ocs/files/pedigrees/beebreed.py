"""BeeBreed's export, as the documentation of programs that import it describes it.

An ID is five columns: country, association, breeder, number and year.
"""

import numpy as np

from honeybee_ocs.arrays import Ints
from honeybee_ocs.errors import counted
from honeybee_ocs.files.tables.table import Table
from honeybee_ocs.files.text import cells
from honeybee_ocs.pedigree.graph import UNKNOWN

CODES = {"queen": "1a", "dam": "2a", "one_b": "1b", "four_a": "4a"}
MATING_TYPE = "ANPAARTYP"
_INSEMINATION, _STATION, _NATURAL = 1, 2, 3


def joined(column: str) -> str:
    """Return the header that joins the five parts of this ID."""
    return "+".join(part + CODES[column] for part in ("L", "LV", "Z", "NR", "J"))


def apply_mating_types(table: Table, one_b: Ints, four_a: Ints, warnings: list[str]) -> None:
    """Strike out, in place, the mates that a row's type of mating rules out."""
    if MATING_TYPE not in table:
        return
    text = table.text(MATING_TYPE)
    kind = np.array([0 if table.is_missing(cell) else cells.number(cell) for cell in text])
    mated = (one_b >= 0) | (four_a >= 0)
    doubts = {
        "That is natural mating, so the 1b and 4a are not used": (kind == _NATURAL) & mated,
        "That is a station, so the 4a is used and the 1b not": (kind == _STATION)
        & (one_b >= 0)
        & (four_a >= 0),
        "We do not know that type, and take the 1b and 4a as they stand": mated
        & ~np.isin(kind, (0, _INSEMINATION, _STATION, _NATURAL)),
    }
    warnings.extend(
        f"{table.cell(int(np.argmax(rows)), MATING_TYPE)}. {doubt}, in "
        f"{counted(rows.sum(), 'row')}."
        for doubt, rows in doubts.items()
        if rows.any()
    )
    one_b[(kind == _NATURAL) | ((kind == _STATION) & (four_a >= 0))] = UNKNOWN
    four_a[kind == _NATURAL] = UNKNOWN

"""The table of traits: read as --traits, and written as variances.tsv."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from honeybee_ocs.errors import InputError
from honeybee_ocs.evaluation.model import Variances
from honeybee_ocs.evaluation.traits import REPEAT, SUM, Trait, TraitValues
from honeybee_ocs.evaluation.variances import GIVEN
from honeybee_ocs.files.columns import TRAITS
from honeybee_ocs.files.reader import Input, Reader
from honeybee_ocs.files.tables.layout import key
from honeybee_ocs.files.tables.missing import NA
from honeybee_ocs.files.tables.remedies import NONE
from honeybee_ocs.files.tables.table import Table
from honeybee_ocs.files.text import cells
from honeybee_ocs.files.text.names import check_name, disarmed, without_brackets
from honeybee_ocs.numerals import significant

# A covariance may pass its bound by this part, since it was rounded to be written down.
_ROUNDING = 1e-4
# How the columns begin that variances.tsv has beyond those of a traits file.
_WRITTEN_ONLY = ("se_", "source")


def read_traits(given: Input, reader: Reader) -> list[Trait]:
    table = reader.table(given, "traits", TRAITS)
    (weights,) = table.numbers("weight", if_missing="Give a number, negative where less is better.")
    variances_by_row = np.column_stack(table.numbers(*Variances._fields)).tolist()
    names = _names(table)
    if not weights.any():
        raise InputError(f"{table.name}: all weights are 0. Give one trait a weight.")
    written = [at for at, header in table.unused.items() if header.startswith(_WRITTEN_ONLY)]
    reader.name_unused(table, TRAITS, excused=written)
    traits = []
    for row, name in enumerate(names):
        variances = _checked(table, row, Variances(*variances_by_row[row]))
        missing = _codes(table.text("missing")[row])
        traits.append(Trait(name, float(weights[row]), variances, missing, _combine(table, row)))
    return traits


def variance_columns(results: Sequence[TraitValues]) -> dict[str, list[Any]]:
    """Return the table of variances.tsv, with a row per trait."""
    rows = [_variance_row(result) for result in results]
    return {name: [row[name] for row in rows] for name in rows[0]}


def _names(table: Table) -> Sequence[str]:
    names = [without_brackets(cell) for cell in table.text("trait")]
    seen = set()
    for row, name in enumerate(names):
        if not name or key(name) in seen:
            raise InputError(
                f"{table.place(row)}: the trait {name!r} is empty or repeated. Give each one row."
            )
        check_name(disarmed(name), f"{table.place(row)}: the trait")
        seen.add(key(name))
    return names


def _codes(cell: str) -> tuple[str, ...]:
    """Split a cell such as "0 -9" or "not tested; 0" into codes. It may stand in brackets."""
    if cell in NA:
        return ()
    if cell.startswith("(") and cell.endswith(")"):
        cell = cell[1:-1]
    codes: list[str] = []
    for part in re.split(r"[;|]|, ", cell):
        words = part.split()
        are_several = all(key(word) == NONE or math.isfinite(cells.number(word)) for word in words)
        codes += words if are_several else [part.strip()]
    return tuple(NONE if key(code) == NONE else code for code in codes)


def _codes_text(codes: Sequence[str]) -> str | None:
    """Write codes so that `_codes` reads them back, and so that no spreadsheet runs them."""
    text = "; ".join(codes)
    return f"({text})" if text.startswith("(") else disarmed(text) or None


def _combine(table: Table, row: int) -> str:
    cell = table.text("combine")[row]
    if table.is_missing(cell):
        return ""
    if key(cell) == SUM:
        return SUM
    if key(cell).startswith(REPEAT):
        return REPEAT
    remedy = f"Write {SUM} to add up a colony's rows within a year, or {REPEAT} to keep them apart."
    raise table.refusal(row, "combine", remedy)


def _checked(table: Table, row: int, given: Variances) -> Variances:
    """Refuse impossible variances. An empty one is NaN, and so passes every comparison here."""
    for name in ("var_queen", "var_worker", "var_permanent"):
        if getattr(given, name) < 0:
            raise table.refusal(row, name, "Give a variance 0 or more, or leave it empty.")
    if given.var_residual <= 0:
        raise table.refusal(row, "var_residual", "Give a variance above 0, or leave it empty.")

    # An effect without variance has no covariance, even if the other variance is not given.
    lacks_an_effect = given.var_queen == 0 or given.var_worker == 0
    largest = 0.0 if lacks_an_effect else math.sqrt(given.var_queen * given.var_worker)
    if abs(given.covariance) > largest * (1 + _ROUNDING):
        bound = significant(largest)
        remedy = f"With these variances it must lie between -{bound} and {bound}."
        raise table.refusal(row, "covariance", remedy)
    if lacks_an_effect:
        given = given._replace(covariance=0.0)

    if given.total <= _ROUNDING * (given.var_queen + given.var_worker):
        raise InputError(
            f"{table.place(row)}: var_queen + var_worker + 2 covariance is 0, which leaves nothing "
            "to select on. Correct them, or leave them empty."
        )
    return given


def _variance_row(result: TraitValues) -> dict[str, Any]:
    """Its `source` names the variances that were given, if others were estimated."""
    choice = result.choice
    source = choice.source.replace(" ", "_")
    given = [name for name, value in choice.given._asdict().items() if not math.isnan(value)]
    if given and choice.source != GIVEN:
        source += f";given:{','.join(given)}"
    used = choice.variances
    if "var_permanent" not in given and used.var_permanent == 0:
        # It was not in the model. Read back as 0, it would stay out when repeated tests come.
        used = used._replace(var_permanent=math.nan)
    return {
        "trait": disarmed(result.trait.name),
        "weight": result.trait.weight,
        **used._asdict(),
        "source": source,
        **{f"se_{name}": error for name, error in choice.standard_errors._asdict().items()},
        "missing": _codes_text(result.trait.missing),
        "combine": result.trait.combine or None,
    }

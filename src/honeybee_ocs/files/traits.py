"""The table of traits: read as --traits, and written as variances.tsv."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from honeybee_ocs.errors import InputError
from honeybee_ocs.evaluation.model import Variances
from honeybee_ocs.evaluation.traits import Trait, TraitValues
from honeybee_ocs.evaluation.variances import GIVEN
from honeybee_ocs.files.layouts import TRAITS
from honeybee_ocs.files.reader import Input, Reader
from honeybee_ocs.files.tables.layout import key
from honeybee_ocs.files.tables.table import Table

# A covariance may pass its bound by this part, since it was rounded to be written down.
_ROUNDING = 1e-4


def read_traits(given: Input, reader: Reader) -> list[Trait]:
    table = reader.table(given, "traits", TRAITS)
    names = table.text("trait")
    (weights,) = table.numbers("weight", if_missing="Give a number, negative where less is better.")
    variances = np.array(table.numbers(*Variances._fields)).T.tolist()
    keys = [key(name) for name in names]
    for row, name in enumerate(keys):
        if not name or name in keys[:row]:
            raise InputError(
                f"{table.place(row)}: the trait {names[row]!r} is empty or repeated. Give each "
                "one row."
            )
    if not weights.any():
        raise InputError(f"{table.name}: all weights are 0. Give one trait a weight.")
    if unused := [cell for cell in table.unused.values() if not cell.startswith(("se_", "source"))]:
        reader.warnings.append(
            f"{table.name}: columns not used: {', '.join(unused)}. The variances are called "
            f"{', '.join(Variances._fields)}."
        )
    return [
        Trait(name, float(weights[row]), _checked(table, row, Variances(*variances[row])))
        for row, name in enumerate(names)
    ]


def _checked(table: Table, row: int, given: Variances) -> Variances:
    for name, value in given._asdict().items():
        if name != "covariance" and (value < 0 or (name == "var_residual" and value == 0)):
            kind = "above 0" if name == "var_residual" else "0 or more"
            raise table.refusal(row, name, f"Give a variance {kind}, or leave it empty.")
    largest = 0 if 0 in given[:2] else math.sqrt(given.var_queen * given.var_worker)
    if abs(given.covariance) > largest * (1 + _ROUNDING):
        remedy = f"With these variances it must lie between -{largest:g} and {largest:g}."
        raise table.refusal(row, "covariance", remedy)
    if largest == 0:
        given = given._replace(covariance=0.0)
    if given.total <= _ROUNDING * (given.var_queen + given.var_worker):
        raise InputError(
            f"{table.place(row)}: var_queen + var_worker + 2 covariance is 0, which leaves nothing "
            "to select on. Correct them, or leave them empty."
        )
    return given


def variance_columns(results: Sequence[TraitValues]) -> dict[str, list[Any]]:
    """Return a row per trait. `source` names the given variances if others were estimated."""
    rows = []
    for result in results:
        choice = result.choice
        given = [name for name, value in choice.given._asdict().items() if not math.isnan(value)]
        source = choice.source + (
            f";given:{','.join(given)}" if given and choice.source != GIVEN else ""
        )
        used = choice.variances
        if math.isnan(choice.given.var_permanent) and not used.var_permanent:
            used = used._replace(var_permanent=math.nan)  # It was not in the model.
        errors = {f"se_{name}": value for name, value in choice.standard_errors._asdict().items()}
        rows.append(
            {"trait": result.trait.name, "weight": result.trait.weight}
            | used._asdict()
            | {"source": source.replace(" ", "_")}
            | errors
        )
    return {name: [row[name] for row in rows] for name in rows[0]}

"""Evaluate each trait, and join them into one index.

    index = 100 + sum(weight 10 u / sqrt(total)) / sum(|weight|) - base

The base makes the mean index of u_R 100 among the colonies tested in the last five years.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.evaluation.equations import Equations
from honeybee_ocs.evaluation.model import UNKNOWN_VARIANCES, Records, Variances
from honeybee_ocs.evaluation.reduction import ReducedPedigree
from honeybee_ocs.evaluation.reliability import reliabilities
from honeybee_ocs.evaluation.variances import Choice, choose

_BASE_YEARS = 5
NOT_EVALUATED = "not evaluated"


@dataclass(frozen=True)
class Trait:
    """A trait's weight in the index, and its variances with NaN where none is given."""

    name: str
    weight: float = 1.0
    variances: Variances = UNKNOWN_VARIANCES


@dataclass(frozen=True, eq=False)
class TraitValues:
    """`values` has the rows u_Q and u_R. `is_exact` is about the `reliabilities`."""

    trait: Trait
    choice: Choice
    values: Floats
    reliabilities: Floats
    is_exact: bool = True


def evaluate_trait(pedigree: ReducedPedigree, trait: Trait, records: Records | None) -> TraitValues:
    """Without records that vary, all breeding values are 0."""
    if records is None:
        nothing = np.zeros((2, pedigree.queens.shape[0]))
        return TraitValues(
            trait, Choice(trait.variances, trait.variances, NOT_EVALUATED), nothing, nothing[0]
        )
    choice = choose(pedigree, records, trait.variances)
    equations = Equations(pedigree, records, choice.variances)
    values, exact = equations.breeding_values(), equations.factors is not None
    return TraitValues(trait, choice, values, reliabilities(equations), exact)


def value_columns(
    traits: Sequence[TraitValues], tested: Ints, years: Floats | Ints
) -> dict[str, Floats]:
    """Return the index and each trait by column. The queens `tested` have records in `years`."""
    points = np.zeros_like(traits[0].values)
    for result in traits:
        if result.choice.source != NOT_EVALUATED:
            points += (
                result.trait.weight * 10 * result.values / np.sqrt(result.choice.variances.total)
            )
    points /= sum(abs(result.trait.weight) for result in traits)
    points += 100 - points[1, np.unique(tested[years > years.max() - _BASE_YEARS])].mean()
    columns = {"u_Q": points[0], "u_R": points[1]}
    for result in traits:
        name = result.trait.name
        columns |= {f"u_Q_{name}": result.values[0], f"u_R_{name}": result.values[1]}
        columns[f"reliability_{name}"] = result.reliabilities
    return columns

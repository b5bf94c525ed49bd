"""Evaluate each trait, and join them into one index.

    index = 100 + sum(weight 10 u / sqrt(total)) / sum(|weight|) - base

The base makes the mean index of u_R 100 among the colonies tested in the last five years.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.errors import SolverError
from honeybee_ocs.evaluation.equations import Equations
from honeybee_ocs.evaluation.model import UNKNOWN_VARIANCES, WORKERS, Records, Variances
from honeybee_ocs.evaluation.reduction import ReducedPedigree
from honeybee_ocs.evaluation.reliability import reliabilities
from honeybee_ocs.evaluation.variances import Choice, choose

_BASE_YEARS = 5
_BASE_POINTS = 100
_POINTS_PER_DEVIATION = 10
NOT_EVALUATED = "not evaluated"
# What a colony's rows within one year are: parts to add up, or tests of their own.
SUM, REPEAT = "sum", "repeat"


@dataclass(frozen=True)
class Trait:
    """A trait as the breeder describes it.

    Attributes:
        weight: Its weight in the index.
        variances: Its variances, with NaN where none is given.
        missing: The codes that stand for "not tested" in its records.
        combine: SUM, REPEAT, or "" if the breeder has not said. That works as REPEAT does.
    """

    name: str
    weight: float = 1.0
    variances: Variances = UNKNOWN_VARIANCES
    missing: tuple[str, ...] = ()
    combine: str = ""


@dataclass(frozen=True, eq=False)
class TraitValues:
    """The evaluation of one trait.

    `values` has a row for u_Q and one for u_R. `is_exact` is False if the `reliabilities` of u_R
    are approximate.
    """

    trait: Trait
    choice: Choice
    values: Floats
    reliabilities: Floats
    is_exact: bool = True


def evaluate_trait(pedigree: ReducedPedigree, trait: Trait, records: Records | None) -> TraitValues:
    """Estimate a trait's breeding values. They are all 0 without `records`."""
    if records is None:
        choice = Choice(trait.variances, trait.variances, NOT_EVALUATED)
        size = pedigree.n_colonies
        return TraitValues(trait, choice, values=np.zeros((2, size)), reliabilities=np.zeros(size))
    choice = choose(pedigree, records, trait.variances)
    try:
        equations = Equations(pedigree, records, choice.variances)
        return TraitValues(
            trait,
            choice,
            values=equations.breeding_values(),
            reliabilities=reliabilities(equations),
            is_exact=equations.are_factorised,
        )
    except SolverError as error:
        raise SolverError(f"{trait.name}: {error}") from None


def value_columns(
    traits: Sequence[TraitValues], tested: Ints, years: Floats | Ints
) -> dict[str, Floats]:
    """Return the index and each trait by column. The queens `tested` have records in `years`."""
    recently_tested = np.unique(tested[years > years.max() - _BASE_YEARS])
    columns: dict[str, Floats] = {}
    columns["u_Q"], columns["u_R"] = _index(traits, recently_tested)
    for result in traits:
        name = result.trait.name
        columns[f"u_Q_{name}"], columns[f"u_R_{name}"] = result.values
        columns[f"reliability_{name}"] = result.reliabilities
    return columns


def points_per_deviation(traits: Sequence[TraitValues]) -> float:
    """Return the index's genetic standard deviation, if its traits are not correlated."""
    weights = np.array([result.trait.weight for result in traits])
    is_evaluated = [result.choice.source != NOT_EVALUATED for result in traits]
    spread = np.linalg.norm(weights[is_evaluated]) / np.abs(weights).sum()
    return float(_POINTS_PER_DEVIATION * spread)


def _index(traits: Sequence[TraitValues], base: Ints) -> Floats:
    """Return the index as rows u_Q and u_R. The colonies of the `base` get a mean u_R of 100."""
    points = np.zeros_like(traits[0].values)
    for result in traits:
        if result.choice.source != NOT_EVALUATED:
            deviation = np.sqrt(result.choice.variances.total)
            points += result.trait.weight * _POINTS_PER_DEVIATION * result.values / deviation
    points /= sum(abs(result.trait.weight) for result in traits)
    points += _BASE_POINTS - points[WORKERS, base].mean()
    return points

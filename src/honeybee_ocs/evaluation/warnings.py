"""What makes breeding values unreliable, as warnings."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.errors import counted, listing
from honeybee_ocs.evaluation.fixed_effects import incidence
from honeybee_ocs.evaluation.model import Records
from honeybee_ocs.notices import Cell, Notice
from honeybee_ocs.pedigree.factors import Factors

_FEW_COLONIES = 20
# An outlier lies this many standard deviations from its apiary-year.
_OUTLIER = 6
# Those are taken without the largest deviation in this many, which may be an outlier itself.
_TRIMMED_ONE_IN = 100
# Fewer records give no standard deviation to judge by.
_LEAST_RECORDS = 10
# Deviations below this part of the largest are the noise of rounding.
_NOISE = 1e-9


def unconnected_apiaries(
    factors: Factors, queens: Ints, apiaries: Ints, name: Callable[[int], str]
) -> Iterator[Notice]:
    """Point out apiaries that no chain of relatives links to the rest.

    `queens` and `apiaries` have an entry per record, and `name` returns a record's apiary.
    """
    _, first_records, apiary = np.unique(apiaries, return_index=True, return_inverse=True)
    n_entities, n_apiaries = len(factors.variances), len(first_records)
    # The graph links each entity to its parents, and each apiary to the colonies tested there.
    tested_at = incidence(apiary).T @ incidence(factors.workers[queens], n_entities)
    no_links = sparse.csr_array((n_apiaries, n_apiaries))
    graph = sparse.block_array([[factors.graph.inheritance(), None], [tested_at, no_links]])
    _, components = connected_components(graph, directed=False)
    component_of_apiary = components[n_entities:]
    with_most_records = np.argmax(np.bincount(component_of_apiary[apiary]))
    apart = first_records[component_of_apiary != with_most_records]
    if len(apart):
        names = [name(record) or "(none)" for record in apart.tolist()]
        yield Notice(
            "unconnected_apiaries",
            f"these apiaries share no relatives with the others: {listing(names)}. Their colonies "
            "cannot be compared with the rest, and are taken as equally good on average.",
            "Test sisters in several apiaries.",
        )


def lone_colonies(
    queens: Ints, apiary_years: Ints, place: Callable[[int], str]
) -> Iterator[Notice]:
    """Point out colonies that are alone in their apiary-year. `place` returns a record's line."""
    colony_in_apiary_year = apiary_years * (queens.max() + 1) + queens
    _, first_records = np.unique(colony_in_apiary_year, return_index=True)
    theirs = apiary_years[first_records]
    n_colonies = np.bincount(theirs)
    lone = first_records[n_colonies[theirs] == 1]
    if len(lone):
        yield Notice(
            "lone_colony",
            "this is the only colony of its apiary and year; in all, "
            f"{counted(len(lone), 'group')} of one colony. Their records tell nothing, as there "
            "is nothing to compare them with.",
            place=place(int(lone.min())),
        )


def of_trait(name: str, records: Records, cell: Callable[[int], Cell]) -> Iterator[Notice]:
    """Point out few records and gross outliers. `cell` describes a record by its position."""
    if records.n_colonies < _FEW_COLONIES:
        yield Notice(
            "few_records",
            f"{name} has hardly any records: {counted(records.n_colonies, 'queen')} with one. Its "
            "breeding values say little.",
        )
    outliers = _outliers(records.deviations)
    if len(outliers):
        # A slip also makes the others of its apiary-year deviate, so name the one whose own value
        # is oddest.
        from_median = np.abs(records.values - np.median(records.values))
        worst = outliers[np.argmax(from_median[outliers])]
        yield cell(int(worst)).warning(
            "outlier",
            ", which is an outlier: far from the other colonies of its apiary and year "
            f"({counted(len(outliers), 'such record')}). It is used as it is.",
            "If it is a slip or a code for a missing value, correct it or leave it empty.",
        )


def idle_covariates(trait: str, records: Records, names: Sequence[str]) -> Iterator[Notice]:
    """Point out covariates that are confounded with the other fixed effects."""
    for at in records.idle_covariates():
        yield Notice(
            "no_effect",
            f"--covariate {names[at]} has no effect on {trait}: it follows from the apiary and "
            "year, or from the other columns that are corrected for.",
        )


def _outliers(deviations: Floats) -> Ints:
    """Return the positions of the deviations that are far larger than the rest."""
    if len(deviations) < _LEAST_RECORDS:
        return np.empty(0, dtype=int)
    sizes = np.abs(deviations)
    n_trimmed = max(1, len(sizes) // _TRIMMED_ONE_IN)
    usual = np.sort(sizes)[:-n_trimmed]
    standard_deviation = max(np.sqrt(np.mean(usual**2)), _NOISE * sizes.max())
    return np.flatnonzero(sizes > _OUTLIER * standard_deviation)

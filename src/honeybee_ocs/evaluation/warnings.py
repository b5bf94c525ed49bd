"""What makes breeding values unreliable, as warnings."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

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
# Beyond so many it can hardly be a true value, however long it has stood in the records.
_GROSS_OUTLIER = 20
# The standard deviation is taken without the largest deviation in this many, which may be an
# outlier itself.
_TRIMMED_ONE_IN = 100
# Fewer records give no standard deviation to judge by.
_LEAST_RECORDS = 10
# Deviations below this part of the largest are the noise of rounding.
_NOISE = 1e-9


def unconnected_apiaries(
    factors: Factors, queens: Ints, apiaries: Ints, years: Ints, name: Callable[[int], str]
) -> Iterator[Notice]:
    """Point out apiaries that no chain of relatives links to the rest.

    `queens`, `apiaries` and `years` have an entry per record, and `name` returns a record's apiary.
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
    is_apart = component_of_apiary != with_most_records
    if is_apart.any():
        names = [name(record) or "(none)" for record in first_records[is_apart].tolist()]
        yield Notice(
            "unconnected_apiaries",
            f"these apiaries share no relatives with the others: {listing(names)}. Their colonies "
            "cannot be compared with the rest, and are taken as equally good on average.",
            "Test sisters in several apiaries.",
            test_year=int(years[is_apart[apiary]].max()),
        )


def lone_colonies(
    queens: Ints, apiary_years: Ints, years: Ints, place: Callable[[int], str]
) -> Iterator[Notice]:
    """Name the latest colony that is alone in its apiary-year. `place` returns a record's line."""
    colony_in_apiary_year = apiary_years * (queens.max() + 1) + queens
    _, first_records = np.unique(colony_in_apiary_year, return_index=True)
    theirs = apiary_years[first_records]
    n_colonies = np.bincount(theirs)
    lone = first_records[n_colonies[theirs] == 1]
    if len(lone):
        latest = int(_of_latest_year(lone, years).min())
        in_all = f" In all, {len(lone):,} colonies are alone like that." if len(lone) > 1 else ""
        yield Notice(
            "lone_colony",
            "this is the only colony of its apiary and year. Its scores tell nothing, since there "
            f"is no other colony to compare it with.{in_all}",
            "Check the year and the spelling of the apiary. If both are right, you need not change "
            "anything.",
            place(latest),
            test_year=int(years[latest]),
        )


def of_trait(
    name: str, records: Records, years: Ints, cell: Callable[[int], Cell]
) -> Iterator[Notice]:
    """Point out few records and outliers. `cell` describes a record by its position."""
    if records.n_colonies < _FEW_COLONIES:
        yield Notice(
            "few_records",
            f"{name} has hardly any records: {counted(records.n_colonies, 'queen')} with one. Its "
            "breeding values say little.",
        )
    if len(records.deviations) < _LEAST_RECORDS:
        return
    sizes = np.abs(records.deviations)
    standard_deviation = _trimmed_standard_deviation(sizes)
    outliers = np.flatnonzero(sizes > _OUTLIER * standard_deviation)
    if len(outliers):
        is_gross = sizes.max() > _GROSS_OUTLIER * standard_deviation
        suspects = outliers if is_gross else _of_latest_year(outliers, years)
        # A slip also makes the others of its apiary-year deviate, so name the one whose own value
        # is oddest.
        from_median = np.abs(records.values - np.median(records.values))
        worst = int(suspects[np.argmax(from_median[suspects])])
        warning = cell(worst).warning(
            "outlier",
            ", which is an outlier: far from the other colonies of its apiary and year "
            f"({counted(len(outliers), 'such record')}). It is used as it is.",
            "If it is a slip or a code for a missing value, correct it or leave it empty.",
        )
        yield warning if is_gross else replace(warning, test_year=int(years[worst]))


def idle_covariates(trait: str, records: Records, names: Sequence[str]) -> Iterator[Notice]:
    """Point out covariates that are confounded with the other fixed effects."""
    for at in records.idle_covariates():
        yield Notice(
            "no_effect",
            f"--covariate {names[at]} has no effect on {trait}: it follows from the apiary and "
            "year, or from the other columns that are corrected for.",
        )


def _of_latest_year(records: Ints, years: Ints) -> Ints:
    return np.asarray(records[years[records] == years[records].max()])


def _trimmed_standard_deviation(sizes: Floats) -> float:
    """Return the root mean square of these absolute deviations, without the largest ones."""
    n_trimmed = max(1, len(sizes) // _TRIMMED_ONE_IN)
    usual = np.sort(sizes)[:-n_trimmed]
    return float(max(np.sqrt(np.mean(usual**2)), _NOISE * sizes.max()))

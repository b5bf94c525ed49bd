"""What makes breeding values unreliable, as warnings."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from honeybee_ocs.arrays import Ints
from honeybee_ocs.errors import counted, listing
from honeybee_ocs.evaluation.model import Records, incidence
from honeybee_ocs.pedigree.factors import Factors

_FEW_COLONIES = 20
# In standard deviations, which are taken without the largest hundredth of the deviations.
_GROSS = 6


def unconnected_apiaries(
    factors: Factors, queens: Ints, apiaries: Ints, name: Callable[[int], str]
) -> Iterator[str]:
    """Find apiaries that no chain of relatives links to the rest. `name` takes a record."""
    _, firsts, apiary = np.unique(apiaries, return_index=True, return_inverse=True)
    tested_at = incidence(apiary).T @ incidence(factors.workers[queens], len(factors.variances))
    graph = sparse.block_array(
        [[factors.inheritance, None], [tested_at, sparse.csr_array((len(firsts),) * 2)]]
    )
    part = connected_components(graph, directed=False)[1][-len(firsts) :]
    if apart := [
        name(at) or "(none)" for at in firsts[part != np.argmax(np.bincount(part[apiary]))].tolist()
    ]:
        yield (
            f"these apiaries share no relatives with the others: {listing(apart)}. Their colonies "
            "cannot be compared with the rest, and are taken as equally good on average. Test "
            "sisters in several apiaries."
        )


def lone_colonies(queens: Ints, groups: Ints, place: Callable[[int], str]) -> Iterator[str]:
    _, first = np.unique(groups * (queens.max() + 1) + queens, return_index=True)
    if len(lone := first[np.bincount(groups[first])[groups[first]] == 1]):
        yield (
            f"{place(int(lone.min()))}: this is the only colony of its apiary and year; in all, "
            f"{counted(len(lone), 'group')} of one colony. Their records tell nothing, as there "
            "is nothing to compare them with."
        )


def of_trait(name: str, records: Records, cell: Callable[[int], str]) -> Iterator[str]:
    """Point out few records and gross outliers. `cell` describes a record by its position."""
    if (colonies := len(np.unique(records.queens))) < _FEW_COLONIES:
        yield (
            f"{name} has hardly any records: {counted(colonies, 'queen')} with one. Its breeding "
            "values say little."
        )
    sizes = np.abs(records.deviations)
    spread = (
        np.sqrt(np.mean(np.sort(sizes)[: -max(1, len(sizes) // 100)] ** 2))
        if len(sizes) > 9
        else np.inf
    )
    if len(gross := np.flatnonzero(sizes > _GROSS * max(spread, 1e-9 * sizes.max()))):
        worst = gross[np.argmax(np.abs(records.values - np.median(records.values))[gross])]
        yield (
            f"{cell(int(worst))}, which is an outlier: far from the other colonies of its apiary "
            f"and year ({counted(len(gross), 'such record')}). It is used as it is. If it is a "
            "slip or a code for a missing value, correct it or leave it empty."
        )

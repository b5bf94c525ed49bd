"""Classical selection: take the best."""

from collections.abc import Sequence

import numpy as np

from honeybee_ocs.arrays import Flags, Floats, Ints, ranking
from honeybee_ocs.population.matings import DAM, FOUR_A, ONE_B, PATHS
from honeybee_ocs.settings import DAM_AGE, FOUR_A_AGE

# The paper's classical programme has 100 dams, and 40 1b-queens or 20 stations, for 500 queens.
_USES_PER_PARENT = {DAM: 5, ONE_B: 12.5, FOUR_A: 25}


def usual_parents(path: int, n_new: int) -> int:
    """Return how many parents classical selection takes on a path."""
    return max(1, round(n_new / _USES_PER_PARENT[path]))


def candidates_by_age(
    age: Ints, u_replacement: Floats, dams: Sequence[str] | None, stations: int
) -> tuple[Flags, Flags]:
    """Return who survives and who is eligible on each path, as in the paper's larger example."""
    eligible = np.zeros((len(PATHS), len(age)), dtype=bool)
    eligible[DAM] = age == DAM_AGE
    eligible[ONE_B] = age >= DAM_AGE
    old_enough = np.flatnonzero(age == FOUR_A_AGE)
    eligible[FOUR_A, best_queens(u_replacement, old_enough, stations, dams)] = True
    survives = age < FOUR_A_AGE
    return survives, eligible


def best_queens(
    values: Floats, candidates: Ints, count: int, dams: Sequence[str] | None = None
) -> Ints:
    """Return up to `count` candidates, best first; with `dams`, at most one daughter of each.

    A queen whose dam is "" is a family of her own.
    """
    ranked = candidates[ranking(values[candidates])]
    if dams is not None:
        best_of_family: dict[str | int, int] = {}
        for queen in ranked.tolist():
            family = dams[queen] or queen
            best_of_family.setdefault(family, queen)
        ranked = np.array(list(best_of_family.values()), dtype=int)
    return ranked[:count]

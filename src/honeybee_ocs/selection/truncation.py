"""Classical selection: take the best."""

from collections.abc import Sequence

import numpy as np

from honeybee_ocs.arrays import Floats, Ints, ranking
from honeybee_ocs.population.generation import DAM, FOUR_A, ONE_B

# The paper's classical programme has 100 dams, and 40 1b-queens or 20 stations, for 500 queens.
_USES_PER_PARENT = {DAM: 5, ONE_B: 12.5, FOUR_A: 25}


def usual_parents(path: int, n_new: int) -> int:
    """Return how many parents classical selection takes on a path."""
    return max(1, round(n_new / _USES_PER_PARENT[path]))


def best_queens(
    values: Floats, candidates: Ints, count: int, dams: Sequence[str] | None = None
) -> Ints:
    """Return up to `count` candidates, best first; with `dams`, at most one daughter of each.

    A queen whose dam is "" is a family of her own.
    """
    ranked = candidates[ranking(values[candidates])]
    if dams is not None:
        first: dict[str | int, int] = {}
        for queen in ranked.tolist():
            first.setdefault(dams[queen] or queen, queen)
        ranked = np.array(list(first.values()), dtype=int)
    return ranked[:count]

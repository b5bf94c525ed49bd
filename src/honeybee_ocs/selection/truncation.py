"""Classical selection: take the best."""

from collections.abc import Sequence

import numpy as np

from honeybee_ocs.arrays import Floats, Ints


def best_queens(
    values: Floats, candidates: Ints, count: int, dams: Sequence[str] | None = None
) -> Ints:
    """Return up to `count` candidates, best first; with `dams`, at most one daughter of each.

    A queen whose dam is "" is a family of her own.
    """
    ranked = candidates[np.argsort(-values[candidates], kind="stable")]
    if dams is not None:
        first: dict[str | int, int] = {}
        for queen in ranked.tolist():
            first.setdefault(dams[queen] or queen, queen)
        ranked = np.array(list(first.values()), dtype=int)
    return ranked[:count]

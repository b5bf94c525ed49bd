"""Turn shares into whole numbers of uses that sum to exactly the number of seats.

Ties go to the earlier position, so callers list the candidates in their order of preference.
"""

import numpy as np

from honeybee_ocs.arrays import Floats, Ints

_FIRST_DIVISOR = 1.4
# Identical sisters get shares that differ by the solver's rounding errors. They are a tie.
_SAME_SHARE = 1e-8


def sainte_lague(shares: Floats, seats: int, least: Floats, most: Floats) -> Ints:
    """Give the seats to the largest of share / 1.4, 3, 5, 7, ..., within the bounds.

    The last quotient that wins a seat is found by bisection, so the time is the same for any
    number of seats.
    """
    shares = _with_exact_ties(shares)
    counts = least.astype(np.int64)
    used = np.flatnonzero(shares > 0)
    seats -= int(counts.sum() - counts[used].sum())
    shares, least, most = shares[used], least[used], most[used]

    def won(scale: float) -> Ints:
        """Count the seats whose divisor is at most share * scale."""
        reach = shares * scale
        divisors = np.where(reach < _FIRST_DIVISOR, 0, np.floor((reach + 1) / 2))
        return np.clip(divisors, least, most).astype(np.int64)

    low, high = 0.0, 4.0 * (seats + 1) / shares.min()
    while low < (middle := (low + high) / 2) < high:
        low, high = (middle, high) if won(middle).sum() <= seats else (low, middle)
    counts[used] = won(low)
    tied = used[won(high) > counts[used]]
    counts[tied[: seats - counts[used].sum()]] += 1
    return counts


def hamilton(shares: Floats, seats: int, least: Floats, most: Floats) -> Ints:
    """Give each her quota rounded down, and the seats left to the largest remainders."""
    quotas = _with_exact_ties(shares) * seats
    counts = np.clip(np.floor(quotas), least, most).astype(np.int64)
    remainders = np.where(counts < most, quotas - counts, -np.inf)
    counts[np.argsort(-remainders.round(9), kind="stable")[: seats - counts.sum()]] += 1
    return counts


def _with_exact_ties(shares: Floats) -> Floats:
    """Replace each run of nearly equal shares by its mean."""
    order = np.argsort(shares, kind="stable")
    ascending = shares[order]
    steps = np.diff(ascending, prepend=0.0)
    runs = np.cumsum((steps > _SAME_SHARE * np.sqrt(ascending)) & (ascending > 1e-12))
    means = np.bincount(runs, ascending) / np.maximum(np.bincount(runs), 1)
    means[0] = 0
    result = np.empty_like(shares)
    result[order] = means[runs]
    return result

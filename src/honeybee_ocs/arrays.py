"""The array types that the package passes around, and ranking that ignores rounding noise."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating]
Ints: TypeAlias = NDArray[np.signedinteger]
Flags: TypeAlias = NDArray[np.bool_]

# Values that differ by less than this part of the largest differ only by rounding errors.
_NOISE = 1e-12


def with_exact_ties(values: Floats, tolerance: float | Floats) -> Floats:
    """Replace each run of values that differ by at most `tolerance` by the least of them."""
    order = np.argsort(values, kind="stable")
    ascending = values[order]
    starts = np.ones(len(values), dtype=bool)
    starts[1:] = ascending[1:] > (values + tolerance)[order][:-1]
    result = np.empty_like(values)
    result[order] = ascending[starts][np.cumsum(starts) - 1]
    return result


def ranking(values: Floats) -> Ints:
    """Return the positions from the largest value down. Of equals within noise, the first leads."""
    scale = np.abs(values[np.isfinite(values)]).max(initial=0)
    return np.argsort(-with_exact_ties(values, _NOISE * scale), kind="stable")


def first_largest(values: Floats) -> int:
    """Return the flat position that would lead `ranking`."""
    largest = values.max()
    noise = _NOISE * np.abs(values[np.isfinite(values)]).max(initial=0)
    return int(np.argmax(values >= largest - noise))

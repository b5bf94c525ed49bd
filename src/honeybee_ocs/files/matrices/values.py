"""What holds for the values of a matrix, whether it is square or a list of pairs."""

from collections.abc import Sequence

import numpy as np

from honeybee_ocs.arrays import Flags, Floats
from honeybee_ocs.errors import InputError, listing
from honeybee_ocs.files.tables.missing import NA
from honeybee_ocs.files.text import cells

# No scale of kinship comes near this, and sums of smaller values cannot overflow.
_LARGEST_VALUE = 1e6


def are_usable(values: Floats) -> Flags:
    """Flag the values that are neither NaN nor infinite, nor as good as infinite."""
    return np.abs(values) < _LARGEST_VALUE


def are_numbers(texts: Sequence[str]) -> bool:
    """Tell whether each cell is a number or NA."""
    return all(map(cells.is_number, set(texts) - NA))


def triangle_refusal(name: str, remedy: str) -> InputError:
    return InputError(
        f"{name}: K_QR is given as one triangle, but it is not symmetric in real populations, so "
        f"the other cannot be inferred. {remedy}"
    )


def refusal_of_gaps(name: str, ids: Sequence[str], gaps: Flags, first: InputError) -> InputError:
    """Name the queens who have no kinship at all. Without any, return the error of the `first` gap.

    `gaps` flags the cells that were given as unknown.
    """
    without = [ids[queen] for queen in np.flatnonzero(gaps.all(axis=0)).tolist()]
    if not 0 < len(without) < len(ids):
        return first
    return InputError(
        f"{name}: every kinship with {listing(without)} is missing, as for a queen who is not "
        "mated and so has no workers. Remove each such queen's row from curr_gen; the matrices can "
        "stay as they are."
    )

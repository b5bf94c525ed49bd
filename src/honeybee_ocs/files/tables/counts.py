"""Counts of queens, daughters and drones. Every table asks here."""

import math

from honeybee_ocs.files.text import cells
from honeybee_ocs.settings import may_be_thousands

# A float holds every whole number up to this one exactly.
_LARGEST = 1e15


def count_of(cell: str, may_be_mean: bool = False) -> float:
    """Return the count in a cell, or NaN if it holds none. Only a mean may have a fraction."""
    value = cells.number(cell)
    if not 0 <= value < _LARGEST or may_be_thousands(cell):
        return math.nan
    return value if may_be_mean or value.is_integer() else math.nan

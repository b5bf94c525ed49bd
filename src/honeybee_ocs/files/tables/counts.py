"""Counts of queens, daughters and drones. Every table asks here."""

import math
import re

from honeybee_ocs.files.text import cells

# A float holds every whole number up to this one exactly.
_LARGEST = 1e15
# In 1,000 or 1.500, the mark may separate thousands. We never write a mean that way.
_MAYBE_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(,[0-9]{3}|\.[0-9]{2}0)")


def count_of(cell: str, may_be_mean: bool = False) -> float:
    """Return the count in a cell, or NaN if it holds none. Only a mean may have a fraction."""
    value = cells.number(cell)
    if not 0 <= value < _LARGEST or _MAYBE_THOUSANDS.fullmatch(cell):
        return math.nan
    return value if may_be_mean or value.is_integer() else math.nan

"""Notice a number such as -999 or 0 that stands for a missing value.

`validation/false_alarms.py` measures how often these rules find a code, and how often they err.
"""

import numpy as np

from honeybee_ocs.arrays import Floats
from honeybee_ocs.errors import counted
from honeybee_ocs.files.tables.table import Table

# 9, 9.9, 9.99, 99, 99.9 and so on, up to seven nines before the point.
_NINES = [round(10**digits - last, 2) for digits in range(1, 8) for last in (1, 0.1, 0.01)]
_CODES = [0, -1, *_NINES, *(-nines for nines in _NINES)]
# A code up to this size may well be a real value, so it takes more other values to suspect it.
_SMALL_CODE = 50
_OTHERS_FOR_A_SMALL_CODE = 10
# The gap between a code and the other values is wider than their range, and than this part of it.
_GAP_PER_CODE = 1 / 4
# A value is near a code within so many standard deviations, or within one step of its scale.
_NEAR = 0.5
# Among records, a code that is not far off is suspected only beside so many other values.
_OTHERS_AMONG_RECORDS = 6
# A repeated one lies so many standard deviations from their mean, if some of them are near it.
_APART_WITH_NEIGHBOURS = 2.5
# Less is enough if none is.
_APART = 2.0
# Less again is enough beyond a gap of so many steps of the scale, if the code is so many times as
# common as the values near it.
_APART_ON_A_FINE_SCALE = 1.5
_FINE_STEPS = 5
_FINE_EXCESS = 4
# In a rate, a count of one gives up to so many times the smallest value, and a count of two at
# least so many times.
_MOST_FOR_ONE = 1.5
_LEAST_FOR_TWO = 1.9
# The ones are at least this part of its values above 0, and so many times those in between.
_ONES_OF_A_RATE = 1 / 5
_ONES_PER_VALUE_BETWEEN = 4
# Distances are compared with this much slack, so that no last bit decides.
_SLACK = 1 + 1e-6


def missing_value_code(
    table: Table, column: str, values: Floats, small_codes: bool = False
) -> str | None:
    """Return a warning if a usual code lies far from all other breeding values of the column.

    Codes such as 0 and -9 are looked for only with `small_codes`.
    """
    is_code = np.isin(values, _CODES)
    others = values[~is_code & ~np.isnan(values)]
    suspects_small = small_codes and len(others) >= _OTHERS_FOR_A_SMALL_CODE
    for code in np.unique(values[is_code]):
        if (abs(code) > _SMALL_CODE or suspects_small) and _is_far(code, others):
            rows = np.flatnonzero(values == code)
            return (
                f"{table.cell(rows[0], column)}, which looks like a code for a missing value "
                f"({counted(len(rows), 'row')}). It is used as a number. If it is a code, "
                "correct it, or name it with --unknown."
            )
    return None


def suspected_codes(values: Floats) -> list[float]:
    """Return the usual codes that do not belong among the records of a trait."""
    present = np.unique(values[np.isin(values, _CODES)]).tolist()
    found: list[float] = []
    # A large code would hide a small one, by widening the spread of the other values.
    for code in sorted(present, key=abs, reverse=True):
        if _is_code(code, values[~np.isin(values, found)]):
            found.append(code)
    return found


def looks_real(values: Floats, code: float) -> bool:
    """Tell whether a number has close neighbours among a trait's values, and is not suspected."""
    others = _others(code, values)
    if not len(others) or _is_code(code, values):
        return False
    return _count_near(code, others) > 0


def _is_code(code: float, values: Floats) -> bool:
    others = _others(code, values)
    if abs(code) > _SMALL_CODE and _is_far(code, others[~np.isin(others, _CODES)]):
        return True
    if len(others) < _OTHERS_AMONG_RECORDS:
        return False
    if code < -1 and others.min() >= 0:
        return True
    count = int(np.sum(values == code))
    if count < 2:
        return False
    if code == -1 and others.min() >= 0:
        # Only a scale such as -1, 0, 1 has just one negative value.
        return bool(others.max() > 1)
    if 0 < code <= _SMALL_CODE:
        # The tail of a count often ends in a few nines, so these need a wide gap.
        return bool(code - others.max() > np.ptp(others) / 2 > 0)
    return _stands_apart(code, count, others)


def _others(code: float, values: Floats) -> Floats:
    """Return the values but this code, and but any other code that is hardly ever real."""
    is_unlikely = np.isin(values, _CODES) & ((values > _SMALL_CODE) | (values < -1))
    return np.asarray(values[~np.isnan(values) & (values != code) & ~is_unlikely])


def _is_far(code: float, others: Floats) -> bool:
    if not len(others):
        return False
    gap = max(others.min() - code, code - others.max())
    return bool(gap > max(np.ptp(others), _GAP_PER_CODE * abs(code)))


def _stands_apart(code: float, count: int, others: Floats) -> bool:
    """Tell whether a repeated value is a heap of its own, and not the end of the others' slope.

    A heap is more common than all values near it. The zeros of a count are an end: many ones lie
    next to them.
    """
    step = _step(code, others)
    distances = np.abs(others - code)
    if np.median(distances) * _SLACK < 2 * step:
        return False
    near = _count_near(code, others)
    if count <= near:
        return False
    distance = (abs(others.mean() - code) - step / 2) * _SLACK
    if distance >= _APART_WITH_NEIGHBOURS * others.std():
        return count < len(others) or not _is_rate(distances)
    if _is_rate(distances):
        return False
    is_fine = distances.min() * _SLACK >= _FINE_STEPS * step
    if is_fine and count > _FINE_EXCESS * near:
        return bool(distance >= _APART_ON_A_FINE_SCALE * others.std())
    return bool(near == 0 and distance >= _APART * others.std())


def _is_rate(distances: Floats) -> bool:
    """Tell whether the values come in steps of the smallest one, as mites per 100 bees do.

    One mite makes about 0.3 there, so a gap next to the zeros says nothing.
    """
    multiples = distances / (distances.min() * _SLACK)
    ones = np.sum(multiples <= _MOST_FOR_ONE)
    between = np.sum(multiples <= _LEAST_FOR_TWO) - ones
    are_common = ones * _SLACK >= _ONES_OF_A_RATE * len(distances)
    return bool(are_common and ones >= _ONES_PER_VALUE_BETWEEN * between)


def _count_near(code: float, others: Floats) -> int:
    reach = max(_step(code, others), _NEAR * others.std())
    return int(np.sum(np.abs(others - code) <= reach * _SLACK))


def _step(code: float, others: Floats) -> float:
    """Return the smallest difference between two values, which for a count or a score is 1."""
    return float(np.diff(np.unique([code, *others.tolist()])).min())

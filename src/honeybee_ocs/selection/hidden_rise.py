"""The rise in kinship that the gaps of a book hide, if they are taken as unrelated."""

from collections.abc import Iterable

from honeybee_ocs.arrays import Floats
from honeybee_ocs.notices import Notice
from honeybee_ocs.numerals import fixed, rounded
from honeybee_ocs.selection.constraints.limits import KinshipLimit
from honeybee_ocs.selection.forecast import Forecast

# More than this part of the limit is worth a warning.
_PART_OF_LIMIT = 0.1
_DECIMALS = 4


def averaged_rises(
    forecast: Forecast, shares: Floats, limits: Iterable[KinshipLimit]
) -> dict[KinshipLimit, float]:
    """Return the rise under --gaps average, for the limits at which it is clearly the higher."""
    if forecast.averaged is None:
        return {}
    rises = {}
    for limit in limits:
        rise = limit.value(forecast.averaged, shares)
        hidden = rise - limit.value(forecast, shares)
        if rounded(hidden - _PART_OF_LIMIT * abs(limit.allowed), _DECIMALS) > 0:
            rises[limit] = rise
    return rises


def gap_warnings(
    forecast: Forecast, shares: Floats, limits: Iterable[KinshipLimit]
) -> list[Notice]:
    """Return a warning with both figures, for the first limit at which the gaps hide much."""
    for limit, rise in averaged_rises(forecast, shares, limits).items():
        which = "" if limit.name == "delta_k" else f" ({limit.name})"
        warning = Notice(
            "hidden_rise",
            "The pedigree has gaps: unknown dams or matings, which look unrelated. Kinship"
            f"{which} rises by {fixed(limit.value(forecast, shares), _DECIMALS)}% if they are, but "
            f"by {fixed(rise, _DECIMALS)}% if they are like the known ones of their year.",
            "To keep the limit, plan with --gaps exclude. With --gaps average, kinship may still "
            "rise too fast. If a queen mated freely, write open as her four_a.",
        )
        return [warning]
    return []

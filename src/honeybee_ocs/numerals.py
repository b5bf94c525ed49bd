"""Round and write numbers, so that no printed digit depends on the last bits of a float."""

import math
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from honeybee_ocs.arrays import Floats

_Value = TypeVar("_Value", float, "Floats")

# A flag's value is written with so many digits, which is all that a user would give.
ALL_DIGITS = 10

# Rounding noise: this part of the last printed digit, plus about a hundred last bits of the value.
_ABSOLUTE_NOISE = 1e-6
_RELATIVE_NOISE = 2e-14
# Where the printed digits reach the last bits, the noise counts as at most this part of a digit.
_WIDEST_NOISE = 0.01
# A number whose logarithm is this close below a whole one counts as that power of ten.
_LOG_NOISE = 1e-9
# Beyond this place, the difference of two means is nothing but noise.
_MOST_DECIMALS = 12


def rounded(value: _Value, decimals: int) -> _Value:
    """Round a finite number or array. What is halfway to within noise goes to the even digit."""
    scaled: Any = value * 10.0**decimals
    below = scaled // 1
    noise = _ABSOLUTE_NOISE + _RELATIVE_NOISE * abs(scaled)
    noise /= 1 + noise / _WIDEST_NOISE
    beyond_half = scaled - below - 0.5
    is_odd = below % 2 == 1
    goes_up = (beyond_half > noise) | ((beyond_half >= -noise) & is_odd)
    # Adding the flag works for numbers and arrays alike, and adding 0.0 turns -0 into 0.
    result: _Value = (below + goes_up) / 10.0**decimals + 0.0
    return result


def rounded_up(value: float, decimals: int = 4) -> float:
    """Round a limit upwards, and past the noise, so that it can still be met."""
    return math.ceil(value * 10.0**decimals + _ABSOLUTE_NOISE / 10) / 10.0**decimals


def fixed(value: float, decimals: int, flags: str = "") -> str:
    """Write exactly `decimals` decimals. `flags` may ask for a + sign and for commas."""
    if not math.isfinite(value):
        return "NA"
    return f"{rounded(value, decimals):{flags}.{decimals}f}"


def plain(value: float, decimals: int = 5) -> str:
    """Write at most `decimals` decimals, as in 0, 1, 0.00001 or 7.825: never -0 or 1e-05."""
    return _without_trailing_zeros(fixed(value, decimals))


def plain_all(values: "Floats", decimals: int = 5) -> list[str]:
    """Return `plain` for many finite numbers at once."""
    form = f"%.{decimals}f"
    return [_without_trailing_zeros(form % value) for value in rounded(values, decimals).tolist()]


def _without_trailing_zeros(text: str) -> str:
    return text.rstrip("0").rstrip(".") if "." in text else text


def significant(value: float, digits: int = 6, flags: str = "") -> str:
    """Write at most `digits` significant digits, as the format g does."""
    if not math.isfinite(value):
        return "NA"
    decimals = min(digits - 1 - magnitude(value), _MOST_DECIMALS)
    return f"{rounded(value, decimals):{flags}.{digits}g}"


def magnitude(value: float) -> int:
    """Return the power of ten of the first digit: 2 for 345, and for 100 less a last bit."""
    if value == 0:
        return 0
    return math.floor(math.log10(abs(value)) + _LOG_NOISE)

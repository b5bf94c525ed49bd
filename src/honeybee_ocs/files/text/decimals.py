"""Convert many short decimals at once, eight digits to a machine word.

This is what makes reading several times faster than `pandas.read_csv`.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from honeybee_ocs.arrays import Flags, Floats, Ints
from honeybee_ocs.files.text import cells

# Bytes that `parse` may read past the last cell.
PADDING = b"\0" * 32

_WORDS = 3
_ZEROS = np.uint64(0x3030303030303030)
# _KEEP[k] keeps the first k bytes of a little-endian word.
_KEEP = np.array([(1 << 8 * count) - 1 for count in range(9)], dtype=np.uint64)


def parse(text: bytes, starts: Ints, lengths: Ints) -> tuple[Floats, Flags]:
    """Convert cells of the forms 0, 0.25, 0,25 and -0.25; flag all others as not converted.

    Up to 8 decimals, and up to 16 for values below 0.9, the result equals `float(cell)`. Later
    decimals are checked but dropped, an error below 1e-16.
    """
    octets = np.frombuffer(text, dtype=np.uint8)
    words = np.ndarray(len(text) - 7, dtype="<u8", buffer=text, strides=(1,))
    first = octets.take(starts)
    negative = first == ord("-")
    if signed := negative.any():
        starts, lengths = starts + negative, lengths - negative
        first = octets.take(starts)
    units = first - np.uint8(ord("0"))
    # The point and the comma differ in one bit.
    has_mark = octets[1:].take(starts) | np.uint8(2) == ord(".")
    converted = (units < 10) & (has_mark | (lengths == 1)) & (lengths <= 2 + 8 * _WORDS)

    mantissa, scale = units.astype(np.uint64), 1.0
    for word in range(min(_WORDS, (int(lengths.max()) + 5) // 8)):
        skipped = 2 + 8 * word
        digits = words[skipped:][starts]
        digits ^= _ZEROS
        digits &= _KEEP.take(lengths - skipped, mode="clip")
        # Adding 118 sets the top bit of every byte above 9.
        check = digits + np.uint64(0x7676767676767676)
        check |= digits
        check &= np.uint64(0x8080808080808080)
        converted &= check == 0
        if word < 2:
            mantissa *= np.uint64(10**8)
            mantissa += _eight_digits(digits)
            scale *= 1e8
    values = mantissa.view(np.int64) / scale
    return (np.where(negative, -values, values) if signed else values), converted


def _eight_digits(digits: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Fold neighbouring digits into pairs, the pairs into fours, and the fours into one number."""
    for bits, mask in ((8, 0x00FF00FF00FF00FF), (16, 0x0000FFFF0000FFFF), (32, 0)):
        digits *= np.uint64((10 ** (bits // 8) << bits) + 1)
        digits >>= np.uint64(bits)
        if mask:
            digits &= np.uint64(mask)
    return digits


def numbers_of(texts: Sequence[str]) -> Floats:
    """Convert any cells, with NaN for any that is no number."""
    text = "\n".join([*texts, ""]).encode(errors="replace") + PADDING
    ends = np.flatnonzero(np.frombuffer(text, dtype=np.uint8) == ord("\n"))
    if not len(ends):
        return np.empty(0)
    lengths = np.diff(ends, prepend=-1) - 1
    values, converted = parse(text, ends - lengths, lengths)
    odd = np.flatnonzero(~converted)
    values[odd] = [cells.number(texts[at]) if texts[at] else math.nan for at in odd.tolist()]
    return values

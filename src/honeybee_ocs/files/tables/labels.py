"""Labels of breeders, apiaries, stations and other factors. Every table asks here.

Letter case, spaces, Unicode form, a final full stop, 1.0 for 1 and a date's time of day make no new
label. Queens' IDs have the stricter rule of `ids`.
"""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence, Set
from difflib import get_close_matches

from honeybee_ocs.files.tables import ids, missing, years
from honeybee_ocs.files.text import cells

# A space between two digits stays, or the hives 1 12 and 11 2 would be one.
_IDLE_SPACE = re.compile(r"(?<!\d) | (?!\d)")
# Shorter labels, such as initials, all look alike.
_SHORTEST_NEAR = 3
# The least similarity of near labels, as difflib measures it.
_NEAR = 0.85


def key_of(label: str) -> str:
    """Return what all spellings of a label have in common."""
    plain = " ".join(unicodedata.normalize("NFKC", label).split())
    plain = years.without_time(ids.whole(plain.rstrip(". ")))
    return _IDLE_SPACE.sub("", unicodedata.normalize("NFKC", plain.casefold()))


def first_spellings(
    column: Sequence[str],
    words: Set[str] = frozenset(),
    is_missing: Callable[[str, Set[str]], bool] = missing.is_unnamed,
) -> list[str]:
    """Write each label of a column as it is spelled first, and a missing one as ""."""
    by_key: dict[str, str] = {}
    shown = {
        cell: by_key.setdefault(key_of(cell), ids.whole(cell))
        for cell in dict.fromkeys(column)
        if not is_missing(cell, words)
    }
    return [shown.get(cell, "") for cell in column]


def spelled_as(label: str, spellings: Mapping[str, str]) -> str | None:
    """Find a label among `spellings` by their keys: as it is, or else without leading zeros."""
    if key_of(label) in spellings:
        return spellings[key_of(label)]
    # A spreadsheet may have dropped them in one table only.
    number = key_of(label).lstrip("0")
    alike = [key for key in spellings if key.isdigit() and key.lstrip("0") == number]
    return spellings[alike[0]] if label and len(alike) == 1 else None


def are_near(first: str, second: str) -> bool:
    """Tell whether two labels may be one that was mistyped or shortened.

    Labels that differ in their digits, such as B1 and B2, are never near.
    """
    one, other = cells.loose_parts(_plain(first)), cells.loose_parts(_plain(second))
    if list(filter(str.isdigit, one)) != list(filter(str.isdigit, other)):
        return False
    if set(one) <= set(other) or set(other) <= set(one):
        return True
    a, b = "".join(one), "".join(other)
    if min(len(a), len(b)) < _SHORTEST_NEAR:
        return False
    return is_one_slip_apart(a, b) or bool(get_close_matches(a, [b], cutoff=_NEAR))


def is_one_slip_apart(first: str, second: str) -> bool:
    """Tell whether one letter is added, dropped or changed, or two neighbours are swapped."""
    a, b = first, second
    while a and a[0] == b[:1]:
        a, b = a[1:], b[1:]
    while a and a[-1] == b[-1:]:
        a, b = a[:-1], b[:-1]
    return max(len(a), len(b)) <= 1 or (len(a) == 2 and a == b[::-1])


def _plain(label: str) -> str:
    """Drop the accents."""
    letters = unicodedata.normalize("NFKD", label)
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def numbered(labels: Sequence[str]) -> dict[str, int]:
    """Number first spellings in an order that does not depend on which spelling came first."""
    return {label: at for at, label in enumerate(sorted(set(labels), key=key_of))}

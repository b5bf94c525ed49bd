"""What the text of an ID means: a queen, or the remains of one after a spreadsheet."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import chain
from typing import NamedTuple, Self

import numpy as np

from honeybee_ocs.arrays import Ints
from honeybee_ocs.files.tables import missing
from honeybee_ocs.files.text import cells, names
from honeybee_ocs.pedigree.graph import UNKNOWN
from honeybee_ocs.settings import MONTHS

# In a pedigree, 0 is an unknown parent, and so no queen can be called that.
RESERVED = missing.NA | {"0"}

# Such as 10.0 and 1e+05, with no more than the 15 digits that a float keeps.
_WHOLE_FLOAT = re.compile(r"[0-9]{1,15}[.,]0+|[1-9](?:[.,][0-9]{1,9})?[eE]\+(?:0[0-9]|1[0-4])")

# These abbreviations are words too, as in the real ID 1-GEN-23.
_NO_SIGN_OF_A_DATE = ("gen", "set", "maa")
_MONTH = "(?i:{})".format("|".join(one for one in chain(*MONTHS) if one not in _NO_SIGN_OF_A_DATE))
_DAY = r"(?:0?[1-9]|[12]\d|3[01])"
_YEAR = r"(?:19|20)\d\d"
# Such as 1:02:00, 2023-01-06 00:00:00, 1:02:03.500000 or 1:02:00 PM.
_TIME = r"(?:\d{4}-\d\d-\d\d[ T])?\d\d?:\d\d:\d\d(?:\.\d+)?(?: [AP]M|[-+]\d\d:\d\d)?"
# A spreadsheet takes 44:01 for hours and minutes. Python and pandas write that as 1 day, 20:01:00,
# and .ods as PT44H01M00S. In a text file, 144:01 becomes 144:01:00.
_DURATION = rf"-?\d+ days?,? \+?{_TIME}|-?PT\d+H\d+M[\d.]+S|\d{{3,}}:[0-5]\d:00"
# Only a spreadsheet writes these.
_DAMAGE = {
    "a date": rf"{_TIME}|{_DAY}(?:-|\. ){_MONTH}(?:[- ]\d\d)?",
    "a duration": _DURATION,
    "a rounded number": r"\d(?:[.,]\d+)?E\+\d\d+|\d[.,]\d+e\+(?:1[5-9]|[2-9]\d)",
}
# These may be real IDs.
_LIKE_A_DATE = rf"\d\d\.\d\d\.{_YEAR}|{_DAY}/{_DAY}/{_YEAR}|{_YEAR}-\d\d-\d\d|{_MONTH}[- ]\d\d"


class Fault(NamedTuple):
    """An ID that cannot be used, and the rest of a sentence about it: the reason and the remedy."""

    cell: str
    reason: str


def whole(cell: str) -> str:
    """Undo what programs do to whole numbers: pandas writes 10 as 10.0, and R 100000 as 1e+05."""
    if _WHOLE_FLOAT.fullmatch(cell) and cells.number(cell).is_integer():
        return str(int(cells.number(cell)))
    return cell


class Finder:
    """Matches IDs. The keys of `positions` are canonical IDs.

    A whole number may be spelled in two ways, as 100000 and 1e+05 or as 10 and 10.0. Such an ID is
    found under its other spelling, unless that fits several.
    """

    def __init__(self, positions: Mapping[str, int]) -> None:
        self.positions = positions

    @classmethod
    def among(cls, ids: Iterable[str]) -> Self:
        return cls({cells.canonical(cell): at for at, cell in enumerate(ids)})

    def match(self, cell: str) -> str | None:
        """Return the known ID that a cell stands for."""
        cell = cells.canonical(cell)
        if cell in self.positions:
            return cell
        return self._respelled(cell)

    def find(self, cell: str) -> int | None:
        match = self.match(cell)
        return None if match is None else self.positions[match]

    def find_all(self, named: Sequence[str]) -> Ints:
        """Return the position of each ID, or UNKNOWN."""
        found = {cell: at for cell in set(named) if (at := self.find(cell)) is not None}
        return np.array([found.get(cell, UNKNOWN) for cell in named], dtype=np.int64)

    def _respelled(self, cell: str) -> str | None:
        number = whole(cell)
        if not number.isdigit():
            return None
        if number in self.positions:
            return number
        rewritten = self._rewritten.get(number, [])
        return rewritten[0] if len(rewritten) == 1 else None

    def _in_full(self, known: str) -> str:
        return whole(known)

    @cached_property
    def _rewritten(self) -> dict[str, list[str]]:
        """The IDs such as 1e+05, by their number in full."""
        by_number: dict[str, list[str]] = {}
        for cell in self.positions:
            if (number := self._in_full(cell)) != cell:
                by_number.setdefault(number, []).append(cell)
        return by_number


class HeaderFinder(Finder):
    """Finds an ID among the labels of a header.

    R rewrites the names of columns: DE-6-1 becomes DE.6.1, 17 becomes X17, and 1e+05 X1e.05.
    """

    def _respelled(self, cell: str) -> str | None:
        r_name = cells.as_r_name(cell)
        return r_name if r_name in self.positions else super()._respelled(cell)

    def _in_full(self, known: str) -> str:
        found = re.fullmatch(r"X([\d.]+)(?:e\.(\d\d))?", known)
        return whole("e+".join(filter(None, found.groups())) if found else known)


def unpadded(cell: str) -> str:
    """Return an ID of several parts without their leading zeros, and with one kind of separator."""
    return "-".join(part.lstrip("0") for part in re.split(r"[\W_]", cell))


def first_fault(ids: Sequence[str]) -> Fault | None:
    """Return an ID that is damaged, or that would not stay text in an output."""
    if damaged := first_damaged(ids):
        return damaged
    if not names.may_have_fault(ids):
        return None
    for cell in ids:
        if fault := names.fault_of(cell):
            return Fault(cell, f"{fault}. Rename this queen in all files, or correct the cell.")
    return None


def first_damaged(ids: Sequence[str]) -> Fault | None:
    """Return an ID that a spreadsheet has turned into something else."""
    joined = _joined(ids)
    for kind, pattern in _DAMAGE.items():
        # The look at the first letter only saves time.
        if found := re.search(rf"\0(?=[-\dP])({pattern})\0", joined):
            reason = (
                f"is {kind}: a spreadsheet has turned the ID into one. Format the column as text, "
                "and enter or import the IDs again."
            )
            return Fault(found[1], reason)
    return None


def like_a_date(ids: Iterable[str]) -> str | None:
    """Return an ID such as 06.01.2023, which may be real or a spreadsheet's work."""
    # The look at the length only saves time.
    found = re.search(rf"\0(?=[^\0]{{6,10}}\0)({_LIKE_A_DATE})\0", _joined(ids))
    return found[1] if found else None


def _joined(ids: Iterable[str]) -> str:
    """Put a zero character before and after each ID, so that one search can cover them all."""
    return "\0".join(["", *ids, ""])

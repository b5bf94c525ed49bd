"""The scan of a sheet: how far it reaches, and which of its cells have no value.

The library calamine reads all our workbooks, but it has two habits that need a scan first. It
holds a sheet as one rectangle, so that a single stray cell can cost gigabytes. And it reads an
error value or an uncalculated formula as empty, which in a pedigree means an unknown parent.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from string import ascii_uppercase
from typing import TypeAlias

from honeybee_ocs.errors import InputError

# A row and a column, both counted from 0.
Place: TypeAlias = tuple[int, int]

_MOST_CELLS = 20_000_000
# Any sheet may span this many cells, which take less than a second to read.
_SPARE_CELLS = 2_500_000
# Beyond that, it must fill one cell in so many, as any real table does.
_CELLS_PER_VALUE = 20
# However narrow a row is, it takes as long to read as this many empty cells.
_LEAST_WIDTH = 10


@dataclass
class Scan:
    """What one sheet holds.

    Attributes:
        height: The number of rows, up to the last that is filled.
        width: The number of columns, up to the last that is filled.
        values: The number of filled cells that the file spells out.
        marks: `cells.ERROR_VALUE` or `cells.UNCALCULATED`, for each cell without a value.
        merged: The first and last cell of each merged range that calamine does not report.
        zeros: The formulas of an .xls that store 0, if none stores a text. LibreOffice can
            convert a workbook so that every formula which gives text is left like that.
    """

    height: int = 0
    width: int = 0
    values: int = 0
    marks: dict[Place, str] = field(default_factory=dict)
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    zeros: list[Place] = field(default_factory=list)

    def add_value(self, row: int, column: int) -> None:
        self.values += 1
        if row >= self.height:
            self.height = row + 1
        if column >= self.width:
            self.width = column + 1

    @property
    def size(self) -> int:
        return self.height * self.width

    @property
    def excess(self) -> int:
        """The cells that the sheet spans beyond those that its values account for."""
        return self.height * max(self.width, _LEAST_WIDTH) - _CELLS_PER_VALUE * self.values

    def refusal(self, workbook: str, title: str) -> InputError:
        """Return the error for a sheet that is too large."""
        corner = f"{column_letters(self.width - 1)}{self.height}"
        limit = f"of {_MOST_CELLS:,} cells" if self.size > _MOST_CELLS else "on empty cells"
        return InputError(
            f"{workbook}: the sheet {title} reaches to {corner}, past the limit {limit}. Delete "
            "stray cells far from the table, or save it as tab-separated text."
        )


def can_be_held(*scans: Scan) -> bool:
    """Tell whether these sheets together are within the limits."""
    size = sum(scan.size for scan in scans)
    excess = sum(max(scan.excess, 0) for scan in scans)
    return size <= _MOST_CELLS and excess <= _SPARE_CELLS


def too_large(scans: Mapping[str, Scan]) -> list[str]:
    """Return the sheets to leave out, the emptiest first, so that the others can be held."""
    kept = sorted(scans, key=lambda title: scans[title].excess)
    left_out = []
    while not can_be_held(*(scans[title] for title in kept)):
        left_out.append(kept.pop())
    return left_out


def column_index(letters: Iterable[str]) -> int:
    """Return 0 for the column A, and 26 for AA."""
    number = 0
    for letter in letters:
        number = 26 * number + ascii_uppercase.index(letter.upper()) + 1
    return number - 1


def column_letters(index: int) -> str:
    """Return A for the column 0, and AA for 26."""
    before, last = divmod(index, 26)
    if before == 0:
        return ascii_uppercase[last]
    return column_letters(before - 1) + ascii_uppercase[last]

"""Check the rows of a square matrix, from a file or a DataFrame, and fill in a missing triangle.

Each row only tells which shapes it fits. No value is moved until the last row has decided.
"""

from collections.abc import Callable, Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np

from honeybee_ocs.arrays import Flags, Floats, Ints
from honeybee_ocs.errors import InputError, counted
from honeybee_ocs.files.matrices.labels import Labels
from honeybee_ocs.files.matrices.values import are_usable, refusal_of_gaps, triangle_refusal
from honeybee_ocs.files.tables import missing
from honeybee_ocs.files.text import cells
from honeybee_ocs.notices import Notice
from honeybee_ocs.population.named_matrices import NamedMatrix

# Fewer lone values on one side of the diagonal are more likely a slip than a triangle.
_LEAST_IN_TRIANGLE = 3


class _Shape(Enum):
    """The part of a matrix that is given. The triangles include the diagonal."""

    FULL = "full"
    LOWER = "lower"
    UPPER = "upper"


class Row(NamedTuple):
    """A row as it was written.

    Attributes:
        number: That of its line, or of its row in a DataFrame.
        label: Its ID.
        values: Its numbers, with NaN where a cell holds none. Empty cells at the end may be absent.
        n_cells: How many cells follow the ID, the empty ones at the end included.
        text_at: Returns the text of a cell. It may be None if all values are usable.
    """

    number: int
    label: str
    values: Floats
    n_cells: int
    text_at: Callable[[int], str] | None = None


class Rows:
    """Collects the values of the queens `ids` from the rows below a `header` of labels.

    `unit` is what messages call a row: a line, or a row. Only a `symmetric` matrix may be given as
    one triangle.
    """

    def __init__(
        self, name: str, ids: Sequence[str], header: Sequence[str], symmetric: bool, unit: str
    ) -> None:
        self.labels = Labels(name, ids, header)
        self._name = name
        self._ids = ids
        self._header = header
        self._symmetric = symmetric
        self._unit = unit
        self._values = np.empty((len(ids), len(ids)))
        self._numbers = [0] * len(ids)
        # The triangles that all rows so far fit.
        self._triangles = {_Shape.LOWER, _Shape.UPPER}
        # Where spaces separate the cells, the rows of an upper triangle start at the left. These
        # are the values of each queen whose row would be such a one.
        self._from_the_left: dict[int, Floats] = {}
        self._first_gap: InputError | None = None
        self._most_cells = len(header)
        # For each number of cells, the error of the first row that has so many and lacks a value.
        self._short_rows: dict[int, InputError] = {}

    def add(self, row: Row) -> None:
        width = len(self._header)
        if len(row.values) > width:
            raise self._ragged(row)
        queen = self.labels.add_row(row.label, f"{self._unit} {row.number}")
        self._most_cells = max(self._most_cells, row.n_cells)
        values = row.values
        if len(values) < width:
            self._short_rows.setdefault(row.n_cells, self._ragged(row))
            values = np.append(values, np.full(width - len(values), np.nan))
        if row.text_at is not None:
            self._check_cells(row, values, is_current=queen is not None)
        if self._triangles:
            self._fit_triangles(row.label, values, queen)
        if queen is not None:
            # No column is out of range, but numpy copies the row once more without "clip".
            values.take(self.labels.columns, out=self._values[queen], mode="clip")
            self._numbers[queen] = row.number

    def _check_cells(self, row: Row, values: Floats, is_current: bool) -> None:
        """Refuse a cell that is neither a number nor missing, and note the first that is missing.

        The cells of other queens matter only in a short row, which may have lost a cell anywhere.
        """
        gaps = np.flatnonzero(~are_usable(values))
        if row.n_cells >= len(self._header):
            if not is_current:
                return
            gaps = gaps[np.isin(gaps, self.labels.columns)]
        for column in gaps[gaps < len(row.values)].tolist():
            if not missing.is_unknown(_text_of(row, column)):
                raise self._bad_value(row, column)
        if len(gaps) and self._first_gap is None:
            self._first_gap = self._bad_value(row, int(gaps[0]))

    def _fit_triangles(self, label: str, values: Floats, queen: int | None) -> None:
        """Rule out the triangles that a row does not fit."""
        diagonal = self.labels.column_of(label)
        if diagonal is None:
            self._triangles.clear()
            return
        given, width = are_usable(values), len(values)
        if not _is_stretch(given, 0, diagonal + 1):
            self._triangles.discard(_Shape.LOWER)
        if _is_stretch(given, diagonal, width):
            return
        if not _is_stretch(given, 0, width - diagonal):
            self._triangles.discard(_Shape.UPPER)
        elif queen is not None:
            self._from_the_left[queen] = values[: width - diagonal].copy()

    def _ragged(self, row: Row) -> InputError:
        return InputError(
            f"{self._name}, {self._unit} {row.number}: the row of {cells.describe(row.label)} has "
            f"{counted(len(row.values), 'value')}, but the header has "
            f"{counted(len(self._header), 'ID')}. The file is ragged or cut off; give each row its "
            "ID and a value for every column."
        )

    def _bad_value(self, row: Row, column: int) -> InputError:
        text = _text_of(row, column)
        # In a DataFrame, an empty cell shows as nan.
        shown = "nan" if self._unit == "row" and not text else cells.describe(text)
        return InputError(
            f"{self._name}, {self._unit} {row.number}: the value for {row.label} with "
            f"{self._header[column]} is {shown}. Every kinship must be a "
            "finite number; write 0 for unrelated queens."
        )

    def matrix(self) -> NamedMatrix:
        """Return the whole matrix, once all rows are added."""
        values, columns = self._values, self.labels.columns
        shape = self._shape()
        notices = []
        if shape is _Shape.UPPER:
            for queen, stretch in self._from_the_left.items():
                # What this takes from the left of the diagonal is replaced by its mirror image.
                values[queen] = stretch.take(columns - columns[queen], mode="clip")
        elif shape is _Shape.FULL and self._symmetric:
            shape = _shape_without_zeros(values, columns)
            if shape is not _Shape.FULL:
                notices.append(
                    Notice(
                        "empty_triangle",
                        "one triangle is all zero, and is taken from the other.",
                        place=self._name,
                    )
                )
        if shape is not _Shape.FULL:
            _mirror(values, columns, shape)
        return NamedMatrix(values, self._name, self._numbers, self._unit, notices)

    def _shape(self) -> _Shape:
        """Return the shape that all rows fit, or refuse them."""
        # Empty cells at the end of a row are cells only if no other line has more.
        ragged = [error for count, error in self._short_rows.items() if count < self._most_cells]
        if ragged and not self._triangles:
            raise ragged[0]
        self.labels.check_rows()
        if not ragged and self._first_gap is None and not self._is_padded_triangle():
            return _Shape.FULL
        if not self._triangles:
            assert self._first_gap is not None
            raise refusal_of_gaps(self._name, self._ids, ~are_usable(self._values), self._first_gap)
        if not self._symmetric:
            raise triangle_refusal(self._name, "Give the whole matrix.")
        return _Shape.LOWER if _Shape.LOWER in self._triangles else _Shape.UPPER

    def _is_padded_triangle(self) -> bool:
        """Among many other queens, a triangle's rows may fill all columns of the current ones.

        Rows that end in NA are still a whole matrix, as in R, unless that would lack its symmetry.
        """
        if _Shape.UPPER not in self._triangles or len(self._ids) == 1:
            return False
        if self._short_rows:
            return True
        return self._symmetric and not np.array_equal(self._values, self._values.T)


def _text_of(row: Row, column: int) -> str:
    assert row.text_at is not None
    return row.text_at(column) if column < len(row.values) else ""


def _is_stretch(given: Flags, start: int, stop: int) -> bool:
    """Tell whether the cells from `start` up to `stop` are given, and no others."""
    return bool(given[start:stop].all()) and np.count_nonzero(given) == stop - start


def _mirror(values: Floats, columns: Ints, given: _Shape) -> None:
    """Copy the given triangle onto the other. Queen i had the column `columns[i]` in the input."""
    for queen, own in enumerate(columns):
        gaps = columns > own if given is _Shape.LOWER else columns < own
        values[queen, gaps] = values[gaps, queen]


def _shape_without_zeros(values: Floats, columns: Ints) -> _Shape:
    """Return the triangle that holds all values, if the other has only zeros in their place."""
    in_lower = 0
    in_upper = 0
    for own, row in zip(columns, values, strict=True):
        filled = columns[row != 0]
        in_lower += int(np.count_nonzero(filled < own))
        in_upper += int(np.count_nonzero(filled > own))
        if in_lower and in_upper:
            return _Shape.FULL
    if in_lower >= _LEAST_IN_TRIANGLE:
        return _Shape.LOWER
    if in_upper >= _LEAST_IN_TRIANGLE:
        return _Shape.UPPER
    return _Shape.FULL

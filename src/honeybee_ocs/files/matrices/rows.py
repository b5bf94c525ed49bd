"""Check the rows of a square matrix, from a file or a DataFrame, and fill in a missing triangle."""

from collections.abc import Callable, Sequence
from enum import Enum

import numpy as np

from honeybee_ocs.arrays import Flags, Floats, Ints
from honeybee_ocs.errors import InputError, counted
from honeybee_ocs.files.matrices.labels import Labels
from honeybee_ocs.files.matrices.values import are_usable, refusal_of_gaps, triangle_refusal
from honeybee_ocs.files.tables import missing
from honeybee_ocs.files.text import cells
from honeybee_ocs.population.named_matrices import NamedMatrix

# Fewer lone values on one side of the diagonal are more likely a slip than a triangle.
_LEAST_IN_TRIANGLE = 3


class _Shape(Enum):
    """The part of a matrix that is given. The triangles include the diagonal."""

    FULL = "full"
    LOWER = "lower"
    UPPER = "upper"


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
        # The shapes that all rows so far fit, and the error to raise once none is left.
        self._shapes = set(_Shape)
        self._first_gap: InputError | None = None

    def add(
        self, number: int, label: str, values: Floats, text_at: Callable[[int], str] | None = None
    ) -> None:
        """Take a row. Its `values` are NaN where a cell holds no number.

        `text_at` returns the text of a cell. It may be left out if all values are usable.
        """
        if len(values) > len(self._header):
            raise self._ragged(number, label, len(values))
        is_short = len(values) < len(self._header)
        queen = self.labels.add_row(label, f"{self._unit} {number}")
        if text_at is not None:
            self._check_cells(number, label, values, text_at, is_current=queen is not None)
        if self._shapes != {_Shape.FULL}:
            values = self._fit_triangle(label, values)
        if self._first_gap is not None:
            self._shapes.discard(_Shape.FULL)
            # After a missing value, the other rows tell whether it is one queen's whole column.
            if not self._shapes and is_short:
                raise self._first_gap
        if queen is not None:
            # No column is out of range, but numpy copies the row once more without "clip".
            values.take(self.labels.columns, out=self._values[queen], mode="clip")
            self._numbers[queen] = number

    def _check_cells(
        self,
        number: int,
        label: str,
        values: Floats,
        text_at: Callable[[int], str],
        is_current: bool,
    ) -> None:
        """Refuse a cell that is neither a number nor missing, and note the first that is missing.

        The cells of other queens matter only in a short row, which may have lost a cell anywhere.
        """
        is_short = len(values) < len(self._header)
        gaps = np.flatnonzero(~are_usable(values))
        if not is_short:
            if not is_current:
                return
            gaps = gaps[np.isin(gaps, self.labels.columns)]
        for column in gaps.tolist():
            if not missing.is_unknown(text_at(column)):
                raise self._bad_value(number, label, column, text_at(column))
        if self._first_gap is not None:
            return
        if len(gaps):
            first = int(gaps[0])
            self._first_gap = self._bad_value(number, label, first, text_at(first))
        elif is_short:
            self._first_gap = self._ragged(number, label, len(values))

    def _fit_triangle(self, label: str, values: Floats) -> Floats:
        """Rule out the triangles that a row does not fit, and return the row at its full width."""
        width = len(self._header)
        row = np.full(width, np.nan)
        row[: len(values)] = values
        given = are_usable(row)
        diagonal = self.labels.column_of(label)
        fitting = {_Shape.FULL}
        if diagonal is not None:
            if _is_stretch(given, 0, diagonal + 1):
                fitting.add(_Shape.LOWER)
            if _is_stretch(given, diagonal, width):
                fitting.add(_Shape.UPPER)
            # Where spaces separate the cells, the upper triangle's rows start at the left.
            is_lower = _Shape.LOWER in fitting & self._shapes
            may_be_upper = _Shape.UPPER in self._shapes and not is_lower
            if may_be_upper and _is_stretch(given, 0, width - diagonal):
                fitting.add(_Shape.UPPER)
                row = np.roll(row, diagonal)
        self._shapes &= fitting
        return row

    def _ragged(self, number: int, label: str, count: int) -> InputError:
        return InputError(
            f"{self._name}, {self._unit} {number}: the row of {cells.describe(label)} has "
            f"{counted(count, 'value')}, but the header has {counted(len(self._header), 'ID')}. "
            "The file is ragged or cut off; give each row its ID and a value for every column."
        )

    def _bad_value(self, number: int, label: str, column: int, text: str) -> InputError:
        # In a DataFrame, an empty cell shows as nan.
        shown = "nan" if self._unit == "row" and not text else cells.describe(text)
        return InputError(
            f"{self._name}, {self._unit} {number}: the value for {label} with "
            f"{self._header[column]} is {shown}. Every kinship must be a "
            "finite number; write 0 for unrelated queens."
        )

    def matrix(self) -> NamedMatrix:
        """Return the whole matrix, once all rows are added."""
        self.labels.check_rows()
        values = self._values
        if self._first_gap is not None and not self._shapes:
            raise refusal_of_gaps(self._name, self._ids, ~are_usable(values), self._first_gap)
        columns = self.labels.columns
        warnings = []
        if _Shape.FULL not in self._shapes:
            shape = _Shape.LOWER if _Shape.LOWER in self._shapes else _Shape.UPPER
            if not self._symmetric:
                raise triangle_refusal(self._name, "Give the whole matrix.")
            _mirror(values, columns, shape)
        elif self._symmetric:
            shape = _shape_without_zeros(values, columns)
            if shape is not _Shape.FULL:
                warnings.append(
                    f"{self._name}: one triangle is all zero, and is taken from the other."
                )
                _mirror(values, columns, shape)
        return NamedMatrix(values, self._name, self._numbers, self._unit, warnings)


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

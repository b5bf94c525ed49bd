"""Read a matrix from a DataFrame, which the code for files then checks. This imports pandas."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from honeybee_ocs.arrays import Floats
from honeybee_ocs.errors import InputError
from honeybee_ocs.files.frames import checked_frame, column_of, filled_rows, text_of, texts_of
from honeybee_ocs.files.matrices import long
from honeybee_ocs.files.matrices.rows import Row, Rows
from honeybee_ocs.files.matrices.values import are_usable
from honeybee_ocs.files.text import cells
from honeybee_ocs.population.named_matrices import NamedMatrix


def matrix_of_frame(given: object, name: str, ids: Sequence[str], symmetric: bool) -> NamedMatrix:
    """Copy the rows and columns of `ids` out of a DataFrame: a square one, or a list of pairs."""
    frame = checked_frame(given, name)
    columns = _pair_columns(frame, ids)
    if columns is not None:
        pairs = long.Pairs(name, ids, "row")
        pairs.add(columns)
        return pairs.matrix(symmetric)

    frame = _with_ids_as_index(frame, name, ids)
    rows = Rows(name, ids, texts_of(frame.columns), symmetric, "row")
    contents = frame.to_numpy()
    for number, (label, row) in enumerate(zip(texts_of(frame.index), contents, strict=True), 1):
        values = _numbers(row)
        if are_usable(values).all():
            rows.add(Row(number, label, values, len(values)))
        elif label or pd.notna(row).any():
            rows.add(Row(number, label, values, len(values), partial(_text_at, row)))
    return rows.matrix()


def _pair_columns(frame: pd.DataFrame, ids: Sequence[str]) -> long.PairColumns | None:
    """Return the columns of a list of pairs, or None if the DataFrame is no such list."""
    header = texts_of(frame.columns)
    if len(header) not in (long.FIELDS, long.FIELDS + 1) or set(ids) <= set(header):
        return None
    frame, numbers = filled_rows(frame)
    sample = [texts_of(row) for row in frame.head(long.SAMPLE).itertuples(index=False)]
    if long.are_numbered([header, *sample]):
        frame = frame.iloc[:, 1:]
        sample = [row[1:] for row in sample]
    if not long.are_pairs(sample):
        return None
    down, across, values = (column_of(frame, at) for at in range(long.FIELDS))
    return long.PairColumns(numbers, down, across, values)


def _with_ids_as_index(frame: pd.DataFrame, name: str, ids: Sequence[str]) -> pd.DataFrame:
    """Take the row names from a leading column that is no queen's, if the index just numbers."""
    if not pd.api.types.is_integer_dtype(frame.index):
        return frame
    queens = set(map(cells.canonical, ids))
    is_counting = isinstance(frame.index, pd.RangeIndex)
    # The IDs may stand behind a column of row numbers.
    for at in reversed(range(min(2, len(frame.columns) - len(ids)))):
        column = column_of(frame, at)
        is_corner = text_of(frame.columns[at]) not in ids
        has_text = not pd.api.types.is_numeric_dtype(frame.iloc[:, at])
        named = queens.intersection(map(cells.canonical, column))
        if is_corner and (named == queens or (named and has_text)):
            return frame.iloc[:, at + 1 :].set_axis(column)
    if not is_counting or queens <= set(texts_of(frame.index)):
        return frame
    raise InputError(f"{name}: the matrix has no row names. Make the queens' IDs its index.")


def _numbers(row: Any) -> Floats:
    """Return an array's values as floats, with NaN for any that is no number."""
    try:
        return np.array(row, dtype=float)
    except (TypeError, ValueError):
        return np.array([cells.number(text) for text in texts_of(row)])


def _text_at(row: Any, at: int) -> str:
    return text_of(row[at])

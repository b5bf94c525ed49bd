"""Read tables and matrices from DataFrames. Importing this imports pandas.

This module only takes a DataFrame apart. The code that checks its cells is that of the files.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from honeybee_ocs.arrays import Floats
from honeybee_ocs.errors import InputError
from honeybee_ocs.files.columns import CERTAIN_ALIASES
from honeybee_ocs.files.matrices import long
from honeybee_ocs.files.matrices.rows import Rows
from honeybee_ocs.files.matrices.values import are_usable
from honeybee_ocs.files.tables.layout import Layout
from honeybee_ocs.files.tables.table import Sheet, check_row_count
from honeybee_ocs.files.text import cells
from honeybee_ocs.population.checks import NamedMatrix


def sheet_of_frame(given: object, name: str, layout: Layout) -> Sheet:
    """Take a DataFrame as a sheet; the queens may be its index."""
    frame = _checked(given, name)
    check_row_count(name, len(frame))
    frame, numbers = _filled_rows(_with_index_as_columns(frame, layout))
    return Sheet(name, _texts(frame.columns), partial(_column, frame), numbers, "row")


def _with_index_as_columns(frame: pd.DataFrame, layout: Layout) -> pd.DataFrame:
    """Make a column of an index that holds the IDs, and of each level that has a name."""
    id_column = layout.names[0]
    is_named_as_ids = layout.find([str(frame.index.name)]).keys() == {id_column}
    # An unnamed index of numbers may be what is left of row numbers after filtering.
    is_text = frame.index.inferred_type == "string"
    certain_columns = replace(layout, aliases=CERTAIN_ALIASES).find(_texts(frame.columns))
    if (is_named_as_ids or is_text) and id_column not in certain_columns:
        return pd.concat([frame.index.to_series(name=id_column), frame], axis=1)
    levels = [level for level in frame.index.names if level and level not in frame.columns]
    return frame.reset_index(levels) if levels else frame


def _filled_rows(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[int]]:
    """Skip blank rows, as in a file. Also return the number that each of the others had."""
    filled = np.flatnonzero(frame.notna().any(axis=1))
    return frame.iloc[filled], (filled + 1).tolist()


def matrix_of_frame(given: object, name: str, ids: Sequence[str], symmetric: bool) -> NamedMatrix:
    """Copy the rows and columns of `ids` out of a DataFrame: a square one, or a list of pairs."""
    frame = _checked(given, name)
    columns = _pair_columns(frame, ids)
    if columns is not None:
        pairs = long.Pairs(name, ids, "row")
        pairs.add(columns)
        return pairs.matrix(symmetric)

    frame = _with_ids_as_index(frame, name, ids)
    rows = Rows(name, ids, _texts(frame.columns), symmetric, "row")
    contents = frame.to_numpy()
    for number, (label, row) in enumerate(zip(_texts(frame.index), contents, strict=True), 1):
        values = _numbers(row)
        if are_usable(values).all():
            rows.add(number, label, values)
        elif label or pd.notna(row).any():
            rows.add(number, label, values, partial(_text_at, row))
    return rows.matrix()


def _pair_columns(frame: pd.DataFrame, ids: Sequence[str]) -> long.PairColumns | None:
    """Return the columns of a list of pairs, or None if the DataFrame is no such list."""
    header = _texts(frame.columns)
    if len(header) not in (long.FIELDS, long.FIELDS + 1) or set(ids) <= set(header):
        return None
    frame, numbers = _filled_rows(frame)
    sample = [_texts(row) for row in frame.head(long.SAMPLE).itertuples(index=False)]
    if long.are_numbered([header, *sample]):
        frame = frame.iloc[:, 1:]
        sample = [row[1:] for row in sample]
    if not long.are_pairs(sample):
        return None
    down, across, values = (_column(frame, at) for at in range(long.FIELDS))
    return long.PairColumns(numbers, down, across, values)


def _with_ids_as_index(frame: pd.DataFrame, name: str, ids: Sequence[str]) -> pd.DataFrame:
    """Take the row names from a first column that is no queen's, if the index just counts."""
    if not isinstance(frame.index, pd.RangeIndex):
        return frame
    queens = set(map(cells.canonical, ids))
    if len(frame.columns) > len(ids):
        first_column = _column(frame, 0)
        is_corner = _text(frame.columns[0]) not in ids
        has_text = not pd.api.types.is_numeric_dtype(frame.iloc[:, 0])
        named = queens.intersection(map(cells.canonical, first_column))
        if is_corner and (named == queens or (named and has_text)):
            return frame.iloc[:, 1:].set_axis(first_column)
    if queens <= set(_texts(frame.index)):
        return frame
    raise InputError(f"{name}: the matrix has no row names. Make the queens' IDs its index.")


def _numbers(row: Any) -> Floats:
    """Return an array's values as floats, with NaN for any that is no number."""
    try:
        return np.array(row, dtype=float)
    except (TypeError, ValueError):
        return np.array([cells.number(text) for text in _texts(row)])


def _checked(frame: object, name: str) -> pd.DataFrame:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            f"{name} must be a path or a pandas DataFrame, not {type(frame).__name__}."
        )
    return frame


def _column(frame: pd.DataFrame, at: int) -> list[str]:
    return _texts(frame.iloc[:, at].tolist())


def _texts(values: Iterable[Any]) -> list[str]:
    return [_text(value) for value in values]


def _text_at(row: Any, at: int) -> str:
    return _text(row[at])


def _text(value: object) -> str:
    return "" if value is pd.NA or value is pd.NaT else cells.text_of(value)

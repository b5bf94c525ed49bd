"""Read tables and matrices from DataFrames. Importing this imports pandas."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from honeybee_ocs.errors import InputError
from honeybee_ocs.files.layouts import CERTAIN_ALIASES
from honeybee_ocs.files.matrices import long
from honeybee_ocs.files.matrices.labels import Labels
from honeybee_ocs.files.tables.layout import Layout
from honeybee_ocs.files.tables.table import Sheet, check_row_count
from honeybee_ocs.files.text import cells
from honeybee_ocs.population.checks import NamedMatrix


def sheet_of_frame(given: object, name: str, layout: Layout) -> Sheet:
    """Take a DataFrame as a sheet; the queens may be its index."""
    frame, first = _checked(given, name), layout.names[0]
    check_row_count(name, len(frame))
    # An unnamed index of numbers may be what is left of row numbers after filtering.
    holds_ids = layout.find([str(frame.index.name)]).keys() == {first}
    is_text = frame.index.inferred_type == "string"
    has_column = first in replace(layout, aliases=CERTAIN_ALIASES).find(_texts(frame.columns))
    if (holds_ids or is_text) and not has_column:
        frame = pd.concat([frame.index.to_series(name=first), frame], axis=1)
    elif named := [level for level in frame.index.names if level and level not in frame.columns]:
        frame = frame.reset_index(named)
    header = _texts(frame.columns)
    return Sheet(
        name, header, lambda at: _texts(frame.iloc[:, at].tolist()), range(1, len(frame) + 1), "row"
    )


def matrix_of_frame(frame: object, name: str, ids: Sequence[str], symmetric: bool) -> NamedMatrix:
    """Copy the rows and columns of `ids` out of a DataFrame that is labelled by ID."""
    frame = _checked(frame, name)
    if frame.shape[1] == 3 and not set(ids) <= set(_texts(frame.columns)):
        rows_of_text = list(zip(*(_texts(frame.iloc[:, at]) for at in range(3)), strict=True))
        if long.are_pairs(rows_of_text[: long.SAMPLE]):
            pairs = long.Pairs(name, ids, "row")
            pairs.add(range(1, len(frame) + 1), *zip(*rows_of_text, strict=True))
            return pairs.matrix(symmetric)
    labels = Labels(name, ids, _texts(frame.columns))
    row_labels = _texts(frame.index)
    if isinstance(frame.index, pd.RangeIndex) and not set(ids) <= set(row_labels):
        raise InputError(f"{name}: the matrix has no row names. Make the queens' IDs its index.")
    rows = np.zeros(len(ids), dtype=int)
    for row, label in enumerate(row_labels):
        if (queen := labels.add_row(label, f"row {row + 1}")) is not None:
            rows[queen] = row
    labels.check_rows()
    part = frame.iloc[rows, labels.columns]
    try:
        values = np.array(part.to_numpy(dtype=float), order="C")
    except (TypeError, ValueError):
        values = np.array([[cells.number(cell) for cell in _texts(row)] for row in part.to_numpy()])
    if len(bad := np.argwhere(~(np.abs(values) < 1e6))):
        row, column = bad[0]
        raise InputError(
            f"{name}: the value for {ids[row]} with {ids[column]} is {part.iat[row, column]!s}. "
            "Every kinship must be a finite number."
        )
    return NamedMatrix(values, name)


def _checked(frame: object, name: str) -> pd.DataFrame:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            f"{name} must be a path or a pandas DataFrame, not {type(frame).__name__}."
        )
    return frame


def _texts(values: Iterable[Any]) -> list[str]:
    return ["" if value is pd.NA or value is pd.NaT else cells.text_of(value) for value in values]

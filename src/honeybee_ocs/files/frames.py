"""Read tables and matrices from DataFrames. Importing this imports pandas."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from honeybee_ocs.errors import InputError
from honeybee_ocs.files.matrices.labels import Labels
from honeybee_ocs.files.tables.table import Layout, Table, check_row_count
from honeybee_ocs.files.text import cells
from honeybee_ocs.population.checks import NamedMatrix


def table_of_frame(frame: object, name: str, layout: Layout) -> Table:
    """Take the columns of `layout` from a DataFrame; the queens may be its index."""
    frame = _checked(frame, name)
    check_row_count(name, len(frame))
    header = _texts(frame.columns)
    # An unnamed index of numbers may be what is left of row numbers after filtering.
    holds_ids = (
        layout.recognise([str(frame.index.name)]) == ["queen"]
        or frame.index.inferred_type == "string"
    )
    if holds_ids and "queen" not in layout.recognise(header):
        frame = pd.concat([frame.index.to_series(name="queen"), frame], axis=1)
        header = ["queen", *header]
    positions = layout.positions(name, header)
    columns = {column: _texts(frame.iloc[:, at].tolist()) for column, at in positions.items()}
    return Table(name, columns, range(1, len(frame) + 1), header, "row")


def matrix_of_frame(frame: object, name: str, ids: Sequence[str]) -> NamedMatrix:
    """Copy the rows and columns of `ids` out of a DataFrame that is labelled by ID."""
    frame = _checked(frame, name)
    labels = Labels(name, ids, _texts(frame.columns))
    row_labels = _texts(frame.index)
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

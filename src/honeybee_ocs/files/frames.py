"""Read tables from DataFrames. Importing this imports pandas.

This module only takes a DataFrame apart. The code that checks its cells is that of the files.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from honeybee_ocs.errors import InputError
from honeybee_ocs.files.columns import CERTAIN_ALIASES
from honeybee_ocs.files.tables.layout import Layout
from honeybee_ocs.files.tables.table import Sheet, check_row_count
from honeybee_ocs.files.text import cells


def sheet_of_frame(given: object, name: str, layout: Layout) -> Sheet:
    """Take a DataFrame as a sheet; the queens may be its index."""
    frame = checked_frame(given, name)
    check_row_count(name, len(frame))
    frame, numbers = filled_rows(_with_index_as_columns(frame, layout))
    return Sheet(name, texts_of(frame.columns), partial(column_of, frame), numbers, "row")


def _with_index_as_columns(frame: pd.DataFrame, layout: Layout) -> pd.DataFrame:
    """Make a column of an index that holds the IDs, and of each level that has a name."""
    id_column = layout.names[0]
    is_named_as_ids = layout.find([str(frame.index.name)]).keys() == {id_column}
    # An unnamed index of numbers may be what is left of row numbers after filtering.
    is_text = frame.index.inferred_type == "string"
    certain_columns = replace(layout, aliases=CERTAIN_ALIASES).find(texts_of(frame.columns))
    if (is_named_as_ids or is_text) and id_column not in certain_columns:
        return pd.concat([frame.index.to_series(name=id_column), frame], axis=1)
    levels = [level for level in frame.index.names if level and level not in frame.columns]
    return frame.reset_index(levels) if levels else frame


def filled_rows(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[int]]:
    """Skip blank rows, as in a file. Also return the number that each of the others had."""
    filled = np.flatnonzero(frame.notna().any(axis=1))
    return frame.iloc[filled], (filled + 1).tolist()


def checked_frame(frame: object, name: str) -> pd.DataFrame:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            f"{name} must be a path or a pandas DataFrame, not {type(frame).__name__}."
        )
    return frame


def column_of(frame: pd.DataFrame, at: int) -> list[str]:
    return texts_of(frame.iloc[:, at].tolist())


def texts_of(values: Iterable[Any]) -> list[str]:
    return [text_of(value) for value in values]


def text_of(value: object) -> str:
    return "" if value is pd.NA or value is pd.NaT else cells.text_of(value)

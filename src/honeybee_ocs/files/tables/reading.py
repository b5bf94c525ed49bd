"""Open a table, be it text, a workbook or a DataFrame."""

import os
from typing import TYPE_CHECKING, TypeAlias, Union

from honeybee_ocs.files.tables.delimited import read_text_table
from honeybee_ocs.files.tables.table import Layout, Table
from honeybee_ocs.files.text.source import FilePath, opened

if TYPE_CHECKING:
    import pandas as pd

Input: TypeAlias = Union[FilePath, "pd.DataFrame"]

# `frames` is imported where it is needed, because text files are read faster than pandas loads.


def load_table(given: Input, role: str, layout: Layout, warnings: list[str]) -> Table:
    """Return the columns of `layout`; `role` names a DataFrame, or a sheet among several."""
    table = _table(given, role, layout, warnings)
    warnings.extend(
        f"{table.name}: the column {cell!r} is ignored. Did you mean {name}?"
        for cell, name in layout.near_misses(table.header)
    )
    return table


def _table(given: Input, role: str, layout: Layout, warnings: list[str]) -> Table:
    if not isinstance(given, str | os.PathLike):
        from honeybee_ocs.files.frames import table_of_frame

        return table_of_frame(given, role, layout)
    with opened(given) as source:
        if source.is_workbook:
            from honeybee_ocs.files.tables.workbook import table_of_workbook

            return table_of_workbook(source, role, layout)
        return read_text_table(source, layout, warnings)


def name_of(given: Input, role: str) -> str:
    return os.fspath(given) if isinstance(given, str | os.PathLike) else f"{role} (a DataFrame)"

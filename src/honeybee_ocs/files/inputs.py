"""Open a table or a matrix, be it text, a workbook or a DataFrame."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeAlias, Union

from honeybee_ocs import progress
from honeybee_ocs.files.matrices.square import read_matrix
from honeybee_ocs.files.table import Layout, Table
from honeybee_ocs.files.text.delimited import read_text_table
from honeybee_ocs.files.text.source import FilePath, opened
from honeybee_ocs.population.checks import NamedMatrix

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
            from honeybee_ocs.files.workbook import table_of_workbook

            return table_of_workbook(source, role, layout)
        return read_text_table(source, layout, warnings)


def load_matrix(
    given: Input, role: str, ids: Sequence[str], warnings: list[str], advance: progress.Advance
) -> NamedMatrix:
    """Return the matrix K_QQ, K_RR, K_QR or K_WW, as `role` says, for the queens `ids`."""
    if not isinstance(given, str | os.PathLike):
        from honeybee_ocs.files.frames import matrix_of_frame

        return matrix_of_frame(given, role, ids)
    with opened(given, advance) as source:
        return read_matrix(source, ids, role != "K_QR", warnings)


def name_of(given: Input, role: str) -> str:
    return os.fspath(given) if isinstance(given, str | os.PathLike) else f"{role} (a DataFrame)"

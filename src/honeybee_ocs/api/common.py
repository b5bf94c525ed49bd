"""What the public functions share: warnings, the reader, DataFrames and output paths."""

import inspect
import os
import warnings
from collections.abc import Iterable
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING

from honeybee_ocs.errors import OcsWarning
from honeybee_ocs.files.output import Output, outputs
from honeybee_ocs.files.reader import ColumnMap, Reader
from honeybee_ocs.files.text.source import FilePath
from honeybee_ocs.files.text.writing import Columns
from honeybee_ocs.notices import Notice, Notices
from honeybee_ocs.settings import DEFAULT_N_DPQ, DEFAULT_N_DRONES

if TYPE_CHECKING:
    import pandas as pd


def warn(notices: Iterable[Notice]) -> None:
    """Hand the warnings to Python, as from the line outside this package that called into it."""
    level = 1
    caller = inspect.currentframe()
    while caller and caller.f_globals.get("__name__", "").partition(".")[0] == "honeybee_ocs":
        caller = caller.f_back
        level += 1
    for notice in Notices(notices).warnings:
        warnings.warn(str(notice), OcsWarning, stacklevel=level)


def note_lines(notices: Iterable[Notice]) -> list[str]:
    """Return the notes as lines of a summary."""
    return list(map(str, Notices(notices).notes))


def reader_of(
    n_drones: int,
    n_dpq: int,
    columns: ColumnMap | None,
    unknown: Iterable[str],
    encoding: str | None,
    gaps: str,
) -> Reader:
    """Make the reader for one call. A count that has its default value was not asked for."""
    return Reader(
        n_drones=None if n_drones == DEFAULT_N_DRONES else n_drones,
        n_dpq=None if n_dpq == DEFAULT_N_DPQ else n_dpq,
        columns=columns,
        unknown=unknown,
        encoding=encoding,
        gaps=gaps,
    )


def frame(columns: Columns) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(dict(columns))


def outputs_beside(
    sources: Iterable[tuple[str, str]], **paths: FilePath | None
) -> AbstractContextManager[dict[str, Output]]:
    """Open the paths that are given, none of which may be one of the input files."""
    inputs = {role: name for role, name in sources if os.path.isfile(name)}
    given = {role: path for role, path in paths.items() if path is not None}
    return outputs(given, inputs)

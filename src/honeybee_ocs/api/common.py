"""What the public functions share: warnings, DataFrames and output paths."""

import os
import warnings
from collections.abc import Iterable
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING

from honeybee_ocs.errors import OcsWarning
from honeybee_ocs.files.output import Output, outputs
from honeybee_ocs.files.text.source import FilePath
from honeybee_ocs.files.text.writing import Columns

if TYPE_CHECKING:
    import pandas as pd


def warn(messages: Iterable[str]) -> None:
    """Warn at the line that called the public function."""
    for message in messages:
        warnings.warn(message, OcsWarning, stacklevel=3)


def frame(columns: Columns) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(dict(columns))


def outputs_beside(
    sources: Iterable[tuple[str, str]], **paths: FilePath | None
) -> AbstractContextManager[dict[str, Output]]:
    """Open the paths that are given, none of which may be one of the input files."""
    inputs = {role: name for role, name in sources if os.path.isfile(name)}
    return outputs({role: path for role, path in paths.items() if path is not None}, inputs)

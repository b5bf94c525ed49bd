"""What the public functions share: warnings and DataFrames."""

import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING

from honeybee_ocs.errors import OcsWarning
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

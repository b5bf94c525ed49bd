"""Write tables as R's read.table and a spreadsheet both read them back."""

import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from honeybee_ocs.numerals import fixed, plain, plain_all

if TYPE_CHECKING:
    import pandas as pd

Columns: TypeAlias = Mapping[str, Sequence[Any]]

_NEEDS_QUOTES = re.compile(r"""[\s#"']""")


def quoted(text: str) -> str:
    """Quote text only if R's read.table would otherwise split it or cut it short."""
    if not _NEEDS_QUOTES.search(text):
        return text
    if '"' in text and "'" not in text:
        # The one form that read.table takes both with and without sep = "\t".
        return f"'{text}'"
    return '"' + text.replace('"', '\\"') + '"'


def table_text(columns: "Columns | pd.DataFrame", decimals: int = 5) -> bytes:
    """Return a tab-separated table with a header."""
    names = [str(name) for name in columns]
    texts = [_texts(columns[name], decimals) for name in names]
    return "\n".join(
        ["\t".join(map(quoted, names)), *map("\t".join, zip(*texts, strict=True)), ""]
    ).encode()


def _texts(column: Any, decimals: int) -> list[str]:
    if str(getattr(column, "dtype", "")) == "float64" and np.isfinite(column).all():
        return plain_all(np.asarray(column), decimals)
    values = column.tolist() if hasattr(column, "tolist") else column
    # NaN equals nothing, not even itself.
    known = {value: _cell(value, decimals) for value in set(values) if value == value}
    return [known.get(value, "NA") for value in values]


def _cell(value: Any, decimals: int) -> str:
    if isinstance(value, str):
        return quoted(value)
    if isinstance(value, bool):
        return str(value).upper()
    return "NA" if value is None else plain(value, decimals)


def aligned_text(columns: "pd.DataFrame") -> str:
    """Return a table for the screen: the first column to the left, numbers to the right."""
    texts = [
        [
            str(name),
            *(fixed(value, 4) if isinstance(value, float) else str(value) for value in column),
        ]
        for name, column in columns.items()
    ]
    padded = [
        [(cell.rjust if at else cell.ljust)(max(map(len, column))) for cell in column]
        for at, column in enumerate(texts)
    ]
    return "\n".join(map("  ".join, zip(*padded, strict=True)))

"""Write tables as R's read.table and a spreadsheet both read them back."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from honeybee_ocs.arrays import Floats
from honeybee_ocs.numerals import fixed, plain, rounded

Columns: TypeAlias = Mapping[str, Sequence[Any]]

_NEEDS_QUOTES = re.compile(r"""[\s#"']""")
KINSHIP_DECIMALS = 10


def quoted(text: str) -> str:
    """Quote text only if R's read.table would otherwise split it or cut it short."""
    if not _NEEDS_QUOTES.search(text):
        return text
    if '"' in text and "'" not in text:
        # The one form that read.table takes both with and without sep = "\t".
        return f"'{text}'"
    return '"' + text.replace('"', '\\"') + '"'


def table_text(columns: Columns, decimals: int = 5) -> bytes:
    """Return a tab-separated table with a header."""
    texts = [_texts(column, decimals) for column in columns.values()]
    return "\n".join(["\t".join(columns), *map("\t".join, zip(*texts, strict=True)), ""]).encode()


def _texts(column: Sequence[Any], decimals: int) -> list[str]:
    known = {value: _cell(value, decimals) for value in set(column)}
    return [known[value] for value in column]


def _cell(value: Any, decimals: int) -> str:
    if isinstance(value, str):
        return quoted(value)
    if isinstance(value, bool):
        return str(value).upper()
    return "NA" if value is None else plain(value, decimals)


def aligned_text(columns: Columns) -> str:
    """Return a table for the screen: the first column to the left, numbers to the right."""
    texts = [
        [name, *(fixed(value, 4) if isinstance(value, float) else str(value) for value in column)]
        for name, column in columns.items()
    ]
    padded = [
        [(cell.rjust if at else cell.ljust)(max(map(len, column))) for cell in column]
        for at, column in enumerate(texts)
    ]
    return "\n".join(map("  ".join, zip(*padded, strict=True)))


def matrix_header(ids: Sequence[str]) -> bytes:
    """Return a header one field shorter than the rows, by which R knows that they have names."""
    return "\t".join(map(quoted, ids)).encode() + b"\n"


def matrix_rows(
    ids: Sequence[str], values: Floats, decimals: int = KINSHIP_DECIMALS
) -> Iterator[bytes]:
    """Yield rows of values between 0 and 1, converted a digit at a time for all at once."""
    left = np.rint(rounded(np.maximum(values, 0), decimals) * 10.0**decimals).astype(np.int64)
    text = np.empty((*values.shape, decimals + 3), dtype=np.uint8)
    for place in (*range(decimals + 2, 2, -1), 1):
        higher = left // 10
        text[..., place] = left - 10 * higher + ord("0")
        left = higher
    text[..., 0], text[..., 2] = ord("\t"), ord(".")
    for queen, row in zip(ids, text, strict=True):
        yield quoted(queen).encode() + row.tobytes() + b"\n"

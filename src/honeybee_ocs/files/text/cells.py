"""Split lines into cells, and say what the text of a cell means."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from difflib import get_close_matches

import numpy as np

from honeybee_ocs.errors import InputError

# A space stands for any run of spaces and tabs, as in R's read.table.
SEPARATORS = ("\t", ";", ",", " ", "|")

# What R, pandas and spreadsheets in several languages write for a missing value.
MISSING = frozenset({"", "NA", "na", "N/A", "n/a", "#N/A", "#NV", "NaN", "nan", "<NA>", "NULL"})

# What stands in for the cells of a workbook that have no value.
ERROR_VALUE, UNCALCULATED = "#ERROR!", "#UNCALCULATED!"

UNKNOWN_PARENT = MISSING | {"0"}
_PLACEHOLDERS = frozenset(
    {
        ".",
        "?",
        "-",
        "--",
        "\u2013",
        "-1",
        "-9",
        "-99",
        "-999",
        "none",
        "null",
        "unknown",
        "unbekannt",
    }
)
_WHOLE_FLOAT = re.compile(r"[0-9]{1,15}[.,]0+|[1-9](?:[.,][0-9]{1,9})?[eE]\+(?:0[0-9]|1[0-4])")

_TRUE = ("true", "t", "1", "yes", "y", "wahr", "ja", "vrai", "oui", "vero", "verdadero", "waar")
_FALSE = ("false", "f", "0", "no", "n", "falsch", "nein", "faux", "non", "falso", "onwaar")
_FLAGS = dict.fromkeys(_TRUE, True) | dict.fromkeys(_FALSE, False)

_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?")
_SPACED_CELL = re.compile(r"""(?:"((?:[^"\\]|\\.|"")*)"|'([^']*)')(?=\s|$)|(\S+)""")
_INVISIBLE = "\ufeff\u200b"
_PADDING = " \t\n\u00a0\u202f\u3000" + _INVISIBLE
_R_RESERVED = frozenset(
    {"if", "else", "repeat", "while", "function", "for", "next", "break", "in"}
    | {"TRUE", "FALSE", "NULL", "Inf", "NaN", "NA"}
)


def split(line: str, separator: str) -> list[str]:
    """Return the cells of one line, without their quotes and padding."""
    if separator == " ":
        if '"' not in line and "'" not in line:
            return line.lstrip(_INVISIBLE).split()
        return [
            clean(double.replace('\\"', '"').replace('""', '"') or single or bare)
            for double, single, bare in _SPACED_CELL.findall(line)
        ]
    cells = line.split(separator)
    if '"' in line:
        try:
            # R's write.table escapes a quote with a backslash; spreadsheets double it.
            doubled = re.sub(rf'\\"(?!{re.escape(separator)}|$)', '""', line)
            cells = next(csv.reader([doubled], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            pass
    if "'" in line:
        cells = [_unquote(clean(cell)) for cell in cells]
    return [cell.strip(_PADDING) for cell in cells]


def clean(cell: str) -> str:
    return cell.strip(_PADDING)


def text_of(value: object) -> str:
    """Return the text of a workbook's or a DataFrame's cell."""
    if isinstance(value, str):
        return clean(value)
    if isinstance(value, float | np.floating):
        # A column of whole-number IDs turns into floats as soon as one is missing.
        return "" if math.isnan(value) else repr(float(value)).removesuffix(".0")
    return "" if value is None else str(value)


def _unquote(cell: str) -> str:
    return cell[1:-1] if len(cell) > 1 and cell[0] == cell[-1] == "'" else cell


def trimmed(cells: list[str]) -> list[str]:
    """Drop the empty cells at the end."""
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def is_comment(line: str) -> bool:
    return line.lstrip(_PADDING).startswith("#")


def without_comment(line: str, separator: str, width: int) -> str:
    """Cut off a comment that follows the `width` cells of a row. A # inside an ID stays."""
    for mark in list(re.finditer("#", line))[:20]:
        head = line[: mark.start()]
        if head.count('"') % 2 or not (head[-1:].isspace() or head.endswith(separator)):
            continue
        cells = split(head, separator)
        follows_value = len(trimmed(cells)) >= width and not math.isnan(number(trimmed(cells)[-1]))
        stands_alone = not line[mark.end() : mark.end() + 1].strip()
        if len(cells) > width or (len(cells) == width and (follows_value or stands_alone)):
            return head
    return line


def number(cell: str) -> float:
    """Return the value of a decimal number with a point or a comma, or else NaN."""
    text = cell.replace("\u2212", "-")
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else math.nan


def flag(cell: str) -> bool | None:
    """Return the value of a yes-or-no cell, or None if it is neither."""
    known = _FLAGS.get(cell.lower())
    return {0.0: False, 1.0: True}.get(number(cell)) if known is None else known


def describe(cell: str) -> str:
    """Quote a cell for a message."""
    return repr(cell if len(cell) <= 60 else cell[:57] + "...") if cell else "empty"


def decimals(cell: str) -> int:
    return len(cell.replace(",", ".").partition(".")[2])


def parent_meant(cell: str) -> str:
    """Return the ID, or "" for unknown, that a parent stands for who has no row as spelled.

    A column of numbers with a gap leaves pandas as 10.0, and R writes 100000 as 1e+05.
    """
    if _WHOLE_FLOAT.fullmatch(cell) and number(cell).is_integer():
        cell = f"{number(cell):.0f}"
    return "" if cell in UNKNOWN_PARENT or cell.lower() in _PLACEHOLDERS else cell


def unsafe_id(cell: str) -> str | None:
    """Say why an ID cannot be written back, if so."""
    if cell[0] in "=+@" or (cell[0] == "-" and math.isnan(number(cell))):
        return f"starts with '{cell[0]}', so a spreadsheet would run it as a formula"
    if re.fullmatch(r"#[A-Z/0]+[!?]", cell):
        return "is a spreadsheet's error value"
    if not cell.isprintable() and any(unicodedata.category(letter) == "Cc" for letter in cell):
        return "holds a tab, a line break or another control character"
    return None


def canonical(name: str) -> str:
    """Return the form in which IDs are matched: macOS writes an umlaut as two characters."""
    return name if name.isascii() else unicodedata.normalize("NFC", name)


def as_r_name(name: str) -> str:
    """Return what R's make.names turns an ID into when it heads a column."""
    if not re.match(r"[^\W\d_]|\.(?!\d)", name):
        name = "X" + name
    name = re.sub(r"[^\w.]", ".", name)
    return name + "." if name in _R_RESERVED else name


def suggestion(name: str, offered: Iterable[str]) -> str:
    """Return a sentence that names the most similar of `offered`, or nothing."""
    by_key = {_loosely(other): other for other in offered}
    key = _loosely(name)
    # The comparison is slow, so long lists are thinned to the names that begin or end alike.
    near = [
        other for other in by_key if len(by_key) < 5000 or key[:4] in other or key[-4:] in other
    ]
    close = [key] if key in by_key else get_close_matches(key[:200], near[:20_000], n=1, cutoff=0.7)
    return f" Did you mean {describe(by_key[close[0]])}?" if close else ""


def _loosely(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold()).lstrip("0")[:200]


def check_last_number(place: str, numbers: Sequence[str], warnings: list[str]) -> None:
    """In a file without a final line break, notice a last number shorter than all before it."""
    *earlier, last = numbers or [""]
    if len(earlier) < 2 or not all(decimals(cell) > decimals(last) for cell in earlier):
        return
    if any(math.isnan(number(cell)) for cell in earlier):
        return
    message = (
        f"{place}: the file ends in {describe(last)}, with fewer decimals than the numbers "
        "before it and no line break, so it looks cut off. If it is whole, add a line break."
    )
    if len(earlier) >= 10:
        raise InputError(message)
    warnings.append(message)

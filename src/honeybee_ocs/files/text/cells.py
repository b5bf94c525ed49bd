"""Split lines into cells, and say what the text of a cell means."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date, datetime, time
from difflib import get_close_matches
from itertools import islice

import numpy as np

from honeybee_ocs.errors import InputError
from honeybee_ocs.notices import Notice, Notices

# A space stands for any run of spaces and tabs, as in R's read.table.
SEPARATORS = ("\t", ";", ",", " ", "|")

# What stands in for the cells of a workbook that have no value.
ERROR_VALUE = "#ERROR!"
UNCALCULATED = "#UNCALCULATED!"

_TRUE = "1 true t yes y wahr w ja j vrai v oui vero sì si sí verdadero waar"
_FALSE = "0 false f no n falsch nein faux non falso onwaar nee neen"
_FLAGS = dict.fromkeys(_TRUE.split(), True) | dict.fromkeys(_FALSE.split(), False)

# A spreadsheet keeps 15 digits, so a whole number from here on has lost some.
_FIRST_ROUNDED = 1e15

_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?")
_SPACED_CELL = re.compile(r"""(?:"((?:[^"\\]|\\.|"")*)"|'([^']*)')(?=\s|$)|(\S+)""")
_BEFORE_R_COMMENT = re.compile(r"""((?:"(?:[^"\\]|\\.)*+"|(?<!\S)'[^']*+'|[^#])*+)#""")
_INVISIBLE = "\ufeff\u200b"
_PADDING = " \t\n\u00a0\u202f\u3000" + _INVISIBLE
_R_RESERVED = frozenset(
    {"if", "else", "repeat", "while", "function", "for", "next", "break", "in"}
    | {"TRUE", "FALSE", "NULL", "Inf", "NaN", "NA"}
)

# Only the first few # signs of a line are tried as the start of a comment.
_MOST_HASHES = 20
_LONGEST_SHOWN = 60
# Comparing names is slow. So long ones are cut, and of many only those that look near are tried.
_LONGEST_COMPARED = 200
_MANY_NAMES = 5000
_MOST_COMPARED = 20_000
_ENDING = 4
_LEAST_SIMILARITY = 0.7
# How many longer numbers must precede a short last one for a warning, and for a refusal.
_LEAST_TO_WARN = 2
_LEAST_TO_REFUSE = 10


def split(line: str, separator: str) -> list[str]:
    """Return the cells of one line, without their quotes and padding."""
    if separator == " ":
        return _split_at_spaces(line)
    cells = line.split(separator)
    if '"' in line:
        # R's write.table escapes a quote with a backslash; spreadsheets double it.
        doubled = re.sub(rf'\\"(?!{re.escape(separator)}|$)', '""', line)
        with suppress(csv.Error):
            cells = next(csv.reader([doubled], delimiter=separator, skipinitialspace=True))
    if "'" in line:
        cells = [_unquote(clean(cell)) for cell in cells]
    return [cell.strip(_PADDING) for cell in cells]


def _split_at_spaces(line: str) -> list[str]:
    if '"' not in line and "'" not in line:
        return line.lstrip(_INVISIBLE).split()
    cells = []
    for in_double_quotes, in_single_quotes, bare in _SPACED_CELL.findall(line):
        unescaped = in_double_quotes.replace('\\"', '"').replace('""', '"')
        cells.append(clean(unescaped or in_single_quotes or bare))
    return cells


def clean(cell: str) -> str:
    return cell.strip(_PADDING)


def text_of(value: object) -> str:
    """Return the text of a workbook's or a DataFrame's cell."""
    if isinstance(value, str):
        return clean(value)
    if value is None:
        return ""
    if isinstance(value, float | np.floating):
        return _text_of_float(float(value))
    if type(value) is date:
        # With its time, a date cell cannot be mistaken for an ID that was typed as 2023-01-06.
        return str(datetime.combine(value, time()))
    return str(value)


def _text_of_float(value: float) -> str:
    if math.isnan(value):
        return ""
    if _FIRST_ROUNDED <= abs(value) < math.inf:
        # This keeps the value, in the form by which a damaged ID is known.
        return f"{value:.16E}"
    # A column of whole-number IDs turns into floats as soon as one is missing.
    return repr(value).removesuffix(".0")


def _unquote(cell: str) -> str:
    is_quoted = len(cell) > 1 and cell.startswith("'") and cell.endswith("'")
    return cell[1:-1] if is_quoted else cell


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
    for mark in islice(re.finditer("#", line), _MOST_HASHES):
        before = line[: mark.start()]
        is_in_quotes = before.count('"') % 2 == 1
        starts_word = before[-1:].isspace() or before.endswith(separator)
        if is_in_quotes or not starts_word:
            continue
        cells = split(before, separator)
        if len(cells) > width:
            return before
        if len(cells) == width:
            # The # is in the last cell, where it may be part of an ID such as "Queen #5".
            follows_number = is_number(cells[-1])
            stands_alone = not line[mark.end() : mark.end() + 1].strip()
            if follows_number or stands_alone:
                return before
    return line


def without_r_comment(line: str) -> str:
    """Cut a line off at its first # outside quotes, as R's read.table does."""
    found = _BEFORE_R_COMMENT.match(line)
    return line if found is None else found[1]


def number(cell: str) -> float:
    """Return the value of a decimal number with a point or a comma, or else NaN."""
    text = cell.replace("\u2212", "-")
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else math.nan


def flag(cell: str) -> bool | None:
    """Return the value of a yes-or-no cell, or None if it is neither."""
    word = canonical(cell).lower()
    if word in _FLAGS:
        return _FLAGS[word]
    value = number(cell)
    return value == 1 if value in (0, 1) else None


def is_number(cell: str) -> bool:
    return not math.isnan(number(cell))


def is_flag(cell: str) -> bool:
    return flag(cell) is not None


def describe(cell: str) -> str:
    """Quote a cell for a message."""
    if not cell:
        return "empty"
    if len(cell) > _LONGEST_SHOWN:
        cell = cell[: _LONGEST_SHOWN - len("...")] + "..."
    return repr(cell)


def decimals(cell: str) -> int:
    """Count the characters after the decimal mark."""
    _, _, after_mark = cell.replace(",", ".").partition(".")
    return len(after_mark)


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
    by_key = {"".join(loose_parts(other)): other for other in offered}
    key = "".join(loose_parts(name))
    if key not in by_key:
        near = list(by_key)
        if len(near) >= _MANY_NAMES:
            near = [other for other in near if key[:_ENDING] in other or key[-_ENDING:] in other]
        close = get_close_matches(key, near[:_MOST_COMPARED], n=1, cutoff=_LEAST_SIMILARITY)
        if not close:
            return ""
        key = close[0]
    return f" Did you mean {describe(by_key[key])}?"


def loose_parts(name: str) -> tuple[str, ...]:
    """Return the runs of letters and of digits in a name, without case and leading zeros."""
    parts = re.findall(r"\d+|[^\W\d_]+", name[:_LONGEST_COMPARED].casefold())
    return tuple(part.lstrip("0") or "0" for part in parts)


def check_last_number(place: str, numbers: Sequence[str], notices: Notices) -> None:
    """In a file without a final line break, notice a last number shorter than all before it."""
    if len(numbers) <= _LEAST_TO_WARN:
        return
    *earlier, last = numbers
    if not all(decimals(cell) > decimals(last) for cell in earlier):
        return
    if not all(map(is_number, earlier)):
        return
    notice = Notice(
        "cut_off",
        f"the file ends in {describe(last)}, with fewer decimals than the numbers before it and no "
        "line break, so it looks cut off.",
        "If it is whole, add a line break.",
        place,
    )
    if len(earlier) >= _LEAST_TO_REFUSE:
        raise InputError(str(notice))
    notices.add(notice)

"""Split lines into cells, and say what the text of a cell means."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time, timedelta
from difflib import get_close_matches

import numpy as np

from honeybee_ocs.errors import InputError

# A space stands for any run of spaces and tabs, as in R's read.table.
SEPARATORS = ("\t", ";", ",", " ", "|")

# What R, pandas and spreadsheets in several languages write for a missing value.
MISSING = frozenset({"", "NA", "na", "N/A", "n/a", "#N/A", "#NV", "NaN", "nan", "<NA>", "NULL"})

# What stands in for the cells of a workbook that have no value.
ERROR_VALUE, UNCALCULATED = "#ERROR!", "#UNCALCULATED!"

_TRUE = "1 true t yes y wahr w ja j vrai v oui vero sì si sí verdadero waar"
_FALSE = "0 false f no n falsch nein faux non falso onwaar nee neen"
_FLAGS = dict.fromkeys(_TRUE.split(), True) | dict.fromkeys(_FALSE.split(), False)

_TIME = r"(?:[ T]\d\d?:\d\d.*)?"
# The group is the year. Only points and slashes tell that a year of two digits comes last.
_DATES = {
    rf"((?:19|20)\d\d)(?:[-/.]\d\d?[-/.]\d\d?|[-/]\d\d?|[01]\d[0-3]\d){_TIME}": 0,
    rf"(?:(?:\d\d?|[^\W\d]{{3,}})[-/., ]+){{1,2}}((?:19|20)\d\d){_TIME}": 0,
    rf"\d\d?[./]\d\d?[./]([0-6]\d){_TIME}": 2000,
    rf"\d\d?[./]\d\d?[./]([7-9]\d){_TIME}": 1900,
}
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
        if 1e15 <= abs(float(value)) < math.inf:
            return f"{value:.16E}"  # A spreadsheet keeps 15 digits: as an ID, this is damaged.
        # A column of whole-number IDs turns into floats as soon as one is missing.
        return "" if math.isnan(value) else repr(float(value)).removesuffix(".0")
    if type(value) is date:
        value = datetime.combine(value, time())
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
    known = _FLAGS.get(canonical(cell).lower())
    return {0.0: False, 1.0: True}.get(number(cell)) if known is None else known


def year(cell: str) -> float:
    """Return a whole number as it is and the year of a date, or else NaN."""
    for pattern, century in _DATES.items():
        if found := re.fullmatch(pattern, cell):
            return century + int(found[1])
    # A spreadsheet's date that has lost its format is the number of days since 1899.
    days = number(cell)
    return (date(1899, 12, 30) + timedelta(days)).year if 20_000 < days < 60_000 else days


def describe(cell: str) -> str:
    """Quote a cell for a message."""
    return repr(cell if len(cell) <= 60 else cell[:57] + "...") if cell else "empty"


def decimals(cell: str) -> int:
    return len(cell.replace(",", ".").partition(".")[2])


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

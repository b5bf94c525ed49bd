"""The header of a square matrix: which line lists the queens, and whether it has a corner cell."""

import re
from collections.abc import Iterator, Sequence, Set
from functools import partial
from itertools import islice
from typing import NamedTuple

from honeybee_ocs.errors import InputError
from honeybee_ocs.files.columns import QUEENS
from honeybee_ocs.files.matrices.labels import check_matrix_size
from honeybee_ocs.files.matrices.values import are_numbers
from honeybee_ocs.files.tables.ids import HeaderFinder
from honeybee_ocs.files.text import cells
from honeybee_ocs.files.text.header import Header, find_header
from honeybee_ocs.files.text.source import lines_of

# Neither a kinship nor a relationship reaches this.
_ABOVE_ANY_VALUE = 2
# So much of a line is split to find its ID.
_LONGEST_ID = 1000


class _Start(NamedTuple):
    """The header's `labels`, its `n_cells` with any empty ones at its end, and the lines below."""

    labels: list[str]
    n_cells: int
    first_row: list[str]
    lines: list[str]
    separator: str

    def has_row(self, label: str) -> bool:
        finder = HeaderFinder.among([label])
        rows = (cells.split(line[:_LONGEST_ID], self.separator) for line in self.lines)
        return any(finder.match(row[0]) for row in rows if row)


def matrix_header(name: str, block: bytes, ids: Sequence[str]) -> tuple[Header, int]:
    """Find the line that lists the queens, and return it without its corner cells.

    Also return where a row has its ID: at 0, or at 1 behind a row number.
    """
    if header := _as_r_reads(_lines(block), ids):
        return header, 0
    best = find_header(_lines(block), partial(_score, ids), enough=(len(ids), True))
    if best is None:
        raise InputError(
            f"{name}: the file is empty. It needs a header of IDs and a row per queen."
        )
    labels = best.names
    if "#" in labels[1:]:
        labels = labels[: labels.index("#", 1)]
    check_matrix_size(name, len(labels) - 1)
    queens = _current(labels, ids)
    if not queens and any(0 < cells.number(label) < 1 for label in labels):
        raise InputError(
            f"{name}, line {best.index + 1}: the matrix has no header. Its first line must list "
            "the queens' IDs, and each row must start with one."
        )

    separator = best.separator
    if separator == "\t" and not all(labels[1:]):
        # R takes any mix of tabs and spaces between cells.
        labels = [label for label in labels if label]
        separator = " "
    first_row = cells.split(best.below, separator)
    header_line, *body = islice(_lines(block), best.index, None)
    start = _Start(labels, len(cells.split(header_line, separator)), first_row, body, separator)
    if _has_corner(start, queens):
        labels = labels[1:]
    elif _lacks_row_name(labels, cells.trimmed(first_row)):
        raise InputError(
            f"{name}: the matrix has no row names. Start each row with its queen's ID; in R, write "
            "it with row.names = TRUE."
        )
    id_at = int(labels[0] not in queens and _has_row_numbers(labels, first_row))
    return Header(best.index, separator, labels[id_at:]), id_at


def _lines(block: bytes) -> Iterator[str]:
    return ("" if cells.is_comment(line) else line for line in lines_of(block))


def _as_r_reads(lines: Iterator[str], ids: Sequence[str]) -> Header | None:
    """Take the first line as R's read.table would, if that names all queens.

    R splits at any mix of tabs and spaces, and ends a line at any #.
    """
    filled = list(islice(((at, line) for at, line in enumerate(lines) if line.strip()), 2))
    if len(filled) < 2:
        return None
    (index, first), (_, second) = filled
    if "#" not in first + second and not (" " in first + second and "\t" in first + second):
        return None
    labels, row = (cells.split(cells.without_r_comment(line), " ") for line in (first, second))
    if len(row) != len(labels) + 1 or len(_current(labels, ids)) < len(ids):
        return None
    if not are_numbers(row[1:]) or _has_row_numbers(labels, row):
        return None
    separator = "\t" if "\t" in second else " "
    return Header(index, separator, labels)


def _has_row_numbers(labels: Sequence[str], row: Sequence[str]) -> bool:
    """Tell whether a row has its number, and then its ID under the first of the `labels`."""
    if len(row) <= 2 or not row[0].isdigit() or re.fullmatch(r"X?\d+", labels[0]):
        return False
    return HeaderFinder.among(labels[1:]).match(row[1]) is not None


def _current(labels: Sequence[str], ids: Sequence[str]) -> set[str]:
    """Return the labels that name a current queen."""
    # A row shows one ID. It must not beat a header whose IDs are all spelled differently.
    least = min(2, len(ids))
    if len(labels) < least:
        return set()
    matches = set(map(HeaderFinder.among(labels).match, ids))
    found = {label for label in labels if cells.canonical(label) in matches}
    return found if len(found) >= least else set()


def _score(ids: Sequence[str], header: Header) -> tuple[int, ...]:
    """Rank a line as the header. Each entry only breaks the ties of those before it."""
    if not header.names:
        return ()
    below = cells.trimmed(cells.split(header.below, header.separator))
    has_row_below = len(below) > 1 and cells.is_number(below[-1])
    earliness = -header.index
    return len(_current(header.names, ids)), has_row_below, earliness, len(header.names) > 1


def _has_corner(start: _Start, queens: Set[str]) -> bool:
    """Tell whether the header's first cell stands above the row IDs."""
    labels, first_row = start.labels, start.first_row
    if len(labels) == 1 or not first_row:
        return False
    first, *others = labels
    if not first:
        return True
    if len(cells.trimmed(first_row)) > len(labels):
        return False
    if first in queens:
        return first in others
    # In a triangle, the first row may be short.
    if start.has_row(first):
        return False
    # A row may have one cell more than the header because its last, another queen's, is empty.
    if len(first_row) == start.n_cells + 1 and labels[-1] not in queens:
        return QUEENS.name_of(first) is not None and not _has_row_numbers(labels, first_row)
    return True


def _lacks_row_name(labels: list[str], row: list[str]) -> bool:
    """Tell whether a row is just one value for each label."""
    if len(row) != len(labels) or row[0] in labels or _has_row_numbers(labels, row):
        return False
    return 0 <= cells.number(row[0]) < _ABOVE_ANY_VALUE

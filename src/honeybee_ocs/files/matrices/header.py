"""The header of a square matrix: which line lists the queens, and whether it has a corner cell."""

import math
import re
from collections.abc import Sequence, Set
from functools import partial

from honeybee_ocs.errors import InputError
from honeybee_ocs.files.matrices.labels import check_matrix_size
from honeybee_ocs.files.tables.ids import HeaderFinder
from honeybee_ocs.files.text import cells
from honeybee_ocs.files.text.header import Header, find_header
from honeybee_ocs.files.text.source import lines_of

# Neither a kinship nor a relationship reaches this.
_ABOVE_ANY_VALUE = 2


def matrix_header(name: str, block: bytes, ids: Sequence[str]) -> tuple[Header, int]:
    """Find the line that lists the queens, and return it without its corner cells.

    Also return where a row has its ID: at 0, or at 1 behind a row number.
    """
    lines = ("" if cells.is_comment(line) else line for line in lines_of(block))
    best = find_header(lines, partial(_score, ids), enough=(len(ids), True))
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
    if _has_corner(labels, first_row, queens):
        labels = labels[1:]
    elif _lacks_row_name(labels, cells.trimmed(first_row)):
        raise InputError(
            f"{name}: the matrix has no row names. Start each row with its queen's ID; in R, write "
            "it with row.names = TRUE."
        )
    id_at = int(labels[0] not in queens and _has_row_numbers(labels, first_row))
    return Header(best.index, separator, labels[id_at:]), id_at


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
    has_row_below = len(below) > 1 and not math.isnan(cells.number(below[-1]))
    earliness = -header.index
    return len(_current(header.names, ids)), has_row_below, earliness, len(header.names) > 1


def _has_corner(labels: list[str], first_row: list[str], queens: Set[str]) -> bool:
    """Tell whether the header's first cell stands above the row IDs."""
    if len(labels) == 1 or not first_row:
        return False
    first, *others = labels
    if not first:
        return True
    if len(cells.trimmed(first_row)) > len(labels):
        return False
    if first in queens:
        return first in others
    # In a lower triangle, the first row is short. The first label is then that row's.
    return HeaderFinder.among([first]).match(first_row[0]) is None


def _lacks_row_name(labels: list[str], row: list[str]) -> bool:
    """Tell whether a row is just one value for each label."""
    if len(row) != len(labels) or row[0] in labels:
        return False
    return 0 <= cells.number(row[0]) < _ABOVE_ANY_VALUE

"""The header of a square matrix: which line lists the queens, and whether it has a corner cell."""

import math
from collections.abc import Sequence

from honeybee_ocs.errors import InputError
from honeybee_ocs.files.matrices.labels import check_matrix_size
from honeybee_ocs.files.text import cells
from honeybee_ocs.files.text.header import Header, find_header
from honeybee_ocs.files.text.source import lines_of


def matrix_header(name: str, block: bytes, ids: Sequence[str]) -> Header:
    """Take the line that shows the most IDs and that a row of numbers follows, less its corner."""
    known = {cells.canonical(queen) for queen in ids}

    def count(labels: list[str]) -> int:
        found = len(known.intersection(map(cells.canonical, labels)))
        if found < len(ids) and len(known) == len(ids):
            known.update([cells.as_r_name(queen) for queen in known])
            found = len(known.intersection(map(cells.canonical, labels)))
        # A row shows one ID. It must not beat a header whose IDs are all spelled differently.
        return min(found, len(ids)) if found > 1 or len(ids) == 1 else 0

    def score(header: Header) -> tuple[int, ...]:
        below = cells.trimmed(cells.split(header.below, header.separator))
        has_row = len(below) > 1 and not math.isnan(cells.number(below[-1]))
        return (
            (count(header.names), has_row, -header.index, len(header.names) > 1)
            if header.names
            else ()
        )

    lines = ("" if cells.is_comment(line) else line for line in lines_of(block))
    if (best := find_header(lines, score, (len(ids), True))) is None:
        raise InputError(
            f"{name}: the file is empty. It needs a header of IDs and a row per queen."
        )
    labels, separator = best.names, best.separator
    labels = labels[: labels.index("#", 1)] if "#" in labels[1:] else labels
    check_matrix_size(name, len(labels) - 1)
    if not count(labels) and any(0 < cells.number(label) < 1 for label in labels):
        raise InputError(
            f"{name}, line {best.index + 1}: the matrix has no header. Its first line must list "
            "the queens' IDs, and each row must start with one."
        )
    if separator == "\t" and not all(labels[1:]):
        # R takes any mix of tabs and spaces between cells.
        labels, separator = [label for label in labels if label], " "
    row = cells.trimmed(cells.split(best.below, separator))
    corner = _has_corner(labels, cells.split(best.below, separator), known)
    if (
        len(row) == len(labels)
        and not corner
        and 0 <= cells.number(row[0]) < 2
        and row[0] not in labels
    ):
        raise InputError(
            f"{name}: the matrix has no row names. Start each row with its queen's ID; in R, write "
            "it with row.names = TRUE."
        )
    return Header(best.index, separator, labels[corner:])


def _has_corner(labels: list[str], first_row: list[str], known: set[str]) -> bool:
    """Tell whether the header's first cell stands above the row IDs."""
    if (
        len(labels) == 1
        or not first_row
        or (len(cells.trimmed(first_row)) > len(labels) and labels[0])
    ):
        return False
    if cells.canonical(labels[0]) in known:
        return labels[0] in labels[1:]
    return not (
        labels[0] and first_row and labels[0] in (first_row[0], cells.as_r_name(first_row[0]))
    )

"""Find a matrix's header below any title, and with it the separator."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from honeybee_ocs.errors import InputError
from honeybee_ocs.files.matrices.labels import check_matrix_size
from honeybee_ocs.files.text import cells
from honeybee_ocs.files.text.source import decode

TITLE_LINES = 30


@dataclass(frozen=True)
class Header:
    """`labels` are the columns' IDs, without a corner cell."""

    line: int
    separator: str
    labels: list[str]


def _filled_lines(block: bytes) -> Iterator[tuple[int, str]]:
    start = number = 0
    while (end := block.find(b"\n", start)) >= 0 and number < 10_000:
        line, start, number = decode(block[start:end]), end + 1, number + 1
        if line.strip(' \t;,"') and not cells.is_comment(line):
            yield number, line


def find_header(name: str, block: bytes, ids: Sequence[str]) -> Header:
    """Take the line and separator that show the most IDs, and that a row of numbers follows."""
    known = {cells.canonical(queen) for queen in ids}
    best, best_score, following = None, (-1, False, 0, False), ""
    lines = _filled_lines(block)
    current = next(lines, None)
    for _ in range(TITLE_LINES):
        if current is None or best_score[:2] == (len(ids), True):
            break
        (number, line), current = current, next(lines, None)
        for separator in cells.SEPARATORS:
            labels = cells.trimmed(cells.split(line, separator))
            if "#" in labels[1:]:
                labels = labels[: labels.index("#", 1)]
            found = len(known.intersection(map(cells.canonical, labels)))
            if found < len(ids) and len(known) == len(ids):
                known |= {cells.as_r_name(queen) for queen in known}
                found = len(known.intersection(map(cells.canonical, labels)))
            below = cells.trimmed(cells.split(current[1], separator)) if current else []
            has_row = len(below) > 1 and not math.isnan(cells.number(below[-1]))
            # A row shows one ID. It must not beat a header whose IDs are all spelled differently.
            score = (
                min(found, len(ids)) if found > 1 or len(ids) == 1 else 0,
                has_row,
                -number,
                len(labels) > 1,
            )
            if labels and score > best_score:
                best, best_score = Header(number, separator, labels), score
                following = current[1] if current else ""
            if best_score[:2] == (len(ids), True):
                break
    if best is None:
        raise InputError(
            f"{name}: the file is empty. It needs a header of IDs and a row per queen."
        )
    check_matrix_size(name, len(best.labels) - 1)
    if best_score[0] == 0 and any(0 < cells.number(label) < 1 for label in best.labels):
        raise InputError(
            f"{name}, line {best.line}: the matrix has no header. Its first line must list the "
            "queens' IDs, and each row must start with one."
        )
    row = cells.split(following, best.separator)
    if best.separator == "\t" and not all(best.labels[1:]):
        # R takes any mix of tabs and spaces between cells.
        best = Header(best.line, " ", [label for label in best.labels if label])
        row = following.split()
    return Header(best.line, best.separator, best.labels[_has_corner(best.labels, row, known) :])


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

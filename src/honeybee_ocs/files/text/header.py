"""Find the header of a table or a matrix below any title, and with it the separator."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, islice, pairwise

from honeybee_ocs.files.text import cells

TITLE_LINES = 200
_LEADING_LINES = 10_000


@dataclass(frozen=True)
class Header:
    """A line that may be the header, split one way. `below` is the next line that is filled."""

    index: int
    separator: str
    names: list[str]
    is_comment: bool = False
    below: str = ""


def find_header(
    lines: Iterable[str],
    score: Callable[[Header], tuple[int, ...]],
    enough: tuple[int, ...],
    patience: int = 0,
    separators: Sequence[str] = cells.SEPARATORS,
) -> Header | None:
    """Return the first line and separator of the best score, or None if all lines are blank.

    A title may list the columns too, so `patience` more lines are tried after a score of `enough`.
    """
    best: Header | None = None
    best_score: tuple[int, ...] = ()
    filled = (pair for pair in enumerate(islice(lines, _LEADING_LINES)) if pair[1].strip(' \t;,"'))
    for (index, line), (_, below) in islice(pairwise(chain(filled, [(0, "")])), TITLE_LINES):
        for separator in separators:
            if best is not None and best_score >= enough and index >= best.index + patience:
                return best
            header = Header(
                index, separator, names_in(line, separator), cells.is_comment(line), below
            )
            if (points := score(header)) > best_score:
                best, best_score = header, points
    return best


def names_in(line: str, separator: str) -> list[str]:
    """Split a header, without a # before it or a comment after it."""
    names = cells.trimmed(
        cells.split(line.lstrip("# ") if cells.is_comment(line) else line, separator)
    )
    if separator == " ":
        return names[: names.index("#")] if "#" in names else names
    return cells.trimmed([*names[:-1], *(re.sub(r"(^|\s)# .*", "", name) for name in names[-1:])])

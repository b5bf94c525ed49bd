"""Read a matrix from rows of ID, ID and value. Pairs that are absent are unrelated."""

from collections.abc import Iterable, Sequence
from itertools import chain, compress, islice
from typing import NamedTuple

import numpy as np

from honeybee_ocs.errors import InputError
from honeybee_ocs.files.matrices.labels import found_and_wanted
from honeybee_ocs.files.matrices.values import are_usable, refusal_of_gaps, triangle_refusal
from honeybee_ocs.files.tables.ids import Finder
from honeybee_ocs.files.text import cells
from honeybee_ocs.files.text.decimals import numbers_of
from honeybee_ocs.files.text.source import lines_of, without_lines
from honeybee_ocs.population.matrices import MOST_QUEENS
from honeybee_ocs.population.named_matrices import NamedMatrix

# The shape of an input is told from this many lines, and from so many letters of each.
SAMPLE = 60
_SAMPLE_WIDTH = 1000
# A pair is two IDs and a value.
FIELDS = 3
# In fewer lines, IDs such as 1, 2 and 3 could be taken for row numbers.
_LEAST_NUMBERED = 5
# No matrix has more pairs, so a file that goes on beyond them is some other file.
_MOST_LINES = MOST_QUEENS**2


class PairColumns(NamedTuple):
    """Some pairs as text. `places` are the numbers of their lines or rows."""

    places: Sequence[int]
    down: Sequence[str]
    across: Sequence[str]
    values: Sequence[str]


class _Format(NamedTuple):
    """How a file's pairs are written: below `title_lines`, and with `width` cells to a line."""

    separator: str
    width: int
    title_lines: int


def _is_pair(row: Sequence[str]) -> bool:
    if len(row) != FIELDS:
        return False
    _, second, third = row
    # A square matrix of two queens has rows of three cells too, but there the second is a kinship.
    second_is_kinship = abs(cells.number(second)) < 1
    return not second_is_kinship and cells.is_number(third)


def are_pairs(rows: Sequence[Sequence[str]]) -> bool:
    """Tell whether the first rows of an input are pairs, but for a title and a header."""
    if len(rows) == 2 and _is_pair(rows[1]):
        return True
    pairs = [row for row in rows if _is_pair(row)]
    return len(pairs) > len(rows) / 2


def are_numbered(rows: Sequence[Sequence[str]]) -> bool:
    """Tell whether the rows below the first start with a number of their own, as R's row names do.

    After a filter or a sort, these have gaps or another order.
    """
    body = rows[1:]
    numbers = {row[0] for row in body if len(row) == FIELDS + 1 and row[0].isdigit()}
    if not body or len(numbers) < len(body):
        return False
    return len(rows) >= _LEAST_NUMBERED or not cells.is_number(body[0][1])


def read_pairs(
    name: str, start: bytes, blocks: Iterable[bytes], ids: Sequence[str]
) -> "Pairs | None":
    """Read text that begins with `start` and goes on in `blocks`, unless it is no list of pairs."""
    form = _format_of(start, ids)
    if form is None:
        return None
    pairs = Pairs(name, ids, "line")
    lines_read = form.title_lines
    for block in chain([without_lines(start, form.title_lines)], blocks):
        columns = _plain_columns(block, lines_read + 1, form)
        if columns is None:
            columns = _columns(name, block, lines_read + 1, form)
        pairs.add(columns)
        lines_read += block.count(b"\n")
        if lines_read > _MOST_LINES:
            raise InputError(
                f"{name}: the file is larger than we can read. Check that it is the right file."
            )
    return pairs


def _format_of(start: bytes, ids: Sequence[str]) -> _Format | None:
    """Find the separator with which the first lines are pairs, if there is one."""
    sample = [line[:_SAMPLE_WIDTH] for line in islice(lines_of(start), SAMPLE)]
    filled = [at for at, line in enumerate(sample) if line.strip() and not cells.is_comment(line)]
    for separator in cells.SEPARATORS:
        rows = [cells.trimmed(_cells(sample[at], separator, FIELDS)) for at in filled]
        width = FIELDS
        if are_numbered(rows):
            width = FIELDS + 1
            rows = [row[1:] if len(row) == width else row for row in rows]
        if not are_pairs(rows):
            continue
        for index, row in zip(filled, rows, strict=True):
            # A row that starts with a queen is no title, even if its value is wrong.
            if _is_pair(row) or (len(row) == FIELDS and row[0] in ids):
                return _Format(separator, width, title_lines=index)
    return None


def _cells(line: str, separator: str, width: int) -> list[str]:
    return cells.split(cells.without_comment(line, separator, width), separator)


def _plain_columns(block: bytes, first_line: int, form: _Format) -> PairColumns | None:
    """Split a block at once, if it holds nothing but full rows with bare values."""
    if not block.isascii() or b"#" in block:
        return None
    separator = form.separator
    lines = block.count(b"\n")
    # Each line's end becomes a cell of its own, which shows whether all have as many cells.
    flat = block.decode().replace("\n", f"{separator}\n{separator}").split(separator)[:-1]
    step = form.width + 1
    if len(flat) != lines * step or set(flat[form.width :: step]) != {"\n"}:
        return None
    down, across, values = (flat[at::step] for at in range(form.width - FIELDS, form.width))
    unquoted = {cell: "".join(cells.split(cell, separator)) for cell in {*down, *across}}
    all_values = "".join(values)
    if not all(unquoted.values()) or any(sign in all_values for sign in "\"' \t"):
        return None
    return PairColumns(
        places=range(first_line, first_line + lines),
        down=[unquoted[cell] for cell in down],
        across=[unquoted[cell] for cell in across],
        values=values,
    )


def _columns(name: str, block: bytes, first_line: int, form: _Format) -> PairColumns:
    """Split any block, a line at a time."""
    places, down, across, values = [], [], [], []
    for number, line in enumerate(lines_of(block), first_line):
        if cells.is_comment(line):
            continue
        row = _cells(line, form.separator, form.width)
        if not any(row):
            continue
        if len(row) < form.width or any(row[form.width :]):
            raise InputError(
                f"{name}, line {number}: the row has {len(row)} fields, where the others have two "
                "IDs and a kinship. The file is ragged or cut off."
            )
        first, second, value = row[form.width - FIELDS : form.width]
        places.append(number)
        down.append(first)
        across.append(second)
        values.append(value)
    return PairColumns(places, down, across, values)


class Pairs:
    """Collects the pairs of the queens `ids`. `unit` is what messages call a place.

    A pair that is absent so far is NaN, and one without a usable value is infinite.
    """

    def __init__(self, name: str, ids: Sequence[str], unit: str) -> None:
        self._name = name
        self._ids = ids
        self._unit = unit
        self._queens = Finder.among(ids)
        self._values = np.full((len(ids), len(ids)), np.nan)
        self._others: set[str] = set()
        self._first_gap: InputError | None = None

    def add(self, pairs: PairColumns) -> None:
        values = numbers_of(pairs.values)
        rows, columns = self._queens.find_all(pairs.down), self._queens.find_all(pairs.across)
        self._others.update(compress(pairs.down, rows < 0), compress(pairs.across, columns < 0))
        wanted = np.flatnonzero((rows >= 0) & (columns >= 0))
        where = (rows[wanted], columns[wanted])
        values = values[wanted]
        is_gap = ~are_usable(values)
        if is_gap.any() and self._first_gap is None:
            remedy = "Every kinship must be a finite number."
            self._first_gap = self._refusal(pairs, wanted[is_gap][0], remedy)
        values[is_gap] = np.inf

        earlier = self._values[where]
        self._values[where] = values
        differs_from_earlier = ~np.isnan(earlier) & (earlier != values)
        was_overwritten = self._values[where] != values
        conflicts = wanted[differs_from_earlier | was_overwritten]
        if len(conflicts):
            remedy = "Another row gives this pair another value. Keep one."
            raise self._refusal(pairs, conflicts[0], remedy)

    def _refusal(self, pairs: PairColumns, at: int, remedy: str) -> InputError:
        return InputError(
            f"{self._name}, {self._unit} {pairs.places[at]}: the value for {pairs.down[at]} with "
            f"{pairs.across[at]} is {cells.describe(pairs.values[at])}. {remedy}"
        )

    def matrix(self, symmetric: bool) -> NamedMatrix:
        """Return the whole matrix. In a symmetric one, a pair holds both ways round."""
        values = self._values
        absent = np.isnan(values)
        if self._first_gap is not None:
            gaps = np.isinf(values) | (absent & np.isinf(values.diagonal()))
            raise refusal_of_gaps(self._name, self._ids, gaps, self._first_gap)
        missing = [self._ids[queen] for queen in np.flatnonzero(absent.diagonal()).tolist()]
        if missing:
            raise InputError(
                f"{self._name}: no row gives the kinship of {missing[0]} with herself."
                f"{found_and_wanted(missing, sorted(self._others))} Every current queen needs one, "
                "under her ID in curr_gen and not under her position in the matrix."
            )
        if symmetric:
            np.copyto(values, values.T.copy(), where=absent)
        else:
            only_diagonal_both_ways = np.count_nonzero(~absent & ~absent.T) == len(values)
            if only_diagonal_both_ways and np.nan_to_num(values[absent.T]).any():
                remedy = "Give each pair both ways round, with 0 where that is its value."
                raise triangle_refusal(self._name, remedy)
        return NamedMatrix(np.nan_to_num(values, copy=False), self._name)

"""Read a matrix from rows of ID, ID and value. Pairs that are absent are unrelated."""

import math
from collections.abc import Iterable, Sequence
from itertools import chain, islice

import numpy as np

from honeybee_ocs.errors import InputError, listing
from honeybee_ocs.files.text import cells
from honeybee_ocs.files.text.decimals import numbers_of
from honeybee_ocs.files.text.source import lines_of
from honeybee_ocs.population.checks import NamedMatrix
from honeybee_ocs.population.matrices import MOST_QUEENS

SAMPLE = 60
_LARGEST_VALUE = 1e6
# No matrix has more pairs, so a file that goes on beyond them is some other file.
_MOST_LINES = MOST_QUEENS**2


def _is_pair(row: Sequence[str]) -> bool:
    """In a square matrix's row of three cells, the second is a kinship and no ID."""
    return (
        len(row) == 3 and not math.isnan(cells.number(row[2])) and not abs(cells.number(row[1])) < 1
    )


def are_pairs(rows: Sequence[Sequence[str]]) -> bool:
    """Tell whether the first rows of an input are pairs, but for a title and a header."""
    return 2 * sum(map(_is_pair, rows)) > len(rows) or (len(rows) == 2 == 1 + _is_pair(rows[1]))


def read_pairs(
    name: str, start: bytes, blocks: Iterable[bytes], ids: Sequence[str]
) -> "Pairs | None":
    """Read text that begins with `start`, unless it is of another shape."""
    sample = [line[:1000] for line in islice(lines_of(start), SAMPLE)]
    filled = [at for at, line in enumerate(sample) if line.strip() and not cells.is_comment(line)]
    for separator in cells.SEPARATORS:
        rows = [
            cells.trimmed(cells.split(cells.without_comment(sample[at], separator, 3), separator))
            for at in filled
        ]
        # R and pandas put a row number first.
        numbers = [row[0] for row in rows[1:] if len(row) == 4]
        counting = [str(n) for n in range(len(rows))]
        is_numbered = len(rows) > 4 and numbers in (counting[1:], counting[:-1])
        if are_pairs(rows := [row[1:] if is_numbered and len(row) == 4 else row for row in rows]):
            break
    else:
        return None
    # A row that starts with a queen is no title, even if its value is wrong.
    line = next(
        at
        for at, row in zip(filled, rows, strict=True)
        if _is_pair(row) or (len(row) == 3 and row[0] in ids)
    )
    pairs = Pairs(name, ids, "line")
    for block in chain([start.split(b"\n", line)[-1]], blocks):
        count = block.count(b"\n")
        pairs.add(*_columns(name, block, line + 1, separator, 3 + is_numbered))
        if (line := line + count) > _MOST_LINES:
            raise InputError(
                f"{name}: the file is past the limit. Check that it is the right file."
            )
    return pairs


def _columns(
    name: str, block: bytes, first: int, separator: str, width: int
) -> tuple[Sequence[int], Sequence[str], Sequence[str], Sequence[str]]:
    """Return the line numbers and the three columns of a block."""
    count, mark = block.count(b"\n"), separator.encode()
    if block.isascii() and b"#" not in block:
        # Each line's end becomes a cell of its own, which shows that all have as many cells.
        flat = block.replace(b"\n", mark + b"\n" + mark).decode().split(separator)[:-1]
        if len(flat) == count * (width + 1) and set(flat[width :: width + 1]) == {"\n"}:
            down, across, values = (flat[at :: width + 1] for at in range(width - 3, width))
            bare = {cell: "".join(cells.split(cell, separator)) for cell in {*down, *across}}
            if all(bare.values()) and not any(sign in "".join(values) for sign in "\"' \t"):
                return (
                    range(first, first + count),
                    [bare[c] for c in down],
                    [bare[c] for c in across],
                    values,
                )
    numbers, rows = [], []
    for number, line in enumerate(lines_of(block), first):
        if cells.is_comment(line):
            continue
        row = cells.split(cells.without_comment(line, separator, width), separator)
        if any(row) and (len(row) < width or any(row[width:])):
            raise InputError(
                f"{name}, line {number}: the row has {len(row)} fields, where the others have two "
                "IDs and a kinship. The file is ragged or cut off."
            )
        if any(row):
            numbers.append(number)
            rows.append(row[width - 3 : width])
    return numbers, [row[0] for row in rows], [row[1] for row in rows], [row[2] for row in rows]


class Pairs:
    """Collects the pairs of the current queens; `unit` says what their places count."""

    def __init__(self, name: str, ids: Sequence[str], unit: str) -> None:
        self._name, self._ids, self._unit = name, ids, unit
        self._queens = {cells.canonical(queen): at for at, queen in enumerate(ids)}
        self._values = np.full((len(ids), len(ids)), np.nan)
        self._others: set[str] = set()

    def add(
        self,
        places: Sequence[int],
        down: Sequence[str],
        across: Sequence[str],
        texts: Sequence[str],
    ) -> None:
        named = {cell: self._queens.get(cells.canonical(cell), -1) for cell in {*down, *across}}
        self._others.update(cell for cell, queen in named.items() if queen < 0)
        rows, columns = (
            np.array([named[cell] for cell in side], dtype=int) for side in (down, across)
        )
        values = numbers_of(texts)

        def refusal(at: int, remedy: str) -> InputError:
            return InputError(
                f"{self._name}, {self._unit} {places[at]}: the value for {down[at]} with "
                f"{across[at]} is {cells.describe(texts[at])}. {remedy}"
            )

        for at in np.flatnonzero(~(np.abs(values) < _LARGEST_VALUE)).tolist():
            raise refusal(at, "Every kinship must be a finite number.")
        wanted = np.flatnonzero((rows >= 0) & (columns >= 0))
        where, values = (rows[wanted], columns[wanted]), values[wanted]
        earlier = self._values[where]
        self._values[where] = values
        for at in wanted[(np.abs(earlier - values) > 0) | (self._values[where] != values)].tolist():
            raise refusal(at, "Another row gives this pair another value. Keep one.")

    def matrix(self, symmetric: bool) -> NamedMatrix:
        values, ids = self._values, self._ids
        if missing := [
            ids[queen] for queen in np.flatnonzero(np.isnan(values.diagonal())).tolist()
        ]:
            raise InputError(
                f"{self._name}: no row gives the kinship of {listing(missing)} with herself."
                f"{cells.suggestion(missing[0], sorted(self._others))} Every current queen needs "
                "one, under her ID in curr_gen."
            )
        absent = np.isnan(values)
        if symmetric:
            np.copyto(values, values.T.copy(), where=absent)
        elif (
            np.count_nonzero(~(absent | absent.T)) == len(ids)
            and np.nan_to_num(values[absent.T]).any()
        ):
            raise InputError(
                f"{self._name}: K_QR is given as one triangle, but it is not symmetric in real "
                "populations, so the other cannot be inferred. Give each pair both ways round, "
                "with 0 where that is its value."
            )
        return NamedMatrix(np.nan_to_num(values, copy=False), self._name)

"""Read a kinship matrix from text, block by block, straight into the order of the queens."""

import re
from collections.abc import Sequence
from itertools import chain, islice

import numpy as np

from honeybee_ocs.arrays import Flags, Floats, Ints
from honeybee_ocs.errors import InputError, counted
from honeybee_ocs.files.matrices import long
from honeybee_ocs.files.matrices.header import matrix_header
from honeybee_ocs.files.matrices.labels import Labels
from honeybee_ocs.files.text import cells, decimals
from honeybee_ocs.files.text.header import Header
from honeybee_ocs.files.text.source import Source, decode
from honeybee_ocs.population.checks import NamedMatrix

_TITLE_LINES = 60
_BYTES_PER_CELL = 64
_LARGEST_VALUE = 1e6


def read_matrix(
    source: Source, ids: Sequence[str], symmetric: bool, warnings: list[str]
) -> NamedMatrix:
    """Return the rows and columns of `ids`. A symmetric matrix may be given as one triangle."""
    # Once glibc has seen a piece this large freed, it keeps smaller ones for reuse. Otherwise it
    # returns the work arrays of every block to the system, which slows the reading.
    np.empty(16 << 20, dtype=np.uint8)
    blocks = source.blocks()
    start = b""
    for block in islice(blocks, 4):
        start += block
        if start.count(b"\n") > _TITLE_LINES:
            break
    if (pairs := long.read_pairs(source.name, start, blocks, ids)) is not None:
        return pairs.matrix(symmetric)
    header = matrix_header(source.name, start, ids)
    rows = _Rows(source.name, ids, header, symmetric)
    # Aligned columns are as wide as the IDs above them.
    widest = _BYTES_PER_CELL + max(len(label) for label in header.names)
    allowed = (4 << 20) + (len(header.names) + 1) ** 2 * widest
    last = b""
    for last in chain([start.split(b"\n", header.index + 1)[-1]], blocks):
        allowed -= len(last)
        if allowed < 0:
            raise InputError(
                f"{source.name}: the file unpacks to far more than its header of "
                f"{counted(len(header.names), 'queen')} implies, which is past the limit. Check "
                "that this is the right file."
            )
        rows.add_block(last)
    last_line = decode(last[:-1].rpartition(b"\n")[2])
    if not source.ends_with_newline and not cells.is_comment(last_line):
        numbers = cells.trimmed(cells.split(last_line, header.separator))[1:]
        cells.check_last_number(f"{source.name}, line {rows.line}", numbers, warnings)
    return rows.finish(warnings)


class _Rows:
    """Collects the rows below a header, and tracks which shapes they could still have."""

    def __init__(self, name: str, ids: Sequence[str], header: Header, symmetric: bool) -> None:
        self.line = header.index + 1
        self._name, self._ids, self._header, self._symmetric = name, ids, header, symmetric
        self._width = len(header.names)
        self._labels = Labels(name, ids, header.names)
        self._values = np.empty((len(ids), len(ids)))
        self._lines = [0] * len(ids)
        self._shapes = {"full", "lower", "upper"}
        self._first_gap: InputError | None = None

    def add_block(self, block: bytes) -> None:
        if not block:
            return
        if (plain := self._plain(block)) is not None:
            labels, values = plain
            for label, row in zip(labels, values, strict=True):
                self.line += 1
                self._add(label, row)
            return
        for line in block.split(b"\n")[:-1]:
            self.line += 1
            if line:
                self._add_line(decode(line))

    def _plain(self, block: bytes) -> tuple[list[str], Floats] | None:
        """Convert a block at once if it holds nothing but full rows of bare numbers."""
        separator = self._header.separator
        text = block + decimals.PADDING
        octets = np.frombuffer(text, dtype=np.uint8)
        is_newline = octets == ord("\n")
        ends: Ints = np.flatnonzero(is_newline | (octets == ord(separator)))
        rows = np.count_nonzero(is_newline)
        if len(ends) != rows * (self._width + 1):
            return None
        ends = ends.reshape(rows, -1)
        if not is_newline[ends[:, -1]].all():
            return None
        starts = (ends[:, :-1] + 1).ravel()
        lengths = ends[:, 1:].ravel() - starts
        values, converted = decimals.parse(text, starts, lengths)
        odd = np.flatnonzero(~converted)
        values[odd] = [
            cells.number(decode(text[start : start + length]))
            for start, length in zip(starts[odd].tolist(), lengths[odd].tolist(), strict=True)
        ]
        heads = zip([0, *(ends[:-1, -1] + 1).tolist()], ends[:, 0].tolist(), strict=True)
        labels = [decode(text[start:end]) for start, end in heads]
        if not (np.abs(values[odd]) < _LARGEST_VALUE).all() or any(map(cells.is_comment, labels)):
            return None
        split = [cells.split(label, separator) for label in labels]
        if any(len(parts) != 1 for parts in split):
            return None
        return [parts[0] for parts in split], values.reshape(rows, -1)

    def _add_line(self, line: str) -> None:
        if cells.is_comment(line):
            return
        separator = self._header.separator
        if "#" in line:
            line = cells.without_comment(line, separator, self._width + 1)
        row = cells.trimmed(cells.split(line, separator))
        if separator == "\t" and len(row) != self._width + 1:
            spaced = cells.split(line, " ")
            if len(spaced) == self._width + 1 and self._labels.column_of(spaced[0]) is not None:
                row = spaced
        if not row or (len(row) == 1 and self._is_caption(row[0])):
            return
        label, texts = row[0], row[1:]
        if len(texts) > self._width:
            raise self._ragged(label, len(texts))
        values = np.full(self._width, np.nan)
        values[: len(texts)] = decimals.numbers_of(texts)
        for column in np.flatnonzero(~(np.abs(values[: len(texts)]) < _LARGEST_VALUE)):
            if texts[column] not in cells.MISSING:
                raise self._bad_value(label, int(column), texts[column])
        self._add(label, values, texts)

    def _is_caption(self, text: str) -> bool:
        """A lone cell is a subtitle or a footnote, unless it shows an ID or a kinship."""
        return self._labels.column_of(text) is None and not re.search(r"0[.,]\d", text)

    def _add(self, label: str, values: Floats, texts: list[str] | None = None) -> None:
        queen = self._labels.add_row(label, f"line {self.line}")
        if texts is not None or self._shapes != {"full"}:
            values = self._fit_shape(label, values, texts or [])
        if queen is not None:
            values.take(self._labels.columns, out=self._values[queen], mode="clip")
            self._lines[queen] = self.line

    def _fit_shape(self, label: str, values: Floats, texts: list[str]) -> Floats:
        """Accept gaps only while all rows so far leave out exactly one triangle."""
        given = ~np.isnan(values)
        if not given.all() and self._first_gap is None:
            gap = int(np.argmin(given))
            self._first_gap = (
                self._bad_value(label, gap, texts[gap])
                if gap < len(texts) or len(texts) == self._width
                else self._ragged(label, len(texts))
            )
        fits = {"full"} if given.all() else set()
        own = self._labels.column_of(label)
        if own is not None:
            columns = np.arange(self._width)
            fits |= {"lower"} if _equal(given, columns <= own) else set()
            fits |= {"upper"} if _equal(given, columns >= own) else set()
            if not fits & self._shapes and _equal(given, columns < self._width - own):
                # Where spaces separate the cells, the upper triangle's rows start at the left.
                fits, values = {"upper"}, np.roll(values, own)
        self._shapes &= fits
        if self._first_gap and not self._shapes:
            raise self._first_gap
        return values

    def _ragged(self, label: str, count: int) -> InputError:
        return InputError(
            f"{self._name}, line {self.line}: the row of {cells.describe(label)} has "
            f"{counted(count, 'value')}, but the header has {counted(self._width, 'ID')}. The file "
            "is ragged or cut off; give each row its ID and a value for every column."
        )

    def _bad_value(self, label: str, column: int, text: str) -> InputError:
        return InputError(
            f"{self._name}, line {self.line}: the value for {label} with "
            f"{self._header.names[column]} is {cells.describe(text)}. Every kinship must be a "
            "finite number; write 0 for unrelated queens."
        )

    def finish(self, warnings: list[str]) -> NamedMatrix:
        self._labels.check_rows()
        values, columns = self._values, self._labels.columns
        side = "" if "full" in self._shapes else min(self._shapes)
        if self._symmetric and not side and (side := _only_filled_side(values, columns)):
            warnings.append(f"{self._name}: one triangle is all zero, and is taken from the other.")
        if side and not self._symmetric:
            raise InputError(
                f"{self._name}: K_QR is given as one triangle, but it is not symmetric in real "
                "populations, so the other cannot be inferred. Give the whole matrix."
            )
        for queen in range(len(values) if side else 0):
            gaps = columns > columns[queen] if side == "lower" else columns < columns[queen]
            values[queen, gaps] = values[gaps, queen]
        return NamedMatrix(values, self._name, self._lines)


def _equal(first: Flags, second: Flags) -> bool:
    return bool((first == second).all())


def _only_filled_side(values: Floats, columns: Ints) -> str:
    """Name the triangle that holds all values, if the other has only zeros in their place."""
    lower = upper = 0
    for queen, row in enumerate(values):
        used = columns[row != 0]
        lower += int((used < columns[queen]).sum())
        upper += int((used > columns[queen]).sum())
        if lower and upper:
            return ""
    # One or two lone values are more likely a slip than a triangle.
    return "lower" if lower > 2 else "upper" if upper > 2 else ""

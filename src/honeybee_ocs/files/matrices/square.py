"""Read a kinship matrix from text, block by block, straight into the order of the queens."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice

import numpy as np

from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.errors import InputError, counted
from honeybee_ocs.files.matrices import long
from honeybee_ocs.files.matrices.header import matrix_header
from honeybee_ocs.files.matrices.rows import Row, Rows
from honeybee_ocs.files.matrices.values import are_numbers, are_usable
from honeybee_ocs.files.text import cells, decimals
from honeybee_ocs.files.text.header import Header
from honeybee_ocs.files.text.source import SPARE_BYTES, Source, decode, without_lines
from honeybee_ocs.notices import Notices
from honeybee_ocs.population.named_matrices import NamedMatrix

# The shape and the header are told from no more than this many blocks.
_FIRST_BLOCKS = 4
_BYTES_PER_CELL = 64
# This is more than all the work arrays of one block take.
_WORK_BYTES = 16 << 20


def read_matrix(
    source: Source, ids: Sequence[str], symmetric: bool, notices: Notices
) -> NamedMatrix:
    """Return the rows and columns of `ids`. A symmetric matrix may be given as one triangle."""
    # Once glibc has seen a piece this large freed, it keeps smaller ones for reuse. Otherwise it
    # returns the work arrays of every block to the system, which slows the reading.
    np.empty(_WORK_BYTES, dtype=np.uint8)
    blocks = source.blocks()
    start = _first_lines(blocks)
    pairs = long.read_pairs(source.name, start, blocks, ids)
    if pairs is not None:
        return pairs.matrix(symmetric)

    header, id_at = matrix_header(source.name, start, ids)
    rows = Rows(source.name, ids, header.names, symmetric, "line")
    body = _Body(header, id_at, rows)
    bytes_left = _most_bytes(header.names)
    for block in chain([without_lines(start, header.index + 1)], blocks):
        bytes_left -= len(block)
        if bytes_left < 0:
            raise InputError(
                f"{source.name}: the file unpacks to far more than its header of "
                f"{counted(len(header.names), 'queen')} implies, which is past the limit. Check "
                "that this is the right file."
            )
        body.add_block(block)
    if not source.ends_with_newline:
        cells.check_last_number(f"{source.name}, line {body.line}", body.last_cells(), notices)
    return rows.matrix()


def _first_lines(blocks: Iterator[bytes]) -> bytes:
    """Take enough blocks to find the header below a title, and to tell a list of pairs."""
    start = b""
    for block in islice(blocks, _FIRST_BLOCKS):
        start += block
        if start.count(b"\n") > long.SAMPLE:
            break
    return start


def _most_bytes(labels: Sequence[str]) -> int:
    """Return more than any matrix of these queens needs, even with columns as wide as their IDs."""
    widest_cell = _BYTES_PER_CELL + max(len(label) for label in labels)
    return SPARE_BYTES + (len(labels) + 1) ** 2 * widest_cell


class _Body:
    """Splits the text below a header, and adds it to `rows`. `line` is the last one's number."""

    def __init__(self, header: Header, id_at: int, rows: Rows) -> None:
        self.line = header.index + 1
        self._separator = header.separator
        self._width = len(header.names)
        self._id_at = id_at
        self._full = id_at + 1 + self._width
        self._rows = rows
        self._last_block = b""

    def add_block(self, block: bytes) -> None:
        self._last_block = block
        if not block:
            return
        plain = self._plain_rows(block)
        if plain is not None:
            for label, values in plain:
                self.line += 1
                self._rows.add(Row(self.line, label, values, self._width))
            return
        for line in block.split(b"\n")[:-1]:
            self.line += 1
            if line:
                self._add_line(decode(line))

    def last_cells(self) -> list[str]:
        """Return the cells of the last line, without its label."""
        _, _, last = self._last_block.removesuffix(b"\n").rpartition(b"\n")
        line = decode(last)
        if cells.is_comment(line):
            return []
        return cells.trimmed(cells.split(line, self._separator))[self._id_at + 1 :]

    def _plain_rows(self, block: bytes) -> list[tuple[str, Floats]] | None:
        """Convert a block at once if it holds nothing but full rows of bare numbers."""
        text = block + decimals.PADDING
        ends = self._cell_ends(text)
        if ends is None:
            return None
        labels = self._labels(text, ends)
        if labels is None:
            return None

        starts = (ends[:, self._id_at : -1] + 1).ravel()
        lengths = ends[:, self._id_at + 1 :].ravel() - starts
        values, converted = decimals.parse(text, starts, lengths)
        odd = np.flatnonzero(~converted)
        values[odd] = [
            cells.number(decode(text[start : start + length]))
            for start, length in zip(starts[odd].tolist(), lengths[odd].tolist(), strict=True)
        ]
        if not are_usable(values[odd]).all():
            return None
        return list(zip(labels, values.reshape(len(labels), self._width), strict=True))

    def _cell_ends(self, text: bytes) -> Ints | None:
        """Return where each cell ends, with a row for each line, unless a line is not full."""
        octets = np.frombuffer(text, dtype=np.uint8)
        is_newline = octets == ord("\n")
        ends: Ints = np.flatnonzero(is_newline | (octets == ord(self._separator)))
        lines = np.count_nonzero(is_newline)
        if len(ends) != lines * self._full:
            return None
        ends = ends.reshape(lines, self._full)
        return ends if is_newline[ends[:, -1]].all() else None

    def _labels(self, text: bytes, ends: Ints) -> list[str] | None:
        """Return the ID of each line, unless one is a comment or more than a label."""
        line_starts = [0, *(ends[:-1, -1] + 1).tolist()]
        labels = []
        for start, end in zip(line_starts, ends[:, self._id_at].tolist(), strict=True):
            leading = decode(text[start:end])
            parts = cells.split(leading, self._separator)
            if cells.is_comment(leading) or len(parts) != self._id_at + 1:
                return None
            labels.append(parts[-1])
        return labels

    def _add_line(self, line: str) -> None:
        if cells.is_comment(line):
            return
        row = self._cells(line)
        filled = cells.trimmed(row)
        if not filled:
            return
        label, *texts = filled[self._id_at :] or filled
        if not texts and self._is_caption(label):
            return
        n_cells = len(row) - self._id_at - 1
        self._rows.add(
            Row(self.line, label, decimals.numbers_of(texts), n_cells, texts.__getitem__)
        )

    def _cells(self, line: str) -> list[str]:
        if row := self._as_r_reads(line):
            return row
        if "#" in line:
            line = cells.without_comment(line, self._separator, self._full)
        row = cells.split(line, self._separator)
        if self._separator == "\t" and len(cells.trimmed(row)) != self._full:
            return self._spaced(line) or row
        return row

    def _as_r_reads(self, line: str) -> list[str]:
        """Return the cells as read.table has them, if they are a whole row of numbers and NA."""
        is_mixed = self._separator == "\t" and " " in line
        if not is_mixed and not (self._separator in "\t " and "#" in line):
            return []
        row = self._spaced(cells.without_r_comment(line))
        return row if are_numbers(row[self._id_at + 1 :]) else []

    def _spaced(self, line: str) -> list[str]:
        """Split at any mix of tabs and spaces. Return nothing unless the row is then full."""
        row = cells.split(line, " ")
        return row if len(row) == self._full and self._is_id(row[self._id_at]) else []

    def _is_id(self, text: str) -> bool:
        return self._rows.labels.column_of(text) is not None

    def _is_caption(self, text: str) -> bool:
        """Tell whether a lone cell is a subtitle or a footnote: it shows no ID and no kinship."""
        return not self._is_id(text) and not re.search(r"0[.,]\d", text)

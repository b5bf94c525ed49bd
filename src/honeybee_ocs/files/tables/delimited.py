"""Read a table from text: find its header and separator, and refuse rows that do not fit."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import repeat

from honeybee_ocs.errors import InputError, counted
from honeybee_ocs.files.tables.layout import Layout
from honeybee_ocs.files.tables.table import MOST_ROWS, Sheet, check_row_count
from honeybee_ocs.files.text import cells
from honeybee_ocs.files.text.header import TITLE_LINES, Header, names_in
from honeybee_ocs.files.text.source import Source, lines_of

_MOST_BYTES = 512 << 20
_BYTES_PER_CELL = 200


def sheet_of_text(source: Source, layout: Layout, warnings: list[str]) -> Sheet:
    """Read delimited text, below the header that `layout` finds."""
    lines, header = _lines_and_header(source, layout)
    try:
        sheet, last_cells = _Body(source.name, header, layout, warnings).read(lines)
    except InputError as error:
        # R takes any mix of tabs and spaces between cells.
        spaced = Header(header.index, " ", names_in(lines[header.index], " "))
        if header.separator != "\t" or spaced.names != [name for name in header.names if name]:
            raise
        try:
            sheet, last_cells = _Body(source.name, spaced, layout, warnings).read(lines)
        except InputError:
            raise error from None
    if not source.ends_with_newline and sheet.lines[-1] == len(lines):
        cells.check_last_number(f"{source.name}, line {len(lines)}", last_cells, warnings)
    return sheet


def _lines_and_header(source: Source, layout: Layout) -> tuple[list[str], Header]:
    """Read all lines, but stop as soon as there is more than any such table can hold."""
    blocks: list[bytes] = []
    size = rows = 0
    header = None
    for block in source.blocks():
        blocks.append(block)
        if header is None:
            if (header := layout.header_in(_decoded(block))) is None:
                break
            layout.checked(f"{source.name}, line {header.index + 1}", header.names)
        size += len(block)
        rows += block.count(b"\n")
        implied = (4 << 20) + rows * len(header.names) * _BYTES_PER_CELL
        if size > min(implied, _MOST_BYTES) or rows > 2 * MOST_ROWS + TITLE_LINES:
            check_row_count(source.name, _filled_lines(blocks) - TITLE_LINES)
            raise InputError(
                f"{source.name}: the file unpacks to far more ({size >> 20} MiB and still going) "
                f"than a table of {counted(len(header.names), 'column')} needs, which is past the "
                "limit. Check that this is the right file."
            )
    if header is None:
        raise InputError(
            f"{source.name}: the file is empty. It needs a header and a row per queen."
        )
    if rows > MOST_ROWS:
        check_row_count(source.name, _filled_lines(blocks) - header.index - 1)
    return [line for block in blocks for line in _decoded(block)], header


def _filled_lines(blocks: list[bytes]) -> int:
    return sum(len(re.findall(rb"(?m)^[^#\n]", block)) for block in blocks)


def _decoded(block: bytes) -> list[str]:
    try:
        return block.decode().split("\n")[:-1]
    except UnicodeDecodeError:
        return list(lines_of(block))


@dataclass(frozen=True)
class _Body:
    name: str
    header: Header
    layout: Layout
    warnings: list[str]

    def read(self, lines: list[str]) -> tuple[Sheet, Sequence[str]]:
        """Return the sheet, and the cells of the file's last column."""
        first = self.header.index + 1
        columns = self._plain_columns(lines[first:])
        numbers: Sequence[int] = range(first + 1, len(lines) + 1)
        if columns is None:
            rows, numbers = self._rows(lines, first)
            columns = self._aligned(rows, numbers)
        return Sheet(self.name, self.header.names, columns.__getitem__, numbers), columns[-1]

    def _plain_columns(self, lines: list[str]) -> list[Sequence[str]] | None:
        """Split all lines at once, if they have equally many cells and nothing to strip."""
        separator, width = self.header.separator, len(self.header.names)
        text = separator.join(lines)
        odd = "\"'# \t".replace(separator, "")
        if separator == " " or not text.isascii() or any(sign in text for sign in odd):
            return None
        if (
            set(map(str.count, lines, repeat(separator))) != {width - 1}
            or min(map(len, lines)) < width
        ):
            return None
        flat = text.split(separator)
        return [flat[position::width] for position in range(width)]

    def _rows(self, lines: list[str], first: int) -> tuple[list[list[str]], list[int]]:
        separator, width = self.header.separator, len(self.header.names)
        rows, numbers = [], []
        index = first
        while index < len(lines):
            line, number = lines[index], index + 1
            index += 1
            if cells.is_comment(line):
                if re.match(r"#\w", line) and len(cells.split(line, separator)) == width > 2:
                    self.warnings.append(
                        f"{self.name}, line {number}: this looks like a row, but starts with # and "
                        "is skipped as a comment. If the # is part of an ID, put the ID in quotes."
                    )
                continue
            if line.count('"') % 2:
                line, index = self._joined(lines, index - 1)
            if "#" in line:
                line = cells.without_comment(line, separator, width)
            row = cells.split(line, separator)
            if any(row) and row[:width] != self.header.names:
                rows.append(row)
                numbers.append(number)
        return rows, numbers

    def _joined(self, lines: list[str], start: int) -> tuple[str, int]:
        """Join the lines of a quoted cell, such as a note; return them and the next index."""
        separator = r"\s" if self.header.separator == " " else re.escape(self.header.separator)
        if not re.search(rf'(?:^|{separator}) *"(?:[^"]|"")*$', lines[start]):
            return lines[start], start + 1
        for end in range(start + 1, min(start + 100, len(lines))):
            inside, quote, rest = lines[end].replace('""', "").replace('\\"', "").partition('"')
            if not quote:
                continue
            if rest.strip() and not re.match(separator, rest):
                break
            width = len(self.header.names)
            if any(
                len(re.findall(separator, part)) == width - 1
                for part in [*lines[start + 1 : end], inside]
            ):
                self.warnings.append(
                    f"{self.name}, lines {start + 1} to {end + 1} are read as one row, because a "
                    "quote spans them. Check that they are not several."
                )
            return " ".join(lines[start : end + 1]), end + 1
        raise InputError(
            f"{self.name}, line {start + 1}: a quote is opened and not closed. Close it or remove "
            "it."
        )

    def _aligned(self, rows: list[list[str]], numbers: list[int]) -> list[Sequence[str]]:
        """Drop R's row names, and make sure that each cell stands under its name."""
        width = len(self.header.names)
        lengths = Counter(map(len, rows))
        if self._has_row_names(rows):
            rows = [row[1:] or row for row in rows]
        short = sum(len(row) < width for row in rows)
        # Editors strip the tabs at the ends of lines. That shortens many rows and spares none.
        stripped = (
            self.header.separator != " "
            and short > 1
            and len(lengths) > 1
            and all(row[-1] for row in rows)
        )
        for row, number in zip(rows, numbers, strict=True):
            if any(row[width:]) or (len(row) < width and not stripped):
                raise InputError(
                    f"{self.name}, line {number}: the row that starts with "
                    f"{cells.describe(row[0])} has {counted(len(row), 'field')}, but the header "
                    f"has {width}. The file is ragged or cut off; give every row a field for each "
                    "column, and put quotes around a field that holds the separator."
                )
        if stripped:
            self.warnings.append(
                f"{self.name}: {short:,} rows have fewer fields than the header. Their last "
                "columns are taken as empty."
            )
        return [[row[at] if at < len(row) else "" for row in rows] for at in range(width)]

    def _has_row_names(self, rows: list[list[str]]) -> bool:
        """Tell whether each row starts with a name of its own that the header does not count."""
        width = len(self.header.names)
        spilling = sum(any(row[width:]) for row in rows)
        if not self.header.names[0] or len({row[0] for row in rows}) < len(rows):
            return False
        if 2 * spilling > len(rows):
            return True
        if not rows or any(len(row) <= width for row in rows):
            return False
        # One more field that is always empty is a trailing separator, or else an empty last
        # column behind R's row numbers. Only then do the queens stand one field further on.
        further = self.layout.find(self.header.names).get(self.layout.names[0], (0,))[0] + 1
        queens = {row[further] for row in rows if row[0].isdigit()} - (cells.MISSING | {"0"})
        return spilling > 0 or len(queens) == len(rows)

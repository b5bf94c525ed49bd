"""Read a table from text: find its header and separator, and refuse rows that do not fit."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

from honeybee_ocs.errors import InputError, counted
from honeybee_ocs.files.tables import ids
from honeybee_ocs.files.tables.layout import LONGEST_HEADER, Layout
from honeybee_ocs.files.tables.table import MOST_ROWS, Sheet, cells_beyond, check_row_count
from honeybee_ocs.files.text import cells
from honeybee_ocs.files.text.header import TITLE_LINES, Header, names_in
from honeybee_ocs.files.text.source import SPARE_BYTES, Source, lines_of
from honeybee_ocs.notices import Notice, Notices

_MOST_BYTES = 512 << 20
_BYTES_PER_CELL = 200
# This allows for a blank line after each row.
_MOST_LINES = 2 * MOST_ROWS + TITLE_LINES
_MOST_LINES_IN_CELL = 100
# In a narrower table, any comment with one separator in it would look like a row.
_LEAST_TELLING_WIDTH = 3


def sheet_of_text(source: Source, layout: Layout, notices: Notices) -> Sheet:
    """Read delimited text, below the header that `layout` finds."""
    lines, header = _lines_and_header(source, layout)
    sheet = _best_reading(source.name, lines, header, layout, notices)
    if not source.ends_with_newline and sheet.lines[-1] == len(lines):
        last_column = sheet.column(len(sheet.header) - 1)
        cells.check_last_number(f"{source.name}, line {len(lines)}", last_column, notices)
    return sheet


def _best_reading(
    name: str, lines: list[str], header: Header, layout: Layout, notices: Notices
) -> Sheet:
    """Split the whole file in one way: the first that leaves the most columns as they should be."""
    readings: list[tuple[int, Sheet, Notices]] = []
    errors = []
    for way, text in _ways_to_split(lines, header, layout):
        said = Notices()
        try:
            layout.checked(f"{name}, line {way.index + 1}", way.names)
            sheet = _Body(name, way, layout, said).read(text)
        except InputError as error:
            errors.append(error)
            continue
        readings.append((_sound_columns(sheet, layout), sheet, said))
        if readings[-1][0] == len(layout.read_by_r):
            break
    if not readings:
        raise errors[0]
    _, sheet, said = max(readings, key=lambda reading: reading[0])
    notices.extend(said)
    return sheet


def _ways_to_split(
    lines: list[str], header: Header, layout: Layout
) -> Iterator[tuple[Header, list[str]]]:
    """Yield a header with its lines: as found, at any mix of tabs and spaces, and just as R."""
    yield header, lines
    spaced = Header(header.index, " ", names_in(lines[header.index], " "))
    if header.separator == "\t" and spaced.names == [name for name in header.names if name]:
        yield spaced, lines
    if layout.read_by_r and header.separator in "\t " and not header.is_comment:
        yield _as_r_reads(header, lines), list(map(cells.without_r_comment, lines))


def _as_r_reads(header: Header, lines: list[str]) -> Header:
    return Header(header.index, " ", names_in(cells.without_r_comment(lines[header.index]), " "))


def _sound_columns(sheet: Sheet, layout: Layout) -> int:
    """Count the columns of yes and no, or of numbers, that hold nothing else."""
    found = layout.find(sheet.header)
    count = 0
    for name in found.keys() & layout.read_by_r.keys():
        # Of several such columns, the one under our very name is read.
        columns = [at for at, cell in enumerate(sheet.header) if cell == name] or found[name]
        distinct = {cell for at in columns for cell in sheet.column(at)}
        count += all(map(layout.read_by_r[name], distinct))
    return count


def _lines_and_header(source: Source, layout: Layout) -> tuple[list[str], Header]:
    """Read all lines, but stop as soon as there is more than any such table can hold."""
    unread = source.blocks()
    first = next(unread, b"")
    header = _header_in(source.name, _decoded(first), layout)
    width = len(header.names)

    blocks = []
    size = 0
    line_count = 0
    for block in chain([first], unread):
        blocks.append(block)
        size += len(block)
        line_count += block.count(b"\n")
        implied_size = SPARE_BYTES + line_count * width * _BYTES_PER_CELL
        if size > min(implied_size, _MOST_BYTES) or line_count > _MOST_LINES:
            check_row_count(source.name, _filled_lines(blocks) - TITLE_LINES)
            raise InputError(
                f"{source.name}: the file unpacks to far more ({size >> 20} MiB and still going) "
                f"than a table of {counted(width, 'column')} needs, which is past the limit. Check "
                "that this is the right file."
            )
    if line_count > MOST_ROWS:
        check_row_count(source.name, _filled_lines(blocks) - header.index - 1)
    return [line for block in blocks for line in _decoded(block)], header


def _header_in(name: str, lines: list[str], layout: Layout) -> Header:
    header = layout.header_in(lines)
    if header is None:
        raise InputError(f"{name}: the file is empty. It needs a header and a row per queen.")
    place = f"{name}, line {header.index + 1}"
    if len(lines[header.index]) > LONGEST_HEADER:
        raise InputError(
            f"{place}: the header is longer than the limit of {LONGEST_HEADER:,} characters. Keep "
            "only the columns that are needed."
        )
    # A comment may cling to the last name.
    names_in_r = _as_r_reads(header, lines).names if layout.read_by_r else []
    if not set(layout.required) <= layout.find(names_in_r).keys():
        layout.checked(place, header.names)
    return header


def _filled_lines(blocks: list[bytes]) -> int:
    """Count the lines that are neither empty nor a comment."""
    return sum(len(re.findall(rb"(?m)^[^#\n]", block)) for block in blocks)


def _decoded(block: bytes) -> list[str]:
    try:
        return block.decode().split("\n")[:-1]
    except UnicodeDecodeError:
        return list(lines_of(block))


@dataclass(frozen=True)
class _Body:
    """The lines below a header, split by its separator."""

    name: str
    header: Header
    layout: Layout
    notices: Notices

    @property
    def width(self) -> int:
        return len(self.header.names)

    def read(self, lines: list[str]) -> Sheet:
        first = self.header.index + 1
        columns = self._plain_columns(lines[first:])
        numbers: Sequence[int] = range(first + 1, len(lines) + 1)
        beyond: list[tuple[int, str]] = []
        if columns is None:
            rows, numbers = self._rows(lines, first)
            if self._has_unnamed_columns(rows, lines[self.header.index]):
                beyond = cells_beyond(rows, self.width)
                rows = [row[: self.width] for row in rows]
            columns = self._columns(rows, numbers)
        names = self.header.names
        return Sheet(self.name, names, columns.__getitem__, numbers, beyond_header=beyond)

    def _has_unnamed_columns(self, rows: list[list[str]], header_line: str) -> bool:
        """Tell whether the header ends in empty fields under which some rows have a value.

        The rows may start with R's row names instead. Then the IDs stand one field further on.
        """
        length = len(cells.split(header_line, self.header.separator))
        if not any(any(row[self.width :]) for row in rows) or set(map(len, rows)) != {length}:
            return False
        # In a table that comes from R, the row names need not be numbers.
        names_fit = bool(self.layout.read_by_r) or all(row[0].isdigit() for row in rows)
        return not (names_fit and self._has_ids_further_on(rows))

    def _has_ids_further_on(self, rows: list[list[str]]) -> bool:
        positions = self.layout.find(self.header.names)
        id_position, *_ = positions.get(self.layout.names[0], (0,))
        return len({row[id_position + 1] for row in rows} - ids.RESERVED) == len(rows)

    def _plain_columns(self, lines: list[str]) -> list[Sequence[str]] | None:
        """Split all lines at once, if they have equally many cells and nothing to strip."""
        separator = self.header.separator
        text = separator.join(lines)
        special_signs = "\"'# \t".replace(separator, "")
        if separator == " " or not text.isascii() or any(sign in text for sign in special_signs):
            return None
        if {line.count(separator) for line in lines} != {self.width - 1}:
            return None
        blank_row = separator * (self.width - 1)
        if blank_row in lines:
            return None
        flat = text.split(separator)
        return [flat[position :: self.width] for position in range(self.width)]

    def _rows(self, lines: list[str], first: int) -> tuple[list[list[str]], list[int]]:
        """Return the cells of each row from the index `first` on, and the number of its line."""
        separator = self.header.separator
        width = self.width
        rows = []
        numbers = []
        index = first
        while index < len(lines):
            line = lines[index]
            number = index + 1
            if cells.is_comment(line):
                self._check_comment(line, number)
                index += 1
                continue
            if line.count('"') % 2 == 1:
                end = self._end_of_row(lines, index)
                line = " ".join(lines[index : end + 1])
                index = end
            index += 1
            if "#" in line:
                line = cells.without_comment(line, separator, width)
            row = cells.split(line, separator)
            # Where files have been joined, the header comes again.
            if any(row) and row[:width] != self.header.names:
                rows.append(row)
                numbers.append(number)
        return rows, numbers

    def _check_comment(self, line: str, number: int) -> None:
        if self.width < _LEAST_TELLING_WIDTH or not re.match(r"#\w", line):
            return
        if len(cells.split(line, self.header.separator)) == self.width:
            self.notices.add(
                Notice(
                    "row_like_a_comment",
                    "this looks like a row, but starts with # and is skipped as a comment.",
                    "If the # is part of an ID, put the ID in quotes.",
                    place=f"{self.name}, line {number}",
                )
            )

    def _end_of_row(self, lines: list[str], start: int) -> int:
        """Return the index of a row's last line. A quoted cell, such as a note, may have many."""
        separator = r"\s" if self.header.separator == " " else re.escape(self.header.separator)
        opens_quote = re.search(rf'(?:^|{separator}) *"(?:[^"]|"")*$', lines[start])
        if not opens_quote:
            return start
        for end in range(start + 1, min(start + _MOST_LINES_IN_CELL, len(lines))):
            without_escapes = lines[end].replace('""', "").replace('\\"', "")
            inside, quote, rest = without_escapes.partition('"')
            if not quote:
                continue
            if rest.strip() and not re.match(separator, rest):
                break
            quoted_lines = [*lines[start + 1 : end], inside]
            if any(len(re.findall(separator, line)) == self.width - 1 for line in quoted_lines):
                self.notices.add(
                    Notice(
                        "quote_across_lines",
                        f"{self.name}, lines {start + 1} to {end + 1} are read as one row, "
                        "because a quote spans them.",
                        "Check that they are not several.",
                    )
                )
            return end
        raise InputError(
            f"{self.name}, line {start + 1}: a quote is opened and not closed. Close it or remove "
            "it."
        )

    def _columns(self, rows: list[list[str]], numbers: list[int]) -> list[Sequence[str]]:
        """Drop R's row names, and make sure that each cell stands under its name."""
        width = self.width
        lengths_differ = len(set(map(len, rows))) > 1
        if self._has_row_names(rows):
            # A lone cell is kept, so that the refusal below can show it.
            rows = [row[1:] or row for row in rows]
        short_rows = [row for row in rows if len(row) < width]
        # Editors strip the tabs at the ends of lines. That shortens many rows and spares none.
        are_stripped = (
            self.header.separator != " "
            and len(short_rows) > 1
            and lengths_differ
            and all(row[-1] for row in rows)
        )
        for row, number in zip(rows, numbers, strict=True):
            if any(row[width:]) or (len(row) < width and not are_stripped):
                is_split = len(row) > width and "one_b" in self.layout.parents
                pools = " Write several sires as S+T." if is_split else ""
                raise InputError(
                    f"{self.name}, line {number}: the row that starts with "
                    f"{cells.describe(row[0])} has {counted(len(row), 'field')}, but the header "
                    f"has {width}. The file is ragged or cut off; give every row a field for each "
                    f"column, and put quotes around a field that holds the separator.{pools}"
                )
        if are_stripped:
            self.notices.add(
                Notice(
                    "short_rows",
                    f"{len(short_rows):,} rows have fewer fields than the header. Their last "
                    "columns are taken as empty.",
                    place=self.name,
                )
            )
        for row in short_rows:
            row.extend([""] * (width - len(row)))
        return [[row[at] for row in rows] for at in range(width)]

    def _has_row_names(self, rows: list[list[str]]) -> bool:
        """Tell whether each row starts with a name of its own that the header does not count."""
        width = self.width
        has_corner_cell = self.header.names[0] == ""
        first_cells = {row[0] for row in rows}
        if not rows or has_corner_cell or len(first_cells) < len(rows):
            return False
        overfull = [row for row in rows if any(row[width:])]
        if len(overfull) > len(rows) / 2:
            return True
        if any(len(row) <= width for row in rows):
            return False
        if overfull:
            return True
        # One more field that is always empty is a trailing separator, or else an empty last
        # column behind R's row numbers. Only then do the queens stand one field further on.
        return all(row[0].isdigit() for row in rows) and self._has_ids_further_on(rows)

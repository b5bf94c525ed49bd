"""Scan the sheets of an .xls workbook.

Such a file is a small file system, which Microsoft describes in [MS-CFB]. The workbook is one
stream in it, made of the records of [MS-XLS].
"""

import struct
from collections.abc import Iterator, Sequence

from honeybee_ocs.files.text import cells
from honeybee_ocs.files.workbooks.scans.scan import Scan

# The kinds of record. That of a cell starts with its row and its column.
_BEGIN, _END, _SHEET = 0x809, 0x00A, 0x085
_FORMULA, _FLAG_OR_ERROR, _RUN_OF_NUMBERS = 0x006, 0x205, 0x0BD
_NUMBERS_AND_TEXTS = (0x203, 0x27E, 0x0FD, 0x204, 0x0D6)
_FILLED_CELLS = {_FORMULA, _FLAG_OR_ERROR, _RUN_OF_NUMBERS, *_NUMBERS_AND_TEXTS}
_PASSWORD = 0x02F
# Where a cell has its value, and what a formula has there.
_RESULT = slice(6, 14)
_ZERO = bytes(8)
_TEXT_RESULT, _ERROR_RESULT = 0, 2

# Numbers of sectors from this one on end a chain, or mark a sector as unused.
_NO_SECTOR = 0xFFFFFFFA
_ENTRY_BYTES = 128
_SMALL_SECTOR_BYTES = 64
_SMALL_STREAM_BYTES = 4096


def scans_of(content: bytes) -> list[tuple[str, Scan]]:
    """Return the title and the scan of each sheet, in the order of the workbook."""
    stream = _FileSystem(content).workbook_stream()
    scans = []
    for kind, data in _records(stream, 0):
        if kind == _PASSWORD:
            raise ValueError("it has a password")
        if kind == _SHEET:
            (start,) = struct.unpack_from("<I", data)
            scans.append((_title(data), _scan(stream, start)))
    return scans


def _title(sheet_record: bytes) -> str:
    """Return a sheet's title, well enough for a message. Excel 95 has no byte for the encoding."""
    encoding = sheet_record[7]
    if encoding == 1:
        return sheet_record[8:].decode("utf-16-le", errors="replace")
    return sheet_record[7:].lstrip(b"\0").decode("latin-1")


def _scan(stream: bytes, start: int) -> Scan:
    scan = Scan()
    stores_text = False
    for kind, data in _records(stream, start):
        if kind not in _FILLED_CELLS:
            continue
        row, column = struct.unpack_from("<HH", data)
        last_column = int.from_bytes(data[-2:], "little") if kind == _RUN_OF_NUMBERS else column
        for filled in range(column, last_column + 1):
            scan.add_value(row, filled)
        if _is_error(kind, data):
            scan.marks[row, column] = cells.ERROR_VALUE
        elif kind == _FORMULA and data[_RESULT] == _ZERO:
            scan.zeros.append((row, column))
        elif kind == _FORMULA and _result_kind(data) == _TEXT_RESULT:
            stores_text = True
    if stores_text:
        scan.zeros.clear()
    return scan


def _is_error(kind: int, data: bytes) -> bool:
    if kind == _FLAG_OR_ERROR:
        return data[_RESULT][1] == 1
    return kind == _FORMULA and _result_kind(data) == _ERROR_RESULT


def _result_kind(formula: bytes) -> int | None:
    """A result that is no number ends in FFFF, and starts with its kind."""
    result = formula[_RESULT]
    return result[0] if result.endswith(b"\xff\xff") else None


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Yield the kind and the data of the records of one sheet, but not those of its charts."""
    depth = 0
    while at + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, at)
        at += 4 + length
        if kind == _BEGIN:
            depth += 1
        elif kind == _END:
            depth -= 1
            if depth <= 0:
                return
        elif depth == 1:
            yield kind, stream[at - length : at]


class _FileSystem:
    """Sectors of equal size, and a table that names for each the next one of its stream."""

    def __init__(self, content: bytes) -> None:
        (power_of_two,) = struct.unpack_from("<H", content, 0x1E)
        (self._directory,) = struct.unpack_from("<I", content, 0x30)
        (self._small_table,) = struct.unpack_from("<I", content, 0x3C)
        (more_of_table,) = struct.unpack_from("<I", content, 0x44)
        # The header takes the place of the first sector.
        self._sectors = _split(content, 1 << power_of_two)[1:]

        # The header lists the first sectors of the table, and a chain of sectors lists the rest.
        table_sectors = list(_numbers(content[0x4C:0x200]))
        while more_of_table < len(self._sectors) and len(table_sectors) < len(self._sectors):
            *listed, more_of_table = _numbers(self._sectors[more_of_table])
            table_sectors.extend(listed)
        used = [self._sectors[at] for at in table_sectors if at < len(self._sectors)]
        self._table = _numbers(b"".join(used))

    def workbook_stream(self) -> bytes:
        root, *entries = _split(self._stream(self._directory), _ENTRY_BYTES)
        by_name = {_name(entry): entry for entry in reversed(entries)}
        entry = by_name.get("workbook") or by_name.get("book")
        if entry is None:
            raise ValueError("it holds no sheets, or has a password")
        first, length = _extent(entry)
        if length >= _SMALL_STREAM_BYTES:
            return self._stream(first)
        # Small streams share the stream of the root, with sectors and a table of their own.
        first_of_root, _ = _extent(root)
        small_sectors = _split(self._stream(first_of_root), _SMALL_SECTOR_BYTES)
        return _chained(small_sectors, _numbers(self._stream(self._small_table)), first)

    def _stream(self, first: int) -> bytes:
        return _chained(self._sectors, self._table, first)


def _name(entry: bytes) -> str:
    return entry[:64].decode("utf-16-le", errors="replace").partition("\0")[0].lower()


def _extent(entry: bytes) -> tuple[int, int]:
    """Return the first sector and the length of the stream that a directory's entry names."""
    first, length = struct.unpack_from("<II", entry, 0x74)
    return first, length


def _chained(sectors: Sequence[bytes], table: Sequence[int], sector: int) -> bytes:
    pieces: list[bytes] = []
    while sector < _NO_SECTOR:
        if sector >= len(sectors) or len(pieces) > len(sectors):
            raise ValueError("it is damaged or cut off")
        pieces.append(sectors[sector])
        sector = table[sector]
    return b"".join(pieces)


def _split(content: bytes, size: int) -> list[bytes]:
    return [content[at : at + size] for at in range(0, len(content), size)]


def _numbers(content: bytes) -> tuple[int, ...]:
    return struct.unpack_from(f"<{len(content) // 4}I", content)

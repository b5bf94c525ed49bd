"""Scan a sheet of an .xlsb workbook, whose records Microsoft describes in [MS-XLSB]."""

from collections.abc import Iterator

from honeybee_ocs.files.text import cells
from honeybee_ocs.files.workbooks.scans.package import Package
from honeybee_ocs.files.workbooks.scans.scan import Scan

# The kinds of record. That of a row starts with its number, and that of a cell with its column.
_ROW = 0
_FILLED_CELLS = range(2, 12)
_ERROR_CELLS = (3, 11)
_SHEET = 156
# The record of a sheet has two numbers, then the ID of its link and its title.
_LINK_OFFSET = 8


def scan_of(package: Package, title: str) -> Scan:
    scan = Scan()
    row = 0
    for kind, data in _records(package.read(_part_of(package, title))):
        if kind == _ROW:
            row = _number(data)
        elif kind in _FILLED_CELLS:
            column = _number(data)
            scan.add_value(row, column)
            if kind in _ERROR_CELLS:
                scan.marks[row, column] = cells.ERROR_VALUE
    return scan


def _part_of(package: Package, title: str) -> str:
    main_part = package.main_part()
    links = {}
    for kind, data in _records(package.read(main_part)):
        if kind == _SHEET:
            link, rest = _text(data[_LINK_OFFSET:])
            name, _ = _text(rest)
            links[name] = link
    return package.links_of(main_part)[links[title]]


def _records(content: bytes) -> Iterator[tuple[int, bytes]]:
    """Yield the kind and the data of each record."""
    at = 0
    while at < len(content):
        kind, at = _short_number(content, at)
        length, at = _short_number(content, at)
        yield kind, content[at : at + length]
        at += length


def _short_number(content: bytes, at: int) -> tuple[int, int]:
    """Return a number and where it ends. A byte has 7 bits of it; the 8th says that more come."""
    number = 0
    for shift in (0, 7, 14, 21):
        byte = content[at]
        at += 1
        number |= (byte & 0x7F) << shift
        if byte < 0x80:
            break
    return number, at


def _number(data: bytes) -> int:
    return int.from_bytes(data[:4], "little")


def _text(data: bytes) -> tuple[str, bytes]:
    """Return the text that `data` starts with, after its length, and the rest of `data`."""
    end = 4 + 2 * _number(data)
    return data[4:end].decode("utf-16-le", errors="replace"), data[end:]

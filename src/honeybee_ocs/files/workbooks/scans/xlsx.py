"""Scan a sheet of an .xlsx workbook."""

import io
import re
from collections.abc import Iterator
from functools import cache
from string import digits
from xml.etree.ElementTree import Element, fromstring, iterparse

from honeybee_ocs.files.text import cells
from honeybee_ocs.files.workbooks.scans.package import Package
from honeybee_ocs.files.workbooks.scans.scan import Scan, can_be_held, column_index

_USUAL_CELL = re.compile(rb'<c r="([A-Z]+)')
_USUAL_ADDRESS = re.compile(rb'<c r="[A-Z]+(\d+)"')
# A sheet without any of these has no formula, no error value and no cell without attributes.
_UNUSUAL = (b"<f", b":f", b'"e"', b"'e'", b"<c>")


def scan_of(package: Package, title: str) -> Scan:
    main_part = package.main_part()
    book = fromstring(package.read(main_part))
    sheet = next(sheet for sheet in book.iterfind(".//{*}sheet") if sheet.get("name") == title)
    link = next(value for name, value in sheet.items() if name.endswith("}id"))
    xml = package.read(package.links_of(main_part)[link])

    quick = _of_plain_sheet(xml)
    if quick is not None and can_be_held(quick):
        return quick
    settings = book.iterfind("{*}calcPr")
    is_stale = any(setting.get("fullCalcOnLoad") in ("1", "true") for setting in settings)
    return _parsed(xml, is_stale)


def _of_plain_sheet(xml: bytes) -> Scan | None:
    """Scan a sheet of nothing but values without a parser, which would double the reading time.

    Cells that are empty but formatted count here, so the size may be too large, but not too small.
    """
    start = xml.find(b"<sheetData>")
    end = xml.rfind(b"</sheetData>")
    if start < 0 or any(xml.find(sign, start, end) >= 0 for sign in _UNUSUAL):
        return None
    columns = _USUAL_CELL.findall(xml)
    last_cell = _USUAL_ADDRESS.match(xml, xml.rfind(b"<c "))
    if last_cell is None or len(columns) != xml.count(b"<c "):
        return None
    last_column = max(column_index(letters.decode()) for letters in set(columns))
    return Scan(height=int(last_cell[1]), width=last_column + 1, values=xml.count(b"</c>"))


def _parsed(xml: bytes, is_stale: bool) -> Scan:
    """Scan any sheet. A row or a cell without an address follows the one before it."""
    scan = Scan()
    index_of = cache(column_index)
    row = -1
    for row_element in _rows(xml):
        row = int(row_element.attrib["r"]) - 1 if "r" in row_element.attrib else row + 1
        formula_tag = row_element.tag.removesuffix("row") + "f"
        column = -1
        for cell in row_element:
            column += 1
            if address := cell.get("r"):
                letters = address.rstrip(digits)
                column = index_of(letters)
                row = int(address[len(letters) :]) - 1
            if len(cell) == 0:
                continue
            scan.add_value(row, column)
            if cell.get("t") == "e":
                scan.marks[row, column] = cells.ERROR_VALUE
            elif cell.find(formula_tag) is not None and not _has_result(cell, is_stale):
                scan.marks[row, column] = cells.UNCALCULATED
    return scan


def _rows(xml: bytes) -> Iterator[Element]:
    """Yield each row with its cells, and forget them afterwards."""
    for _, element in iterparse(io.BytesIO(xml.lstrip())):
        # The anchor of a button has a `row` too, but one without cells.
        if element.tag.endswith("row"):
            yield element
            element.clear()


def _has_result(cell: Element, is_stale: bool) -> bool:
    """Tell whether the result of a cell's formula is stored with it.

    A workbook `is_stale` if it asks to be calculated when it is opened. Programs that cannot
    calculate do so, and some of them store 0 for every formula.
    """
    namespace = cell.tag.removesuffix("c")
    stored = cell.findtext(namespace + "v")
    if stored is None:
        return cell.find(namespace + "is") is not None
    if stored == "":
        # A formula such as =IF(A1="","",A1) may well give an empty text.
        return cell.get("t") == "str"
    return not (is_stale and stored == "0")

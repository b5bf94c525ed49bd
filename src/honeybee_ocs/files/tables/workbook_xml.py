"""What calamine does not tell of a workbook, taken from its XML.

It reads an error value and an uncalculated formula as empty, which in a pedigree would mean an
unknown parent. It sees no merged cells in .ods, and holds a sheet as one rectangle however sparse.
"""

import posixpath
import re
from dataclasses import dataclass, field
from xml.etree import ElementTree
from zipfile import ZipFile

from honeybee_ocs.files.text import cells

Place = tuple[int, int]

_CELL = rb"<(?:\w+:)?c\b(?=[^>]*\br=[\"']([A-Z]+)(\d+))"
_FILLED = re.compile(_CELL + rb"[^>]*(?<!/)>")
_ERROR = _CELL + rb"[^>]*\bt=[\"']e[\"']"
_UNCALCULATED = (
    _CELL + rb"(?![^>]*\bt=[\"']str)[^>]*>\s*<(?:\w+:)?f\b(?:[^>]*/>|[^>]*>[^<]*<[^>]*>)\s*"
    rb"(?:<(?:\w+:)?v\s*/>|<(?:\w+:)?v>%b</(?:\w+:)?v>)?\s*</(?:\w+:)?c>"
)


@dataclass
class Hidden:
    """The `marks` of cells without a value, `merged` ranges, and the `size` up to the `corner`."""

    marks: dict[Place, str] = field(default_factory=dict)
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    corner: str = "A1"
    size: int = 0


def hidden_in(archive: ZipFile | None, title: str) -> Hidden:
    names = archive.namelist() if archive else []
    if archive and "xl/workbook.xml" in names:
        return _in_xlsx(archive, title)
    return (
        _in_ods(archive.read("content.xml"), title)
        if archive and "content.xml" in names
        else Hidden()
    )


def _in_xlsx(archive: ZipFile, title: str) -> Hidden:
    book = archive.read("xl/workbook.xml")
    sheet = next(
        s for s in ElementTree.fromstring(book).iterfind(".//{*}sheet") if s.get("name") == title
    )
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(
        link.attrib["Target"] for link in links if link.get("Id") == _attributes(sheet)["id"]
    )
    xml = archive.read(posixpath.join("/xl", target)[1:])

    letters, last_row = {b"A"}, b"1"
    for found in _FILLED.finditer(xml):
        letters.add(found[1])
        last_row = found[2]
    last_column = max(letters, key=_column_number)
    patterns = {cells.ERROR_VALUE: _ERROR} if re.search(rb"t=[\"']e[\"']", xml) else {}
    if re.search(rb"[<:]f[ >/]", xml):
        # A program that cannot calculate may store 0 for each formula, and ask for a calculation.
        patterns[cells.UNCALCULATED] = _UNCALCULATED % (b"0?" * (b'fullCalcOnLoad="1"' in book))
    marks = {
        (int(digits) - 1, _column_number(column) - 1): mark
        for mark, pattern in patterns.items()
        for column, digits in re.findall(pattern, xml)
    }
    return Hidden(
        marks, [], (last_column + last_row).decode(), _column_number(last_column) * int(last_row)
    )


def _in_ods(xml: bytes, title: str) -> Hidden:
    hidden, row = Hidden(), 0
    if b"-spanned=" not in xml and b'value-type="error"' not in xml:
        return hidden
    tables = ElementTree.fromstring(xml).iterfind(".//{*}table")
    for line in next(t for t in tables if _attributes(t).get("name") == title).iterfind(
        ".//{*}table-row"
    ):
        column = 0
        for cell in line:
            given = _attributes(cell)
            down, across = (
                int(given.get(f"number-{side}-spanned", 1)) for side in ("rows", "columns")
            )
            if down * across > 1:
                hidden.merged.append(((row, column), (row + down - 1, column + across - 1)))
            if any(name.endswith("value-type") and kind == "error" for name, kind in cell.items()):
                hidden.marks[row, column] = cells.ERROR_VALUE
            column += int(given.get("number-columns-repeated", 1))
        row += int(_attributes(line).get("number-rows-repeated", 1))
    return hidden


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.items()}


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))

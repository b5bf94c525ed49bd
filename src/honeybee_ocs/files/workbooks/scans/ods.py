"""Scan the sheets of an .ods workbook, which are all in one XML document."""

import re
from collections.abc import Collection
from xml.parsers import expat

from honeybee_ocs.files.text import cells
from honeybee_ocs.files.workbooks.scans.scan import Place, Scan

_CELLS = ("table:table-cell", "table:covered-table-cell")
_VALUES = frozenset(
    f"office:{name}"
    for name in ("value-type", "value", "string-value", "date-value", "time-value", "boolean-value")
)
_MOST_COLUMNS = 16_384
_START_TAG = re.compile(rb"""<(?:[^>"']|"[^"]*"|'[^']*')*>""")
_DRAWING_TAG = re.compile(rb"""</?draw:(?:[^>"']|"[^"]*"|'[^']*')*>""")


class Document:
    """The `scans` of all sheets, by title.

    The format writes equal neighbours once, with the number of times that they are repeated. So a
    few bytes can stand for a million rows.
    """

    def __init__(self, xml: bytes) -> None:
        self.scans: dict[str, Scan] = {}
        self._xml = _without_drawings(xml)
        self._starts: dict[str, int] = {}
        self._sheet = Scan()
        self._rows = range(0)
        self._next_column = 0
        self._bare_formula: list[Place] = []
        self._empty_formula: int | None = None
        self._parser = expat.ParserCreate()
        self._parser.StartElementHandler = self._start_element
        self._parser.Parse(self._xml, True)
        del self._parser

    def without(self, titles: Collection[str]) -> bytes:
        """Return the document without its drawings, and with these sheets emptied."""
        xml = self._xml
        for start in sorted((self._starts[title] for title in titles), reverse=True):
            start_tag = _START_TAG.match(xml, start)
            assert start_tag is not None
            xml = xml[: start_tag.end()] + xml[xml.index(b"</table:table>", start) :]
        return xml

    def _start_element(self, name: str, attributes: dict[str, str]) -> None:
        if name == "text:p":
            # LibreOffice stores a formula's empty result as a paragraph, without a type of value.
            while self._bare_formula:
                del self._sheet.marks[self._bare_formula.pop()]
            if self._empty_formula is not None:
                self._parser.CharacterDataHandler = self._shown_text
        elif name in _CELLS:
            self._start_cell(attributes)
        elif name == "table:table-row":
            repeats = int(attributes.get("table:number-rows-repeated", 1))
            self._rows = range(self._rows.stop, self._rows.stop + repeats)
            self._next_column = 0
        elif name == "table:table":
            self._start_sheet(attributes)

    def _start_sheet(self, attributes: dict[str, str]) -> None:
        self._sheet = Scan()
        self._rows = range(0)
        self._bare_formula = []
        if (title := attributes.get("table:name")) is not None:
            self.scans[title] = self._sheet
            self._starts[title] = self._parser.CurrentByteIndex

    def _start_cell(self, attributes: dict[str, str]) -> None:
        first = self._next_column
        self._next_column += int(attributes.get("table:number-columns-repeated", 1))
        self._bare_formula = []
        self._empty_formula = None
        self._parser.CharacterDataHandler = None
        if (
            "table:number-rows-spanned" in attributes
            or "table:number-columns-spanned" in attributes
        ):
            self._note_merged(first, attributes)

        has_value = not _VALUES.isdisjoint(attributes)
        if "error" in attributes.values() and _is_error(attributes):
            self._mark(first, cells.ERROR_VALUE)
        elif has_value:
            self._sheet.add_value(self._rows.stop - 1, self._next_column - 1)
            if "table:formula" in attributes and attributes.get("office:string-value") == "":
                self._empty_formula = first
        elif "table:formula" in attributes:
            self._bare_formula = self._mark(first, cells.UNCALCULATED)

    def _shown_text(self, text: str) -> None:
        """Plain ODF has no type for an error. Its value is an empty text, which shows as #REF!."""
        if self._empty_formula is not None and text.startswith(("#", "Err:")):
            self._mark(self._empty_formula, cells.ERROR_VALUE)
        self._parser.CharacterDataHandler = None

    def _note_merged(self, left: int, attributes: dict[str, str]) -> None:
        top = self._rows.start
        bottom = top + int(attributes.get("table:number-rows-spanned", 1)) - 1
        right = left + int(attributes.get("table:number-columns-spanned", 1)) - 1
        if (bottom, right) != (top, left):
            self._sheet.merged.append(((top, left), (bottom, right)))

    def _mark(self, first: int, mark: str) -> list[Place]:
        """Mark the cell that has just started, and its repeats, and return their places."""
        self._sheet.add_value(self._rows.stop - 1, self._next_column - 1)
        columns = range(first, self._next_column)
        # A column is refused at its first mark, so the repeats of a row need none.
        places = [(self._rows.start, column) for column in columns[:_MOST_COLUMNS]]
        self._sheet.marks.update(dict.fromkeys(places, mark))
        return places


def _without_drawings(xml: bytes) -> bytes:
    """Cut out text boxes and other shapes, whose words calamine would add to their cell's."""
    if b"<draw:" not in xml:
        return xml
    kept, position, depth = [], 0, 0
    for tag in _DRAWING_TAG.finditer(xml):
        if depth == 0:
            kept.append(xml[position : tag.start()])
        if tag[0].startswith(b"</"):
            depth -= 1
        elif not tag[0].endswith(b"/>"):
            depth += 1
        position = tag.end()
    return b"".join([*kept, xml[position:]])


def _is_error(attributes: dict[str, str]) -> bool:
    """Excel and LibreOffice both call the type `error`, but in different namespaces."""
    return any(
        name.endswith(":value-type") and kind == "error" for name, kind in attributes.items()
    )

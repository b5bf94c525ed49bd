"""Write tables as the sheets of an .xlsx workbook, the same bytes on every run."""

import io
import math
from bisect import bisect_right
from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from itertools import accumulate, groupby
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from honeybee_ocs.errors import OutputError
from honeybee_ocs.files.text.writing import DECIMALS, ColumnList, Marked
from honeybee_ocs.numerals import rounded

# A sheet has one row more, for the header.
_MOST_ROWS = 1_048_575
# A workbook records when it was made. A fixed date keeps the bytes the same.
_CREATED = datetime(2000, 1, 1)
# The widths of columns, in characters.
_LEAST_WIDTH = 8
_MOST_WIDTH = 60
_MARGIN = 3
# A page holds so many upright, and so many on its side at the smallest legible scale.
_UPRIGHT_WIDTH = 95
_LEGIBLE_WIDTH = 180
_LEGIBLE_PERCENT = 70
# A table of several pages is not shrunk to fit, so its pages leave room for a wider font.
_WIDTH_OF_ONE_OF_SEVERAL = 135
# In points.
_LINE_HEIGHT = 15
# XlsxWriter's codes for a size of paper, and for hiding no grid lines.
_A4 = 9
_GRID_ON_PAPER = 0


def workbook_bytes(sheets: Mapping[str, ColumnList], hidden: Collection[str] = ()) -> bytes:
    """Return a workbook with a sheet for each table. It opens on the first.

    Names go into cells that are formatted as text, so that none becomes a date or a formula.
    """
    buffer = io.BytesIO()
    with Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"created": _CREATED})
        bold = book.add_format({"bold": True, "text_wrap": True})
        marked = book.add_format({"bold": True, "bg_color": "#FFF4CF", "border": 1})
        as_text = book.add_format({"num_format": "@", "indent": 1})
        for title, columns in sheets.items():
            if any(len(values) > _MOST_ROWS for _, values in columns):
                raise OutputError(f"the {title} are too many for a workbook. No file was changed.")
            sheet = book.add_worksheet(title)
            if title in hidden:
                sheet.hide()
            _keep_headers_in_sight(sheet, [name for name, _ in columns])
            _fit_to_paper(sheet, columns)
            for column, (name, values) in enumerate(columns):
                sheet.write_string(0, column, name, bold)
                for row, value in enumerate(values, 1):
                    if isinstance(value, str):
                        sheet.write_string(row, column, value, as_text)
                    elif value is not None and not math.isnan(value):
                        style = marked if isinstance(value, Marked) else None
                        sheet.write_number(row, column, rounded(value, DECIMALS), style)
                # An ID that is typed into an empty cell should stay text too.
                holds_names = not any(isinstance(value, int | float) for value in values)
                sheet.set_column(
                    column, column, _width(name, values), as_text if holds_names else None
                )
    return buffer.getvalue()


def _keep_headers_in_sight(sheet: Worksheet, headers: Sequence[str]) -> None:
    """Keep the header and the first column on the screen, and on every printed page."""
    sheet.freeze_panes(1, 1)
    sheet.set_row(0, _LINE_HEIGHT * max(header.count("\n") + 1 for header in headers))
    sheet.repeat_rows(0)
    sheet.repeat_columns(0)


def _fit_to_paper(sheet: Worksheet, columns: ColumnList) -> None:
    """Print one page wide if that is legible, and else on several pages.

    A wide table with `Marked` cells is printed only as far as those reach, or to the page's end.
    """
    ends = list(accumulate(_width(name, values) for name, values in columns))
    marked = [at for at, (_, values) in enumerate(columns) if Marked in map(type, values)]
    last = len(ends) - 1
    if marked:
        last = max(marked[-1], bisect_right(ends, _LEGIBLE_WIDTH) - 1)
        sheet.print_area(0, 0, max(len(values) for _, values in columns), last)
    if ends[last] <= _LEGIBLE_WIDTH:
        sheet.fit_to_pages(1, 0)
    else:
        sheet.set_print_scale(_LEGIBLE_PERCENT)
        sheet.set_v_pagebreaks(_page_breaks([name for name, _ in columns][: last + 1], ends))
    if ends[last] > _UPRIGHT_WIDTH:
        sheet.set_landscape()
    sheet.set_paper(_A4)
    sheet.hide_gridlines(_GRID_ON_PAPER)
    sheet.set_header("&L&A&R&P")


def _page_breaks(headers: Sequence[str], ends: Sequence[int]) -> list[int]:
    """Return the columns that begin a new page. `ends` are the right edges of the columns.

    Headers that differ only in their last line, such as those of one mate, stay on one page.
    """
    breaks, left_edge = [], 0
    for _, run in groupby(enumerate(headers), lambda one: one[1].rsplit("\n", 1)[0]):
        together = [at for at, _ in run]
        if together[0] and ends[together[-1]] - left_edge > _WIDTH_OF_ONE_OF_SEVERAL:
            breaks.append(together[0])
            # The first column is repeated on each page.
            left_edge = ends[together[0] - 1] - ends[0]
    return breaks


def _width(name: str, values: Sequence[Any]) -> int:
    texts = [*name.split("\n"), *(value for value in values if isinstance(value, str))]
    longest = max(map(len, texts))
    return min(max(longest, _LEAST_WIDTH), _MOST_WIDTH) + _MARGIN

"""Write an empty workbook for people to fill in, with formats, help and drop-downs."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

HELP_SHEET = "help"

_LAST_ROW = 1_048_575
# The widths of columns, in characters.
_TEXT_WIDTH, _NUMBER_WIDTH, _HELP_WIDTH = 20, 13, 95


@dataclass(frozen=True)
class Column:
    """A column with its line of `help`, which may have up to 255 characters.

    Attributes:
        is_text: Whether it is formatted as text, so that an ID such as 1-2-23 becomes no date.
        choices: The words of its drop-down, if it has one.
        cells: What stands below the header already.
        choices_by_row: The drop-downs of single cells among those.
    """

    header: str
    help: str
    is_text: bool = True
    choices: Sequence[str] = ()
    cells: Sequence[str] = ()
    choices_by_row: Sequence[Sequence[str]] = ()


def template_bytes(sheets: Mapping[str, Sequence[Column]]) -> bytes:
    """Return the workbook. Its last sheet lists the help, which each header also shows."""
    buffer = io.BytesIO()
    with Workbook(buffer, {"in_memory": True}) as book:
        as_text = book.add_format({"num_format": "@"})
        bold = book.add_format({"bold": True, "bg_color": "#FFF4CF", "bottom": 1})
        for title, columns in sheets.items():
            sheet = book.add_worksheet(title)
            sheet.freeze_panes(1, 0)
            for at, column in enumerate(columns):
                width = max(
                    [_TEXT_WIDTH if column.is_text else _NUMBER_WIDTH, *map(len, column.cells)]
                )
                sheet.set_column(at, at, width, as_text if column.is_text else None)
                sheet.write_string(0, at, column.header, bold)
                for row, cell in enumerate(column.cells, 1):
                    sheet.write_string(row, at, cell, as_text)
                _add_help_and_choices(sheet, at, column)

        sheet = book.add_worksheet(HELP_SHEET)
        sheet.set_column(0, 1, _NUMBER_WIDTH, book.add_format({"valign": "top"}))
        sheet.set_column(2, 2, _HELP_WIDTH, book.add_format({"text_wrap": True, "valign": "top"}))
        sheet.write_row(0, 0, ["sheet", "column", "what to write"], bold)
        lines = [(title, one.header, one.help) for title, own in sheets.items() for one in own]
        for row, line in enumerate(lines, 1):
            sheet.write_row(row, 0, line)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
    return buffer.getvalue()


def _add_help_and_choices(sheet: Worksheet, at: int, column: Column) -> None:
    sheet.data_validation(0, at, 0, at, {"validate": "any", "input_message": column.help})
    if column.choices:
        sheet.data_validation(1, at, _LAST_ROW, at, _drop_down(column.choices))
    for row, choices in enumerate(column.choices_by_row, 1):
        if choices:
            sheet.data_validation(row, at, row, at, _drop_down(choices))


def _drop_down(choices: Sequence[str]) -> dict[str, object]:
    """A drop-down only offers its words. Other text, such as a station's name, is taken too."""
    return {"validate": "list", "source": list(choices), "show_error": False}

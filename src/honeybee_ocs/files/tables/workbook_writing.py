"""Write tables as the sheets of an .xlsx workbook, the same bytes on every run."""

import io
import math
from collections.abc import Mapping
from datetime import datetime

from xlsxwriter import Workbook

from honeybee_ocs.errors import OutputError
from honeybee_ocs.files.text.writing import Columns
from honeybee_ocs.numerals import rounded

_MOST_ROWS = 1_048_575


def workbook_bytes(sheets: Mapping[str, Columns]) -> bytes:
    """Text goes into cells formatted as text, so that no ID becomes a date or a formula."""
    buffer = io.BytesIO()
    with Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})
        bold, text = book.add_format({"bold": True}), book.add_format({"num_format": "@"})
        for title, columns in sheets.items():
            sheet = book.add_worksheet(title)
            sheet.freeze_panes(1, 0)
            for column, (name, values) in enumerate(columns.items()):
                if len(values) > _MOST_ROWS:
                    raise OutputError(
                        f"the {title} are too many for a workbook. No file was changed."
                    )
                sheet.write_string(0, column, name, bold)
                for row, value in enumerate(values, 1):
                    if isinstance(value, str):
                        sheet.write_string(row, column, value, text)
                    elif not math.isnan(value):
                        sheet.write_number(row, column, rounded(value, 5))
                texts = [name, *(value for value in values if isinstance(value, str))]
                sheet.set_column(column, column, min(60, max(8, *map(len, texts))) + 3)
    return buffer.getvalue()

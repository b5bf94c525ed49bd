"""Read tables and matrices from DataFrames and workbooks. Importing this imports pandas."""

import io
import warnings
import zipfile
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from honeybee_ocs.errors import InputError
from honeybee_ocs.files import cells
from honeybee_ocs.files.labels import Labels
from honeybee_ocs.files.source import Source
from honeybee_ocs.files.table import Layout, Table, check_row_count
from honeybee_ocs.population.checks import NamedMatrix

_MOST_WORKBOOK_BYTES = 256 << 20
_TITLE_ROWS = 50


def table_of_frame(frame: object, name: str, layout: Layout) -> Table:
    """Take the columns of `layout` from a DataFrame; the queens may be its index."""
    frame = _checked(frame, name)
    check_row_count(name, len(frame))
    header = _texts(frame.columns)
    # An unnamed index of numbers may be what is left of row numbers after filtering.
    holds_ids = (
        layout.recognise([str(frame.index.name)]) == ["queen"]
        or frame.index.inferred_type == "string"
    )
    if holds_ids and "queen" not in layout.recognise(header):
        frame = pd.concat([frame.index.to_series(name="queen"), frame], axis=1)
        header = ["queen", *header]
    positions = layout.positions(name, header)
    columns = {column: _texts(frame.iloc[:, at].tolist()) for column, at in positions.items()}
    return Table(name, columns, range(1, len(frame) + 1), header, "row")


def matrix_of_frame(frame: object, name: str, ids: Sequence[str]) -> NamedMatrix:
    """Copy the rows and columns of `ids` out of a DataFrame that is labelled by ID."""
    frame = _checked(frame, name)
    labels = Labels(name, ids, _texts(frame.columns))
    row_labels = _texts(frame.index)
    rows = np.zeros(len(ids), dtype=int)
    for row, label in enumerate(row_labels):
        if (queen := labels.add_row(label, f"row {row + 1}")) is not None:
            rows[queen] = row
    labels.check_rows()
    part = frame.iloc[rows, labels.columns]
    try:
        values = np.array(part.to_numpy(dtype=float), order="C")
    except (TypeError, ValueError):
        values = np.array([[cells.number(cell) for cell in _texts(row)] for row in part.to_numpy()])
    if len(bad := np.argwhere(~(np.abs(values) < 1e6))):
        row, column = bad[0]
        raise InputError(
            f"{name}: the value for {ids[row]} with {ids[column]} is {part.iat[row, column]!s}. "
            "Every kinship must be a finite number."
        )
    return NamedMatrix(values, name)


def table_of_workbook(source: Source, role: str, layout: Layout) -> Table:
    """Read the sheet of an .xlsx workbook that has the columns of `layout`."""
    sheets = {title: rows for title, rows in _sheets(source).items() if rows}
    if not sheets:
        raise InputError(
            f"{source.name}: the workbook is empty. It needs a header and a row per queen."
        )
    found = {
        title: [
            len(set(layout.recognise(row)) & set(layout.required)) for row in rows[:_TITLE_ROWS]
        ]
        for title, rows in sheets.items()
    }
    most = max(map(max, found.values()))
    fitting = [title for title in sheets if most in found[title]]
    title, *others = [title for title in fitting if title.lower() == role] or fitting
    rows, first = sheets[title], found[title].index(most)
    positions = layout.positions(f"{source.name}, sheet {title}, row {first + 1}", rows[first])
    if others:
        raise InputError(
            f"{source.name}: the sheets {title} and {others[0]} both have the needed columns. "
            f"Name the right one {role}."
        )
    body = [
        index
        for index in range(first + 1, len(rows))
        if any(rows[index]) and not (rows[index][0].startswith("#") and not any(rows[index][1:]))
    ]
    columns = {name: [rows[index][at] for index in body] for name, at in positions.items()}
    return Table(source.name, columns, [index + 1 for index in body], rows[first], "row")


def _sheets(source: Source) -> dict[str, list[list[str]]]:
    content = io.BytesIO(source.content(_MOST_WORKBOOK_BYTES))
    try:
        with zipfile.ZipFile(content) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > _MOST_WORKBOOK_BYTES:
            raise InputError(
                f"{source.name}: the workbook unpacks to {unpacked >> 20} MiB, past the limit of "
                f"{_MOST_WORKBOOK_BYTES >> 20} MiB. Save the sheet as tab-separated text."
            )
        with warnings.catch_warnings():
            # openpyxl warns about styles and extensions that it drops; only the values matter.
            warnings.filterwarnings("ignore", module="openpyxl")
            frames = pd.read_excel(
                content,
                sheet_name=None,
                header=None,
                dtype=object,
                na_filter=False,
                engine="openpyxl",
            )
    except ImportError:
        raise InputError(
            f"{source.name}: reading .xlsx needs openpyxl, which comes with the xlsx extra, "
            "honeybee-ocs[xlsx]. Run pip install openpyxl, or save the sheet as CSV."
        ) from None
    except InputError:
        raise
    except Exception as error:  # A damaged workbook can raise nearly anything.
        raise InputError(
            f"{source.name}: the file is a zip archive, but not a readable .xlsx workbook "
            f"({error}). Save it again as .xlsx or as tab-separated text."
        ) from None
    # Empty cells arrive as "". Only error values such as #REF! arrive as NaN.
    return {
        str(title): [_texts(row) for row in np.where(frame.isna(), "#ERROR!", frame.to_numpy())]
        for title, frame in frames.items()
    }


def _checked(frame: object, name: str) -> pd.DataFrame:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            f"{name} must be a path or a pandas DataFrame, not {type(frame).__name__}."
        )
    return frame


def _texts(values: Iterable[Any]) -> list[str]:
    return [cells.clean(value) if isinstance(value, str) else _text(value) for value in values]


def _text(value: Any) -> str:
    if isinstance(value, float | np.floating):
        # A column of whole-number IDs turns into floats as soon as one is missing.
        return "" if np.isnan(value) else repr(float(value)).removesuffix(".0")
    return "" if value is None or value is pd.NA or value is pd.NaT else str(value)

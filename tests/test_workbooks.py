"""Workbooks are read as their sheets look, and only as far as needed."""

import openpyxl
import pytest

import honeybee_ocs as ocs
from honeybee_ocs.files.tables import workbook

FAMILY = [["queen", "dam"], ["M", None], ["A", "M"]]


def saved(path, **sheets):
    """Save sheets that are lists of rows, or cells by their address."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, content in sheets.items():
        sheet = book.create_sheet(title)
        for row in content:
            if isinstance(row, dict):
                for address, value in row.items():
                    sheet[address] = value
            elif isinstance(row, str):
                sheet.merge_cells(row)
            else:
                sheet.append(row)
    book.save(path / "book.xlsx")
    return path / "book.xlsx"


@pytest.mark.parametrize("stray", ["XFD100", "XFD1048576"])
def test_a_stray_cell_on_another_sheet_does_no_harm(tmp_path, stray):
    path = saved(tmp_path, notes=[["notes"], {stray: 1}], bees=FAMILY)
    assert ocs.pedigree_kinships(path).K_QQ.loc["A", "M"] == 0.25


def test_no_other_sheet_is_parsed_if_one_has_the_tables_name(tmp_path, monkeypatch):
    parsed, rows = set(), workbook.Workbook.rows
    monkeypatch.setattr(workbook.Workbook, "rows", lambda *a: parsed.add(a[1]) or rows(*a))
    ocs.pedigree_kinships(saved(tmp_path, other=FAMILY, Pedigree=FAMILY))
    assert parsed == {"Pedigree"}


def test_the_cells_of_the_needed_sheet_are_capped(tmp_path):
    with pytest.raises(ocs.InputError, match=r"reaches to XFD1048576, past the limit.*stray"):
        ocs.pedigree_kinships(saved(tmp_path, bees=[*FAMILY, {"XFD1048576": 1}]))

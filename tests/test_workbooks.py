"""Workbooks are read as their sheets look, and only as far as needed. Plans are written as one."""

import zipfile
from datetime import date, time

import openpyxl
import pytest
import xlsxwriter
from cases import SMALL, flags, read, read_case, write_case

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
    monkeypatch.setattr(
        workbook.Workbook, "rows", lambda *a, **k: parsed.add(a[1]) or rows(*a, **k)
    )
    ocs.pedigree_kinships(saved(tmp_path, other=FAMILY, Pedigree=FAMILY))
    assert parsed == {"Pedigree"}


def test_the_cells_of_the_needed_sheet_are_capped(tmp_path):
    with pytest.raises(ocs.InputError, match=r"reaches to XFD1048576, past the limit.*stray"):
        ocs.pedigree_kinships(saved(tmp_path, bees=[*FAMILY, {"XFD1048576": 1}]))


def test_merged_cells_are_filled_but_not_a_title_or_a_header(tmp_path):
    rows = [["Our bees"], ["queen", "dam", "one_b"], [], ["A", "M"], ["B"], ["C", "M"]]
    path = saved(tmp_path, bees=[*rows, "A1:C1", "A2:A3", "B4:B5", "B6:C6"])
    table = ocs.describe_pedigree(path).pedigree.fillna("")[["queen", "dam", "one_b"]]
    assert table.to_numpy().tolist() == [
        ["A", "M", ""],
        ["B", "M", ""],
        ["C", "M", "M"],
        ["M", "", ""],
    ]


@pytest.mark.parametrize(
    ("dam", "words"),
    [
        ("=A2", "row 4: dam is a formula without a stored value"),
        (date(2023, 1, 6), "row 4.*is a date.*Format the column as text"),
        (time(1, 2), "row 4.*is a date"),
        (1234567890123450000, "row 4.*is a rounded number"),
    ],
)
def test_a_cell_that_holds_no_id_is_refused(tmp_path, dam, words):
    with pytest.raises(ocs.InputError, match=words):
        ocs.pedigree_kinships(saved(tmp_path, bees=[*FAMILY, ["B", dam]]))


@pytest.mark.parametrize("stored", ["M", 0])
def test_a_formula_counts_only_with_its_own_value(tmp_path, stored):
    """XlsxWriter stores 0 for a formula that it was given no value for."""
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["queen", "M", "A"])
        sheet.write(0, 1, "dam")
        sheet.write_formula(2, 1, "=A2", value=stored)
    if stored:
        assert ocs.pedigree_kinships(tmp_path / "book.xlsx").K_QQ.loc["A", "M"] == 0.25
    else:
        with pytest.raises(ocs.InputError, match="formula without a stored value"):
            ocs.pedigree_kinships(tmp_path / "book.xlsx")


def test_the_plan_as_a_workbook(command, tmp_path):
    names = {"Queen_A": "6-1-2023", "Queen_B": "007"}
    case = {
        role: table.replace(names).rename(index=names, columns=names)
        for role, table in read_case(SMALL).items()
    }
    job = ["--N_N", 2, "--delta_k", 13, *flags(write_case(case, tmp_path))]
    for name in ("a.xlsx", "b.xlsx"):
        assert command(*job, "--output_workbook", name).status == 0
    assert (tmp_path / "a.xlsx").read_bytes() == (tmp_path / "b.xlsx").read_bytes()
    book = openpyxl.load_workbook("a.xlsx")
    assert book.sheetnames == ["queens", "matings", "statistics"]
    assert [
        (cell.value, cell.data_type, cell.number_format) for cell in book["queens"]["A"][1:]
    ] == [(queen, "s", "@") for queen in names.values()]
    assert list(book["matings"].values)[1] == ("007", "6-1-2023", "1b", 2, 0.1)
    assert list(list(book["statistics"].values)[1]) == read("stats.tsv").iloc[0].tolist()


@pytest.mark.parametrize("last", ["", '<table:table-cell c:value-type="error"/>'])
def test_merged_cells_and_error_values_in_ods(tmp_path, last):
    def text(value, more=""):
        start = f'<table:table-cell office:value-type="string" {more}>'
        return f"{start}<text:p>{value}</text:p></table:table-cell>"

    rows = [
        text("queen") + text("dam"),
        text("A") + text("M", 'table:number-rows-spanned="2"'),
        text("B") + "<table:covered-table-cell/>",
        text("C") + last,
    ]
    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text", "c"))
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    with zipfile.ZipFile(path := tmp_path / "book.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces}><table:table table:name="bees">{body}'
            "</table:table></office:document-content>",
        )
    if last:
        with pytest.raises(ocs.InputError, match="row 4: dam is a spreadsheet's error value"):
            ocs.pedigree_kinships(path)
    else:
        assert list(ocs.describe_pedigree(path).pedigree["dam"].fillna("")) == ["M", "M", "", ""]

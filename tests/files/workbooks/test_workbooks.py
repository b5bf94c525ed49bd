"""Workbooks are read as their sheets look, and only as far as needed. Plans are written as one."""

import re
import struct
import zipfile
from datetime import date, time, timedelta

import openpyxl
import pandas as pd
import pytest
import xlsxwriter
from cases import DATA, SMALL, flags, read, read_case, write_case
from hypothesis import given
from hypothesis import strategies as st

import honeybee_ocs as ocs
from honeybee_ocs.files.workbooks import sheet_choice
from honeybee_ocs.files.workbooks.scans import scan, xlsx
from honeybee_ocs.files.workbooks.writing import workbook_bytes

SAVED = DATA / "workbooks"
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


def test_no_sheet_is_parsed_that_is_known_not_to_be_needed(tmp_path, monkeypatch):
    parsed, grid = set(), sheet_choice.Workbook.grid
    monkeypatch.setattr(
        sheet_choice.Workbook, "grid", lambda book, title: parsed.add(title) or grid(book, title)
    )
    ocs.pedigree_kinships(saved(tmp_path, records=FAMILY, Pedigree=FAMILY))
    path = saved(tmp_path, other=FAMILY, Pedigree=FAMILY)
    ocs.pedigree_kinships(path, columns={"pedigree_sheet": "pedigree"})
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
        (time(1, 2, 3, 500_000), "row 4.*is a date"),
        (timedelta(hours=44, minutes=1), "row 4.*is a duration.*Format the column as text"),
        (timedelta(days=9, milliseconds=500), "row 4.*is a duration"),
        ("144:01:00", "row 4.*is a duration"),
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
    assert book.sheetnames == [
        "matings",
        "new queens",
        "ranking",
        "dams and mates",
        "candidates",
        "queens",
        "means",
        "statistics",
    ]
    assert [
        (cell.value, cell.data_type, cell.number_format) for cell in book["queens"]["A"][1:]
    ] == [(queen, "s", "@") for queen in names.values()]
    assert list(book["matings"].values)[1] == ("007", "6-1-2023", "1b", 2, 0.1)
    assert list(list(book["statistics"].values)[1]) == read("stats.tsv").iloc[0].tolist()


def dams(path):
    table = ocs.describe_pedigree(path).pedigree
    return dict(zip(table["queen"], table["dam"].astype(object).fillna(""), strict=True))


@pytest.mark.parametrize(
    "name", ["hidden_sheet.xlsx", "hidden_sheet.xls", "hidden_sheet.ods", "offset.ods"]
)
def test_saved_workbooks_are_read_as_they_look(name):
    found = dams(SAVED / name)
    assert len(found) == 5
    assert found["Kö 1"] == found["D"] == found["E"] == "A"


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("openxlsx_formula.xlsx", "row 4: dam is a formula.*Ctrl.Alt.F9.*Recalculate Hard"),
        ("full_calc_true.xlsx", "row 4: dam is a formula without a stored value"),
        ("duration_id.xlsx", "row 5.*is a duration"),
        ("duration_id.xls", "row 5.*is a duration"),
        ("duration_id.ods", "row 5.*is a duration"),
        ("error_value.xls", "row 4: dam is a spreadsheet's error value"),
        ("stray_Z1048576.ods", "reaches to Z1048576, past the limit of 20,000,000 cells"),
        ("stray_IV65536.xls", "the sheet nötes reaches to IV65536, past the limit on empty cells"),
    ],
)
def test_saved_workbooks_that_are_refused(name, words):
    with pytest.raises(ocs.InputError, match=words):
        dams(SAVED / name)


@pytest.mark.parametrize("length", [8, 600, 3000])
def test_a_cut_off_xls_is_refused(tmp_path, length):
    (path := tmp_path / "cut.xls").write_bytes((SAVED / "hidden_sheet.xls").read_bytes()[:length])
    with pytest.raises(ocs.InputError, match="not a readable"):
        dams(path)


def test_a_duration_in_a_dataframe_is_no_id():
    with pytest.raises(ocs.InputError, match="is a duration"):
        dams(pd.DataFrame({"queen": [pd.Timedelta(hours=2)], "dam": [None]}))


def with_hidden(path, title, state):
    book = openpyxl.load_workbook(path)
    book[title].sheet_state = state
    book.save(path)
    return path


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_visible_sheet_goes_before_a_hidden_one(tmp_path, state):
    path = saved(tmp_path, bees=FAMILY, old=FAMILY[:2])
    assert dams(with_hidden(path, "old", state)) == {"M": "", "A": "M"}


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_it_is_said_when_the_hidden_one_has_the_name_of_the_table(tmp_path, state):
    path = with_hidden(saved(tmp_path, bees=FAMILY, pedigree=FAMILY[:2]), "pedigree", state)
    with pytest.warns(ocs.OcsWarning, match="visible sheet bees.*pedigree_sheet=pedigree"):
        assert dams(path) == {"M": "", "A": "M"}


def test_a_sheet_with_the_name_of_the_table_is_refused_for_its_own_header(tmp_path):
    path = saved(tmp_path, bees=FAMILY, pedigree=[["queen", "Ahne"], ["M", ""]])
    with pytest.raises(ocs.InputError, match="sheet pedigree, row 1: missing column dam"):
        dams(path)


def test_a_sheet_with_the_name_of_another_table_is_not_this_one(tmp_path):
    with pytest.raises(ocs.InputError, match="no table on a sheet called pedigree"):
        dams(saved(tmp_path, matings=FAMILY, traits=[["trait", "weight"], ["honey", 1]]))


@pytest.mark.parametrize("titles", [["matings"], ["records", "traits"]])
def test_a_lone_sheet_or_one_with_a_row_for_each_queen_may_hold_two_tables(tmp_path, titles):
    assert dams(saved(tmp_path, **dict.fromkeys(titles, FAMILY))) == {"M": "", "A": "M"}


def test_a_hidden_sheet_is_read_with_a_warning_if_no_other_fits(tmp_path):
    path = with_hidden(saved(tmp_path, notes=[["queen"], ["X"]], bees=FAMILY), "bees", "hidden")
    with pytest.warns(ocs.OcsWarning, match="the hidden sheet bees is read"):
        assert dams(path) == {"M": "", "A": "M"}


def test_a_sheet_that_cannot_be_looked_into_is_named(tmp_path):
    path = saved(tmp_path, notes=[["notes"], {"XFD1048576": 1}], bees=FAMILY)
    with pytest.warns(ocs.OcsWarning, match="read from bees.*the sheet notes reaches to"):
        assert dams(path) == {"M": "", "A": "M"}


def test_no_other_sheet_stands_in_for_a_named_one_that_is_too_large(tmp_path):
    with pytest.raises(ocs.InputError, match="the sheet pedigree reaches to"):
        dams(saved(tmp_path, old=FAMILY, pedigree=[*FAMILY, {"XFD1048576": 1}]))


@pytest.mark.parametrize("stray", ["B1048576", "S1048576", "XFD1000"])
def test_a_nearly_empty_sheet_is_refused_below_the_cap(tmp_path, stray):
    with pytest.raises(ocs.InputError, match=f"reaches to {stray}, past the limit on empty cells"):
        dams(saved(tmp_path, bees=[*FAMILY, {stray: 1}]))


def test_a_note_beside_the_table_is_no_row(tmp_path):
    assert dams(saved(tmp_path, bees=[*FAMILY, {"F20": "checked"}])) == {"M": "", "A": "M"}


def test_a_formula_alone_in_its_row_is_no_comment(tmp_path):
    with pytest.raises(ocs.InputError, match="row 4: queen is a formula"):
        dams(saved(tmp_path, bees=[*FAMILY, ['="B"']]))


def rewritten(path, change):
    """Pass the name and the text of each part of a workbook through `change`."""
    with zipfile.ZipFile(path) as archive:
        parts = [change(name, archive.read(name).decode()) for name in archive.namelist()]
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts:
            archive.writestr(name, text)
    return path


def without_addresses(text):
    return re.sub(r'(<c|<row) r="\w+"', r"\1", text)


def with_prefixes(name, text):
    if "sheet1" in name:
        text = re.sub(r"<(/?)(?=\w)", r"<\1x:", text).replace("xmlns=", "xmlns:x=")
    return name, text


SPELLINGS = {
    "usual": lambda name, text: (name, text),
    "no addresses": lambda name, text: (name, without_addresses(text)),
    "backslashes": lambda name, text: (name.replace("/", "\\"), text),
    "capitals": lambda name, text: (
        name.replace("sheet1", "Sheet1").replace("workbook", "Workbook"),
        text,
    ),
    "prefixes": with_prefixes,
    "single quotes": lambda name, text: (name, text.replace('"', "'")),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize(
    ("cell", "full_calc", "outcome"),
    [
        ('<c r="B4" t="inlineStr"><is><t>M</t></is></c>', "1", "M"),
        ('<c r="B4" t="str"><f>A2</f><v>M</v></c>', "1", "M"),
        ('<c r="B4" t="str"><f>T(1)</f><v></v></c>', "1", ""),
        ('<c r="B4"><f>B2</f><v>0</v></c>', "false", ""),
        ('<c r="B4"><f>A2</f><v>0</v></c>', "true", "is a formula"),
        ('<c r="B4" t="str"><f>A2</f></c>', "0", "is a formula"),
        ('<c r="B4"><f t="shared" si="0"/><v/></c>', "0", "is a formula"),
        ('<c t="e" r="B4"><v>#REF!</v></c>', "0", "is a spreadsheet's error value"),
    ],
)
def test_cells_without_a_value_are_found_in_any_spelling(
    tmp_path, spelling, cell, full_calc, outcome
):
    def change(name, text):
        text = re.sub(r'<c r="B4".*?</c>', cell, text)
        text = text.replace('fullCalcOnLoad="1"', f'fullCalcOnLoad="{full_calc}"')
        return SPELLINGS[spelling](name, text)

    path = rewritten(saved(tmp_path, bees=[*FAMILY, ["B", 1]]), change)
    if outcome.startswith("is"):
        with pytest.raises(ocs.InputError, match=f"row 4: dam {outcome}"):
            dams(path)
    else:
        assert dams(path)["B"] == outcome


@given(st.sets(st.tuples(st.integers(0, 5000), st.integers(0, 16_383)), min_size=1))
def test_the_quick_scan_equals_the_parsed_one(places):
    rows = "".join(
        f'<row><c r="{scan.column_letters(column)}{row + 1}"><v>1</v></c></row>'
        for row, column in sorted(places)
    )
    xml = f"<worksheet><sheetData>{rows}</sheetData></worksheet>".encode()
    height, width = (max(numbers) + 1 for numbers in zip(*places, strict=True))
    expected = scan.Scan(height, width, len(places))
    assert xlsx._of_plain_sheet(xml) == xlsx._parsed(xml, is_stale=False) == expected


def ods_cell(value, more=""):
    start = f'<table:table-cell office:value-type="string" {more}>'
    return f"{start}<text:p>{value}</text:p></table:table-cell>"


def ods_row(*cells, times=1):
    return (
        f'<table:table-row table:number-rows-repeated="{times}">{"".join(cells)}</table:table-row>'
    )


def saved_ods(folder, **sheets):
    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text", "c"))
    body = "".join(
        f'<table:table table:name="{title}">{"".join(rows)}</table:table>'
        for title, rows in sheets.items()
    )
    with zipfile.ZipFile(path := folder / "book.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml", f"<office:document-content {spaces}>{body}</office:document-content>"
        )
    return path


ODS_FAMILY = [
    ods_row(ods_cell("queen"), ods_cell("dam")),
    ods_row(ods_cell("A"), ods_cell("M", 'table:number-rows-spanned="2"')),
    ods_row(ods_cell("B"), "<table:covered-table-cell/>"),
]


@pytest.mark.parametrize(
    ("last", "words"),
    [
        ("", None),
        ('<table:table-cell table:formula="of:=T(1)"><text:p/></table:table-cell>', None),
        ('<table:table-cell c:value-type="error"/>', "is a spreadsheet's error value"),
        ('<table:table-cell table:formula="of:=[.A2]"/>', "is a formula without a stored value"),
    ],
)
def test_merged_cells_and_cells_without_a_value_in_ods(tmp_path, last, words):
    rows = [*ODS_FAMILY, ods_row(ods_cell("C"), last), ods_row(ods_cell("D"))]
    path = saved_ods(tmp_path, bees=rows)
    if words:
        with pytest.raises(ocs.InputError, match=f"row 4: dam {words}"):
            dams(path)
    else:
        assert dams(path) == {"A": "M", "B": "M", "C": "", "D": "", "M": ""}


GAP = '<table:table-cell table:number-columns-repeated="16383"/>'
STRAYS = {
    "far cell": [ods_row(GAP, times=1_000_000), ods_row(GAP, ods_cell("x"))],
    "far formula": [ods_row(GAP, '<table:table-cell table:formula="of:=1"/>', times=1000)],
    "repeated row": [ods_row(ods_cell("x"), times=1_000_000)],
    "repeated cell": [ods_row(ods_cell("x", 'table:number-columns-repeated="16384"'), times=999)],
}


@pytest.mark.parametrize("stray", STRAYS)
def test_a_stray_cell_in_ods_matters_only_on_the_needed_sheet(tmp_path, stray):
    path = saved_ods(tmp_path, before=STRAYS[stray], bees=ODS_FAMILY, after=STRAYS[stray])
    assert dams(path) == {"A": "M", "B": "M", "M": ""}
    with pytest.raises(ocs.InputError, match=r"the sheet bees reaches to .*past the limit"):
        dams(saved_ods(tmp_path, bees=ODS_FAMILY + STRAYS[stray]))


def test_the_sheets_of_an_ods_share_their_spare_cells():
    scans = {title: scan.Scan(2000, 1000, 1) for title in "abc"}
    assert scan.too_large(scans | {"bees": scan.Scan(9, 2, 18)}) == ["c", "b"]


def saved_xlsb(folder, rows):
    """Save rows by their index. A cell is a text, or None for an error value."""

    def record(kind, data=b""):
        start = [kind] if kind < 128 else [kind % 128 + 128, kind // 128]
        return bytes([*start, len(data)]) + data

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    sheet = record(129) + record(148, bytes(16)) + record(145)
    for index, row in rows.items():
        sheet += record(0, struct.pack("<I", index) + bytes(21))
        for column, value in row.items():
            start = struct.pack("<II", column, 0)
            sheet += record(3, start + b"\x17") if value is None else record(6, start + text(value))
    listed = record(156, struct.pack("<II", 0, 1) + text("rId1") + text("bees"))
    link = '<Relationships><Relationship Id="{}" Type="x/{}" Target="{}"/></Relationships>'
    with zipfile.ZipFile(path := folder / "book.xlsb", "w") as archive:
        archive.writestr("_rels/.rels", link.format("rId1", "officeDocument", "xl/workbook.bin"))
        archive.writestr("xl/workbook.bin", record(143) + listed + record(144) + record(132))
        archive.writestr(
            "xl/_rels/workbook.bin.rels", link.format("rId1", "worksheet", "worksheets/sheet1.bin")
        )
        archive.writestr("xl/worksheets/sheet1.bin", sheet + record(146) + record(130))
    return path


def test_xlsb_is_scaned_too(tmp_path):
    rows = {0: {0: "queen", 1: "dam"}, 1: {0: "A", 1: "M"}}
    assert dams(saved_xlsb(tmp_path, rows)) == {"A": "M", "M": ""}
    with pytest.raises(ocs.InputError, match="row 3: dam is a spreadsheet's error value"):
        dams(saved_xlsb(tmp_path, rows | {2: {0: "B", 1: None}}))
    with pytest.raises(ocs.InputError, match="reaches to XFD1048576"):
        dams(saved_xlsb(tmp_path, rows | {1_048_575: {16_383: "x"}}))


def test_a_text_box_is_no_part_of_its_cell():
    book = ocs.describe_pedigree(DATA / "workbooks/text_box.ods").pedigree.set_index("queen")
    assert book.loc["C", "four_a"] == "B"


def test_an_error_value_in_plain_odf_is_refused():
    with pytest.raises(ocs.InputError, match="row 5: dam is a spreadsheet's error value"):
        ocs.describe_pedigree(DATA / "workbooks/error_strict.ods")


def test_formulas_that_have_lost_their_text_are_pointed_out(command):
    lost, whole = (DATA / f"workbooks/formula_dams.{ending}" for ending in ("xls", "ods"))
    said = command("pedigree", "--pedigree", lost, "--output_dir", "out").err
    assert "row 4: the formula under 'dam' is read as its stored 0" in said
    assert "formula" not in command("pedigree", "--pedigree", whole, "--output_dir", "out").err
    assert list(ocs.describe_pedigree(whole).pedigree["dam"].dropna()) == ["A", "A", "C", "C"]


def test_no_printed_page_ends_among_the_columns_of_one_mate(tmp_path):
    mates = [f"DE-4-27-{number}-2024 (1b)" for number in range(8)]
    columns = [(f"{mate}\n{figure}", [1.0]) for mate in mates for figure in ("value", "planned")]
    (tmp_path / "p.xlsx").write_bytes(workbook_bytes({"pairs": [("dam", ["A"]), *columns]}))
    breaks = openpyxl.load_workbook(tmp_path / "p.xlsx").active.col_breaks.brk
    assert [one.id for one in breaks] == [5, 9, 13]

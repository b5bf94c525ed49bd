"""No table that we write holds a name that a spreadsheet would run, and every name reads back."""

import io
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from cases import DATA, read
from hypothesis import given, settings
from hypothesis import strategies as st

import honeybee_ocs as ocs
from honeybee_ocs.files.text import names
from honeybee_ocs.files.text.writing import table_text
from honeybee_ocs.files.workbooks.writing import workbook_bytes

RECORDS = DATA / "records_360"
UNSAFE = ["=1+1", "+A1", "-A1", "@SUM(A1)", "#REF!", "a\x07b"]


@pytest.mark.parametrize("name", UNSAFE)
def test_an_unsafe_name_is_refused_as_a_cell_and_as_a_header(name):
    for columns in ({"trait": ["honey", name]}, {name: [1.0]}):
        for table in (columns, pd.DataFrame(columns)):
            with pytest.raises(ocs.InputError, match="Rename it"):
                table_text(table)


def test_numbers_and_a_dash_are_safe():
    assert table_text({"station": ["-", "-1.5", "a=b"]}) == b"station\n-\n-1.5\na=b\n"


@settings(max_examples=200)
@given(st.lists(st.text("=+-@#A1!\t\0 é", max_size=4)))
def test_the_quick_look_misses_no_fault(texts):
    assert names.may_have_fault(texts) or not any(map(names.fault_of, texts))


def test_a_workbook_holds_any_name_as_text():
    book = openpyxl.load_workbook(io.BytesIO(workbook_bytes({"queens": [("=1+1", ["=2+2"])]})))
    assert [(cell.value, cell.data_type) for cell in book.active["A"]] == [
        ("=1+1", "s"),
        ("=2+2", "s"),
    ]


def evaluation_of(trait):
    """Return the words of a command that evaluates honey under another name."""
    read(RECORDS / "records.tsv").rename(columns={"honey": trait}).to_csv("r.csv", index=False)
    read(RECORDS / "traits.tsv").replace("honey", trait).to_csv("t.csv", index=False, quoting=1)
    return ["evaluate", "--pedigree", RECORDS / "pedigree.tsv", "--records", "r.csv"]


@pytest.mark.parametrize("trait", ["-loss", "=1+1"])
def test_a_trait_that_is_a_formula_opens_and_is_written_in_brackets(command, trait):
    job = evaluation_of(trait)
    assert command(*job, "--traits", "t.csv", "--output_dir", "a").status == 0
    assert f"({trait})" in set(read("a/variances.tsv")["trait"])
    for path in Path("a").iterdir():
        assert trait not in path.read_text().split()
    assert command(*job, "--traits", "a/variances.tsv", "--output_dir", "b").status == 0
    assert f"u_R_{trait}" in read("b/curr_gen.tsv")


@pytest.mark.parametrize("trait", ["honey (kg)", "box #2", 'a "b"', "it's", "a=b"])
def test_the_variances_read_back_under_any_safe_name(command, trait):
    job = evaluation_of(trait)
    assert command(*job, "--traits", "t.csv", "--output_dir", "a").status == 0
    assert command(*job, "--traits", "a/variances.tsv", "--output_dir", "b").status == 0
    first, second = (Path(folder, "breeding_values.tsv").read_text() for folder in "ab")
    assert first == second


def test_a_station_that_is_a_formula_is_written_in_brackets(command):
    Path("p.csv").write_text("queen,dam,four_a,station\nM,,,\nS,,,\nA,M,S,=1+1\n")
    assert command("pedigree", "--pedigree", "p.csv", "--output_dir", "out").status == 0
    assert list(read("out/pedigree.tsv")["station"].dropna()) == ["(=1+1)"]

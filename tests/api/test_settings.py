"""Settings are parsed once, whether they come from a sheet, a keyword or a flag."""

import shutil
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from cases import DATA, SMALL, flags, read

import honeybee_ocs as ocs
from honeybee_ocs.api.settings.sheet import read_settings
from honeybee_ocs.files.reader import Reader
from honeybee_ocs.files.workbooks.reading import Workbook

CLEAN = DATA / "slips" / "clean.xlsx"


@pytest.fixture(autouse=True)
def _quick(command, monkeypatch):
    """Work in an empty folder, and leave the report to its own tests."""
    monkeypatch.setattr("honeybee_ocs.analysis.report.report", lambda *_: b"report")


def from_sheet(name, value):
    pd.DataFrame({"setting": [name], "value": [value]}).to_excel("settings.xlsx", index=False)
    reader = Reader()
    return read_settings("settings.xlsx", reader)[name], [one.kind for one in reader.notices]


@pytest.mark.parametrize(
    ("name", "cell", "value"),
    [
        ("delta_k", "0.4%", 0.4),
        ("delta_k", "0,4 %", 0.4),
        ("delta_k", "0.005%", 0.005),
        ("delta_k", 0, 0),
        ("colony_loss", "25 %", 0.25),
        ("age_weights", "1; 1; 0,5", [1, 1, 0.5]),
        ("age_weights", "1,1,0", [1, 1, 0]),
        ("candidates", "Tested", "tested"),
        ("min_gain", "honey = 0,5", [("honey", 0.5)]),
        ("minimize_kinship", "nein", False),
        ("minimize_kinship", True, True),
        ("season_start", "July", 7),
    ],
)
def test_a_cell_as_people_type_it(name, cell, value):
    assert from_sheet(name, cell) == (value, [])


@pytest.mark.parametrize(
    ("name", "cell", "kind"),
    [
        ("age_weights", 2.1, "odd_weights"),
        ("age_weights", "1,1,0,5", "odd_weights"),
        ("delta_k_Q", 0.004, "percent_cell"),
        ("N_N", "1.000", "thousands"),
    ],
)
def test_a_likely_slip_gets_a_warning(name, cell, kind):
    assert from_sheet(name, cell)[1] == [kind]


def test_keywords_may_be_arrays_and_data_frames():
    groups = pd.DataFrame({"breeder": ["Eastwood", "Northfield"], "n": [5, 6]})
    first = ocs.season(CLEAN, age_weights=np.array([1, 0.5]), groups=groups, delta_k=np.float64(2))
    assert list(first.plan.matings["n"]) == [5, 6]
    again = ocs.season("2024/clean.xlsx", settings="2024/settings.tsv", output_dir="again")
    pd.testing.assert_frame_equal(again.plan.matings, first.plan.matings)


def test_names_that_a_spreadsheet_would_run_are_recorded(command):
    shutil.copy(CLEAN, "+club.xlsx")
    assert command("season", "+club.xlsx", "--unknown=--", "--unknown", '"').status == 0
    stored = read_settings("2024/settings.tsv", Reader())
    assert (stored["unknown"], Path(stored["pedigree"])) == (["--", '"'], Path("2024/+club.xlsx"))
    assert "(--)" in set(read("2024/settings.tsv")["value"])


def test_a_season_opens_its_workbook_once():
    spy = mock.patch.object(Workbook, "__init__", autospec=True, side_effect=Workbook.__init__)
    with spy as opened:
        ocs.season(CLEAN)
    assert opened.call_count == 1


def test_an_error_names_its_setting():
    with pytest.raises(ocs.InputError) as caught:
        ocs.season(CLEAN, min_gain={"wax": 0})
    assert (caught.value.setting, caught.value.part) == ("min_gain", "wax")


def test_a_program_gets_the_messages_as_a_table(command):
    job = ["--N_N", 2, *flags(SMALL), "--output_messages", "said.tsv"]
    assert command(*job, "--delta_k", 1).status == 1
    said = read("said.tsv").groupby("kind")["text"].first()
    assert said["smallest_delta_k"] == "1.8026"
    assert said["no_solution"].endswith("Possibly, delta_k was chosen too small.")
    assert command(*job, "--delta_k", 2).status == 0
    assert set(read("said.tsv")["kind"]) == {"summary", "warning"}

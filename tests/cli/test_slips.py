"""The slips that people make in a club's workbook. None may give a wrong plan in silence."""

import pandas as pd
import pytest
from cases import DATA, read


@pytest.fixture
def season(command, monkeypatch):
    """Run a season on one of the workbooks. The report has tests of its own."""
    monkeypatch.setattr("honeybee_ocs.analysis.report.report", lambda *_: b"report")

    def run(name, *words):
        return command("season", DATA / "slips" / f"{name}.xlsx", "--output_dir", "out", *words)

    return run


def test_a_hidden_sheet_of_groups_is_read(season):
    assert season("hidden_sheet").status == 0
    assert read("out/matings.tsv")["n"].sum() == 26


def test_records_with_an_unknown_header_are_refused_for_that(season):
    run = season("records_header")
    assert run.status == 1
    assert "sheet records, row 1: missing column queen" in run.err
    assert season("records_header", "--column", "queen=Volk").status == 0


def test_a_member_without_a_living_queen_is_still_a_member(season):
    assert season("lost_all_queens").status == 0


def test_an_empty_cell_turns_no_switch_on(season):
    run = season("empty_switch")
    assert "Gain: +1.869" in run.err
    assert "row 6: minimize_kinship is empty, and sets nothing" in run.err


@pytest.mark.parametrize(
    ("name", "warning"),
    [
        ("decimal_comma", "row 5: age_weights is read as the 4 weights 1; 1; 0; 5"),
        ("percent_cell", "row 5: delta_k is 0.003"),
    ],
)
def test_a_setting_that_a_spreadsheet_has_changed_is_named(season, name, warning):
    assert warning in season(name).err


def test_only_the_rows_of_this_season_count(season):
    assert "give --column season=Jahr" in season("stations_by_year").err
    assert season("stations_by_year", "--column", "season=Jahr").status == 0
    assert read("out/curr_gen.tsv")["four_a_cand"].sum() == 1


@pytest.mark.parametrize(
    ("years", "error"),
    [
        ([2023, 24, 2024], ""),
        ([2022, 2023, 2023], "no row for the season 2024, only rows for 2023, 2022"),
        ([2023, None, 2024], "line 3: season of 6 is empty"),
    ],
)
def test_groups_keep_their_history(season, years, error):
    groups = pd.DataFrame({"n": [5, 6, 7], "dam": ["long gone", "any", "any"], "season": years})
    groups.to_csv("groups.csv", index=False)
    run = season("clean", "--groups", "groups.csv", "--delta_k", 5)
    assert (run.status, error in run.err) == (bool(error), True)
    assert error or list(read("out/matings.tsv")["n"]) == [6, 7]

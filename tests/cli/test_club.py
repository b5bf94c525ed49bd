"""The walk-through of docs/breeder.md as it is written, and a short run of the club study."""

import re
import runpy
import shlex
import shutil
import sys

import numpy as np
import pandas as pd
import pytest
from cases import ROOT, read

import honeybee_ocs as ocs

sys.path.insert(0, str(ROOT / "validation"))

import club_seasons as study
from club import BREEDERS, Club

PAGE = (ROOT / "docs" / "breeder.md").read_text(encoding="utf-8")
_INSTALL, COPY, CHECK, EVALUATE, PLAN = (
    shlex.split(block.replace("\\\n", " ")) for block in re.findall(r"```sh\n(.*?)```", PAGE, re.S)
)
# The page explains the warnings that have these words.
EXPLAINED = ("default ratios", "unknown mating")
SMALL_CLUB = study.Rules(n_new=48, sister_group=6)


def sheets_of(path):
    return pd.read_excel(path, sheet_name=None, engine="calamine")


def run_as_written(command, words):
    run = command(*words[1:])
    assert run.status == 0, run.err
    for line in run.err.splitlines():
        if line.startswith("Warning"):
            assert any(topic in line for topic in EXPLAINED), line
    return run.err


def check_rules(new_queens, rules):
    assert dict(new_queens["breeder"].value_counts()) == dict.fromkeys(BREEDERS, rules.quota)
    groups = new_queens.value_counts(["dam", "one_b", "four_a"], dropna=False)
    assert not (groups % rules.sister_group).any()
    assert new_queens["one_b"].count() <= rules.sister_group
    assert new_queens[["one_b", "four_a"]].isna().all(axis=1).sum() == rules.sister_group


def test_two_springs_from_one_workbook(command):
    _, source, target = COPY
    shutil.copy(ROOT / source, target)
    assert "--delta_k 0.38" in run_as_written(command, CHECK)
    open_value = PLAN[PLAN.index("--open_value") + 1]
    assert f"--open_value {open_value}:" in run_as_written(command, EVALUATE)
    run_as_written(command, PLAN)
    new_queens = sheets_of("plan.xlsx")["new queens"]
    check_rules(new_queens, study.Rules())
    assert new_queens.value_counts(["station", "four_a"]).to_dict().keys() == {
        ("Valley", "N30/2024"),
        ("Island", "W72/2023"),
        ("Lakeside", "L7/2023"),
    }

    sheets = sheets_of("club.xlsx")
    assert list(new_queens.columns) == list(sheets["pedigree"].columns)
    new_queens["queen"] = [f"new{number}" for number in range(len(new_queens))]
    bought = pd.DataFrame({"queen": ["bought"], "year": [2028], "breeder": ["North"]})
    book = pd.concat([sheets["pedigree"], new_queens, bought], ignore_index=True)
    tested = book.loc[(book["year"] == 2026) & book["died"].isna(), "queen"]
    scores = sheets["records"].tail(len(tested)).assign(year=2027)
    scores["queen"] = tested.to_numpy()
    book.loc[book["died"].isna() & (book.index % 4 == 0), "died"] = 2028
    sheets |= {"pedigree": book, "records": pd.concat([sheets["records"], scores])}
    with pd.ExcelWriter("club.xlsx", engine="xlsxwriter") as workbook:
        for name, table in sheets.items():
            table.to_excel(workbook, sheet_name=name, index=False)

    run_as_written(command, [word.replace("2027", "2028") for word in EVALUATE])
    run_as_written(command, PLAN)
    living = book[book["died"].isna() & (book["year"] >= 2025)]
    queens = read("values/curr_gen.tsv")
    assert list(queens.loc[~queens["parent_only"], "queen"]) == list(living["queen"])
    next_queens = sheets_of("plan.xlsx")["new queens"]
    check_rules(next_queens, study.Rules())
    assert set(next_queens["year"]) == {2028}


def test_the_study_plans_with_the_flags_of_the_page():
    options = study.Rules().options(open_value=0)
    flags = dict(zip(PLAN[1::2], PLAN[2::2], strict=True))
    assert options.n_new == int(flags.pop("--N_N"))
    assert options.age_weights == tuple(map(float, flags.pop("--age_weights").split(",")))
    files = {"--curr_gen", "--pedigree", "--quotas", "--output_report", "--output_workbook"}
    for flag in flags.keys() - files - {"--open_value"}:
        assert getattr(options, flag.removeprefix("--")) == float(flags[flag])


@pytest.fixture(scope="module")
def start():
    return study.founded(1, SMALL_CLUB, classical_years=3)


def test_three_seasons_keep_the_rules_and_the_limit(start):
    def checked(club, year, rules):
        new_queens, refusal = study.by_ocs(club, year, rules)
        check_rules(new_queens, rules)
        return new_queens, refusal

    springs = study.seasons(start, checked, SMALL_CLUB, 3)
    assert list(springs["refusal"][1:]) == [""] * 3
    assert springs["worst_inbreeding"].max() <= SMALL_CLUB.max_inbreeding
    # Chance losses move one club's rise over three years by a few hundredths.
    assert study.yearly_rise(springs["kinship"]) == pytest.approx(SMALL_CLUB.delta_k, abs=0.15)
    np.testing.assert_allclose(springs["gene_kinship"], springs["kinship"], atol=0.004)
    assert springs["true_index"].iloc[-1] > springs["true_index"].iloc[0]


def test_within_family_selection_keeps_the_same_rules(start):
    new_queens, _ = study.within_families(start, study.FIRST_SEASON, SMALL_CLUB)
    check_rules(new_queens, SMALL_CLUB)
    dams = start.book[start.book["queen"].isin(new_queens["dam"])]
    assert dams["dam"].nunique() == len(dams) == 8


def test_the_founders_have_the_stated_variances():
    club = Club(1)
    club.rear(pd.DataFrame({"breeder": ["North"] * 500, "year": 2020}))
    values = np.concatenate([colony.queen_values() for colony in club.colonies.values()])
    np.testing.assert_allclose(np.cov(values.T), [[1, -0.75], [-0.75, 2]], atol=0.25)


def test_the_examples_script_writes_a_workbook_that_can_be_evaluated(start, tmp_path):
    script = runpy.run_path(str(ROOT / "examples" / "club_example" / "make.py"))
    path = tmp_path / "club.xlsx"
    script["write_workbook"](path, start, SMALL_CLUB)
    ours = ocs.evaluate(path, path, path, season=study.FIRST_SEASON, candidates="tested")
    pd.testing.assert_frame_equal(ours.curr_gen, study.evaluated(start, 2027).curr_gen)

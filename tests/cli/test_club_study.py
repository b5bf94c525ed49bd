"""A short run of the club study."""

import runpy
import sys

import numpy as np
import pandas as pd
import pytest
from cases import ROOT

import honeybee_ocs as ocs

sys.path.insert(0, str(ROOT / "validation"))

import club_seasons as study
from club import BREEDERS, Club

SMALL_CLUB = study.Rules(n_new=48, sister_group=6)


def check_rules(new_queens, rules):
    assert dict(new_queens["breeder"].value_counts()) == dict.fromkeys(BREEDERS, rules.quota)
    groups = new_queens.value_counts(["dam", "one_b", "four_a"], dropna=False)
    assert not (groups % rules.sister_group).any()
    assert new_queens["one_b"].count() <= rules.sister_group
    assert new_queens[["one_b", "four_a"]].isna().all(axis=1).sum() == rules.sister_group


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

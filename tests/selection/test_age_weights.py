"""Limits in which colonies count by their age."""

import re

import naive
import pandas as pd
import pytest
from cases import (
    COUNTS,
    DATA,
    GENOME,
    LARGE,
    SMALL,
    large_flags,
    optimize,
    random_case,
    randoms,
    read_case,
    smallest_delta_k,
    unrounded,
    with_traits,
)
from hypothesis import given
from hypothesis import strategies as st

import honeybee_ocs as ocs


@given(
    randoms,
    st.sampled_from([(1, 1, 0.2), (2, 1), (1, 0), (0.5, 1, 0.7, 0)]),
    st.sampled_from(["working-set", "whole"]),
)
def test_the_weighted_limit_equals_one_solve_of_the_whole_problem(random, weights, solver):
    case = with_traits(random_case(random, 15), random)
    options = ocs.Options(
        20,
        smallest_delta_k(case, 20, age_weights=weights) + 0.3,
        age_weights=weights,
        solver=solver,
    )
    plan = ocs.optimize(ocs.load_generation(**case), options)
    assert naive.goal(unrounded(case, plan, 20)) == pytest.approx(
        naive.whole_problem(case, options), abs=5e-6
    )
    # The statistics keep the paper's definitions.
    stats = naive.statistics(case, 20, *plan.contributions[COUNTS].to_numpy().T / 20)
    assert plan.stats.loc[0, "k_Pstar_next"] == pytest.approx(stats["k_Pstar_next"])
    assert plan.delta_k == pytest.approx(naive.rise(stats))


def test_equal_weights_are_the_papers_problem():
    case = read_case(GENOME)
    case["curr_gen"]["year"] = 2020 + case["curr_gen"].index % 3
    pd.testing.assert_frame_equal(
        optimize(case, 40, age_weights=[3, 3]).contributions, optimize(case, 40).contributions
    )


def test_the_large_example_takes_its_ages_from_the_pedigree(command):
    generation = ocs.load_generation(LARGE / "curr_gen.tsv", pedigree=LARGE / "pedigree.tsv")
    table = ocs.frontier(generation, ocs.Options(500, age_weights=[1, 1, 0.2]), [0.4])
    assert table.loc[0, "gain"] == pytest.approx(0.36923, abs=1e-5)
    run = command(*large_flags(), "--delta_k", 0.4, "--age_weights", "1,1,0.2")
    assert re.search(
        r"weighted by age: 0\.(39|40).*\n.*unweighted as in the paper: 0\.\d+%", run.err
    )


def test_without_years_the_weights_are_refused():
    with pytest.raises(ocs.InputError, match=r"needs each queen's year of birth.*Queen_A"):
        optimize(read_case(SMALL), 2, 9, age_weights=[1, 0.5])


def test_a_stray_year_is_pointed_out():
    case = read_case(SMALL)
    case["curr_gen"]["year"] = [2024, 2025, 2205]
    with pytest.warns(ocs.OcsWarning, match="have a gap: 2205, 2025, 2024"):
        optimize(case, 2, 50, age_weights=[1, 0.5])


def test_the_plan_gives_the_rise_that_its_limit_judges():
    club = DATA / "club_180"
    generation = ocs.load_generation(club / "curr_gen.tsv", pedigree=club / "pedigree.tsv")
    plain = ocs.optimize(generation, ocs.Options(48, 0.6))
    assert plain.limited_delta_k == pytest.approx(plain.delta_k)
    options = ocs.Options(48, 0.6, age_weights=[1, 1, 0.5], colony_loss=0.25, rounding="optimal")
    weighted = ocs.optimize(generation, options)
    assert 0.59 < weighted.limited_delta_k <= 0.6
    assert weighted.delta_k < 0.55

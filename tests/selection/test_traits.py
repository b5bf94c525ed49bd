"""Bounds on the gain in each trait, and the plan of least kinship."""

import re
from dataclasses import replace

import hard_cases
import naive
import numpy as np
import pandas as pd
import pytest
from cases import (
    GENOME,
    SHARES,
    SMALL,
    flags,
    optimize,
    read,
    read_case,
    unrounded,
    with_traits,
    write_case,
)
from hypothesis import given
from hypothesis import strategies as st

import honeybee_ocs as ocs

CASE = with_traits(read_case(GENOME), np.random.default_rng(0))


@given(st.integers(0, 2**32), st.sampled_from(["working-set", "working-set", "whole"]))
def test_bounds_on_traits_equal_one_solve_of_the_whole_problem(seed, solver):
    case, options = hard_cases.trait_bounds(seed)
    plan = ocs.optimize(ocs.load_generation(**case), replace(options, solver=solver))
    stats = unrounded(case, plan, options.n_new)
    ours = naive.rise(stats) if options.minimize_kinship else naive.goal(stats)
    assert ours == pytest.approx(naive.whole_problem(case, options), abs=2e-5)
    assert min(naive.gain_slacks(case, options, plan.contributions[SHARES].to_numpy().T)) > -1e-8


def test_each_traits_gain_and_the_cost_of_a_binding_bound(command, tmp_path):
    run = command(
        "--N_N", 40, *flags(write_case(CASE, tmp_path)), "--min_gain", "A=0.5", "--max_gain", "b=50"
    )
    plan = optimize(CASE, 40, min_gain={"a": 0.5}, max_gain={"b": 50})
    counts = plan.contributions[["n_dam", "n_1b", "n_4a"]].to_numpy().T / 40
    assert list(plan.traits["gain"]) == pytest.approx(
        [naive.trait_gain(CASE, 40, counts, trait) for trait in "ab"]
    )
    free, bound = (naive.goal(unrounded(CASE, found, 40)) for found in (optimize(CASE, 40), plan))
    assert plan.costs == pytest.approx({"--min_gain a=0.5": free - bound})
    assert re.search(
        r"(?s)Gain in a.*Gain in b.*a=0.5 binds, and costs.*b=50 does not bind", run.err
    )


def test_rounding_that_breaks_a_bound_warns_and_optimal_rounding_keeps_it():
    case = read_case(SMALL)
    with pytest.warns(
        ocs.OcsWarning, match=r"gain in the breeding value is 1.16, against --max_gain 1.15"
    ):
        optimize(case, 2, 9, max_gain=1.15)
    assert 0.9 < optimize(case, 2, 9, max_gain=1.15, rounding="optimal").gain <= 1.15


@pytest.mark.parametrize(
    "words",
    [
        "--min_gain a=99",
        "--max_gain b=-99",
        "--min_gain 99 --minimize_kinship",
        "--min_gain a=99 --max_gain b=-99",
    ],
)
def test_a_bound_that_cannot_be_met_is_named_with_a_value_that_works(command, tmp_path, words):
    job = ["--N_N", 40, *flags(write_case(CASE, tmp_path))]
    run = command(*job, *words.split())
    remedy = re.search(r"(?:is at fault.* is|work together:) (--.*)\.", run.err)[1].split()
    assert run.status == 1
    assert command(*job, *remedy, *words.split()[2:3] * ("minimize" in words)).status == 0


def test_a_trait_without_variation_binds_nothing_or_everything():
    case = CASE | {"curr_gen": CASE["curr_gen"].assign(u_Q_a=0.3, u_R_a=0.3)}
    assert optimize(case, 40, min_gain={"a": 0}).gain == pytest.approx(optimize(case, 40).gain)
    with pytest.raises(ocs.NoSolutionError, match=r"a=0\.1 is at fault"):
        optimize(case, 40, min_gain={"a": 0.1})


def test_a_trait_column_is_an_error_only_when_it_is_needed():
    case = CASE | {"curr_gen": CASE["curr_gen"].assign(u_R_a="high", year="spring")}
    assert list(optimize(case, 40).traits["trait"]) == ["b"]
    for options, words in (
        ({"min_gain": {"a": 0}}, "row 1: u_R_a of .* is 'high'"),
        ({"min_gain": {"c": 0}}, "needs the columns u_Q_c and u_R_c.*Its traits are: b"),
        ({"age_weights": [1, 0.5]}, "row 1: year of .* is 'spring'"),
    ):
        with pytest.raises(ocs.InputError, match=words):
            optimize(case, 40, **options)


def test_the_frontier_keeps_the_bounds():
    generation, options = (
        ocs.load_generation(**CASE),
        ocs.Options(40, min_gain={"a": 0.5}, max_dam=10),
    )
    for row in ocs.frontier(generation, options).iloc[::9].itertuples():
        stats = unrounded(CASE, ocs.optimize(generation, replace(options, delta_k=row.delta_k)), 40)
        assert row.u_Pstar_next == pytest.approx(stats["u_Pstar_next"], abs=1e-5)


def test_least_kinship_needs_no_breeding_values(command, tmp_path):
    case = read_case(GENOME)
    job = [
        "--N_N",
        40,
        *flags(
            write_case(case | {"curr_gen": case["curr_gen"].drop(columns=["u_Q", "u_R"])}, tmp_path)
        ),
    ]
    assert "--minimize_kinship needs none" in command(*job).err
    assert "no gain to trade" in command("frontier", *job, "--minimize_kinship").err
    assert command(*job, "--minimize_kinship").status == 0
    stats = read("stats.tsv").iloc[0]
    assert list(stats.index[stats.isna()]) == list(stats.index[:12])
    shares = read("optimum_contributions.tsv")[SHARES].to_numpy().T
    assert naive.rise(naive.statistics(case, 40, *shares)) == pytest.approx(-0.6453, abs=1e-3)


def test_least_kinship_has_no_default_limit():
    assert optimize(
        read_case(SMALL), 2, minimize_kinship=True, rounding="optimal"
    ).delta_k == pytest.approx(1.86, abs=0.005)


@pytest.mark.parametrize(
    "more", [{}, {"solver": "whole"}, {"minimize_kinship": True}, {"max_dam": 5}]
)
@pytest.mark.parametrize(("trait", "value"), [("", 0.5), ("a", 0), ("b", 1)])
def test_a_gain_can_be_held_at_one_value(trait, value, more):
    options = ocs.Options(40, min_gain={trait: value}, max_gain={trait: value}, **more)
    plan = ocs.optimize(ocs.load_generation(**CASE), options)
    shares, stats = plan.contributions[SHARES].to_numpy().T, unrounded(CASE, plan, 40)
    assert naive.trait_gain(CASE, 40, shares, trait) == pytest.approx(value, abs=1e-7)
    ours = naive.rise(stats) if options.minimize_kinship else naive.goal(stats)
    assert ours == pytest.approx(naive.whole_problem(CASE, options), abs=2e-5)


def test_under_a_cap_on_the_main_gain_the_plan_has_the_least_kinship():
    capped, least = (
        optimize(CASE, 40, 5, max_gain=2),
        optimize(CASE, 40, min_gain=2, minimize_kinship=True),
    )
    np.testing.assert_allclose(capped.contributions[SHARES], least.contributions[SHARES], atol=1e-4)


def test_a_bound_that_the_fixed_matings_alone_miss_is_named():
    promised = pd.DataFrame(
        {
            "dam": ["Queen_A", "Queen_B"],
            "mate": ["Queen_B", "Queen_C"],
            "path": ["1b", "4a"],
            "n": 2,
        }
    )
    with pytest.raises(ocs.NoSolutionError, match=r"is --min_gain 0\.7946"):
        optimize(read_case(SMALL) | {"fixed_matings": promised}, 4, 30, min_gain=1)

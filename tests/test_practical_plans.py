"""Bounds on use, few stations, matings, and the reasons given when there is no plan."""

import re
from itertools import combinations

import naive
import numpy as np
import pandas as pd
import pytest
from cases import (
    GENOME,
    SMALL,
    flags,
    large_flags,
    optimize,
    random_case,
    read,
    read_case,
    smallest_delta_k,
    unrounded,
    write_case,
)
from hypothesis import given, settings
from hypothesis import strategies as st

import honeybee_ocs as ocs
from honeybee_ocs.selection import matings
from honeybee_ocs.solver import search

randoms = st.integers(0, 2**32).map(np.random.default_rng)


def small(**columns):
    case = read_case(SMALL)
    return case | {"curr_gen": case["curr_gen"].assign(**columns)}


@pytest.mark.parametrize("rounding", ["sainte-lague", "hamilton", "optimal"])
def test_dams_can_be_fixed_and_only_mates_chosen(command, tmp_path, rounding):
    write_case(small(min_dam=[1, None, 9], max_dam=[1, None, 9], min_4a=[None, 2, None]), tmp_path)
    assert (
        command(
            "--N_N", 10, "--delta_k", 30, "--max_1b", 5, "--rounding", rounding, *flags(tmp_path)
        ).status
        == 0
    )
    table = read("optimum_contributions.tsv")
    assert list(table["n_dam"]) == [1, 0, 9]
    assert table[["n_1b", "n_4a"]].to_numpy().tolist() == [[5, 3], [0, 2], [0, 0]]


@pytest.mark.parametrize(
    ("columns", "options", "words"),
    [
        (
            {},
            {"max_dam": 3},
            "--max_dam 3, the dam candidates can serve only 9 of the 10.*--max_dam 4",
        ),
        ({"max_dam": [1, 2, 3]}, {}, "the column max_dam.*only 6.*--N_N 6"),
        (
            {},
            {"max_1b": 1, "max_4a": 4, "max_stations": 1},
            "only 7.*--max_1b 2 or --max_4a 7 or --max_stations 2",
        ),
        ({"one_b_cand": False}, {"max_stations": 0}, "only 0.*--max_stations 1"),
        ({"min_dam": [5, 5, 1]}, {}, "min_dam add up to 11.*--N_N 11"),
        ({"min_1b": [6, 0, 0], "min_4a": [0, 6, 0]}, {}, "min_1b and min_4a add up to 12"),
        ({"min_dam": [6, 0, 0]}, {"max_dam": 5}, "Queen_A has min_dam 6, above --max_dam 5"),
        ({"min_4a": [1, 1, 0]}, {"max_stations": 1}, "2 stations.*--max_stations 2"),
        (
            {"min_dam": [9, 0, 0]},
            {"delta_k": 0},
            "smallest delta_k.*without min_dam, the limit can be met",
        ),
        (
            {"one_b_cand": False, "dam_cand": [0, 0, 1], "survival": False},
            {"delta_k": 3, "max_stations": 1},
            "smallest delta_k.*cause is --max_stations 1",
        ),
        ({}, {"delta_k_Q": -20}, "smallest delta_k_Q that works"),
    ],
)
def test_the_requirement_that_prevents_a_plan_is_named(columns, options, words):
    with pytest.raises(ocs.NoSolutionError, match=f"(?s)^No optimal solution.*{words}"):
        optimize(small(**columns), 10, **options)


def test_limits_that_are_all_too_tight_get_a_joint_remedy(command):
    job = ["--N_N", 10, *flags(SMALL)]
    run = command(*job, "--delta_k_Q", -20, "--delta_k_R", -20)
    remedy = re.search(r"work together: (.*)\.", run.err)[1].split()
    assert run.status == 1
    assert command(*job, *remedy).status == 0


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        (
            {"min_dam": [3, 0, 0], "max_dam": [2, 9, 9]},
            "row 1: min_dam of Queen_A is '3'.*above her max_dam of 2",
        ),
        ({"min_4a": [0, 1, 0], "four_a_cand": False}, "min_4a of Queen_B.*four_a_cand is FALSE"),
        ({"max_1b": [1, -1, 0]}, "max_1b of Queen_B is '-1'"),
        ({"max_1b": [1, 1, 0.5]}, "max_1b of Queen_C is '0.5'"),
        ({"max_dam": ["1,000", "", ""]}, "plain digits"),
    ],
)
def test_bounds_that_contradict_their_own_row_are_bad_input(columns, words):
    with pytest.raises(ocs.InputError, match=words):
        ocs.load_generation(**small(**columns))


@settings(max_examples=12)
@given(randoms, st.integers(1, 3), st.sampled_from([0.01, 0.5]))
def test_few_stations_equals_exhaustive_search(random, most, room):
    case = random_case(random, 6)
    case["curr_gen"] = case["curr_gen"].assign(one_b_cand=False, four_a_cand=True)
    options = ocs.Options(
        20, smallest_delta_k(case, 20, max_stations=most) + room, max_stations=most
    )
    plan = ocs.optimize(ocs.load_generation(**case), options)
    goals = [naive.whole_problem(case, options, chosen) for chosen in combinations(range(6), most)]
    assert naive.goal(unrounded(case, plan, 20)) == pytest.approx(
        max(g for g in goals if g is not None), abs=5e-6
    )
    assert (plan.contributions["ac_opt"] > 0).sum() <= most
    assert plan.station_gap == 0


def test_a_search_cut_short_still_beats_the_papers_heuristics_and_reports_its_gap(monkeypatch):
    case = read_case(GENOME)
    table = case["curr_gen"] = case["curr_gen"].assign(one_b_cand=False, four_a_cand=True)
    full = optimize(case, 40, -0.2, max_stations=2)
    monkeypatch.setattr(search, "_BUDGET", 0)
    plan = optimize(case, 40, -0.2, max_stations=2)
    reached = naive.goal(unrounded(case, plan, 40))
    for merit in (table["u_R"], optimize(case, 40, -0.2).contributions["ac_opt"]):
        heuristic = naive.whole_problem(case, ocs.Options(40, -0.2), merit.nlargest(2).index)
        assert heuristic is None or reached >= heuristic - 1e-5
    assert plan.station_gap > 0
    assert reached <= naive.goal(unrounded(case, full, 40)) + 1e-9 <= reached + plan.station_gap


@pytest.mark.parametrize("most_single", [0, 100])
@given(random=randoms)
def test_matings_use_the_counts_and_give_the_least_inbreeding(monkeypatch, most_single, random):
    monkeypatch.setattr(matings, "_MOST_SINGLE", most_single)
    case = random_case(random, 8)
    plan = optimize(case, 6, smallest_delta_k(case, 6) + 0.1)
    counts, table = plan.contributions.set_index("queen"), plan.matings

    def inbreeding(dam, mate):
        return case["K_QR" if mate[1] == "1b" else "K_WW"].loc[mate[0], dam]

    dams = list(counts.index.repeat(counts["n_dam"]))
    mates = [
        (queen, path) for path in ("1b", "4a") for queen in counts.index.repeat(counts[f"n_{path}"])
    ]
    single = table.loc[table.index.repeat(table["n"])]
    assert sorted(single["dam"]) == sorted(dams)
    assert sorted(zip(single["mate"], single["path"], strict=True)) == sorted(mates)
    for row in table.itertuples():
        assert row.inbreeding == pytest.approx(inbreeding(row.dam, (row.mate, row.path)), abs=1e-15)
    assert single["inbreeding"].sum() == pytest.approx(
        naive.least_inbreeding(inbreeding, dams, mates), abs=1e-9
    )


def test_matings_of_the_large_example(command):
    run = command(*large_flags(), "--delta_k", 0.4, "--output_matings", "matings.tsv")
    assert "0.0201 with these matings, 0.0383 with random pairing" in run.err
    table = read("matings.tsv")
    assert list(table) == ["dam", "mate", "path", "n", "inbreeding"]
    assert table["n"].sum() == 500


def test_all_options_combine_and_repeat(command):
    job = [
        *large_flags(),
        "--max_dam",
        25,
        "--max_1b",
        10,
        "--max_4a",
        150,
        "--max_stations",
        3,
        "--weight_R",
        0.8,
    ]
    job += ["--delta_k_Q", 0.3, "--delta_k_R", 0.35, "--station_size", 8, "--rounding", "optimal"]
    run = command(*job)
    assert run.status == 0
    assert "Warning" not in run.err
    assert "Choice of stations" in run.err
    table, stats = read("optimum_contributions.tsv"), read("stats.tsv").iloc[0]
    assert (table[["n_dam", "n_1b", "n_4a"]].max() <= [25, 10, 150]).all()
    assert stats["n_4a"] <= 3
    assert naive.rise(stats, "k_QQ") <= 0.301
    assert naive.rise(stats, "k_RR") <= 0.351
    command(*job)
    pd.testing.assert_frame_equal(read("optimum_contributions.tsv"), table, check_exact=True)

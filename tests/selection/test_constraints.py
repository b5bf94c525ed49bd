"""Bounds on use, and the reasons given when there is no plan."""

import re

import naive
import pandas as pd
import pytest
from cases import (
    SMALL,
    flags,
    large_flags,
    optimize,
    read,
    read_case,
    write_case,
)

import honeybee_ocs as ocs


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

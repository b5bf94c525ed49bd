"""The most gain at each limit."""

import re

import numpy as np
import pytest
from cases import (
    COUNTS,
    GENOME,
    SMALL,
    SMALL_JOB,
    flags,
    optimize,
    read,
    read_case,
    unrounded,
)

import honeybee_ocs as ocs


def test_the_default_frontier_spans_the_whole_range_evenly(command):
    assert command("frontier", "--N_N", 40, *flags(GENOME)).status == 0
    table, case = read("frontier.tsv"), read_case(GENOME)
    assert list(table) == ["delta_k", "gain", "u_Pstar_next", "k_Pstar_next", *COUNTS]
    assert len(table) == 20
    free = optimize(case, 40, 100)
    assert table["delta_k"].iloc[[0, -1]].tolist() == pytest.approx(
        [-0.6453, free.delta_k], abs=1e-4
    )
    assert table["gain"].iloc[-1] == pytest.approx(free.gain, abs=1e-5)
    steps = table[["delta_k", "gain"]].diff().dropna()
    assert (steps > 0).all(axis=None)
    assert np.hypot(*(steps / steps.sum()).to_numpy().T).max() < 0.16


@pytest.mark.parametrize(
    "options",
    [{}, {"max_dam": 4, "max_1b": 3, "max_stations": 2}, {"delta_k_Q": 0.5, "weight_R": 0.9}],
)
def test_each_point_equals_a_single_run(options):
    case = read_case(GENOME)
    generation = ocs.load_generation(**case)
    table = ocs.frontier(generation, ocs.Options(40, **options))
    for row in table.iloc[::4].itertuples():
        plan = ocs.optimize(generation, ocs.Options(40, row.delta_k, **options))
        stats = unrounded(case, plan, 40)
        expected = (
            stats["u_Pstar_next"] - stats["u_Pstar_curr"],
            stats["u_Pstar_next"],
            stats["k_Pstar_next"],
        )
        assert (row.gain, row.u_Pstar_next, row.k_Pstar_next) == pytest.approx(expected, abs=1e-6)
        assert [row.n_dam, row.n_1b, row.n_4a] == plan.stats.loc[0, COUNTS].tolist()


def test_given_limits_are_sorted_and_unreachable_ones_left_out(command):
    run = command("frontier", *SMALL_JOB, "--delta_k", "13,2", -1, 1.85, "--rounding", "optimal")
    table = read("frontier.tsv")
    assert list(table["delta_k"]) == [1.85, 2, 13]
    assert table.loc[1, "u_Pstar_next"] == 6.13857
    assert list(table["n_dam"].isna()) == [True, False, False]
    assert re.search(r"Left out.*-1.*1\.8026", run.err)
    assert "No whole-number plan within the limit was found at delta_k 1.85" in run.err
    assert command("frontier", *SMALL_JOB, "--delta_k", 1).err.startswith(
        "Error: No optimal solution"
    )


def test_with_nothing_to_trade_the_frontier_is_one_point(tmp_path):
    case = read_case(SMALL)
    case["curr_gen"][["u_Q", "u_R"]] = 1
    table = ocs.frontier(ocs.load_generation(**case), ocs.Options(2), plot=tmp_path / "one.svg")
    assert list(table["delta_k"]) == [1.8026]

"""`--solver whole`: the paper's stacked problem as one cone program."""

import naive
import numpy as np
import pandas as pd
import pytest
from cases import (
    DATA,
    GENOME,
    SMALL,
    assert_matches_expected,
    flags,
    optimize,
    random_case,
    randoms,
    read_case,
    smallest_delta_k,
)
from hypothesis import given
from hypothesis import strategies as st

import honeybee_ocs as ocs
from honeybee_ocs.selection import stacked
from honeybee_ocs.selection.problem import Problem


def problem_of(case, *arguments, **options):
    return Problem.of(ocs.load_generation(**case)._generation, ocs.Options(*arguments, **options))


@given(randoms, st.integers(1, 50))
def test_the_papers_terms_give_the_long_hand_statistics(random, n_new):
    case = random_case(random, 9)
    case["curr_gen"] = case["curr_gen"].sort_values("queen")
    problem = problem_of(case, n_new)
    paper, groups = stacked.stacked(problem, 2), problem.variables.blocks
    goals = []
    for c in random.random((2, len(groups.labels))):
        c /= groups.sums(c)[groups.labels]
        stats = naive.statistics(case, n_new, *problem.variables.by_queen(c))
        assert c @ paper.K @ c + paper.m @ c + paper.k0 == pytest.approx(stats["k_Pstar_next"])
        assert paper.k_star == pytest.approx(0.02 + 0.98 * stats["k_Pstar_curr"])
        goals.append(stats["u_Pstar_next"] - paper.a @ c)
    assert goals[0] == pytest.approx(goals[1])


def test_clarabels_own_answer_is_the_optimum_to_its_precision():
    _, answer = stacked.solve_whole(problem_of(read_case(SMALL), 2, 9))
    np.testing.assert_allclose(answer.shares, [0, 1, 0, 0.50546, 0, 0.49454, 0, 0, 0], atol=1e-4)


@pytest.mark.parametrize(
    ("folder", "n_new", "delta_k", "expected"),
    [(SMALL, 2, 13, DATA / "paper_small"), (GENOME, 40, 0.4, GENOME)],
)
def test_known_answers(command, folder, n_new, delta_k, expected):
    assert (
        command("--N_N", n_new, "--delta_k", delta_k, "--solver", "whole", *flags(folder)).status
        == 0
    )
    assert_matches_expected(expected / f"expected/delta_k_{delta_k}")


@pytest.mark.parametrize(
    "options",
    [
        {"max_dam": 4, "max_1b": 6},
        {"delta_k_Q": 3, "delta_k_R": 3.5},
        {"weight_R": 0.9, "station_size": 2},
        {"max_stations": 1, "max_1b": 2},
    ],
)
def test_both_solvers_give_one_plan(options):
    case = random_case(np.random.default_rng(1), 14)
    limit = smallest_delta_k(case, 20, **options) + 0.4
    usual, whole = (
        optimize(case, 20, limit, solver=name, **options) for name in ("working-set", "whole")
    )
    pd.testing.assert_frame_equal(whole.contributions, usual.contributions, atol=1e-7, rtol=0)


def test_no_solution_is_explained_as_usual():
    assert smallest_delta_k(read_case(SMALL), 2, solver="whole") == 1.8026


def test_a_large_problem_is_refused_by_name():
    table = pd.DataFrame({"queen": range(1, 1502), "dam": None, "u_Q": 0, "u_R": 0, "survival": 0})
    table[naive.CANDIDATES] = True
    with pytest.raises(ocs.InputError, match=r"--solver whole takes at most 4,500.*has 4,503"):
        optimize({"curr_gen": table, "pedigree": table}, 9, solver="whole")

"""`--estimate_u_Q`: one breeding value per queen."""

import naive
import numpy as np
import pytest
from cases import (
    GENOME,
    LARGE,
    flags,
    genomic_case,
    random_case,
    random_pedigree,
    read,
    read_case,
    write_case,
)

import honeybee_ocs as ocs


def u_queen(case):
    queens = ocs.load_generation(**case, estimate_u_Q=True)._generation.queens
    return queens.u_queen[queens.input_order]


@pytest.mark.parametrize("source", ["matrices", "pedigree"])
def test_it_is_the_best_linear_guess_and_fills_only_gaps(source):
    random = np.random.default_rng(1)
    table, pedigree = random_case(random, 20)["curr_gen"], random_pedigree(random, 28)
    matrices = naive.tabular_kinships(pedigree)
    _, _, QR, WW = naive.arrays({"curr_gen": table} | matrices)
    weights = np.linalg.solve(WW, np.ones(20))
    mean = weights @ table["u_R"] / weights.sum()
    expected = mean + QR @ np.linalg.solve(WW, table["u_R"] - mean)
    expected[0] = 5
    case = {"curr_gen": table.assign(u_Q=[5] + [None] * 19)}
    np.testing.assert_allclose(
        u_queen(case | (matrices if source == "matrices" else {"pedigree": pedigree})),
        expected,
        atol=1e-7,
    )


@pytest.mark.parametrize(("places", "tolerance"), [(16, 1e-3), (4, 0.02)])
def test_singular_matrices_give_the_values_that_the_markers_imply(places, tolerance):
    random = np.random.default_rng(2)
    case = genomic_case(random, 60, 10)
    weights = random.normal(size=60)
    expected = 100 + case["K_QR"].to_numpy() @ weights
    case["curr_gen"] = (
        case["curr_gen"].drop(columns="u_Q").assign(u_R=100 + case["K_WW"].to_numpy() @ weights)
    )
    case |= {role: case[role].round(places) for role in naive.ROLES}
    np.testing.assert_allclose(u_queen(case), expected, atol=tolerance)


def test_the_plan_keeps_over_99_percent_of_its_gain():
    table, options = read(LARGE / "curr_gen.tsv"), ocs.Options(500, 0.4)
    gains = []
    for given in (table, table.drop(columns="u_Q")):
        generation = ocs.load_generation(given, pedigree=LARGE / "pedigree.tsv", estimate_u_Q=True)
        dc, bc, ac = (
            ocs.optimize(generation, options)
            .contributions[["dc_opt", "bc_opt", "ac_opt"]]
            .to_numpy()
            .T
        )
        both = table["u_Q"] + table["u_R"]
        following = (
            500 * ((3 * dc + ac) @ table["u_R"] + bc @ table["u_Q"]) / 6000
            + both @ table["survival"] / 3000
        )
        gains.append(following - both.mean() / 2)
    assert 0.99 < gains[1] / gains[0] < 1


def test_a_curr_gen_without_u_q_names_the_flag(command, tmp_path):
    case = read_case(GENOME)
    job = [
        "--N_N",
        40,
        *flags(write_case(case | {"curr_gen": case["curr_gen"].drop(columns="u_Q")}, tmp_path)),
    ]
    assert "missing column u_Q" in command(*job).err
    assert "--estimate_u_Q" in command(*job).err
    assert command(*job, "--estimate_u_Q").status == 0


@pytest.mark.parametrize("source", ["matrices", "pedigree"])
def test_a_queen_who_is_no_candidate_gets_both_values_from_her_relatives(source):
    random = np.random.default_rng(1)
    table, pedigree = random_case(random, 20)["curr_gen"], random_pedigree(random, 28)
    matrices = naive.tabular_kinships(pedigree)
    _, _, QR, WW = naive.arrays({"curr_gen": table} | matrices)
    known, given = slice(15), table["u_R"][:15]
    weights = np.linalg.solve(WW[known, known], np.ones(15))
    mean = weights @ given / weights.sum()
    solved = np.linalg.solve(WW[known, known], given - mean)

    table = table.drop(columns="u_Q").assign(u_R=given, dam_cand=table.index < 15)
    table.loc[15:, ["one_b_cand", "four_a_cand"]] = False
    kinships = matrices if source == "matrices" else {"pedigree": pedigree}
    queens = ocs.load_generation(table, **kinships, estimate_u_Q=True)._generation.queens
    for found, kinship in ((queens.u_queen, QR), (queens.u_replacement, WW)):
        expected = mean + kinship[:, known] @ solved
        np.testing.assert_allclose(found[queens.input_order], expected, atol=1e-7)


def test_the_queens_without_values_are_counted_and_a_candidate_needs_hers(command):
    table = read(LARGE / "curr_gen.tsv").drop(columns="u_Q")
    is_candidate = table[["dam_cand", "one_b_cand", "four_a_cand"]].any(axis=1)
    job = ["--N_N", 500, "--curr_gen", "own.csv", "--pedigree", LARGE / "pedigree.tsv"]
    table.assign(u_R=table["u_R"].where(is_candidate)).to_csv("own.csv", index=False)
    assert "No breeding value is given for 500 queens" in command(*job, "--estimate_u_Q").err
    table.assign(u_R=table["u_R"].where(~table["dam_cand"])).to_csv("own.csv", index=False)
    assert "She is a candidate, and so needs a u_R" in command(*job, "--estimate_u_Q").err

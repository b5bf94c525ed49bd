"""The search for whole numbers: against every plan of small clubs, and the best known of others."""

import clubs
import naive
import numpy as np
import pandas as pd
import pytest
from cases import DATA, random_case, randoms, read, smallest_delta_k
from hypothesis import assume, given
from hypothesis import strategies as st

import honeybee_ocs as ocs
from honeybee_ocs.selection import rounding
from honeybee_ocs.selection.outcome import least_violation, optimal_shares
from honeybee_ocs.selection.problem import Problem
from honeybee_ocs.selection.rounding import apportion, whole_numbers
from honeybee_ocs.solver.integer import search
from honeybee_ocs.solver.integer.branching import Incumbent, moved
from honeybee_ocs.solver.integer.chains import Chains
from honeybee_ocs.solver.integer.landscape import Landscape
from honeybee_ocs.solver.qcqp import Meter

FOLDER = DATA / "whole_groups"
CURR_GEN, PEDIGREE = (read(FOLDER / f"simulated/{name}.tsv") for name in ("curr_gen", "pedigree"))
RULES = {"sister_group": 12, "max_inseminations": 12, "quotas": FOLDER / "simulated/quotas.tsv"}


@given(randoms)
def test_a_proven_plan_is_the_best_of_all_lists_of_matings(random):
    case, options = clubs.club_in_groups(random)
    assume(options is not None)
    plan = clubs.check_against_enumeration(case, options)
    assert plan is None or plan.rounding_gap == 0


@given(randoms)
def test_the_search_alone_finds_it_too(monkeypatch, random):
    monkeypatch.setattr(search, "_TINY_BUDGET", 0)
    case, options = clubs.club_in_groups(random)
    assume(options is not None)
    clubs.check_against_enumeration(case, options)


@pytest.mark.parametrize(("delta_k", "best_known"), [(0.25, 0.09472), (0.2, 0.06659)])
def test_annealing_reaches_plans_that_no_random_walk_would_meet(monkeypatch, delta_k, best_known):
    monkeypatch.setattr(search, "_BUDGET_AFTER_ANNEALING", 0)
    generation = ocs.load_generation(CURR_GEN, pedigree=PEDIGREE)
    assert ocs.optimize(generation, ocs.Options(96, delta_k, **RULES)).gain >= best_known - 1e-5


@pytest.mark.parametrize("seed", range(4))
def test_no_plan_gains_more_than_the_gap_says(monkeypatch, seed):
    """A search that stops at its first plan falls short, by no more than it admits."""
    case = random_case(np.random.default_rng(seed), 4)
    options = ocs.Options(3, smallest_delta_k(case, 3) + 4, rounding="optimal")
    generation = ocs.load_generation(**case)
    problem = Problem.of(generation._generation, options)
    guide = optimal_shares(problem, Meter())
    least = least_violation(problem.minimising(*problem.limits), Meter())
    safest, _ = whole_numbers(problem.minimising(*problem.limits), least, Meter())
    first = moved(problem.qcqp, guide.solution, problem.variables.picked(safest) / 3)
    monkeypatch.setattr(rounding, "best_counts", lambda *_: Incumbent(first, guide.bound))

    plan = ocs.optimize(generation, options)
    shortfall = naive.best_whole_plan(case, options) - naive.goal(plan.stats.iloc[0])
    assert 0 < shortfall <= plan.rounding_gap


@given(randoms, st.booleans())
def test_the_chains_tables_equal_each_plan_worked_out_afresh(random, is_whole):
    case, options = clubs.club_in_groups(random, size=7, groups=5)
    assume(options is not None)
    problem = Problem.of(ocs.load_generation(**case)._generation, options)
    qcqp, units, guide = problem.qcqp, problem.units, optimal_shares(problem, Meter()).solution
    landscape = Landscape.of(qcqp, units, apportion(problem, guide.shares), guide)
    chains = Chains(landscape, 2)
    for slot in random.permutation(np.flatnonzero(landscape.slots < landscape.size)):
        moves = chains.moves(slot, is_whole)
        for column, is_barred in enumerate(moves.is_barred[0]):
            counts = np.zeros(qcqp.size)
            counts[landscape.working] = landscape.counts(chains.slots_after(moves, 0, column))
            shares = counts / units
            values = [table[0, column] for table in moves.values]
            assert values == pytest.approx(qcqp.residuals(shares).values, abs=1e-10)
            assert is_barred != (
                (qcqp.lower - 1e-9 <= shares).all()
                and (shares <= qcqp.upper + 1e-9).all()
                and (qcqp.subtotal is None or qcqp.subtotal.room(shares) > -1e-9)
                and np.count_nonzero(counts[qcqp.cardinality.counted]) <= qcqp.cardinality.most
            )
            if moves.conflicts is not None and moves.conflicts[0, column] == 0 and not is_barred:
                assert qcqp.broken_cut(shares, Meter()) is None
        chains.make(
            moves, np.argmax(random.random(moves.is_barred.shape) - moves.is_barred, axis=1)
        )
        if len(landscape.partners):
            chains.swap_partners(*random.integers(len(landscape.slots) // 2, size=2))


def test_the_best_known_plan_in_any_order_of_rows_and_no_claim_of_a_proof(command):
    """The descent alone ends at 0.0638."""
    CURR_GEN.sample(frac=1, random_state=1).to_csv("curr_gen.csv", index=False)
    PEDIGREE[::-1].to_csv("pedigree.csv", index=False)
    flags = [word for name, value in RULES.items() for word in (f"--{name}", value)]
    inputs = ["--curr_gen", "curr_gen.csv", "--pedigree", "pedigree.csv", "--output_matings", "m"]
    run = command("--N_N", 96, "--delta_k", 0.25, "--max_stations", 2, *flags, *inputs)
    assert "proven" not in run.err
    assert "If there is a better one, it gains at most 0.0" in run.err

    generation = ocs.load_generation(CURR_GEN, pedigree=PEDIGREE)
    plan = ocs.optimize(generation, ocs.Options(96, 0.25, max_stations=2, **RULES))
    assert plan.gain >= 0.07666 - 1e-5
    assert plan.delta_k <= 0.25
    assert plan.station_gap == plan.rounding_gap > 0
    pd.testing.assert_frame_equal(read("m"), plan.matings, atol=1e-5)


def test_the_remedy_for_a_club_without_a_plan_works(command):
    folder = FOLDER / "slow_error"
    flags = [f"--{name}={folder / name}.csv" for name in ("curr_gen", "pedigree", "quotas")]
    rules = """--N_N 36 --sister_group 4 --delta_k 0.29 --open_matings 8 --open_value=-1
        --open_value h=0 --max_inbreeding 0.03 --colony_loss 0.25 --station_size 8"""
    flags += rules.split()
    assert "is --min_gain h=0.0629." in command(*flags, "--min_gain", "h=0.138").err
    assert command(*flags, "--min_gain", "h=0.0629").status == 0

"""Newton's method only accelerates: no valid input may fail for want of it."""

from dataclasses import replace

import hard_cases
import naive
import numpy as np
import pytest
from cases import (
    DATA,
    GENOME,
    SHARES,
    SMALL,
    optimize,
    paths,
    read_case,
    smallest_delta_k,
    unrelated_case,
)

import honeybee_ocs as ocs
from honeybee_ocs.solver.continuous import factorisation, methods


def assert_solved(case, options):
    excess, stats = hard_cases.limit_excess(case, options)
    assert excess <= 1e-9
    assert naive.goal(stats, options.weight_R) == pytest.approx(
        naive.whole_problem(case, options), abs=1e-5
    )


def without_newton(monkeypatch):
    for name in ("refine", "refine_regularised"):
        monkeypatch.setattr(methods, name, lambda *_, **__: None)


@pytest.mark.parametrize("seed", [457, 545])
def test_several_limits_on_which_newtons_method_fails(seed):
    assert_solved(*hard_cases.several_limits(seed))


@pytest.mark.parametrize("seed", [416, 882, 949, 1361, 1452])
def test_low_rank_matrices_at_their_smallest_limit(seed):
    assert hard_cases.limit_excess(*hard_cases.low_rank(seed))[0] <= 1e-9


@pytest.mark.parametrize("seed", range(5))
def test_clarabel_alone_finds_the_optimum(monkeypatch, seed):
    without_newton(monkeypatch)
    assert_solved(*hard_cases.several_limits(seed))


def test_clarabel_alone_gives_the_same_plan_and_smallest_limit(monkeypatch):
    case = read_case(GENOME)
    exact = optimize(case, 40, 0.4).contributions.set_index("queen")
    without_newton(monkeypatch)
    np.testing.assert_allclose(
        optimize(case, 40, 0.4).contributions.set_index("queen"), exact, atol=1e-4
    )
    assert smallest_delta_k(case, 40) == -0.6453


def test_a_singular_sparse_factorisation_does_not_escape(monkeypatch):
    case, calls = unrelated_case(np.linspace(0, 0.01, 90)), []
    limit = smallest_delta_k(case, 500) + 0.002
    exact = optimize(case, 500, limit)

    def singular(*_, **__):
        calls.append(1)
        raise RuntimeError("Factor is exactly singular")

    monkeypatch.setattr(factorisation, "splu", singular)
    assert optimize(case, 500, limit).gain == pytest.approx(exact.gain, abs=1e-4)
    assert calls


@pytest.mark.parametrize("error", [1e-4, -1e-4])
def test_an_inaccurate_newton_step_is_never_passed_off(monkeypatch, error):
    exact, refine = optimize(read_case(SMALL), 2, 9).contributions[SHARES], methods.refine

    def sloppy(problem, start, meter):
        return refine(replace(problem, constants=problem.constants + error), start, meter)

    monkeypatch.setattr(methods, "refine", sloppy)
    np.testing.assert_allclose(
        optimize(read_case(SMALL), 2, 9).contributions[SHARES], exact, atol=1e-5
    )


def test_if_both_methods_fail_there_is_no_plan(monkeypatch):
    without_newton(monkeypatch)
    monkeypatch.setattr(methods, "solve_cone", lambda *_: None)
    with pytest.raises(ocs.SolverError, match="no plan is given"):
        optimize(read_case(SMALL), 2, 9)


def test_newtons_method_finishes_what_clarabel_began_under_a_tight_cap(monkeypatch):
    """Hall's conditions depend on each other here, and they alone stop some trades of shares."""
    rough, feasible = [], methods.feasible

    def counted(problem, iterate):
        rough.append(problem.matrices)
        return feasible(problem, iterate)

    monkeypatch.setattr(methods, "feasible", counted)
    folder = DATA / "slow_corners" / "7_queens"
    with pytest.warns(ocs.OcsWarning, match="bent"):
        generation = ocs.load_generation(**paths(folder), make_definite=True)
    rules = {"max_1b": 22, "max_inseminations": 7, "station_size": 1, "colony_loss": 0.6}
    options = ocs.Options(
        24, delta_k_Q=-1.4, max_inbreeding=0.1452, age_weights=[1, 1, 0.5], **rules
    )
    assert ocs.optimize(generation, options).matings["inbreeding"].max() <= 0.1452
    assert not any(rough)

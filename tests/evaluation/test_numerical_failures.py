"""Each iteration and factorisation of the evaluation either succeeds or says that it did not."""

import re

import cvxpy as cp
import naive
import numpy as np
import pandas as pd
import pytest
from cases import DATA, read

import honeybee_ocs as ocs
from honeybee_ocs.evaluation import equations, reliability, reml
from honeybee_ocs.population import pedigree_kinship
from honeybee_ocs.solver.continuous.cone import Program

PEDIGREE, RECORDS, TRAITS = (
    read(DATA / f"records_360/{name}.tsv") for name in ("pedigree", "records", "traits")
)
HONEY = pd.DataFrame({"trait": ["honey"], "weight": 1})


def assert_falls_back(reason):
    result = ocs.evaluate(PEDIGREE, RECORDS, HONEY)
    assert re.search(f"{reason}.*default ratios", result.summary)
    row = result.variances.loc[0]
    assert row["source"] == "default_ratios"
    assert row["var_queen"] / row["var_residual"] == pytest.approx(0.15 / 0.85, rel=1e-3)


@pytest.mark.parametrize("steps", [1, 2])
def test_reml_that_runs_out_of_steps(monkeypatch, steps):
    monkeypatch.setattr(reml, "_MOST_STEPS", steps)
    assert_falls_back(f"did not converge in {steps} step")


def test_reml_whose_cone_program_has_no_answer(monkeypatch):
    monkeypatch.setattr(Program, "solve", lambda *_, **__: None)
    assert_falls_back("no step that keeps the variances valid")


def test_an_inaccurate_cone_solve_is_no_sign_of_convergence(monkeypatch):
    monkeypatch.setattr(Program, "status", cp.OPTIMAL_INACCURATE)
    monkeypatch.setattr(reml, "_MOST_STEPS", 12)
    assert_falls_back("did not converge")


def test_reml_whose_steps_lead_downhill(monkeypatch):
    real = reml._step

    def reversed_step(*arguments):
        step = real(*arguments)
        return step._replace(change=-step.change / 100)

    monkeypatch.setattr(reml, "_step", reversed_step)
    assert_falls_back("no step raised the likelihood")


def test_reml_whose_likelihood_is_not_a_number(monkeypatch):
    monkeypatch.setattr(equations.Equations, "log_determinant", lambda _: np.nan)
    assert_falls_back("could not be computed")


def singular(*_, **__):
    raise RuntimeError("Factor is exactly singular")


def test_reml_whose_equations_fail_once(monkeypatch):
    outcomes = iter([equations.splu, singular, equations.splu])
    monkeypatch.setattr(equations, "splu", lambda *given, **named: next(outcomes)(*given, **named))
    assert_falls_back("could not be solved")


def test_equations_that_cannot_be_factorised(monkeypatch):
    monkeypatch.setattr(equations, "splu", singular)
    with pytest.raises(ocs.SolverError, match=r"honey: .* cannot be factorised"):
        ocs.evaluate(PEDIGREE, RECORDS, TRAITS)


def test_equations_with_a_negative_pivot(monkeypatch):
    real = equations.splu
    monkeypatch.setattr(equations, "splu", lambda matrix, **named: real(-matrix, **named))
    with pytest.raises(ocs.SolverError, match="singular to within rounding"):
        ocs.evaluate(PEDIGREE, RECORDS, TRAITS)


def test_equations_whose_iterations_run_out(monkeypatch):
    monkeypatch.setattr(equations, "MOST_FACTORISED", 0)
    monkeypatch.setattr(equations, "_MOST_ITERATIONS", 3)
    with pytest.raises(ocs.SolverError, match="do not converge"):
        ocs.evaluate(PEDIGREE, RECORDS, TRAITS)


def test_reliabilities_that_are_not_numbers(monkeypatch):
    monkeypatch.setattr(equations, "MOST_FACTORISED", 0)
    monkeypatch.setattr(reliability, "approximate_error_variances", lambda _: np.full(360, np.nan))
    with pytest.raises(ocs.SolverError, match="reliabilities cannot be computed"):
        ocs.evaluate(PEDIGREE, RECORDS, TRAITS)


def test_a_tiny_residual_variance_is_solved_rightly_or_refused():
    given = HONEY.assign(var_queen=1, var_worker=2, covariance=-0.75)
    ours = ocs.evaluate(PEDIGREE, RECORDS, given.assign(var_residual=1e-7)).breeding_values
    _, u_R, _ = naive.blup(naive.dense_model(PEDIGREE, RECORDS, "honey"), [1, 2, -0.75, 1e-7, 0])
    np.testing.assert_allclose(ours["u_R_honey"], u_R, atol=1e-5)
    with pytest.raises(ocs.SolverError, match="var_residual far too small"):
        ocs.evaluate(PEDIGREE, RECORDS, given.assign(var_residual=1e-18))


def test_an_estimate_of_u_q_whose_iterations_run_out(monkeypatch):
    monkeypatch.setattr(pedigree_kinship, "_MOST_ITERATIONS", 2)
    curr_gen = ocs.evaluate(PEDIGREE, RECORDS, TRAITS).curr_gen.drop(columns="u_Q")
    with pytest.raises(ocs.SolverError, match="u_Q cannot be estimated"):
        ocs.load_generation(curr_gen, pedigree=PEDIGREE, estimate_u_Q=True)


@pytest.mark.parametrize("n_current", [15, 500])
def test_a_fully_inbred_line_gets_estimates_of_u_q_within_the_range_of_u_r(n_current):
    parents = np.repeat([None, *(f"Q{5 * generation}" for generation in range(299))], 5)
    queens = [f"Q{number}" for number in range(1500)]
    pedigree = pd.DataFrame({"queen": queens, "dam": parents, "one_b": parents, "n_drones": 1})
    u_R = np.random.default_rng(0).normal(size=n_current)
    curr_gen = pd.DataFrame({"queen": queens[-n_current:], "u_R": u_R})
    curr_gen[["survival", *naive.CANDIDATES]] = 1
    generation = ocs.load_generation(curr_gen, pedigree=pedigree, estimate_u_Q=True)
    assert np.abs(generation._generation.queens.u_queen).max() < np.abs(u_R).max()

"""Plans from matrices that are rounded, singular or both."""

import naive
import numpy as np
import pytest
from cases import (
    LARGE,
    genomic_case,
    optimize,
    randoms,
    read,
    smallest_delta_k,
    unrounded,
)
from hypothesis import given
from hypothesis import strategies as st

import honeybee_ocs as ocs
from honeybee_ocs.population.definiteness import is_definite


def test_matrices_rounded_to_three_decimals_are_judged_as_given():
    table = read(LARGE / "curr_gen.tsv")
    kinships = ocs.pedigree_kinships(LARGE / "pedigree.tsv", table)
    case = {"curr_gen": table} | {role: getattr(kinships, role).round(3) for role in naive.ROLES}
    with pytest.warns(ocs.OcsWarning, match="not quite positive semi-definite"):
        plan = optimize(case, 500, 0.4)
    assert naive.rise(unrounded(case, plan, 500)) == pytest.approx(0.4, abs=1e-9)
    assert plan.gain == pytest.approx(0.386, abs=0.001)


@pytest.mark.parametrize("places", [3, 4, 6])
def test_matrices_that_are_both_singular_and_rounded_work(places):
    random = np.random.default_rng(0)
    case = genomic_case(random, 120, 8)
    case |= {role: case[role].round(places) for role in naive.ROLES}
    limit = smallest_delta_k(case, 50) + 0.05
    assert naive.rise(unrounded(case, optimize(case, 50, limit), 50)) == pytest.approx(
        limit, abs=1e-9
    )


def test_singular_genomic_matrices_with_negative_entries_work():
    case = genomic_case(np.random.default_rng(5), 30, 12)
    plan = optimize(case, 50, 1)
    assert naive.goal(unrounded(case, plan, 50)) == pytest.approx(
        naive.whole_problem(case, ocs.Options(50, 1)), abs=1e-6
    )


@given(randoms, st.sampled_from([3, 200, 300]), st.sampled_from([-0.01, 0.01]))
def test_definiteness_agrees_with_the_least_eigenvalue(random, size, margin):
    matrix = random.normal(size=(2 * size, 2 * size)) / np.sqrt(size)
    matrix += matrix.T
    blocks = [[matrix[:size, :size]], [matrix[size:, :size], matrix[size:, size:]]]
    assert is_definite(blocks, margin - np.linalg.eigvalsh(matrix)[0]) == (margin > 0)

"""The diploid tasks against an explicitly built next generation."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import minimize

import honeybee_ocs as ocs

VALUES = np.array([1.0, 3.0, 2.0, 0.0, 2.5])
KINSHIP = np.array(
    [
        [0.5, 0.25, 0.125, 0, 0],
        [0.25, 0.625, 0.25, 0, 0.125],
        [0.125, 0.25, 0.5, 0, 0.125],
        [0, 0, 0, 0.5, 0.25],
        [0, 0.125, 0.125, 0.25, 0.5625],
    ]
)
FEMALE = np.array([True, True, False, False, True])
SURVIVES = np.array([False, True, False, True, False])
SETTINGS = list(product([None, FEMALE], [None, SURVIVES]))


def built(parents, survives):
    """Add each offspring of a pair of parents to the kinship table; return the two means."""
    kinship, values = KINSHIP, VALUES
    for pair in parents:
        row = kinship[list(pair)].mean(axis=0)
        kinship = np.block([[kinship, row[:, None]], [row, (1 + kinship[pair]) / 2]])
        values = np.append(values, values[list(pair)].mean())
    alive = np.append(np.zeros(5, bool) if survives is None else survives, [True] * len(parents))
    return values[alive].mean(), kinship[np.ix_(alive, alive)].mean()


@pytest.mark.parametrize(("female", "survives"), SETTINGS)
def test_the_prediction_equals_a_generation_built_from_whole_numbers(female, survives):
    plan = ocs.optimize_diploid(VALUES, KINSHIP, 4, 100, female=female, survives=survives)
    pair = (1, 1) if female is None else (1, 2)
    assert list(plan.contributions) == list(np.bincount(pair, minlength=5) / 2)
    assert (plan.u_next, plan.k_next) == pytest.approx(built([pair] * 4, survives), abs=1e-12)


@pytest.mark.parametrize(("female", "survives"), SETTINGS)
def test_a_binding_limit_matches_a_built_generation_and_a_general_optimiser(female, survives):
    n = 200
    plan = ocs.optimize_diploid(VALUES, KINSHIP, n, 6, female=female, survives=survives)
    allowed = KINSHIP.mean() + 0.06 * (1 - KINSHIP.mean())
    assert plan.k_next == pytest.approx(allowed, abs=1e-12)

    order = np.arange(5) if female is None else np.argsort(female)
    edges = np.rint(np.cumsum(plan.contributions[order]) * 2 * n).astype(int)
    gametes = np.repeat(order, np.diff(edges, prepend=0))
    u_built, k_built = built(list(zip(gametes[:n], gametes[n:], strict=True)), survives)
    assert (plan.u_next, plan.k_next) == pytest.approx((u_built, k_built), abs=4e-3)

    s = np.zeros(5) if survives is None else survives

    def kinship(c):
        genes = n * c + s
        return (genes @ KINSHIP @ genes + n * c @ (1 - KINSHIP.diagonal()) / 2) / (n + s.sum()) ** 2

    assert kinship(np.bincount(gametes, minlength=5) / (2 * n)) == pytest.approx(k_built, abs=1e-12)
    rules = [
        {"type": "eq", "fun": lambda c: c.sum() - 1},
        {"type": "ineq", "fun": lambda c: allowed - kinship(c)},
    ]
    rules += [] if female is None else [{"type": "eq", "fun": lambda c: c @ female - 0.5}]
    best = minimize(
        lambda c: -c @ VALUES, np.full(5, 0.2), bounds=[(0, 1)] * 5, constraints=rules, tol=1e-12
    )
    np.testing.assert_allclose(plan.contributions, best.x, atol=1e-5)


def test_the_smallest_limit_is_named_and_works():
    with pytest.raises(ocs.NoSolutionError) as error:
        ocs.optimize_diploid(VALUES, KINSHIP, 4, -5)
    smallest = error.value.smallest_delta_k
    rise = (ocs.optimize_diploid(VALUES, KINSHIP, 4, smallest).k_next - KINSHIP.mean()) / (
        1 - KINSHIP.mean()
    )
    assert 100 * rise == pytest.approx(smallest)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"kinship": 2 * KINSHIP}, "relationships"),
        ({"kinship": np.triu(KINSHIP)}, "not symmetric"),
        ({"kinship": KINSHIP[:4, :4]}, r"shape \(5, 5\)"),
        ({"kinship": 0.9 - KINSHIP}, "positive semi-definite"),
        ({"breeding_values": [1, 2, 3, 4, np.nan]}, "finite"),
        ({"female": [True] * 5}, "some individuals and not others"),
        ({"survives": [0, 1, 2, 0, 0]}, "True or False"),
        ({"n_new": 0}, "positive integer"),
    ],
)
def test_bad_input_is_named(change, words):
    with pytest.raises(ocs.InputError, match=words):
        ocs.optimize_diploid(
            **({"breeding_values": VALUES, "kinship": KINSHIP, "n_new": 4} | change)
        )

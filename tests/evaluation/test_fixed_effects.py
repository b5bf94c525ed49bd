"""Fixed factors and covariates against dense least squares."""

import naive
import numpy as np
import pandas as pd
import pytest
from cases import DATA, randoms, read
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg

import honeybee_ocs as ocs
from honeybee_ocs.evaluation import equations, fixed_effects
from honeybee_ocs.evaluation.model import Records, Variances
from honeybee_ocs.evaluation.reduction import ReducedPedigree
from honeybee_ocs.evaluation.traits import Trait, evaluate_trait
from honeybee_ocs.pedigree.factors import factorise
from honeybee_ocs.pedigree.graph import UNKNOWN, layers_of
from honeybee_ocs.simulation.apiary import Apiary, Parentage


def dense_basis(levels, covariates):
    columns = [pd.get_dummies(row).to_numpy(float) for row in levels]
    return linalg.orth(np.column_stack([*columns, *covariates]), rcond=1e-9)


@given(randoms, st.lists(st.integers(1, 25), min_size=1, max_size=4), st.integers(0, 2))
def test_rank_and_deviations_equal_dense_least_squares(random, counts, n_covariates):
    levels = np.array([random.integers(count, size=60) for count in counts])
    levels = np.vstack([levels, levels[0] // 2])
    useful = random.normal(size=(n_covariates, 60))
    # A constant, one that is the same within each group, and a copy in another unit add nothing.
    covariates = np.vstack([useful, np.full(60, 0.1), np.sqrt(levels[0]), 3 * useful[:1] + 1])
    values = random.normal(size=60)
    basis = dense_basis(levels, covariates)
    # Neither the unit nor the origin of a covariate may matter.
    for changed in (covariates, 1e-9 * covariates, covariates + 2020):
        records = Records(np.arange(60), values, levels, changed)
        assert records.design.shape[1] == basis.shape[1]
        np.testing.assert_allclose(
            records.deviations, values - basis @ (basis.T @ values), atol=1e-8
        )


@pytest.mark.parametrize("most_factorised", [0, 9000])
def test_breeding_values_with_covariates_equal_the_dense_twin(monkeypatch, most_factorised):
    monkeypatch.setattr(equations, "MOST_FACTORISED", most_factorised)
    random = np.random.default_rng(0)
    apiary = Apiary(ocs.Scheme(colonies=10, years=3), random)
    nobody = np.full(10, UNKNOWN)
    apiary.add_year(Parentage(nobody, nobody, nobody), np.zeros(0))
    for _ in range(2):
        dams, mates = random.integers(apiary.size, size=(2, 10))
        apiary.add_year(Parentage(dams, mates, nobody), np.zeros(apiary.size))
    pedigree = apiary.pedigree()
    factors = factorise(pedigree, layers_of(pedigree, "test"), np.arange(30))

    queens, levels = random.integers(30, size=80), random.integers(4, size=(2, 80))
    covariates = random.normal(10, size=(2, 80))
    records = Records(queens, random.normal(size=80) + covariates[0], levels, covariates)
    variances = Variances(1, 2, -0.75, 4, 0.5)
    ours = evaluate_trait(ReducedPedigree.of(factors), Trait("y", 1, variances), records)

    book = {
        "queen": apiary.ids,
        "dam": apiary.names(apiary.dam),
        "one_b": apiary.names(apiary.one_b),
    }
    book = pd.DataFrame(book).assign(four_a=None, year=apiary.year, n_drones=12, n_dpq=8)
    table = pd.DataFrame(
        {"queen": apiary.names(queens), "y": records.values, "apiary": 1, "year": 1}
    )
    _, *model = naive.dense_model(book, table, "y")
    u_Q, u_R, reliabilities = naive.blup((dense_basis(levels, covariates), *model), variances)
    np.testing.assert_allclose(ours.values, [u_Q, u_R], atol=1e-8)
    if ours.is_exact:
        np.testing.assert_allclose(ours.reliabilities, reliabilities, atol=1e-8)


def test_too_many_crossing_levels_are_refused_but_nested_ones_do_not_count(monkeypatch):
    monkeypatch.setattr(fixed_effects, "MOST_FURTHER_LEVELS", 2)
    pedigree, records, traits = (
        read(DATA / f"records_360/{name}.tsv") for name in ("pedigree", "records", "traits")
    )
    records = records.assign(scorer=np.arange(len(records)) % 3, season=records["year"])
    assert len(ocs.evaluate(pedigree, records, traits, fixed=["season"]).variances) == 2
    with pytest.raises(ocs.InputError, match="3 levels, which is past the limit of 2"):
        ocs.evaluate(pedigree, records, traits, fixed=["scorer"])

"""BLUP, reliabilities and REML against known answers, dense twins and simulated truth."""

import re

import naive
import numpy as np
import pandas as pd
import pytest
from cases import DATA, random_pedigree, randoms, read, with_pools
from hypothesis import given
from hypothesis import strategies as st

import honeybee_ocs as ocs
from honeybee_ocs.evaluation import equations
from honeybee_ocs.simulation.breeding import breed

KNOWN = DATA / "records_360"
PEDIGREE, RECORDS, TRAITS = (
    read(KNOWN / f"{name}.tsv") for name in ("pedigree", "records", "traits")
)
NAMES = ["var_queen", "var_worker", "covariance", "var_residual", "var_permanent"]


def traits(*variances, name="y"):
    return pd.DataFrame([{"trait": name, "weight": 1} | dict(zip(NAMES, variances, strict=False))])


@pytest.mark.parametrize("layout", ["pedigree.tsv", "input-pedigree.txt"])
def test_known_breeding_values_and_reliabilities(command, layout):
    inputs = [
        word for role in ("records", "traits") for word in (f"--{role}", KNOWN / f"{role}.tsv")
    ]
    assert (
        command("evaluate", "--pedigree", KNOWN / layout, *inputs, "--output_dir", ".").status == 0
    )
    expected = read(KNOWN / "expected/breeding_values.tsv")
    pd.testing.assert_frame_equal(
        read("breeding_values.tsv")[list(expected)], expected, atol=2e-5, rtol=0
    )


def test_the_index_weighs_standardised_traits_around_the_recently_tested():
    records = RECORDS.assign(year=RECORDS["year"].replace(2019, 2010))
    table = ocs.evaluate(PEDIGREE, records, TRAITS).breeding_values.set_index("queen")
    points = {
        u: 6 * table[f"{u}_honey"] / 60**0.5 - 4 * table[f"{u}_mites"] / 1.5**0.5
        for u in ("u_Q", "u_R")
    }
    base = points["u_R"][records.query("year > 2010")["queen"]].mean()
    for u, values in points.items():
        np.testing.assert_allclose(table[u], 100 + values - base)


def test_the_summary_has_the_genetic_standard_deviation_of_the_index():
    # The weights 6 and -4 give 10 sqrt(36 + 16) / 10.
    assert "index is 7.2 points" in ocs.evaluate(PEDIGREE, RECORDS, TRAITS).summary


@given(
    randoms,
    st.sampled_from([(1, 2, -0.75, 4, 0.5), (1, 4, 2, 1, 0), (0, 2, 0, 1, 3)]),
    st.booleans(),
)
def test_repeated_records_and_further_factors_equal_the_dense_twin(
    monkeypatch, random, variances, iterated
):
    monkeypatch.setattr(equations, "MOST_FACTORISED", 0 if iterated else 9000)
    pedigree = with_pools(random_pedigree(random, 30), random)
    records = pd.DataFrame(
        {"queen": random.choice(pedigree["queen"], 70), "y": random.normal(size=70)}
    )
    for factor, count in (("apiary", 3), ("year", 2), ("scorer", 4)):
        records[factor] = 2020 + random.integers(count, size=70)
    # This factor is confounded with the apiaries.
    records["region"] = records["apiary"] % 2
    ours = ocs.evaluate(
        pedigree, records, traits(*variances), fixed=["scorer", "region"]
    ).breeding_values
    expected = naive.blup(
        naive.dense_model(pedigree, records, "y", ["scorer", "region"]), variances
    )
    for column, values in zip(
        ["u_Q_y", "u_R_y", "reliability_y"][: 3 - iterated], expected, strict=False
    ):
        np.testing.assert_allclose(ours[column], values, atol=1e-7)


def test_approximate_reliabilities_are_near_the_exact_ones_and_say_so(monkeypatch):
    pedigree = PEDIGREE.assign(one_b=PEDIGREE["one_b"] + "+Q1001")
    exact = ocs.evaluate(pedigree, RECORDS, TRAITS)
    monkeypatch.setattr(equations, "MOST_FACTORISED", 0)
    rough = ocs.evaluate(pedigree, RECORDS, TRAITS)
    error = (
        rough.breeding_values.filter(like="reliab") - exact.breeding_values.filter(like="reliab")
    ).abs()
    assert error.mean().max() < 0.03
    assert ("approximate" in rough.summary, "approximate" in exact.summary) == (True, False)


def test_reml_equals_rs_and_stays_in_the_parameter_space():
    ours = ocs.evaluate(PEDIGREE, RECORDS).variances.set_index("trait")
    theirs = read(KNOWN / "expected/variances.tsv").set_index("trait")
    assert list(ours["source"]) == ["REML"] * 2
    np.testing.assert_allclose(
        ours.loc["mites", NAMES[:4]].astype(float), theirs.loc["mites", NAMES[:4]], rtol=0.002
    )
    np.testing.assert_allclose(
        ours.loc["mites", list(theirs)[4:]].astype(float), theirs.iloc[1, 4:], rtol=0.15
    )
    honey = ours.loc["honey"]
    assert 0.99 < honey["covariance"] / (honey["var_queen"] * honey["var_worker"]) ** 0.5 < 1
    model, best = (
        naive.dense_model(PEDIGREE, RECORDS, "honey"),
        np.append(honey[NAMES[:4]].astype(float), 0),
    )
    for change in np.random.default_rng(0).normal(size=(5, 5)) * [1, 0.3, 0, 1, 0]:
        other = best + change
        other[2] = 0.999 * np.sqrt(other[0] * other[1])
        assert naive.restricted_likelihood(model, other) < naive.restricted_likelihood(model, best)


@pytest.mark.parametrize("known", [(), (None, 6, -1), (4, 6, -1, 1)])
def test_reml_with_repeated_records_is_a_maximum_in_what_is_not_given(known):
    random = np.random.default_rng(1)
    records = pd.concat([RECORDS, RECORDS[::2]], ignore_index=True).assign(mites=0.0)
    covariance = np.tensordot([4, 6, -1, 1, 1], naive.dense_model(PEDIGREE, records, "mites")[2], 1)
    records["mites"] = np.linalg.cholesky(covariance) @ random.normal(size=len(records))
    row = ocs.evaluate(PEDIGREE, records, traits(*known, name="mites")).variances.loc[0]
    model, best = naive.dense_model(PEDIGREE, records, "mites"), row[NAMES].to_numpy(float)
    assert row["source"].startswith("REML")
    for at, name in enumerate(NAMES):
        if at < len(known) and known[at] is not None:
            assert (best[at], name in row["source"], np.isnan(row[f"se_{name}"])) == (
                known[at],
                True,
                True,
            )
            continue
        up, down = (
            naive.restricted_likelihood(model, best + step * np.eye(5)[at])
            for step in (1e-3, -1e-3)
        )
        assert abs(up - down) / 2e-3 * row[f"se_{name}"] < 0.05


def test_reml_without_a_factorisation_is_within_its_error_of_the_exact_one(monkeypatch):
    inputs = PEDIGREE, RECORDS, traits(None, 2, -0.75, name="mites")
    exact = ocs.evaluate(*inputs).variances.loc[0]
    monkeypatch.setattr(equations, "MOST_FACTORISED", 0)
    rough = ocs.evaluate(*inputs).variances.loc[0]
    for name in ("var_queen", "var_residual"):
        assert abs(rough[name] - exact[name]) < exact[f"se_{name}"]


@pytest.mark.parametrize(
    ("pedigree", "records", "reason"),
    [
        (PEDIGREE, RECORDS[:100], "fewer than 150 colonies"),
        (PEDIGREE[["queen"]].assign(dam=None), RECORDS, "does not tell the variances apart"),
        (PEDIGREE, RECORDS.assign(mites=np.arange(300) % 2), "smaller than its standard error"),
    ],
)
def test_where_reml_has_no_support_the_ratios_are_scaled_to_the_records(pedigree, records, reason):
    result = ocs.evaluate(pedigree, records, traits(name="mites"))
    assert re.search(f"{reason}.*default ratios", result.summary)
    row = result.variances.loc[0]
    groups = records.dropna().groupby(["apiary", "year"])["mites"]
    variance = (groups.var() * (groups.size() - 1)).sum() / (groups.size() - 1).sum()
    assert row["source"] == "default_ratios"
    assert list(row[NAMES[:4]] / variance) == pytest.approx([0.15, 0.26, -0.09874, 0.85], rel=1e-3)


def test_under_selection_the_slope_is_one_and_reliabilities_are_as_stated():
    estimated, true, stated, prior = [], [], [], []
    for seed in range(12):
        bred = breed(ocs.Scheme(colonies=150, years=5, var_residual=1), seed)
        tables = pd.DataFrame(bred.pedigree), pd.DataFrame(bred.records)
        values = ocs.evaluate(*tables, traits(1, 2, -0.75, 1, name="performance")).breeding_values[
            -450:
        ]
        kinship = bred.generation.kinship
        estimated += list(values["u_R_performance"])
        np.testing.assert_allclose(
            estimated[-450:], bred.generation.queens.u_replacement, atol=1e-9
        )
        true += list(bred.true_values[1, -450:])
        stated += list(values["reliability_performance"])
        prior += list(2 * 1.5 * kinship.diagonal()[450:])
    assert np.polyfit(estimated, true, 1)[0] == pytest.approx(1, abs=0.07)
    assert 1 - np.mean(np.subtract(true, estimated) ** 2 / prior) == pytest.approx(
        np.mean(stated), abs=0.05
    )


def default_variances(repeats):
    """Test 60 colonies, and some of them again with a result that has nothing of the first."""
    random = np.random.default_rng(3)
    first = RECORDS[:60].assign(apiary="home", year=2024, y=random.normal(size=60))
    second = first.assign(y=2 * first["y"].mean() - first["y"])
    records = pd.concat([first, second[:repeats]], ignore_index=True)
    row = ocs.evaluate(PEDIGREE, records, traits()).variances.loc[0]
    return row[NAMES].astype(float).fillna(0).to_numpy() / records["y"].var()


def test_no_repeated_record_makes_the_default_variances_leap():
    found = np.array([default_variances(repeats) for repeats in range(43)])
    assert found[0] == pytest.approx([0.15, 0.26, -0.09874, 0.85, 0], rel=1e-3)
    # From 40 repeats on, 95% is residual, and 70% of the rest permanent.
    for plenty in found[40:]:
        assert plenty == pytest.approx([0.015, 0.026, -0.009874, 0.95, 0.035], rel=1e-3)
    assert np.abs(found[1:, :4] / found[:-1, :4] - 1).max() < 0.13
    assert np.abs(np.diff(found[:, 4])).max() < 0.01


def test_default_variances_from_a_few_repeats_read_back():
    records = pd.concat([RECORDS[:60], RECORDS[:5].assign(honey=30.0)], ignore_index=True)
    first = ocs.evaluate(PEDIGREE, records, traits(name="honey"))
    again = ocs.evaluate(PEDIGREE, records, first.variances)
    pd.testing.assert_frame_equal(first.breeding_values, again.breeding_values)

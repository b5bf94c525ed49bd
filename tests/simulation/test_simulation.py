"""The simulated programme: its BLUP, its genetics and its files."""

import dataclasses
import re
import warnings
from collections import Counter
from pathlib import Path

import naive
import numpy as np
import pytest
from cases import read

import honeybee_ocs as ocs
from honeybee_ocs.cli import simulate
from honeybee_ocs.pedigree.factors import factorise
from honeybee_ocs.pedigree.graph import layers_of
from honeybee_ocs.population.pedigree_kinship import PedigreeKinship
from honeybee_ocs.simulation.apiary import Apiary, Parentage
from honeybee_ocs.simulation.breeding import breed
from honeybee_ocs.simulation.season import Design

SMALL_RUN = ["simulate", "--colonies", 50, "--years", 7]


def test_simulated_variances_follow_the_pedigrees_kinships():
    """Breed 20,000 unrelated copies of one inbred family of two queens a year."""
    copies, years = 20_000, 4
    scheme = ocs.Scheme(colonies=2 * copies, years=years, n_drones=3, n_dpq=2)
    apiary = Apiary(scheme, np.random.default_rng(11))
    # Each row is dam, one_b and four_a of a year's two queens, as positions in the family.
    family = np.array(
        [
            [[-1, -1]] * 3,
            [[0, 0], [1, -1], [-1, 0]],
            [[2, 3], [-1, -1], [3, 3]],
            [[4, 5], [5, -1], [-1, 4]],
        ]
    )
    first = 2 * np.repeat(np.arange(copies), 2)
    inbreeding = np.empty(0)
    for year in np.tile(family, copies):
        apiary.add_year(
            Parentage(*np.where(year < 0, -1, year // 2 * 2 * copies + year % 2 + first)),
            inbreeding,
        )
        pedigree = apiary.pedigree()
        factors = factorise(pedigree, layers_of(pedigree, "test"), np.arange(apiary.size))
        inbreeding = factors.worker_inbreeding

    members = (
        np.arange(apiary.size).reshape(years, copies, 2).transpose(1, 0, 2).reshape(copies, -1)
    )
    values = np.hstack([apiary.queen_values[members], apiary.worker_values[members]]).reshape(
        copies, -1
    )
    entities = np.concatenate([members[0], apiary.size + members[0]])
    expected = np.kron(
        2 * PedigreeKinship(factors).block(entities, entities), [[1, -0.75], [-0.75, 2]]
    )
    assert apiary.inbreeding.max() > 0.2
    # A sample covariance has this standard error.
    error = np.sqrt((np.outer(expected.diagonal(), expected.diagonal()) + expected**2) / copies)
    assert (np.abs(np.cov(values.T) - expected) < 4.5 * error).all()
    residuals = apiary.records - apiary.queen_values[:, 0] - apiary.worker_values[:, 1]
    assert residuals.var() == pytest.approx(4, rel=0.02)


def test_the_same_seed_gives_the_same_files(command):
    for seed, folder in ((1, "a"), (1, "b"), (2, "c")):
        assert command(*SMALL_RUN, "--seed", seed, "--output_dir", folder).status == 0
    a, b, c = (
        {path.name: path.read_bytes() for path in Path(folder).iterdir()} for folder in "abc"
    )
    assert sorted(a) == ["curr_gen.tsv", "history.tsv", "pedigree.tsv", "records.tsv"]
    assert a == b
    assert all(a[name] != c[name] for name in a)


def test_the_files_feed_the_main_job_and_agree_with_the_history(command):
    command(*SMALL_RUN, "--seed", 1, "--output_dir", ".")
    run = command(
        "--N_N", 50, "--delta_k", 5, "--curr_gen", "curr_gen.tsv", "--pedigree", "pedigree.tsv"
    )
    assert run.status == 0
    stats, last = read("stats.tsv").iloc[0], read("history.tsv").iloc[-1]
    assert [last["u_estimated"], last["kinship"]] == pytest.approx(
        [stats["u_Pstar_curr"], stats["k_Pstar_curr"]], abs=1.1e-5
    )


def test_the_defaults_are_the_papers_setting():
    result = ocs.simulate(1)
    pedigree = result.pedigree.set_index("queen")
    current = result.curr_gen.join(pedigree, on="queen")
    counts = current.groupby("year")[["survival", *naive.CANDIDATES]].sum()
    assert counts.T.to_dict("list") == {
        13: [0, 0, 500, 20],
        14: [500, 500, 500, 0],
        15: [500, 0, 0, 0],
    }
    assert current.query("four_a_cand")["dam"].is_unique
    youngest = pedigree.query("year == 15")
    for column, parents, uses, born in (("dam", 100, 5, 13), ("four_a", 20, 25, 12)):
        assert youngest[column].value_counts().tolist() == [uses] * parents
        assert set(pedigree.loc[youngest[column], "year"]) == {born}
    last = result.history.iloc[-1]
    assert last["u_true"] > 1
    assert last["u_estimated"] == pytest.approx(last["u_true"], rel=0.25)


def test_ocs_keeps_its_bounds_and_its_limit_or_says_when_it_cannot():
    scheme = ocs.Scheme(colonies=150, years=9, strategy="ocs", delta_k=0.5, ocs_from=6, max_dam=20)
    with pytest.warns(ocs.OcsWarning, match="could not keep the limit") as caught:
        result = ocs.simulate(4, scheme)
    limits = dict.fromkeys(range(6, 10), 0.5)
    for warning in caught:
        year, limit = re.search(r"year (\d+).*delta_k (.*)\.", str(warning.message)).groups()
        limits[int(year)] = float(limit)
    kinship = result.history["kinship"].to_numpy()[4:]
    np.testing.assert_allclose(
        100 * np.diff(kinship) / (1 - kinship[:-1]), list(limits.values()), atol=0.02
    )
    assert result.history[:5].equals(ocs.simulate(4, ocs.Scheme(colonies=150, years=9)).history[:5])
    assert result.pedigree["dam"].value_counts().max() == 20


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        (["--years", 2], 2, "years must be an integer, 3 or more"),
        (["--colonies", 10**6], 2, "colonies is 1000000, above the limit"),
        (["--n_dam", 51], 2, "n_dam is 51"),
        (["--var_queen", -1], 2, "var_queen"),
        (["--var_residual", 0], 2, "var_residual"),
        (["--covariance", 2], 2, "covariance 2 is impossible"),
        (["--seed", -1], 2, "--seed"),
        (["--delta_k", 0.4], 2, "add --strategy ocs"),
        (["--strategy", "ocs", "--ocs_from", 9], 2, "ocs_from"),
        (["--strategy", "ocs", "--delta_k", -5], 1, "simulated year 4"),
    ],
)
def test_impossible_settings_are_refused_by_name(command, words, status, cause):
    run = command(*SMALL_RUN, "--seed", 1, "--output_dir", "out", *words)
    assert run.status == status
    assert cause in run.err
    assert not list(Path().iterdir())


def test_pairing_for_least_inbreeding_lowers_it_and_keeps_the_numbers():
    plain, paired = (
        breed(ocs.Scheme(colonies=100, years=10, pairing=rule), 2, Design(pairing_from=10))
        for rule in ("random", "least-inbreeding")
    )
    assert (
        paired.history["inbreeding_workers"][-1] < plain.history["inbreeding_workers"][-1] - 0.001
    )
    for parent in ("dam", "four_a"):
        assert Counter(paired.pedigree[parent]) == Counter(plain.pedigree[parent])


def test_age_weights_reach_the_yearly_plan():
    scheme = ocs.Scheme(
        colonies=100, years=6, strategy="ocs", ocs_from=6, delta_k=1, age_weights=[1, 1, 0.2]
    )
    before = ocs.simulate(2, ocs.Scheme(colonies=100, years=5))
    options = ocs.Options(100, 1, age_weights=[1, 1, 0.2], station_size=8)
    plan = ocs.optimize(ocs.load_generation(before.curr_gen, pedigree=before.pedigree), options)
    used = ocs.simulate(2, scheme).pedigree.query("year == 6")["dam"].value_counts()
    assert (
        used.to_dict()
        == plan.contributions.query("n_dam > 0").set_index("queen")["n_dam"].to_dict()
    )


OCS = {"strategy": "ocs", "delta_k": 20}


@pytest.mark.parametrize(
    ("rest", "idle"),
    [
        ({"years": 3}, {"strategy": "ocs"}),
        ({"years": 3}, {"pairing": "least-inbreeding"}),
        ({"years": 3}, {"n_dpq": 2}),
        ({"years": 3, "strategy": "ocs"}, {"delta_k": 0.1}),
        (OCS, {"max_dam": 50}),
        (OCS, {"max_1b": 50}),
        (OCS, {"max_stations": 2}),
        (OCS | {"max_stations": 0}, {"max_4a": 3}),
        (OCS | {"max_4a": 0}, {"max_stations": 1}),
        (OCS | {"max_4a": 0}, {"n_dpq": 2}),
        (OCS, {"age_weights": [1, 1, 1, 0]}),
    ],
)
def test_a_setting_that_can_do_nothing_gets_a_warning(rest, idle):
    settings = {"colonies": 50, "years": 4} | rest
    with pytest.warns(ocs.OcsWarning, match="effect") as caught:
        with_it = ocs.simulate(1, ocs.Scheme(**settings | idle))
    assert any(name in str(warning.message) for warning in caught for name in idle)
    assert with_it.history.equals(ocs.simulate(1, ocs.Scheme(**settings)).history)


def test_settings_that_count_get_no_warning():
    bounds = {"max_dam": 20, "max_1b": 20, "max_4a": 20, "max_stations": 1}
    scheme = ocs.Scheme(colonies=50, years=4, n_dpq=2, age_weights=[1, 1, 0.5], **OCS, **bounds)
    with warnings.catch_warnings():
        warnings.simplefilter("error", ocs.OcsWarning)
        assert len(ocs.simulate(1, scheme).history) == 4


def test_every_flag_reaches_the_scheme():
    flags = set(re.findall(r"^  --(\w+)", simulate.parser().format_help(), re.MULTILINE))
    fields = {field.name for field in dataclasses.fields(ocs.Scheme)}
    assert flags == fields | {"seed", "output_dir", "quiet", "version"}

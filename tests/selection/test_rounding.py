"""From shares to whole numbers."""

import naive
import numpy as np
import pytest
from cases import (
    COUNTS,
    LARGE,
    SMALL,
    optimize,
    random_case,
    randoms,
    read_case,
    smallest_delta_k,
    some_matings,
    unrelated_case,
    with_traits,
)
from hypothesis import given, settings
from hypothesis import strategies as st

import honeybee_ocs as ocs
from honeybee_ocs.selection.rounding import hamilton, sainte_lague
from honeybee_ocs.solver.integer import search


def unbounded(method, shares, seats):
    return list(
        method(np.array(shares), seats, np.zeros(len(shares)), np.full(len(shares), np.inf))
    )


@settings(max_examples=200)
@given(randoms, st.integers(1, 60), st.booleans())
def test_sainte_lague_equals_one_seat_at_a_time(random, seats, bounded):
    shares = random.choice([0, *random.random(4)], 8) + np.eye(8)[0]
    shares /= shares.sum()
    least = np.floor(shares * seats * random.random(8)) * bounded
    most = np.ceil(shares * seats) if bounded else np.full(8, np.inf)
    assert list(sainte_lague(shares, seats, least, most)) == naive.sainte_lague(
        shares, seats, least, most
    )


def test_the_first_seat_is_harder_to_win():
    # The quotients are 0.7/1.4, 0.7/3 and 0.3/1.4; with a first divisor of 1 it would be [1, 1].
    assert unbounded(sainte_lague, [0.7, 0.3], 2) == [2, 0]
    assert unbounded(hamilton, [0.7, 0.3], 2) == [1, 1]


@pytest.mark.parametrize("method", [sainte_lague, hamilton])
def test_shares_that_differ_by_noise_are_a_tie_and_fill_all_seats(method):
    assert unbounded(method, 0.25 + np.array([-2, 0, 1, 1]) * 1e-13, 6) == [2, 2, 1, 1]


@pytest.mark.parametrize("rounding", ["sainte-lague", "hamilton"])
@pytest.mark.parametrize("values", [[1, 10], [10, 1]])
def test_a_tied_seat_goes_to_the_higher_breeding_value(rounding, values):
    case = unrelated_case(values, four_a_cand=False)
    table = optimize(case, 3, minimize_kinship=True, rounding=rounding).contributions
    assert table["dc_opt"].tolist() == pytest.approx([0.5, 0.5])
    seats = [2 if value == 10 else 1 for value in values]
    assert table["n_dam"].tolist() == table["n_1b"].tolist() == seats


@given(randoms, st.sampled_from([1, 17, 10_000_000]))
def test_both_methods_fill_any_number_of_seats(random, seats):
    shares = random.dirichlet(np.ones(300))
    assert sum(unbounded(sainte_lague, shares, seats)) == seats
    counts = unbounded(hamilton, shares, seats)
    assert sum(counts) == seats
    remainders, raised = (shares * seats) % 1, counts > np.floor(shares * seats)
    assert remainders[raised].min(initial=1) >= remainders[~raised].max() - 0.02


@pytest.mark.parametrize(
    ("delta_k", "counts", "u_next"),
    [
        (100, [[2, 2, 0], [0, 0, 0], [0, 0, 0]], 7.86),
        (13, [[0, 1, 1], [2, 0, 0], [0, 0, 0]], 7.765),
        (9, [[0, 1, 0], [2, 0, 0], [0, 1, 0]], 7.51333),
        (2.4, [[0, 0, 0], [1, 0, 1], [1, 1, 0]], 6.3175),
        (2, [[0, 0, 0], [1, 0, 0], [1, 1, 1]], 5.94083),
    ],
)
def test_optimal_rounding_of_the_small_example(delta_k, counts, u_next):
    plan = optimize(read_case(SMALL), 2, delta_k, rounding="optimal")
    assert plan.contributions[COUNTS].to_numpy().tolist() == counts
    assert plan.stats.loc[0, "u_Pstar_next"] == pytest.approx(u_next, abs=1e-5)
    assert plan.delta_k <= delta_k
    assert plan.rounding_gap == 0


def test_none_exists_is_proven_and_the_remedy_works():
    case = read_case(SMALL)
    with pytest.raises(
        ocs.NoSolutionError, match="no whole-number plan within the limit exists"
    ) as error:
        optimize(case, 2, 1.85, rounding="optimal")
    assert error.value.proven
    assert optimize(
        case, 2, error.value.smallest_delta_k, rounding="optimal"
    ).delta_k == pytest.approx(1.86, abs=0.005)


def test_none_found_is_not_passed_off_as_none_exists(monkeypatch):
    monkeypatch.setattr(search, "_BUDGET_AFTER_ANNEALING", 0)
    case = unrelated_case(np.arange(20) / 20)
    with pytest.raises(ocs.NoSolutionError, match="one may exist") as error:
        optimize(case, 9, smallest_delta_k(case, 9) + 0.01, rounding="optimal")
    assert not error.value.proven


@given(
    randoms,
    st.sampled_from([0.2, 1, 4]),
    st.sampled_from(
        [
            {},
            {"max_stations": 1},
            {"max_dam": 2, "weight_R": 0.9},
            {"delta_k_R": 6, "station_size": 2},
        ]
    ),
)
def test_optimal_rounding_equals_trying_every_plan(random, room, more):
    case = random_case(random, 4)
    options = ocs.Options(3, smallest_delta_k(case, 3) + room, rounding="optimal", **more)
    expected = naive.best_whole_plan(case, options)
    if expected is None:
        with pytest.raises(ocs.NoSolutionError) as error:
            ocs.optimize(ocs.load_generation(**case), options)
        assert error.value.proven
    else:
        stats = ocs.optimize(ocs.load_generation(**case), options).stats.iloc[0]
        assert naive.goal(stats, options.weight_R) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("delta_k", [0.2, 0.4])
def test_optimal_rounding_of_the_large_example_loses_under_a_thousandth(delta_k):
    generation = ocs.load_generation(LARGE / "curr_gen.tsv", pedigree=LARGE / "pedigree.tsv")
    options = ocs.Options(500, delta_k, rounding="optimal")
    plan = ocs.optimize(generation, options)
    best = ocs.frontier(generation, ocs.Options(500), [delta_k]).loc[0, "gain"]
    assert plan.delta_k <= delta_k
    assert 0.999 * best <= plan.gain <= plan.gain + plan.rounding_gap <= best + 1e-9


@given(randoms, st.booleans(), st.booleans())
def test_optimal_rounding_keeps_trait_bounds_and_fixed_matings(random, minimize, promised):
    case = with_traits(random_case(random, 4), random)
    case |= {"fixed_matings": some_matings(case, random, 1)} if promised else {}
    options = ocs.Options(
        3,
        None if minimize else 15,
        min_gain={"a": -0.1},
        minimize_kinship=minimize,
        rounding="optimal",
    )
    if (expected := naive.best_whole_plan(case, options)) is None:
        with pytest.raises(ocs.NoSolutionError):
            ocs.optimize(ocs.load_generation(**case), options)
    else:
        stats = ocs.optimize(ocs.load_generation(**case), options).stats.iloc[0]
        assert (-naive.rise(stats) if minimize else naive.goal(stats)) == pytest.approx(
            expected, abs=1e-8
        )

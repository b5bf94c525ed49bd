"""The optimum and its statistics against the long-hand model."""

from dataclasses import replace

import naive
import numpy as np
import pandas as pd
import pytest
from cases import (
    COUNTS,
    GENOME,
    SHARES,
    optimize,
    random_case,
    randoms,
    read_case,
    shuffled,
    smallest_delta_k,
    unrelated_case,
    unrounded,
    with_traits,
)
from hypothesis import given
from hypothesis import strategies as st

import honeybee_ocs as ocs
from honeybee_ocs.selection.problem import Problem
from honeybee_ocs.solver.blocks import Blocks
from honeybee_ocs.solver.continuous import attempts, gradient
from honeybee_ocs.solver.continuous.column_generation import generate_columns
from honeybee_ocs.solver.continuous.projection import Projection
from honeybee_ocs.solver.qcqp import QCQP, Quadratic

GENOME_CASE = read_case(GENOME)
rooms = st.sampled_from([0.02, 0.3, 2, 50])


def assert_optimal(case, options):
    plan = ocs.optimize(ocs.load_generation(**case), options)
    stats = unrounded(case, plan, options.n_new, options.station_size)
    assert naive.goal(stats, options.weight_R) == pytest.approx(
        naive.whole_problem(case, options), abs=5e-6
    )
    for name, limit in naive.limits(options).items():
        assert naive.rise(stats, naive.LIMITED[name]) <= limit + 1e-9
    counts = plan.contributions[COUNTS].to_numpy().T
    least, most = naive.bounds(case, options)
    assert counts[0].sum() == counts[1:].sum() == options.n_new
    assert (least <= counts).all()
    assert (counts <= most).all()
    return plan


@given(randoms, st.sampled_from([2, 7, 70]), st.sampled_from([1, 10, 300]), rooms)
def test_the_working_set_equals_one_solve_of_the_whole_problem(random, size, n_new, room):
    case = random_case(random, size)
    assert_optimal(case, ocs.Options(n_new, smallest_delta_k(case, n_new) + room))


@given(randoms, rooms, st.sampled_from([0.1, 0.5, 1]), st.sampled_from([None, 1, 8]))
def test_bounds_weights_and_station_size_combine(random, room, weight, station_size):
    case = random_case(random, 30)
    table = case["curr_gen"].assign(dam_cand=True, one_b_cand=True)
    case["curr_gen"] = table.assign(
        min_dam=[3, 1] + [None] * 28, max_1b=[None] * 20 + [0] * 5 + [2] * 5
    )
    options = {
        "max_dam": 6,
        "max_1b": 9,
        "max_4a": 12,
        "weight_R": weight,
        "station_size": station_size,
    }
    assert_optimal(case, ocs.Options(40, smallest_delta_k(case, 40, **options) + room, **options))


@given(randoms, st.sets(st.sampled_from(sorted(naive.LIMITED)), min_size=1).map(sorted))
def test_separate_limits_hold_alone_and_together(random, names):
    case = random_case(random, 25)
    stats = unrounded(case, optimize(case, 30, smallest_delta_k(case, 30) + 0.5), 30)
    limits = {
        name: naive.rise(stats, naive.LIMITED[name]) + random.uniform(0.05, 0.5) for name in names
    }
    assert_optimal(case, ocs.Options(30, **limits))


@given(randoms, st.sampled_from(["delta_k_Q", "delta_k_R"]))
def test_a_second_limit_that_only_decides_between_dam_and_station(random, second):
    """Here its multiplier is tiny, and acts abruptly."""
    table = GENOME_CASE["curr_gen"].sample(random.integers(3, 9), random_state=random)
    case = GENOME_CASE | {"curr_gen": table.assign(**dict.fromkeys(naive.CANDIDATES, True))}
    assert_optimal(case, ocs.Options(100, 3, **{second: 3}))


@given(randoms, st.integers(1, 50), st.sampled_from([None, 3]))
def test_the_stacked_quadratic_equals_the_long_hand_statistics(random, n_new, station_size):
    case = random_case(random, 9)
    assert not np.allclose(case["K_QR"], case["K_QR"].T)
    case["curr_gen"] = case["curr_gen"].sort_values("queen")
    options = ocs.Options(n_new, 1, delta_k_Q=2, delta_k_R=3, station_size=station_size)
    problem = Problem.of(ocs.load_generation(**case)._generation, options)
    shares, groups = random.random(len(problem.merit)), problem.variables.blocks
    shares /= groups.sums(shares)[groups.labels]
    stats = naive.statistics(case, n_new, *problem.variables.by_queen(shares), station_size)
    for form, limit in zip(problem.qcqp.constraints, problem.limits, strict=True):
        block = form.matrix.submatrix(np.arange(len(shares)))
        violation = (shares @ block + form.linear) @ shares + form.constant
        rise = naive.rise(stats, naive.LIMITED[limit.name])
        assert violation * form.unit == pytest.approx(rise - limit.allowed, abs=1e-11)
        assert problem.value_of(limit, shares) == pytest.approx(rise, abs=1e-11)
        np.testing.assert_allclose(form.matrix.product(shares), block @ shares, atol=1e-14)
        np.testing.assert_allclose(form.matrix.diagonal(), block.diagonal(), atol=1e-14)


@given(randoms, st.integers(1, 40), st.sampled_from([None, 3]))
def test_the_statistics_are_the_long_hand_ones_of_the_counts(random, n_new, station_size):
    case = random_case(random, 12)
    limit = smallest_delta_k(case, n_new, station_size=station_size) + 0.1
    plan = optimize(case, n_new, limit, station_size=station_size)
    counts = plan.contributions[COUNTS]
    expected = naive.statistics(case, n_new, *counts.to_numpy().T / n_new, station_size)
    expected |= (counts > 0).sum().to_dict()
    assert plan.stats.iloc[0].to_dict() == pytest.approx(expected, abs=1e-12, nan_ok=True)


@given(randoms, st.booleans())
def test_reordering_queens_changes_nothing(random, with_ties):
    case = unrelated_case(random.integers(2, size=9)) if with_ties else random_case(random, 20)
    limit = smallest_delta_k(case, 7) + 0.5
    other = shuffled(case, random)
    first, second = optimize(case, 7, limit), optimize(other, 7, limit)
    assert list(second.contributions["queen"]) == list(other["curr_gen"]["queen"])
    tables = [plan.contributions.set_index("queen").sort_index() for plan in (first, second)]
    pd.testing.assert_frame_equal(*tables, check_exact=True)
    pd.testing.assert_frame_equal(first.stats, second.stats, check_exact=True)


@pytest.mark.parametrize(("scale", "offset"), [(1e-6, 0), (0.01, 100), (1e5, 0), (1, -1e5)])
def test_breeding_values_may_be_on_any_scale(scale, offset):
    case = read_case(GENOME)
    expected = optimize(case, 40, 0.4).contributions
    case["curr_gen"][["u_Q", "u_R"]] = case["curr_gen"][["u_Q", "u_R"]] * scale + offset
    pd.testing.assert_frame_equal(
        optimize(case, 40, 0.4).contributions, expected, atol=1e-8, rtol=0
    )


@pytest.mark.parametrize(
    "change",
    [{"one_b_cand": False}, {"four_a_cand": False}, {"survival": False}, {"survival": True}],
)
def test_either_kind_of_mating_and_any_survivors(change):
    case = read_case(GENOME)
    case["curr_gen"] = case["curr_gen"].assign(**change)
    assert_optimal(case, ocs.Options(40, smallest_delta_k(case, 40) + 0.5))


def test_a_single_queen():
    plan = assert_optimal(unrelated_case([2.0], [1.0]), ocs.Options(1, 100))
    assert plan.contributions[COUNTS].to_numpy().tolist() == [[1, 1, 0]]


def test_equal_breeding_values_give_the_least_kinship():
    case = read_case(GENOME)
    case["curr_gen"][["u_Q", "u_R"]] = 100.0
    assert naive.rise(unrounded(case, optimize(case, 40, 5), 40)) == pytest.approx(
        -0.6453, abs=1e-4
    )


def test_identical_sisters_share_equally_under_a_slack_limit():
    plan = optimize(unrelated_case([1, 1, 1, 0], four_a_cand=False), 10, 1e300)
    assert list(plan.contributions["dc_opt"]) == pytest.approx([1 / 3, 1 / 3, 1 / 3, 0])
    assert list(plan.contributions["n_dam"]) == [4, 3, 3, 0]


@pytest.mark.parametrize("noise", [0, 0.01])
def test_nearly_all_queens_get_a_share(noise):
    random = np.random.default_rng(1)
    case = unrelated_case(random.normal(size=120) / 100)
    factors = random.random((240, 10)) * noise
    joint = factors @ factors.T + np.diag(random.random(240)) * noise / 10
    queens, workers = slice(120), slice(120, None)
    for role, part in zip(
        naive.ROLES, [(queens,) * 2, (workers,) * 2, (queens, workers), (workers,) * 2], strict=True
    ):
        case[role] += joint[part]
    plan = assert_optimal(case, ocs.Options(500, smallest_delta_k(case, 500) + 0.004))
    assert (plan.contributions[SHARES].sum(axis=1) > 0).mean() > 0.9


@given(
    randoms,
    st.sampled_from([{}, {"max_dam": 2, "max_1b": 2, "max_4a": 3}]),
    st.sampled_from(["gain", "least kinship", "two limits", "a trait"]),
)
def test_gradient_steps_reach_the_optimum_of_newtons_method(monkeypatch, random, caps, job):
    case = with_traits(random_case(random, 40), random)
    dams = np.arange(40) % 2 == 0
    case["curr_gen"] = case["curr_gen"].assign(dam_cand=dams, one_b_cand=True, four_a_cand=~dams)
    limit = smallest_delta_k(case, 30, **caps) + 0.2
    near = unrounded(case, optimize(case, 30, limit - 0.1, **caps), 30)
    shares = optimize(case, 30, limit - 0.1, **caps).contributions[SHARES].to_numpy().T
    more = {
        "gain": {},
        "least kinship": {"minimize_kinship": True},
        "two limits": {"delta_k_Q": naive.rise(near, "k_QQ") + 0.05},
        "a trait": {"min_gain": {"a": naive.trait_gain(case, 30, shares, "a")}},
    }
    options = ocs.Options(30, limit, **caps, **more[job])
    by_newton = ocs.optimize(ocs.load_generation(**case), options)
    with monkeypatch.context() as patched:
        patched.setattr(attempts, "_WIDE_FROM", 0)
        if not caps:
            # Tight caps leave a handful of shares free, and then Newton's method has to finish.
            patched.setattr(gradient, "_NARROW_UP_TO", 0)
            patched.setattr(attempts, "generate_columns", too_wide)
        by_gradient = ocs.optimize(ocs.load_generation(**case), options)
    pd.testing.assert_frame_equal(
        by_gradient.contributions[SHARES], by_newton.contributions[SHARES], atol=1e-7, rtol=0
    )


def too_wide(qcqp, *arguments):
    assert not any(function.matrix for function in qcqp.functions), "the steps did not converge"
    return generate_columns(qcqp, *arguments)


@given(randoms, st.integers(1, 12))
def test_a_projected_step_keeps_every_sum_and_is_the_nearest(random, count):
    labels = random.permutation(np.append(np.arange(count), random.integers(count, size=30)))
    inside = random.random(len(labels)) / len(labels)
    groups = Blocks(labels, np.bincount(labels, inside))
    lower = inside * random.choice([0, 0.5, 1], len(labels))
    upper = inside * random.choice([1, 2, np.inf], len(labels))
    qcqp = replace(QCQP.over(groups, Quadratic(None, inside)), lower=lower, upper=upper)
    costs, reach = random.normal(size=len(labels)), 10 ** random.uniform(-3, 0, len(labels))
    shares = Projection(qcqp).step(inside, costs, reach)

    np.testing.assert_allclose(np.bincount(labels, shares), groups.totals, atol=1e-13, rtol=0)
    slopes = costs + (shares - inside) / reach
    for group in range(count):
        can_rise = slopes[(labels == group) & (shares < upper)]
        can_fall = slopes[(labels == group) & (shares > lower)]
        assert can_rise.min(initial=np.inf) >= can_fall.max(initial=-np.inf) - 1e-9

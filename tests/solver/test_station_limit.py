"""The search for the best few stations."""

from itertools import combinations

import naive
import pytest
from cases import (
    GENOME,
    optimize,
    random_case,
    randoms,
    read_case,
    smallest_delta_k,
    unrounded,
)
from hypothesis import given
from hypothesis import strategies as st

import honeybee_ocs as ocs
from honeybee_ocs.solver.integer import cardinality


@given(randoms, st.integers(1, 3), st.sampled_from([0.01, 0.5]))
def test_few_stations_equals_exhaustive_search(random, most, room):
    case = random_case(random, 6)
    case["curr_gen"] = case["curr_gen"].assign(one_b_cand=False, four_a_cand=True)
    options = ocs.Options(
        20, smallest_delta_k(case, 20, max_stations=most) + room, max_stations=most
    )
    plan = ocs.optimize(ocs.load_generation(**case), options)
    goals = [naive.whole_problem(case, options, chosen) for chosen in combinations(range(6), most)]
    assert naive.goal(unrounded(case, plan, 20)) == pytest.approx(
        max(g for g in goals if g is not None), abs=5e-6
    )
    assert (plan.contributions["ac_opt"] > 0).sum() <= most
    assert plan.station_gap == 0


def test_a_search_cut_short_still_beats_the_papers_heuristics_and_reports_its_gap(monkeypatch):
    case = read_case(GENOME)
    table = case["curr_gen"] = case["curr_gen"].assign(one_b_cand=False, four_a_cand=True)
    full = optimize(case, 40, -0.2, max_stations=2)
    monkeypatch.setattr(cardinality, "_BUDGET", 0)
    plan = optimize(case, 40, -0.2, max_stations=2)
    reached = naive.goal(unrounded(case, plan, 40))
    for merit in (table["u_R"], optimize(case, 40, -0.2).contributions["ac_opt"]):
        heuristic = naive.whole_problem(case, ocs.Options(40, -0.2), merit.nlargest(2).index)
        assert heuristic is None or reached >= heuristic - 1e-5
    assert plan.station_gap > 0
    assert reached <= naive.goal(unrounded(case, full, 40)) + 1e-9 <= reached + plan.station_gap

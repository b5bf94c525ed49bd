"""A list of groups: each gets one dam and one mate, of those that it can have."""

import io
import re
from dataclasses import dataclass, replace
from pathlib import Path
from unittest import mock

import naive_groups
import numpy as np
import pandas as pd
import pytest
from cases import DATA, randoms, read
from hypothesis import given, settings

import honeybee_ocs as ocs
from honeybee_ocs.selection import optimization, problem
from honeybee_ocs.selection.constraints.pairs import PairRule
from honeybee_ocs.selection.constraints.rules import StationLimit
from honeybee_ocs.selection.matings import Pairing
from honeybee_ocs.solver.integer import enumeration

CLUB = DATA / "groups"
FILES = ["--curr_gen", CLUB / "curr_gen.tsv", "--pedigree", CLUB / "pedigree.tsv"]
QUEENS = read(CLUB / "curr_gen.tsv").set_index("queen")
ISLAND, NO_CANDIDATE = "DE-7-17-2017", QUEENS.index[~QUEENS["dam_cand"]][0]


@pytest.fixture
def plan(command):
    """Plan the club's season for these rows of breeder;n;dam;mate."""

    def run(*rows, flags=("--delta_k", 50)):
        Path("groups.csv").write_text("\n".join(["breeder;n;dam;mate", *rows, ""]))
        result = command(*flags, *FILES, "--groups", "groups.csv", "--output_matings", "m.tsv")
        result.matings = None if result.status else read("m.tsv")
        return result

    return run


@pytest.mark.parametrize("is_enumerated", [True, False])
@settings(max_examples=2 * settings().max_examples)
@given(random=randoms)
def test_the_plan_is_the_best_of_all(monkeypatch, is_enumerated, random):
    if not is_enumerated:
        monkeypatch.setattr(enumeration, "_PLANS_PER_PROOF", 1)
        monkeypatch.setattr(enumeration, "_PLANS_PER_STEP", 1)
    case, options, choices, places = naive_groups.random_club(random)
    plans = naive_groups.all_plans(case, options, choices, places)
    if len(plans):
        limit = plans["rise"].quantile(random.uniform(0, 0.5)) + random.choice([1e-6, 1e-6, -1])
        options, plans = replace(options, delta_k=limit), plans[plans["rise"] <= limit]
    generation = ocs.load_generation(**case)
    if not len(plans):
        no_advice = mock.patch.object(optimization, "explain", return_value=ocs.NoSolutionError(""))
        with no_advice, pytest.raises(ocs.NoSolutionError):
            ocs.optimize(generation, options)
        return
    result = ocs.optimize(generation, options)
    assert result.gain == pytest.approx(plans["gain"].max(), abs=1e-8)
    assert result.rounding_gap == 0 or not is_enumerated
    table = result.matings.astype(object).fillna({"station": ""})
    matings = tuple(
        (row.dam, (None if row.path == "open" else row.mate, row.path, row.station))
        for row in table.itertuples()
    )
    (ours,) = plans[plans["matings"].map(matings.__eq__)].itertuples()
    alike = plans[plans["uses"].map(ours.uses.__eq__)]
    assert ours.inbreeding == pytest.approx(alike["inbreeding"].min(), abs=1e-7)


@pytest.mark.parametrize(
    ("limit", "cap", "gain"), [(0.6, None, 0.16993), (0.4, 0.0625, 0.14237), (0.3, 0.0625, 0.12664)]
)
def test_the_best_known_plans_of_a_club(limit, cap, gain):
    files = {role: CLUB / f"{role}.tsv" for role in ("curr_gen", "pedigree", "groups")}
    options = ocs.Options(73, limit, max_inbreeding=cap, open_value=0)
    result = ocs.optimize(ocs.load_generation(**files), options)
    assert result.gain >= 0.995 * gain
    assert result.delta_k <= limit
    assert result.rounding_gap > 0
    matings, groups = result.matings, read(CLUB / "groups.tsv")
    pd.testing.assert_frame_equal(matings[["breeder", "n"]], groups[["breeder", "n"]])
    assert list(matings["dam_breeder"][:7]) == list(groups["breeder"][:7])
    assert matings["inbreeding"].max() <= (cap or 1)
    assert (
        matings.groupby("station")["n"].sum()
        <= pd.Series([24, 18, 20], ["Island", "Lakeside", "Valley"])
    ).all()
    assert list(result.new_queens["breeder"]) == list(groups["breeder"].repeat(groups["n"]))


def test_equally_inbred_groups_put_the_best_dam_with_the_best_mate():
    queens = pd.DataFrame({"queen": list("ABCDE"), "survival": 0, "u_Q": [3, 1, 2, 4, 5]})
    queens = queens.assign(u_R=queens["u_Q"], dam_cand=[1, 1, 1, 0, 0], four_a_cand=0)
    generation = ocs.load_generation(
        queens.assign(one_b_cand=1 - queens["dam_cand"]),
        pedigree=queens[["queen"]].assign(dam=None),
        groups=pd.DataFrame({"n": 5, "mate": ["open", None, None]}),
    )
    matings = ocs.optimize(generation, ocs.Options(15, 100, max_dam=5, max_1b=5)).matings
    assert dict(zip(matings["dam"], matings["mate"].fillna(""), strict=True)) == {
        "A": "E",
        "C": "D",
        "B": "",
    }


def test_a_promised_queen_who_is_no_candidate_serves_only_her_groups(plan):
    run = plan(f"Hill;5;{NO_CANDIDATE};{NO_CANDIDATE}", "Hill;9;any;", f"Hill;3;any;{ISLAND} (4a)")
    assert list(run.matings.loc[0, ["dam", "mate", "path"]]) == [NO_CANDIDATE, NO_CANDIDATE, "1b"]
    assert NO_CANDIDATE not in run.matings[["dam", "mate"]][1:].to_numpy()
    assert run.matings.loc[2, "station"] == "Island"
    assert re.search(f"no dam candidate.*{NO_CANDIDATE}", plan(f";5;North, {NO_CANDIDATE};").err)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("East;6;Nort;", "'Nort' is neither a current queen nor a breeder. Did you mean 'North'"),
        ("East;6;;Iland|Valley", "'Iland' is neither a current queen nor a station"),
        ("East;6;;open|Valley", "alone, open"),
        ("East;6;DE-1-1-2011;", "in the pedigree, but not in curr_gen"),
        ("Hill;6;;", "no dam. Hill owns no dam candidate"),
        ("East;25;;stations", r"too few places for its 25 queens\. They are Island \(24 places\)"),
        ("East;10;;Island", "too few places for its 10 queens, after the groups above it"),
        ("East;6.5;;", "a whole number"),
    ],
)
def test_an_error_names_the_row(plan, row, message):
    run = plan("North;15;;Island", row, "West;4;;")
    assert run.status == 1
    assert re.search(f"groups.csv, line 3: .*{message}", run.err)


def test_a_mate_whose_path_is_in_doubt_gets_a_warning(plan):
    run = plan(f"North;6;;{ISLAND}")
    assert list(run.matings["path"]) == ["1b"]
    assert f"takes her drones. Write {ISLAND} (1b) or {ISLAND} (4a)" in run.err
    assert "heads none of the stations" in plan(f"North;6;;{NO_CANDIDATE} (4a)").err


def test_a_row_of_totals_is_pointed_out(plan):
    assert (
        "line 4: n is '14', the sum of the rows above" in plan("East;6;;", "West;8;;", ";14;;").err
    )
    assert "the sum" not in plan("East;6;;", "West;8;;", ";14;any;").err


def test_groups_that_fit_only_in_one_way(plan):
    sizes = (11, 10, 9, 12, 12, 8)
    run = plan(*(f";{size};;stations" for size in sizes))
    assert run.matings.groupby("station")["n"].sum().to_dict() == {
        "Island": 24,
        "Lakeside": 18,
        "Valley": 20,
    }


def test_a_group_without_a_pair_within_the_cap(plan):
    flags = ["--delta_k", 50, "--max_inbreeding"]
    rows = ["North;15;;", f"North;6;{ISLAND};Island|Valley"]
    run = plan(*rows, flags=[*flags, 0.001])
    assert "line 3: no dam of this group may go with any of its mates" in run.err
    cap = re.search(r"smallest --max_inbreeding that .* is ([\d.]+)\.", run.err)[1]
    assert plan(*rows, flags=[*flags, cap]).status == 0
    assert "above --max_inbreeding" in plan(f"North;6;{ISLAND};Island", flags=[*flags, 0.1]).err


def test_a_group_that_merely_has_no_other_choice_keeps_the_cap():
    queens = QUEENS.copy()
    queens.loc[ISLAND, "breeder"] = "Solo"
    groups = pd.DataFrame({"breeder": ["Solo"], "n": 9, "mate": "Island"})
    generation = ocs.load_generation(queens, pedigree=CLUB / "pedigree.tsv", groups=groups)
    with pytest.raises(ocs.NoSolutionError, match="row 1: no dam of this group may go"):
        ocs.optimize(generation, ocs.Options(9, 50, max_inbreeding=0.1))


def test_the_limit_that_an_error_names_works(plan):
    rows = ["North;15;;stations", "East;12;;", "South;9;;open"]
    limit = re.search(r"delta_k that .* is (-?[\d.]+)\.", plan(*rows, flags=["--delta_k", -3]).err)[
        1
    ]
    assert plan(*rows, flags=["--delta_k", limit]).status == 0


@pytest.mark.parametrize(
    "flag",
    ["--quotas", "--sister_group", "--fixed_matings", "--open_matings", "--max_inseminations"],
)
def test_a_flag_that_the_list_replaces_is_a_usage_error(plan, flag):
    run = plan("North;6;;", flags=[flag, 6])
    assert (run.status, f"--groups replaces {flag}" in run.err) == (2, True)


def test_the_groups_add_up_to_the_number_of_new_queens(plan):
    assert plan("North;6;;", flags=["--delta_k", 50, "--N_N", 6]).status == 0
    assert "add up to 6 new queens, but --N_N is 7" in plan("North;6;;", flags=["--N_N", 7]).err


def test_the_other_commands_take_the_list(plan, command):
    plan("North;15;;stations", "East;12;;", "South;9;;open")
    words = [*FILES, "--groups", "groups.csv", "--delta_k", 1]
    assert "cannot have" not in command("score", *words, "--plan", "m.tsv").err
    matings = read("m.tsv")
    matings.assign(dam=list(matings["dam"][[1, 0, 2]])).to_csv("own.csv", index=False)
    said = command("score", *words, "--plan", "own.csv").err
    assert "cannot have: groups.csv, line 2; groups.csv, line 3." in said
    assert command("frontier", *words).status == 0
    assert "line 2: this group needs stations" in command("compare", *words).err


@dataclass(frozen=True, eq=False)
class OddPairs(PairRule):
    flag = "--odd"

    def allows(self, grid):
        return (grid.dams[:, None] + grid.mates) % 2 == 1


@pytest.mark.parametrize("groups", [None, "n\n7\n9\n8\n"])
def test_a_second_rule_replaces_no_other(monkeypatch, groups):
    def with_more_rules(generation, options, rules_of=problem.rules_of):
        added = [OddPairs("--odd", generation.promised), StationLimit("more", 3)]
        return rules_of(generation, options) + added

    monkeypatch.setattr(problem, "rules_of", with_more_rules)
    generation = ocs.load_generation(
        CLUB / "curr_gen.tsv",
        pedigree=CLUB / "pedigree.tsv",
        groups=groups and pd.read_csv(io.StringIO(groups)),
    )
    options = ocs.Options(24, 1, max_inbreeding=0.02, max_stations=1, max_1b=0, max_4a=24)
    matings = ocs.optimize(generation, options).matings
    positions = matings[["dam", "mate"]].map(sorted(QUEENS.index).index)
    assert (positions.sum(axis=1) % 2 == 1).all()
    assert matings["inbreeding"].max() <= 0.02
    assert matings["mate"].nunique() == 1


def test_matings_that_break_a_rule_are_never_written(plan, monkeypatch):
    def swapped(forecast, groups, pairs, placement, meter):
        dams, mates = np.split(placement, 2)
        return Pairing(groups.matings(dams[::-1], mates), np.zeros(len(dams)), None)

    monkeypatch.setattr("honeybee_ocs.selection.plan.pair_groups", swapped)
    run = plan("North;6;;", "East;6;;")
    assert "failed its final check" in run.err
    assert not Path("stats.tsv").exists()


def test_a_list_beyond_the_limit_is_refused_at_once(plan):
    run = plan(*["North;1;;"] * 2001)
    assert (run.status, "has 2,001 groups, and at most 2,000" in run.err) == (1, True)


@pytest.mark.parametrize(
    ("dam", "mate", "path"),
    [
        ("alle", "Belegstelle", "4a"),
        ("North; East", "Besamung", "1b"),
        ("North\r\nEast", "Island\nValley", "4a"),
        ("toutes", "insémination", "1b"),
        ("tous", "station de fécondation", "4a"),
    ],
)
def test_the_words_and_the_separators_of_a_cell(dam, mate, path):
    groups = pd.DataFrame({"breeder": ["Hill"], "n": 6, "dam": dam, "mate": mate})
    generation = ocs.load_generation(QUEENS, pedigree=CLUB / "pedigree.tsv", groups=groups)
    assert list(ocs.optimize(generation, ocs.Options(6, 50)).matings["path"]) == [path]

"""`honeybee-ocs score`: a breeder's own plan against the optimum."""

import re
from pathlib import Path

import naive
import numpy as np
import pandas as pd
import pytest
from cases import GENOME, SMALL, flags, random_case, randoms, read_case, some_matings
from hypothesis import given

import honeybee_ocs as ocs


@pytest.mark.parametrize("file", ["matings.tsv", "optimum_contributions.tsv", "plan.xlsx"])
def test_scoring_our_own_plan_gives_back_its_statistics(command, file):
    command(
        "--N_N",
        40,
        *flags(GENOME),
        "--output_matings",
        "matings.tsv",
        "--output_workbook",
        "plan.xlsx",
    )
    run = command("score", "--plan", file, *flags(GENOME), "--output_stats", "scored.tsv")
    assert Path("scored.tsv").read_text() == Path("stats.tsv").read_text()
    assert 0 <= float(re.search(r"optimum has (\S+) more gain", run.err)[1]) < 0.01
    assert ("Most inbred matings" in run.err) == (file != "optimum_contributions.tsv")
    warnings = re.findall("Warning: (.*?) would be inbred by 0.125|Warning", run.err)
    has_matings = file != "optimum_contributions.tsv"
    assert warnings == (["The workers of 13 new queens"] if has_matings else [])


@given(randoms)
def test_the_lead_of_the_optimum_equals_two_solves_of_the_whole_problem(random):
    case = random_case(random, 10)
    case["curr_gen"][naive.CANDIDATES] = True
    plan = ocs.score(ocs.load_generation(**case), some_matings(case, random, 7))
    stats = plan.stats.iloc[0]
    most = naive.whole_problem(case, ocs.Options(7, naive.rise(stats)))
    least = naive.whole_problem(case, ocs.Options(7, min_gain=plan.gain, minimize_kinship=True))
    assert plan.more_gain == pytest.approx(most - naive.goal(stats), abs=1e-5)
    assert plan.less_kinship == pytest.approx(naive.rise(stats) - least, abs=1e-5)


def test_a_plan_of_the_greatest_gain_cannot_be_bettered():
    table = pd.DataFrame({"dam": ["Queen_A"], "mate": "Queen_A", "path": "1b", "n": 2})
    plan = ocs.score(ocs.load_generation(**read_case(SMALL)), table)
    assert (plan.more_gain, plan.less_kinship) == pytest.approx((0, 0), abs=1e-6)
    assert plan.matings["inbreeding"].tolist() == [0.25]


def test_queens_who_are_no_candidates_are_counted_and_limits_checked():
    case = read_case(SMALL)
    case["curr_gen"]["dam_cand"] = [False, True, True]
    table = pd.DataFrame({"queen": ["Queen_A"], "n_dam": 2, "n_1b": 2})
    with pytest.warns(ocs.OcsWarning) as caught:
        plan = ocs.score(ocs.load_generation(**case), table, ocs.Options(1, 9, max_1b=1))
    said = " ".join(str(warning.message) for warning in caught)
    assert re.search(
        r"not candidates for that: Queen_A \(dam\).*delta_k allows 9%.*max_1b by 1 use", said
    )
    assert plan.stats.loc[0, "u_Pstar_next"] == pytest.approx(7.86)
    assert plan.more_gain < 0
    assert np.isnan(plan.less_kinship)


def test_the_report_marks_the_plan_and_columns_can_be_mapped(command):
    Path("mine.csv").write_text(
        "Zuchtmutter;Drohnen;Art;Anzahl\nQueen_B;Queen_A;station;1\nQueen_C;Queen_C;1b;2\n"
    )
    mapped = [
        word for pair in ("mate=Drohnen", "path=Art", "n=Anzahl") for word in ("--column", pair)
    ]
    run = command(
        "score", "--plan", "mine.csv", *flags(SMALL), *mapped, "--output_report", "r.html"
    )
    assert (
        "Most inbred matings: Queen_C x Queen_C (1b) 0.2500, Queen_B x Queen_A (4a) 0.1750."
        in run.err
    )
    assert re.search(
        "(?s)your own plan.*At the same gain.*This plan", Path("r.html").read_text("utf-8")
    )
    assert (
        "no table has that header"
        in command("score", "--plan", "mine.csv", *flags(SMALL), *mapped, "--column", "u_Q=x").err
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("queen,n_dam,n_1b\nQueen_A,2,1\n", "2 daughters and 1 matings"),
        ("queen,n_dam,n_1b\nQueen_X,1,1\n", "line 2: the queen 'Queen_X' is not in curr_gen"),
        ("dam,sire\nQueen_A,Queen_B\n", "a plan needs the columns.*'dam', 'sire'"),
    ],
)
def test_a_wrong_plan_is_refused(command, text, words):
    Path("mine.csv").write_text(text)
    assert re.match(f"Error.*{words}", command("score", "--plan", "mine.csv", *flags(SMALL)).err)
    assert not Path("stats.tsv").exists()


def test_fixed_matings_that_the_plan_lacks_are_named():
    promised = pd.DataFrame(
        {"dam": ["Queen_A", "Queen_B"], "mate": ["Queen_B", "Queen_C"], "path": "1b"}
    )
    generation = ocs.load_generation(**read_case(SMALL), fixed_matings=promised)
    with pytest.warns(ocs.OcsWarning, match=r"lacks.*Queen_A x Queen_B \(1b\), Queen_B x Queen_C"):
        ocs.score(generation, promised.assign(mate=["Queen_C", "Queen_B"]))

"""A flag for reading either has an effect or says that it has none. Ordinary use is quiet."""

import re
from pathlib import Path

import pandas as pd
import pytest
from cases import DATA, SMALL, SMALL_JOB, flags, paths, read, read_case

import honeybee_ocs as ocs

BOOK = "queen,dam,four_a,n_drones,n_dpq,station\nA,,,9,,\nB,,,9,,\nC,A,B,9,4,\nD,A,B,9,,\n"
MAIN_JOB = [*SMALL_JOB, "--delta_k", 50]


def idle(run):
    """Return the flags of which a successful run says that they have no effect."""
    assert run.status == 0, run.err
    return re.findall(r"Warning: (--.*) has no effect", run.err)


@pytest.mark.parametrize("name", ["pedigree", "kinship"])
@pytest.mark.parametrize(
    ("more_rows", "words", "expected"),
    [
        ("", [], []),
        ("", ["--n_drones", 12], ["--n_drones"]),
        ("E,,,,,\n", ["--n_drones", 3], []),
        ("E,X,,9,,\n", ["--n_drones", 3], []),
        ("", ["--n_dpq", 8], ["--n_dpq"]),
        ("E,,A,9,,\n", ["--n_dpq", 3], []),
        ("E,Isle,,9,,\n", ["--unknown", "ISLE", "--unknown", "Ilse"], ["--unknown Ilse"]),
        ("E,,,-9.0,,\n", ["--unknown", "-9"], []),
        ("E,,B,9,,Isle\n", ["--unknown", "Isle"], []),
        ("", ["--unknown", "B"], ["--unknown B"]),
        ("", ["--encoding", "cp1250"], []),
        ("", ["--pedigree", "book.csv"], []),
        ("", ["--pedigree", "old.csv"], ["--pedigree old.csv"]),
    ],
)
def test_the_flags_of_a_pedigree(command, name, more_rows, words, expected):
    Path("book.csv").write_text(BOOK + more_rows)
    assert idle(command(name, *words, "--pedigree", "book.csv", "--output_dir", ".")) == expected


def test_a_word_for_unknown_reaches_stations_and_pools():
    book = pd.DataFrame({"queen": list("ABC"), "dam": None, "one_b": [None, None, "A+x"]})
    book[["four_a", "station"]] = [["S", "y"], ["S", None], [None, None]]
    with pytest.warns(ocs.OcsWarning) as caught:
        table = ocs.describe_pedigree(book, unknown=["x", "y"]).pedigree
    assert not [warning for warning in caught if "no effect" in str(warning.message)]
    assert table["station"].isna().all()
    assert table["one_b"][2] == "A+NA"


@pytest.mark.parametrize(
    "reading", [{"n_drones": 3}, {"n_dpq": 3}, {"encoding": "cp1250"}, {"estimate_u_Q": True}]
)
def test_the_api_warns_at_the_callers_line(reading):
    with pytest.warns(ocs.OcsWarning, match=f"--{next(iter(reading))} has no effect") as caught:
        ocs.load_generation(**read_case(SMALL), **reading)
    assert [warning.filename for warning in caught] == [__file__]


def test_an_encoding_may_be_for_a_matrix_alone(recwarn):
    case = read_case(SMALL) | {"K_QR": paths(SMALL)["K_QR"]}
    ocs.load_generation(**case, encoding="cp1250")
    assert not recwarn


def test_estimate_u_q_needs_a_gap_in_any_trait(command):
    table = read(SMALL / "curr_gen.tsv")
    table.assign(u_R_honey=[1, 2, 3]).to_csv("trait.csv", index=False)
    table.drop(columns=["u_Q", "u_R"]).to_csv("bare.csv", index=False)
    job = ["--N_N", 2, "--delta_k", 50, "--estimate_u_Q"]
    assert idle(command(*job, *flags(SMALL))) == ["--estimate_u_Q"]
    assert idle(command(*job, *flags(SMALL, curr_gen="trait.csv"))) == []
    bare = command(*job, "--minimize_kinship", *flags(SMALL, curr_gen="bare.csv"))
    assert "--estimate_u_Q has no effect: no breeding values are used" in bare.err


def test_the_flags_for_reading_reach_the_plan_that_is_scored(command):
    plan = "Biene;n_dam;n_1b;n_4a;Größe\nQueen_A;2;nix;nix;\nQueen_B;nix;2;nix;\n"
    Path("plan.csv").write_text(plan, encoding="cp1250")
    reading = ["--column", "queen=Biene", "--unknown", "nix", "--encoding", "cp1250"]
    assert idle(command("score", "--plan", "plan.csv", *flags(SMALL), *reading)) == []
    generation = ocs.load_generation(**paths(SMALL))
    scored = ocs.score(generation, "plan.csv", columns={"queen": "Biene"}, unknown="nix")
    assert list(scored.contributions["n_1b"]) == [0, 2, 0]


def test_a_number_of_classical_parents_that_cannot_be_used(command):
    table = read(SMALL / "curr_gen.tsv").assign(one_b_cand=False, four_a_cand=True)
    table.to_csv("stations.csv", index=False)
    job = ["compare", "--N_N", 2, "--delta_k", 50, *flags(SMALL, curr_gen="stations.csv")]
    run = command(*job, "--n_dam", 3, "--n_1b", 1, "--n_4a", 2)
    assert idle(run) == ["--n_1b"]
    assert re.findall(r"--n_\w+ \d is taken as \d", run.err) == ["--n_dam 3 is taken as 2"]


def test_the_warning_is_in_the_report(command):
    assert idle(command(*MAIN_JOB, "--unknown", "nix", "--output_report", "a.html"))
    assert "--unknown nix has no effect" in Path("a.html").read_text("utf-8")


@pytest.mark.parametrize(("column", "expected"), [("owner", ["--fixed owner"]), ("scorer", [])])
def test_a_fixed_column_must_split_an_apiary_and_year(command, column, expected):
    folder = DATA / "records_360"
    records = read(folder / "records.tsv")
    records.assign(owner=records["apiary"] + "s", scorer=records.index % 2).to_csv("records.csv")
    job = ["--pedigree", folder / "pedigree.tsv", "--traits", folder / "traits.tsv"]
    job += ["--records", "records.csv", "--output_dir", "."]
    assert idle(command("evaluate", *job, "--fixed", column)) == expected


@pytest.mark.parametrize(
    ("flag", "first", "last", "warns"),
    [
        ("--delta_k", "100", "9", True),
        ("--delta_k", "9.0", "9", False),
        ("--rounding", "optimal", "hamilton", True),
        ("--output_stats", "other.tsv", "stats.tsv", True),
    ],
)
def test_of_two_values_the_last_counts_with_a_warning(command, flag, first, last, warns):
    run = command(*SMALL_JOB, "--delta_k", 9, "--quiet", flag, first, flag, last)
    assert (f"Warning: {flag} {first} has no effect" in run.err) == warns
    assert read("stats.tsv").loc[0, "u_Pstar_next"] == 7.51333


@pytest.mark.parametrize(("text", "warns"), [("2.000", True), ("2.0", False), ("2e+00", False)])
def test_a_count_that_may_be_thousands_gets_a_warning(command, text, warns):
    run = command(*SMALL_JOB[2:], "--N_N", text, "--delta_k", 9, "--quiet")
    assert (run.status, "is taken as 2. Write 2 to confirm that, or 2000" in run.err) == (0, warns)

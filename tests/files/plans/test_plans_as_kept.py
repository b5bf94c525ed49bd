"""Plans and quotas as breeders keep them: each guess is said, and its remedies work."""

from pathlib import Path

import pandas as pd
import pytest
from cases import read
from remedies import KEPT, flags_in, warnings_in, workbook

CLEAN = pd.read_csv(KEPT / "plan_count/clean.csv")
SINGLE = CLEAN.drop(columns="n")
CURR_GEN = pd.read_csv(KEPT / "plan_count/curr_gen.csv")
CURR_GEN["breeder"] = ["North", "South", "West"] * 8
INPUTS = ["--curr_gen", "curr_gen.csv", "--pedigree", KEPT / "book.csv", "--delta_k", 50]
JOBS = {
    "score": ["score", "--plan"],
    "fixed": ["--N_N", 40, "--fixed_matings"],
    "quotas": ["--N_N", 40, "--quotas"],
}


@pytest.fixture
def run(command):
    """Return the statistics that a table leads to, or None, and the messages about that table."""
    CURR_GEN.to_csv("curr_gen.csv", index=False)

    def run(job, table, *flags):
        if isinstance(table, pd.DataFrame):
            table.to_csv("table.csv", index=False)
            table = "table.csv"
        done = command(*JOBS[job], table, *INPUTS, *flags, "--quiet", "--output_stats", "s.tsv")
        if done.status:
            return None, [done.err]
        said = [line for line in warnings_in(done.err) if line.startswith(f"Warning: {table}")]
        return read("s.tsv").to_csv(), said

    return run


def check_both_remedies(run, job, table, meant):
    guessed, (warning,) = run(job, table)
    expected, said = run(job, meant)
    assert guessed != expected
    assert not said
    change, confirm = flags_in(warning)
    assert run(job, table, *change) == (expected, [])
    assert run(job, table, *confirm) == (guessed, [])


@pytest.mark.parametrize("job", ["score", "fixed"])
@pytest.mark.parametrize(
    ("table", "meant"),
    [
        (pd.read_csv(KEPT / "plan_count/plan.csv"), CLEAN),
        (SINGLE.assign(note="graft", year=2025, **{"Anzahl Töchter": CLEAN["n"]}), CLEAN),
        (CLEAN.rename(columns={"n": "n_dam"}), CLEAN),
        (SINGLE.assign(count=[5, 5, 5], number=CLEAN["n"]), CLEAN),
        (SINGLE.assign(Number=[1, 2, 3]), SINGLE),
    ],
)
def test_the_count_of_a_mating(run, job, table, meant):
    check_both_remedies(run, job, table, meant)


@pytest.mark.parametrize(
    "table",
    [
        SINGLE.assign(note="graft", date="2025-05-20", inbreeding=[0.1, 0.05, 0.2], cells=1),
        CLEAN.assign(hive=[7, 8, 9], **{"dam born": [2022, 2023, 2023]}),
    ],
)
def test_a_plan_with_harmless_columns(run, table):
    stats, said = run("score", table)
    assert stats
    assert not said


def test_a_count_that_is_empty_where_it_is_one(run):
    _, (warning,) = run("score", SINGLE.assign(Stück=[None, 5, None]))
    assert "--column n=Stück" in warning


@pytest.mark.parametrize("job", ["score", "fixed"])
def test_a_missing_path_is_explained(run, job):
    stats, (error,) = run(job, KEPT / "plan_without_path/committed.txt")
    assert stats is None
    assert "A path is 1b (insemination), 4a (mating station) or open" in error
    assert "The mate is their 1b-queen or 4a-queen" in error


def test_matings_of_several_years(run):
    table = CLEAN.assign(date=["2024-06-01", "2025-06-01", "2025-06-02"])
    stats, (warning,) = run("fixed", table)
    assert "'date' runs from 2024 to 2025" in warning
    assert run("fixed", table, *flags_in(warning)[0]) == (stats, [])


def test_drafts_of_a_plan_are_not_added_up_in_silence(run):
    check_both_remedies(run, "score", workbook(Draft=CLEAN[:2], Final=CLEAN), CLEAN)
    parts = workbook(North=CLEAN[:2], South=CLEAN[2:], notes=pd.DataFrame({"to do": ["graft"]}))
    assert run("score", parts) == run("score", CLEAN)


QUOTAS = pd.DataFrame({"breeder": ["North", "South", "West"], "n": [20, 12, 8]})


def test_two_columns_of_quotas(run):
    table = QUOTAS.rename(columns={"n": "daughters"}).assign(quota=[10, 10, 20])
    check_both_remedies(run, "quotas", table, QUOTAS)


def test_a_breeders_name_that_hangs_on_the_encoding(run):
    CURR_GEN.replace("North", "Müller").to_csv("curr_gen.csv", index=False)
    Path("q.csv").write_bytes("breeder,n\nMüller,20\n".encode("cp1252"))
    stats, (warning,) = run("quotas", "q.csv")
    assert "gives the name 'Müller'" in warning
    CURR_GEN.replace("North", "Müller").to_csv("curr_gen.csv", index=False, encoding="cp1252")
    assert run("quotas", "q.csv", "--encoding", "cp1252") == (stats, [])


def test_a_count_that_is_needed_cannot_be_left_empty(run):
    _, (error,) = run("score", CLEAN.assign(n="some"))
    assert error.endswith("in plain digits.\n")


def test_a_missing_quota_is_explained(run):
    _, (error,) = run("quotas", QUOTAS.rename(columns={"n": "wanted"}))
    assert "n is the number of daughters from that breeder's dams" in error

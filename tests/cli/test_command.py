"""Flags, messages and exit statuses."""

import os
import subprocess
import sys
import time
from pathlib import Path

import pytest
from cases import GENOME, SMALL, SMALL_JOB, flags, read_case, write_case

from honeybee_ocs import __version__, progress


def imported_by(*words, cwd):
    code = (
        "import sys; from honeybee_ocs.cli import main; status = main(sys.argv[1:]); "
        "print('\\n', *sys.modules); sys.exit(status)"
    )
    done = subprocess.run(
        [sys.executable, "-c", code, *words], cwd=cwd, capture_output=True, text=True, check=True
    )
    text, _, modules = done.stdout.rpartition("\n ")
    return text, set(modules.split())


@pytest.mark.parametrize(
    "name", ["", "pedigree", "evaluate", "kinship", "frontier", "compare", "score", "simulate"]
)
def test_help_has_an_example_and_imports_nothing_heavy(tmp_path, name):
    text, modules = imported_by(*name.split(), "--help", cwd=tmp_path)
    assert f"example:\n  honeybee-ocs {name}" in text
    assert not modules & {"numpy", "pandas", "cvxpy"}


def test_the_plain_run_imports_only_what_it_needs(tmp_path):
    _, modules = imported_by(*SMALL_JOB, "--delta_k", "9", cwd=tmp_path)
    assert "cvxpy" in modules
    # Jinja2 is no witness: cvxpy loads OSQP, which loads it.
    assert not modules & {"pandas", "matplotlib", "honeybee_ocs.analysis.report", "tqdm"}


def test_the_module_is_a_command_too():
    done = subprocess.run(
        [sys.executable, "-m", "honeybee_ocs", "--version"], capture_output=True, text=True
    )
    assert (done.returncode, done.stdout) == (0, f"honeybee-ocs {__version__}\n")


def test_summary_goes_to_standard_error_and_quiet_drops_it(command):
    run = command(*SMALL_JOB, "--delta_k", 9)
    for words in ("1 dam, 2 1b-queens, 0 4a-queens", "Gain: +1.16", "8.9621% reached, 9% allowed"):
        assert words in run.err
    assert "Warning" not in run.err
    quiet = command(*SMALL_JOB, "--delta_k", 9, "--quiet")
    assert (run.out, quiet.out, quiet.err) == ("", "", "")


def test_rounding_over_the_limit_is_a_warning_even_when_quiet(command):
    run = command(*SMALL_JOB, "--delta_k", 13, "--quiet")
    assert run.status == 0
    assert run.err.startswith("Warning:")
    assert "13.2455%" in run.err
    assert "--rounding optimal" in run.err


def test_numbers_are_taken_as_r_writes_them(command):
    run = command("--N_N", "1e+02", "--delta_k", "-1e-04", *flags(GENOME))
    assert run.status == 0
    assert "100 new queens" in run.err
    assert "-0.0001% allowed" in run.err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        *(
            (["--N_N", bad], "--N_N: the value must be a positive integer")
            for bad in ("0", "-3", "2.5", "two", "nan")
        ),
        (["--N_N", "10000001"], "limit of 10,000,000"),
        (["--N_N", "9" * 400], "limit of 10,000,000"),
        *(
            (["--delta_k", bad], "--delta_k: the value must be a finite number")
            for bad in ("nan", "-inf", "0,4")
        ),
        (["--weight_R", "0"], "weight_R must be above 0 and at most 1"),
        (["--max_dam", "0"], "--max_dam"),
        (["--rounding", "up"], "invalid choice"),
        (["--pedigree", "p.tsv"], "--pedigree replaces the matrices"),
        (["--n_drones", "8"], "need --pedigree"),
        (["--delta", "9"], "unrecognized"),
    ],
)
def test_usage_errors_have_status_2(command, words, cause):
    run = command(*SMALL_JOB, *words)
    assert (run.status, run.out) == (2, "")
    assert cause in run.err
    assert not list(Path().iterdir())


def test_a_missing_matrix_flag_is_named(command):
    run = command(*SMALL_JOB[:-2])
    assert run.status == 2
    assert "required: --K_WW" in run.err


def test_bad_input_has_status_1_and_one_line(command):
    run = command("--N_N", 2, *flags(SMALL, K_RR="nowhere.tsv"))
    assert (run.status, run.err) == (1, "Error: nowhere.tsv: no such file. Check the path.\n")


def test_the_error_line_comes_first_even_after_doubtful_input(command, tmp_path):
    case = read_case(SMALL)
    case["K_QQ"].iloc[2, 2] = 0.37
    write_case(case, tmp_path)
    assert "below 0.5" in command("--N_N", 2, "--delta_k", 9, *flags(tmp_path)).err
    assert command("--N_N", 2, *flags(tmp_path)).err.startswith("Error: No optimal solution")


def test_without_survivors_their_statistics_are_na(command, tmp_path):
    case = read_case(SMALL)
    case["curr_gen"]["survival"] = False
    command("--N_N", 5, "--delta_k", 9, *flags(write_case(case, tmp_path)))
    stats = dict(
        zip(*(line.split("\t") for line in Path("stats.tsv").read_text().splitlines()), strict=True)
    )
    assert len(stats) == 31
    assert [name for name in stats if stats[name] == "NA"] == [
        name for name in stats if "surv" in name
    ]


@pytest.mark.skipif(os.name != "posix", reason="needs /dev/fd")
def test_inputs_may_be_pipes(command):
    reading, writing = os.pipe()
    os.write(writing, (SMALL / "K_QR.tsv").read_bytes())
    os.close(writing)
    run = command("--N_N", 2, "--delta_k", 9, *flags(SMALL, K_QR=f"/dev/fd/{reading}"))
    os.close(reading)
    assert "8.9621% reached" in run.err


@pytest.mark.parametrize(
    ("terminal", "delay", "shown"), [(True, 0, True), (True, 60, False), (False, 0, False)]
)
def test_a_bar_shows_only_on_a_terminal_and_after_a_while(
    monkeypatch, capsys, terminal, delay, shown
):
    monkeypatch.setattr(progress, "DELAY_SECONDS", delay)
    progress.show(terminal)
    text = ""
    with progress.stage("Counting bees", 10) as advance:
        advance(3)
        for _ in range(1000 if shown else 5):
            time.sleep(0.02)
            if text := text + capsys.readouterr().err:
                break
    progress.show(False)
    assert ("Counting bees" in text) == shown

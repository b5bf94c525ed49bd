"""Ctrl-C, SIGTERM and SIGHUP stop the command at any stage, and leave nothing behind."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from cases import DATA, SMALL, flags

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals")

STOPS = ["SIGINT", "SIGTERM", "SIGHUP"]
PLAN = ["--N_N", 2, "--delta_k", 9, *flags(SMALL)]
KINSHIP = ["kinship", "--pedigree", DATA / "records_360/pedigree.tsv", "--output_dir", "new/deeper"]
# The tests may run under nohup or in the background, where some of these signals are ignored.
AS_IN_A_TERMINAL = """
import os, signal
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGTERM, signal.SIG_DFL)
signal.signal(signal.SIGHUP, signal.SIG_DFL)
"""
# This is one call into compiled code that never ends, and never lets Python run a handler.
ENDLESS_WORK = """
import itertools
from honeybee_ocs.population.pedigree_kinship import PedigreeKinship
PedigreeKinship.__init__ = lambda *_: (print(flush=True), sum(itertools.repeat(0)))
"""


@pytest.fixture
def start(tmp_path):
    """Start the command in a process of its own, after some code."""
    started = []

    def process(code, words):
        code = f"{AS_IN_A_TERMINAL}\n{code}\nfrom honeybee_ocs.cli import run; run()"
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        started.append(
            subprocess.Popen([sys.executable, "-c", code, *map(str, words)], cwd=tmp_path, **pipes)
        )
        return started[-1]

    yield process
    for child in started:
        child.kill()
        child.communicate()


@pytest.fixture
def ctrl_c_is_heard():
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, earlier)


@pytest.mark.parametrize("name", STOPS)
def test_a_long_call_into_compiled_code_is_cut_short(start, tmp_path, name):
    child = start(ENDLESS_WORK, KINSHIP)
    child.stdout.readline()
    child.send_signal(signal.Signals[name])
    assert child.wait(60) == -signal.Signals[name]
    assert child.stderr.read() == b""
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", STOPS)
def test_repeated_requests_while_the_matrices_are_written_leave_nothing(start, tmp_path, name):
    code = f"""
def stop_again(path, rmdir=os.rmdir):
    signal.raise_signal(signal.{name})
    rmdir(path)
def stop(_):
    os.rmdir = stop_again
    signal.raise_signal(signal.{name})
os.fsync = stop
"""
    child = start(code, KINSHIP)
    assert child.wait(60) == 128 + signal.Signals[name]
    assert child.stderr.read() == (b"Interrupted.\n" if name == "SIGINT" else b"")
    assert not list(tmp_path.iterdir())


def test_a_request_while_the_paths_are_checked_leaves_nothing(start, tmp_path):
    code = "import pathlib; touch = pathlib.Path.touch\n"
    code += "pathlib.Path.touch = lambda file, **_: (touch(file), os.kill(os.getpid(), 15))"
    assert start(code, KINSHIP).wait(60) == 128 + signal.SIGTERM
    assert not list(tmp_path.iterdir())


def test_a_pipe_that_nobody_empties_does_not_hold_up_a_request(start, tmp_path):
    (tmp_path / "new/deeper").mkdir(parents=True)
    os.mkfifo(tmp_path / "new/deeper/K_WW.tsv")
    child = start("", KINSHIP)
    with open(tmp_path / "new/deeper/K_WW.tsv", "rb") as pipe:
        pipe.read(100_000)
        child.terminate()
        assert child.wait(60) == 128 + signal.SIGTERM
    assert os.listdir(tmp_path / "new/deeper") == ["K_WW.tsv"]


def test_signals_that_are_ignored_stay_ignored(start, tmp_path):
    code = f"""
stops = [signal.Signals[name] for name in {STOPS}]
for stop in stops:
    signal.signal(stop, signal.SIG_IGN)
os.fsync = lambda _: [signal.raise_signal(stop) for stop in stops]
"""
    assert start(code, PLAN).wait(60) == 0
    assert sorted(os.listdir(tmp_path)) == ["optimum_contributions.tsv", "stats.tsv"]


def test_the_first_process_of_a_container_has_handlers_throughout(start):
    code = "from honeybee_ocs.cli import plan; os.getpid = lambda: 1\n"
    code += "plan.run = lambda _: signal.raise_signal(signal.SIGTERM)"
    assert start(code, PLAN).wait(60) == 128 + signal.SIGTERM


@pytest.mark.usefixtures("ctrl_c_is_heard")
def test_ctrl_c_between_the_renames_waits_for_the_last(command, monkeypatch):
    real = os.replace
    monkeypatch.setattr(
        os, "replace", lambda *paths: (real(*paths), signal.raise_signal(signal.SIGINT))
    )
    before = [signal.getsignal(signal.Signals[name]) for name in STOPS]
    assert command(*PLAN).status == 130
    assert sorted(map(str, Path().iterdir())) == ["optimum_contributions.tsv", "stats.tsv"]
    assert [signal.getsignal(signal.Signals[name]) for name in STOPS] == before

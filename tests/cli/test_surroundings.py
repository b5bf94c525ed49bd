"""The process around us neither changes our results nor is changed by them."""

import os
import pstats
import signal
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import pytest
from cases import SMALL, flags, optimize, read_case

JOB = ["--N_N", "2", "--delta_k", "9", *map(str, flags(SMALL))]


def run_after(code, *words, cwd, **variables):
    code += "\nfrom honeybee_ocs.cli import run; run()"
    return subprocess.run(
        [sys.executable, "-c", code, *JOB, *words],
        cwd=cwd,
        env=os.environ | variables,
        capture_output=True,
        text=True,
    )


def test_a_notebooks_back_end_and_a_matplotlibrc_change_nothing(command, tmp_path):
    command(*JOB, "--output_report", "usual.html")
    (tmp_path / "matplotlibrc").write_text(
        "text.usetex: True\naxes.facecolor: k\nsavefig.bbox: tight"
    )
    backend = "module://matplotlib_inline.backend_inline"
    done = run_after("", "--output_report", "odd.html", cwd=tmp_path, MPLBACKEND=backend)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "odd.html").read_bytes() == (tmp_path / "usual.html").read_bytes()


def test_the_callers_back_end_survives_our_import_of_matplotlib():
    code = (
        "from honeybee_ocs.analysis.canvas import picture; picture(lambda figure: None, 'svg'); "
        "import matplotlib, os; print(matplotlib.get_backend(), os.environ['MPLBACKEND'])"
    )
    variables = os.environ | {"MPLBACKEND": "pdf"}
    assert (
        subprocess.check_output([sys.executable, "-c", code], env=variables).split() == [b"pdf"] * 2
    )


def test_reports_from_several_threads_are_equal_and_leave_all_settings(tmp_path):
    def write(name):
        optimize(read_case(SMALL), 2, 9).write_report(tmp_path / name)
        return (tmp_path / name).read_bytes()

    alone = write("alone")
    with matplotlib.rc_context({"font.size": 30}):
        before = (repr(matplotlib.rcParams), list(warnings.filters), dict(os.environ))
        with ThreadPoolExecutor(3) as pool:
            assert set(pool.map(write, "abc")) == {alone}
        assert (repr(matplotlib.rcParams), list(warnings.filters), dict(os.environ)) == before


def test_the_library_leaves_signal_handlers_alone(tmp_path, monkeypatch):
    """Python cannot see a handler that was installed from C, and so cannot put it back."""
    calls = []
    monkeypatch.setattr(signal, "signal", lambda *arguments: calls.append(arguments))
    optimize(read_case(SMALL), 2, 9).write_report(tmp_path / "plan.html")
    assert not calls


@pytest.mark.parametrize("packed", [False, True])
def test_a_python_without_lzma_and_bz2(tmp_path, packed):
    content = (SMALL / "K_QQ.tsv").read_bytes()
    compress = pytest.importorskip("lzma").compress
    (tmp_path / "K_QQ").write_bytes(compress(content) if packed else content)
    code = "import sys; sys.modules.update(dict.fromkeys(['lzma', '_lzma', 'bz2', '_bz2']))"
    done = run_after(code, "--K_QQ", "K_QQ", cwd=tmp_path)
    assert done.returncode == packed
    assert ("without the lzma module" if packed else "8.9621% reached") in done.stderr


def test_the_module_exits_normally_so_that_a_profile_is_written(tmp_path):
    profiler = [sys.executable, "-m", "cProfile", "-o", "profile"]
    subprocess.run([*profiler, "-m", "honeybee_ocs", *JOB], cwd=tmp_path, check=True)
    assert "optimize" in pstats.Stats(str(tmp_path / "profile")).get_stats_profile().func_profiles


@pytest.mark.skipif(os.name != "posix", reason="needs pipes")
def test_a_reader_that_has_left_does_not_change_the_status(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    words = [sys.executable, "-m", "honeybee_ocs", *JOB]
    done = subprocess.run(words, cwd=tmp_path, stdout=writing, stderr=writing)
    os.close(writing)
    assert done.returncode == 0


# A job whose one stage lasts until its bar is drawn, or until it is clear that there is none.
WAIT_FOR_A_BAR = """
import threading, tqdm
from honeybee_ocs import progress
from honeybee_ocs.cli import plan, run

def job(arguments):
    with progress.stage("Counting bees"):
        while threading.active_count() > 1 and not drawn.wait(0.01):
            pass
    return []

drawn, refresh = threading.Event(), tqdm.tqdm.refresh
tqdm.tqdm.refresh = lambda bar, **options: (refresh(bar, **options), drawn.set())
progress.DELAY_SECONDS = 0
plan.run = job
run()
"""


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
@pytest.mark.parametrize(
    ("terminal", "words", "shown"),
    [(True, [], True), (True, ["--quiet"], False), (False, [], False)],
)
def test_the_command_draws_bars_only_on_a_terminal(tmp_path, terminal, words, shown):
    reading, writing = os.openpty() if terminal else os.pipe()
    if terminal:
        pytest.importorskip("termios").tcsetwinsize(writing, (24, 80))
    job = [sys.executable, "-c", WAIT_FOR_A_BAR, *JOB, *words]
    subprocess.run(job, cwd=tmp_path, stderr=writing, check=True, timeout=120)
    os.write(writing, b"the end")
    text = b""
    while not text.endswith(b"the end"):
        text += os.read(reading, 10_000)
    os.close(reading)
    os.close(writing)
    assert (b"Counting bees" in text) == shown

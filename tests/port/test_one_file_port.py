"""examples/one_file_port.py, against the known answers and against the package."""

import ast
import sys
from pathlib import Path

import naive
import numpy as np
import one_file_port as port
import pytest
from cases import (
    DATA,
    GENOME,
    SHARES,
    SMALL,
    assert_matches_expected,
    flags,
    optimize,
    random_case,
    randoms,
    read,
    smallest_delta_k,
    write_case,
)
from hypothesis import given


@pytest.fixture
def run_port(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["port", *map(str, words)])
        port.main()
        return read("optimum_contributions.tsv")

    return run


@pytest.mark.parametrize(
    ("folder", "n_new", "delta_k", "answers"),
    [(SMALL, 2, 9, DATA / "paper_small"), (GENOME, 40, 0.4, GENOME)],
)
def test_known_answers(run_port, folder, n_new, delta_k, answers):
    run_port("--N_N", n_new, "--delta_k", delta_k, *flags(folder))
    assert_matches_expected(answers / f"expected/delta_k_{delta_k}")


def test_no_solution_has_the_line_of_the_script(run_port):
    with pytest.raises(SystemExit, match="Error: No optimal solution could be found"):
        run_port("--N_N", 2, "--delta_k", 1, *flags(SMALL))


@given(randoms)
def test_the_package_reaches_its_optimum(run_port, random):
    case = random_case(random, 8)
    limit = smallest_delta_k(case, 20) + 1
    numbers = run_port("--N_N", 20, f"--delta_k={limit}", *flags(write_case(case, Path())))
    ours, theirs = (
        naive.goal(naive.statistics(case, 20, *table[SHARES].to_numpy().T))
        for table in (optimize(case, 20, limit).contributions, numbers)
    )
    assert ours == pytest.approx(theirs, abs=1e-4 * np.abs(case["curr_gen"]["u_R"]).max())


def test_it_imports_only_the_libraries_of_the_port():
    nodes = list(ast.walk(ast.parse(Path(port.__file__).read_text())))
    imported = {node.names[0].name for node in nodes if isinstance(node, ast.Import)}
    imported |= {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    assert imported - sys.stdlib_module_names == {"cvxpy", "numpy", "pandas"}

"""The charts of the frontier and of the comparison."""

from pathlib import Path

import pytest
from cases import (
    SMALL,
    SMALL_JOB,
    read_case,
)

import honeybee_ocs as ocs


@pytest.mark.parametrize(
    ("name", "file", "start"),
    [
        ("frontier", "a.png", b"\x89PNG"),
        ("compare", "a.SVG", b"<?xml"),
        ("compare", "a.pdf", b"%PDF"),
    ],
)
def test_plots_have_the_format_of_their_name_and_repeat(command, name, file, start):
    pictures = []
    for _ in range(2):
        assert command(name, *SMALL_JOB, "--delta_k", 9, "--plot", file).status == 0
        pictures.append(Path(file).read_bytes())
    assert pictures[0].startswith(start)
    assert pictures[0] == pictures[1]


@pytest.mark.parametrize(
    ("words", "status"),
    [
        (["frontier", "--plot", "a.gif"], 2),
        (["frontier", "--delta_k", "0,4"], 2),
        (["compare", "--plot", "absent/a.png"], 1),
        (["--delta_k", 9, "--output_report", "absent/a.html"], 1),
        (["--output_report", "a.html"], 1),
    ],
)
def test_a_failure_writes_nothing(command, words, status):
    assert command(*words, *SMALL_JOB).status == status
    assert not list(Path().iterdir())


def test_the_classical_strategies_are_drawn_even_if_no_plan_exists(tmp_path):
    case = read_case(SMALL)
    case["curr_gen"]["min_4a"] = 1
    table = ocs.compare(
        ocs.load_generation(**case), ocs.Options(9, max_stations=2), plot=tmp_path / "c.svg"
    )
    assert list(table["strategy"]) == ["across-family, stations", "across-family, insemination"]
    assert "Across-family, stations" in (tmp_path / "c.svg").read_text("utf-8")

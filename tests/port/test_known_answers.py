"""The command against the paper's printed numbers and a separate implementation."""

import re
from pathlib import Path

import numpy as np
import pytest
from cases import (
    DATA,
    GENOME,
    LARGE,
    SHARES,
    SMALL,
    assert_matches_expected,
    flags,
    large_flags,
    read,
)

ERROR_LINE = "Error: No optimal solution could be found. Possibly, delta_k was chosen too small.\n"

# delta_k: the rows of optimum_contributions.tsv, u_Pstar_next and k_Pstar_next, all as printed.
PAPER = {
    100: ([[0.99999, 2, 0.99999, 2, 0, 0], [0.00001, 0, 0, 0, 0, 0], [0] * 6], 7.86, 0.3328),
    13: (
        [[0, 0, 0.96847, 2, 0.00001, 0], [1, 2, 0, 0, 0.00926, 0], [0, 0, 0.02225, 0, 0, 0]],
        7.825,
        0.2686,
    ),
    9: (
        [
            [0.00001, 0, 0.50542, 1, 0.00002, 0],
            [0.99999, 2, 0, 0, 0.00003, 0],
            [0, 0, 0.49453, 1, 0, 0],
        ],
        7.5133,
        0.2325,
    ),
    2.4: (
        [
            [0, 0, 0.00001, 0, 0.00001, 0],
            [0.59266, 1, 0.07734, 0, 0.1349, 0],
            [0.40734, 1, 0.67668, 2, 0.11106, 0],
        ],
        6.0717,
        0.1757,
    ),
}


@pytest.mark.parametrize("delta_k", PAPER)
def test_small_example_gives_the_printed_numbers(command, delta_k):
    run = command("--N_N", 2, "--delta_k", delta_k, *flags(SMALL))
    assert (run.status, run.out) == (0, "")
    rows, u_next, k_next = PAPER[delta_k]
    printed, table = np.array(rows), read("optimum_contributions.tsv")
    np.testing.assert_array_equal(table[["n_dam", "n_1b", "n_4a"]], printed[:, 1::2])
    # At 2.4 only 3 dc + ac and bc are determined.
    seen = np.eye(3) if delta_k > 2.4 else np.array([[3, 0], [0, 1], [1, 0]])
    np.testing.assert_allclose(table[SHARES].to_numpy() @ seen, printed[:, ::2] @ seen, atol=0.003)
    stats = read("stats.tsv").iloc[0]
    np.testing.assert_allclose(
        stats[["u_Pstar_curr", "k_Pstar_curr", "u_Pstar_next", "k_Pstar_next"]],
        [6.3533, 0.1569, u_next, k_next],
        atol=5e-5,
    )
    assert_matches_expected(DATA / f"paper_small/expected/delta_k_{delta_k}", unique=delta_k > 2.4)


def test_the_files_are_written_as_r_writes_them(command):
    command("--N_N", 2, "--delta_k", 100, *flags(SMALL))
    assert sorted(path.name for path in Path().iterdir()) == [
        "optimum_contributions.tsv",
        "stats.tsv",
    ]
    for path in Path().iterdir():
        expected = DATA / "paper_small/expected/delta_k_100" / path.name
        assert path.read_bytes() == expected.read_text().encode()


def test_delta_k_2_has_a_solution_although_the_paper_reports_none(command):
    assert command("--N_N", 2, "--delta_k", 2, *flags(SMALL)).status == 0
    dc, bc, ac = read("optimum_contributions.tsv")[SHARES].to_numpy().T
    u_q, u_r = read(SMALL / "curr_gen.tsv")[["u_Q", "u_R"]].to_numpy().T
    u_next = ((3 * dc + ac) @ u_r + bc @ u_q + u_q[0] + u_r[0]) / 6
    assert u_next == pytest.approx(6.13857, abs=5e-5)


@pytest.mark.parametrize(
    ("inputs", "too_small", "smallest"),
    [
        (["--N_N", 2, *flags(SMALL)], 1.8, 1.8026),
        (["--N_N", 40, *flags(GENOME)], -0.7, -0.6453),
        (large_flags(), -0.3, -0.2642),
    ],
)
def test_without_a_solution_the_smallest_limit_is_named_and_works(
    command, inputs, too_small, smallest
):
    Path("stats.tsv").write_text("earlier")
    run = command(*inputs, "--delta_k", too_small)
    assert (run.status, run.out) == (1, "")
    assert run.err.startswith(ERROR_LINE)
    assert [path.read_text() for path in Path().iterdir()] == ["earlier"]
    named = float(re.search(r"smallest delta_k that works is (\S+)\.", run.err)[1])
    assert named == pytest.approx(smallest, abs=1.01e-4)
    assert command(*inputs, "--delta_k", named).status == 0
    assert command(*inputs, "--delta_k", named - 1e-4).status == 1


@pytest.mark.parametrize("delta_k", [0.4, 1, 2])
def test_genome_120(command, delta_k):
    assert command("--N_N=40", f"--delta_k={delta_k}", *flags(GENOME)).status == 0
    assert_matches_expected(GENOME / f"expected/delta_k_{delta_k}")


def test_the_default_limit_is_one_percent(command):
    command("--N_N", 40, *flags(GENOME))
    assert_matches_expected(GENOME / "expected/delta_k_1")


@pytest.mark.parametrize("delta_k", [0.2, 0.4])
def test_large_example_from_its_pedigree(command, delta_k):
    assert command(*large_flags(), "--delta_k", delta_k).status == 0
    assert_matches_expected(DATA / f"large_1500/expected/delta_k_{delta_k}")


def test_large_example_through_matrices_and_the_nine_flags(command):
    assert command("kinship", *large_flags()[2:], "--output_dir", "k").status == 0
    inputs = flags(Path("k"), curr_gen=LARGE / "curr_gen.tsv")
    outputs = ["--output_numbers", "k/optimum_contributions.tsv", "--output_stats", "k/stats.tsv"]
    assert command("--N_N", 500, "--delta_k", 0.4, *inputs, *outputs).status == 0
    assert_matches_expected(DATA / "large_1500/expected/delta_k_0.4", Path("k"))

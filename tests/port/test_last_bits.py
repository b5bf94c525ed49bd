"""No printed digit and no decision hangs on the last bits of a float."""

import re
from decimal import ROUND_HALF_EVEN, Decimal
from pathlib import Path

import numpy as np
import pytest
from cases import GENOME, SMALL, flags, random_case, read_case, unrelated_case, write_case
from hypothesis import given, settings
from hypothesis import strategies as st

import honeybee_ocs as ocs
from honeybee_ocs.arrays import first_largest, ranking
from honeybee_ocs.numerals import fixed, plain, rounded, significant
from honeybee_ocs.selection.rounding import hamilton, sainte_lague
from honeybee_ocs.solver.integer import cardinality, search

LAST_BIT = 2.0**-52


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.0, "0"),
        (-0.0, "0"),
        (-4e-6, "0"),
        (1.0, "1"),
        (1e-5, "0.00001"),
        (7.825, "7.825"),
        (100, "100"),
        (1e15, "1000000000000000"),
        (float("nan"), "NA"),
        (111.262775, "111.26278"),
        (0.0000250001, "0.00003"),
    ],
)
def test_numbers_are_written_plainly(value, text):
    assert plain(value) == text


def test_significant_digits():
    values = [1.2345650000000001, 1.2345749999999999, 99.99999999999999, -3e-16, 1234567.0]
    assert list(map(significant, values)) == ["1.23456", "1.23458", "100", "0", "1.23457e+06"]


@settings(max_examples=200)
@given(
    st.integers(-(10**9), 10**9), st.sampled_from("045569"), st.integers(0, 10), st.integers(-8, 8)
)
def test_rounding_equals_exact_decimal_arithmetic(digits, last, decimals, bits):
    exact = Decimal(f"{digits}{last}").scaleb(-decimals - 1)
    expected = exact.quantize(Decimal(1).scaleb(-decimals), ROUND_HALF_EVEN) + 0
    value = float(exact) * (1 + bits * LAST_BIT)
    assert fixed(value, decimals) == f"{expected:f}"
    assert rounded(np.array([value]), decimals)[0] == rounded(value, decimals)


def test_values_that_differ_by_noise_rank_in_their_order():
    values = np.array([0.1, 0.3, 0.1 + 0.2, -np.inf, 0.2])
    assert list(ranking(values)) == [1, 2, 4, 0, 3]
    assert first_largest(values) == 1


@pytest.mark.parametrize("bits", [-4, 0, 4])
@pytest.mark.parametrize(
    ("method", "seats", "counts"), [(sainte_lague, 4, [2, 2]), (hamilton, 4, [2, 2])]
)
def test_a_tied_seat_goes_to_the_first(method, seats, counts, bits):
    """The quotients 0.375/3 and 0.625/5 are equal, and so are the remainders of 1.5 and 2.5."""
    shares = np.array([0.375 * (1 + bits * LAST_BIT), 0.625])
    assert list(method(shares, seats, np.zeros(2), np.full(2, np.inf))) == counts


def disturbed(case, random):
    def noisy(values):
        return values * (1 + random.integers(-3, 4, values.shape) * LAST_BIT)

    table = case["curr_gen"].copy()
    table[["u_Q", "u_R"]] = noisy(table[["u_Q", "u_R"]])
    return {role: table if role == "curr_gen" else noisy(case[role]) for role in case}


def sisters():
    case = random_case(np.random.default_rng(4), 16)
    return case | {"curr_gen": case["curr_gen"].round({"u_Q": 0, "u_R": 0})}


CASES = {
    "small": lambda: read_case(SMALL),
    "genome": lambda: read_case(GENOME),
    "equals": lambda: unrelated_case([1.0, 1.0, 1.0, 2.0, 2.0, 0.0, 0.5]),
    "sisters": sisters,
}
MATINGS = "--output_matings m.tsv"


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("small", "--N_N 2 --delta_k 13 --output_report r.html"),
        ("small", "--N_N 200 --delta_k 2"),
        ("small", "frontier --N_N 2"),
        ("genome", f"--N_N 40 --delta_k 1 {MATINGS}"),
        ("equals", f"--N_N 11 --delta_k 4 {MATINGS}"),
        ("equals", f"--N_N 11 --delta_k 100 {MATINGS} --rounding hamilton"),
        ("equals", f"--N_N 3 --delta_k 14 {MATINGS} --rounding optimal"),
        ("equals", f"--N_N 24 --delta_k 3 {MATINGS} --rounding optimal"),
        ("equals", "--N_N 30 --delta_k 4 --max_1b 0 --max_stations 2"),
        ("equals", "compare --N_N 10 --delta_k 4"),
        ("equals", f"--N_N 12 --delta_k 9 {MATINGS} --max_inbreeding 0.1 --max_inseminations 5"),
        ("equals", f"--N_N 24 --delta_k 9 {MATINGS} --sister_group 4 --open_matings 4"),
        ("sisters", f"--N_N 40 --delta_k 3 {MATINGS} --max_inbreeding 0.1 --colony_loss 0.2"),
        ("sisters", f"--N_N 40 --delta_k 2 {MATINGS} --max_dam 7"),
    ],
)
def test_disturbed_inputs_give_the_same_files_and_messages(
    command, tmp_path, monkeypatch, name, words
):
    # A search that is cut short has to repeat as well.
    monkeypatch.setattr(cardinality, "_SMALL_BUDGET", 300_000)
    monkeypatch.setattr(search, "_TINY_BUDGET", 200_000)
    random, case, results = np.random.default_rng(0), CASES[name](), []
    (folder := tmp_path / "in").mkdir()
    for _ in range(4):
        run = command(*words.split(), *flags(write_case(disturbed(case, random), folder)))
        assert run.status == 0
        files = {path: path.read_text("utf-8") for path in Path().iterdir() if path.is_file()}
        results.append((run, files))
    for result in results[1:]:
        assert result == results[0]


def test_a_mean_that_lies_halfway(command):
    command("--N_N", 40, "--delta_k", 1, *flags(GENOME))
    assert "\t111.26278\t" in Path("stats.tsv").read_text()


def test_only_numerals_formats_a_float():
    float_format = re.compile(r":[+,]*(\.\d+)?[efg]\}|%[+,]*(\.\d+)?[efg]\b")
    source = Path(ocs.__file__).parent
    files = [*source.rglob("*.py"), *source.rglob("*.html")]
    assert len(files) > 100
    offenders = [path.name for path in files if float_format.search(path.read_text("utf-8"))]
    assert offenders in ([], ["numerals.py"])

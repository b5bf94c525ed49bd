"""A DataFrame gives what its file gives: the same values, warnings and refusals."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
from cases import random_case, randoms
from hypothesis import given
from hypothesis import strategies as st

import honeybee_ocs as ocs

SIZE = 5
CASE = random_case(np.random.default_rng(1), SIZE)
LOWER = np.tri(SIZE, dtype=bool)


def outcome(case):
    """Return the kinships and the warnings, or else the refusal, without names and places."""

    def unplaced(message):
        message = re.sub(r"\S*(K_[QRW]{2})\.csv", r"\1", str(message))
        return re.sub(r"(line|row) \d+", "place", message).replace("is nan", "is empty")

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            kinship = ocs.load_generation(**case)._generation.kinship
        except ocs.InputError as error:
            return unplaced(error)
    values = np.array([kinship.qq, kinship.rr, kinship.qr, kinship.ww])
    return values.round(12).tolist(), [unplaced(warning.message) for warning in caught]


def both_ways(folder, role, frame, case=CASE, **saving):
    frame.to_csv(path := folder / f"{role}.csv", **saving)
    from_frame = outcome(case | {role: frame})
    assert from_frame == outcome(case | {role: path})
    return from_frame


def with_cell(frame, row, column, value):
    changed = frame.astype(object)
    changed.iloc[row, column] = value
    return changed


def with_other_queen(frame, value):
    ids = ["other", *frame.index]
    return frame.reindex(index=ids, columns=ids, fill_value=value)


def as_pairs(frame):
    return frame.stack().rename("k").rename_axis(["a", "b"]).reset_index()


SAME_VALUES = {
    "lower": lambda frame: frame.where(LOWER),
    "upper": lambda frame: frame.where(LOWER.T),
    "lower, with rows in another order": lambda frame: frame.where(LOWER).iloc[::-1],
    "lower, with pandas' NA": lambda frame: frame.where(LOWER).astype("Float64"),
    "upper, with NA as text": lambda frame: frame.astype(str).where(LOWER.T, "NA"),
    "decimal commas": lambda frame: frame.map(lambda value: str(value).replace(".", ",")),
    "another queen with text": lambda frame: with_other_queen(frame.astype(object), "?"),
    "a blank row": lambda frame: frame.reindex([*frame.index, None]),
}


@pytest.mark.parametrize("role", ["K_QQ", "K_RR", "K_WW"])
@pytest.mark.parametrize("change", SAME_VALUES)
def test_other_forms_of_a_matrix(tmp_path, role, change):
    assert both_ways(tmp_path, role, SAME_VALUES[change](CASE[role])) == outcome(CASE)


def test_a_triangle_of_zeros_is_filled_with_a_warning(tmp_path):
    values, said = both_ways(tmp_path, "K_WW", CASE["K_WW"].where(LOWER, 0))
    assert values == outcome(CASE)[0]
    assert said == ["K_WW: one triangle is all zero, and is taken from the other."]


@pytest.mark.parametrize(
    "change", [pd.DataFrame.reset_index, as_pairs, lambda frame: as_pairs(frame).reset_index()]
)
def test_ids_in_columns(tmp_path, change):
    assert both_ways(tmp_path, "K_QR", change(CASE["K_QR"]), index=False) == outcome(CASE)


@pytest.mark.parametrize(
    ("role", "change", "words"),
    [
        ("K_QR", lambda frame: frame.where(LOWER), "K_QR is given as one triangle"),
        ("K_QQ", lambda frame: with_cell(frame, 2, 1, np.nan), "Q10 with Q9 is empty"),
        ("K_QQ", lambda frame: with_cell(frame, 2, 1, np.inf), "Q10 with Q9 is 'inf'"),
        ("K_QQ", lambda frame: with_cell(frame.where(LOWER), 2, 1, "x"), "Q10 with Q9 is 'x'"),
        ("K_QQ", lambda frame: frame.iloc[[0, 1, 2, 3, 4, 0]], "'Q8' is repeated"),
        ("K_QQ", lambda frame: frame.iloc[1:], "Q8 of curr_gen has no row"),
    ],
)
def test_a_matrix_is_refused_in_the_same_words(tmp_path, role, change, words):
    assert words in both_ways(tmp_path, role, change(CASE[role]))


@given(randoms, st.sampled_from([LOWER, LOWER.T, LOWER | True]), st.integers(0, 2), st.booleans())
def test_gaps_are_refused_unless_they_are_one_triangle(tmp_path, random, shape, slips, has_other):
    kept = shape.copy()
    kept[random.integers(SIZE, size=slips), random.integers(SIZE, size=slips)] ^= True
    frame = CASE["K_QQ"].where(kept)
    is_whole = kept.all()
    is_triangle = (kept == LOWER).all() or (kept == LOWER.T).all()
    if has_other and not is_triangle:
        frame = with_other_queen(frame, np.nan)
    found = both_ways(tmp_path, "K_QQ", frame.astype(object).fillna("NA"))
    if is_whole or is_triangle:
        assert found == outcome(CASE)
    else:
        assert "is 'NA'. Every kinship must be a finite number" in found


def test_a_short_row_is_refused_even_if_its_last_column_is_not_needed(tmp_path):
    lines = with_other_queen(CASE["K_QQ"], 0).iloc[::-1, ::-1].to_csv().splitlines()
    label, _, rest = lines[3].split(",", 2)
    lines[3] = f"{label},{rest}"
    (path := tmp_path / "K_QQ.csv").write_text("\n".join(lines) + "\n")
    assert "has 5 values, but the header has 6 IDs" in outcome(CASE | {"K_QQ": path})


def test_blank_rows_of_a_table_are_skipped(tmp_path):
    table = CASE["curr_gen"].reindex([0, 1, -1, 2, 3, 4, -2])
    assert both_ways(tmp_path, "curr_gen", table, index=False) == outcome(CASE)
    with pytest.raises(ocs.InputError, match="row 4: survival of Q10"):
        ocs.load_generation(**CASE | {"curr_gen": with_cell(table, 3, 1, "maybe")})

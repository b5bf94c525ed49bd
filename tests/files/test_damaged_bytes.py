"""Whatever happens to a file's bytes, the result is sound or the error is ours."""

from contextlib import suppress

import numpy as np
from cases import (
    DATA,
    SMALL,
    paths,
)
from hypothesis import given, settings
from hypothesis import strategies as st

import honeybee_ocs as ocs

PIECES = [
    b"\t",
    b"\n",
    b"\r",
    b'"',
    b"'",
    b",",
    b";",
    b" ",
    b"#",
    b"\0",
    b"\xff\xfe",
    b"\x1f\x8b",
    b"PK\x03\x04",
    b"-",
    b"1e999",
    b"NA",
    b"0",
    b"Queen_A",
    b"Q2003",
    b"+",
    b"1.2E+11",
    b"2022-05-01",
]
edits = st.lists(
    st.tuples(
        st.integers(0, 200),
        st.integers(0, 12) | st.just(999),
        st.sampled_from(PIECES) | st.binary(max_size=12),
    ),
    min_size=1,
    max_size=4,
)


SAMPLES = [
    *((role, SMALL / f"{role}.tsv") for role in ("curr_gen", "K_QQ", "K_QR")),
    ("K_QQ", "pairs"),
    ("pedigree", DATA / "pedigree_25/pedigree.tsv"),
    ("pedigree", DATA / "books/ainv_open_mating/input-pedigree.txt"),
    *(
        ("pedigree", DATA / f"books/{name}/pedigree.csv")
        for name in ("beebreed_split_ids", "pooled_semen", "birth_date_as_year")
    ),
]
PAIRS = (
    b"a b k\nQueen_A Queen_A 0.5\nQueen_A Queen_B 0.2\nQueen_B Queen_B 0.5\nQueen_C Queen_C 0.5\n"
)


@settings(max_examples=16 * settings().max_examples)
@given(st.sampled_from(SAMPLES), edits)
def test_any_bytes_give_a_result_or_an_input_error(tmp_path, sample, edits):
    role, data = sample[0], PAIRS if sample[1] == "pairs" else sample[1].read_bytes()
    for start, length, piece in edits:
        start %= len(data) + 1
        data = data[:start] + piece + data[start + length :]
    (path := tmp_path / "edited").write_bytes(data)
    with suppress(ocs.InputError):
        if role == "pedigree":
            assert np.isfinite(ocs.pedigree_kinships(path).K_QR.to_numpy()).all()
        else:
            generation = ocs.load_generation(**paths(SMALL) | {role: path})._generation
            assert np.isfinite(
                generation.kinship.product(np.ones(2 * len(generation.queens)))
            ).all()

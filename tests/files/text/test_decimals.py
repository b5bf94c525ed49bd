"""The fast parser of short decimals."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from honeybee_ocs.files.text import decimals


@settings(max_examples=300)
@given(
    st.lists(
        st.from_regex(r"-?[0-9]([.,][0-9]{0,26})?", fullmatch=True)
        | st.text("0123456789.,-e/: x", max_size=22),
        min_size=1,
    )
)
def test_the_fast_number_parser_equals_float(texts):
    lengths = np.array([len(text) for text in texts])
    buffer = "\t".join([*texts, ""]).encode() + decimals.PADDING
    values, converted = decimals.parse(buffer, np.cumsum(lengths + 1) - lengths - 1, lengths)
    for text, value, done in zip(texts, values, converted, strict=True):
        assert done == bool(re.fullmatch(r"-?\d([.,]\d{0,24})?", text))
        assert not done or value == pytest.approx(
            float(text.replace(",", ".")), abs=1e-16, rel=3e-16
        )

"""Numbers as text."""

import numpy as np

from honeybee_ocs.numerals import plain, plain_all


def test_only_zeros_after_the_point_are_dropped():
    assert [plain(100.0), plain(100.0, 0), plain(0.2, 0), plain(7.825)] == [
        "100",
        "100",
        "0",
        "7.825",
    ]
    assert plain_all(np.array([100.0, -0.2]), 0) == ["100", "0"]

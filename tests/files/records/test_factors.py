"""The arithmetic on the records' rows, against pandas."""

import numpy as np
import pandas as pd
from cases import randoms
from hypothesis import given

from honeybee_ocs.files.records.factors import crossed, splits
from honeybee_ocs.files.records.trait_values import summed


@given(randoms)
def test_crossed_factors_are_the_groups_of_pandas(random):
    table = pd.DataFrame(random.integers(4, size=(12, 3)) * 1000, columns=list("abc"))
    groups = crossed(table["a"].to_numpy(), [table["b"].to_numpy()])
    assert list(groups) == list(table.groupby(["a", "b"]).ngroup())
    has_several = table.groupby(["a", "b"])["c"].nunique().max() > 1
    assert splits(table["c"].to_numpy(), groups) == has_several


@given(randoms)
def test_sums_are_those_of_pandas(random):
    values = np.where(random.random(30) < 0.3, np.nan, random.normal(size=30))
    colony_years = random.integers(12, size=30)
    ours = pd.Series(summed(values, colony_years), index=colony_years).dropna().sort_index()
    expected = pd.Series(values).groupby(colony_years).sum(min_count=1).dropna()
    pd.testing.assert_series_equal(ours, expected)

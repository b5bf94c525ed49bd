"""A column is found wherever it stands."""

import pandas as pd
import pytest
from cases import SMALL, paths, read

import honeybee_ocs as ocs


def widened(table, count, name="note"):
    notes = pd.DataFrame("x", index=table.index, columns=[f"{name}{at}" for at in range(count)])
    return pd.concat([notes, table], axis=1)


@pytest.mark.parametrize("form", ["frame", "csv", "xlsx"])
def test_columns_past_the_thousandth_are_found(tmp_path, form):
    given = widened(pd.DataFrame({"queen": ["M", "A"], "dam": [None, "M"]}), 1200, "remark" * 15)
    if form != "frame":
        save = given.to_csv if form == "csv" else given.to_excel
        save(given := tmp_path / f"wide.{form}", index=False)
    assert ocs.pedigree_kinships(given).K_QQ.loc["A", "M"] == 0.25


def test_a_column_is_not_allowed_twice_far_apart():
    table = read(SMALL / "curr_gen.tsv")
    wide = pd.concat([table, widened(table[["u_R"]] + 1, 1200)], axis=1)
    with pytest.raises(ocs.InputError, match="u_R appears twice"):
        ocs.load_generation(**paths(SMALL) | {"curr_gen": wide})


def test_a_header_past_the_limit_is_refused(tmp_path):
    (path := tmp_path / "wide.csv").write_text(f"queen,{'x' * 1_000_000},dam\nA,1,M\n")
    with pytest.raises(ocs.InputError, match="line 1: the header is longer than the limit"):
        ocs.pedigree_kinships(path)

"""Who mates with whom."""

import naive
import pytest
from cases import (
    large_flags,
    optimize,
    random_case,
    randoms,
    read,
    smallest_delta_k,
)
from hypothesis import given

from honeybee_ocs.selection import matings


@pytest.mark.parametrize("most_for_highs", [0, 100])
@given(random=randoms)
def test_matings_use_the_counts_and_give_the_least_inbreeding(monkeypatch, most_for_highs, random):
    monkeypatch.setattr(matings, "_MOST_FOR_HIGHS", most_for_highs)
    case = random_case(random, 8)
    plan = optimize(case, 6, smallest_delta_k(case, 6) + 0.1)
    counts, table = plan.contributions.set_index("queen"), plan.matings

    def inbreeding(dam, mate):
        return case["K_QR" if mate[1] == "1b" else "K_WW"].loc[mate[0], dam]

    dams = list(counts.index.repeat(counts["n_dam"]))
    mates = [
        (queen, path) for path in ("1b", "4a") for queen in counts.index.repeat(counts[f"n_{path}"])
    ]
    single = table.loc[table.index.repeat(table["n"])]
    assert sorted(single["dam"]) == sorted(dams)
    assert sorted(zip(single["mate"], single["path"], strict=True)) == sorted(mates)
    for row in table.itertuples():
        assert row.inbreeding == pytest.approx(inbreeding(row.dam, (row.mate, row.path)), abs=1e-15)
    assert single["inbreeding"].sum() == pytest.approx(
        naive.least_inbreeding(inbreeding, dams, mates), abs=1e-9
    )


def test_matings_of_the_large_example(command):
    run = command(*large_flags(), "--delta_k", 0.4, "--output_matings", "matings.tsv")
    assert "0.0201 with these matings, 0.0383 with random pairing" in run.err
    table = read("matings.tsv")
    assert list(table) == ["dam", "mate", "path", "n", "inbreeding"]
    assert table["n"].sum() == 500

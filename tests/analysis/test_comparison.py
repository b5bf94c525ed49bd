"""Classical strategies beside optimum contributions."""

import naive
import numpy as np
import pytest
from cases import (
    COUNTS,
    GENOME,
    SMALL,
    flags,
    large_flags,
    read,
    read_case,
    write_case,
)

import honeybee_ocs as ocs


def test_the_ten_strategies_on_the_large_example(command):
    run = command("compare", *large_flags())
    table = read("comparison.tsv").set_index("strategy")
    assert len(table) == 10
    assert all(name in run.out for name in table.index)
    assert table[COUNTS].iloc[:4].to_numpy().tolist() == [
        [100, 40, 0],
        [100, 0, 20],
        [100, 0, 20],
        [100, 40, 0],
    ]
    assert table.loc["OCS 0.4, both"].tolist() == pytest.approx([17, 9, 0, 0.4, 0.386], abs=2e-4)
    assert table.loc["OCS 0.2, stations", "n_1b"] == table.loc["OCS 0.2, insemination", "n_4a"] == 0
    assert table["gain"].iloc[4:].min() > table["gain"].iloc[:4].max()


def test_classical_strategies_equal_the_long_hand_ones():
    case = read_case(GENOME)
    table = case["curr_gen"]
    table["dam"] = [f"D{at // 4}" if at % 7 else None for at in range(len(table))]
    result = ocs.compare(
        ocs.load_generation(**case), ocs.Options(40), [1], n_dam=6, n_1b=3
    ).set_index("strategy")

    def equal_use(candidates, value, count, within):
        ranked = table[table[candidates]].sort_values(value, ascending=False)
        ranked = ranked[~(ranked.duplicated("dam") & ranked["dam"].notna() & within)][:count]
        return table.index.isin(ranked.index) / len(ranked)

    for kind, within in (("within-family", True), ("across-family", False)):
        dams, nobody = equal_use("dam_cand", "u_R", 6, within), np.zeros(len(table))
        for mating, mates in (
            ("insemination", (equal_use("one_b_cand", "u_Q", 3, within), nobody)),
            ("stations", (nobody, equal_use("four_a_cand", "u_R", 40, False))),
        ):
            stats = naive.statistics(case, 40, dams, *mates)
            expected = [naive.rise(stats), stats["u_Pstar_next"] - stats["u_Pstar_curr"]]
            assert result.loc[f"{kind}, {mating}", ["delta_k", "gain"]].tolist() == pytest.approx(
                expected
            )


def test_a_strategy_that_cannot_be_run_is_left_out_with_the_reason(command, tmp_path):
    case = read_case(SMALL)
    case["curr_gen"]["four_a_cand"] = False
    run = command("compare", "--N_N", 2, *flags(write_case(case, tmp_path)), "--delta_k", 1, 9)
    assert list(read("comparison.tsv")["strategy"]) == [
        "across-family, insemination",
        "OCS 9, insemination",
        "OCS 9, both",
    ]
    assert "within-family, insemination: the families are unknown" in run.err
    assert "OCS 9, stations: there is no candidate for 4a-queen" in run.err
    assert "OCS 1, both: it has no solution. The smallest delta_k" in run.err

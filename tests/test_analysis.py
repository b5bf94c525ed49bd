"""The frontier, the comparison, their plots and the report."""

import re
from html.parser import HTMLParser
from pathlib import Path

import naive
import numpy as np
import pytest
from cases import (
    COUNTS,
    GENOME,
    SMALL,
    flags,
    large_flags,
    optimize,
    read,
    read_case,
    unrounded,
    write_case,
)

import honeybee_ocs as ocs

SMALL_JOB = ["--N_N", 2, *flags(SMALL)]


def test_the_default_frontier_spans_the_whole_range_evenly(command):
    assert command("frontier", "--N_N", 40, *flags(GENOME)).status == 0
    table, case = read("frontier.tsv"), read_case(GENOME)
    assert list(table) == ["delta_k", "gain", "u_Pstar_next", "k_Pstar_next", *COUNTS]
    assert len(table) == 20
    free = optimize(case, 40, 100)
    assert table["delta_k"].iloc[[0, -1]].tolist() == pytest.approx(
        [-0.6453, free.delta_k], abs=1e-4
    )
    assert table["gain"].iloc[-1] == pytest.approx(free.gain, abs=1e-5)
    steps = table[["delta_k", "gain"]].diff().dropna()
    assert (steps > 0).all(axis=None)
    assert np.hypot(*(steps / steps.sum()).to_numpy().T).max() < 0.16


@pytest.mark.parametrize(
    "options",
    [{}, {"max_dam": 4, "max_1b": 3, "max_stations": 2}, {"delta_k_Q": 0.5, "weight_R": 0.9}],
)
def test_each_point_equals_a_single_run(options):
    case = read_case(GENOME)
    generation = ocs.load_generation(**case)
    table = ocs.frontier(generation, ocs.Options(40, **options))
    for row in table.iloc[::4].itertuples():
        plan = ocs.optimize(generation, ocs.Options(40, row.delta_k, **options))
        stats = unrounded(case, plan, 40)
        expected = (
            stats["u_Pstar_next"] - stats["u_Pstar_curr"],
            stats["u_Pstar_next"],
            stats["k_Pstar_next"],
        )
        assert (row.gain, row.u_Pstar_next, row.k_Pstar_next) == pytest.approx(expected, abs=1e-6)
        assert [row.n_dam, row.n_1b, row.n_4a] == plan.stats.loc[0, COUNTS].tolist()


def test_given_limits_are_sorted_and_unreachable_ones_left_out(command):
    run = command("frontier", *SMALL_JOB, "--delta_k", "13,2", -1, 1.85, "--rounding", "optimal")
    table = read("frontier.tsv")
    assert list(table["delta_k"]) == [1.85, 2, 13]
    assert table.loc[1, "u_Pstar_next"] == 6.13857
    assert list(table["n_dam"].isna()) == [True, False, False]
    assert re.search(r"Left out.*-1.*1\.8026", run.err)
    assert "No whole-number plan within the limit was found at delta_k 1.85" in run.err
    assert command("frontier", *SMALL_JOB, "--delta_k", 1).err.startswith(
        "Error: No optimal solution"
    )


def test_with_nothing_to_trade_the_frontier_is_one_point(tmp_path):
    case = read_case(SMALL)
    case["curr_gen"][["u_Q", "u_R"]] = 1
    table = ocs.frontier(ocs.load_generation(**case), ocs.Options(2), plot=tmp_path / "one.svg")
    assert list(table["delta_k"]) == [1.8026]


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


@pytest.mark.parametrize(
    ("name", "file", "start"),
    [
        ("frontier", "a.png", b"\x89PNG"),
        ("compare", "a.SVG", b"<?xml"),
        ("compare", "a.pdf", b"%PDF"),
    ],
)
def test_plots_have_the_format_of_their_name_and_repeat(command, name, file, start):
    pictures = []
    for _ in range(2):
        assert command(name, *SMALL_JOB, "--delta_k", 9, "--plot", file).status == 0
        pictures.append(Path(file).read_bytes())
    assert pictures[0].startswith(start)
    assert pictures[0] == pictures[1]


@pytest.mark.parametrize(
    ("words", "status"),
    [
        (["frontier", "--plot", "a.gif"], 2),
        (["frontier", "--delta_k", "0,4"], 2),
        (["compare", "--plot", "absent/a.png"], 1),
        (["--delta_k", 9, "--output_report", "absent/a.html"], 1),
        (["--output_report", "a.html"], 1),
    ],
)
def test_a_failure_writes_nothing(command, words, status):
    assert command(*words, *SMALL_JOB).status == status
    assert not list(Path().iterdir())


def test_the_classical_strategies_are_drawn_even_if_no_plan_exists(tmp_path):
    case = read_case(SMALL)
    case["curr_gen"]["min_4a"] = 1
    table = ocs.compare(
        ocs.load_generation(**case), ocs.Options(9, max_stations=2), plot=tmp_path / "c.svg"
    )
    assert list(table["strategy"]) == ["across-family, stations", "across-family, insemination"]
    assert "Across-family, stations" in (tmp_path / "c.svg").read_text("utf-8")


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.ids, self.text = set(), [], ""
        self.feed(html)
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.ids += [value for name, value in attributes if name == "id"]

    def handle_data(self, data):
        self.text += " " + data


def test_the_report_is_self_contained_escaped_and_complete(command, tmp_path):
    hostile = "<script>alert(1)</script>&{{7*7}}"
    names = {"Queen_B": hostile}
    case = {
        role: table.replace(names).rename(index=names, columns=names)
        for role, table in read_case(SMALL).items()
    }
    run = command(
        "--N_N",
        2,
        "--delta_k",
        13,
        *flags(write_case(case, tmp_path)),
        "--output_report",
        "plan.html",
    )
    assert run.status == 0
    html = Path("plan.html").read_text("utf-8")
    page = Page(html)
    assert "svg" in page.tags
    assert not page.tags & {"script", "link", "img", "iframe"}
    assert not re.search(r"https?:|url\((?!#)", html)
    assert len(page.ids) == len(set(page.ids))
    for words in (
        f"{hostile} 2 drones of Queen_A",
        "6.35 7.82 +1.47",
        "0.1569 0.2686",
        "13.245% over the limit of 13%",
        "over the limit: kinship rises",
        "Across-family, stations",
        "This plan",
        "K_WW.tsv",
        "--delta_k 13",
        ocs.__version__,
    ):
        assert words in page.text


def test_the_api_writes_the_same_kind_of_report(tmp_path):
    optimize(read_case(SMALL), 2, 13, rounding="optimal").write_report(tmp_path / "plan.html")
    text = Page((tmp_path / "plan.html").read_text("utf-8")).text
    assert "station of Queen_A" in text
    assert "Whole numbers: proven optimal" in text
    assert "Please check" not in text

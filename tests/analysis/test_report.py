"""The HTML page for breeders."""

import re
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from cases import (
    GENOME,
    SMALL,
    flags,
    large_flags,
    optimize,
    read,
    read_case,
    with_traits,
    write_case,
)

import honeybee_ocs as ocs
from honeybee_ocs.analysis import frontier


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
        f"{hostile} 2 insemination with drones of Queen_A",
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
    assert "Please check The workers of 1 new queen would be inbred" in text
    optimize(read_case(SMALL), 2, 13, max_inbreeding=0.2).write_report(tmp_path / "plan.html")
    assert "would be inbred" not in (tmp_path / "plan.html").read_text("utf-8")


def test_long_lists_come_after_the_warnings_and_the_chart(command, monkeypatch):
    monkeypatch.setattr(frontier, "_SHARES_OF_USE", 40)
    job = [*large_flags(), "--delta_k", 0.2, "--max_dam", 5, "--max_1b", 7, "--max_4a", 0]
    assert command(*job, "--output_report", "plan.html").status == 0
    text = Page(Path("plan.html").read_text("utf-8")).text
    parts = [
        "What to do",
        "See the list of matings",
        "The best 100 of 1,500 living queens",
        "The curve stops where",
        "Now and next year",
        "more, listed below",
        "The full lists",
    ]
    assert sorted(parts, key=text.index) == parts
    for queen in read("optimum_contributions.tsv").query("n_dam + n_1b > 0")["queen"]:
        assert queen in text[text.index("The full lists") :]


def test_a_clubs_matings_come_first_and_no_list_is_cut(command):
    assert command(*large_flags(), "--delta_k", 0.2, "--output_report", "plan.html").status == 0
    text = Page(Path("plan.html").read_text("utf-8")).text
    assert "listed below" not in text
    used = read("optimum_contributions.tsv").query("n_dam + n_1b > 0")["queen"]
    assert len(used) > 30
    for queen in used:
        assert queen in text[text.index("What to do") : text.index("The parents Rear")]


@pytest.mark.parametrize(
    ("dropped", "words", "expected"),
    [
        (
            [],
            "--min_gain a=0.5 --age_weights 1,0.5 --delta_k 9",
            ["Gain in a", "--min_gain a=0.5 binds", "weighted by age", "1,0.5"],
        ),
        (["u_Q", "u_R"], "--minimize_kinship", ["for the least rise in kinship", "Gain in b"]),
    ],
)
def test_the_report_tells_of_traits_and_of_conservation(
    command, tmp_path, dropped, words, expected
):
    case = with_traits(read_case(GENOME), np.random.default_rng(0))
    case["curr_gen"] = case["curr_gen"].drop(columns=dropped)
    assert (
        command(
            "--N_N",
            40,
            *flags(write_case(case, tmp_path)),
            *words.split(),
            "--output_report",
            "r.html",
        ).status
        == 0
    )
    text = Page(Path("r.html").read_text("utf-8")).text
    assert all(part in text for part in expected)
    assert not re.search(r"\b(NA|nan)\b", text)

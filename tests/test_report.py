"""The HTML page for breeders."""

import re
from html.parser import HTMLParser
from pathlib import Path

from cases import (
    SMALL,
    flags,
    optimize,
    read_case,
    write_case,
)

import honeybee_ocs as ocs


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

"""Write club.xlsx, the workbook of a simulated club of six members, into the current folder."""

import sys
from pathlib import Path

import pandas as pd

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "validation"))

from club import TRAITS
from club_seasons import FIRST_SEASON, Rules, founded

PAST = Rules(n_new=64, sister_group=8)
COLUMN_WIDTHS = {"groups": 18, "settings": 18}
USUAL_WIDTH = 11
# Only East inseminates, South cannot reach the island, and two members own no queens yet.
GROUPS = pd.DataFrame(
    [
        ("North", 15, None, "stations"),
        ("East", 8, None, "insemination"),
        ("East", 9, None, "stations"),
        ("South", 10, None, "Valley|Lakeside"),
        ("West", 11, None, "stations"),
        ("Hill", 7, "North|West", "Valley"),
        ("Brook", 6, "any", "open"),
    ],
    columns=["breeder", "n", "dam", "mate"],
)
SETTINGS = pd.DataFrame(
    [
        ("season", FIRST_SEASON),
        ("candidates", "tested"),
        ("delta_k", 0.4),
        ("colony_loss", 0.25),
        ("age_weights", "1,1,0.5"),
        ("max_inbreeding", 0.1),
        ("station_size", 8),
    ],
    columns=["setting", "value"],
)


def stations(book, season):
    """Three queens of three years before head the stations, one of each of three breeders."""
    old_enough = book[(book["year"] == season - 3) & book["four_a"].ne("open")]
    four_a = old_enough.groupby("breeder")["queen"].first().to_list()[:3]
    names = ["Valley", "Island", "Lakeside"]
    return pd.DataFrame({"station": names, "four_a": four_a, "places": [26, 20, 16]})


def sheets():
    club = founded(seed=1, rules=PAST)
    book = club.book_with_open_matings
    return {
        "pedigree": book,
        "records": club.records,
        "traits": TRAITS,
        "stations": stations(book, FIRST_SEASON),
        "groups": GROUPS,
        "settings": SETTINGS,
    }


def write_workbook(path, tables):
    with pd.ExcelWriter(path, engine="xlsxwriter") as workbook:
        for name, table in tables.items():
            table.to_excel(workbook, sheet_name=name, index=False, freeze_panes=(1, 1))
            width = COLUMN_WIDTHS.get(name, USUAL_WIDTH)
            workbook.sheets[name].set_column(0, len(table.columns) - 1, width)


if __name__ == "__main__":
    write_workbook("club.xlsx", sheets())

"""Write club.xlsx, the workbook of a simulated club, into the current folder."""

import sys
from pathlib import Path

import pandas as pd

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "validation"))

from club import BREEDERS, TRAITS
from club_seasons import Rules, founded

COLUMN_WIDTH = 11
# Another club's 4a-queen and her ancestors. One grandmother came from our club.
FOREIGN_QUEENS = pd.DataFrame(
    {
        "queen": ["L1/2020", "L3/2021", "L7/2023"],
        "dam": [None, "N6/2019", "L3/2021"],
        "four_a": [None, None, "L1/2020"],
        "year": [2020, 2021, 2023],
        "breeder": "Lake club",
    }
)
# Their 4a-queens are a living one of ours, a dead one of ours, and the other club's.
STATIONS = pd.DataFrame(
    {
        "station": ["Valley", "Island", "Lakeside"],
        "four_a": ["N30/2024", "W72/2023", "L7/2023"],
        "places": [48, 24, 24],
        "u_R": [None, None, 104],
        "parent_only": [None, None, "yes"],
    }
)


def write_workbook(path, club, rules):
    sheets = {
        "pedigree": pd.concat([club.book_with_open_matings, FOREIGN_QUEENS]),
        "records": club.records,
        "traits": TRAITS,
        "quotas": pd.DataFrame({"breeder": BREEDERS, "n": rules.quota}),
        "stations": STATIONS,
    }
    with pd.ExcelWriter(path, engine="xlsxwriter") as workbook:
        for name, table in sheets.items():
            table.to_excel(workbook, sheet_name=name, index=False, freeze_panes=(1, 1))
            workbook.sheets[name].set_column(0, len(table.columns) - 1, COLUMN_WIDTH)


if __name__ == "__main__":
    write_workbook("club.xlsx", founded(seed=1, rules=Rules()), Rules())

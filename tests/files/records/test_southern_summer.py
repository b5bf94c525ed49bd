"""A test year that spans New Year."""

import pandas as pd
import pytest
from cases import DATA
from remedies import evaluation

from honeybee_ocs.files.tables.years import months_of

SOUTHERN = DATA / "as_breeders_write" / "southern"
HARVESTS = pd.read_csv(SOUTHERN / "harvests.csv")
DAYS = pd.to_datetime(HARVESTS["date"])


@pytest.fixture
def evaluate(command):
    files = {"pedigree": SOUTHERN / "pedigree.csv", "traits": SOUTHERN / "traits.csv"}
    return lambda records, *flags: evaluation(command)(records, *flags, **files)


@pytest.mark.parametrize(
    "dates",
    [
        *(DAYS.dt.strftime(form) for form in ("%Y-%m-%d", "%d.%m.%y", "%m/%d/%Y", "%d %b %Y")),
        *(DAYS.dt.strftime(form) for form in ("%Y%m%d", "%Y-%m", "%Y/%m", "%B %Y")),
        (DAYS - pd.Timestamp("1899-12-30")).dt.days,
    ],
    ids=lambda dates: str(dates[0]),
)
def test_the_dates_get_a_warning_whose_remedy_keeps_each_summer_whole(evaluate, dates):
    records = HARVESTS.assign(date=dates)
    assert any("--season_start 7 to keep" in warning for warning in evaluate(records).warnings)
    whole = evaluate(records, "--season_start", 7)
    assert whole.equals(evaluate(SOUTHERN / "season_totals.csv"))
    assert not whole.warnings
    assert not evaluate(records, "--season_start", 1).warnings


def test_dates_beside_a_column_of_years(evaluate):
    records = HARVESTS.assign(test_year=DAYS.dt.year)
    assert "--column test_year=date --season_start 7" in evaluate(records).err
    assert "--season_start has no effect" in evaluate(records, "--season_start", "July").err
    whole = evaluate(records, "--column", "test_year=date", "--season_start", 7)
    assert whole.equals(evaluate(SOUTHERN / "season_totals.csv"))


def test_a_northern_summer_gets_none(evaluate):
    assert not evaluate(HARVESTS.assign(date=DAYS + pd.DateOffset(months=6))).warnings


def test_a_season_may_be_written_with_both_years(evaluate):
    totals = evaluate(SOUTHERN / "season_totals.csv")
    assert evaluate(SOUTHERN / "season_2022_2023.csv").equals(totals)
    assert evaluate(SOUTHERN / "season_2022_2023.csv", "--season_start", 7).equals(totals)


def test_the_column_tells_a_season_from_a_month():
    assert months_of({"2004-05", "2005-06", "2011/12", "2012/13"}) == {}
    assert months_of({"2004-05", "2004-11"}) == {"2004-05": 5, "2004-11": 11}


def test_a_month_must_be_one_and_be_certain(evaluate):
    assert "month from 1 to 12" in evaluate(HARVESTS, "--season_start", 13).err
    doubtful = HARVESTS.assign(date=DAYS.dt.strftime("05/%m/%Y"))
    assert "can be read in several ways" in evaluate(doubtful, "--season_start", 7).err

"""Years and dates. Every table asks here.

A year is a whole number or the year of a date, and 0 is unknown. A number below 100 is short for
a calendar year if it stands beside one: 24 is then 2024, and 98 is 1998. Where nothing is a
calendar year, the years may just be counted from 1, as in a simulation, and stay as they are.
"""

import math
import re
from collections.abc import Set
from datetime import date, datetime, timedelta

import numpy as np

from honeybee_ocs.arrays import Ints
from honeybee_ocs.files.tables import counts, missing
from honeybee_ocs.files.text import cells
from honeybee_ocs.settings import month_of

# A short year is one of the hundred years from this one on.
_FIRST_SHORT_YEAR = 1970
_CALENDAR_YEARS = range(1900, 2200)
# A column is taken for years only if they are among these.
_USUAL_YEARS = range(1950, 2070)
# Dates are slow to read, so a column is judged by about so many of its cells.
_SAMPLE = 200

_TIME = r"(?:[ T]\d\d?:\d\d.*)?"
_MONTH = r"[^\W\d]{3,}"
# Each form of a date has its year as a group. One of two digits must be seen to come last.
# A season such as 2022/23 or 2022/2023 goes by its first year.
_DATES = (
    r"((?:19|20)\d\d) ?[-/\u2013] ?(?:19|20)\d\d",
    rf"((?:19|20)\d\d)(?:[-/.]\d\d?[-/.]\d\d?|[-/]\d\d?|[01]\d[0-3]\d){_TIME}",
    rf"(?:(?:\d\d?|{_MONTH})[-/., ]+){{1,2}}((?:19|20)\d\d){_TIME}",
    rf"(?:\d\d?[./]\d\d?[./]|\d\d?[-. ]+{_MONTH}[-. ]+)(\d\d){_TIME}",
)
_DATE = re.compile("|".join(_DATES))
# Such as '24 and 05, which no count of years would be written as.
_SURELY_SHORT = re.compile(r"['\u2019](\d\d)|(0[1-9])")
_BARE_YEAR = re.compile(r"['\u2019]?\d{1,4}(?:[.,]0+)?")
_YEAR_IN_TEXT = (r"(?<!\d)(?:19|20)\d\d(?!\d)", r"(?<!\d)[1-3]\d(?!\d)")
# A spreadsheet's date that has lost its format is a count of days. These span 1954 to 2064.
_DAY_ZERO = date(1899, 12, 30)
_FIRST_DAY = 20_000
_LAST_DAY = 60_000

_DECEMBER = 12
# Two years as in 2022/23, or a year and a month as in 2023/03.
_TWO_NUMBERS = re.compile(r"(\d{4}) ?[-/\u2013] ?(\d\d|\d{4})")
# Such as 2023-03-05, 20230305, 2023-03 and 03/2023.
_MONTH_BESIDE_YEAR = re.compile(r"\d{4}[-/.](\d\d?)|\d{4}(\d\d)\d\d|(\d\d?)[-/.]\d{4}")
_WITH_TIME = re.compile(r"(\d{1,4}[-./]\d\d?[-./]\d{1,4})[ T]\d\d?:\d\d.*")
_FORMATS = (
    *("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%d.%m.%Y", "%d.%m.%y", "%d-%m-%Y"),
    *("%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%m/%d/%y"),
)


def year_of(cell: str, words: Set[str] = frozenset()) -> int | None:
    """Return the year in a cell, 0 if that is unknown, or None if the cell holds something else."""
    if missing.is_nobody(cell, words):
        return 0
    if found := _DATE.fullmatch(cell) or _SURELY_SHORT.fullmatch(cell):
        (digits,) = filter(None, found.groups())
        return full_year(int(digits))
    if day := _unformatted_date(cell):
        return day.year
    count = counts.count_of(cell)
    return None if math.isnan(count) else int(count)


def is_bare_year(cell: str) -> bool:
    """Tell whether a cell names a year and no day, as 2021, 21 and '21 do."""
    return bool(_BARE_YEAR.fullmatch(cell))


def full_year(year: int) -> int:
    """Return the calendar year for which a short one stands."""
    if year >= 100:
        return year
    return _FIRST_SHORT_YEAR + (year - _FIRST_SHORT_YEAR) % 100


def _are_calendar(years: Ints) -> bool:
    """Tell whether any of these is a calendar year."""
    return bool((years >= _CALENDAR_YEARS.start).any())


def _in_full(years: Ints) -> Ints:
    """Turn short years into calendar years. 0 stays unknown."""
    by_short_year = np.array([0, *map(full_year, range(1, 100))])
    return np.where(years < 100, by_short_year.take(years, mode="clip"), years)


def in_one_calendar(*columns: Ints) -> list[Ints]:
    """Make columns of years comparable: if any has calendar years, all are written in full."""
    if any(map(_are_calendar, columns)):
        return list(map(_in_full, columns))
    return list(columns)


def with_season(years: Ints, season: int | None) -> tuple[Ints, int | None]:
    """Do the same for a column and the year of a season, if there is one."""
    years, (full,) = in_one_calendar(years, np.array([season or 0]))
    return years, int(full) or None


def is_calendar_year(year: int) -> bool:
    return year in _CALENDAR_YEARS


def is_date(cell: str) -> bool:
    return bool(_DATE.fullmatch(cell))


def is_year_or_date(cell: str) -> bool:
    """Tell whether a cell is one by its looks alone, which a short year never is."""
    return not _SURELY_SHORT.fullmatch(cell) and (year_of(cell) or 0) in _USUAL_YEARS


def look_like_years(distinct: Set[str]) -> bool:
    """Tell whether most of these cells are years or dates."""
    sample = sorted(distinct)[:: 1 + len(distinct) // _SAMPLE]
    return sum(map(is_year_or_date, sample)) > len(sample) / 2


def year_within(text: str) -> int:
    """Return the year in a text such as "Honey 2024" or "Season 24", or else 0."""
    for pattern in _YEAR_IN_TEXT:
        if found := re.search(pattern, text):
            return full_year(int(found[0]))
    return 0


def without_time(cell: str) -> str:
    """Cut the time of day off a date. Any other text stays as it is."""
    found = _WITH_TIME.fullmatch(cell)
    return found[1] if found else cell


def day_numbers(texts: Set[str]) -> dict[str, float]:
    """Return each date as a count of days, if just one reading fits them all, and else nothing.

    So 03/04/2024 is read only beside a date such as 13/04/2024, which tells the day from the month.
    """
    readings = []
    for form in _FORMATS:
        try:
            days = {text: _day_number(text, form) for text in texts}
        except ValueError:
            continue
        if days not in readings:
            readings.append(days)
    return readings[0] if len(readings) == 1 else {}


def months_of(texts: Set[str]) -> dict[str, int] | None:
    """Return the month of each cell that names one. None means that day and month are in doubt."""
    months = {text: _plain_month(text) for text in texts - _seasons(texts)}
    others = {text for text, month in months.items() if not month and is_date(text)}
    days = day_numbers(others)
    if others and not days:
        return None
    months |= {text: date.fromordinal(int(day)).month for text, day in days.items()}
    return {text: month for text, month in months.items() if month}


def _seasons(texts: Set[str]) -> set[str]:
    """Return the cells that name two years. 2011/12 does, unless another cell shows a month."""
    pairs = {text: found for text in texts if (found := _TWO_NUMBERS.fullmatch(text))}
    following = {
        text for text, found in pairs.items() if (int(found[2]) - int(found[1])) % 100 == 1
    }
    no_month = {text for text, found in pairs.items() if int(found[2]) > _DECEMBER}
    return set(pairs) if following | no_month == pairs.keys() else no_month


def _plain_month(cell: str) -> int | None:
    """Return the month of a date that can be read on its own."""
    if day := _unformatted_date(cell):
        return day.month
    if not is_date(cell):
        return None
    if found := _MONTH_BESIDE_YEAR.match(cell):
        (digits,) = filter(None, found.groups())
        return int(digits) if int(digits) <= _DECEMBER else None
    name = re.search(_MONTH, cell)
    return month_of(name[0]) if name else None


def _unformatted_date(cell: str) -> date | None:
    """Return the date that a spreadsheet's count of days stands for."""
    days = cells.number(cell)
    return _DAY_ZERO + timedelta(days=days) if _FIRST_DAY < days < _LAST_DAY else None


def _day_number(text: str, form: str) -> float:
    return datetime.strptime(without_time(text), form).toordinal()

"""Test years that do not begin in January, as where a summer spans New Year.

Such a year goes by the calendar year in which it begins.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from honeybee_ocs.arrays import Ints
from honeybee_ocs.errors import InputError
from honeybee_ocs.files.records.table import RecordTable
from honeybee_ocs.files.tables import years
from honeybee_ocs.files.tables.remedies import column_flag
from honeybee_ocs.files.text import cells
from honeybee_ocs.notices import Notice, Notices, guess, no_effect

_MONTHS = 12
# A break between two seasons is at least so many months without a record.
_LEAST_BREAK = 4


def in_seasons(records: RecordTable, start: int, notices: Notices) -> RecordTable:
    """Count each record before the month `start` to the year before. A bare year stays as it is."""
    table = records.source
    if start == 1:
        return records
    months: Ints | None = np.zeros(len(records.rows), dtype=np.int64)
    if "test_year" in table:
        months = _months(records, table.positions["test_year"][0])
    if months is None:
        raise InputError(
            f"{table.name}: --season_start needs the month of each test, but the dates in "
            f"{cells.describe(table.header('test_year'))} can be read in several ways, or in none. "
            "Write them as in 2023-03-05.",
            setting="season_start",
        )
    if not months.any():
        notices.add(
            no_effect(
                "--season_start",
                f"{table.name} gives the year of the test without its month.",
                "If another column has the dates, name it with --column test_year=HEADER.",
            )
        )
        return records
    return replace(records, years=records.years - ((months > 0) & (months < start)))


def across_new_year(records: RecordTable, spare: Mapping[int, str]) -> Iterator[Notice]:
    """Point out dates that run through New Year, and have their long break elsewhere."""
    table = records.source
    if "test_year" not in table:
        return
    own, *_ = table.positions["test_year"]
    for at in (own, *spare):
        if at != own and not records.has_test_dates(at):
            continue
        months = _months(records, at)
        start = None if months is None else _middle_of_break(np.setdiff1d(months, [0]))
        if start is None:
            continue
        header = table.sheet.header[at]
        flags = "" if at == own else f"{column_flag('test_year', header)} "
        yield guess(
            "season_across_new_year",
            table.name,
            "a test year is taken to begin in January.",
            f"But the dates in {cells.describe(header)} run through New Year, and pause mid-year.",
            f"Give {flags}--season_start {start} to keep each summer whole; --season_start 1 "
            "confirms January.",
        )
        return


def _months(records: RecordTable, position: int) -> Ints | None:
    """Return the month of each record, or 0. None means that the dates are in doubt."""
    text = records.source.sheet.column(position)
    months = years.months_of(set(text))
    if months is None:
        return None
    return np.array([months.get(text[row], 0) for row in records.rows.tolist()])


def _middle_of_break(months: Ints) -> int | None:
    """Return the middle of the longest pause in these months, unless New Year has a break."""
    if len(months) < 2:
        return None
    pauses = np.diff(months) - 1
    at_new_year = _MONTHS - 1 - np.ptp(months)
    if not at_new_year < _LEAST_BREAK <= pauses.max():
        return None
    longest = np.argmax(pauses)
    return int(months[longest] + months[longest + 1] + 1) // 2

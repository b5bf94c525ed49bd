"""The tables groups and stations, which may keep their history with a column season."""

import numpy as np

from honeybee_ocs.errors import InputError, listing
from honeybee_ocs.files.reader import Reader
from honeybee_ocs.files.tables.layout import Layout
from honeybee_ocs.files.tables.remedies import column_flag
from honeybee_ocs.files.tables.table import Table
from honeybee_ocs.files.tables.years import look_like_years, with_season
from honeybee_ocs.files.text import cells

_SEASON = "season"


def of_season(table: Table, layout: Layout, season: int | None, reader: Reader) -> Table:
    """Warn of unused columns, and return the rows that count in this season.

    Without the column, or if it is empty throughout, those are all rows.
    """
    _name_unused(table, layout, reader)
    years, season = with_season(table.years(_SEASON), season)
    if not years.any():
        return table
    if not years.all():
        remedy = "Other rows have a season, so write this row's too."
        raise table.refusal(int(np.argmin(years)), _SEASON, remedy)
    named = listing([str(year) for year in np.unique(years)[::-1]])
    if season is None and np.ptp(years):
        raise InputError(
            f"{table.name} has rows for the seasons {named}, but no queen has a year of birth, so "
            "it is not known which season is planned. Keep the rows of one season."
        )
    rows = np.flatnonzero(years == (season or years[0])).tolist()
    if not rows:
        raise InputError(
            f"{table.name} has no row for the season {season}, only rows for {named}. Add this "
            f"season's rows. If {season} is the wrong year, correct the setting season.",
            setting="season",
        )
    return Table(table.sheet.only(rows), table.positions, table.unknown, table.parents)


def _name_unused(table: Table, layout: Layout, reader: Reader) -> None:
    """Warn of the spare columns, if one of them may be an optional column that the table lacks."""
    unused = reader.unused_columns(table, layout)
    hints = [
        f"If {cells.describe(header)} says in which season a row counts, give "
        f"{column_flag(_SEASON, header)}. Until then, the rows of all years count."
        for at, header in unused.spare.items()
        if _SEASON not in table and look_like_years(table.filled(at))
    ]
    offered = [name for name in layout.optional if name != _SEASON]
    if hints or any(name not in table for name in offered):
        reader.notices.extend(unused.named(offered, hints[:1]))

"""Tell the year of birth from the year of the test, since a column `year` may be either.

1. Of two columns of years in the records, the earlier is the birth and the later the test.
2. A queen is born once, so a year that changes between her rows is that of the test.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from honeybee_ocs.arrays import Ints
from honeybee_ocs.errors import InputError
from honeybee_ocs.files.columns import ANY_DATE, ANY_YEAR, BIRTH_YEAR, CERTAIN_ALIASES, TEST_YEAR
from honeybee_ocs.files.tables.layout import key
from honeybee_ocs.files.tables.table import Table
from honeybee_ocs.files.tables.years import in_one_calendar
from honeybee_ocs.notices import Notice, Notices

_YEAR_HEADERS = [*BIRTH_YEAR, *ANY_YEAR, *TEST_YEAR, *ANY_DATE]
_CERTAIN_HEADERS = ["year", *CERTAIN_ALIASES["year"]]
# A column with one of these headers probably holds the year of birth, but may hold anything.
_LIKELY_HEADERS = [header for header in BIRTH_YEAR + ANY_YEAR if header not in _CERTAIN_HEADERS]
_BIRTH_WORDS = ("born", "birth", "gebo", "geburt", "schlupf", "naissance", "nascita")

_Column = tuple[int, ...]


def birth_years(pedigree: Table, notices: Notices) -> tuple[Table, Ints]:
    """Return the pedigree with the right column as its `year`, and those years. 0 is unknown."""
    birth = unused_birth_column(pedigree)
    if birth is not None and _year_changes(pedigree):
        pedigree = pedigree.with_positions(year=(birth,))
    try:
        return pedigree, pedigree.years("year")
    except InputError as error:
        header = pedigree.header("year")
        if not _is_among(header, _LIKELY_HEADERS):
            raise
        notices.add(
            Notice("unreadable_column", f"{error} Until then, the column {header} is not used.")
        )
    return pedigree.with_positions(year=None), np.zeros(len(pedigree), dtype=np.int64)


def with_years_apart(
    pedigree: Table, records: Table, is_one_table: bool, is_named: bool
) -> tuple[Table, Table]:
    """Return both tables, with the birth as `year` of one and the test as `test_year` of the other.

    `is_one_table` says that the same table was given as the pedigree and as the records.
    `is_named` says that the user has named the records' column as test_year, so that it stays.
    """
    if "test_year" not in records:
        return pedigree, records
    column = records.positions["test_year"]
    is_both = is_one_table and column == pedigree.positions.get("year")
    if not is_both and not _is_among(records.header("test_year"), ANY_YEAR):
        return pedigree, records

    pair = _birth_and_test(records, column)
    if pair is not None:
        birth, test = pair
        if is_named and test != column:
            birth, test = test, column
        records = records.with_positions(test_year=test)
        if is_both:
            pedigree = pedigree.with_positions(year=birth)
    elif is_both and _year_changes(pedigree):
        pedigree = pedigree.with_positions(year=None)
    return pedigree, records


def tests_before_birth(records: Table, rows: Ints, tested: Ints, born: Ints) -> Iterator[Notice]:
    """Compare the year in which each of these `rows` was `tested` with its queen's birth."""
    tested, born = in_one_calendar(tested, born)
    before_birth = (tested > 0) & (tested < born)
    if before_birth.any():
        first = np.argmax(before_birth)
        yield records.cell(rows[first], "test_year").warning(
            "test_before_birth",
            f", but she was born in {born[first]}.",
            "Check which column is the year of the test.",
        )


def names_birth(header: str) -> bool:
    """Tell whether a header speaks of a birth, as Queen born does."""
    return _is_among(header, BIRTH_YEAR) or any(word in key(header) for word in _BIRTH_WORDS)


def holds_births(records: Table, position: int, born: Ints) -> bool:
    """Tell whether a spare column is about the birth. `born` has that year for each row.

    A column such as `year` is, if it agrees with the births and not with the year of the test.
    """
    header = records.sheet.header[position]
    if names_birth(header):
        return True
    if not _is_among(header, _YEAR_HEADERS):
        return False
    years = records.years_at(position)
    return _agree(years, born) and not _agree(years, records.years("test_year"))


def _agree(first: Ints, second: Ints) -> bool:
    """Tell whether two columns of years are equal wherever both are known."""
    first, second = in_one_calendar(first, second)
    both_known = (first > 0) & (second > 0)
    return bool(both_known.any() and np.all(first[both_known] == second[both_known]))


def unused_birth_column(table: Table) -> int | None:
    """Return the position of an unused column whose header says that it is the birth."""
    for at, header in table.unused.items():
        if _is_among(header, BIRTH_YEAR):
            return at
    return None


def names_test_year(header: str) -> bool:
    return _is_among(header, TEST_YEAR)


def _birth_and_test(records: Table, column: _Column) -> tuple[_Column, _Column] | None:
    """Pair `column` with the first other column of years, the earlier first. None without one."""
    for at, header in enumerate(records.sheet.header):
        other = (at,)
        if other == column or not _is_among(header, _YEAR_HEADERS):
            continue
        try:
            years = records.with_positions(year=column).years("year")
            other_years = records.with_positions(year=other).years("year")
        except InputError:
            continue
        years, other_years = in_one_calendar(years, other_years)
        both_known = (years > 0) & (other_years > 0)
        lead = np.sum(years[both_known] - other_years[both_known])
        # If neither is earlier, the header decides.
        if lead > 0 or (lead == 0 and _is_among(header, BIRTH_YEAR)):
            return other, column
        return column, other
    return None


def _year_changes(pedigree: Table) -> bool:
    """Tell whether a queen has rows with different years."""
    if "year" not in pedigree:
        return False
    queens, years = pedigree.text("queen"), pedigree.years_at(pedigree.positions["year"][0])
    dated = {(queen, year) for queen, year in zip(queens, years.tolist(), strict=True) if year}
    return len(dated) > len(dict(dated))


def _is_among(header: str, headers: Iterable[str]) -> bool:
    return key(header) in map(key, headers)

"""What the records themselves say against the model that they are evaluated with.

The model compares colonies within an apiary and year, takes each row as one test, and fits an
effect to each level of a --fixed column.
"""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from honeybee_ocs.arrays import Flags, Ints
from honeybee_ocs.errors import counted, listing
from honeybee_ocs.evaluation.traits import REPEAT, SUM, Trait
from honeybee_ocs.files.columns import QUEEN_STATUS
from honeybee_ocs.files.pedigrees import deaths
from honeybee_ocs.files.pedigrees.birth_years import names_birth
from honeybee_ocs.files.reader import Reader
from honeybee_ocs.files.records.factors import crossed, levels_of, splits
from honeybee_ocs.files.records.table import RecordTable
from honeybee_ocs.files.tables import missing, years
from honeybee_ocs.files.tables.layout import Layout, key
from honeybee_ocs.files.tables.missing_codes import suspected_codes
from honeybee_ocs.files.tables.remedies import NONE, UNUSED, column_flag, shell_word
from honeybee_ocs.files.tables.table import Table
from honeybee_ocs.files.text import cells
from honeybee_ocs.notices import Notice, guess, no_effect
from honeybee_ocs.numerals import significant

# The NAME of the --column NAME=none that confirms each of two assumptions.
VISIT, COVARIATE = "visit", "covariate"

# Headers that tell the time within a year, as `key` writes them.
_VISIT_HEADER = re.compile(
    r"""( date|datum|data|day|week|month|visit|inspection|round
        | tag|woche|monat|durchsicht|kontrolle|jour|semaine|mois|visite
        | giorno|settimana|mese|visita|dag|maand
        )(id|nr|no|number|nummer)?""",
    re.VERBOSE,
)
# Such a header says that numbers are codes, and no measurements.
_NAMES_A_KIND = re.compile("trait|merkmal|caracter|caratter|kenmerk|code|type")
# A factor with more levels than this part of the records uses up most of what they tell.
_MOST_LEVELS_PER_RECORD = 0.5


def of_blanks(records: RecordTable, layout: Layout) -> Iterator[Notice]:
    """Point out rows without an apiary or a year, such as those under one that was written once."""
    table = records.source
    for column, noun in (("apiary", "apiary"), ("test_year", "year")):
        if column not in table or layout.is_settled(column, table.sheet.header):
            continue
        is_named = table.years(column) if noun == "year" else table.labels(column)
        rows = [row for row in records.rows.tolist() if not is_named[row]]
        if not rows:
            continue
        confirm = column_flag(column, table.header(column))
        yield guess(
            "blank_label",
            table.place(rows[0]),
            f"all rows that name no {noun} are taken as one {noun}.",
            f"{cells.describe(table.header(column))} is empty in {counted(len(rows), 'row')}.",
            f"Fill it in; {confirm} confirms it as it is.",
        )


def of_repeats(records: RecordTable, spare: Mapping[int, str]) -> Iterator[Notice]:
    """Point out several rows of a colony in one year, unless a fixed effect tells them apart."""
    table = records.source
    occasions = crossed(records.colony_years, records.factors.values())
    occasions = crossed(occasions, records.covariates.values())
    is_copy = _copies(records)
    is_repeat = np.zeros(len(occasions), dtype=bool)
    names = []
    for trait in records.traits:
        at = records.recorded(trait)
        repeats = _later_ones(at[~is_copy[at]], occasions)
        if len(repeats) and not trait.combine:
            names.append(trait.name)
            is_repeat[repeats] = True

    if names:
        row = records.rows[np.argmax(is_repeat)]
        n_queens = len(np.unique(records.queens[is_repeat]))
        copies = f" Exact copies: {counted(is_copy.sum(), 'row')}." if is_copy.any() else ""
        kinds = _kinds_of_rows(records, spare, occasions)
        yield guess(
            "repeated_tests",
            table.place(row),
            f"a queen's rows in one year count as repeated tests of {listing(names)}.",
            f"That concerns {counted(n_queens, 'queen')}.{copies}{kinds}",
            f"In --traits, set combine to {SUM} to add up harvests, or to {REPEAT} to confirm.",
        )
    else:
        yield from _of_copies(records, is_copy)


def _kinds_of_rows(records: RecordTable, spare: Mapping[int, str], occasions: Ints) -> str:
    """Name a column that tells a queen's rows apart, as one that names each row's trait does."""
    table = records.source
    for at, header in spare.items():
        distinct = table.filled(at)
        text = table.sheet.column(at)
        is_complete = all(text[row] in distinct for row in records.rows.tolist())
        # Each kind is recorded for several queens.
        is_shared = len(distinct) <= len(records.rows) / 2
        if not (is_complete and is_shared) or _tells_visits(records, at):
            continue
        is_other_trait = _is_quantity(text) and not _NAMES_A_KIND.search(key(header))
        if not is_other_trait and splits(levels_of(table, text)[records.rows], occasions):
            return (
                f" {cells.describe(header)} tells them apart ({listing(sorted(distinct), 3)}). If "
                "it names the trait, these are pooled: each trait needs a column of its own."
            )
    return ""


def _of_copies(records: RecordTable, is_copy: Flags) -> Iterator[Notice]:
    """Equal rows are to be expected only among tests that the user knows to be repeated."""
    matters = np.zeros_like(is_copy)
    for trait in records.traits:
        if trait.combine != REPEAT:
            matters[records.recorded(trait)] = True
    copies = records.rows[is_copy & matters]
    if len(copies):
        yield guess(
            "copied_row",
            records.source.place(copies[0]),
            "this row repeats an earlier one in every column, and counts as a further record.",
            f"In all, {counted(len(copies), 'such row')}.",
            "Delete it if it is a copy, or else tell the two apart in a further column.",
        )


def _later_ones(at: Ints, occasions: Ints) -> Ints:
    """Return those of the entries `at` that are not the first of their occasion."""
    _, first = np.unique(occasions[at], return_index=True)
    return np.delete(at, first)


def _copies(records: RecordTable) -> Flags:
    """Mark the rows that repeat an earlier one in every column."""
    sheet = records.source.sheet
    is_copy = np.zeros(len(records.rows), dtype=bool)
    has_several = np.bincount(records.colony_years)[records.colony_years] > 1
    if not has_several.any():
        return is_copy
    columns = [sheet.column(at) for at in range(len(sheet.written_header))]
    occasions = crossed(records.apiary_years, records.factors.values())
    seen = set()
    for entry in np.flatnonzero(has_several).tolist():
        row = records.rows[entry]
        content = (occasions[entry], *(column[row] for column in columns))
        is_copy[entry] = content in seen
        seen.add(content)
    return is_copy


def of_moved_sums(records: RecordTable) -> Iterator[Notice]:
    """Point out a sum of harvests from several apiaries."""
    table = records.source
    for trait in records.traits:
        at = records.recorded(trait)
        if trait.combine != SUM or not splits(records.apiaries[at], records.colony_years[at]):
            continue
        places = crossed(records.colony_years, [records.apiaries])
        new_places = np.setdiff1d(at, _later_ones(at, places))
        row = records.rows[_later_ones(new_places, records.colony_years)[0]]
        yield guess(
            "moved_sum",
            table.place(row),
            f"a sum of {trait.name} counts for the apiary of its first row.",
            f"{table.text('queen')[row]} has rows in several apiaries in one year.",
            "Give all her rows one apiary, or one name for the route that she was moved along.",
        )


def of_coded_covariates(records: RecordTable, settled: Collection[str]) -> Iterator[Notice]:
    """Point out a code for "not measured" in a covariate, unless a --column has named it."""
    table = records.source
    for name, values in records.covariates.items():
        codes = [] if name in settled else suspected_codes(values)
        if not codes:
            continue
        rows = records.rows[values == codes[0]]
        yield guess(
            "missing_value_code",
            table.place(rows[0]),
            f"{significant(codes[0])} in the covariate {name} is taken as a real value.",
            f"It lies apart from the others, in {counted(len(rows), 'row')}.",
            "If it stands for unknown, put an estimate there or remove those rows; "
            f"{column_flag(name, table.header(name))} confirms it as it is.",
        )


def of_visits(records: RecordTable, spare: Mapping[int, str]) -> Iterator[Notice]:
    """Point out records of one apiary and year that are from several dates."""
    table = records.source
    for name, levels in (records.factors | records.covariates).items():
        if _tells_visits(records, table.positions[name][0]) and splits(
            levels, records.apiary_years
        ):
            return
    compared = crossed(records.apiary_years, records.factors.values())
    dated = [*table.positions.get("test_year", ()), *spare]
    for position in dated:
        if not _tells_visits(records, position):
            continue
        text = table.sheet.column(position)
        visits = levels_of(table, text)[records.rows]
        dates = table.filled(position)
        if (position,) == table.positions.get("test_year"):
            dates = {cell for cell in dates if not years.is_bare_year(cell)}
        is_dated = np.array([text[row] in dates for row in records.rows.tolist()])
        for trait in records.traits:
            at = records.recorded(trait)
            at = at[is_dated[at]]
            if trait.combine != SUM and splits(visits[at], compared[at]):
                yield _visit_warning(records, position, visits, compared, at)
                return


def _visit_warning(
    records: RecordTable, position: int, visits: Ints, compared: Ints, at: Ints
) -> Notice:
    """Show the first entry of `at` whose visit is not the first of its group."""
    table = records.source
    occasions = crossed(compared, [visits])
    new_visits = np.setdiff1d(at, _later_ones(at, occasions))
    later = _later_ones(new_visits, compared)[0]
    earlier = at[np.argmax(compared[at] == compared[later])]
    text = table.sheet.column(position)
    first, second = (years.without_time(text[records.rows[entry]]) for entry in (earlier, later))
    header = table.sheet.header[position]
    # With few records on each date, their classes would take up all differences.
    is_thin = len(np.unique(visits[at])) > _MOST_LEVELS_PER_RECORD * len(at)
    is_complete = not any(table.is_missing(text[row]) for row in records.rows.tolist())
    flag = "--covariate" if is_thin and is_complete and _is_quantity(text) else "--fixed"
    return guess(
        "several_visits",
        table.place(records.rows[later]),
        "records of one apiary and year are compared whatever their date.",
        f"Here {header} is {cells.describe(second)}, but on {table.line(records.rows[earlier])} it "
        f"is {cells.describe(first)}.",
        f"Give {flag} {shell_word(header)} to correct for that; {column_flag(VISIT, NONE)} "
        "confirms that it does not matter.",
    )


def _tells_visits(records: RecordTable, position: int) -> bool:
    """Tell whether a column holds the time of the test, by its header or by its dates."""
    table = records.source
    header = key(table.sheet.header[position])
    if (position,) == table.positions.get("test_year"):
        return True
    if names_birth(header):
        return False
    text = table.sheet.column(position)
    if _VISIT_HEADER.fullmatch(header):
        return not _numbers_the_rows(text)
    return records.has_test_dates(position)


def _numbers_the_rows(text: Sequence[str]) -> bool:
    """Tell whether each row has a number of its own, as under the header inspection_id."""
    return len(set(text)) == len(text) and all(cell.isdigit() for cell in text)


def _is_quantity(text: Sequence[str]) -> bool:
    """Tell whether a column could be a covariate."""
    filled = missing.filled(text)
    return bool(years.day_numbers(filled)) or not np.isnan(list(map(cells.number, filled))).any()


def of_thin_factors(records: RecordTable) -> Iterator[Notice]:
    """Point out a --fixed column with nearly a level for each record."""
    table = records.source
    for column in records.factors:
        counts = [_levels_and_records(records, column, trait) for trait in records.traits]
        # A trait with few records has few for each level of any factor, so the fullest one decides.
        n_levels, n_records = max(counts, key=lambda count: count[1])
        if n_levels <= max(1, _MOST_LEVELS_PER_RECORD * n_records):
            continue
        name = shell_word(column)
        if _is_quantity(table.text(column)):
            change = f"For a measurement, give --covariate {name} instead"
        else:
            change = "Leave it out, or give it fewer classes (--covariate takes only numbers)"
        yield guess(
            "thin_factor",
            table.name,
            f"--fixed {name} takes each of its values as a class of its own.",
            f"With {n_levels:,} classes for {n_records:,} records, little is left to compare.",
            f"{change}; {column_flag(COVARIATE, NONE)} confirms the classes.",
        )


def _levels_and_records(records: RecordTable, column: str, trait: Trait) -> tuple[int, int]:
    if column not in records.factors_of(trait):
        return 0, 0
    at = records.recorded(trait)
    units = records.colony_years[at] if trait.combine == SUM else at
    return len(np.unique(records.factors[column][at])), len(np.unique(units))


def idle_factors(records: RecordTable) -> Iterator[Notice]:
    """Point out a --fixed column that splits no apiary and year, or applies to no trait."""
    name = records.source.name
    for column, levels in records.factors.items():
        if not splits(levels, records.apiary_years):
            yield no_effect(
                f"--fixed {column}",
                f"in {name} it has one value within each apiary and year, and those are corrected "
                "for already.",
            )
        elif not any(column in records.factors_of(trait) for trait in records.traits):
            yield no_effect(f"--fixed {column}", f"in {name} it differs between the rows of a sum.")


def misplaced_deaths(table: Table, reader: Reader) -> Iterator[Notice]:
    """Point out a column such as died, which is read only from the pedigree."""
    for at, header in reader.spare_columns(table).items():
        if QUEEN_STATUS.name_of(header) in deaths.COLUMNS and table.filled(at):
            yield Notice(
                "unused_column",
                f"the column {cells.describe(header)} is not used. Deaths count only in the "
                "pedigree.",
                f"Move it there; {column_flag(UNUSED, header)} ends this warning.",
                place=table.name,
            )

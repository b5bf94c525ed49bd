"""Each trait's value in every row of the records, without the codes for "not tested"."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from honeybee_ocs.arrays import Flags, Floats, Ints
from honeybee_ocs.errors import counted, listing
from honeybee_ocs.evaluation.traits import SUM, Trait
from honeybee_ocs.files.tables import missing_codes
from honeybee_ocs.files.tables.remedies import NONE
from honeybee_ocs.files.tables.table import Table
from honeybee_ocs.files.text import cells
from honeybee_ocs.notices import Notice, guess
from honeybee_ocs.numerals import significant

# Two traits have a code in the same rows if this part of each one's rows is the other's too.
_SAME_ROWS = 0.8


def trait_values(table: Table, traits: Sequence[Trait]) -> dict[str, Floats]:
    """Return the values by trait, with NaN where there is none."""
    table.check_decimal_marks([trait.name for trait in traits])
    values = {}
    for trait in traits:
        (values[trait.name],) = replace(table, unknown=_codes(table, trait)).numbers(trait.name)
    return values


def _codes(table: Table, trait: Trait) -> set[str]:
    """Return the trait's own codes and those of --unknown, whose numbers `none` cancels."""
    shared = set(table.unknown)
    if NONE in trait.missing:
        shared = {word for word in shared if not cells.is_number(word)}
    return shared.union(word.casefold() for word in trait.missing)


def summed(values: Floats, colony_years: Ints) -> Floats:
    """Put the sum of each colony's year into its first row with a value, and empty the others."""
    at = np.flatnonzero(~np.isnan(values))
    _, first, colony_year = np.unique(colony_years[at], return_index=True, return_inverse=True)
    totals = np.full(len(values), np.nan)
    totals[at[first]] = np.bincount(colony_year, values[at])
    return totals


def warnings_of_codes(
    table: Table,
    rows: Ints,
    traits: Sequence[Trait],
    values: Mapping[str, Floats],
    colony_years: Ints,
) -> Iterator[Notice]:
    """Point out numbers that look like codes. The arrays have an entry for each of the `rows`."""
    open_values = {
        trait.name: _without_empty_harvests(trait, values[trait.name], colony_years)
        for trait in traits
        if NONE not in trait.missing
    }
    suspects: dict[float, list[str]] = {}
    for name, column in open_values.items():
        for code in missing_codes.suspected_codes(column):
            suspects.setdefault(code, []).append(name)

    for code, (first, *others) in suspects.items():
        has_code = open_values[first] == code
        # A short scale hides its code, but an untested colony lacks all its traits at once.
        names = [
            name
            for name, column in open_values.items()
            if name in (first, *others) or _are_same_rows(column == code, has_code)
        ]
        rest = open_values[first][~has_code]
        shown = significant(code)
        yield guess(
            "missing_value_code",
            table.place(rows[np.argmax(has_code)]),
            f"{shown} is used as a value of {listing(names)}.",
            f"It looks like a code for a missing value: {first} has it in "
            f"{counted(has_code.sum(), 'row')}, and is otherwise {significant(np.nanmin(rest))} to "
            f"{significant(np.nanmax(rest))}.",
            f"In --traits, set missing to {shown} to leave it out, or to {NONE} if it is real.",
        )


def _without_empty_harvests(trait: Trait, values: Floats, colony_years: Ints) -> Floats:
    """Hide each 0 that is added to other harvests, since a code would give the same sum."""
    if trait.combine != SUM:
        return values
    has_harvest = np.bincount(colony_years, np.nan_to_num(values) != 0) > 0
    return np.where((values == 0) & has_harvest[colony_years], np.nan, values)


def _are_same_rows(first: Flags, second: Flags) -> bool:
    shared = np.sum(first & second)
    return bool(shared > 1 and shared >= _SAME_ROWS * max(first.sum(), second.sum()))


def warnings_of_unknown(
    table: Table, traits: Sequence[Trait], values: Mapping[str, Floats]
) -> Iterator[Notice]:
    """Point out a number of --unknown that may be a real value of some trait, as 0 mites are."""
    for word in sorted(table.unknown):
        code = cells.number(word)
        if np.isnan(code):
            continue
        names = []
        for trait in traits:
            if NONE in trait.missing or code in map(cells.number, trait.missing):
                continue
            has_code = np.array([cells.number(cell) == code for cell in table.text(trait.name)])
            with_code = np.where(has_code, code, values[trait.name])
            if has_code.any() and missing_codes.looks_real(with_code, code):
                names.append(trait.name)
        if names:
            yield guess(
                "unknown_word_in_trait",
                table.name,
                f"--unknown {word} also leaves out each {word} of {listing(names)}.",
                "There it lies among the other values, and may be real.",
                f"In --traits, set missing to {NONE} to keep it, or to {word} if it is a code.",
            )

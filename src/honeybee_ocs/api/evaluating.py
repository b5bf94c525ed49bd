"""The work of `evaluate`: from the tables to breeding values and the rows of curr_gen."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from honeybee_ocs import progress
from honeybee_ocs.api.common import frame
from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.errors import InputError, counted, listing
from honeybee_ocs.evaluation import warnings as design_warnings
from honeybee_ocs.evaluation.reduction import ReducedPedigree
from honeybee_ocs.evaluation.traits import (
    SUM,
    Trait,
    TraitValues,
    evaluate_trait,
    points_per_deviation,
    value_columns,
)
from honeybee_ocs.files.curr_gen.stations import read_stations
from honeybee_ocs.files.curr_gen.writing import current_queens, read_candidates
from honeybee_ocs.files.group_cells import group_table, promised_queens
from honeybee_ocs.files.loading import EvaluatedBook
from honeybee_ocs.files.pedigrees.reading import dated_like
from honeybee_ocs.files.reader import Input, Reader
from honeybee_ocs.files.records.reading import NamedColumns, read_records
from honeybee_ocs.files.records.table import RecordTable
from honeybee_ocs.files.records.traits import read_traits, variance_columns
from honeybee_ocs.files.text.writing import table_text
from honeybee_ocs.notices import Cell, Level, Notice, Notices, note
from honeybee_ocs.numerals import fixed as with_decimals
from honeybee_ocs.numerals import magnitude, significant
from honeybee_ocs.pedigree.book import Book
from honeybee_ocs.pedigree.factors import Factors, factorise
from honeybee_ocs.pedigree.gaps import common_gaps, filled_gaps
from honeybee_ocs.population.candidates import BookInSeason, SeasonSettings
from honeybee_ocs.settings import AVERAGE

TABLE_NAMES = ("breeding_values", "variances", "curr_gen")
_MOST_HEADERS_SHOWN = 20
# Even a few gaps cost accuracy, so a note names any. One in so many queens gets a warning.
_QUEENS_PER_GAP = 10
_LEAST_DECIMALS = 5
# The decimals where the residual variance is about 1. Variances must read back as they were used.
_VALUE_DECIMALS = 3
_VARIANCE_DECIMALS = 12


class Tables(NamedTuple):
    """The inputs of an evaluation."""

    pedigree: Input
    records: Input
    traits: Input | None = None
    curr_gen: Input | None = None
    stations: Input | None = None
    groups: Input | None = None


@dataclass(frozen=True, eq=False)
class Evaluated:
    """The three tables, and what a plan from them needs to know.

    Attributes:
        facts: The book, and what was found out about its queens.
        summary: Lines on what was evaluated, and on who is in curr_gen.
        open_value: The index of an unknown parent.
    """

    breeding_values: pd.DataFrame
    variances: pd.DataFrame
    curr_gen: pd.DataFrame
    facts: EvaluatedBook
    summary: list[str]
    open_value: float

    @property
    def value_decimals(self) -> int:
        """A trait may be on any scale, so the decimals follow the smallest residual variance."""
        return max(_LEAST_DECIMALS, _VALUE_DECIMALS - self._scale // 2)

    @property
    def _scale(self) -> int:
        return magnitude(self.variances["var_residual"].min())

    def texts(self) -> dict[str, bytes]:
        """Return the file of each of the TABLE_NAMES."""
        variance_decimals = max(_LEAST_DECIMALS, _VARIANCE_DECIMALS - self._scale)
        return {
            "breeding_values": table_text(self.breeding_values, self.value_decimals),
            "variances": table_text(self.variances, variance_decimals),
            "curr_gen": table_text(self.curr_gen, self.value_decimals),
        }


def evaluate_records(
    tables: Tables, named: NamedColumns, settings: SeasonSettings, reader: Reader
) -> Evaluated:
    """Read the tables and evaluate them. The reader is left with all notices."""
    pedigree, records, traits, curr_gen, stations, groups = tables
    with reader.explaining():
        given = [] if traits is None else read_traits(traits, reader)
        with progress.stage("Reading the pedigree and the records"):
            book, table = read_records(pedigree, records, replace(named, traits=given), reader)
    own_candidates = None if curr_gen is None else read_candidates(curr_gen, book, reader)
    season = BookInSeason.of(*dated_like(book, settings.season))
    offers = {} if stations is None else read_stations(stations, book, season.known_year, reader)
    names = [station.name for offer in offers.values() for station in offer.stations]
    listed = None if groups is None else group_table(groups, season.known_year, reader)
    promised = [] if listed is None else promised_queens(listed, book, names)
    notices = reader.finish()
    notices.extend(_of_gaps(book, reader.gaps))

    results = _evaluated_traits(book, table, notices)
    years = table.years if table.years.any() else book.entries.year[table.queens]
    values = value_columns(results, table.queens, years)
    current, origin = current_queens(
        season, own_candidates, offers, promised, settings, values["u_R"], table.queens, reader
    )
    return Evaluated(
        breeding_values=frame(_whole_book(book, values)),
        variances=frame(variance_columns(results)),
        curr_gen=frame(current.with_values(values)),
        facts=EvaluatedBook(book, current.taken_out, current.exclusion),
        summary=[*_summary(table, results, traits_are_guessed=not given), *origin],
        open_value=_index_of_unknown_parent(results, table.queens, years),
    )


def _of_gaps(book: Book, rule: str) -> Iterator[Notice]:
    """Warn of many gaps that are taken as unrelated. A few of them, or filled ones, are a note."""
    consequence = "These are taken for unrelated founders, which makes the values less accurate."
    listed = book.entries.listed
    if common := list(common_gaps(book, listed, _QUEENS_PER_GAP, consequence)):
        yield from common
    else:
        for few in common_gaps(book, listed, len(listed), consequence):
            yield replace(few, level=Level.NOTE)
    if rule == AVERAGE:
        yield from filled_gaps(book)


def _evaluated_traits(book: Book, table: RecordTable, notices: Notices) -> list[TraitValues]:
    """Evaluate each trait, and refuse records that leave the index without any information."""
    factors = factorise(book.pedigree, book.layers, np.arange(len(book.entries.ids)))
    notices.extend(_warnings_of_design(factors, table))
    reduced = ReducedPedigree.of(factors)
    results = [_evaluated(reduced, trait, table, notices) for trait in table.traits]
    notices.extend(_fallbacks(results))
    if not any(result.trait.weight and result.values.any() for result in results):
        cause = f"{table.source.name}: no trait of the index can be evaluated."
        raise InputError("\n".join([cause, *map(str, notices.warnings)]))
    return results


def _index_of_unknown_parent(results: list[TraitValues], tested: Ints, years: Ints) -> float:
    """Return the index of one more queen, whose value is 0 in every trait."""
    extended = [
        replace(result, values=np.column_stack([result.values, np.zeros(2)])) for result in results
    ]
    return float(value_columns(extended, tested, years)["u_Q"][-1])


def _whole_book(book: Book, values: Mapping[str, Floats]) -> dict[str, Any]:
    """Return the table of breeding_values.tsv."""
    order = book.entries.order
    return {
        "queen": [book.entries.ids[queen] for queen in order.tolist()],
        **{name: column[order] for name, column in values.items()},
    }


def _warnings_of_design(factors: Factors, table: RecordTable) -> Iterator[Notice]:
    source = table.source

    def apiary_of(record: int) -> str:
        return source.text("apiary")[int(table.rows[record])]

    def place_of(record: int) -> str:
        return source.place(table.rows[record])

    for warning in design_warnings.unconnected_apiaries(
        factors, table.queens, table.apiaries, apiary_of
    ):
        yield replace(warning, place=source.name)
    yield from design_warnings.lone_colonies(table.queens, table.apiary_years, place_of)


def _evaluated(
    pedigree: ReducedPedigree, trait: Trait, table: RecordTable, notices: Notices
) -> TraitValues:
    """Evaluate one trait. If its records say nothing, all its breeding values are 0."""
    source = table.source
    records, rows = table.of_trait(trait)

    def cell_of(record: int) -> Cell:
        cell = source.cell(rows[record], trait.name)
        if trait.combine == SUM:
            total = significant(records.values[record])
            return Cell(cell.place, f"{cell.content}, and her year's sum is {total}")
        return cell

    def without_values(lack: str) -> TraitValues:
        notices.add(
            Notice(
                "trait_not_evaluated",
                f"{trait.name} has {lack}. Its breeding values are all 0.",
                place=source.name,
            )
        )
        return evaluate_trait(pedigree, trait, None)

    if not len(rows):
        return without_values("no records")
    if not records.degrees_of_freedom and (table.factors or table.covariates):
        effects = [f"--fixed {name}" for name in table.factors]
        effects += [f"--covariate {name}" for name in table.covariates]
        return without_values(f"no records left to compare after {' '.join(effects)}")
    if not records.variance:
        return without_values("no variation within any apiary and year")
    notices.extend(design_warnings.of_trait(trait.name, records, cell_of))
    notices.extend(design_warnings.idle_covariates(trait.name, records, list(table.covariates)))
    return evaluate_trait(pedigree, trait, records)


def _fallbacks(results: list[TraitValues]) -> Iterator[Notice]:
    """Name the traits that got default variances, with one note for each reason."""
    by_reason: dict[str, list[str]] = {}
    for result in results:
        if result.choice.reason:
            by_reason.setdefault(result.choice.reason, []).append(result.trait.name)
    for reason, names in by_reason.items():
        yield note(
            "default_variances",
            f"Your records do not show clearly how heritable {' and '.join(names)} "
            f"{'is' if len(names) == 1 else 'are'} ({reason}), so default ratios from published "
            "figures were used. You need not do anything.",
        )


def _summary(
    table: RecordTable, results: list[TraitValues], traits_are_guessed: bool
) -> Iterator[str]:
    yield (
        f"Evaluated {counted(len(table.rows), 'row')} of records, from "
        f"{counted(len(np.unique(table.queens)), 'queen')} in "
        f"{counted(table.apiary_years.max() + 1, 'group')} of apiary and year."
    )
    yield from table.conventions
    if traits_are_guessed:
        line = f"Traits, weighted equally and with more taken as better: {', '.join(table.values)}."
        if table.left_out:
            line += f" Not taken as traits: {listing(table.left_out, _MOST_HEADERS_SHOWN)}."
        yield f"{line} --traits changes that."
    for result in results:
        yield _trait_summary(table, result)
    proviso = ", if the traits are not correlated" if len(results) > 1 else ""
    points = with_decimals(points_per_deviation(results), 1)
    yield f"One genetic standard deviation of the index is {points} points{proviso}."


def _trait_summary(table: RecordTable, result: TraitValues) -> str:
    name = result.trait.name
    at = table.recorded(result.trait)
    tested = table.queens[at]
    count = counted(len(at), "record")
    if result.trait.combine == SUM:
        count = f"{counted(len(np.unique(table.colony_years[at])), 'sum')} of {count}"
    reliability = result.reliabilities[np.unique(tested)].mean() if len(tested) else 0
    caveat = "" if result.is_exact else " (reliabilities are approximate at this size)"
    return (
        f"{name}: {count}; variances: {result.choice.source}; mean "
        f"reliability of the tested {with_decimals(reliability, 2)}{caveat}."
    )

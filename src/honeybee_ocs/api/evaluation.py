"""From a pedigree and colony records to breeding values, and to a curr_gen that is ready."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from honeybee_ocs import progress
from honeybee_ocs.api.common import frame, reader_of, warn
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
from honeybee_ocs.files.group_cells import promised_queens
from honeybee_ocs.files.reader import ColumnMap, Input, Reader, words
from honeybee_ocs.files.records.reading import NamedColumns, read_records
from honeybee_ocs.files.records.table import RecordTable
from honeybee_ocs.files.records.traits import read_traits, variance_columns
from honeybee_ocs.files.text.source import FilePath
from honeybee_ocs.numerals import fixed as with_decimals
from honeybee_ocs.numerals import significant
from honeybee_ocs.pedigree.book import Book
from honeybee_ocs.pedigree.factors import Factors, factorise
from honeybee_ocs.pedigree.gaps import common_gaps, filled_gaps
from honeybee_ocs.population.candidates import SeasonSettings
from honeybee_ocs.settings import AVERAGE, DEFAULT_N_DPQ, DEFAULT_N_DRONES, UNRELATED, month_number

OPEN_VALUE_ADVICE = "For open matings, give --open_value"
_MOST_HEADERS_SHOWN = 20
# Even a few gaps cost accuracy, so the summary names any. One in so many queens gets a warning.
_QUEENS_PER_GAP = 10


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The three tables of `honeybee-ocs evaluate`, and its `summary` of what was assumed.

    `open_value` is the index of an unknown parent, and so the one for `Options.open_value`.
    """

    breeding_values: pd.DataFrame
    variances: pd.DataFrame
    curr_gen: pd.DataFrame
    summary: str
    open_value: float = math.nan


def evaluate(
    pedigree: FilePath | pd.DataFrame,
    records: FilePath | pd.DataFrame,
    traits: FilePath | pd.DataFrame | None = None,
    *,
    fixed: Iterable[str] = (),
    covariates: Iterable[str] = (),
    curr_gen: FilePath | pd.DataFrame | None = None,
    season: int | None = None,
    candidates: str | None = None,
    stations: FilePath | pd.DataFrame | None = None,
    n_drones: int = DEFAULT_N_DRONES,
    n_dpq: int = DEFAULT_N_DPQ,
    columns: ColumnMap | None = None,
    unknown: Iterable[str] = (),
    encoding: str | None = None,
    gaps: str = UNRELATED,
    season_start: int | None = None,
    groups: FilePath | pd.DataFrame | None = None,
) -> Evaluation:
    """Estimate each trait's breeding values by BLUP, and join them into an index.

    `traits` gives weights and any known variances; without it, all numeric columns of `records`
    count equally. `fixed` names further factors among those columns, and `covariates` the columns
    to regress on. Survival and candidates come from `curr_gen`, or else from age in the `season`,
    the year in which the new queens are reared. With `candidates="tested"`, every tested queen is
    a candidate. Queens whom the pedigree marks as dead are left out. `stations` lists the stations
    on offer, whose 4a-queens are then the only 4a candidates. `season_start` is the month in which
    a test year begins, such as 7 where a summer spans New Year. A queen who is promised in
    `groups` gets a row in curr_gen even if she is gone.

    The other arguments are as in `load_generation`.
    """
    reader = reader_of(n_drones, n_dpq, columns, unknown, encoding, gaps)
    settings = SeasonSettings(season, candidates)
    if season_start is not None:
        season_start = month_number("season_start", season_start)
    named = NamedColumns((), words(fixed), words(covariates), season_start)
    tables = Tables(pedigree, records, traits, curr_gen, stations, groups)
    return evaluate_records(tables, named, settings, reader)


class Tables(NamedTuple):
    """The inputs of an evaluation."""

    pedigree: Input
    records: Input
    traits: Input | None = None
    curr_gen: Input | None = None
    stations: Input | None = None
    groups: Input | None = None


def evaluate_records(
    tables: Tables, named: NamedColumns, settings: SeasonSettings, reader: Reader
) -> Evaluation:
    """Do the work of `evaluate` with this reader, which is left with all the warnings."""
    pedigree, records, traits, curr_gen, stations, groups = tables
    with reader.explaining():
        given = [] if traits is None else read_traits(traits, reader)
        with progress.stage("Reading the pedigree and the records"):
            book, table = read_records(pedigree, records, replace(named, traits=given), reader)
    own_candidates = None if curr_gen is None else read_candidates(curr_gen, book, reader)
    offers = {} if stations is None else read_stations(stations, book, reader)
    names = [station.name for offer in offers.values() for station in offer.stations]
    promised = [] if groups is None else promised_queens(groups, book, names, reader)
    reader.warnings[:] = reader.finish()
    warnings = reader.warnings
    consequence = "These are taken for unrelated founders, which makes the values less accurate."
    listed = book.entries.listed
    common = list(common_gaps(book, listed, _QUEENS_PER_GAP, consequence))
    few = [] if common else list(common_gaps(book, listed, len(listed), consequence))
    if reader.gaps == AVERAGE:
        few.extend(filled_gaps(book))
    warnings.extend(common)

    results = _evaluated_traits(book, table, warnings)
    years = table.years if table.years.any() else book.entries.year[table.queens]
    values = value_columns(results, table.queens, years)
    current, origin = current_queens(
        book,
        own_candidates,
        offers,
        promised,
        settings,
        values["u_R"],
        table.queens,
        reader,
        warnings,
    )
    open_value = _index_of_unknown_parent(results, table.queens, years)
    summary = [
        *_summary(table, results, traits_are_guessed=not given),
        *few,
        *origin,
        f"{OPEN_VALUE_ADVICE} {with_decimals(open_value, 2)}: the index of an "
        "unknown parent. In each trait's own unit, that value is 0.",
    ]
    warn(warnings)
    return Evaluation(
        breeding_values=frame(_whole_book(book, values)),
        variances=frame(variance_columns(results)),
        curr_gen=frame(current.with_values(values)),
        summary="\n".join(summary),
        open_value=open_value,
    )


def _evaluated_traits(book: Book, table: RecordTable, warnings: list[str]) -> list[TraitValues]:
    """Evaluate each trait, and refuse records that leave the index without any information."""
    factors = factorise(book.pedigree, book.layers, np.arange(len(book.entries.ids)))
    warnings.extend(_warnings_of_design(factors, table))
    reduced = ReducedPedigree.of(factors)
    results = [_evaluated(reduced, trait, table, warnings) for trait in table.traits]
    warnings.extend(_fallbacks(results))
    if not any(result.trait.weight and result.values.any() for result in results):
        cause = f"{table.source.name}: no trait of the index can be evaluated."
        raise InputError("\n".join([cause, *warnings]))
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


def _warnings_of_design(factors: Factors, table: RecordTable) -> Iterator[str]:
    source = table.source

    def apiary_of(record: int) -> str:
        return source.text("apiary")[int(table.rows[record])]

    def place_of(record: int) -> str:
        return source.place(table.rows[record])

    for warning in design_warnings.unconnected_apiaries(
        factors, table.queens, table.apiaries, apiary_of
    ):
        yield f"{source.name}: {warning}"
    yield from design_warnings.lone_colonies(table.queens, table.groups, place_of)


def _evaluated(
    pedigree: ReducedPedigree, trait: Trait, table: RecordTable, warnings: list[str]
) -> TraitValues:
    """Evaluate one trait. If its records say nothing, all its breeding values are 0."""
    source = table.source
    records, rows = table.of_trait(trait)

    def cell_of(record: int) -> str:
        cell = source.cell(rows[record], trait.name)
        if trait.combine == SUM:
            return f"{cell}, and her year's sum is {significant(records.values[record])}"
        return cell

    def without_values(lack: str) -> TraitValues:
        warnings.append(f"{source.name}: {trait.name} has {lack}. Its breeding values are all 0.")
        return evaluate_trait(pedigree, trait, None)

    if not len(rows):
        return without_values("no records")
    if not records.degrees_of_freedom and (table.factors or table.covariates):
        effects = [f"--fixed {name}" for name in table.factors]
        effects += [f"--covariate {name}" for name in table.covariates]
        return without_values(f"no records left to compare after {' '.join(effects)}")
    if not records.variance:
        return without_values("no variation within any apiary and year")
    warnings.extend(design_warnings.of_trait(trait.name, records, cell_of))
    warnings.extend(design_warnings.idle_covariates(trait.name, records, list(table.covariates)))
    return evaluate_trait(pedigree, trait, records)


def _fallbacks(results: list[TraitValues]) -> Iterator[str]:
    """Name the traits that got default variances, with one warning for each reason."""
    by_reason: dict[str, list[str]] = {}
    for result in results:
        if result.choice.reason:
            by_reason.setdefault(result.choice.reason, []).append(result.trait.name)
    for reason, names in by_reason.items():
        yield (
            f"The variances of {', '.join(names)} are default ratios scaled to the records, not "
            f"REML estimates: {reason}. If you know better ones, give them in --traits."
        )


def _summary(
    table: RecordTable, results: list[TraitValues], traits_are_guessed: bool
) -> Iterator[str]:
    yield (
        f"Evaluated {counted(len(table.rows), 'row')} of records, from "
        f"{counted(len(np.unique(table.queens)), 'queen')} in "
        f"{counted(table.groups.max() + 1, 'group')} of apiary and year."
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

"""The curr_gen that `evaluate` writes: the current queens, their flags and their new values."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np

from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.errors import counted
from honeybee_ocs.files.columns import BREEDERS, CANDIDATE_COLUMNS, CURR_GEN
from honeybee_ocs.files.curr_gen.reading import queen_ids
from honeybee_ocs.files.pedigrees import breeders
from honeybee_ocs.files.pedigrees.positions import locate
from honeybee_ocs.files.pedigrees.reading import dated_like
from honeybee_ocs.files.reader import Input, Reader
from honeybee_ocs.files.tables.layout import key, positions_of
from honeybee_ocs.files.tables.table import Table
from honeybee_ocs.files.text import cells
from honeybee_ocs.files.text.names import fault_of
from honeybee_ocs.pedigree.book import Book
from honeybee_ocs.population import candidates as rules
from honeybee_ocs.population.candidates import Candidates, Season, SeasonSettings

_PLANNING_YEAR = "planning_year"


@dataclass(frozen=True, eq=False)
class CandidateTable:
    """A curr_gen that lacks its breeding values.

    Attributes:
        candidates: The queen of each row, and her flags.
        ids: The ID of each, as it is to be written.
        further: The columns that follow the values.
    """

    candidates: Candidates
    ids: Sequence[str]
    further: dict[str, Any]

    def with_values(self, values: Mapping[str, Floats]) -> dict[str, Any]:
        """Return all columns. The `values` are those of the whole book, and replace older ones."""
        leading = {
            "queen": self.ids,
            "survival": self.candidates.survives,
            **dict(zip(CANDIDATE_COLUMNS, self.candidates.eligible, strict=True)),
        }
        new = {name: column[self.candidates.queens] for name, column in values.items()}
        replaced = set(map(key, values))
        kept = {name: column for name, column in self.further.items() if key(name) not in replaced}
        return leading | new | kept


def read_candidates(given: Input, book: Book, reader: Reader) -> CandidateTable:
    """Read the breeder's own curr_gen, and keep all its columns."""
    table = reader.table(given, "curr_gen", CURR_GEN)
    ids = queen_ids(table)
    survives = table.flags("survival")
    eligible = np.array([table.flags(name) for name in CANDIDATE_COLUMNS])
    leading = ("queen", "survival", *CANDIDATE_COLUMNS)
    texts = {name: table.text(name) for name in table.positions if name not in leading}
    texts |= {header: table.sheet.column(at) for at, header in table.unused.items()}
    further = {}
    for header, text in texts.items():
        if fault := fault_of(header):
            reader.warnings.append(
                f"{table.name}: the header {cells.describe(header)} {fault}. That column is left "
                "out of the new curr_gen; rename it to keep it."
            )
        else:
            further[header] = _copied(table, header, text, reader.warnings)
    rule = "Survival and candidates are those of --curr_gen."
    return CandidateTable(Candidates(locate(book, ids), survives, eligible, rule), ids, further)


def current_queens(
    book: Book,
    own: CandidateTable | None,
    settings: SeasonSettings,
    u_replacement: Floats,
    tested: Ints,
    reader: Reader,
    warnings: list[str],
) -> tuple[CandidateTable, list[str]]:
    """Return the rows of curr_gen, and the lines of the summary that say where they come from.

    The rows are the breeder's `own`, or else the book's recent queens. The dead are left out.
    """
    season = Season.of(*dated_like(book, settings.season))
    warnings.extend(rules.warnings_of_season(season))
    if own is None:
        warnings.extend(rules.small_youngest_year(season))
        table = _from_book(season, u_replacement)
        left_out = _left_out_of_book(season)
    else:
        warnings.extend(rules.missing_youngest(season, own.candidates.queens))
        warnings.extend(_overruled(own, settings))
        table = _present_only(season, own)
        left_out = _deaths(season, own.candidates.queens)
    if settings.candidates == "tested":
        survival_from = "age" if own is None else "--curr_gen"
        candidates = rules.by_test(season, table.candidates, tested, survival_from)
        table = replace(table, candidates=candidates)
    warnings.extend(rules.lack_of_candidates(table.candidates, tested))
    table = replace(table, further=_further_columns(season, table, reader))
    return table, [table.candidates.rule, " ".join([table.candidates.counts(), *left_out])]


def _from_book(season: Season, u_replacement: Floats) -> CandidateTable:
    entries = season.book.entries
    candidates = rules.by_age(season, u_replacement)
    ids = [entries.ids[queen] for queen in candidates.queens.tolist()]
    further = {"year": entries.year[candidates.queens]} if season.has_births else {}
    return CandidateTable(candidates, ids, further)


def _present_only(season: Season, table: CandidateTable) -> CandidateTable:
    """Drop the rows of queens who are dead or not yet born."""
    own = table.candidates
    is_kept = season.are_present(own.queens)
    return CandidateTable(
        Candidates(own.queens[is_kept], own.survives[is_kept], own.eligible[:, is_kept], own.rule),
        ids=list(compress(table.ids, is_kept)),
        further={name: list(compress(column, is_kept)) for name, column in table.further.items()},
    )


def _left_out_of_book(season: Season) -> Iterator[str]:
    entries = season.book.entries
    yield from _deaths(season, season.recent_queens())
    undated = int((entries.year[entries.listed] == 0).sum())
    if season.has_births and undated:
        yield f"Left out for want of a year of birth: {counted(undated, 'queen')}."
    if entries.died is None:
        yield "Strike dead queens out by giving the pedigree a column died."


def _deaths(season: Season, queens: Ints) -> Iterator[str]:
    if season.book.entries.died is not None:
        yield f"Left out as dead: {counted(season.are_dead(queens).sum(), 'queen')}."


def _overruled(own: CandidateTable, settings: SeasonSettings) -> Iterator[str]:
    """Point out where the breeder's own table and the flags do not go together."""
    if settings.candidates == "age":
        yield "--candidates age has no effect: the candidates are those of --curr_gen."
    if settings.season is None and key(_PLANNING_YEAR) in map(key, own.further):
        yield (
            f"The column {_PLANNING_YEAR} of --curr_gen may be that of an earlier season, and is "
            "left out. Give --season to write it anew."
        )


def _further_columns(season: Season, table: CandidateTable, reader: Reader) -> dict[str, Any]:
    """Add the book's breeders where the table has none, and a season that was given."""
    further = {
        name: column for name, column in table.further.items() if key(name) != key(_PLANNING_YEAR)
    }
    in_book = season.book.entries.breeders
    if in_book is not None:
        header = _breeder_header(list(further), reader)
        own = [name or "" for name in further.get(header, [""] * len(table.ids))]
        whose = breeders.completed(own, in_book, table.candidates.queens)
        further[header] = [name or None for name in whose]
    if season.is_given:
        further[_PLANNING_YEAR] = np.full(len(table.ids), season.year)
    return further


def _breeder_header(further: list[str], reader: Reader) -> str:
    """Return the header of the table's breeders, or a new one that does not become part of an ID.

    The IDs of curr_gen are joined already. If it had a column breeder, planning with the same
    --column queen=breeder+queen would join them a second time.
    """
    own = reader.applied_to(BREEDERS).find(further).get("breeder", ())
    if len(own) == 1:
        return further[own[0]]
    others = ["queen", *further]
    for name, header in reader.mapped:
        is_id = CURR_GEN.name_of(name) == "queen"
        if (
            is_id
            and positions_of(header, [*others, "breeder"])
            and not positions_of(header, others)
        ):
            return "breeder_name"
    return "breeder"


def _copied(
    table: Table, header: str, text: Sequence[str], warnings: list[str]
) -> list[str | None]:
    """Copy a column, without the cells that would not stay text in a spreadsheet.

    Such a cell is mostly a note like "- swarmed", which is no reason to refuse the whole table.
    """
    copy: list[str | None] = []
    faults = {}
    for row, cell in enumerate(text):
        if not math.isnan(cells.number(cell)):
            cell = cell.removeprefix("+")
        # A lone dash is a blank, and no spreadsheet runs it.
        if cell != "-" and (fault := fault_of(cell)):
            faults[row] = fault
            cell = ""
        copy.append(cell or None)
    if faults:
        row = min(faults)
        warnings.append(
            f"{table.place(row)}: the {header} {cells.describe(text[row])} {faults[row]}. It is "
            f"left empty in the new curr_gen ({counted(len(faults), 'row')}); reword it to keep it."
        )
    return copy

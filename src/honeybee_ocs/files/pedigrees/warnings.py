"""What in a pedigree's table may not be read as it was meant. Each function yields warnings."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from honeybee_ocs.arrays import Flags, Ints
from honeybee_ocs.errors import counted
from honeybee_ocs.files import columns as known
from honeybee_ocs.files.pedigrees.birth_years import names_test_year, unused_birth_column
from honeybee_ocs.files.pedigrees.deaths import tells_of_deaths
from honeybee_ocs.files.reader import Reader
from honeybee_ocs.files.tables.layout import key, positions_of
from honeybee_ocs.files.tables.missing import is_nobody, words_of
from honeybee_ocs.files.tables.remedies import column_flag
from honeybee_ocs.files.tables.rival_columns import MOST_COLUMNS
from honeybee_ocs.files.tables.table import Table
from honeybee_ocs.files.text import cells
from honeybee_ocs.notices import Notice, no_effect
from honeybee_ocs.pedigree.book import PARENTS, Entries

_SIRE_WORDS = ("sire", "father", "droneparent", "vater", "pere", "padre", "vader")
# Some books have one column for the station or else the method.
_INSEMINATION = words_of(
    """insemination, inseminated, instrumental, instrumental insemination, artificial insemination,
    II, AI, 1b, Besamung, besamt, künstliche Besamung, instrumentelle Besamung, KB, IB,
    insémination, inséminée, IA, inseminazione, inseminatie, KI"""
)
# The columns that an unused one may have been meant as.
_OFFERED = (*PARENTS, "year", "station", "n_drones", "n_dpq", "died", "alive", "breeder")


def unused_columns(
    table: Table, reader: Reader, record_columns: Collection[int]
) -> Iterator[Notice]:
    """Name the columns that are read neither here nor in another table that this file may be."""
    excused = _read_elsewhere(table.sheet.header, reader).union(record_columns)
    for at, header in table.unused.items():
        if names_test_year(header) or known.TRAIT_COLUMN.fullmatch(header):
            excused.add(at)
    unused = reader.unused_columns(table, known.PEDIGREE, excused)
    for notice in unused.named(_OFFERED, _hints(table, unused.spare)):
        # Most books have columns of their own, which explain no error and no other warning.
        yield replace(notice, is_guess=False)


def _read_elsewhere(header: Sequence[str], reader: Reader) -> set[int]:
    """Return the columns that a --column names, or that curr_gen or the records would read."""
    columns: set[int] = set()
    for _, mapped in reader.mapped:
        columns.update(positions_of(mapped, header))
    for layout in (known.CURR_GEN, known.RECORDS):
        for name, parts in layout.find(header).items():
            # The records take any year or date as that of the test, so that proves nothing.
            if name != "test_year":
                columns.update(parts)
    return columns


def _hints(table: Table, unused: Mapping[int, str]) -> Iterator[str]:
    """Say what the unused columns may have been meant as."""
    sires = [header for header in unused.values() if key(header).startswith(_SIRE_WORDS)]
    if sires:
        yield (
            f"For {cells.describe(sires[0])}: a queen's row holds her own mating, not her father. "
            "Use one_b for the queen whose drones inseminated her, and four_a for the dam of the "
            "drone-producing queens at her station."
        )
    for at, header in islice(unused.items(), MOST_COLUMNS):
        if "died" not in table and tells_of_deaths(table.filled(at)):
            flag = column_flag("died", header)
            yield f"If {cells.describe(header)} says who is gone, give {flag}."
    birth = unused_birth_column(table)
    if birth is not None and "year" in table:
        yield (
            f"The column {table.header('year')} is taken as the year of birth. If it is that of "
            f"the test, give {column_flag('birth_year', table.sheet.header[birth])}."
        )


def incomplete_ids(table: Table, understood: Mapping[str, Sequence[str]]) -> Iterator[Notice]:
    """Point out parents whose joined ID has a gap, and who were `understood` as unknown for it."""
    for column in PARENTS:
        is_joined = len(table.positions.get(column, ())) > 1
        if not is_joined:
            continue
        rows = [
            row
            for row, cell in enumerate(table.text(column))
            if not understood[column][row] and not is_nobody(cell)
        ]
        if rows:
            yield table.cell(rows[0], column).warning(
                "incomplete_id",
                ". She has no row and a part of her ID is unknown, so she is taken as unknown "
                f"({counted(len(rows), 'row')}).",
            )


def contradicted_matings(table: Table, entries: Entries, queens: Ints) -> Iterator[Notice]:
    """Point out filled cells that are not read, and that tell of another kind of mating.

    `queens` has the queen of each row.
    """
    is_inseminated = entries.one_b >= 0
    # The last place is that of an unknown one_b.
    n_sires = np.array([1] * len(entries.ids) + [*map(len, entries.pools), 0])[entries.one_b]
    yield from _dropped(
        table,
        "n_dpq",
        (is_inseminated & (entries.n_dpq > n_sires))[queens],
        "but she is read as inseminated by her one_b's own drones, so that is not used",
        "If the drones came from daughters of that queen, she belongs under four_a.",
    )
    is_place = np.array([key(label) not in _INSEMINATION for label in entries.labels] + [False])
    yield from _dropped(
        table,
        "station",
        (is_inseminated & is_place[entries.station])[queens],
        "but she has a one_b and is read as inseminated, so that is not used",
        "If she mated at the station, clear one_b and name the station's mother under four_a.",
    )
    has_mate = entries.has_mate[queens]
    for column, own in (("one_b", entries.one_b), ("four_a", entries.four_a)):
        yield from _dropped(
            table,
            column,
            has_mate & (own[queens] < 0) & table.says_open(column),
            "but her row names a mate too, and that is used",
            "Clear one of the two.",
        )


def _dropped(table: Table, column: str, rows: Flags, finding: str, remedy: str) -> Iterator[Notice]:
    """Show the first of these rows. A value that every row of the book has is only a default."""
    if not rows.any() or len(set(table.text(column))) == 1:
        return
    filled = [row for row in np.flatnonzero(rows).tolist() if table.text(column)[row]]
    yield table.cell(filled[0], column).warning(
        "contradicted_mating", f", {finding} ({counted(len(filled), 'row')}).", remedy
    )


def unconfirmed_pools(table: Table, pools: Mapping[str, Sequence[str]]) -> Iterator[Notice]:
    for cell, sires in pools.items():
        if cell.count("+") < len(sires) - 1:
            yield Notice(
                "pooled_semen",
                f"a one_b such as {cells.describe(cell)} is taken as pooled semen of {len(sires)} "
                "queens.",
                f"Confirm that by writing {'+'.join(sires)}, as in S+T. If it is one queen, give "
                "her a row.",
                place=table.name,
            )
            return


def gaps_without_years(entries: Entries, rule: str) -> Iterator[Notice]:
    if not entries.year.any():
        yield no_effect(
            f"--gaps {rule}",
            f"{entries.name} has no years of birth, so a gap cannot be told from a founder.",
            "Give it a column year.",
        )

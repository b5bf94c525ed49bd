"""`honeybee-ocs pedigree`: a breeding book as it was understood, and its diversity."""

import math
from argparse import Namespace
from collections.abc import Iterator
from statistics import fmean
from typing import TYPE_CHECKING

from honeybee_ocs.cli import flags
from honeybee_ocs.errors import counted
from honeybee_ocs.numerals import fixed, significant

if TYPE_CHECKING:
    from honeybee_ocs.analysis.diversity import Diversity
    from honeybee_ocs.pedigree.book import Book

# If a smaller share of the dams or matings is known, the summary says that the rise may be higher.
_WELL_KNOWN = 0.7
# A share is rounded first, so that exactly 7 in 10 do not hang on the last bit.
_SHARE_DECIMALS = 9


def parser() -> flags.Parser:
    parser = flags.Parser(
        "pedigree",
        "--pedigree FILE --output_dir DIR",
        "Write pedigree.tsv, the breeding book as it was understood, and diversity.tsv, its\n"
        "kinship and inbreeding by year of birth. The summary helps to choose --delta_k.",
        "example:\n  honeybee-ocs pedigree --pedigree book.xlsx --output_dir checked --plot "
        "diversity.png",
    )
    group = parser.add_argument_group("inputs and outputs")
    flags.add_pedigree(group)
    flags.add(group, flags.OUTPUT_DIR, required=True)
    flags.add(group, flags.PLOT)
    flags.add_reading(parser)
    return parser


def run(arguments: Namespace) -> list[str]:
    settings = flags.settings_of(arguments)
    from honeybee_ocs.api import by_settings
    from honeybee_ocs.api.common import warn
    from honeybee_ocs.api.pedigrees import describe_book
    from honeybee_ocs.cli import files
    from honeybee_ocs.files.pedigrees.writing import PEDIGREE_DECIMALS

    with files.folder_outputs(settings, "pedigree", "diversity") as outputs:
        reader = by_settings.reader(settings)
        tables, past, book = describe_book(settings["pedigree"], outputs.get("--plot"), reader)
        files.save(outputs["pedigree"], tables.pedigree, PEDIGREE_DECIMALS)
        files.save(outputs["diversity"], tables.diversity)
        other_way = list(_other_way(book, past))
        warn(reader.notices)
    return [*_rise(past), *_advice(past), *other_way, *_without_row(book), files.wrote(outputs)]


def _without_row(book: "Book") -> Iterator[str]:
    """List every parent who has no row. The warning names only the first few."""
    entries = book.entries
    parents = [entries.ids[queen] for queen in entries.order[len(entries.listed) :].tolist()]
    if parents:
        yield f"All parents without a row: {', '.join(parents)}."


def _other_way(book: "Book", past: "Diversity") -> Iterator[str]:
    """Give the rise and the effective size under the other rule for gaps, if they differ."""
    from honeybee_ocs.analysis.diversity import diversity
    from honeybee_ocs.pedigree.gaps import averaged, unrelated

    is_averaged = bool(book.pedigree.means)
    other_book = unrelated(book) if is_averaged else averaged(book)
    if other_book is book or past.years is None:
        return
    other = diversity(other_book)
    if _figures(other) == _figures(past):
        return
    if is_averaged:
        yield f"With --gaps unrelated, which relates unknown parents to no one: {_figures(other)}."
    else:
        yield (
            "The book has gaps. The rise and the size above take unknown parents as unrelated. "
            f"With --gaps average, which takes them to be like the known ones: {_figures(other)}."
        )


def _figures(past: "Diversity") -> str:
    rise = f"a rise of {fixed(past.delta_k, 3)}% a year"
    if math.isnan(past.effective_size):
        return rise
    return f"{rise}, and an effective size of {fixed(past.effective_size, 0, ',')}"


def _rise(past: "Diversity") -> Iterator[str]:
    """Say how complete the book is, and how fast its kinship has risen."""
    dams = _share_of_queens(past, "known_dams")
    matings = _share_of_queens(past, "known_matings")
    yield (
        f"Read {counted(sum(past.columns['queens']), 'queen')}. The dam is known for "
        f"{fixed(100 * dams, 0)}%, and the mating for {fixed(100 * matings, 0)}%."
    )
    if past.years is None:
        yield "The rise of kinship is unknown: that needs two years of birth with two queens each."
        return
    first, last = past.years
    rise = f"Rise of kinship: {fixed(past.delta_k, 3)}% a year, from {first} to {last}."
    if round(min(dams, matings), _SHARE_DECIMALS) < _WELL_KNOWN:
        rise += " Unknown parents hide kinship, so the true rise may be higher."
    yield rise


def _share_of_queens(past: "Diversity", column: str) -> float:
    return fmean(past.columns[column], weights=past.columns["queens"])


def _advice(past: "Diversity") -> Iterator[str]:
    """Say what the generation interval is, and which limit follows from it."""
    if math.isnan(past.generation_interval):
        yield (
            "The generation interval is unknown. At the usual 2.5 years, 1% a generation is "
            "--delta_k 0.4."
        )
        return
    interval = f"Generation interval: {fixed(past.generation_interval, 2)} years."
    if not past.knows_sires:
        interval += (
            " No mate's age is known, so that is only the dams' age. The true interval is likely "
            "longer, and the limit below too high."
        )
    elif past.has_few_ages:
        interval += f" {past.few_ages}"
    yield interval
    if math.isnan(past.effective_size):
        yield "Effective population size: unknown, without a rise."
    else:
        yield f"Effective population size: {fixed(past.effective_size, 0, ',')}."
    limit = f"The FAO's limit of 1% a generation is --delta_k {significant(past.fao_delta_k, 2)}."
    if past.has_few_ages:
        limit += " With so few known ages that is uncertain; at the usual 2.5 years it is 0.4."
    yield limit

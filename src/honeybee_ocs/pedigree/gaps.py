"""Gaps in a book: unknown dams and matings, in years in which other queens have known ones.

An unknown parent is related to no one, so a queen with a gap looks like fresh blood. To average a
gap is to fill it with the parent of any queen of the same year, each with equal chance. Kinship is
linear in that draw, so the mean of those parents can stand in as one more entity.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from honeybee_ocs.arrays import Flags, Ints
from honeybee_ocs.errors import counted, listing
from honeybee_ocs.pedigree.book import Book, Entries
from honeybee_ocs.pedigree.graph import Mean, layers_of

# A year is one of founders if fewer than one queen in so many has a known dam, or a known mating.
_QUEENS_PER_KNOWN = 4


@dataclass(frozen=True, eq=False)
class Gaps:
    """For each queen of a book, whether her `dam` is a gap, and whether her `mating` is."""

    dam: Flags
    mating: Flags

    @classmethod
    def of(cls, entries: Entries) -> "Gaps":
        is_dated = entries.year > 0
        has_mate = (entries.one_b >= 0) | (entries.four_a >= 0)
        return cls(
            dam=_gaps_among(is_dated, entries.dam >= 0, entries.year),
            mating=_gaps_among(is_dated & ~entries.is_open, has_mate, entries.year),
        )

    @property
    def either(self) -> Flags:
        return self.dam | self.mating

    def passed_on_by(self, queens: Ints) -> Flags:
        """Tell who would pass on a gap of her own, with a row each for dam, 1b-queen and 4a-queen.

        Drones have no father, so the mating of a 1b-queen does not matter.
        """
        return np.array([self.either[queens], self.dam[queens], self.either[queens]])


def _gaps_among(counts: Flags, is_known: Flags, year: Ints) -> Flags:
    """Mark the unknown among those queens who count, unless theirs is a year of founders."""
    _, cohort = np.unique(year, return_inverse=True)
    n_queens = np.bincount(cohort, counts)
    n_known = np.bincount(cohort, counts & is_known)
    is_bred = _QUEENS_PER_KNOWN * n_known >= n_queens
    return np.asarray(counts & ~is_known & is_bred[cohort])


def common_gaps(book: Book, queens: Ints, one_in: int, consequence: str) -> Iterator[str]:
    """Point out gaps that are taken as unrelated, if one of these queens in so many has one."""
    entries = book.entries
    gaps = Gaps.of(entries)
    affected = [entries.ids[queen] for queen in queens[gaps.either[queens]].tolist()]
    if book.pedigree.means or one_in * len(affected) < len(queens):
        return
    yield (
        f"{entries.name} has gaps: an unknown dam or mating for {len(affected):,} of "
        f"{counted(len(queens), 'queen')} ({listing(affected, 3)}). {consequence} --gaps average "
        "takes them to be like the known ones of their year. If a queen mated freely, write open "
        "as her four_a."
    )


def filled_gaps(book: Book) -> Iterator[str]:
    """Say how many gaps are filled, if any are."""
    if book.pedigree.means:
        queens = counted(int(Gaps.of(book.entries).either.sum()), "queen")
        yield (
            f"The unknown dams or matings of {queens} are taken to be like the known ones of their "
            "year. The limit is safest with --gaps exclude."
        )


def half_known(book: Book, queens: Ints) -> Iterator[str]:
    """Point out that most of these queens lack one parent, where nothing can stand in for her.

    That is so in a book that records only dams, or has no years.
    """
    entries = book.entries
    has_dam = entries.dam >= 0
    has_mating = entries.is_open | (entries.one_b >= 0) | (entries.four_a >= 0)
    is_half_known = ((has_dam != has_mating) & ~Gaps.of(entries).either)[queens]
    if 2 * is_half_known.sum() >= len(queens):
        yield (
            f"{entries.name}: of {counted(len(queens), 'current queen')}, {is_half_known.sum():,} "
            "have an unknown dam or an unknown mating, and the book has too few known ones of "
            "their year to judge by. They look less related than they are, so kinship may rise "
            "faster than planned."
        )


def unrelated(book: Book) -> Book:
    """Return the book with its gaps related to no one."""
    if not book.pedigree.means:
        return book
    pedigree = replace(book.pedigree, means=())
    return replace(book, pedigree=pedigree, layers=layers_of(pedigree, book.entries.name))


def averaged(book: Book) -> Book:
    """Return the book with each gap filled by the mean of its year."""
    gaps = Gaps.of(book.entries)
    if book.pedigree.means or not gaps.either.any():
        return book
    pedigree = replace(book.pedigree, means=tuple(_means(book, gaps)))
    return replace(book, pedigree=pedigree, layers=layers_of(pedigree, book.entries.name))


def _means(book: Book, gaps: Gaps) -> Iterator[Mean]:
    """Yield the mean of the dams' workers, and that of the drone sources, for each year with gaps.

    A gap stays unrelated if no parent of its year can stand in.
    """
    year, pedigree = book.entries.year, book.pedigree
    parents = pedigree.parents()
    latest_gap = _latest_gaps(book, gaps, parents)
    queens = np.arange(len(year))
    workers = pedigree.first_workers + queens
    has_older_dam, has_older_mates = _have_older_parents(book.entries)
    for is_gap, entities, sources, are_older in (
        (gaps.dam, queens, parents[queens, 0], has_older_dam),
        (gaps.mating, workers, parents[workers, 1], has_older_mates),
    ):
        # A late insemination can make an older parent depend on a gap of the very same year.
        can_stand_in = are_older & (latest_gap[sources] < year)
        for cohort in np.unique(year[is_gap]):
            in_year = year == cohort
            members, uses = np.unique(sources[in_year & can_stand_in], return_counts=True)
            if len(members):
                yield Mean(members, uses / uses.sum(), children=entities[in_year & is_gap])


def _have_older_parents(entries: Entries) -> tuple[Flags, Flags]:
    """Tell who has a dam, and who has mates, born in an earlier year or without a row."""
    has_no_row = np.ones(len(entries.ids), dtype=bool)
    has_no_row[entries.listed] = False
    are_older = {}
    for column, (queens, parents) in entries.links().items():
        born = entries.year[parents]
        is_older = has_no_row[parents] | ((born > 0) & (born < entries.year[queens]))
        are_older[column] = np.zeros(len(entries.ids), dtype=bool)
        are_older[column][queens] = True
        # Of pooled semen, every queen must be older.
        are_older[column][queens[~is_older]] = False
    return are_older["dam"], are_older["one_b"] | are_older["four_a"]


def _latest_gaps(book: Book, gaps: Gaps, parents: Ints) -> Ints:
    """Return the latest year of a gap in each entity or its ancestors, with a 0 for UNKNOWN."""
    year = book.entries.year
    latest = np.zeros(len(parents) + 1, dtype=np.int64)
    latest[: 2 * len(year)] = np.append(year * gaps.dam, year * gaps.mating)
    for layer in book.layers:
        latest[layer] = np.maximum(latest[layer], latest[parents[layer]].max(axis=1))
    return latest

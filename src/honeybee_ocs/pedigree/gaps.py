"""Gaps in a book: the unknown dams and matings of queens who were born after its founding years.

An unknown parent is related to no one, so a queen with a gap looks like fresh blood. To average a
gap is to fill it with the parent of any queen of the same year, each with equal chance. Kinship is
linear in that draw, so the mean of those parents can stand in as one more entity.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from honeybee_ocs.arrays import Flags, Ints
from honeybee_ocs.errors import counted, listing
from honeybee_ocs.notices import Notice, note
from honeybee_ocs.pedigree.book import Book, Entries
from honeybee_ocs.pedigree.graph import Mean, layers_of

# A year is badly recorded if fewer than one queen in so many has a known dam, or a known mating.
_QUEENS_PER_KNOWN = 4


@dataclass(frozen=True, eq=False)
class Gaps:
    """For each queen of a book, whether her `dam` is a gap, and whether her `mating` is."""

    dam: Flags
    mating: Flags

    @classmethod
    def of(cls, entries: Entries) -> "Gaps":
        return cls(dam=_Recording.of_dams(entries).gaps, mating=_Recording.of_matings(entries).gaps)

    @property
    def either(self) -> Flags:
        return self.dam | self.mating

    def passed_on_by(self, queens: Ints) -> Flags:
        """Tell who would pass on a gap of her own, with a row each for dam, 1b-queen and 4a-queen.

        Drones have no father, so the mating of a 1b-queen does not matter.
        """
        return np.array([self.either[queens], self.dam[queens], self.either[queens]])


@dataclass(frozen=True, eq=False)
class _Recording:
    """How well a book records one kind of parent: the dams, or the matings that are not open.

    Attributes:
        born: Each queen's year of birth.
        is_unknown: Whether she has a year, and lacks that parent.
        years: The years in which any such parent should be known, in ascending order.
        n_queens, n_known: For each of these years, how many should be known and how many are.
    """

    born: Ints
    is_unknown: Flags
    years: Ints
    n_queens: Ints
    n_known: Ints

    @classmethod
    def of_dams(cls, entries: Entries) -> "_Recording":
        return cls._among(entries.year > 0, entries.dam >= 0, entries.year)

    @classmethod
    def of_matings(cls, entries: Entries) -> "_Recording":
        return cls._among((entries.year > 0) & ~entries.is_open, entries.has_mate, entries.year)

    @classmethod
    def _among(cls, counts: Flags, is_known: Flags, born: Ints) -> "_Recording":
        years, cohort, n_queens = np.unique(born[counts], return_inverse=True, return_counts=True)
        n_known = np.bincount(cohort[is_known[counts]], minlength=len(years))
        return cls(born, counts & ~is_known, years, n_queens, n_known)

    @property
    def is_well_recorded(self) -> Flags:
        return _QUEENS_PER_KNOWN * self.n_known >= self.n_queens

    @property
    def is_founding_year(self) -> Flags:
        """The founding years are those before the first that is well recorded."""
        return ~np.logical_or.accumulate(self.is_well_recorded)

    @property
    def gaps(self) -> Flags:
        return self.is_unknown & np.isin(self.born, self.years[~self.is_founding_year])

    def thin_years(self) -> list[str]:
        """Name the badly recorded years after the founding years, as in "2019 (3 of 40)"."""
        is_thin = ~self.is_well_recorded & ~self.is_founding_year
        return [
            f"{self.years[at]} ({self.n_known[at]:,} of {self.n_queens[at]:,})"
            for at in np.flatnonzero(is_thin)
        ]


def badly_recorded_years(entries: Entries) -> Iterator[Notice]:
    """Name each year after the founding years in which under a quarter of the parents are known."""
    for kind, recording, remedy in (
        (
            "dam",
            _Recording.of_dams(entries),
            "Enter the dams. If those queens were bought, name the seller's dams.",
        ),
        (
            "mating",
            _Recording.of_matings(entries),
            "Enter the matings. If those queens mated freely, write open as their four_a.",
        ),
    ):
        if years := recording.thin_years():
            yield Notice(
                "badly_recorded_year",
                f"the {kind} is known for less than a quarter of the queens born in "
                f"{', '.join(years)}. The others are gaps, so their kinship is uncertain. {remedy}",
                place=entries.name,
            )


def common_gaps(book: Book, queens: Ints, one_in: int, consequence: str) -> Iterator[Notice]:
    """Point out gaps that are taken as unrelated, if one of these queens in so many has one."""
    entries = book.entries
    gaps = Gaps.of(entries)
    affected = [entries.ids[queen] for queen in queens[gaps.either[queens]].tolist()]
    if book.pedigree.means or one_in * len(affected) < len(queens):
        return
    yield Notice(
        "gaps",
        f"{entries.name} has gaps: an unknown dam or mating for {len(affected):,} of "
        f"{counted(len(queens), 'queen')} ({listing(affected, 3)}). {consequence} --gaps average "
        "takes them to be like the known ones of their year.",
        "If a queen mated freely, write open as her four_a.",
    )


def are_filled(book: Book) -> Flags:
    """Tell for each queen whether a mean stands in for her dam or her mating."""
    marked = np.zeros((2, len(book.entries.ids)), dtype=bool)
    for mean in book.pedigree.means:
        marked.flat[mean.children] = True
    return np.asarray(marked.any(axis=0))


def filled_gaps(book: Book) -> Iterator[Notice]:
    """Say how many gaps are filled, if any are."""
    if book.pedigree.means:
        queens = counted(int(are_filled(book).sum()), "queen")
        yield note(
            "filled_gaps",
            f"The unknown dams or matings of {queens} are taken to be like the known ones of their "
            "year. The limit is safest with --gaps exclude.",
        )


def half_known(book: Book, queens: Ints) -> Iterator[Notice]:
    """Point out that most of these queens lack one parent, where nothing can stand in for her.

    That is so in a book that records only dams, or has no years.
    """
    entries = book.entries
    has_dam = entries.dam >= 0
    has_mating = entries.is_open | entries.has_mate
    is_half_known = ((has_dam != has_mating) & ~Gaps.of(entries).either)[queens]
    if 2 * is_half_known.sum() >= len(queens):
        yield Notice(
            "unfilled_gaps",
            f"the dam or the mating is unknown for {is_half_known.sum():,} of "
            f"{counted(len(queens), 'current queen')}, and the book has too few known ones of "
            "their year to judge by. They look less related than they are, so kinship may rise "
            "faster than planned.",
            place=entries.name,
        )


def unrelated(book: Book) -> Book:
    """Return the book with its gaps related to no one."""
    if not book.pedigree.means:
        return book
    pedigree = replace(book.pedigree, means=())
    return replace(book, pedigree=pedigree, layers=layers_of(pedigree, book.entries.name))


def averaged(book: Book) -> Book:
    """Return the book with each gap filled by the mean of its year, or itself if none can be."""
    gaps = Gaps.of(book.entries)
    if book.pedigree.means or not gaps.either.any():
        return book
    means = tuple(_means(book, gaps))
    if not means:
        return book
    pedigree = replace(book.pedigree, means=means)
    return replace(book, pedigree=pedigree, layers=layers_of(pedigree, book.entries.name))


def _means(book: Book, gaps: Gaps) -> Iterator[Mean]:
    """Yield the mean of the dams' workers, and that of the drone sources, for each year with gaps.

    Parents stand in who are older or have no row. Only if a year has no such parent do those count
    who have a row without a year. If it has none of those either, its gaps stay unrelated.
    """
    entries, pedigree = book.entries, book.pedigree
    year, parents = entries.year, pedigree.parents()
    latest_gap = _latest_gaps(book, gaps, parents)
    queens = np.arange(len(year))
    workers = pedigree.first_workers + queens
    has_no_row = ~np.isin(queens, entries.listed)
    for is_gap, entities, sources, columns in (
        (gaps.dam, queens, parents[queens, 0], ["dam"]),
        (gaps.mating, workers, parents[workers, 1], ["one_b", "four_a"]),
    ):
        # A late insemination can make an older parent depend on a gap of the very same year.
        makes_no_loop = latest_gap[sources] < year
        first_choice = makes_no_loop & _have_older(entries, columns, undated=has_no_row)
        second_choice = makes_no_loop & _have_older(entries, columns, undated=year == 0)
        for cohort in np.unique(year[is_gap]):
            in_year = year == cohort
            chosen = first_choice if first_choice[in_year].any() else second_choice
            members, uses = np.unique(sources[in_year & chosen], return_counts=True)
            if len(members):
                yield Mean(members, uses / uses.sum(), children=entities[in_year & is_gap])


def _have_older(entries: Entries, columns: list[str], undated: Flags) -> Flags:
    """Tell who has parents in these columns, all born in an earlier year or among the `undated`."""
    have_older = np.zeros(len(entries.ids), dtype=bool)
    links = entries.links()
    for queens, parents in (links[column] for column in columns):
        born = entries.year[parents]
        is_older = undated[parents] | ((born > 0) & (born < entries.year[queens]))
        have_older[queens] = True
        have_older[queens[~is_older]] = False
    return have_older


def _latest_gaps(book: Book, gaps: Gaps, parents: Ints) -> Ints:
    """Return the latest year of a gap in each entity or its ancestors, with a 0 for UNKNOWN."""
    year = book.entries.year
    latest = np.zeros(len(parents) + 1, dtype=np.int64)
    latest[: 2 * len(year)] = np.append(year * gaps.dam, year * gaps.mating)
    for layer in book.layers:
        latest[layer] = np.maximum(latest[layer], latest[parents[layer]].max(axis=1))
    return latest

"""A breeding book: what it says of each queen, and the rules that make a pedigree of that."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.errors import InputError, counted, listing
from honeybee_ocs.pedigree.graph import UNKNOWN, Pedigree, layers_of

PARENTS = ("dam", "one_b", "four_a")
# A queen lives for five years at the very most.
_LONGEST_USE = 5
# A longer pause in a book is more likely a slip in a year.
_LONGEST_GAP = 15


@dataclass(frozen=True, eq=False)
class Entries:
    """A value for each queen, sorted by ID. Parents are positions or UNKNOWN.

    A one_b past the last queen is one of the `pools` of semen, and a station one of the `labels`. A
    year or n_dpq of 0 is unknown. `listed` are the queens with a row, in the book's order. For
    messages, `cell` says where an entry stands and what it holds.
    """

    name: str
    ids: list[str]
    positions: Mapping[str, int]
    listed: Ints
    pools: list[list[int]]
    labels: list[str]
    cell: Callable[[int, str], str]
    dam: Ints
    one_b: Ints
    four_a: Ints
    year: Ints
    station: Ints
    station_year: Ints
    n_drones: Ints
    n_dpq: Ints

    @property
    def order(self) -> Ints:
        """All queens: the book's own in its order, and then the parents without a row."""
        return np.append(self.listed, np.setdiff1d(np.arange(len(self.ids)), self.listed))

    @property
    def names(self) -> list[str]:
        """The IDs, and then the names of the pools."""
        return self.ids + [
            "+".join(self.ids[q] if q >= 0 else "NA" for q in pool) for pool in self.pools
        ]

    def drone_sources(self) -> tuple[Ints, Ints]:
        """Return each inseminated queen with her 1b-queen, or once with each of a pool's."""
        size = len(self.ids)
        single = np.flatnonzero((self.one_b >= 0) & (self.one_b < size))
        pooled = [
            (queen, source)
            for queen in np.flatnonzero(self.one_b >= size)
            for source in self.pools[self.one_b[queen] - size]
            if source >= 0
        ]
        queens, sources = np.array(pooled, dtype=int).reshape(-1, 2).T
        return np.append(single, queens), np.append(self.one_b[single], sources)

    def links(self) -> dict[str, tuple[Ints, Ints]]:
        """Return for dam, one_b and four_a the queens who have such a parent, and the parents."""
        with_dam, mated = (
            np.flatnonzero(self.dam >= 0),
            np.flatnonzero((self.four_a >= 0) & (self.one_b < 0)),
        )
        return {
            "dam": (with_dam, self.dam[with_dam]),
            "one_b": self.drone_sources(),
            "four_a": (mated, self.four_a[mated]),
        }


@dataclass(frozen=True, eq=False)
class Book:
    """Checked entries, with their pedigree and its layers."""

    entries: Entries
    pedigree: Pedigree
    layers: list[Ints]

    @classmethod
    def of(cls, entries: Entries, n_dpq: int, warnings: list[str]) -> "Book":
        """Link the entries. A station of unknown size has `n_dpq` queens."""
        entries = _with_named_dams(entries, warnings)
        station, station_dam, size = _stations(entries, n_dpq)
        drones = entries.n_drones.astype(float)
        pedigree = Pedigree(
            entries.ids,
            entries.dam,
            entries.one_b,
            station,
            drones,
            station_dam,
            size,
            entries.pools,
        )
        layers = layers_of(pedigree, entries.name)
        warnings.extend(_oddities(entries))
        return cls(entries, pedigree, layers)

    def dams_of(self, queens: Ints) -> tuple[str, ...] | None:
        ids = self.pedigree.ids
        dams = tuple(ids[dam] if dam >= 0 else "" for dam in self.pedigree.dam[queens].tolist())
        return dams if any(dams) else None

    def gaps_of(self, queens: Ints) -> list[str]:
        """Warn if a tenth or more of these queens lack a dam or a mating."""
        no_dam, no_mating = self.pedigree.dam[queens] < 0, self.pedigree.unknown_mating()[queens]
        affected = queens[no_dam | no_mating]
        if 10 * len(affected) < len(queens):
            return []
        return [
            f"{self.entries.name}: of {counted(len(queens), 'current queen')}, {no_dam.sum():,} "
            f"have an unknown dam and {no_mating.sum():,} an unknown mating "
            f"({listing([self.pedigree.ids[queen] for queen in affected], 3)}). They look less "
            "related than they are and will be favoured."
        ]


def _with_named_dams(entries: Entries, warnings: list[str]) -> Entries:
    """Beside a one_b, four_a names that queen's dam. Use it where her own row does not."""
    ids, (both, sources) = entries.ids, entries.drone_sources()
    has_both = entries.four_a[both] >= 0
    both, sources = both[has_both], sources[has_both]
    named = entries.four_a[both]
    is_news = entries.dam[sources] < 0
    dam = entries.dam.copy()
    dam[sources[is_news]] = named[is_news]
    differs = dam[sources] != named
    for queen, source in zip(both[differs & is_news], sources[differs & is_news], strict=True):
        raise InputError(
            f"{entries.cell(queen, 'four_a')}. That names the dam of her one_b {ids[source]}, and "
            f"conflicts with another row, which names {ids[dam[source]]}. Give {ids[source]} a "
            "row with her dam."
        )
    for queen, source in zip(both[differs][:1], sources[differs], strict=False):
        warnings.append(
            f"{entries.cell(queen, 'four_a')}, but the dam of her one_b {ids[source]} is "
            f"{ids[dam[source]]}. The four_a is ignored, in {counted(differs.sum(), 'row')}."
        )
    return replace(entries, dam=dam)


def _stations(entries: Entries, default_size: int) -> tuple[Ints, Ints, Floats]:
    """Return each queen's station, and each station's dam and size."""
    ids, sizes = entries.ids, entries.n_dpq
    mated = np.flatnonzero((entries.four_a >= 0) & (entries.one_b < 0))
    keys = np.array([entries.station[mated], entries.station_year[mated], entries.four_a[mated]])
    order = np.lexsort(keys)
    mated, is_first = mated[order], np.diff(keys[:, order], prepend=-2).any(axis=0)
    station = np.full(len(ids), UNKNOWN)
    station[mated] = np.cumsum(is_first) - 1
    size = np.zeros(is_first.sum(), dtype=int)
    np.maximum.at(size, station[mated], sizes[mated])
    for queen in mated[(sizes[mated] > 0) & (sizes[mated] != size[station[mated]])]:
        other = np.flatnonzero((station == station[queen]) & (sizes > sizes[queen]))[0]
        raise InputError(
            f"{entries.cell(queen, 'n_dpq')}. That conflicts with the {sizes[other]} of "
            f"{ids[other]}, who mated at the same station (four_a {ids[entries.four_a[queen]]}). "
            "Make them equal, or tell the stations apart in a station column."
        )
    return station, entries.four_a[mated[is_first]], np.where(size > 0, size, float(default_size))


def _oddities(entries: Entries) -> Iterator[str]:
    ids, year = entries.ids, entries.year
    links = entries.links()
    if late := [
        f"{ids[queen]} ({year[queen]}) has {column} {ids[parent]} ({year[parent]})"
        for column, pair in links.items()
        for queen, parent in np.array(pair).T[(year[pair[0]] > 0) & (year[pair[1]] > year[pair[0]])]
    ]:
        yield (
            f"{entries.name}: a parent was born after her daughter or mate: {listing(late, 3)}. "
            "Check the years and the IDs."
        )
    if selfed := [ids[queen] for queen in np.flatnonzero(entries.one_b == np.arange(len(ids)))]:
        yield f"{entries.name}: taken as inseminated with her own drones: {listing(selfed)}."
    queens, parents = np.hstack(list(links.values()))
    dated = (year[queens] > 0) & ~np.isin(parents, entries.listed)
    first, last = np.full(len(ids), np.iinfo(int).max), np.zeros(len(ids), dtype=int)
    np.minimum.at(first, parents[dated], year[queens[dated]])
    np.maximum.at(last, parents[dated], year[queens[dated]])
    if old := [
        f"{ids[q]} ({first[q]} to {last[q]})" for q in np.flatnonzero(last - _LONGEST_USE > first)
    ]:
        yield (
            f"{entries.name}: a parent without a row is used over more years than a queen lives: "
            f"{listing(old, 3)}. If that is a word for unknown, a line or a place, say so with "
            "--unknown WORD; as one queen it makes all these colonies related."
        )
    years = np.unique(year[year > 0])
    for gap in np.flatnonzero(np.diff(years) > _LONGEST_GAP)[:1]:
        before, after = (
            np.flatnonzero((year > 0) & (year <= years[gap])),
            np.flatnonzero(year > years[gap]),
        )
        yield (
            f"{entries.cell(min(before, after, key=len)[0], 'year')}, but no queen was born "
            f"between {years[gap]} and {years[gap + 1]}. Check that year."
        )

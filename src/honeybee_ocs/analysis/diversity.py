"""How kinship and inbreeding have risen in a pedigree, by year of birth.

    delta_k = 100 (1 - exp(b)), where b is the slope of log(1 - kinship) on the year
    Ne      = 1 / (2 L delta_k / 100)

The generation interval L is the mean over the matings of

    at a station       (dam's age + 4a-queen's age) / 2
    by insemination    dam's age + 1b-queen's age / 2

They differ because a drone is his mother's gamete. A 1b-queen is herself the sire, whereas a
4a-queen is the dam of the sires, one generation further back.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from honeybee_ocs import progress
from honeybee_ocs.arrays import Flags, Floats, Ints
from honeybee_ocs.pedigree.book import Book, Entries, Links
from honeybee_ocs.pedigree.factors import factorise
from honeybee_ocs.population.pedigree_kinship import PedigreeKinship

# The trend and the ages are those of the last years, which say most about the next.
RECENT_YEARS = 10
# A year is one of founders if fewer than this share of its queens have a known dam.
_FOUNDER_SHARE = 0.5
# Years of founders are left out of the trend if at least this many others remain.
_ENOUGH_YEARS = 3
# With the age of fewer parents than this share, the generation interval is in doubt.
_ENOUGH_AGES = 0.7
# A rise per generation below this is rounding noise.
_NO_RISE = 1e-12
# At this kinship a population is fully inbred, and log(1 - kinship) is noise.
_FULLY_INBRED = 1 - 1e-9


@dataclass(frozen=True)
class Diversity:
    """The table by year, and what it says of the `years` of the trend. NaN is unknown.

    Without `knows_sires`, the generation interval is only the mean age of the dams.
    `share_of_ages` is the share of the named parents whose age went into it.
    """

    columns: dict[str, list[Any]]
    years: tuple[int, int] | None
    delta_k: float
    generation_interval: float
    knows_sires: bool = True
    share_of_ages: float = 1.0

    @property
    def has_few_ages(self) -> bool:
        return self.share_of_ages < _ENOUGH_AGES

    @property
    def few_ages(self) -> str:
        """Say why that matters."""
        return (
            f"The age is known for few parents, {self.share_of_ages:.0%}. Those without a year "
            "tend to be the older ones, so the true interval may be longer. Give the parents rows "
            "with their years."
        )

    @property
    def effective_size(self) -> float:
        rise = self.delta_k / 100 * self.generation_interval
        return 1 / (2 * rise) if rise > _NO_RISE else math.nan

    @property
    def fao_delta_k(self) -> float:
        """The yearly limit that equals 1% a generation."""
        return 1 / self.generation_interval


def diversity(book: Book) -> Diversity:
    """Describe the queens who have a row. Those without a year come last."""
    entries = book.entries
    everyone = np.arange(len(entries.ids))
    kinship = PedigreeKinship(factorise(book.pedigree, book.layers, everyone))
    links = entries.links()
    born = entries.year[entries.listed]
    years = sorted(set(born.tolist()), key=lambda year: year or math.inf)
    rows = []
    with progress.stage("Averaging kinships", len(years), " years") as advance:
        for year in years:
            cohort = _cohort(book, kinship, links, entries.listed[born == year])
            rows.append({"year": year or None} | cohort)
            advance(1)
    columns = {name: [row[name] for row in rows] for name in rows[0]}
    span, delta_k = _trend(columns)
    return Diversity(columns, span, delta_k, *_generation_interval(entries, links))


def _cohort(
    book: Book, kinship: PedigreeKinship, links: dict[str, Links], queens: Ints
) -> dict[str, Any]:
    """Return the row of diversity.tsv for the queens of one year."""
    count = len(queens)
    weights = np.zeros(len(book.entries.ids))
    weights[queens] = 1 / count
    genes = np.tile(weights, 2) / 2
    mean = genes @ kinship.product(genes) + kinship.replacement_surplus(weights) / 4
    self_kinships = kinship.diagonal()[queens]
    worker_inbreeding = kinship.factors.worker_inbreeding[queens]
    # k_Pstar of a colony with itself: (QQ + 2 QR + RR) / 4.
    own = (2 * self_kinships + 1.5 * worker_inbreeding + 0.5).mean() / 4

    def different_parents(column: str) -> int:
        children, parents = links[column]
        return len(np.unique(parents[weights[children] > 0]))

    return {
        "queens": count,
        "n_dam": different_parents("dam"),
        "n_1b": different_parents("one_b"),
        "n_4a": different_parents("four_a"),
        "known_dams": float(np.mean(book.pedigree.dam[queens] >= 0)),
        "known_matings": float(np.mean(~book.pedigree.unknown_mating()[queens])),
        "inbreeding": max(0.0, float(2 * self_kinships.mean() - 1)),
        "inbreeding_workers": float(worker_inbreeding.mean()),
        "kinship": float(mean),
        "kinship_between": float((count * mean - own) / (count - 1)) if count > 1 else math.nan,
    }


def _trend(columns: dict[str, list[Any]]) -> tuple[tuple[int, int] | None, float]:
    """Return the first and last year of the trend, and its delta_k.

    It is fitted to the kinship between colonies, which does not depend on how many a year has.
    """
    year = np.array(columns["year"], dtype=float)
    kinship = np.array(columns["kinship_between"])
    usable = (year > np.nanmax([0, *year]) - RECENT_YEARS) & (kinship < _FULLY_INBRED)
    # Years of founders say nothing of the breeding since, unless there is little else.
    bred = usable & (np.array(columns["known_dams"]) >= _FOUNDER_SHARE)
    if bred.sum() >= _ENOUGH_YEARS:
        usable = bred
    if usable.sum() < 2:
        return None, math.nan
    year = year[usable]
    weights = np.sqrt(columns["queens"])[usable]
    slope, _ = np.polyfit(year - year[0], np.log1p(-kinship[usable]), 1, w=weights)
    return (int(year[0]), int(year[-1])), -100 * math.expm1(slope)


def _generation_interval(entries: Entries, links: dict[str, Links]) -> tuple[float, bool, float]:
    """Return L for the recent queens, and `knows_sires` and `share_of_ages` of `Diversity`.

    Both formulas for L are the mean of two spans: from a queen back to her dam, and from her back
    to the dam of her drones' mothers. That is the 4a-queen, or the dam of the 1b-queen.
    """
    born = np.where(entries.year > 0, entries.year, np.nan)
    is_recent = entries.year > max(0, entries.year.max() - RECENT_YEARS)

    daughters, dams = links["dam"]
    dam_ages = born[daughters] - born[dams]
    dam_age = _mean_by_queen(daughters, dam_ages, is_recent)

    inseminated, one_b = links["one_b"]
    dam_of_one_b = entries.dam[one_b]
    their_dams_born = born[one_b] - dam_age
    # A 1b-queen without a row has no year, but her dam may have one.
    undated = np.isnan(their_dams_born) & (dam_of_one_b >= 0)
    their_dams_born[undated] = born[dam_of_one_b[undated]]

    at_station, four_a = links["four_a"]
    mated = np.append(inseminated, at_station)
    spans = born[mated] - np.append(their_dams_born, born[four_a])
    sire_span = _mean_by_queen(mated, spans, is_recent)

    knows_sires = not math.isnan(sire_span)
    interval = (dam_age + sire_span) / 2 if knows_sires else dam_age
    ages = np.append(dam_ages[is_recent[daughters]], spans[is_recent[mated]])
    share_of_ages = float(np.isfinite(ages).sum() / max(len(ages), 1))
    return (interval if interval > 0 else math.nan), knows_sires, share_of_ages


def _mean_by_queen(queens: Ints, values: Floats, counts_in: Flags) -> float:
    """Average the known values of those queens who count in.

    Each queen has the same weight, though pooled semen gives her several values.
    """
    usable = counts_in[queens] & ~np.isnan(values)
    if not usable.any():
        return math.nan
    queens = queens[usable]
    return float(np.average(values[usable], weights=1 / np.bincount(queens)[queens]))

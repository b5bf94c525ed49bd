"""How kinship and inbreeding have risen in a pedigree, by year of birth.

delta_k  = 100 (1 - exp(b)), where b is the slope of log(1 - kinship) on the year
L        = (mean age of dams + mean age of 1b- and 4a-queens) / 2, in the year of their use
Ne       = 1 / (2 L delta_k / 100)
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from honeybee_ocs import progress
from honeybee_ocs.arrays import Ints
from honeybee_ocs.pedigree.book import Book
from honeybee_ocs.pedigree.factors import factorise
from honeybee_ocs.population.generation import PATHS
from honeybee_ocs.population.pedigree_kinship import PedigreeKinship

# The trend and the ages are those of the last years, which say most about the next.
RECENT_YEARS = 10


@dataclass(frozen=True)
class Diversity:
    """The table by year, and what it says of the `years` of the trend. NaN is unknown."""

    columns: dict[str, list[Any]]
    years: tuple[int, int] | None
    delta_k: float
    generation_interval: float

    @property
    def effective_size(self) -> float:
        rise = self.delta_k / 100 * self.generation_interval
        return 1 / (2 * rise) if rise > 1e-12 else math.nan

    @property
    def fao_delta_k(self) -> float:
        """The yearly limit that equals 1% a generation."""
        return 1 / self.generation_interval


def diversity(book: Book) -> Diversity:
    """Describe the queens who have a row. Those without a year come last."""
    entries = book.entries
    kinship = PedigreeKinship(factorise(book.pedigree, book.layers, np.arange(len(entries.ids))))
    born, links = entries.year[entries.listed], entries.links()
    years = sorted(set(born.tolist()), key=lambda year: year or math.inf)
    rows = []
    with progress.stage("Averaging kinships", len(years), " years") as advance:
        for year in years:
            rows.append(
                {"year": year or None} | _cohort(book, kinship, links, entries.listed[born == year])
            )
            advance(1)
    columns = {name: [row[name] for row in rows] for name in rows[0]}
    return Diversity(columns, *_trend(columns), _generation_interval(book, links))


def _cohort(
    book: Book, kinship: PedigreeKinship, links: dict[str, tuple[Ints, Ints]], queens: Ints
) -> dict[str, Any]:
    count, weights = len(queens), np.zeros(len(book.entries.ids))
    weights[queens] = 1 / count
    genes = np.tile(weights, 2) / 2
    mean = genes @ kinship.product(genes) + kinship.replacement_surplus(weights) / 4
    of_queen, of_workers = kinship.diagonal()[queens], kinship.factors.worker_inbreeding[queens]
    # k_Pstar of a colony with itself: (QQ + 2 QR + RR) / 4.
    own = (2 * of_queen + 1.5 * of_workers + 0.5).mean() / 4
    return {
        "queens": count,
        **{
            f"n_{path}": len(np.unique(parents[weights[children] > 0]))
            for path, (children, parents) in zip(PATHS, links.values(), strict=True)
        },
        "known_dams": float(np.mean(book.pedigree.dam[queens] >= 0)),
        "known_matings": float(np.mean(~book.pedigree.unknown_mating()[queens])),
        "inbreeding": max(0.0, float(2 * of_queen.mean() - 1)),
        "inbreeding_workers": float(of_workers.mean()),
        "kinship": float(mean),
        "kinship_between": float((count * mean - own) / (count - 1)) if count > 1 else math.nan,
    }


def _trend(columns: dict[str, list[Any]]) -> tuple[tuple[int, int] | None, float]:
    """Fit the kinship between colonies, which does not depend on how many a year has."""
    year, kinship, count, known = (
        np.array(columns[name], dtype=float)
        for name in ("year", "kinship_between", "queens", "known_dams")
    )
    usable = (year > np.nanmax([0, *year]) - RECENT_YEARS) & (kinship < 1 - 1e-9)
    # Years of founders say nothing of the breeding since, unless there is little else.
    if (usable & (known >= 0.5)).sum() > 2:
        usable &= known >= 0.5
    if usable.sum() < 2:
        return None, math.nan
    year = year[usable]
    slope = np.polyfit(year - year[0], np.log1p(-kinship[usable]), 1, w=np.sqrt(count[usable]))[0]
    return (int(year[0]), int(year[-1])), -100 * math.expm1(slope)


def _generation_interval(book: Book, links: dict[str, tuple[Ints, Ints]]) -> float:
    year, ages = book.entries.year, []
    for queens, parents in (links["dam"], np.hstack([links["one_b"], links["four_a"]])):
        known = (year[parents] > 0) & (year[queens] > max(0, year.max() - RECENT_YEARS))
        if known.any():
            ages.append((year[queens] - year[parents])[known].mean())
    return float(np.mean(ages)) if ages and np.mean(ages) > 0 else math.nan

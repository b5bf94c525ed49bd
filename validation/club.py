"""A simulated club: its bees gene by gene, and the book and records that it keeps.

This module uses nothing of honeybee_ocs, so its true values and kinships are a check on ours.

A haplotype is an array of loci by traits by effects, those on the queen and on the workers. The
loci are unlinked. Every allele of a founder is drawn anew, so two alleles have the same effects
only if they are copies of one.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

BREEDERS = ("North", "East", "South", "West")
APIARIES = ("Heath", "Orchard", "Forest", "Meadow")
WINTER_LOSS = 0.25
# A queen who lives so long is replaced.
REPLACED_AT = 4
N_DRONES = 12
STATION_SIZE = 8
LOCI = 200

# Both traits have the variances of the paper's larger example, each in a unit of its own.
GENETIC_COVARIANCE = np.array([[1, -0.75], [-0.75, 2]])
RESIDUAL_VARIANCE = 4
APIARY_YEAR_VARIANCE = 3
TRAITS = pd.DataFrame({"trait": ["honey", "mites"], "weight": [2, -1]})
MEANS = np.array([40, 20])
UNITS = np.array([3, 1])

QUEEN_EFFECT, WORKER_EFFECT = 0, 1
BOOK_COLUMNS = ["queen", "dam", "one_b", "four_a", "year", "station", "n_drones", "n_dpq"]


@dataclass(frozen=True)
class Colony:
    """The two haplotypes of a queen, and those of the drones with which she mated."""

    queen: np.ndarray
    drones: np.ndarray

    def queen_values(self):
        return self.queen.sum(axis=(0, 1))

    def worker_values(self):
        return self.queen_values() / 2 + self.drones.sum(axis=1).mean(axis=0)


class Club:
    """The living colonies by ID, and the two tables that the club fills in."""

    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.colonies = {}
        # The daughters of a 4a-queen may stock a station after her own colony is gone.
        self._ever = {}
        # The 4a-queens of the coming season, where they are fixed a year ahead.
        self.stations = None
        self._rows = {}
        self._records = []

    @property
    def book(self):
        table = pd.DataFrame(self._rows.values(), columns=[*BOOK_COLUMNS, "breeder", "died"])
        return table.astype({"n_drones": "Int64", "n_dpq": "Int64", "died": "Int64"})

    @property
    def book_with_open_matings(self):
        """The book as a careful club keeps it, with the word open for each free mating."""
        book = self.book.astype({"four_a": object})
        book.loc[book["dam"].notna() & book["one_b"].isna() & book["four_a"].isna(), "four_a"] = (
            "open"
        )
        return book

    @property
    def records(self):
        return pd.DataFrame(self._records, columns=["queen", "apiary", "year", *TRAITS["trait"]])

    def rear(self, new_queens):
        """Give each of these rows an ID and a colony, and paste it into the book."""
        stations = {}
        for number, filled in enumerate(new_queens.to_dict("records"), start=1):
            row = {column: cell for column, cell in filled.items() if not pd.isna(cell)}
            row["queen"] = f"{row['breeder'][0]}{number}/{row['year']}"
            queen = self._daughter(row["dam"]) if "dam" in row else self._founders(2)
            self.colonies[row["queen"]] = Colony(queen, self._drones(row, stations))
            self._ever[row["queen"]] = self.colonies[row["queen"]]
            self._rows[row["queen"]] = row

    def test(self, year):
        """Score the colonies of last year's queens. Sisters are spread over all apiaries."""
        size = (len(APIARIES), len(TRAITS))
        conditions = self.random.normal(scale=APIARY_YEAR_VARIANCE**0.5, size=size)
        due = [queen for queen in self.colonies if self._rows[queen]["year"] == year - 1]
        for number, queen in enumerate(due):
            apiary = number % len(APIARIES)
            colony = self.colonies[queen]
            genetic = (
                colony.queen_values()[:, QUEEN_EFFECT] + colony.worker_values()[:, WORKER_EFFECT]
            )
            residual = self.random.normal(scale=RESIDUAL_VARIANCE**0.5, size=len(TRAITS))
            honey, mites = MEANS + UNITS * (genetic + conditions[apiary] + residual)
            self._records.append([queen, APIARIES[apiary], year, round(honey, 1), round(mites)])

    def winter(self, spring):
        """Lose colonies at random, replace the oldest queens, and note both in the book."""
        for queen in list(self.colonies):
            is_lost = self.random.random() < WINTER_LOSS
            if is_lost or spring - self._rows[queen]["year"] >= REPLACED_AT:
                self._rows[queen]["died"] = spring
                del self.colonies[queen]

    def true_index(self):
        """Return the living colonies' mean true value, in index points above the founders."""
        both = [(c.queen_values() + c.worker_values()) / 2 for c in self.colonies.values()]
        totals = np.mean(both, axis=0).sum(axis=1)
        weights = TRAITS["weight"].to_numpy()
        return 10 * (weights @ totals) / GENETIC_COVARIANCE.sum() ** 0.5 / np.abs(weights).sum()

    def gene_kinship(self):
        """Return the chance that two genes of the living queens and workers are copies of one.

        A colony's queen and workers count equally, so three quarters of its genes are the queen's.
        """
        haplotypes = np.concatenate([[*c.queen, *c.drones] for c in self.colonies.values()])
        in_colony = [3 / 8, 3 / 8] + [1 / 4 / N_DRONES] * N_DRONES
        weights = np.tile(in_colony, len(self.colonies)) / len(self.colonies)
        chances = []
        for alleles in haplotypes[:, :, 0, QUEEN_EFFECT].T:
            _, numbers = np.unique(alleles, return_inverse=True)
            chances.append(np.sum(np.bincount(numbers, weights) ** 2))
        return np.mean(chances)

    def _drones(self, row, stations):
        """Draw a new queen's drones. `stations` keeps this year's drone-producing queens."""
        if "one_b" in row:
            mothers = [self.colonies[row["one_b"]].queen] * N_DRONES
        elif "four_a" in row:
            four_a = row["four_a"]
            if four_a not in stations:
                stations[four_a] = np.array([self._daughter(four_a) for _ in range(STATION_SIZE)])
            mothers = self.random.choice(stations[four_a], N_DRONES)
        else:
            return self._founders(N_DRONES)
        return np.array([self._gamete(mother) for mother in mothers])

    def _daughter(self, dam):
        colony = self._ever[dam]
        return np.array([self._gamete(colony.queen), self.random.choice(colony.drones)])

    def _gamete(self, queen):
        return queen[self.random.integers(2, size=LOCI), np.arange(LOCI)]

    def _founders(self, count):
        """Draw haplotypes of the unselected population around the club."""
        root = np.linalg.cholesky(GENETIC_COVARIANCE / (2 * LOCI))
        return self.random.normal(size=(count, LOCI, len(TRAITS), 2)) @ root.T

"""The simulated bees: their pedigree, true genetic values and records, a year at a time."""

from dataclasses import dataclass

import numpy as np

from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.evaluation.model import Variances
from honeybee_ocs.pedigree.graph import UNKNOWN, Pedigree
from honeybee_ocs.simulation.scheme import Scheme


@dataclass(frozen=True)
class Parentage:
    """The dam and the mate of each new queen, as positions or UNKNOWN."""

    dam: Ints
    one_b: Ints
    four_a: Ints


class Apiary:
    """Queens in order of birth. Genetic values are pairs: queen effect, worker effect.

    Under the infinitesimal model a gamete is half its mother's value plus Mendelian sampling of
    covariance (1 - F) G / 4. A drone is one gamete, and a daughter a gamete plus one of her dam's
    drones.
    """

    def __init__(self, scheme: Scheme, random: np.random.Generator) -> None:
        self._scheme, self._random = scheme, random
        total = scheme.colonies * scheme.years
        self.variances = Variances(
            scheme.var_queen, scheme.var_worker, scheme.covariance, scheme.var_residual
        )
        self.size = 0
        self.year = np.arange(total) // scheme.colonies + 1
        self.ids = [
            f"SIM-{year}-{at % scheme.colonies + 1}" for at, year in enumerate(self.year.tolist())
        ]
        self.dam, self.one_b, self.four_a, self._station = np.full((4, total), UNKNOWN)
        self.queen_values, self.worker_values = np.zeros((2, total, 2))
        self.inbreeding, self.records = np.zeros((2, total))
        self._drones = np.zeros((total, scheme.n_drones, 2))
        self._station_dams = np.empty(0, dtype=int)

    def pedigree(self) -> Pedigree:
        born = slice(self.size)
        return Pedigree(
            ids=self.ids[born],
            dam=self.dam[born],
            one_b=self.one_b[born],
            station=self._station[born],
            n_drones=np.full(self.size, float(self._scheme.n_drones)),
            station_dam=self._station_dams,
            station_size=np.full(len(self._station_dams), float(self._scheme.n_dpq)),
        )

    def born_in(self, *years: int) -> Ints:
        return np.flatnonzero(np.isin(self.year, years))

    def add_year(self, parents: Parentage, worker_inbreeding: Floats) -> None:
        """Rear and mate a year's queens. `worker_inbreeding` is that of the colonies so far."""
        scheme = self._scheme
        new = slice(self.size, self.size + scheme.colonies)
        self.dam[new], self.one_b[new], self.four_a[new] = (
            parents.dam,
            parents.one_b,
            parents.four_a,
        )
        founders = self._sampling(np.ones(scheme.colonies))
        if (parents.dam >= 0).all():
            self.queen_values[new] = self._daughters(parents.dam)
            self.inbreeding[new] = worker_inbreeding[parents.dam]
        else:
            self.queen_values[new] = founders

        # The mothers of the drones: unrelated queens, unless the mating was controlled.
        shape = (scheme.colonies, scheme.n_drones)
        mothers, inbreeding = self._sampling(np.ones(shape)), np.zeros(shape)
        inseminated = parents.one_b >= 0
        mothers[inseminated] = self.queen_values[parents.one_b[inseminated], None]
        inbreeding[inseminated] = self.inbreeding[parents.one_b[inseminated], None]
        mated = parents.four_a >= 0
        station_dams, station = np.unique(parents.four_a[mated], return_inverse=True)
        producers = self._daughters(np.repeat(station_dams[:, None], scheme.n_dpq, axis=1))
        picks = self._random.integers(scheme.n_dpq, size=(len(station), scheme.n_drones))
        mothers[mated] = producers[station[:, None], picks]
        inbreeding[mated] = worker_inbreeding[parents.four_a[mated], None]
        self._station[new][mated] = len(self._station_dams) + station
        self._station_dams = np.concatenate([self._station_dams, station_dams])

        self._drones[new] = self._gametes(mothers, inbreeding)
        self.worker_values[new] = self.queen_values[new] / 2 + self._drones[new].mean(axis=1)
        residuals = self._random.normal(scale=scheme.var_residual**0.5, size=scheme.colonies)
        self.records[new] = self.queen_values[new, 0] + self.worker_values[new, 1] + residuals
        self.size = new.stop

    def _daughters(self, dams: Ints) -> Floats:
        fathers = self._drones[dams, self._random.integers(self._scheme.n_drones, size=dams.shape)]
        return self._gametes(self.queen_values[dams], self.inbreeding[dams]) + fathers

    def _gametes(self, mothers: Floats, inbreeding: Floats) -> Floats:
        return mothers / 2 + self._sampling(np.maximum(1 - inbreeding, 0) / 4)

    def _sampling(self, scale: Floats) -> Floats:
        """Draw pairs of effects with covariance `scale` times G."""
        draws = self._random.normal(size=(*scale.shape, 2))
        return np.asarray(np.sqrt(scale)[..., None] * draws @ self.variances.root)

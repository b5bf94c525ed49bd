"""Next year's mean breeding values and kinships as functions of the shares.

This is the one statement of the model. The solver's limits and the statistics both come from it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.errors import InputError, listing
from honeybee_ocs.population.generation import Generation, Queens
from honeybee_ocs.population.matings import DAM, FOUR_A, ONE_B
from honeybee_ocs.selection.options import Options, by_trait

# A difference of two means below this part of them is a rounding error, and no gain.
_NOISE = 1e-13
# Where all bees are identical, 1 - k counts as this much.
_LEAST_DIVERSITY = 1e-12
# No kinship exceeds 1, so limits beyond these say nothing more and would only cost digits.
_LOWEST_DELTA_K = -1e6
NO_LIMIT = 1e3


@dataclass(frozen=True)
class Pool:
    """A group of bees: a share `new` are new colonies, a share `replacement` replacement queens.

    The rest are today's colonies: the survivors or, for `current`, all of them.
    """

    new: float
    replacement: float
    current: bool = False

    @property
    def loadings(self) -> Floats:
        """The part of the pool's genes that comes by each path.

        A new queen has her dam's workers' genes; her replacement queen has half of those, and half
        from a 1b-queen or from the workers of a 4a-queen.
        """
        mate = self.new * self.replacement / 2
        return np.array([self.new - mate, mate, mate])


def today(replacement: float = 0.5) -> Pool:
    """Return the pool of today's colonies; by default P*, which is half replacement queens."""
    return Pool(0, replacement, current=True)


@dataclass(frozen=True)
class OwnTerms:
    """The finite-population correction of a kinship: sum(square c^2 + linear c) + constant."""

    square: Floats
    linear: Floats
    constant: float


class Forecast:
    """k(X, Y) = genes(X)' J genes(Y) + own terms, and u(X) = genes(X).u.

    `genes` says which part of a pool's genes stems from each of today's queens and worker groups.
    Shares come as an array with a row per path and a column per queen. The drones of open matings
    are related to no one, so they have a part in the breeding values and none in the kinships.
    """

    def __init__(self, generation: Generation, options: Options, weighted: bool = False) -> None:
        """If `weighted`, colonies count by the age weights, and otherwise equally."""
        queens, self.kinship = generation.queens, generation.kinship
        self.queens = queens
        size, self.n_new = len(queens), options.n_new
        self.n_open = open_matings(generation, options)
        self._generation, self._options = generation, options
        now, next_year = _by_age(queens, options.age_weights if weighted else None)
        now, surviving = queens.is_colony * now, queens.survives * next_year
        self.new_share = self.n_new / (self.n_new + float(surviving.sum()))
        self._effective_size = _effective_size(self.n_new, surviving)
        # The position in J that each share draws on: the queen for 1b, else her workers.
        self.entities: Ints = np.arange(size) + np.array([[size], [0], [size]])
        self._colonies = {False: surviving / (surviving.sum() or 1), True: now / now.sum()}
        self._surplus = {
            key: self.kinship.replacement_surplus(v) for key, v in self._colonies.items()
        }
        self._self_kinships = self.kinship.diagonal()[self.entities]
        self._daughter_surplus = self.kinship.replacement_diagonal() - self._self_kinships[DAM]
        # Bending may lift the workers' self-kinship above a daughter's.
        size_of_station = options.station_size or np.inf
        self._station_surplus = np.maximum(self._daughter_surplus, 0) / size_of_station

    @cached_property
    def for_limits(self) -> "Forecast":
        """The forecast that the limits on kinship are about."""
        if self._options.age_weights is None:
            return self
        return Forecast(self._generation, self._options, weighted=True)

    @cached_property
    def as_given(self) -> "Forecast":
        """The forecast for statistics and inbreeding, from the kinships before any bending."""
        generation = self._generation
        if generation.unbent is None:
            return self
        return Forecast(replace(generation, kinship=generation.unbent, unbent=None), self._options)

    @cached_property
    def averaged(self) -> "Forecast | None":
        """The forecast with the book's gaps filled, if this one takes any as unrelated."""
        generation = self._generation
        if generation.averaged is None:
            return None
        filled = replace(generation, kinship=generation.averaged, averaged=None)
        return Forecast(filled, self._options)

    def next_year(self, replacement: float = 0.5) -> Pool:
        return Pool(self.new_share, replacement)

    def genes(self, pool: Pool, shares: Floats | None = None) -> Floats:
        """Return the genetic contribution of each queen and worker group to a pool.

        Without `shares`, return only the part that does not depend on the plan.
        """
        colonies = (1 - pool.new) * self._colonies[pool.current]
        genes = np.concatenate([(1 - pool.replacement) * colonies, pool.replacement * colonies])
        if shares is not None:
            genes += np.bincount(self.entities.ravel(), (pool.loadings[:, None] * shares).ravel())
        return genes

    def own_terms(self, first: Pool, second: Pool) -> OwnTerms:
        """Return the correction for drawing the same bee twice, or two alleles of one mating."""
        new = first.new * second.new
        same_queen = new * (1 - (first.replacement + second.replacement) / 2)
        same_replacement = new * first.replacement * second.replacement / 4
        square = np.zeros_like(self._self_kinships)
        square[FOUR_A] = same_replacement * self._station_surplus
        linear = -(square + same_replacement * self._self_kinships) / self.n_new
        linear[DAM] += same_queen * self._daughter_surplus / self.n_new
        old = (1 - first.new) * (1 - second.new) * first.replacement * second.replacement
        return OwnTerms(
            square, linear, 2 * same_replacement / self.n_new + old * self._surplus[first.current]
        )

    @cached_property
    def open_values(self) -> dict[str, float]:
        """The breeding value of the open drones, for the traits for which it is given."""
        queens, given = self.queens, by_trait(self._options, "open_value")
        if not queens.has_values:
            given.pop("", None)
        return {queens.trait_named(name, "open_value"): value for name, value in given.items()}

    def u_open(self, trait: str = "") -> float:
        """Return the breeding value of the open drones: as given, or else today's mean u_Q."""
        return self.open_values.get(trait, self.queens.mean_u_queen(trait))

    def breeding_value(
        self, pool: Pool, shares: Floats | None = None, trait: str = "", origin: float = 0
    ) -> float:
        """Return a pool's mean in a trait, or in the main value, as measured from `origin`."""
        values = self.queens.values(trait)
        mean = float(self.genes(pool, shares) @ (values - origin))
        if self.n_open:
            mean += pool.loadings[ONE_B] * self.n_open / self.n_new * (self.u_open(trait) - origin)
        return float(mean)

    def kinships(self, pools: Sequence[Pool], shares: Floats | None = None) -> Floats:
        """Return the mean kinship of each pool with each."""
        genes = np.array([self.genes(pool, shares) for pool in pools])
        result = genes @ np.array([self.kinship.product(row) for row in genes]).T
        for row, column in np.ndindex(result.shape):
            own = self.own_terms(pools[row], pools[column])
            result[row, column] += own.constant
            if shares is not None:
                result[row, column] += np.sum((own.square * shares + own.linear) * shares)
        return result

    def mean_kinship(self, pool: Pool, shares: Floats | None = None) -> float:
        return float(self.kinships([pool], shares)[0, 0])

    def gain(self, shares: Floats, trait: str = "") -> float:
        """Return next year's mean over P* less today's, in a trait or in the main value."""
        now = self.breeding_value(today(), trait=trait)
        gain = self.breeding_value(self.next_year(), shares, trait) - now
        return 0.0 if abs(gain) <= _NOISE * abs(now) else gain

    def delta_k(self, shares: Floats, replacement: float = 0.5) -> float:
        """Return the rise of the mean kinship k from today to next year, in percent of 1 - k."""
        now = self.mean_kinship(today(replacement))
        return percent_rise(now, self.mean_kinship(self.next_year(replacement), shares))

    def allowance(self, replacement: float = 0.5) -> float:
        """Return by how much losses raise next year's kinship, in percent of 1 - k.

        If each of N colonies is lost with probability L, the mean kinship of those left is higher
        by (k_self - k) L / ((1 - L) (N - 1)), where k_self is that of a colony with itself.
        """
        loss, colonies = self._options.colony_loss, self._effective_size
        if not loss or colonies <= 1:
            return 0.0
        own_qq, own_rr = self._self_kinships[ONE_B], self.kinship.replacement_diagonal()
        own_qr = self.kinship.queen_worker_diagonal()
        queen = 1 - replacement
        own = queen**2 * own_qq + 2 * queen * replacement * own_qr + replacement**2 * own_rr
        now = self.mean_kinship(today(replacement))
        k_self = own[self.queens.is_colony].mean()
        return percent_rise(now, now + (k_self - now) * loss / ((1 - loss) * (colonies - 1)))

    def limited_rise(self, shares: Floats, replacement: float = 0.5) -> float:
        """Return the rise that a limit judges: weighted by age, and with the allowance."""
        limited = self.for_limits
        return limited.delta_k(shares, replacement) + limited.allowance(replacement)


def open_matings(generation: Generation, options: Options) -> int:
    """Return how many new queens mate freely: as the options say, or else as was promised."""
    if generation.groups is not None and options.open_matings is None:
        return generation.groups.n_open
    if options.open_matings is None:
        return generation.fixed_matings.n_open
    return options.open_matings


def _effective_size(n_new: int, surviving: Floats) -> float:
    """Return sum(w)^2 / sum(w^2) over next year's colonies, of which each new one weighs 1."""
    return float((n_new + surviving.sum()) ** 2 / (n_new + surviving @ surviving))


def _by_age(queens: Queens, weights: Sequence[float] | None) -> tuple[Floats, Floats]:
    """Return each colony's weight today and next year, where a new colony has 1."""
    if weights is None:
        return np.ones(len(queens)), np.ones(len(queens))
    born = np.zeros(len(queens), dtype=int) if queens.born is None else queens.born
    is_undated = (born == 0) & queens.is_colony
    if "year" in queens.faults or is_undated.any():
        undated = listing([queens.ids[queen] for queen in np.flatnonzero(is_undated).tolist()])
        raise InputError(
            queens.faults.get("year")
            or f"--age_weights needs each queen's year of birth, and there is none for {undated}. "
            "Give it in a column year of curr_gen or of the pedigree.",
            setting="age_weights",
        )
    assert queens.new_year is not None
    # The weights start at age 1. A queen of the season itself has that age next year too.
    age = queens.new_year - born
    relative = np.divide(weights, weights[0])
    return relative.take(age - 1, mode="clip"), relative.take(age, mode="clip")


def diversity(kinship: float) -> float:
    """Return 1 - k, of which delta_k is a percentage."""
    return max(1 - kinship, _LEAST_DIVERSITY)


def percent_rise(now: float, following: float) -> float:
    """Return delta_k: the rise from one mean kinship to the next, in percent of 1 - k."""
    return 100 * (following - now) / diversity(now)


def allowed_kinship(now: float, delta_k: float) -> float:
    """Return k + delta_k/100 (1 - k), the inverse of `percent_rise`."""
    return now + min(max(delta_k, _LOWEST_DELTA_K), NO_LIMIT) / 100 * (1 - now)

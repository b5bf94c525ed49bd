"""The paths by which a queen passes her genes on, and lists of matings."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from honeybee_ocs.arrays import Flags, Ints

# The three ways of passing genes on. Arrays with a row per path keep this order.
PATHS = ("dam", "1b", "4a")
DAM, ONE_B, FOUR_A = range(3)
# A queen may also mate freely, with drones of no queen of ours. Such a mating has no row.
OPEN = 3
MATING_NAMES = {ONE_B: "1b", FOUR_A: "4a", OPEN: "open"}
NO_MATE = -1


@dataclass(frozen=True, eq=False)
class Matings:
    """`counts[i]` daughters of `dams[i]` are mated by path `paths[i]` of `mates[i]`.

    Where the path is OPEN, the mate is NO_MATE. `stations` is empty, or has the name of each
    mating's station or "".
    """

    dams: Ints
    mates: Ints
    paths: Ints
    counts: Ints
    stations: Sequence[str] = ()

    @property
    def n_open(self) -> int:
        """The number of open matings."""
        return int(self.counts[self.paths == OPEN].sum())

    def only(self, kept: Flags) -> "Matings":
        stations = list(compress(self.stations, kept))
        return Matings(
            self.dams[kept], self.mates[kept], self.paths[kept], self.counts[kept], stations
        )

    def name(self, row: int, ids: Sequence[str]) -> str:
        """Name a mating as in "A x B (1b)", or "A (open)"."""
        dam, path = ids[self.dams[row]], self.paths[row]
        parents = dam if path == OPEN else f"{dam} x {ids[self.mates[row]]}"
        return f"{parents} ({MATING_NAMES[path]})"

    def by_name(self, ids: Sequence[str]) -> Counter[str]:
        """Return the daughters of each mating, which may have several rows."""
        daughters: Counter[str] = Counter()
        for row, count in enumerate(self.counts.tolist()):
            daughters[self.name(row, ids)] += count
        return daughters

    def sent_to(self, queen: int, station: str) -> int:
        """Return how many daughters go to a 4a-queen's station of this name."""
        is_there = np.array(self.stations) == station
        return int(self.counts[is_there & (self.paths == FOUR_A) & (self.mates == queen)].sum())

    def uses(self, size: int) -> Ints:
        """Return the uses of `size` queens, a row per path."""
        uses = np.zeros((len(PATHS), size), dtype=np.int64)
        np.add.at(uses[DAM], self.dams, self.counts)
        has_mate = self.paths != OPEN
        np.add.at(uses, (self.paths[has_mate], self.mates[has_mate]), self.counts[has_mate])
        return uses


NO_MATINGS = Matings(*np.zeros((4, 0), dtype=np.int64))

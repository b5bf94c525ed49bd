"""The current generation: its queens, what each may be used for, and their kinships."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from honeybee_ocs.arrays import Flags, Floats, Ints
from honeybee_ocs.population.kinship import Kinship

# The three ways of passing genes on. Arrays with a row per path keep this order.
PATHS = ("dam", "1b", "4a")
DAM, ONE_B, FOUR_A = range(3)


@dataclass(frozen=True, eq=False)
class Queens:
    """The content of curr_gen, sorted by ID so that no result can depend on the order of rows.

    `input_order` lists the positions as the user had them. `eligible`, `least_uses` and
    `most_uses` have a row per path. `dams` is None if nobody's dam is known; "" is one unknown.

    `traits` has the u_Q and then the u_R of each further trait, and `born` is 0 where unknown.
    The plain job needs neither, so `faults` keeps the error of each that could not be read.
    """

    ids: tuple[str, ...]
    input_order: Ints
    survives: Flags
    eligible: Flags
    u_queen: Floats
    u_replacement: Floats
    least_uses: Floats
    most_uses: Floats
    dams: tuple[str, ...] | None = None
    traits: Mapping[str, Floats] = field(default_factory=dict)
    born: Ints | None = None
    faults: Mapping[str, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def has_values(self) -> bool:
        """False in a conservation programme, whose breeding values are all NaN."""
        return not np.isnan(self.u_replacement[0])


@dataclass(frozen=True, eq=False)
class Matings:
    """`counts[i]` daughters of `dams[i]` are mated by path `paths[i]` of `mates[i]`."""

    dams: Ints
    mates: Ints
    paths: Ints
    counts: Ints

    def uses(self, size: int) -> Ints:
        """Return the uses of `size` queens, a row per path."""
        uses = np.zeros((len(PATHS), size), dtype=np.int64)
        np.add.at(uses[DAM], self.dams, self.counts)
        np.add.at(uses, (self.paths, self.mates), self.counts)
        return uses


NO_MATINGS = Matings(*np.zeros((4, 0), dtype=np.int64))


@dataclass(frozen=True, eq=False)
class Generation:
    """Checked inputs, with what was doubtful about them and the flags that named them."""

    queens: Queens
    kinship: Kinship
    warnings: tuple[str, ...] = ()
    sources: tuple[tuple[str, str], ...] = ()
    fixed_matings: Matings = NO_MATINGS

    @cached_property
    def promised(self) -> Ints:
        """The uses that the fixed matings take, a row per path."""
        return self.fixed_matings.uses(len(self.queens))

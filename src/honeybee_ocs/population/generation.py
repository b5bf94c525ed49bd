"""The current generation: its queens, what each may be used for, and their kinships."""

from dataclasses import dataclass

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

    def __len__(self) -> int:
        return len(self.ids)


@dataclass(frozen=True, eq=False)
class Generation:
    """Checked inputs, with what was doubtful about them and the flags that named them."""

    queens: Queens
    kinship: Kinship
    warnings: tuple[str, ...] = ()
    sources: tuple[tuple[str, str], ...] = ()

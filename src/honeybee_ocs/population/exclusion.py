"""`--gaps exclude`: no queen passes on a gap of her own, unless she was promised."""

from dataclasses import dataclass, replace

import numpy as np

from honeybee_ocs.arrays import Flags, Floats
from honeybee_ocs.errors import counted
from honeybee_ocs.population.generation import Queens
from honeybee_ocs.population.matings import PATHS


@dataclass(frozen=True, eq=False)
class Exclusion:
    """What becomes of the candidates with a gap. Each array has a row per path.

    Attributes:
        eligible: The candidates who are left.
        is_held_to_minimum: Those of them who have a gap. They stay for the sake of their least
            number of uses, and get no more than that.
        note: A sentence on how many were taken out.
    """

    eligible: Flags
    is_held_to_minimum: Flags
    note: str

    @classmethod
    def of(cls, eligible: Flags, least_uses: Floats, has_gap: Flags) -> "Exclusion":
        is_held_to_minimum = has_gap & (least_uses > 0)
        taken_out = eligible & has_gap & ~is_held_to_minimum
        return cls(eligible & ~taken_out, is_held_to_minimum, _note(eligible, taken_out))


def excluded(queens: Queens, has_gap: Flags) -> tuple[Queens, str]:
    """Return the queens with the exclusion applied, and its note."""
    exclusion = Exclusion.of(queens.eligible, queens.least_uses, has_gap)
    most_uses = np.where(exclusion.is_held_to_minimum, queens.least_uses, queens.most_uses)
    return replace(queens, eligible=exclusion.eligible, most_uses=most_uses), exclusion.note


def _note(eligible: Flags, taken_out: Flags) -> str:
    if not taken_out.any():
        return "--gaps exclude found no candidate with a gap left to take out."
    queens = counted(taken_out.any(axis=0).sum(), "queen")
    by_path = [
        f"{out.sum():,} of {counted(candidates.sum(), f'{path} candidate')}"
        for path, candidates, out in zip(PATHS, eligible, taken_out, strict=True)
        if candidates.any()
    ]
    return f"--gaps exclude took out {queens}: {', '.join(by_path)}."

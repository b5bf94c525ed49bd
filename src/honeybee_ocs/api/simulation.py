"""Breed a simulated population."""

import numbers
from dataclasses import dataclass, field

import pandas as pd

from honeybee_ocs.api.common import frame, warn
from honeybee_ocs.errors import UsageError
from honeybee_ocs.simulation.breeding import breed
from honeybee_ocs.simulation.scheme import Scheme


@dataclass(frozen=True, eq=False)
class Simulation:
    """The tables of a simulated population."""

    curr_gen: pd.DataFrame
    pedigree: pd.DataFrame
    history: pd.DataFrame
    records: pd.DataFrame = field(default_factory=pd.DataFrame)


def simulate(seed: int, scheme: Scheme | None = None) -> Simulation:
    """Breed a simulated population. The same seed and scheme give the same tables."""
    if not isinstance(seed, numbers.Integral) or seed < 0:
        raise UsageError(f"--seed must be an integer, 0 or more, not {seed!r}.")
    bred = breed(scheme or Scheme(), seed)
    warn(bred.notices)
    return Simulation(
        curr_gen=frame(bred.curr_gen),
        pedigree=frame(bred.pedigree),
        history=frame(bred.history),
        records=frame(bred.records),
    )

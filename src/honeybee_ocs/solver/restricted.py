"""A task cut down to a working set, with all other shares held where they are."""

from dataclasses import dataclass

import numpy as np

from honeybee_ocs.arrays import Flags, Floats, Ints
from honeybee_ocs.solver.task import Slopes, Task


@dataclass(frozen=True)
class Restricted:
    """A small dense task. `membership @ x == totals` holds the group sums; limits are in rows."""

    gain: Floats
    membership: Flags
    totals: Floats
    lower: Floats
    upper: Floats
    matrices: tuple[Floats, ...]
    linear: Floats
    ceilings: Floats
    yielding: Flags

    @classmethod
    def of(cls, task: Task, working: Ints, shares: Floats, slopes: Slopes) -> "Restricted":
        """Restrict `task` around `shares`, at which `slopes` was taken."""
        inside = shares[working]
        groups = task.groups[working]
        present = np.unique(groups)
        membership = groups == present[:, None]
        totals = membership @ inside + 1 - np.bincount(task.groups, shares)[present]
        matrices = tuple(limit.matrix.block(working) for limit in task.limits)
        products = np.array([matrix @ inside for matrix in matrices])
        linear = slopes.gradients[:, working] - 2 * products
        ceilings = (products + linear) @ inside - slopes.excess
        # A constant within a group belongs in the ceiling, where it costs the solver no digits.
        means = linear @ membership.T / membership.sum(axis=1)
        return cls(
            gain=task.gain[working],
            membership=membership,
            totals=totals,
            lower=task.lower[working],
            upper=task.upper[working],
            matrices=matrices,
            linear=linear - means @ membership,
            ceilings=ceilings - means @ totals,
            yielding=task.yielding,
        )

    @property
    def seeks_gain(self) -> bool:
        return not self.yielding.any()

    def products(self, shares: Floats) -> Floats:
        return np.array([matrix @ shares for matrix in self.matrices])

    def slopes(self, shares: Floats) -> Slopes:
        products = self.products(shares)
        return Slopes((products + self.linear) @ shares - self.ceilings, 2 * products + self.linear)

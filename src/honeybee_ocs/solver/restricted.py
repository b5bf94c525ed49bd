"""A task cut down to a working set, with all other shares held where they are."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from honeybee_ocs.arrays import Flags, Floats, Ints
from honeybee_ocs.solver.task import Slopes, Task


@dataclass(frozen=True)
class Restricted:
    """A task with explicit matrices, whose group sums are `membership @ x == totals`."""

    gain: Floats
    membership: Flags
    totals: Floats
    lower: Floats
    upper: Floats
    matrices: tuple[Any, ...]  # numpy arrays, or all sparse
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
        matrices = _compact(tuple(limit.matrix.block(working) for limit in task.limits))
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


def _compact(matrices: tuple[Floats, ...]) -> tuple[Any, ...]:
    """Large working sets come from unrelated candidates, whose kinships may be mostly zero."""
    size = len(matrices[0])
    filled = [matrix != 0 for matrix in matrices] if size > 150 else []
    if not filled or max(map(np.count_nonzero, filled)) >= 20 * size:
        return matrices
    return tuple(
        sparse.csr_array((matrix.ravel()[cells], np.divmod(cells, size)), matrix.shape)
        for matrix, cells in zip(matrices, map(np.flatnonzero, filled), strict=True)
    )

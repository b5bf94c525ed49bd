"""The part of a whole-number program that annealing moves in, laid out for quick steps."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from honeybee_ocs.arrays import Flags, Floats, Ints, ranking
from honeybee_ocs.solver.certificate import Solution
from honeybee_ocs.solver.continuous.restricted import Subproblem
from honeybee_ocs.solver.qcqp import NO_PARTNER, QCQP, Pairs

# Besides the shares in use, so many others take part.
_NEWCOMERS = 400
# With more units than the first number, only so many of each share or pair can move.
_FEW_UNITS = 50
_MOVABLE = 3


@dataclass(frozen=True, eq=False)
class Landscape:
    """A program in counts of units, on a `working` set of shares in which each group is a slice.

    Function i is x'K x + linear[i].x + constants[i], where K is `matrices[i]` if it has one.

    Attributes:
        distances: For each matrix, K_aa + K_bb - 2 K_ab: the curvature of a move from a to b.
        start: The counts to start from.
        slots: The share of each unit that may move. The share `size` stands for no partner.
        partners: The slot that each slot is paired with. It is empty if pairs do not matter.
        conflicts: 1 for two shares that may not be paired, with a row and a column for no partner.
        in_subtotal, counted: The shares of the subtotal and of the cardinality constraint.
        most_in_subtotal, most_counted: What these two allow among the working shares.
    """

    working: Ints
    groups: list[slice]
    labels: Ints
    lower: Floats
    upper: Floats
    matrices: Mapping[int, Floats]
    distances: Mapping[int, Floats]
    linear: Floats
    constants: Floats
    tolerances: Floats
    n_objective: int
    in_subtotal: Flags
    most_in_subtotal: float
    counted: Flags
    most_counted: int
    start: Ints
    slots: Ints
    partners: Ints
    conflicts: Floats

    @classmethod
    def of(cls, qcqp: QCQP, units: int, counts: Ints, guide: Solution) -> "Landscape":
        """Lay out the surroundings of `counts`. `guide` is the optimum without whole numbers."""
        working = _working_set(qcqp, units, counts, guide)
        shares = counts / units
        problem = Subproblem.of(qcqp, working, shares, qcqp.residuals(shares))
        matrices = {row: block / units**2 for row, block in problem.matrices.items()}
        labels = problem.groups.labels
        ends = np.cumsum(problem.groups.sizes).tolist()
        slots, partners = _slots(qcqp, units, counts, working)
        conflicts = np.zeros((len(working) + 1, len(working) + 1))
        if qcqp.separator is not None:
            conflicts[:-1, :-1] = qcqp.separator.conflicts(working)
        subtotal = qcqp.subtotal
        return cls(
            working=working,
            groups=[slice(start, end) for start, end in pairwise([0, *ends])],
            labels=labels,
            lower=np.rint(problem.lower * units),
            upper=np.rint(problem.upper * units),
            matrices=matrices,
            distances={row: _distances(matrix) for row, matrix in matrices.items()},
            linear=problem.linear / units,
            constants=problem.constants,
            tolerances=qcqp.tolerances / 2,
            n_objective=len(qcqp.objective),
            in_subtotal=subtotal.members[working] if subtotal else np.zeros(len(working), bool),
            most_in_subtotal=round(subtotal.most * units) if subtotal else np.inf,
            counted=qcqp.cardinality.counted[working],
            most_counted=qcqp.cardinality.most,
            start=counts[working],
            slots=slots,
            partners=partners,
            conflicts=conflicts,
        )

    @property
    def size(self) -> int:
        return len(self.working)


def _distances(matrix: Floats) -> Floats:
    diagonal = matrix.diagonal()
    return np.asarray(diagonal[:, None] + diagonal - 2 * matrix)


def _working_set(qcqp: QCQP, units: int, counts: Ints, guide: Solution) -> Ints:
    """Take the shares in use, and of the others those whose first unit would cost the least."""
    iterate = guide.iterate
    multipliers = iterate.multipliers[: len(qcqp.functions)]
    costs = iterate.gradient(guide.residuals) + multipliers @ qcqp.curvatures() / units
    is_offered = (counts == 0) & (qcqp.upper > 0)
    chosen = counts > 0
    # Each kind has its own queue, since a subtotal or a cardinality constraint shifts its prices.
    kinds = 2 * qcqp.groups.labels + (qcqp.subtotal.members if qcqp.subtotal else 0)
    kinds = 2 * kinds + qcqp.cardinality.counted
    offered = np.flatnonzero(is_offered)
    offered = offered[ranking(-costs[offered].round(9))]
    offered = offered[np.argsort(kinds[offered], kind="stable")]
    places = np.arange(len(offered)) - np.searchsorted(kinds[offered], kinds[offered])
    chosen[offered[np.argsort(places, kind="stable")[:_NEWCOMERS]]] = True
    working = np.flatnonzero(chosen)
    return working[np.argsort(qcqp.groups.labels[working], kind="stable")]


def _slots(qcqp: QCQP, units: int, counts: Ints, working: Ints) -> tuple[Ints, Ints]:
    """Return the share of each unit that may move, and the slot of its partner."""
    if qcqp.separator is None:
        spare = counts - np.rint(qcqp.lower * units).astype(np.int64)
        pairs = Pairs(working, np.full(len(working), NO_PARTNER), spare[working])
    else:
        pairs = qcqp.separator.paired(counts, units)
    movable = pairs.counts if units <= _FEW_UNITS else np.minimum(pairs.counts, _MOVABLE)
    # The entry past the last share is the one that NO_PARTNER picks.
    positions = np.full(qcqp.size + 1, len(working))
    positions[working] = np.arange(len(working))
    first, second = (positions[side.repeat(movable)] for side in (pairs.first, pairs.second))
    if qcqp.separator is None:
        return first, np.empty(0, dtype=np.int64)
    slots = np.append(first, second)
    return slots, np.roll(np.arange(len(slots)), len(first))

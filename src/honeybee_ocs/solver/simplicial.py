"""Simplicial decomposition (von Hohenbalken 1977): a start for programs with many tight caps.

There nearly every share ends on a bound, and column generation would move them a few dozen at a
time. This mixes whole vertices instead: the best mixture's multipliers price the next vertex.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from honeybee_ocs.arrays import Floats
from honeybee_ocs.solver.certificate import Solution
from honeybee_ocs.solver.qcqp import QCQP, DenseMatrix, Iterate, Quadratic

# With fewer shares on their caps than this, column generation is as fast alone.
_MANY_CAPPED = 400
_MOST_VERTICES = 30
# The mixture is near enough once it differs from the next vertex in no more shares than this.
_FEW_UNDECIDED = 120


def mixed_start(qcqp: QCQP, start: Iterate, solve: Callable[[QCQP], Solution | None]) -> Iterate:
    """Improve on a feasible `start`. `solve` finds the best mixture, which is a tiny QCQP."""
    if (
        np.count_nonzero(start.shares >= qcqp.upper) - np.count_nonzero(qcqp.lower >= qcqp.upper)
        < _MANY_CAPPED
    ):
        return start
    linear = np.array([function.linear for function in qcqp.functions])
    vertices, products = [start.shares], [(qcqp.residuals(start.shares).jacobian - linear) / 2]
    weights: Floats = np.ones(1)
    for _ in range(_MOST_VERTICES):
        gradient = start.multipliers @ (2 * np.tensordot(weights, products, 1) + linear)
        vertices.append(qcqp.cheapest(gradient))
        if np.count_nonzero(vertices[-1] != start.shares) <= _FEW_UNDECIDED:
            break
        products.append((qcqp.residuals(vertices[-1]).jacobian - linear) / 2)
        basis = np.array(vertices)
        grams = np.einsum("vfs,ws->fvw", products, basis, optimize=True)
        functions = tuple(
            Quadratic(f.matrix and DenseMatrix((gram + gram.T) / 2), basis @ f.linear, f.constant)
            for f, gram in zip(qcqp.functions, grams, strict=True)
        )
        count = len(qcqp.objective)
        master = QCQP.over(np.zeros(len(basis), dtype=int), functions[0], *functions[count:])
        if (mixture := solve(replace(master, objective=functions[:count]))) is None:
            break
        weights, used = mixture.shares, basis[mixture.shares > 0]
        undecided = np.ptp(used, axis=0) > 0
        start = replace(mixture.iterate, shares=np.where(undecided, weights @ basis, used[0]))
    return start

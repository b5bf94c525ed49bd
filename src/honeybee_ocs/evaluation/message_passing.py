"""Approximate prediction error variances, by Gaussian belief propagation along the pedigree.

This is the method of information sources (Misztal and Wiggans 1988; Tier and Meyer 2004), for the
queen and worker effects together. Each colony tells its two parents what it knows from all other
sides. That is exact in a pedigree without loops and with known fixed effects.

A family is a queen with her workers, or a station or pool alone in the workers' place. Its 4 x 4
matrices are about the independent effects z of both.
"""

import numpy as np

from honeybee_ocs import progress
from honeybee_ocs.arrays import Floats
from honeybee_ocs.evaluation.equations import Equations

# A sweep carries information over one generation, and little of it gets further than this.
_SWEEPS = 4


def approximate_error_variances(equations: Equations) -> Floats:
    """Return the prediction error variance of each colony's u_R."""
    factors, root = equations.pedigree.kinship.factors, equations.variances.root
    graph, size, colonies = factors.graph, len(factors.variances), len(factors.queens)
    # In the arrays by entity, the last place stands for nobody.
    others = np.setdiff1d(np.arange(size), np.append(factors.queens, factors.workers))
    members = np.array(
        [np.append(factors.queens, -1 + 0 * others), np.append(factors.workers, others)]
    )
    parents = graph.parents[members[1]].T
    parents[0, :colonies] = graph.parents[factors.queens, 0]
    # How the queen and the workers take after each parent, and their own Mendelian sampling.
    loadings = np.zeros((2, members.shape[1], 2))
    loadings[:, :, 1], loadings[0, :colonies, 0] = graph.weights[members[1]], 1
    of_queen, of_workers = 2 * np.append(factors.variances, 0)[members]
    sampling = _spread(of_queen[:, None, None] * np.eye(2), loadings[0])
    sampling[:, 2:, 2:] += of_workers[:, None, None] * np.eye(2)
    from_records = np.zeros_like(sampling)
    from_records[:colonies] = _record_weights(equations)[:, None, None] * np.outer(root, root)

    posterior = 2 * np.append(factors.self_kinships, 0)[:, None, None] * np.eye(2)
    messages: Floats = np.zeros((2, members.shape[1], 2, 2))
    with progress.stage("Approximating reliabilities", _SWEEPS, " sweeps") as advance:
        for _ in range(_SWEEPS):
            # What a parent knows without this family's own message.
            cavities = _less(posterior[parents], messages)
            prior = sampling + sum(map(_spread, cavities, loadings))
            from_offspring = np.zeros_like(posterior)
            np.add.at(from_offspring, parents.ravel(), messages.reshape(-1, 2, 2))
            from_offspring[-1] = 0
            information = from_records.copy()
            information[:, :2, :2] += from_offspring[members[0]]
            information[:, 2:, 2:] += from_offspring[members[1]]
            gain = np.linalg.solve(np.eye(4) + information @ prior, information)
            errors = prior - prior @ gain @ prior
            posterior[members[0]], posterior[members[1]] = errors[:, :2, :2], errors[:, 2:, 2:]
            posterior[-1] = 0
            pairs = gain.reshape(-1, 2, 2, 2, 2)
            seen = np.einsum("pfa,faibj,pfb->pfij", loadings, pairs, loadings)
            messages = _less(seen, cavities)
            advance(1)
    total = root.sum(axis=0)
    return np.asarray(posterior[factors.workers] @ total @ total)


def _record_weights(equations: Equations) -> Floats:
    """Return 1 / the variance of each colony's mean record less that of its group mates."""
    records, variances, counts = (
        equations.records,
        equations.variances,
        np.maximum(equations.counts, 1),
    )
    groups = np.unique(records.levels[0], return_inverse=True)[1]
    _, cells, own = np.unique(
        groups * len(counts) + records.queens, return_inverse=True, return_counts=True
    )
    of_others = equations.colonies.T @ (1 - own[cells] / np.bincount(groups)[groups]) / counts
    noise = variances.var_permanent + variances.var_residual / counts
    return np.asarray(
        of_others / (noise * of_others + equations.colony_variances / counts * (1 - of_others))
    )


def _spread(covariances: Floats, loadings: Floats) -> Floats:
    """Return the covariance that a parent adds to a queen and her workers."""
    outer = loadings[:, :, None] * loadings[:, None, :]
    return np.asarray(outer[:, :, None, :, None] * covariances[:, None, :, None, :]).reshape(
        -1, 4, 4
    )


def _less(first: Floats, second: Floats) -> Floats:
    """Return (first^-1 - second)^-1 for stacks of 2 x 2 matrices, even if `first` is singular."""
    (a, b), (c, d) = np.moveaxis(np.eye(2) - first @ second, (-2, -1), (0, 1))
    inverse = np.moveaxis(np.array([[d, -b], [-c, a]]) / (a * d - b * c), (0, 1), (-2, -1))
    return np.asarray(inverse @ first)

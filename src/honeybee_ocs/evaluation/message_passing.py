"""Approximate prediction error variances, by Gaussian belief propagation along the pedigree.

This is the method of information sources (Misztal and Wiggans 1988; Tier and Meyer 2004), for the
queen and worker effects together. Each colony tells its two parents what it knows from all other
sides. That is exact in a pedigree without loops and with known fixed effects.

A family is a queen with her workers, or a station or pool alone in the workers' place. Its 4 x 4
matrices are about the independent effects z of both.
"""

from dataclasses import dataclass

import numpy as np

from honeybee_ocs import progress
from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.errors import SolverError
from honeybee_ocs.evaluation.equations import Equations
from honeybee_ocs.evaluation.model import QUEEN, WORKERS
from honeybee_ocs.pedigree.factors import Factors
from honeybee_ocs.pedigree.graph import UNKNOWN

# A sweep carries information over one generation, and little of it gets further than this. The
# sweeps are not run to convergence, and every result of this module is reported as approximate.
_SWEEPS = 4
# The queen's two effects and her workers' two, in the matrices of a family.
_OF_QUEEN, _OF_WORKERS = slice(0, 2), slice(2, 4)
# A family's first parent is the source of her queen, and the second that of the drones.
_DAM = 0


@dataclass(frozen=True, eq=False)
class _Families:
    """The colonies, and after them the stations, pools and means, whose queen is UNKNOWN.

    Attributes:
        queens, workers: Each family's two entities.
        parents: A row of entities for the first parents, and one for the second.
        loadings: By parent and family, the factors by which queen and workers take after it.
        sampling: The covariance of each family's own Mendelian sampling.
    """

    queens: Ints
    workers: Ints
    parents: Ints
    loadings: Floats
    sampling: Floats

    @classmethod
    def of(cls, factors: Factors) -> "_Families":
        colonies = slice(len(factors.queens))
        in_colonies = np.append(factors.queens, factors.workers)
        others = np.setdiff1d(np.arange(len(factors.variances)), in_colonies)
        queens = np.append(factors.queens, np.full(len(others), UNKNOWN))
        workers = np.append(factors.workers, others)

        # The workers' first parent is their own queen, so the family's is that of the queen.
        parents = factors.graph.parents[workers].T
        parents[_DAM, colonies] = factors.graph.parents[factors.queens, _DAM]
        loadings = np.zeros((2, len(workers), 2))
        loadings[:, :, WORKERS] = factors.graph.weights[workers]
        loadings[_DAM, colonies, QUEEN] = 1

        # The queen's own sampling reaches the workers in the same way as her dam's genes.
        # A mean that fills gaps is taken for a founder, since it tells little of any one member.
        variances = factors.variances.copy()
        variances[factors.means] = factors.self_kinships[factors.means]
        own_sampling = _by_entity(2 * variances)
        sampling = _spread(own_sampling[queens], loadings[_DAM])
        sampling[:, _OF_WORKERS, _OF_WORKERS] += own_sampling[workers]
        return cls(queens, workers, parents, loadings, sampling)


def approximate_error_variances(equations: Equations) -> Floats:
    """Return the prediction error variance of each colony's u_R."""
    factors = equations.pedigree.kinship.factors
    root = equations.variances.root
    families = _Families.of(factors)
    # A record is the queen's queen effect plus the workers' worker effect.
    record = np.append(root[QUEEN], root[WORKERS])
    weights = _record_weights(equations)
    from_records = np.zeros_like(families.sampling)
    from_records[: len(weights)] = weights[:, None, None] * np.outer(record, record)

    errors = _by_entity(2 * factors.self_kinships)
    messages: Floats = np.zeros((*families.parents.shape, 2, 2))
    with progress.stage("Approximating reliabilities", _SWEEPS, " sweeps") as advance:
        for _ in range(_SWEEPS):
            errors, messages = _sweep(families, from_records, errors, messages)
            advance(1)
    to_total = root.sum(axis=0)
    return np.asarray(errors[factors.workers] @ to_total @ to_total)


def _sweep(
    families: _Families, from_records: Floats, errors: Floats, messages: Floats
) -> tuple[Floats, Floats]:
    """Update each entity's error covariance, and the information that families send to parents."""
    # What is known of a family's parents without the family's own message.
    parent_errors = _without(errors[families.parents], messages)
    prior = families.sampling.copy()
    for covariances, loadings in zip(parent_errors, families.loadings, strict=True):
        prior += _spread(covariances, loadings)

    from_offspring = np.zeros_like(errors)
    np.add.at(from_offspring, families.parents.ravel(), messages.reshape(-1, 2, 2))
    from_offspring[UNKNOWN] = 0
    information = from_records.copy()
    information[:, _OF_QUEEN, _OF_QUEEN] += from_offspring[families.queens]
    information[:, _OF_WORKERS, _OF_WORKERS] += from_offspring[families.workers]

    try:
        gain = np.linalg.solve(np.eye(4) + information @ prior, information)
    except np.linalg.LinAlgError:
        raise SolverError(
            "The reliabilities cannot be approximated. Is var_residual far too small?"
        ) from None
    posterior = prior - prior @ gain @ prior
    new_errors = np.zeros_like(errors)
    new_errors[families.queens] = posterior[:, _OF_QUEEN, _OF_QUEEN]
    new_errors[families.workers] = posterior[:, _OF_WORKERS, _OF_WORKERS]
    new_errors[UNKNOWN] = 0

    # The indices are the parent p, the family f, its members a and b, and their effects i and j.
    by_member = gain.reshape(-1, 2, 2, 2, 2)
    of_parents = np.einsum("pfa,faibj,pfb->pfij", families.loadings, by_member, families.loadings)
    return new_errors, _without(of_parents, parent_errors)


def _record_weights(equations: Equations) -> Floats:
    """Return 1 / the variance of each colony's deviation from the others of its apiary-year."""
    records, variances = equations.records, equations.variances
    counts = np.maximum(equations.counts, 1)
    _, apiary_years, sizes = np.unique(
        records.apiary_years, return_inverse=True, return_counts=True
    )
    colony_in_apiary_year = apiary_years * len(counts) + records.queens
    _, cells, cell_sizes = np.unique(colony_in_apiary_year, return_inverse=True, return_counts=True)
    # The part of a record's apiary-year that other colonies make up, and its mean for each colony.
    others_by_record = 1 - cell_sizes[cells] / sizes[apiary_years]
    others = equations.colonies.T @ others_by_record / counts

    own_noise = variances.var_permanent + variances.var_residual / counts
    mates_noise = equations.colony_variances / counts
    return np.asarray(others / (own_noise * others + mates_noise * (1 - others)))


def _by_entity(variances: Floats) -> Floats:
    """Return a 2 x 2 matrix with each entity's variance, and a last one of zeros for UNKNOWN."""
    return np.asarray(np.append(variances, 0)[:, None, None] * np.eye(2))


def _spread(covariances: Floats, loadings: Floats) -> Floats:
    """Return the covariance that a parent adds to each family: a Kronecker product for each."""
    outer = loadings[:, :, None] * loadings[:, None, :]
    products = outer[:, :, None, :, None] * covariances[:, None, :, None, :]
    return np.asarray(products.reshape(-1, 4, 4))


def _without(first: Floats, second: Floats) -> Floats:
    """Return (first^-1 - second)^-1 for stacks of 2 x 2 matrices, even if `first` is singular.

    That is (I - first second)^-1 first, and Cramer's rule is the fastest way to this inverse.
    """
    (a, b), (c, d) = np.moveaxis(np.eye(2) - first @ second, (-2, -1), (0, 1))
    inverse = np.moveaxis(np.array([[d, -b], [-c, a]]) / (a * d - b * c), (0, 1), (-2, -1))
    return np.asarray(inverse @ first)

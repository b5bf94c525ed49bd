"""Where a trait's variances come from: the breeder, REML, or usual ratios scaled to the records."""

import math
from dataclasses import dataclass

import numpy as np

from honeybee_ocs.evaluation.model import UNKNOWN_VARIANCES, Records, Variances
from honeybee_ocs.evaluation.reduction import ReducedPedigree
from honeybee_ocs.evaluation.reml import Estimate, RemlError, reml
from honeybee_ocs.numerals import magnitude, rounded

GIVEN, REML, RATIOS = "given", "REML", "default ratios"

# As parts of a record's variance. The two heritabilities are those of honey yield (Bienefeld and
# Pirchner 1990). Their correlation was strongly negative there, and is taken as a milder -0.5.
_QUEEN = 0.15
_WORKER = 0.26
_RESIDUAL = 0.85
_CORRELATION = -0.5
# With repeated records, the genes make this part of the variance between colonies.
_GENETIC_PART = 0.3
# The variance within colonies is kept between these parts of a record's variance.
_LEAST_WITHIN = 0.05
_MOST_WITHIN = 0.95
# From this many repeats on, the defaults rest on the variance within colonies alone.
_PLENTY_OF_REPEATS = 40
# The product of the two genetic variances is at least this times a given covariance's square.
_ROOM_FOR_COVARIANCE = 1.2
# REML needs this many more colonies than fixed effects, and has to find a total genetic variance
# of this many standard errors. `validation/evaluation.py` measures what that rule keeps.
_LEAST_COLONIES = 150
_LEAST_EVIDENCE = 1.0
# More digits would mean nothing, and could differ between machines.
_DIGITS = 4
_GENETIC = {"var_queen", "var_worker", "covariance"}


@dataclass(frozen=True)
class Choice:
    """The variances that a trait is evaluated with.

    Attributes:
        given: Those that the breeder gave, with NaN for the others.
        variances: All of them.
        source: Where those that were not given come from.
        standard_errors: Those of REML's estimates, with NaN for the others.
        reason: Why default ratios stand in for REML, or "" if they do not.
    """

    given: Variances
    variances: Variances
    source: str
    standard_errors: Variances = UNKNOWN_VARIANCES
    reason: str = ""


def choose(pedigree: ReducedPedigree, records: Records, given: Variances) -> Choice:
    """Complete the variances that are NaN in `given`."""
    wanted = [name for name, value in given._asdict().items() if math.isnan(value)]
    if "var_permanent" in wanted and not records.are_repeated:
        wanted.remove("var_permanent")
    if not wanted:
        return Choice(given, Variances(*np.nan_to_num(given).tolist()), GIVEN)
    try:
        estimate = _trusted_estimate(pedigree, records, given, wanted)
    except RemlError as error:
        defaults = _rounded(_completed(given, _default_variances(records)))
        return Choice(given, _overridden(defaults, given), RATIOS, reason=str(error))
    variances = _overridden(_rounded(estimate.variances), given)
    return Choice(given, variances, REML, _rounded(estimate.standard_errors))


def _trusted_estimate(
    pedigree: ReducedPedigree, records: Records, given: Variances, wanted: list[str]
) -> Estimate:
    """Return REML's estimate, or raise a RemlError that says why there is none to rely on."""
    compared = min(records.n_colonies, records.degrees_of_freedom)
    if _GENETIC.intersection(wanted) and compared < _LEAST_COLONIES:
        raise RemlError(f"fewer than {_LEAST_COLONIES} colonies are compared")
    # With too few repeats to estimate a permanent effect, REML's model has none.
    if records.are_repeated:
        defaults = _default_variances(records)
    else:
        defaults = _for_single_records(records.variance)
    start = _overridden(_rounded(_completed(given, defaults)), given)
    estimate = reml(pedigree, records, start, wanted)
    if estimate.variances.total < _LEAST_EVIDENCE * estimate.error_of_total:
        raise RemlError("the estimate is smaller than its standard error")
    return estimate


def _default_variances(records: Records) -> Variances:
    """Scale the usual ratios to the records.

    A few repeats say little of the variance within colonies. So their weight rises along an
    S-shaped curve, from 0 without repeats to 1 with plenty, and no one record makes a leap.
    """
    for_single = _for_single_records(records.variance)
    if records.n_repeats == 0:
        return for_single
    plenty = min(records.n_repeats / _PLENTY_OF_REPEATS, 1)
    weight = plenty**2 * (3 - 2 * plenty)
    for_repeated = _for_repeated_records(records)
    blend = (1 - weight) * np.array(for_single) + weight * np.array(for_repeated)
    return Variances(*blend.tolist())


def _for_single_records(variance: float) -> Variances:
    """Split a record's variance by the usual ratios."""
    queen = _QUEEN * variance
    worker = _WORKER * variance
    return Variances(queen, worker, _CORRELATION * (queen * worker) ** 0.5, _RESIDUAL * variance)


def _for_repeated_records(records: Records) -> Variances:
    """Take the variance within colonies as the residual, and split that between colonies."""
    _, colonies, counts = np.unique(records.queens, return_inverse=True, return_counts=True)
    means = np.bincount(colonies, records.deviations) / counts
    within = np.sum((records.deviations - means[colonies]) ** 2) / records.n_repeats
    variance = records.variance
    residual = float(np.clip(within, _LEAST_WITHIN * variance, _MOST_WITHIN * variance))
    between = variance - residual
    # By the usual ratios, the genes make all of a record's variance that is not residual.
    genetic = _for_single_records(_GENETIC_PART * between / (1 - _RESIDUAL))
    return genetic._replace(var_residual=residual, var_permanent=(1 - _GENETIC_PART) * between)


def _completed(given: Variances, defaults: Variances) -> Variances:
    """Fill the gaps in `given` from the defaults, in such a way that G is valid."""
    filled = _overridden(defaults, given)
    product = filled.var_queen * filled.var_worker
    if math.isnan(given.covariance):
        return filled._replace(covariance=_CORRELATION * product**0.5)
    # A given covariance may need larger variances than the defaults.
    free = [name for name in ("var_queen", "var_worker") if math.isnan(getattr(given, name))]
    needed = _ROOM_FOR_COVARIANCE * given.covariance**2
    if not free or not 0 < product < needed:
        return filled
    growth = (needed / product) ** (1 / len(free))
    return filled._replace(**{name: growth * getattr(filled, name) for name in free})


def _overridden(found: Variances, given: Variances) -> Variances:
    """Return `found` with all variances that were given in place of its own."""
    return Variances(*np.where(np.isnan(given), found, given).tolist())


def _rounded(variances: Variances) -> Variances:
    """Keep four significant digits of each."""
    digits = [
        rounded(value, _DIGITS - 1 - magnitude(value)) if math.isfinite(value) else value
        for value in variances
    ]
    return Variances(*digits)

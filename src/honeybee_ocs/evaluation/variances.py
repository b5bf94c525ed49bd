"""Where a trait's variances come from: the breeder, REML, or usual ratios scaled to the records."""

from dataclasses import dataclass

import numpy as np

from honeybee_ocs.evaluation.model import UNKNOWN_VARIANCES, Records, Variances
from honeybee_ocs.evaluation.reduction import ReducedPedigree
from honeybee_ocs.evaluation.reml import reml
from honeybee_ocs.numerals import magnitude, rounded

GIVEN, REML, RATIOS = "given", "REML", "default ratios"

# As parts of a record's variance. The two heritabilities are those of honey yield (Bienefeld and
# Pirchner 1990). Their correlation was strongly negative there, and is taken as a milder -0.5.
_CORRELATION = -0.5
_QUEEN, _WORKER, _RESIDUAL = 0.15, 0.26, 0.85
# With repeated records, the genes make this part of the variance between colonies.
_GENETIC_PART = 0.3
# REML needs this many more colonies than fixed effects, and has to find a total genetic variance
# of this many standard errors. `validation/evaluation.py` measures what that rule keeps.
_LEAST_COLONIES, _LEAST_EVIDENCE = 150, 1.0
_DIGITS = 4
_TOTAL = np.array([1, 1, 2, 0, 0])


@dataclass(frozen=True)
class Choice:
    """The `source` is that of the variances that were not `given`; a `reason` says why not REML."""

    given: Variances
    variances: Variances
    source: str
    standard_errors: Variances = UNKNOWN_VARIANCES
    reason: str = ""


def choose(pedigree: ReducedPedigree, records: Records, given: Variances) -> Choice:
    """Complete the variances that are NaN in `given`."""
    wanted = np.isnan(given)
    wanted[-1] &= records.are_repeated
    if not wanted.any():
        return Choice(given, Variances(*np.nan_to_num(given).tolist()), GIVEN)
    usual = _rounded(_scaled_ratios(records, given), given)
    colonies = min(len(np.unique(records.queens)), records.degrees_of_freedom)
    if wanted[:3].any() and colonies < _LEAST_COLONIES:
        return Choice(
            given, usual, RATIOS, reason=f"fewer than {_LEAST_COLONIES} colonies are compared"
        )
    if (estimate := reml(pedigree, records, usual, np.flatnonzero(wanted))) is None:
        return Choice(given, usual, RATIOS, reason="the pedigree does not tell the variances apart")
    if estimate.variances.total < _LEAST_EVIDENCE * np.sqrt(_TOTAL @ estimate.covariances @ _TOTAL):
        return Choice(given, usual, RATIOS, reason="the genetic variance is lost in its own error")
    errors = np.where(wanted, np.sqrt(estimate.covariances.diagonal()), np.nan)
    return Choice(given, _rounded(estimate.variances, given), REML, _rounded(Variances(*errors)))


def _scaled_ratios(records: Records, given: Variances) -> Variances:
    between, residual, permanent = records.variance, _RESIDUAL * records.variance, 0.0
    if records.are_repeated:
        colonies = np.unique(records.queens, return_inverse=True)[1]
        means = np.bincount(colonies, records.deviations) / np.bincount(colonies)
        within = np.sum((records.deviations - means[colonies]) ** 2) / (len(colonies) - len(means))
        residual = float(np.clip(within, 0.05 * between, 0.95 * between))
        permanent = (1 - _GENETIC_PART) * (between - residual)
        between = _GENETIC_PART * (between - residual) / (1 - _RESIDUAL)
    queen, worker, _, residual, permanent = np.where(
        np.isnan(given), [_QUEEN * between, _WORKER * between, 0, residual, permanent], given
    ).tolist()
    if np.isnan(given.covariance):
        return Variances(queen, worker, _CORRELATION * (queen * worker) ** 0.5, residual, permanent)
    # A given covariance may need larger variances.
    unknown = np.isnan(given[:2])
    needed = max(1, 1.2 * given.covariance**2 / (queen * worker or 1)) ** (
        1 / max(1, unknown.sum())
    )
    queen, worker = np.where(unknown, needed, 1) * [queen, worker]
    return Variances(queen, worker, given.covariance, residual, permanent)


def _rounded(found: Variances, given: Variances | None = None) -> Variances:
    """Keep four digits. More would mean nothing, and could differ between machines."""
    short = [
        rounded(value, _DIGITS - 1 - magnitude(value)) if np.isfinite(value) else value
        for value in found
    ]
    return Variances(
        *(short if given is None else np.where(np.isnan(given), short, given).tolist())
    )

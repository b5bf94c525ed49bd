"""A plan in a few lines, for the screen and the report."""

import math
from collections.abc import Iterator

import numpy as np

from honeybee_ocs.analysis.changes import change_lines
from honeybee_ocs.arrays import ranking
from honeybee_ocs.errors import counted, listing
from honeybee_ocs.numerals import fixed, magnitude, rounded, rounded_up, significant
from honeybee_ocs.population.matings import DAM
from honeybee_ocs.selection.constraints.limits import GainBound
from honeybee_ocs.selection.matings import Pairing
from honeybee_ocs.selection.plan import Plan

_MOST_INBRED = 5
# Sisters are usually tested in groups of so many.
_USUAL_GROUP = 12
# The optimum is not certified beyond this.
_DECIMALS = 6
_NOT_MATCHED = "no plan from the candidates, within the bounds, does as well."


def summary(plan: Plan, with_matings: bool) -> Iterator[str]:
    """Yield the lines on the plan itself. The notes on its inputs are not among them."""
    yield from _parent_lines(plan)
    yield from _gain_lines(plan)
    yield from _kinship_lines(plan)
    yield from gap_sentences(plan)
    yield from cost_sentences(plan)
    yield from search_sentences(plan)
    yield from score_sentences(plan)
    if with_matings:
        yield from single_dam(plan)
    if with_matings or plan.given_matings or plan.options.max_inbreeding is not None:
        yield _inbreeding_line(plan.pairing)
    if plan.given_matings:
        yield from most_inbred(plan)
    yield from change_lines(plan)


def _inbreeding_line(pairing: Pairing) -> str:
    mean, at_random = pairing.mean_inbreeding, pairing.random_inbreeding
    compared = "" if at_random is None else f", {fixed(at_random, 4)} with random pairing"
    return f"Mean inbreeding of the new workers: {fixed(mean, 4)} with these matings{compared}."


def _parent_lines(plan: Plan) -> Iterator[str]:
    options = plan.options
    dams, one_b, four_a = np.count_nonzero(plan.counts, axis=1).tolist()
    yield (
        f"Queens used for {counted(options.n_new, 'new queen')}: {counted(dams, 'dam')}, "
        f"{counted(one_b, '1b-queen')}, {counted(four_a, '4a-queen')}."
    )
    n_open = plan.forecast.n_open
    if n_open or options.max_inseminations is not None:
        _, inseminated, at_stations = plan.counts.sum(axis=1).tolist()
        yield (
            f"Matings: {inseminated:,} by insemination, {at_stations:,} at stations, "
            f"{n_open:,} open."
        )
    queens = plan.generation.queens
    for queen in sorted(queens.stations):
        for name, _ in queens.stations[queen]:
            count = counted(plan.pairing.matings.sent_to(queen, name), "new queen")
            yield f"Station {name or 'without a name'} (4a-queen {queens.ids[queen]}): {count}."


def _gain_lines(plan: Plan) -> Iterator[str]:
    stats, forecast = plan.statistics, plan.forecast
    if plan.generation.queens.has_values:
        yield (
            f"Gain: {significant(plan.gain, flags='+')} (mean breeding value "
            f"{significant(stats['u_Pstar_curr'])} now, {significant(stats['u_Pstar_next'])} next)."
        )
    for trait, gain in plan.trait_gains.items():
        is_assumed = forecast.n_open and trait not in forecast.open_values
        note = ", if the open drones are of today's mean" if is_assumed else ""
        yield f"Gain in {trait}: {significant(gain, flags='+')}{note}."


def _kinship_lines(plan: Plan) -> Iterator[str]:
    options = plan.options
    weighted = "" if options.age_weights is None else ", weighted by age"
    for limit, reached in plan.rises.items():
        which = "" if limit.name == "delta_k" else f" ({limit.name})"
        yield (
            f"Kinship increase{which}{weighted}: {fixed(reached, 4)}% reached, "
            f"{significant(limit.allowed)}% allowed.{_losses(plan, limit.allowance(plan.forecast))}"
        )
    is_about_joint_rise = plan.score is not None or options.minimize_kinship
    if not plan.rises or (is_about_joint_rise and options.delta_k is None):
        losses = _losses(plan, plan.forecast.for_limits.allowance())
        yield f"Kinship increase{weighted}: {fixed(plan.limited_rise, 4)}%.{losses}"
    plainly = ["unweighted as in the paper"] if weighted else []
    if plan.generation.unbent is not None:
        plainly.append("with the matrices as given")
    if plainly:
        yield f"Kinship increase, {' and '.join(plainly)}: {fixed(plan.delta_k, 4)}%."


def _losses(plan: Plan, allowance: float) -> str:
    """Say how much of a rise in kinship is the allowance for lost colonies."""
    loss = plan.options.colony_loss
    if not loss:
        return ""
    return (
        f" Of that, {fixed(allowance, 4)} percentage points are the allowance for losing "
        f"{significant(100 * loss)}% of the colonies."
    )


def gap_sentences(plan: Plan) -> Iterator[str]:
    """Say how much of the plan rests on parents with a gap, if any of it does."""
    concerned, n_new = plan.n_from_gaps, plan.options.n_new
    if not concerned:
        return
    remedy = "--gaps exclude avoids such parents."
    if plan.generation.book.exclusion:
        remedy = "--gaps exclude keeps such parents only where you have asked for them."
    yield (
        f"{significant(100 * concerned / n_new, 3)}% of the new queens ({concerned:,} of "
        f"{n_new:,}) have a dam or a mate with a gap in the book. The kinship of those parents is "
        f"a guess, so the true rise may be higher than the one shown. {remedy}"
    )


def _objective(plan: Plan) -> str:
    return "delta_k" if plan.options.minimize_kinship else "gain"


def single_dam(plan: Plan) -> Iterator[str]:
    """Say how to spread a season that rests on one dam, if it is more than one group of sisters."""
    n_new, group = plan.options.n_new, plan.options.sister_group or _USUAL_GROUP
    dams = np.flatnonzero(plan.counts[DAM])
    if plan.score or len(dams) > 1 or n_new <= group:
        return
    dam = plan.generation.queens.ids[dams[0]]
    yield (
        f"All {n_new:,} new queens are daughters of queen {dam}, because "
        "the limit allows that. The whole season then rests on one colony, and on one estimate of "
        "her value. --max_dam spreads it over several."
    )


def cost_sentences(plan: Plan) -> Iterator[str]:
    """Say what each bound on gain costs: in the plan if that was searched for, or in its shares."""
    if plan.notes is None:
        return
    is_searched = plan.options.rounding == "optimal"
    for bound in plan.constraints:
        if not isinstance(bound, GainBound):
            continue
        cost = plan.notes.costs.get(bound.label)
        if cost is not None:
            verdict = f"binds, and costs {significant(cost, 3)} in {_objective(plan)}"
        elif is_searched:
            verdict = "does not bind: no better plan was found without it"
        else:
            verdict = "does not bind"
        when = "" if is_searched else "Before the shares are rounded to whole numbers, "
        yield f"{when}{bound.label} {verdict}."


def search_sentences(plan: Plan) -> Iterator[str]:
    """Say what is proven of the plan. A search for whole numbers speaks for its stations too."""
    if plan.notes is None:
        return
    rounding_gap, station_gap = plan.notes.rounding_gap, plan.notes.station_gap
    searched = "Whole numbers" if station_gap is None else "Choice of stations and whole numbers"
    if rounding_gap == 0:
        yield f"{searched}: proven optimal. No plan that keeps the rules is better."
    elif rounding_gap is not None:
        yield f"{searched}: the best plan found. {_at_most(plan, rounding_gap)}"
    elif station_gap == 0:
        yield "Choice of stations: proven optimal for the shares, which were then rounded."
    elif station_gap is not None:
        yield f"Choice of stations: the best found. {_at_most(plan, station_gap)}"


def _at_most(plan: Plan, gap: float) -> str:
    """Say how much a search can have missed. The gap is rounded up, so that it stays a bound."""
    bound = significant(rounded_up(gap, 1 - magnitude(gap)), 2)
    if plan.options.minimize_kinship:
        return f"If there is a better one, its rise in kinship is at most {bound} points lower."
    return f"If there is a better one, it gains at most {bound} more."


def score_sentences(plan: Plan) -> Iterator[str]:
    if plan.score is None:
        return
    has_values = plan.generation.queens.has_values
    if has_values:
        verdict = _NOT_MATCHED
        more = _lead(plan.score.more_gain)
        if more is not None:
            best = significant(plan.gain + more, flags="+")
            verdict = f"the optimum has {significant(more)} more gain ({best})."
        yield f"At the same rise in kinship, {verdict}"

    verdict = _NOT_MATCHED
    less = _lead(plan.score.less_kinship)
    if less is not None:
        best = fixed(plan.limited_rise - less, 4)
        verdict = (
            f"the optimum has {fixed(less, 4)} percentage points less rise in kinship ({best}%)."
        )
    yield f"{'At the same gain' if has_values else 'Gain aside'}, {verdict}"


def _lead(difference: float) -> float | None:
    """Return the optimum's lead, or None if there is no optimum or it falls behind."""
    if math.isnan(difference):
        return None
    lead = rounded(difference, _DECIMALS)
    return lead if lead >= 0 else None


def most_inbred(plan: Plan) -> Iterator[str]:
    matings, inbreeding = plan.pairing.matings, plan.pairing.inbreeding
    worst = []
    for row in ranking(inbreeding)[:_MOST_INBRED]:
        if rounded(inbreeding[row], 4) > 0:
            name = matings.name(row, plan.generation.queens.ids)
            worst.append(f"{name} {fixed(inbreeding[row], 4)}")
    if worst:
        yield f"Most inbred matings: {listing(list(dict.fromkeys(worst)))}."

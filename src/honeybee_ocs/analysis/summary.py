"""A plan in a few lines, for the screen and the report."""

import math
from collections.abc import Iterator

from honeybee_ocs.arrays import ranking
from honeybee_ocs.errors import counted, listing
from honeybee_ocs.numerals import fixed, rounded, significant
from honeybee_ocs.population.generation import PATHS
from honeybee_ocs.selection.constraints import GainBound
from honeybee_ocs.selection.plan import Plan

_MOST_INBRED = 5
# The optimum is not certified beyond this.
_DECIMALS = 6


def summary(plan: Plan, with_matings: bool) -> Iterator[str]:
    stats, options = plan.statistics, plan.options
    used = (("n_dam", "dam"), ("n_1b", "1b-queen"), ("n_4a", "4a-queen"))
    yield (
        f"Queens used for {counted(options.n_new, 'new queen')}: "
        f"{', '.join(counted(int(stats[column]), noun) for column, noun in used)}."
    )
    if plan.generation.queens.has_values:
        yield (
            f"Gain: {significant(plan.gain, flags='+')} (mean breeding value "
            f"{significant(stats['u_Pstar_curr'])} now, {significant(stats['u_Pstar_next'])} next)."
        )
    for trait, gain in plan.trait_gains.items():
        yield f"Gain in {trait}: {significant(gain, flags='+')}."
    yield from _kinship_lines(plan)
    yield from cost_sentences(plan)
    yield from search_sentences(plan)
    yield from score_sentences(plan)
    if with_matings or plan.given_matings or options.max_inbreeding is not None:
        yield (
            f"Mean inbreeding of the new workers: {fixed(plan.pairing.mean_inbreeding, 4)} with "
            f"these matings, {fixed(plan.pairing.random_inbreeding, 4)} with random pairing."
        )
    if plan.given_matings:
        yield from most_inbred(plan)


def _kinship_lines(plan: Plan) -> Iterator[str]:
    weighted = ", weighted by age" * (plan.options.age_weights is not None)
    for limit, reached in plan.rises.items():
        which = "" if limit.name == "delta_k" else f" ({limit.name})"
        yield (
            f"Kinship increase{which}{weighted}: {fixed(reached, 4)}% reached, {limit.allowed:g}% "
            "allowed."
        )
    if not plan.rises or (
        (plan.score or plan.options.minimize_kinship) and plan.options.delta_k is None
    ):
        yield f"Kinship increase{weighted}: {fixed(plan.limited_rise, 4)}%."
    if weighted:
        yield f"Kinship increase, unweighted as in the paper: {fixed(plan.delta_k, 4)}%."


def _objective(plan: Plan) -> str:
    return "delta_k" if plan.options.minimize_kinship else "gain"


def cost_sentences(plan: Plan) -> Iterator[str]:
    if plan.notes is None:
        return
    for bound in (limit for limit in plan.constraints if isinstance(limit, GainBound)):
        cost = plan.notes.costs.get(bound.label)
        verdict = (
            "does not bind"
            if cost is None
            else f"binds, and costs {significant(cost, 3)} in {_objective(plan)}"
        )
        yield f"{bound.label} {verdict}."


def search_sentences(plan: Plan) -> Iterator[str]:
    gaps = (plan.notes.station_gap, plan.notes.rounding_gap) if plan.notes else ()
    for search, gap in zip(("Choice of stations", "Whole numbers"), gaps, strict=False):
        if gap:
            yield (
                f"{search}: the best found, with a gap of {significant(gap, 2)} in "
                f"{_objective(plan)} to the bound."
            )
        elif gap is not None:
            yield f"{search}: proven optimal."


def score_sentences(plan: Plan) -> Iterator[str]:
    if plan.score is None:
        return
    more, less = (
        -1 if math.isnan(lead) else rounded(lead, _DECIMALS)
        for lead in (plan.score.more_gain, plan.score.less_kinship)
    )
    has_values, none = (
        plan.generation.queens.has_values,
        "no plan from the candidates, within the bounds, does as well.",
    )
    if has_values:
        best = significant(plan.gain + more, flags="+")
        verdict = f"the optimum has {significant(more)} more gain ({best})."
        yield f"At the same rise in kinship, {verdict if more >= 0 else none}"
    best = fixed(plan.limited_rise - less, 4)
    verdict = f"the optimum has {fixed(less, 4)} percentage points less rise in kinship ({best}%)."
    yield f"{'At the same gain' if has_values else 'Gain aside'}, {verdict if less >= 0 else none}"


def most_inbred(plan: Plan) -> Iterator[str]:
    ids, matings, inbreeding = (
        plan.generation.queens.ids,
        plan.pairing.matings,
        plan.pairing.inbreeding,
    )
    if worst := [
        f"{ids[matings.dams[at]]} x {ids[matings.mates[at]]} ({PATHS[matings.paths[at]]}) "
        f"{fixed(inbreeding[at], 4)}"
        for at in ranking(inbreeding)[:_MOST_INBRED]
        if rounded(inbreeding[at], 4) > 0
    ]:
        yield f"Most inbred matings: {listing(worst)}."

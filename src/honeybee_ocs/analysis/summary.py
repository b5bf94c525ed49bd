"""A plan in a few lines, for the screen."""

from collections.abc import Iterator

from honeybee_ocs.errors import counted
from honeybee_ocs.numerals import fixed, significant
from honeybee_ocs.selection.plan import Plan


def summary(plan: Plan, with_matings: bool) -> Iterator[str]:
    stats = plan.statistics
    used = (("n_dam", "dam"), ("n_1b", "1b-queen"), ("n_4a", "4a-queen"))
    yield (
        f"Queens used for {counted(plan.options.n_new, 'new queen')}: "
        f"{', '.join(counted(int(stats[column]), noun) for column, noun in used)}."
    )
    yield (
        f"Gain: {significant(plan.gain, flags='+')} (mean breeding value "
        f"{significant(stats['u_Pstar_curr'])} now, {significant(stats['u_Pstar_next'])} next)."
    )
    for limit, reached in plan.reached.items():
        which = "" if limit.name == "delta_k" else f" ({limit.name})"
        yield f"Kinship increase{which}: {fixed(reached, 4)}% reached, {limit.allowed:g}% allowed."
    yield from plan.notes.sentences() if plan.notes else ()
    if with_matings:
        yield (
            f"Mean inbreeding of the new workers: {fixed(plan.matings.mean_inbreeding, 4)} "
            f"with these matings, {fixed(plan.matings.random_inbreeding, 4)} with random "
            "pairing."
        )

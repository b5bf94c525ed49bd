"""`honeybee-ocs score`: a breeder's own plan, and its distance from the optimum."""

from argparse import Namespace

import honeybee_ocs as ocs
from honeybee_ocs.api import flags
from honeybee_ocs.cli import plan

_OUTPUTS = ("stats", "report")


def parser() -> flags.Parser:
    parser = flags.Parser(
        "score",
        f"--plan FILE --curr_gen FILE\n         {flags.KINSHIP_USAGE}",
        "Write stats.tsv for a plan of your own, and say how much more gain, or how much less\n"
        "kinship, the optimum has. Limits and bounds are checked, and hold for that optimum.",
        "example:\n  honeybee-ocs score --plan my_matings.csv --curr_gen curr_gen.tsv --pedigree "
        "pedigree.tsv",
    )
    flags.add_inputs(parser, with_plan=True)
    flags.add_plan_options(parser, with_rounding=False)
    plan.add_outputs(parser, *_OUTPUTS)
    return parser


def run(arguments: Namespace) -> list[str]:
    # The plan itself says how many new queens there are.
    options = flags.options(arguments, n_new=arguments.n_new or 1)
    from honeybee_ocs.api import by_flags
    from honeybee_ocs.api.planning import score_plan, write_plan
    from honeybee_ocs.cli import files

    with files.named_outputs(arguments, *(f"output_{role}" for role in _OUTPUTS)) as outputs:
        reader = by_flags.reader(arguments)
        generation, options = by_flags.read_season(arguments, options, reader)
        scored = score_plan(generation, arguments.plan, options, reader)
        if arguments.n_new is not None:
            _check_size(scored, arguments)
        paths = {role: outputs.get(f"--output_{role}") for role in _OUTPUTS}
        summary = write_plan(scored, **paths)
    return [*summary, files.wrote(outputs)]


def _check_size(scored: "ocs.Plan", arguments: Namespace) -> None:
    count = scored.contributions["n_dam"].sum()
    if count != arguments.n_new:
        raise ocs.InputError(
            f"{arguments.plan}: the plan has {count} new queens, but --N_N is "
            f"{arguments.n_new}. Leave --N_N out."
        )

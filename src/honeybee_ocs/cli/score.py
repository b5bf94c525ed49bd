"""`honeybee-ocs score`: a breeder's own plan, and its distance from the optimum."""

from argparse import Namespace

import honeybee_ocs as ocs
from honeybee_ocs.cli import arguments as flags
from honeybee_ocs.cli import plan
from honeybee_ocs.selection.options import Options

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
    options = flags.built(Options, Namespace(**vars(arguments) | {"n_new": arguments.n_new or 1}))
    from honeybee_ocs.api.planning import write_plan
    from honeybee_ocs.cli import files
    from honeybee_ocs.files.reader import SharedColumns

    with files.named_outputs(arguments, *(f"output_{role}" for role in _OUTPUTS)) as outputs:
        columns = SharedColumns(files.inputs(arguments)["columns"], calls=2)
        generation = files.generation(arguments, columns=columns)
        scored = ocs.score(
            generation, arguments.plan, options, columns=columns, encoding=arguments.encoding
        )
        if arguments.n_new and arguments.n_new != (count := scored.contributions["n_dam"].sum()):
            raise ocs.InputError(
                f"{arguments.plan}: the plan has {count} new queens, but --N_N is "
                f"{arguments.n_new}. Leave --N_N out."
            )
        summary = write_plan(scored, **{role: outputs.get(f"--output_{role}") for role in _OUTPUTS})
    return [*summary, files.wrote(outputs)]

"""`honeybee-ocs score`: a breeder's own plan, and its distance from the optimum."""

from argparse import Namespace

import honeybee_ocs as ocs
from honeybee_ocs.api.settings.table import SETTINGS
from honeybee_ocs.api.settings.values import Settings
from honeybee_ocs.cli import flags, plan

_OUTPUTS = {role: plan.OUTPUTS[role] for role in ("stats", "report")}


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
    flags.add_plan_options(parser, with_methods=False)
    group = parser.add_argument_group("outputs")
    for setting in (*_OUTPUTS.values(), SETTINGS["language"]):
        flags.add(group, setting)
    return parser


def run(arguments: Namespace) -> list[str]:
    settings = flags.settings_of(arguments)
    # The plan itself says how many new queens there are.
    options = settings.options(n_new=1)
    from honeybee_ocs.api import by_settings
    from honeybee_ocs.api.planning import score_plan, write_plan
    from honeybee_ocs.cli import files

    with files.named_outputs(settings, *_OUTPUTS.values()) as outputs:
        reader = by_settings.reader(settings)
        inputs = by_settings.generation_inputs(settings)
        generation, options = by_settings.generation(inputs, settings, options, reader)
        scored = score_plan(generation, settings["plan"], options, reader)
        if "N_N" in settings:
            _check_size(scored, settings)
        paths = {role: outputs.get(f"--output_{role}") for role in _OUTPUTS}
        summary = write_plan(scored, settings["language"], **paths)
    return [*summary, files.wrote(outputs)]


def _check_size(scored: "ocs.Plan", settings: Settings) -> None:
    count = scored.contributions["n_dam"].sum()
    if count != settings["N_N"]:
        raise ocs.InputError(
            f"{settings['plan']}: the plan has {count} new queens, but --N_N is "
            f"{settings['N_N']}. Leave --N_N out."
        )

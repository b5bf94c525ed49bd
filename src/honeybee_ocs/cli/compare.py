"""`honeybee-ocs compare`: classical selection against optimum contributions."""

from argparse import Namespace

import honeybee_ocs as ocs
from honeybee_ocs.api.settings import kinds
from honeybee_ocs.api.settings.table import Setting
from honeybee_ocs.cli import flags

_OUTPUT = flags.output("output", "file for the table", "comparison.tsv")
_NUMBERS_OF_PARENTS = (
    Setting("n_dam", kinds.positive(), "number of dams", "N_N/5"),
    Setting("n_1b", kinds.positive(), "number of 1b-queens", "N_N/12.5"),
    Setting("n_4a", kinds.positive(), "number of stations", "all 4a candidates, or --max_stations"),
)


def parser() -> flags.Parser:
    parser = flags.Parser(
        "compare",
        f"--N_N N --curr_gen FILE\n         {flags.KINSHIP_USAGE}",
        "Compare four classical strategies with optimum contribution selection (OCS).\n"
        "Families come from the pedigree, or from a dam column of curr_gen.",
        "example:\n  honeybee-ocs compare --N_N 500 --curr_gen curr_gen.tsv --pedigree "
        "pedigree.tsv --plot comparison.png",
    )
    flags.add_inputs(parser)
    flags.add_plan_options(parser, "limits of the OCS strategies (default 0.2 0.4)")
    group = parser.add_argument_group("classical strategies")
    for setting in _NUMBERS_OF_PARENTS:
        flags.add(group, setting)
    outputs = parser.add_argument_group("outputs")
    flags.add(outputs, _OUTPUT)
    flags.add(outputs, flags.PLOT)
    return parser


def run(arguments: Namespace) -> list[str]:
    settings = flags.settings_of(arguments)
    options = settings.options()
    parents = settings.picked("n_dam", "n_1b", "n_4a")
    from honeybee_ocs.cli import files

    with files.named_outputs(settings, _OUTPUT, flags.PLOT) as outputs:
        generation, options = files.load(settings, options)
        limits = flags.limit_list(arguments)
        table = ocs.compare(generation, options, limits, plot=outputs.get("--plot"), **parents)
        files.save(outputs["--output"], table)
    if not arguments.quiet:
        files.show(table, outputs)
    return [*files.notes(generation), files.wrote(outputs)]

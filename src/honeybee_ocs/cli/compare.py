"""`honeybee-ocs compare`: classical selection against optimum contributions."""

from argparse import Namespace

import honeybee_ocs as ocs
from honeybee_ocs.api import flags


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
    for flag, meaning in (
        ("--n_dam", "dams (default N_N/5)"),
        ("--n_1b", "1b-queens (default N_N/12.5)"),
        ("--n_4a", "stations (default: all 4a candidates, or --max_stations)"),
    ):
        group.add_argument(flag, type=flags.positive, metavar="N", help=meaning)
    flags.add_table_outputs(parser, "comparison.tsv")
    return parser


def run(arguments: Namespace) -> list[str]:
    options = flags.options(arguments)
    parents = flags.given(arguments, "n_dam", "n_1b", "n_4a")
    from honeybee_ocs.cli import files

    with files.named_outputs(arguments, "output", "plot") as outputs:
        generation, options = files.load(arguments, options)
        limits = flags.limit_list(arguments)
        table = ocs.compare(generation, options, limits, plot=outputs.get("--plot"), **parents)
        files.save(outputs["--output"], table)
    if not arguments.quiet:
        files.show(table, outputs)
    return [*files.notes(generation), files.wrote(outputs)]

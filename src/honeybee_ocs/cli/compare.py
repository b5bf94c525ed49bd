"""`honeybee-ocs compare`: classical selection against optimum contributions."""

from argparse import Namespace
from contextlib import suppress

from honeybee_ocs.cli import arguments as flags
from honeybee_ocs.cli.console import say
from honeybee_ocs.settings import plot_format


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


def run(parser: flags.Parser, arguments: Namespace) -> None:
    options = flags.plan_options(parser, arguments)
    from honeybee_ocs.cli.paths import Job
    from honeybee_ocs.files.text.writing import aligned_text, table_text

    job = Job.open(arguments, "output", "plot")
    from honeybee_ocs.analysis.classical import Parents
    from honeybee_ocs.analysis.comparison import compare

    comparison = compare(
        job.population, options, flags.limit_list(arguments), parser.built(Parents, arguments)
    )
    contents = {"--output": table_text(comparison.columns())}
    if arguments.plot:
        from honeybee_ocs.analysis.plots import comparison_chart

        contents["--plot"] = comparison_chart(job.population, options, comparison).saved(
            plot_format(arguments.plot)
        )
    job.outputs.write(contents)
    if not arguments.quiet:
        show = say if job.outputs.writes_to_standard_output else print
        with suppress(OSError):
            show(aligned_text(comparison.columns()))
    job.conclude(comparison.warnings, [], arguments.quiet)

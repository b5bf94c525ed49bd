"""`honeybee-ocs compare`: classical selection against optimum contributions."""

from argparse import Namespace
from contextlib import suppress

from honeybee_ocs.cli import arguments as flags
from honeybee_ocs.cli.console import conclude, say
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
    from honeybee_ocs.cli import paths
    from honeybee_ocs.files.formats import aligned_text, table_text

    named = paths.named(arguments, "output", "plot")
    outputs = paths.outputs(arguments, named)
    population = paths.population(arguments)
    from honeybee_ocs.analysis.classical import Parents
    from honeybee_ocs.analysis.comparison import compare

    comparison = compare(
        population, options, flags.limit_list(arguments), parser.built(Parents, arguments)
    )
    contents = {"--output": table_text(comparison.columns())}
    if arguments.plot:
        from honeybee_ocs.analysis.plots import comparison_chart

        contents["--plot"] = comparison_chart(population, options, comparison).saved(
            plot_format(arguments.plot)
        )
    outputs.write(contents)
    if not arguments.quiet:
        show = say if outputs.writes_to_standard_output else print
        with suppress(OSError):
            show(aligned_text(comparison.columns()))
    summary = [f"Wrote {', '.join(named.values())}."]
    conclude([*population.warnings, *comparison.warnings], summary, arguments.quiet)

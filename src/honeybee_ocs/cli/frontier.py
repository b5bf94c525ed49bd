"""`honeybee-ocs frontier`: the gain at every limit."""

from argparse import Namespace

from honeybee_ocs.cli import arguments as flags
from honeybee_ocs.errors import counted
from honeybee_ocs.numerals import significant
from honeybee_ocs.settings import plot_format


def parser() -> flags.Parser:
    parser = flags.Parser(
        "frontier",
        f"--N_N N --curr_gen FILE\n         {flags.KINSHIP_USAGE}",
        "Show how much gain each limit on rising kinship allows.",
        "example:\n  honeybee-ocs frontier --N_N 500 --curr_gen curr_gen.tsv --pedigree "
        "pedigree.tsv --plot frontier.png",
    )
    flags.add_inputs(parser)
    flags.add_plan_options(
        parser, "limits to try (default: 20, from the smallest reachable to no limit)"
    )
    flags.add_table_outputs(parser, "frontier.tsv")
    return parser


def run(parser: flags.Parser, arguments: Namespace) -> None:
    options = flags.plan_options(parser, arguments)
    from honeybee_ocs.cli.paths import Job
    from honeybee_ocs.files.text.writing import table_text

    job = Job.open(arguments, "output", "plot")
    from honeybee_ocs.analysis.frontier import trace

    frontier = trace(job.population, options, flags.limit_list(arguments))
    contents = {"--output": table_text(frontier.columns())}
    if arguments.plot:
        from honeybee_ocs.analysis.plots import Chart

        contents["--plot"] = Chart(frontier).saved(plot_format(arguments.plot))
    job.outputs.write(contents)
    first, last = frontier.points[0], frontier.points[-1]
    summary = [
        f"{counted(len(frontier.points), 'point')}, from a gain of "
        f"{significant(first.gain, flags='+')} at delta_k {first.delta_k:g} to "
        f"{significant(last.gain, flags='+')} at {last.delta_k:g}."
    ]
    job.conclude(frontier.warnings, summary, arguments.quiet)

"""The main job, which needs no subcommand."""

from argparse import Namespace
from collections.abc import Iterator
from typing import TYPE_CHECKING

from honeybee_ocs.cli import arguments as flags
from honeybee_ocs.errors import counted
from honeybee_ocs.numerals import fixed, significant

if TYPE_CHECKING:
    from honeybee_ocs.selection.planning import Outcome

_EPILOG = """\
example:
  honeybee-ocs --N_N 400 --delta_k 0.4 --curr_gen curr_gen.tsv \\
      --K_QQ K_QQ.tsv --K_RR K_RR.tsv --K_QR K_QR.tsv --K_WW K_WW.tsv

other commands, each with its own --help:
  honeybee-ocs kinship    write the four matrices from a pedigree
  honeybee-ocs frontier   the gain at every delta_k
  honeybee-ocs compare    classical selection against optimum contributions
  honeybee-ocs simulate   breed a simulated population

exit status: 0 done; 1 bad input, no solution or a failure; 2 wrong usage"""


def parser() -> flags.Parser:
    parser = flags.Parser(
        "",
        f"--N_N N --curr_gen FILE\n         {flags.KINSHIP_USAGE}",
        "Optimum contribution selection for honeybees: how often to use each queen as dam,\n"
        "1b-queen and 4a-queen, for the most gain under a limit on rising kinship.",
        _EPILOG,
    )
    flags.add_inputs(parser)
    flags.add_plan_options(parser)
    group = parser.add_argument_group("outputs")
    for flag, default, meaning in (
        (
            "--output_numbers",
            "optimum_contributions.tsv",
            "shares and counts (default %(default)s)",
        ),
        ("--output_stats", "stats.tsv", "statistics (default %(default)s)"),
        ("--output_matings", None, "also write who mates with whom, for the least inbreeding"),
        ("--output_report", None, "also write an HTML page for breeders"),
    ):
        group.add_argument(flag, default=default, metavar="FILE", help=meaning)
    return parser


def run(parser: flags.Parser, arguments: Namespace) -> None:
    options = flags.plan_options(parser, arguments)
    from honeybee_ocs.cli.paths import Job
    from honeybee_ocs.files.text.writing import table_text

    job = Job.open(arguments, "output_numbers", "output_stats", "output_matings", "output_report")
    from honeybee_ocs.selection.planning import plan

    outcome = plan(job.population, options)
    contents = {
        "--output_numbers": table_text(outcome.contribution_columns()),
        "--output_stats": table_text(outcome.statistics_columns()),
    }
    if "--output_matings" in job.wanted:
        contents["--output_matings"] = table_text(outcome.mating_columns())
    if "--output_report" in job.wanted:
        from honeybee_ocs.analysis.report import report

        contents["--output_report"] = report(outcome)
    job.outputs.write(contents)
    summary = _summary(outcome, "--output_matings" in job.wanted)
    job.conclude(outcome.warnings, summary, arguments.quiet)


def _summary(outcome: "Outcome", with_matings: bool) -> Iterator[str]:
    stats = outcome.statistics
    used = (("n_dam", "dam"), ("n_1b", "1b-queen"), ("n_4a", "4a-queen"))
    yield (
        f"Queens used for {counted(outcome.problem.options.n_new, 'new queen')}: "
        f"{', '.join(counted(int(stats[column]), noun) for column, noun in used)}."
    )
    yield (
        f"Gain: {significant(outcome.gain, flags='+')} (mean breeding value "
        f"{significant(stats['u_Pstar_curr'])} now, {significant(stats['u_Pstar_next'])} next)."
    )
    for name, allowed in outcome.problem.limits.items():
        which = "" if name == "delta_k" else f" ({name})"
        reached = outcome.reached[name]
        yield f"Kinship increase{which}: {fixed(reached, 4)}% reached, {allowed:g}% allowed."
    yield from outcome.search_notes
    if with_matings:
        yield (
            f"Mean inbreeding of the new workers: {fixed(outcome.matings.mean_inbreeding, 4)} "
            f"with these matings, {fixed(outcome.matings.random_inbreeding, 4)} with random "
            "pairing."
        )

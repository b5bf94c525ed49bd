"""The main job, which needs no subcommand."""

from argparse import Namespace
from typing import NamedTuple

from honeybee_ocs.api import flags
from honeybee_ocs.errors import R_ERROR_LINE, NoSolutionError, explanation_of
from honeybee_ocs.settings import MATRIX_ROLES


class _Output(NamedTuple):
    """A flag --output_ROLE. Without a default, the file is written only if it is asked for."""

    meaning: str
    default: str | None = None


_OUTPUTS = {
    "numbers": _Output("shares and counts (default %(default)s)", "optimum_contributions.tsv"),
    "stats": _Output("statistics (default %(default)s)", "stats.tsv"),
    "matings": _Output("also write who mates with whom, paired for low inbreeding"),
    "candidates": _Output("also write each candidate's value, rank, uses, kinship and shortfall"),
    "report": _Output("also write an HTML page for breeders"),
    "workbook": _Output("also write the plan as an .xlsx workbook"),
}

_FLAGS_OF_R = ("n_new", "delta_k", "curr_gen", *MATRIX_ROLES, "output_numbers", "output_stats")
_EPILOG = """\
example:
  honeybee-ocs --N_N 400 --delta_k 0.4 --curr_gen curr_gen.tsv \\
      --K_QQ K_QQ.tsv --K_RR K_RR.tsv --K_QR K_QR.tsv --K_WW K_WW.tsv

other commands, each with its own --help:
  honeybee-ocs season     evaluate and plan from a club's workbook, in one step
  honeybee-ocs pedigree   check a breeding book, and show its past rise in kinship
  honeybee-ocs evaluate   estimate breeding values from colony records
  honeybee-ocs kinship    write the four matrices from a pedigree
  honeybee-ocs frontier   the gain at every delta_k
  honeybee-ocs compare    classical selection against optimum contributions
  honeybee-ocs score      set a plan of your own against the optimum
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
    add_outputs(parser, *_OUTPUTS)
    return parser


def add_outputs(parser: flags.Parser, *roles: str) -> None:
    group = parser.add_argument_group("outputs")
    for role in roles:
        meaning, default = _OUTPUTS[role]
        group.add_argument(f"--output_{role}", default=default, metavar="FILE", help=meaning)


def run(arguments: Namespace) -> list[str]:
    options = flags.options(arguments)
    from honeybee_ocs.cli import files

    with files.named_outputs(arguments, *(f"output_{role}" for role in _OUTPUTS)) as outputs:
        generation, options = files.load(arguments, options)
        from honeybee_ocs.api.planning import optimize, write_plan

        paths = {role: outputs.get(f"--output_{role}") for role in _OUTPUTS}
        try:
            plan = optimize(generation, options)
        except NoSolutionError as error:
            if not _is_as_in_r(arguments):
                raise
            raise NoSolutionError("\n".join([R_ERROR_LINE, *explanation_of(error)])) from None
        summary = write_plan(plan, **paths)
    return [*summary, files.wrote(outputs)]


def _is_as_in_r(arguments: Namespace) -> bool:
    """Tell whether the run has only the R script's flags, and so fails with that script's line."""
    given = {
        name for name, value in vars(arguments).items() if value is not None and value is not False
    }
    return given <= {*_FLAGS_OF_R, "quiet", "warnings", "written"}

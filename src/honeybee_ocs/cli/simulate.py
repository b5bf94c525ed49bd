"""`honeybee-ocs simulate`: breed a simulated population."""

from argparse import Namespace

from honeybee_ocs.cli import arguments as flags
from honeybee_ocs.cli.console import conclude
from honeybee_ocs.numerals import fixed, significant
from honeybee_ocs.simulation.scheme import STRATEGIES, Scheme

_FILES = ("curr_gen", "pedigree", "history")


def parser() -> flags.Parser:
    parser = flags.Parser(
        "simulate",
        "--seed S --output_dir DIR",
        "Breed a simulated population, and write curr_gen.tsv, pedigree.tsv and history.tsv.\n"
        "The defaults are the setting of the paper's larger example.",
        "example:\n  honeybee-ocs simulate --seed 1 --output_dir simulated --strategy ocs "
        "--delta_k 0.4",
    )
    parser.add_argument(
        "--seed", type=int, required=True, metavar="S", help="the same seed gives the same files"
    )
    parser.add_argument(
        "--output_dir", required=True, metavar="DIR", help="made if it is not there"
    )
    group = parser.add_argument_group("population")
    for name, kind, meaning in (
        ("colonies", flags.positive, "new colonies a year"),
        ("years", flags.positive, "years of breeding"),
        ("var_queen", flags.number, "genetic variance of the queen effect"),
        ("var_worker", flags.number, "genetic variance of the worker effect"),
        ("covariance", flags.number, "genetic covariance of the two"),
        ("var_residual", flags.number, "residual variance"),
        ("n_drones", flags.positive, "drones per mating"),
        ("n_dpq", flags.positive, "queens per station"),
    ):
        metavar = "N" if kind is flags.positive else "X"
        group.add_argument(
            f"--{name}",
            type=kind,
            metavar=metavar,
            help=f"{meaning} (default {getattr(Scheme, name):g})",
        )
    group = parser.add_argument_group("selection")
    group.add_argument("--strategy", choices=STRATEGIES, help="default classical")
    group.add_argument(
        "--n_dam",
        type=flags.positive,
        metavar="N",
        help="classical dams a year (default colonies/5)",
    )
    group.add_argument(
        "--n_4a", type=flags.positive, metavar="N", help="stations a year (default colonies/25)"
    )
    group = parser.add_argument_group("with --strategy ocs")
    group.add_argument(
        "--delta_k",
        type=flags.number,
        metavar="PERCENT",
        help="allowed yearly rise of kinship (default 1.0)",
    )
    group.add_argument(
        "--ocs_from",
        type=flags.positive,
        metavar="YEAR",
        help="select classically before this year (default 4)",
    )
    flags.add_bounds(group)
    return parser


def run(parser: flags.Parser, arguments: Namespace) -> None:
    scheme = parser.built(Scheme, arguments)
    if arguments.seed < 0:
        parser.error(f"--seed must be 0 or more, not {arguments.seed}")
    from honeybee_ocs.files.output import Outputs, folder
    from honeybee_ocs.files.text.writing import table_text
    from honeybee_ocs.simulation.breeding import breed

    with folder(arguments.output_dir) as place:
        outputs = Outputs({role: place / f"{role}.tsv" for role in _FILES})
        result = breed(scheme, arguments.seed)
        outputs.write({role: table_text(getattr(result, role)) for role in _FILES})
    summary = [
        f"Simulated {scheme.years} years of {scheme.colonies:,} colonies. True mean breeding value "
        f"now {significant(result.history['u_true'][-1], 4)}, mean kinship "
        f"{fixed(result.history['kinship'][-1], 4)}.",
        f"Wrote {', '.join(f'{role}.tsv' for role in _FILES)} to {place}.",
    ]
    conclude(result.warnings, summary, arguments.quiet)

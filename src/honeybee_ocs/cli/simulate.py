"""`honeybee-ocs simulate`: breed a simulated population."""

from argparse import Namespace, _ArgumentGroup

import honeybee_ocs as ocs
from honeybee_ocs.api import flags
from honeybee_ocs.numerals import fixed, significant
from honeybee_ocs.simulation.scheme import PAIRINGS, STRATEGIES, Scheme

_FILES = ("curr_gen", "pedigree", "history", "records")


def parser() -> flags.Parser:
    parser = flags.Parser(
        "simulate",
        "--seed S --output_dir DIR",
        "Breed a simulated population, and write curr_gen.tsv, pedigree.tsv, history.tsv and\n"
        "records.tsv. The defaults are the setting of the paper's larger example.",
        "example:\n  honeybee-ocs simulate --seed 1 --output_dir simulated --strategy ocs "
        "--delta_k 0.4",
    )
    parser.add_argument(
        "--seed", type=int, required=True, metavar="S", help="the same seed gives the same files"
    )
    flags.add_output_dir(parser)
    group = parser.add_argument_group("population")
    _add_count(group, "colonies", "new colonies a year")
    _add_count(group, "years", "years of breeding")
    _add_variance(group, "var_queen", "genetic variance of the queen effect")
    _add_variance(group, "var_worker", "genetic variance of the worker effect")
    _add_variance(group, "covariance", "genetic covariance of the two")
    _add_variance(group, "var_residual", "residual variance")
    _add_count(group, "n_drones", "drones per mating")
    _add_count(group, "n_dpq", "queens per station")
    group = parser.add_argument_group("selection")
    group.add_argument("--strategy", choices=STRATEGIES, help="default classical")
    group.add_argument("--pairing", choices=PAIRINGS, help="of dams and mates (default random)")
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
    flags.add_age_weights(group)
    flags.add_bounds(group)
    return parser


def _add_count(group: _ArgumentGroup, name: str, meaning: str) -> None:
    text = f"{meaning} (default {getattr(Scheme, name)})"
    group.add_argument(f"--{name}", type=flags.positive, metavar="N", help=text)


def _add_variance(group: _ArgumentGroup, name: str, meaning: str) -> None:
    text = f"{meaning} (default {significant(getattr(Scheme, name))})"
    group.add_argument(f"--{name}", type=flags.number, metavar="X", help=text)


def run(arguments: Namespace) -> list[str]:
    scheme = flags.built(Scheme, arguments)
    from honeybee_ocs.cli import files

    with files.folder_outputs(arguments, *_FILES) as outputs:
        simulation = ocs.simulate(arguments.seed, scheme)
        for table, file in outputs.items():
            files.save(file, getattr(simulation, table))
    last = simulation.history.iloc[-1]
    return [
        f"Simulated {scheme.years} years of {scheme.colonies:,} colonies. True mean breeding value "
        f"now {significant(last.u_true, 4)}, mean kinship {fixed(last.kinship, 4)}.",
        files.wrote(outputs),
    ]

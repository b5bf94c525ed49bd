"""The flags that several commands share."""

import argparse
import re
from collections.abc import Callable
from dataclasses import fields
from typing import Any, NoReturn, TypeVar

from honeybee_ocs._version import __version__
from honeybee_ocs.errors import InputError
from honeybee_ocs.selection.options import ROUNDINGS, SOLVERS
from honeybee_ocs.settings import (
    DEFAULT_N_DPQ,
    DEFAULT_N_DRONES,
    MATRIX_ROLES,
    finite_number,
    plot_format,
    whole_number,
)

_Value = TypeVar("_Value")

KINSHIP_USAGE = "(--K_QQ FILE --K_RR FILE --K_QR FILE --K_WW FILE | --pedigree FILE)"


class Parser(argparse.ArgumentParser):
    """A parser with the flags and habits of every command."""

    def __init__(self, command: str, usage: str, description: str, epilog: str) -> None:
        super().__init__(
            prog=f"honeybee-ocs {command}".strip(),
            usage=f"%(prog)s {usage} [options]",
            description=description,
            epilog=epilog,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            # An abbreviation that works today could be ambiguous once a flag is added.
            allow_abbrev=False,
        )
        # R writes -0.0001 as -1e-04, which argparse would take for a flag.
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf|nan)", re.IGNORECASE)
        self.add_argument("--version", action="version", version=f"honeybee-ocs {__version__}")
        self.add_argument("--quiet", action="store_true", help="print only warnings and errors")

    def error(self, message: str) -> NoReturn:
        super().error(f"{message.rstrip('.')}. See {self.prog} --help.")


def given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Return the values of those of these flags that were given."""
    return {name: value for name in names if (value := getattr(arguments, name, None)) is not None}


def built(kind: type[_Value], arguments: argparse.Namespace) -> _Value:
    """Make a settings dataclass from the flags of the same names."""
    return kind(**given(arguments, *(field.name for field in fields(kind))))  # type: ignore[arg-type]


def _checked(check: Callable[[str, Any], _Value]) -> Callable[[str], _Value]:
    def convert(text: str) -> _Value:
        value: object = text
        for kind in (float, int):
            try:
                value = kind(text)
            except ValueError:
                break
        try:
            return check("the value", value)
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return convert


number = _checked(finite_number)
positive = _checked(whole_number)
count = _checked(lambda name, value: whole_number(name, value, least=0))


def number_list(text: str) -> list[float]:
    if re.fullmatch(r"-?0,\d+", text):
        raise argparse.ArgumentTypeError(
            f"write {text!r} with a decimal point, or as two values with a space"
        )
    return [number(part) for part in text.split(",")]


def _assignment(text: str) -> tuple[str, str]:
    name, _, value = map(str.strip, text.partition("="))
    if not (name and value):
        raise argparse.ArgumentTypeError(f"write it as in queen=ID, not {text!r}")
    return name, value


def _gain_bound(text: str) -> tuple[str, float]:
    trait, _, value = text.rpartition("=")
    return trait.strip(), number(value)


def _plot_path(text: str) -> str:
    _checked(lambda _, path: plot_format(str(path)))(text)
    return text


def add_inputs(parser: Parser, with_plan: bool = False) -> None:
    group = parser.add_argument_group("inputs")
    if with_plan:
        text = "table of dam, mate, path, n; or of queen, n_dam, n_1b, n_4a"
        group.add_argument("--plan", required=True, metavar="FILE", help=text)
    text = argparse.SUPPRESS if with_plan else "new queens to rear"
    group.add_argument(
        "--N_N", dest="n_new", type=positive, required=not with_plan, metavar="N", help=text
    )
    group.add_argument(
        "--curr_gen",
        required=True,
        metavar="FILE",
        help="table of queen, survival, dam_cand, one_b_cand, four_a_cand, u_Q, u_R",
    )
    meanings = (
        "queens",
        "replacement queens",
        "queens (rows) and replacement queens",
        "worker groups",
    )
    for role, meaning in zip(MATRIX_ROLES, meanings, strict=True):
        group.add_argument(f"--{role}", metavar="FILE", help=f"kinships between {meaning}")
    group.add_argument(
        "--relationship", action="store_true", help="the matrices hold relationships; halve them"
    )
    add_pedigree(group, required=False)
    group.add_argument(
        "--estimate_u_Q",
        action="store_true",
        help="fill in a missing u_Q from u_R and the kinships",
    )
    add_reading(parser)


def add_pedigree(group: argparse._ArgumentGroup, required: bool) -> None:
    group.add_argument(
        "--pedigree",
        required=required,
        metavar="FILE",
        help="table of queen, dam and optionally one_b, four_a, year, station, n_drones, n_dpq"
        + ("" if required else "; replaces the four matrices"),
    )
    for flag, meaning, default in (
        ("--n_drones", "drones per mating", DEFAULT_N_DRONES),
        ("--n_dpq", "queens per station", DEFAULT_N_DPQ),
    ):
        text = f"{meaning} where the pedigree gives none (default {default})"
        group.add_argument(flag, type=positive, metavar="N", help=text)


def add_reading(parser: Parser) -> None:
    group = parser.add_argument_group("reading your own files")
    group.add_argument(
        "--column",
        type=_assignment,
        action="append",
        metavar="NAME=HEADER",
        help="our column NAME is your HEADER; A+B joins columns into one ID (repeatable)",
    )
    group.add_argument(
        "--unknown",
        action="append",
        metavar="WORD",
        help="another word for an unknown parent or value (repeatable)",
    )
    group.add_argument(
        "--encoding", metavar="NAME", help="of files that are not UTF-8, such as cp1250"
    )


def add_bounds(group: argparse._ArgumentGroup) -> None:
    group.add_argument("--max_dam", type=positive, metavar="N", help="most daughters of one queen")
    group.add_argument(
        "--max_1b", type=count, metavar="N", help="most inseminations from one queen"
    )
    group.add_argument("--max_4a", type=count, metavar="N", help="most matings at one station")
    group.add_argument(
        "--max_stations", type=count, metavar="M", help="use only the best M stations"
    )


def add_age_weights(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--age_weights",
        type=number_list,
        metavar="W,W,...",
        help="how much colonies count in the limit, youngest first, such as 1,1,0.5",
    )


def add_plan_options(
    parser: Parser, several_limits: str | None = None, with_rounding: bool = True
) -> None:
    """Add the flags of `Options`. With `several_limits` as its help, --delta_k takes a list."""
    group = parser.add_argument_group("limit and goal")
    if several_limits:
        group.add_argument(
            "--delta_k",
            dest="limits",
            type=number_list,
            nargs="+",
            action="extend",
            metavar="PERCENT",
            help=several_limits,
        )
    else:
        text = "allowed rise of the mean kinship (default 1.0; FAO's 1%% a generation is about 0.4)"
        group.add_argument("--delta_k", type=number, metavar="PERCENT", help=text)
    alone = "" if several_limits else "; replaces the default of --delta_k"
    for flag, whom in (("--delta_k_Q", "queens"), ("--delta_k_R", "replacement queens")):
        group.add_argument(
            flag, type=number, metavar="PERCENT", help=f"limit for the {whom} alone{alone}"
        )
    group.add_argument(
        "--weight_R",
        type=number,
        metavar="W",
        help="maximise (1-W) u_Q_next + W u_R_next (default 0.5)",
    )
    group.add_argument(
        "--station_size",
        type=positive,
        metavar="Z",
        help="drone-producing queens at each new station (default: infinitely many)",
    )
    add_age_weights(group)
    group.add_argument(
        "--minimize_kinship",
        action="store_true",
        help="seek the least kinship; needs no breeding values",
    )
    for flag, end in (("--min_gain", "least"), ("--max_gain", "most")):
        text = f"{end} gain in u_Q_TRAIT and u_R_TRAIT, or in the main value (repeatable)"
        group.add_argument(flag, type=_gain_bound, action="append", metavar="[TRAIT=]X", help=text)
    group = parser.add_argument_group("what can be carried out")
    add_bounds(group)
    group.add_argument(
        "--fixed_matings", metavar="FILE", help="table of dam, mate, path, n that are promised"
    )
    if not several_limits:
        text = "most inbreeding of the workers of any one mating, such as 0.1"
        group.add_argument("--max_inbreeding", type=number, metavar="F", help=text)
    if not with_rounding:
        return
    group.add_argument(
        "--rounding",
        choices=ROUNDINGS,
        help="default sainte-lague; only optimal is sure to keep the limit",
    )
    group.add_argument(
        "--solver",
        choices=SOLVERS,
        help="default working-set; whole solves the paper's stacked problem in one piece",
    )


def add_table_outputs(parser: Parser, default: str) -> None:
    group = parser.add_argument_group("outputs")
    group.add_argument("--output", default=default, metavar="FILE", help="default %(default)s")
    add_plot(group)


def add_plot(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--plot", type=_plot_path, metavar="FILE", help="also draw it: .png, .svg or .pdf"
    )


def add_output_dir(group: argparse._ActionsContainer) -> None:
    group.add_argument("--output_dir", required=True, metavar="DIR", help="made if it is not there")


def limit_list(arguments: argparse.Namespace) -> list[float] | None:
    return arguments.limits and [limit for part in arguments.limits for limit in part]

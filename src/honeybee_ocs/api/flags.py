"""The flags that several commands share, and that a workbook's sheet of settings has too."""

import argparse
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields
from functools import partial
from typing import Any, NoReturn, TypeAlias, TypeVar

from honeybee_ocs._version import __version__
from honeybee_ocs.errors import InputError, UsageError
from honeybee_ocs.selection.options import (
    ROUNDINGS,
    SOLVERS,
    Options,
    for_groups,
    replaced_by_groups,
)
from honeybee_ocs.settings import (
    AVERAGE,
    DEFAULT_N_DPQ,
    DEFAULT_N_DRONES,
    GAP_RULES,
    UNRELATED,
    finite_number,
    may_be_thousands,
    month_number,
    plot_format,
    whole_number,
)

_Value = TypeVar("_Value")
Group: TypeAlias = argparse._ActionsContainer

KINSHIP_USAGE = "(--K_QQ FILE --K_RR FILE --K_QR FILE --K_WW FILE | --pedigree FILE)"

_MATRIX_MEANINGS = {
    "K_QQ": "kinships between queens",
    "K_RR": "kinships between replacement queens",
    "K_QR": "kinships between queens (rows) and replacement queens",
    "K_WW": "kinships between worker groups",
}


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
        self.register("action", None, _OneValue)
        self.add_argument("--version", action="version", version=f"honeybee-ocs {__version__}")
        self.add_argument("--quiet", action="store_true", help="print only warnings and errors")
        self.set_defaults(warnings=(), written={})

    def flags(self) -> dict[str, argparse.Action]:
        """Return each flag by its name without the dashes."""
        named = (action for action in self._actions if action.option_strings)
        return {action.option_strings[-1].removeprefix("--"): action for action in named}

    def error(self, message: str) -> NoReturn:
        super().error(f"{message.rstrip('.')}. See {self.prog} --help.")


class _OneValue(argparse.Action):
    """Stores a flag's last value, and adds to `warnings` where that may not be what was meant.

    It converts the value itself, so that it sees the text. That is kept in `written`.
    """

    def __init__(self, *arguments: Any, type: Callable[[str], Any] = str, **named: Any) -> None:
        super().__init__(*arguments, **named)
        self.convert = type

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        text: Any,
        flag: str | None = None,
    ) -> None:
        try:
            value = self.convert(text)
        except argparse.ArgumentTypeError as error:
            raise argparse.ArgumentError(self, str(error)) from None
        except ValueError:
            raise argparse.ArgumentError(self, f"write a whole number, not {text!r}") from None
        if flag in namespace.written and getattr(namespace, self.dest) != value:
            namespace.warnings += (
                f"{flag} {namespace.written[flag]} has no effect: {flag} takes one value, and "
                f"only the last, {text}, is used.",
            )
        if self.convert in (positive, count) and may_be_thousands(text):
            namespace.warnings += (
                f"{flag} {text} is taken as {value}. Write {value} to confirm that, or "
                f"{1000 * value} without a separator.",
            )
        namespace.written = namespace.written | {flag: text}
        setattr(namespace, self.dest, value)


def given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Return the values of those of these flags that were given."""
    values = {name: getattr(arguments, name, None) for name in names}
    return {name: value for name, value in values.items() if value is not None}


def built(kind: type[_Value], arguments: argparse.Namespace, **instead: Any) -> _Value:
    """Make a settings dataclass from the flags of the same names, or from values `instead`."""
    names = [field.name for field in fields(kind)]  # type: ignore[arg-type]
    return kind(**(given(arguments, *names) | instead))


def options(arguments: argparse.Namespace, **instead: Any) -> Options:
    """Make the options of a plan. The quotas, and the size of --groups, wait for their files."""
    if arguments.groups is None:
        if arguments.n_new is None and "n_new" not in instead:
            raise UsageError("the following arguments are required: --N_N")
        return built(Options, arguments, quotas=(), **instead)
    for name in ("quotas", "fixed_matings"):
        if getattr(arguments, name) is not None:
            raise replaced_by_groups(name)
    return for_groups(built(Options, arguments, quotas=(), n_new=arguments.n_new or 1))


def limit_list(arguments: argparse.Namespace) -> list[float] | None:
    """Return all limits of a --delta_k that takes several, be they joined by commas or spaces."""
    if arguments.limits is None:
        return None
    return [limit for part in arguments.limits for limit in part]


def _number_or_text(text: str) -> object:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text


def _checked(check: Callable[..., _Value], *arguments: Any) -> _Value:
    """Call one of the API's checks, and let argparse name the flag if it refuses."""
    try:
        return check(*arguments)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def number(text: str) -> float:
    return _checked(finite_number, "the value", _number_or_text(text))


def positive(text: str) -> int:
    return _checked(whole_number, "the value", _number_or_text(text))


def count(text: str) -> int:
    return _checked(partial(whole_number, least=0), "the value", _number_or_text(text))


def month(text: str) -> int:
    return _checked(month_number, "the value", _number_or_text(text))


def _share(text: str) -> float:
    if text.endswith("%"):
        raise argparse.ArgumentTypeError(f"write a share, such as 0.25 for 25%, not {text!r}")
    return number(text)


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


def _trait_and_number(text: str) -> tuple[str, float]:
    trait, _, value = text.rpartition("=")
    return trait.strip(), number(value)


def takes_number(flag: argparse.Action) -> bool:
    """Tell whether a flag's value is, or ends in, one number that may have decimals."""
    convert = flag.convert if isinstance(flag, _OneValue) else flag.type
    return convert in (number, _share, _trait_and_number)


def _plot_path(text: str) -> str:
    _checked(plot_format, text)
    return text


def add_file(group: Group, flag: str, meaning: str, required: bool = False) -> None:
    """Add a flag that names an input file."""
    group.add_argument(flag, required=required, metavar="FILE", help=meaning)


def add_inputs(parser: Parser, with_plan: bool = False) -> None:
    """Add the flags that name the generation. A plan to be scored takes the place of --N_N."""
    group = parser.add_argument_group("inputs")
    if with_plan:
        meaning = "table of dam, mate, path, n; or of queen, n_dam, n_1b, n_4a"
        add_file(group, "--plan", meaning, required=True)
    _add_n_new(group, is_hidden=with_plan)
    meaning = "table of queen, survival, dam_cand, one_b_cand, four_a_cand, u_Q, u_R"
    add_file(group, "--curr_gen", meaning, required=True)
    for role, meaning in _MATRIX_MEANINGS.items():
        add_file(group, f"--{role}", meaning)
    group.add_argument(
        "--relationship", action="store_true", help="the matrices hold relationships; halve them"
    )
    group.add_argument(
        "--make_definite",
        action="store_true",
        help="bend the matrices even if they are far from positive semi-definite",
    )
    add_pedigree(group, required=False)
    _add_stations(group)
    group.add_argument(
        "--estimate_u_Q",
        action="store_true",
        help="fill in a missing u_Q from u_R and the kinships; a queen who is no candidate may "
        "lack both",
    )
    add_reading(parser)


def _add_n_new(group: Group, is_hidden: bool = False) -> None:
    meaning = argparse.SUPPRESS if is_hidden else "new queens to rear; not needed with --groups"
    group.add_argument("--N_N", dest="n_new", type=positive, metavar="N", help=meaning)


def add_pedigree(group: Group, required: bool, usual_gaps: str = UNRELATED) -> None:
    meaning = (
        "table of queen, dam and optionally one_b, four_a, year, station, n_drones, n_dpq, "
        "breeder, died"
    )
    add_file(group, "--pedigree", meaning, required)
    group.add_argument(
        "--n_drones",
        type=positive,
        metavar="N",
        help=f"drones per mating where the pedigree gives none (default {DEFAULT_N_DRONES})",
    )
    group.add_argument(
        "--n_dpq",
        type=positive,
        metavar="N",
        help=f"queens per station where the pedigree gives none (default {DEFAULT_N_DPQ})",
    )
    group.add_argument(
        "--gaps",
        choices=GAP_RULES,
        help="an unknown dam or mating is unrelated, or the average of that year's known ones; "
        f"exclude is as average, and takes no parent with such a gap (default {usual_gaps})",
    )


def add_records(group: Group, required: bool) -> None:
    add_file(
        group,
        "--records",
        "table of queen, optionally apiary and year (of the test), and a column per trait",
        required,
    )
    add_file(
        group,
        "--traits",
        "table of trait, weight and optionally missing (a code for not tested), combine (sum or "
        "repeat), var_queen, var_worker, covariance, var_residual, var_permanent "
        "(default: all numeric columns, equally)",
    )
    group.add_argument(
        "--fixed",
        action="append",
        metavar="COLUMN",
        help="another factor to correct for, such as the scorer (repeatable)",
    )
    group.add_argument(
        "--covariate",
        action="append",
        metavar="COLUMN",
        help="a measurement to correct for by regression, such as spring strength (repeatable)",
    )
    group.add_argument(
        "--season_start",
        type=month,
        metavar="MONTH",
        help="month in which a test year begins, such as 7 where a summer spans New Year "
        "(default 1)",
    )


def add_current_queens(parser: Parser) -> Group:
    group = parser.add_argument_group("who is in curr_gen (a pedigree may add died and breeder)")
    group.add_argument(
        "--season",
        type=positive,
        metavar="YEAR",
        help="year in which the new queens are reared (default: the one after the last birth)",
    )
    group.add_argument(
        "--candidates",
        choices=("age", "tested"),
        help="default age; tested makes every living, tested queen a candidate for everything",
    )
    add_file(group, "--curr_gen", "table of queen, survival and the three *_cand (default: by age)")
    _add_stations(group)
    return group


def _add_stations(group: Group) -> None:
    add_file(
        group,
        "--stations",
        "table of the stations on offer: four_a and optionally station, places, u_R, parent_only",
    )


def add_reading(parser: Parser) -> None:
    group = parser.add_argument_group("reading your own files")
    group.add_argument(
        "--column",
        type=_assignment,
        action="append",
        metavar="NAME=HEADER",
        help="our column NAME is your HEADER; A+B joins columns into one ID. NAME=none: there is "
        "no such column. unused=HEADER: do not read it. pedigree_sheet=SHEET: read that table "
        "from this sheet, or from several as in 2023+2024; likewise curr_gen_sheet, records_sheet, "
        "traits_sheet, matings_sheet, quotas_sheet, groups_sheet and stations_sheet (repeatable)",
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


def add_bounds(group: Group) -> None:
    _add_most_daughters(group)
    _add_most_matings(group)


def _add_most_daughters(group: Group) -> None:
    group.add_argument("--max_dam", type=positive, metavar="N", help="most daughters of one queen")


def _add_most_matings(group: Group) -> None:
    group.add_argument(
        "--max_1b", type=count, metavar="N", help="most inseminations from one queen"
    )
    group.add_argument("--max_4a", type=count, metavar="N", help="most matings at one station")
    group.add_argument(
        "--max_stations", type=count, metavar="M", help="use only the best M of the 4a candidates"
    )


def add_age_weights(group: Group) -> None:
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
    _add_limits(parser.add_argument_group("the limit on rising kinship"), several_limits)
    _add_goal(parser.add_argument_group("the goal"))
    _add_rearing(parser.add_argument_group("rearing the new queens"))
    _add_mating(parser.add_argument_group("mating them"))
    if with_rounding:
        _add_methods(parser.add_argument_group("methods"))


def _add_rearing(group: Group) -> None:
    add_file(
        group,
        "--groups",
        "table of n and optionally breeder, dam, mate: the sister groups that members rear, and "
        "the parents that each can have",
    )
    group.add_argument(
        "--sister_group",
        type=positive,
        metavar="G",
        help="rear and mate them in groups of G sisters; the standard for testing is at least 12",
    )
    add_file(group, "--quotas", "table of breeder, n: the daughters of each breeder's dams")
    _add_most_daughters(group)


def _add_mating(group: Group) -> None:
    group.add_argument(
        "--max_inbreeding",
        type=_share,
        metavar="F",
        help="most inbreeding of the workers of any one mating, such as 0.0625",
    )
    group.add_argument(
        "--open_matings", type=count, metavar="M", help="M of the new queens mate freely"
    )
    group.add_argument(
        "--open_value",
        type=_trait_and_number,
        action="append",
        metavar="[TRAIT=]U",
        help="breeding value of their drones (default: today's mean u_Q, or in season that of an "
        "unknown parent; repeatable)",
    )
    group.add_argument(
        "--max_inseminations", type=count, metavar="M", help="most inseminations in all"
    )
    _add_most_matings(group)
    group.add_argument(
        "--station_size",
        type=positive,
        metavar="Z",
        help="drone-producing queens at each new station (default: infinitely many)",
    )
    add_file(group, "--fixed_matings", "table of dam, mate, path, n that are promised")


def _add_limits(group: Group, several_limits: str | None) -> None:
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
        group.add_argument(
            "--delta_k",
            type=number,
            metavar="PERCENT",
            help="allowed rise of the mean kinship (default 1.0; FAO's 1%% a generation is about "
            "0.4)",
        )
    note = "" if several_limits else "; replaces the default of --delta_k"
    group.add_argument(
        "--delta_k_Q", type=number, metavar="PERCENT", help=f"limit for the queens alone{note}"
    )
    group.add_argument(
        "--delta_k_R",
        type=number,
        metavar="PERCENT",
        help=f"limit for the replacement queens alone{note}",
    )
    group.add_argument(
        "--colony_loss",
        type=_share,
        metavar="SHARE",
        help="allow for this share of colonies being lost by next year, such as 0.25",
    )
    add_age_weights(group)


def _add_goal(group: Group) -> None:
    group.add_argument(
        "--weight_R",
        type=number,
        metavar="W",
        help="maximise (1-W) u_Q_next + W u_R_next (default 0.5; the paper suggests 1 where all "
        "mating is at stations)",
    )
    group.add_argument(
        "--minimize_kinship",
        action="store_true",
        help="seek the least kinship; needs no breeding values",
    )
    for flag, end in (("--min_gain", "least"), ("--max_gain", "most")):
        group.add_argument(
            flag,
            type=_trait_and_number,
            action="append",
            metavar="[TRAIT=]X",
            help=f"{end} gain in u_Q_TRAIT and u_R_TRAIT, or in the main value (repeatable)",
        )


def _add_methods(group: Group) -> None:
    group.add_argument(
        "--rounding",
        choices=ROUNDINGS,
        help="default sainte-lague, as in the R script, or optimal with any groups; hamilton "
        "takes the largest remainders; only optimal is sure to keep the limit",
    )
    group.add_argument(
        "--solver",
        choices=SOLVERS,
        help="default working-set; whole solves the paper's stacked problem in one piece",
    )


def add_season_settings(parser: Parser) -> None:
    """Add the flags of `evaluate` and of the main job that a season from a pedigree can have."""
    group = parser.add_argument_group(
        "inputs and outputs (tables default to the workbook's sheets)"
    )
    add_pedigree(group, required=False, usual_gaps=AVERAGE)
    add_records(group, required=False)
    _add_n_new(group)
    meaning = "default: a folder named for the season"
    group.add_argument("--output_dir", metavar="DIR", help=meaning)
    add_current_queens(parser)
    add_plan_options(parser)
    add_reading(parser)


def add_table_outputs(parser: Parser, default: str) -> None:
    group = parser.add_argument_group("outputs")
    group.add_argument("--output", default=default, metavar="FILE", help="default %(default)s")
    add_plot(group)


def add_plot(group: Group) -> None:
    group.add_argument(
        "--plot", type=_plot_path, metavar="FILE", help="also draw it: .png, .svg or .pdf"
    )


def add_output_dir(group: Group) -> None:
    group.add_argument("--output_dir", required=True, metavar="DIR", help="made if it is not there")

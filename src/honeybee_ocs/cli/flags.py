"""Build argparse's flags from the table of settings."""

import argparse
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, NoReturn, TypeAlias

from honeybee_ocs._version import __version__
from honeybee_ocs.api.settings import kinds, table
from honeybee_ocs.api.settings.table import SETTINGS, Setting
from honeybee_ocs.api.settings.values import Given, Settings, doubts
from honeybee_ocs.errors import UsageError
from honeybee_ocs.notices import no_effect
from honeybee_ocs.settings import MATRIX_ROLES, plot_format

Group: TypeAlias = argparse._ActionsContainer

KINSHIP_USAGE = "(--K_QQ FILE --K_RR FILE --K_QR FILE --K_WW FILE | --pedigree FILE)"


class Parser(argparse.ArgumentParser):
    """A parser with the flags and habits of every command.

    Its result has the `given` settings in their order, and the `notices` about them.
    """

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
        self.set_defaults(given=(), notices=())

    def flags(self) -> dict[str, argparse.Action]:
        """Return each flag by its name without the dashes."""
        named = (action for action in self._actions if action.option_strings)
        return {action.option_strings[-1].removeprefix("--"): action for action in named}

    def add_topic(self, title: str, names: Iterable[str]) -> Group:
        """Add these settings of the table under one title."""
        group = self.add_argument_group(title)
        for name in names:
            add(group, SETTINGS[name])
        return group

    def error(self, message: str) -> NoReturn:
        super().error(f"{message.rstrip('.')}. See {self.prog} --help.")


class _Store(argparse.Action):
    """Parses one use of a setting, and adds it to those that are `given`."""

    def __init__(self, *arguments: Any, setting: Setting, **named: Any) -> None:
        super().__init__(*arguments, **named)
        self._setting = setting

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        text: Any,
        flag: str | None = None,
    ) -> None:
        # Before Python 3.13, argparse drops a value that is just two dashes.
        typed = "--" if text == [] else text
        try:
            given = Given.of(self._setting, True if self.nargs == 0 else typed)
        except UsageError as error:
            raise argparse.ArgumentError(self, str(error)) from None
        namespace.notices += tuple(doubts(given, typed))
        if not self._setting.is_repeatable:
            _replace_earlier(namespace, given)
        namespace.given += (given,)


def _replace_earlier(namespace: argparse.Namespace, last: Given) -> None:
    flag = f"--{last.name}"
    for given in namespace.given:
        if given.name == last.name and given.value != last.value:
            reason = f"{flag} takes one value, and only the last, {_shown(last)}, is used."
            namespace.notices += (no_effect(f"{flag} {_shown(given)}", reason),)
    namespace.given = tuple(given for given in namespace.given if given.name != last.name)


def _shown(given: Given) -> str:
    return given.text.removesuffix(".0") if isinstance(given.value, float) else given.text


def settings_of(arguments: argparse.Namespace) -> Settings:
    return Settings(arguments.given)


def add(group: Group, setting: Setting, required: bool = False, is_hidden: bool = False) -> None:
    """Add a setting as a flag. It may be one of the table, or a command's own."""
    group.add_argument(
        f"--{setting.name}",
        action=_Store,
        setting=setting,
        nargs=0 if setting.kind is kinds.SWITCH else None,
        required=required,
        metavar=setting.kind.metavar,
        help=argparse.SUPPRESS if is_hidden else setting.help.replace("%", "%%"),
    )


def add_as(group: Group, name: str, meaning: str, default: object = None) -> None:
    """Add a setting of the table that means something more special to this command."""
    add(group, replace(SETTINGS[name], meaning=meaning, default=default))


def add_inputs(parser: Parser, with_plan: bool = False) -> None:
    """Add the flags that name the generation. A plan to be scored takes the place of --N_N."""
    group = parser.add_argument_group("inputs")
    if with_plan:
        meaning = "table of dam, mate, path, n; or of queen, n_dam, n_1b, n_4a"
        add(group, Setting("plan", kinds.TABLE, meaning), required=True)
    add(group, SETTINGS["N_N"], is_hidden=with_plan)
    add(group, SETTINGS["curr_gen"], required=True)
    for name in (*MATRIX_ROLES, "relationship", "make_definite", *table.PEDIGREE):
        add(group, SETTINGS[name])
    add(group, SETTINGS["stations"])
    add(group, SETTINGS["estimate_u_Q"])
    add_reading(parser)


def add_pedigree(group: Group) -> None:
    """Add the pedigree as a required input, and the settings that describe it."""
    for name in table.PEDIGREE:
        add(group, SETTINGS[name], required=name == "pedigree")


def add_reading(parser: Parser) -> None:
    parser.add_topic("reading your own files", table.READING)


def add_plan_options(
    parser: Parser, several_limits: str | None = None, with_methods: bool = True
) -> None:
    """Add the flags of `Options`. With `several_limits` as its help, --delta_k takes a list."""
    for title, names in table.OF_A_PLAN.items():
        if "rounding" in names and not with_methods:
            continue
        group = parser.add_argument_group(title)
        for name in names:
            if name == "delta_k" and several_limits:
                _add_limits(group, several_limits)
            else:
                add(group, SETTINGS[name])


def _add_limits(group: Group, meaning: str) -> None:
    group.add_argument(
        "--delta_k",
        dest="limits",
        type=_for_argparse(kinds.numbers("PERCENT").parse),
        nargs="+",
        action="extend",
        metavar="PERCENT",
        help=meaning,
    )


def _for_argparse(parse: Callable[[str], Any]) -> Callable[[str], Any]:
    def parsed(text: str) -> Any:
        try:
            return parse(text)
        except UsageError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return parsed


def limit_list(arguments: argparse.Namespace) -> list[float] | None:
    """Return all limits of a --delta_k that takes several, be they joined by commas or spaces."""
    if arguments.limits is None:
        return None
    return [limit for part in arguments.limits for limit in part]


def output(name: str, meaning: str, default: str | None = None) -> Setting:
    """Return a command's own setting that names a file to write."""
    return Setting(name, kinds.word("FILE"), meaning, default)


def _plot_path(text: str) -> str:
    plot_format(text)
    return text


PLOT = Setting("plot", kinds.Kind("FILE", _plot_path), "also draw a chart: .png, .svg or .pdf")
OUTPUT_DIR = Setting("output_dir", kinds.FOLDER, "folder for the files; made if it is not there")

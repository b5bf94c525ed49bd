"""The settings of a season: a workbook's sheet, and what the caller gives in its place.

Each is a flag of `evaluate` or of the main job. It is parsed as on the command line.
"""

import argparse
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from honeybee_ocs.api import flags
from honeybee_ocs.api.common import warn
from honeybee_ocs.errors import InputError, UsageError
from honeybee_ocs.files.columns import SETTINGS
from honeybee_ocs.files.reader import Reader
from honeybee_ocs.files.tables.layout import key
from honeybee_ocs.files.text import cells
from honeybee_ocs.files.text.source import FilePath
from honeybee_ocs.population.candidates import SeasonSettings

# A stored table of settings names the version that used it. That row sets nothing.
VERSION = "version"
_PARSER = flags.Parser("season", "", "", "")
flags.add_season_settings(_PARSER)
_PARSER.exit_on_error = False
_OF_THE_COMMAND = ("help", "quiet", VERSION)
FLAGS = {name: flag for name, flag in _PARSER.flags().items() if name not in _OF_THE_COMMAND}


@dataclass(frozen=True)
class Setting:
    """One use of a flag. `place` is its row, or "" if it is from no table."""

    name: str
    text: str
    place: str = ""

    @property
    def is_file(self) -> bool:
        return FLAGS[self.name].metavar == "FILE"

    @property
    def subject(self) -> tuple[str, str]:
        """What it sets. A flag such as min_gain sets one thing for each name before the = sign."""
        is_named = "=" in str(FLAGS[self.name].metavar)
        return self.name, key(self.text.rpartition("=")[0]) if is_named else ""


def read_settings(path: FilePath) -> list[Setting]:
    """Return the rows of a table of settings. Its paths start from the table's own folder."""
    reader = Reader()
    table = reader.table(path, "settings", SETTINGS)
    settings = []
    for row, (name, text) in enumerate(zip(*map(table.text, SETTINGS.required), strict=True)):
        if key(name) == VERSION or not (name or text):
            continue
        setting = Setting(_known(name, table.place(row), InputError), text, table.place(row))
        if text and FLAGS[setting.name].metavar in ("FILE", "DIR"):
            setting = replace(setting, text=os.fspath(Path(path).parent / os.path.expanduser(text)))
        if text or FLAGS[setting.name].nargs == 0:
            settings.append(setting)
        else:
            reader.warnings.append(f"{setting.place}: {setting.name} is empty, and sets nothing.")
    warn(reader.finish())
    return settings


def given_settings(values: Mapping[str, object]) -> list[Setting]:
    """Return keyword arguments as the flags would have them."""
    named = {_known(name, "", UsageError): value for name, value in values.items()}
    return [
        Setting(name, text)
        for name, value in named.items()
        if value is not None
        for text in _texts(value, isinstance(FLAGS[name], argparse._AppendAction))
    ]


def _texts(value: object, is_repeatable: bool) -> Iterator[str]:
    if isinstance(value, Mapping):
        value = list(value.items())
    if not isinstance(value, list | tuple):
        yield str(value)
    elif not is_repeatable:
        yield ",".join(map(str, value))
    else:
        for part in value:
            name, own = part if isinstance(part, tuple) else ("", part)
            yield f"{name}={own}" if name else str(own)


def _known(name: str, place: str, error: type[InputError]) -> str:
    """Return a flag's name as we spell it."""
    by_key = {key(flag): flag for flag in FLAGS}
    if key(name) not in by_key:
        start = f"{place}: " if place else ""
        raise error(
            f"{start}{cells.describe(name)} is no setting of a season."
            f"{cells.suggestion(name, FLAGS)} honeybee-ocs season --help lists them all."
        )
    return by_key[key(name)]


def overridden(settings: Sequence[Setting], by: Sequence[Setting]) -> list[Setting]:
    """Return the settings with others in the place of those that set the same."""
    replaced = {setting.subject for setting in by}
    return [*(setting for setting in settings if setting.subject not in replaced), *by]


def parsed(settings: Sequence[Setting]) -> argparse.Namespace:
    """Return the flags' values. A wrong setting is refused with its row."""
    arguments = _PARSER.parse_args([])
    earlier: dict[str, Setting] = {}
    # Whether another flag is wrong may depend on this one.
    for setting in sorted(settings, key=lambda setting: setting.name != "groups"):
        try:
            _check_repeat(setting, earlier.setdefault(setting.name, setting))
            _PARSER.parse_args(_words(setting), arguments)
            flags.options(arguments, n_new=1)
            flags.built(SeasonSettings, arguments)
        except (argparse.ArgumentError, UsageError) as error:
            reason = str(error).removeprefix("argument ").rstrip(".")
            if not setting.place:
                raise UsageError(f"{reason}.") from None
            raise InputError(f"{setting.place}: {reason}.") from None
    return arguments


@contextmanager
def naming_rows(settings: Sequence[Setting]) -> Iterator[None]:
    """Add the rows of the settings that an error names. Some prove wrong only beside the tables."""
    try:
        yield
    except InputError as error:
        words = set(map(key, re.findall(r"--\w+|(?<=u_Q_)\w+", str(error))))
        named = [one for one in settings if one.place and words & {key(one.name), one.subject[1]}]
        lines = [f"{one.place} sets {one.name} to {one.text}." for one in named]
        raise type(error)("\n".join([str(error), *lines])) from None


def _check_repeat(setting: Setting, first: Setting) -> None:
    is_repeatable = isinstance(FLAGS[setting.name], argparse._AppendAction)
    if setting.text != first.text and not is_repeatable:
        raise UsageError(f"{setting.name} is set already, to {first.text}. Keep one of the rows")


def _words(setting: Setting) -> list[str]:
    action, text = FLAGS[setting.name], setting.text
    if action.nargs == 0:
        is_on = cells.flag(text) if text else True
        if is_on is None:
            raise UsageError(f"{setting.name} is yes or no, not {cells.describe(text)}")
        return [f"--{setting.name}"] * is_on
    # A number that is typed as text has the decimal mark of its writer.
    number = text.rpartition("=")[2]
    if flags.takes_number(action) and cells.is_number(number):
        text = text.removesuffix(number) + number.replace(",", ".")
    return [f"--{setting.name}={text}"]

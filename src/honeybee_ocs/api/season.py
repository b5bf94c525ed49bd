"""A season from one workbook: evaluate, plan, and keep all that it takes to do so again."""

from __future__ import annotations

import os
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from honeybee_ocs._version import __version__
from honeybee_ocs.analysis.summary import summary
from honeybee_ocs.api import by_flags, flags
from honeybee_ocs.api.common import warn
from honeybee_ocs.api.evaluation import OPEN_VALUE_ADVICE, Evaluation
from honeybee_ocs.api.generation import Generation
from honeybee_ocs.api.planning import Plan, optimize, plan_content
from honeybee_ocs.api.season_settings import (
    VERSION,
    Setting,
    given_settings,
    naming_rows,
    overridden,
    parsed,
    read_settings,
)
from honeybee_ocs.errors import InputError, listing
from honeybee_ocs.files.columns import MATINGS, QUOTAS
from honeybee_ocs.files.output import write_keeping_earlier
from honeybee_ocs.files.reader import Reader
from honeybee_ocs.files.tables.assumption import sheet_setting
from honeybee_ocs.files.tables.layout import key
from honeybee_ocs.files.text.source import FilePath
from honeybee_ocs.files.text.writing import table_text
from honeybee_ocs.files.workbooks.reading import sheets_among
from honeybee_ocs.selection.forecast import open_matings
from honeybee_ocs.selection.options import by_trait
from honeybee_ocs.selection.warnings import inbred_matings
from honeybee_ocs.settings import AVERAGE

_PLAN_FILES = {
    "plan.html": "report",
    "plan.xlsx": "workbook",
    "matings.tsv": "matings",
    "candidates.tsv": "candidates",
    "optimum_contributions.tsv": "numbers",
    "stats.tsv": "stats",
}
_OPTIONAL_SHEETS = ("traits", "stations", "groups", "settings")
_SETTINGS_FILE = "settings.tsv"


@dataclass(frozen=True, eq=False)
class Season:
    """The result of `season`: both steps, their `summary`, and the folder that has the files."""

    evaluation: Evaluation
    plan: Plan
    output_dir: Path
    summary: str


def season(workbook: FilePath, *, settings: FilePath | None = None, **overrides: object) -> Season:
    """Evaluate and plan from the sheets of one workbook, and write all files into one folder.

    The sheets are pedigree and records, and optionally traits, stations, groups and settings.
    `settings` names a table to use in the place of that sheet. The `overrides` are named like its
    rows and replace them, as in `delta_k=0.3`, `min_gain={"honey": 0}` or `output_dir="plan"`.

    Raises:
        InputError: A sheet or a setting is wrong.
        NoSolutionError: No plan meets the settings; the message says what would.
    """
    workbook = Path(workbook)
    sheets, other_titles = sheets_among(workbook, (*_OPTIONAL_SHEETS, "quotas"))
    if settings is None and "settings" in sheets:
        settings = workbook
    written = [] if settings is None else read_settings(settings)
    used = _with_defaults(workbook, sheets, overridden(written, given_settings(overrides)))
    arguments = parsed(used)
    warn(arguments.warnings)
    if arguments.groups is None and arguments.n_new is None:
        raise InputError(
            f"{os.fspath(workbook)}: no sheet groups has the groups that are to be reared. Add one "
            "with the columns breeder and n, or give the setting N_N."
        )
    reader = by_flags.reader(arguments)
    # A --column may be meant for a table that only the plan reads.
    for_plan = reader.for_later({"quotas": QUOTAS, "matings": MATINGS})
    with naming_rows(used):
        evaluation = by_flags.evaluation(arguments, reader)
    if arguments.quotas is None and arguments.fixed_matings is None:
        warn(for_plan.idle_columns())
    unread = [title for title in other_titles if not reader.has_read(title)]
    given = vars(arguments) | {"settings": settings}
    absent = [role for role in _OPTIONAL_SHEETS if given[role] is None]
    if unread and absent:
        reader.warnings.append(
            f"{os.fspath(workbook)}: the plan is made without {' and '.join(absent)}, and these "
            f"sheets are not read: {listing(unread)}. If one is meant, give it that name."
        )
        warn(reader.warnings[-1:])
    with naming_rows(used):
        plan = _plan(arguments, evaluation, reader)

    year = plan._plan.generation.queens.new_year
    if year is not None and arguments.season is None:
        used.append(Setting("season", str(year)))
    output_dir = Path(arguments.output_dir or str(year or "season"))
    files = {name: plan_content(plan._plan, role) for name, role in _PLAN_FILES.items()}
    files |= {f"{name}.tsv": text for name, text in by_flags.evaluation_texts(evaluation).items()}
    files |= _record(workbook, used, output_dir, taken=[*files, _SETTINGS_FILE])
    inputs = {f"--{setting.name}": setting.text for setting in used if setting.is_file}
    earlier = write_keeping_earlier(output_dir, files, inputs)
    warn(inbred_matings(plan._plan))

    lines = [
        line for line in evaluation.summary.splitlines() if not line.startswith(OPEN_VALUE_ADVICE)
    ]
    lines += summary(plan._plan, with_matings=True)
    lines.append(f"Wrote plan.html, plan.xlsx, matings.tsv and the other files to {output_dir}.")
    if earlier is not None:
        lines.append(f"The files of the run before are now in {earlier}.")
    return Season(evaluation, plan, output_dir, "\n".join(dict.fromkeys(lines)))


def _with_defaults(workbook: FilePath, sheets: set[str], chosen: list[Setting]) -> list[Setting]:
    """Add the workbook's `sheets` as the tables that are not chosen, and the rule for gaps."""
    named = {setting.subject for setting in chosen}

    def has(role: str) -> bool:
        return role in sheets or ("column", key(sheet_setting(role))) in named

    has_groups = has("groups") or ("groups", "") in named
    roles = ["pedigree", "records", *filter(has, ["traits", "stations", "groups"])]
    if has("quotas") and not has_groups:
        roles.append("quotas")
    defaults = [Setting(role, os.fspath(workbook)) for role in roles]
    return overridden([*defaults, Setting("gaps", AVERAGE)], chosen)


def _plan(arguments: Namespace, evaluation: Evaluation, reader: Reader) -> Plan:
    """Plan from curr_gen as it is written, so that the main job would make the same plan of it."""
    curr_gen = evaluation.curr_gen.round(by_flags.value_decimals(evaluation))
    matrices = {"relationship": False, "make_definite": False, "estimate_u_Q": False}
    planning = Namespace(**vars(arguments) | matrices | {"curr_gen": curr_gen, "stations": None})
    said = set(reader.warnings)
    generation, options = by_flags.read_season(planning, flags.options(planning), reader)
    warnings = reader.finish()
    warn(warning for warning in warnings if warning not in said)

    sources = tuple(
        (role, "curr_gen.tsv" if role == "curr_gen" else name) for role, name in generation.sources
    )
    generation = replace(generation, warnings=warnings, sources=sources)
    if open_matings(generation, options):
        of_unknown = {"": evaluation.open_value} | dict.fromkeys(generation.queens.traits, 0.0)
        options = replace(options, open_value=of_unknown | by_trait(options, "open_value"))
    return optimize(Generation(generation), options)


def _record(
    workbook: FilePath, used: Sequence[Setting], output_dir: Path, taken: Sequence[str]
) -> dict[str, bytes]:
    """Return a copy of each input, and the table of settings that gives this plan from those."""
    files: dict[str, bytes] = {}
    names: dict[str, str] = {}
    for path in dict.fromkeys([os.fspath(workbook), *(one.text for one in used if one.is_file)]):
        source = Path(path).expanduser()
        name, in_use = source.name, set(map(str.casefold, [*taken, *files]))
        # A copy takes the place of no output, and of no input.
        while name.casefold() in in_use or _is_same(output_dir / name, source):
            name = f"copy_of_{name}"
        names[path], files[name] = name, _content(source)
    rows = [
        (one.name, names[one.text] if one.is_file else one.text or "yes")
        for one in used
        if one.name != "output_dir"
    ]
    setting, value = zip((VERSION, __version__), *rows, strict=True)
    return files | {_SETTINGS_FILE: table_text({"setting": setting, "value": value})}


def _is_same(first: Path, second: Path) -> bool:
    return first.expanduser().resolve() == second.resolve()


def _content(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from None

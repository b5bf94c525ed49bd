"""The first step of a season: open the workbook, and settle the settings."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from honeybee_ocs.api import by_settings
from honeybee_ocs.api.settings.sheet import read_settings
from honeybee_ocs.api.settings.table import SETTINGS
from honeybee_ocs.api.settings.values import Given, Settings
from honeybee_ocs.errors import InputError, listing
from honeybee_ocs.files.reader import Reader
from honeybee_ocs.files.tables.layout import key
from honeybee_ocs.files.tables.remedies import sheet_setting
from honeybee_ocs.files.text.source import FilePath
from honeybee_ocs.files.workbooks.reading import Workbook, open_workbook
from honeybee_ocs.files.workbooks.template import HELP_SHEET
from honeybee_ocs.notices import Notice, Notices
from honeybee_ocs.selection.options import Options
from honeybee_ocs.settings import AVERAGE

_OPTIONAL_TABLES = ("traits", "stations", "groups")
_OUR_SHEETS = ("pedigree", "records", *_OPTIONAL_TABLES, "settings", "quotas", HELP_SHEET)


@dataclass(frozen=True, eq=False)
class SeasonInputs:
    """The workbook with its `path`, all `settings` in force, and the reader for its tables.

    `options` still lacks what only the tables can tell. `has_settings` says whether a table of
    settings was read.
    """

    path: Path
    workbook: Workbook
    settings: Settings
    options: Options
    reader: Reader
    has_settings: bool

    def unread_sheets(self) -> Iterator[Notice]:
        """Warn if a table is absent, and a sheet that nothing has read may be meant for it."""
        absent = [role for role in _OPTIONAL_TABLES if role not in self.settings]
        absent += [] if self.has_settings else ["settings"]
        unread = [
            title
            for title in self.workbook.visible
            if key(title) not in _OUR_SHEETS and not self.reader.has_read(title)
        ]
        if unread and absent:
            yield Notice(
                "unread_sheet",
                f"the plan is made without {' and '.join(absent)}, and these sheets are not read: "
                f"{listing(unread)}.",
                "If one is meant, give it that name.",
                os.fspath(self.path),
            )


def load(path: Path, table: FilePath | None, overrides: Settings, notices: Notices) -> SeasonInputs:
    """Take the settings from the `table` or else from the sheet, and apply the `overrides`."""
    workbook = open_workbook(path)
    if table is None and workbook.has_table("settings"):
        table = path

    def sharing(reader: Reader) -> Reader:
        reader.workbooks[os.fspath(path)], reader.notices = workbook, notices
        return reader

    written = Settings() if table is None else read_settings(table, sharing(Reader()))
    chosen = written.overridden(overrides)
    settings = _defaults(path, workbook, chosen).overridden(chosen)
    with settings.naming_rows():
        options = settings.options(n_new=1)
        reader = sharing(by_settings.reader(settings))
    if not settings.picked("groups", "N_N"):
        raise InputError(
            f"{path}: the sheet groups is missing or empty. List the groups that are to be reared "
            "there, under the headers breeder and n, or give the setting N_N."
        )
    return SeasonInputs(path, workbook, settings, options, reader, table is not None)


def _defaults(path: Path, workbook: Workbook, chosen: Settings) -> Settings:
    """Return the workbook as each table for which it has a sheet, and the rule for gaps."""
    subjects = {given.subject for given in chosen}

    def has(role: str) -> bool:
        return workbook.has_table(role) or ("column", key(sheet_setting(role))) in subjects

    roles = ["pedigree", "records", *filter(has, _OPTIONAL_TABLES)]
    if has("quotas") and "groups" not in roles and "groups" not in chosen:
        roles.append("quotas")
    tables = [Given.of(SETTINGS[role], path) for role in roles]
    return Settings([*tables, Given.of(SETTINGS["gaps"], AVERAGE)])

"""`honeybee-ocs season`: evaluate and plan in one step, from one workbook."""

from argparse import Namespace

import honeybee_ocs as ocs
from honeybee_ocs.api import flags


def parser() -> flags.Parser:
    parser = flags.Parser(
        "season",
        "WORKBOOK",
        "Estimate breeding values and plan the season, from the sheets pedigree, records, traits,\n"
        "stations, groups and settings. The sheet settings has the columns setting and value, and\n"
        "a row for any flag below, named without its dashes. The command line overrides it.",
        "example:\n  honeybee-ocs season club.xlsx",
    )
    parser.add_argument("workbook", metavar="WORKBOOK", help="an .xlsx, .ods or .xls file")
    meaning = "a table to use instead of that sheet, such as the settings.tsv of an earlier run"
    flags.add_file(parser, "--settings", meaning)
    flags.add_season_settings(parser)
    return parser


def run(arguments: Namespace) -> list[str]:
    from honeybee_ocs.api.season_settings import FLAGS

    values = {name: getattr(arguments, flag.dest) for name, flag in FLAGS.items()}
    # A switch that is not given leaves the sheet's word as it is.
    given = {name: value for name, value in values.items() if value is not False}
    return [ocs.season(arguments.workbook, settings=arguments.settings, **given).summary]

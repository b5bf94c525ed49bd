"""`honeybee-ocs kinship`: the four matrices from a pedigree."""

from argparse import Namespace

from honeybee_ocs.cli import flags
from honeybee_ocs.errors import counted
from honeybee_ocs.settings import MATRIX_ROLES


def parser() -> flags.Parser:
    parser = flags.Parser(
        "kinship",
        "--pedigree FILE [--curr_gen FILE] --output_dir DIR",
        "Write K_QQ.tsv, K_RR.tsv, K_QR.tsv, K_WW.tsv and inbreeding.tsv from a pedigree.",
        "example:\n  honeybee-ocs kinship --pedigree pedigree.tsv --curr_gen curr_gen.tsv "
        "--output_dir kinships",
    )
    group = parser.add_argument_group("inputs and outputs")
    flags.add_pedigree(group)
    flags.add_as(group, "curr_gen", "take only the queens of this table", "all queens")
    flags.add(group, flags.OUTPUT_DIR, required=True)
    flags.add_reading(parser)
    return parser


def run(arguments: Namespace) -> list[str]:
    settings = flags.settings_of(arguments)
    from honeybee_ocs.api import by_settings
    from honeybee_ocs.api.kinships import write_kinships
    from honeybee_ocs.cli import files

    with files.folder_outputs(settings, *MATRIX_ROLES, "inbreeding") as outputs:
        reader = by_settings.reader(settings)
        count = write_kinships(outputs, settings["pedigree"], settings["curr_gen"], reader)
    queens = counted(count, "queen")
    return [f"Wrote the four matrices and inbreeding.tsv for {queens} to {settings['output_dir']}."]

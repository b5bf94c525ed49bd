"""`honeybee-ocs kinship`: the four matrices from a pedigree."""

from argparse import Namespace

from honeybee_ocs.api import flags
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
    flags.add_pedigree(group, required=True)
    flags.add_file(group, "--curr_gen", "only the queens of this table (default: all)")
    flags.add_output_dir(group)
    flags.add_reading(parser)
    return parser


def run(arguments: Namespace) -> list[str]:
    from honeybee_ocs.api import by_flags
    from honeybee_ocs.api.kinships import write_kinships
    from honeybee_ocs.cli import files

    with files.folder_outputs(arguments, *MATRIX_ROLES, "inbreeding") as outputs:
        reader = by_flags.reader(arguments)
        count = write_kinships(outputs, arguments.pedigree, arguments.curr_gen, reader)
    queens = counted(count, "queen")
    return [f"Wrote the four matrices and inbreeding.tsv for {queens} to {arguments.output_dir}."]

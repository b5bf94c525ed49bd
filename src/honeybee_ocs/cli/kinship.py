"""`honeybee-ocs kinship`: the four matrices from a pedigree."""

from argparse import Namespace
from collections.abc import Iterable

from honeybee_ocs.cli import arguments as flags
from honeybee_ocs.cli.console import conclude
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
    group.add_argument(
        "--curr_gen", metavar="FILE", help="only the queens of this table (default: all)"
    )
    group.add_argument("--output_dir", required=True, metavar="DIR", help="made if it is not there")
    return parser


def run(parser: flags.Parser, arguments: Namespace) -> None:
    from honeybee_ocs.cli import paths
    from honeybee_ocs.files.kinship_tables import KinshipTables
    from honeybee_ocs.files.output import folder
    from honeybee_ocs.files.text.writing import KINSHIP_DECIMALS, table_text

    with folder(arguments.output_dir) as place:
        outputs = paths.outputs(
            arguments, {role: place / f"{role}.tsv" for role in (*MATRIX_ROLES, "inbreeding")}
        )
        tables = KinshipTables.load(paths.pedigree(arguments), arguments.curr_gen)
        contents: dict[str, Iterable[bytes]] = {
            role: tables.matrix_text(role) for role in MATRIX_ROLES
        }
        outputs.write(
            contents | {"inbreeding": [table_text(tables.inbreeding(), KINSHIP_DECIMALS)]}
        )
    queens = counted(len(tables.ids), "queen")
    summary = f"Wrote the four matrices and inbreeding.tsv for {queens} to {place}."
    conclude(tables.warnings, [summary], arguments.quiet)

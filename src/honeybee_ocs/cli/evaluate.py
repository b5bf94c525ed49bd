"""`honeybee-ocs evaluate`: breeding values from colony records."""

from argparse import Namespace

import honeybee_ocs as ocs
from honeybee_ocs.cli import arguments as flags
from honeybee_ocs.numerals import magnitude

_FILES = ("breeding_values", "variances", "curr_gen")


def parser() -> flags.Parser:
    parser = flags.Parser(
        "evaluate",
        "--pedigree FILE --records FILE [--traits FILE] --output_dir DIR",
        "Estimate breeding values from colony records. Writes breeding_values.tsv, variances.tsv,\n"
        "and a curr_gen.tsv for the main job.",
        "example:\n  honeybee-ocs evaluate --pedigree book.xlsx --records scores.xlsx --output_dir "
        "values",
    )
    group = parser.add_argument_group("inputs and outputs")
    flags.add_pedigree(group, required=True)
    for flag, meaning in (
        (
            "--records",
            "table of queen, optionally apiary and year (of the test), and a column per trait",
        ),
        (
            "--traits",
            "table of trait, weight and optionally var_queen, var_worker, covariance, "
            "var_residual, var_permanent (default: all numeric columns, equally)",
        ),
        ("--curr_gen", "table of queen, survival and the three *_cand (default: by age)"),
    ):
        group.add_argument(flag, required=flag == "--records", metavar="FILE", help=meaning)
    group.add_argument(
        "--fixed",
        action="append",
        metavar="COLUMN",
        help="another factor to correct for, such as the scorer (repeatable)",
    )
    flags.add_output_dir(group)
    flags.add_reading(parser)
    return parser


def run(arguments: Namespace) -> list[str]:
    from honeybee_ocs.cli import files

    with files.folder_outputs(arguments, *_FILES) as outputs:
        result = ocs.evaluate(**files.inputs(arguments), **flags.given(arguments, "fixed"))
        # A trait may be on any scale, and the variances must read back as they were used.
        smallest = magnitude(result.variances["var_residual"].min())
        for table, file in outputs.items():
            decimals = 12 - smallest if table == "variances" else 3 - smallest // 2
            files.save(file, getattr(result, table), max(5, decimals))
    return [result.summary, files.wrote(outputs)]

"""`honeybee-ocs evaluate`: breeding values from colony records."""

from argparse import Namespace

from honeybee_ocs.api import flags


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
    flags.add_records(group, required=True)
    flags.add_output_dir(group)
    queens = flags.add_current_queens(parser)
    flags.add_file(queens, "--groups", "as in a plan; its promised queens get a row, even if gone")
    flags.add_reading(parser)
    return parser


def run(arguments: Namespace) -> list[str]:
    from honeybee_ocs.api import by_flags
    from honeybee_ocs.cli import files

    with files.folder_outputs(arguments, *by_flags.EVALUATION_TABLES) as outputs:
        result = by_flags.evaluation(arguments, by_flags.reader(arguments))
        for name, text in by_flags.evaluation_texts(result).items():
            outputs[name].content = [text]
    return [result.summary, files.wrote(outputs)]

"""`honeybee-ocs evaluate`: breeding values from colony records."""

from argparse import Namespace

from honeybee_ocs.cli import arguments as flags
from honeybee_ocs.numerals import magnitude

_LEAST_DECIMALS = 5
# The decimals where the residual variance is about 1. Variances must read back as they were used.
_VALUE_DECIMALS = 3
_VARIANCE_DECIMALS = 12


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
    flags.add_file(
        group,
        "--records",
        "table of queen, optionally apiary and year (of the test), and a column per trait",
        required=True,
    )
    flags.add_file(
        group,
        "--traits",
        "table of trait, weight and optionally missing (a code for not tested), combine (sum or "
        "repeat), var_queen, var_worker, covariance, var_residual, var_permanent "
        "(default: all numeric columns, equally)",
    )
    group.add_argument(
        "--fixed",
        action="append",
        metavar="COLUMN",
        help="another factor to correct for, such as the scorer (repeatable)",
    )
    group.add_argument(
        "--covariate",
        action="append",
        metavar="COLUMN",
        help="a measurement to correct for by regression, such as spring strength (repeatable)",
    )
    group.add_argument(
        "--season_start",
        type=flags.month,
        metavar="MONTH",
        help="month in which a test year begins, such as 7 where a summer spans New Year "
        "(default 1)",
    )
    flags.add_output_dir(group)
    group = parser.add_argument_group("who is in curr_gen (a pedigree may add died and breeder)")
    group.add_argument(
        "--season",
        type=flags.positive,
        metavar="YEAR",
        help="year in which the new queens are reared (default: the one after the last birth)",
    )
    group.add_argument(
        "--candidates",
        choices=("age", "tested"),
        help="default age; tested makes every living, tested queen a candidate for everything",
    )
    flags.add_file(
        group, "--curr_gen", "table of queen, survival and the three *_cand (default: by age)"
    )
    flags.add_file(
        group,
        "--stations",
        "table of the stations on offer: four_a and optionally station, places, u_R, parent_only",
    )
    flags.add_file(group, "--groups", "as in a plan; its promised queens get a row, even if gone")
    flags.add_reading(parser)
    return parser


def run(arguments: Namespace) -> list[str]:
    from honeybee_ocs.api.evaluation import Tables, evaluate_records
    from honeybee_ocs.cli import files
    from honeybee_ocs.files.records.reading import NamedColumns
    from honeybee_ocs.population.candidates import SeasonSettings

    settings = flags.built(SeasonSettings, arguments)
    with files.folder_outputs(arguments, "breeding_values", "variances", "curr_gen") as outputs:
        result = evaluate_records(
            tables=Tables(**flags.given(arguments, *Tables._fields)),
            named=NamedColumns(
                (), arguments.fixed or (), arguments.covariate or (), arguments.season_start
            ),
            settings=settings,
            reader=files.reader(arguments),
        )
        # A trait may be on any scale, so the decimals follow the smallest residual variance.
        scale = magnitude(result.variances["var_residual"].min())
        value_decimals = max(_LEAST_DECIMALS, _VALUE_DECIMALS - scale // 2)
        variance_decimals = max(_LEAST_DECIMALS, _VARIANCE_DECIMALS - scale)
        files.save(outputs["breeding_values"], result.breeding_values, value_decimals)
        files.save(outputs["variances"], result.variances, variance_decimals)
        files.save(outputs["curr_gen"], result.curr_gen, value_decimals)
    return [result.summary, files.wrote(outputs)]

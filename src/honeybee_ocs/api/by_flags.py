"""Do what parsed flags ask for, be they from the command line or from a sheet of settings."""

from argparse import Namespace
from dataclasses import replace
from typing import TYPE_CHECKING

from honeybee_ocs.api.flags import built, given
from honeybee_ocs.api.generation import completed_generation, with_quotas
from honeybee_ocs.errors import UsageError
from honeybee_ocs.files.curr_gen.breeding_values import Values
from honeybee_ocs.files.loading import Inputs
from honeybee_ocs.files.reader import Reader
from honeybee_ocs.files.text.writing import table_text
from honeybee_ocs.numerals import magnitude
from honeybee_ocs.population import generation as population
from honeybee_ocs.selection.options import Options
from honeybee_ocs.settings import MATRIX_ROLES

if TYPE_CHECKING:
    from honeybee_ocs.api.evaluation import Evaluation

EVALUATION_TABLES = ("breeding_values", "variances", "curr_gen")
_LEAST_DECIMALS = 5
# The decimals where the residual variance is about 1. Variances must read back as they were used.
_VALUE_DECIMALS = 3
_VARIANCE_DECIMALS = 12


def reader(arguments: Namespace) -> Reader:
    """Make the one reader for all files of a command."""
    if arguments.pedigree is None and given(arguments, "n_drones", "n_dpq"):
        raise UsageError("--n_drones and --n_dpq describe a pedigree, and need --pedigree")
    columns: dict[str, list[str]] = {}
    for name, header in arguments.column or ():
        columns.setdefault(name, []).append(header)
    settings = given(arguments, "n_drones", "n_dpq", "unknown", "encoding", "gaps")
    return Reader(columns=columns, **settings)


def _generation_inputs(arguments: Namespace) -> Inputs:
    """Return the files that make up the generation, and what is asked of its breeding values."""
    return Inputs(
        curr_gen=arguments.curr_gen,
        pedigree=arguments.pedigree,
        matrices=given(arguments, *MATRIX_ROLES),
        relationship=arguments.relationship,
        make_definite=arguments.make_definite,
        fixed_matings=arguments.fixed_matings,
        groups=arguments.groups,
        stations=arguments.stations,
        values=Values(estimate_u_Q=arguments.estimate_u_Q, required=not arguments.minimize_kinship),
    )


def read_season(
    arguments: Namespace, options: Options, reading: Reader
) -> tuple[population.Generation, Options]:
    """Read the generation, and add the quotas to the options. The reader may go on after that."""
    loaded = completed_generation(_generation_inputs(arguments), reading)
    if loaded.groups is not None and arguments.n_new is None:
        options = replace(options, n_new=int(loaded.groups.sizes.sum()))
    if arguments.quotas is None:
        return loaded, options
    return with_quotas(loaded, options, arguments.quotas, reading)


def evaluation(arguments: Namespace, reading: Reader) -> "Evaluation":
    # These are imported here because a plan from text files needs no pandas.
    from honeybee_ocs.api.evaluation import Tables, evaluate_records
    from honeybee_ocs.files.records.reading import NamedColumns
    from honeybee_ocs.population.candidates import SeasonSettings

    tables = Tables(**given(arguments, *Tables._fields))
    named = NamedColumns(
        (), arguments.fixed or (), arguments.covariate or (), arguments.season_start
    )
    return evaluate_records(tables, named, built(SeasonSettings, arguments), reading)


def value_decimals(result: "Evaluation") -> int:
    """A trait may be on any scale, so the decimals follow the smallest residual variance."""
    return max(_LEAST_DECIMALS, _VALUE_DECIMALS - _scale(result) // 2)


def evaluation_texts(result: "Evaluation") -> dict[str, bytes]:
    """Return the files of the EVALUATION_TABLES."""
    variance_decimals = max(_LEAST_DECIMALS, _VARIANCE_DECIMALS - _scale(result))
    return {
        "breeding_values": table_text(result.breeding_values, value_decimals(result)),
        "variances": table_text(result.variances, variance_decimals),
        "curr_gen": table_text(result.curr_gen, value_decimals(result)),
    }


def _scale(result: "Evaluation") -> int:
    return magnitude(result.variances["var_residual"].min())

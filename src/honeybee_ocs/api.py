"""The public functions: DataFrames or paths in, DataFrames out."""

import numbers
import os
import warnings
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from honeybee_ocs.analysis import comparison
from honeybee_ocs.analysis.classical import Parents
from honeybee_ocs.analysis.frontier import trace
from honeybee_ocs.errors import InputError, OcsWarning
from honeybee_ocs.files.kinship_tables import KinshipTables
from honeybee_ocs.files.loading import PedigreeInput, from_matrices, from_pedigree
from honeybee_ocs.files.output import Outputs
from honeybee_ocs.files.text.source import FilePath
from honeybee_ocs.numerals import fixed, significant
from honeybee_ocs.population.generation import Population
from honeybee_ocs.selection.diploid import DiploidPlan as DiploidPlan
from honeybee_ocs.selection.diploid import optimize_diploid as optimize_diploid
from honeybee_ocs.selection.options import Options as Options
from honeybee_ocs.selection.planning import Outcome, plan
from honeybee_ocs.settings import (
    DEFAULT_N_DPQ,
    DEFAULT_N_DRONES,
    MATRIX_ROLES,
    finite_number,
    plot_format,
    whole_number,
)
from honeybee_ocs.simulation.breeding import breed
from honeybee_ocs.simulation.scheme import Scheme as Scheme


class Generation:
    """Checked inputs, ready for any number of plans. `load_generation` makes one."""

    def __init__(self, _population: Population) -> None:
        self._population = _population

    def __len__(self) -> int:
        return len(self._population.queens)

    def __repr__(self) -> str:
        return f"<Generation of {len(self):,} queens>"


class Plan:
    """A breeding plan, as `optimize` makes it. Numbers are not rounded to five decimals."""

    def __init__(self, _outcome: Outcome) -> None:
        self._outcome = _outcome

    def __repr__(self) -> str:
        return f"<Plan with gain {significant(self.gain)} at delta_k {fixed(self.delta_k, 4)}>"

    @property
    def contributions(self) -> pd.DataFrame:
        """The table of optimum_contributions.tsv."""
        return pd.DataFrame(self._outcome.contribution_columns())

    @property
    def stats(self) -> pd.DataFrame:
        """The one row of stats.tsv."""
        return pd.DataFrame(self._outcome.statistics_columns())

    @property
    def matings(self) -> pd.DataFrame:
        """Who mates with whom for the least inbred workers; worked out on first use."""
        return pd.DataFrame(self._outcome.mating_columns())

    @property
    def gain(self) -> float:
        """u_Pstar_next - u_Pstar_curr of the whole numbers."""
        return self._outcome.gain

    @property
    def delta_k(self) -> float:
        """The rise of k_Pstar, in percent of 1 - k_Pstar_curr, of the whole numbers."""
        return self._outcome.delta_k

    @property
    def station_gap(self) -> float | None:
        """The most gain that other stations could add: 0 if proven, None without `max_stations`."""
        return self._outcome.station_gap

    @property
    def rounding_gap(self) -> float | None:
        """The same for other whole numbers; None unless the rounding is "optimal"."""
        return self._outcome.rounding_gap

    def write_report(self, path: FilePath) -> None:
        """Write the HTML page for breeders."""
        from honeybee_ocs.analysis.report import report

        _outputs(self._outcome.problem.population, path).write({"path": report(self._outcome)})


@dataclass(frozen=True, eq=False)
class Kinships:
    """The four matrices, labelled by ID, and the table of inbreeding.tsv."""

    K_QQ: pd.DataFrame
    K_RR: pd.DataFrame
    K_QR: pd.DataFrame
    K_WW: pd.DataFrame
    inbreeding: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Simulation:
    """The three tables of a simulated population."""

    curr_gen: pd.DataFrame
    pedigree: pd.DataFrame
    history: pd.DataFrame


def load_generation(
    curr_gen: FilePath | pd.DataFrame,
    *,
    K_QQ: FilePath | pd.DataFrame | None = None,
    K_RR: FilePath | pd.DataFrame | None = None,
    K_QR: FilePath | pd.DataFrame | None = None,
    K_WW: FilePath | pd.DataFrame | None = None,
    relationship: bool = False,
    pedigree: FilePath | pd.DataFrame | None = None,
    n_drones: int = DEFAULT_N_DRONES,
    n_dpq: int = DEFAULT_N_DPQ,
) -> Generation:
    """Check the current generation and its kinships: four matrices, or a pedigree.

    Each input is a path or a DataFrame, which is not changed. A matrix has the queens' IDs as its
    index and columns, in any order. `relationship` halves the matrices. `n_drones` and `n_dpq`
    stand in where the pedigree gives none.

    Raises:
        InputError: An input is wrong.
    """
    given = dict(zip(MATRIX_ROLES, (K_QQ, K_RR, K_QR, K_WW), strict=True))
    matrices = {role: matrix for role, matrix in given.items() if matrix is not None}
    if pedigree is not None:
        if matrices or relationship:
            raise InputError(
                "pedigree replaces the matrices; leave out "
                f"{', '.join(matrices) or 'relationship'}."
            )
        population = from_pedigree(curr_gen, _pedigree_input(pedigree, n_drones, n_dpq))
    elif missing := [role for role in MATRIX_ROLES if role not in matrices]:
        raise InputError(f"Missing {', '.join(missing)}. Give all four matrices, or a pedigree.")
    else:
        population = from_matrices(curr_gen, matrices, relationship)
    _warn(population.warnings)
    return Generation(population)


def optimize(generation: Generation, options: Options) -> Plan:
    """Maximise next year's mean breeding value subject to k_next <= k + delta_k/100 (1 - k).

    Raises:
        NoSolutionError: No plan meets the options; the message says what would.
        SolverError: No solution passed the check of the optimality conditions.
    """
    outcome = plan(_unwrapped(generation, options), options)
    _warn(outcome.warnings)
    return Plan(outcome)


def pedigree_kinships(
    pedigree: FilePath | pd.DataFrame,
    curr_gen: FilePath | pd.DataFrame | None = None,
    *,
    n_drones: int = DEFAULT_N_DRONES,
    n_dpq: int = DEFAULT_N_DPQ,
) -> Kinships:
    """Compute the kinships of the queens of `curr_gen`, or else of all with a row in `pedigree`."""
    tables = KinshipTables.load(_pedigree_input(pedigree, n_drones, n_dpq), curr_gen)
    _warn(tables.warnings)
    ids, matrices = list(tables.ids), {}
    for role in MATRIX_ROLES:
        values = np.empty((len(ids), len(ids)))
        for band, rows in tables.rows(role):
            values[band] = rows
        matrices[role] = pd.DataFrame(values, index=ids, columns=ids, copy=False)
    return Kinships(**matrices, inbreeding=pd.DataFrame(dict(tables.inbreeding())))


def frontier(
    generation: Generation,
    options: Options,
    delta_k: Iterable[float] | None = None,
    *,
    plot: FilePath | None = None,
) -> pd.DataFrame:
    """Return the table of frontier.tsv for these limits, or for about 20 along the whole range.

    `options.delta_k` is not used. `plot` names a .png, .svg or .pdf file to draw it in.
    """
    population = _unwrapped(generation, options)
    target = None if plot is None else (plot_format(plot), _outputs(population, plot))
    traced = trace(population, options, _limits(delta_k))
    if target:
        from honeybee_ocs.analysis.plots import Chart

        target[1].write({"path": Chart(traced).saved(target[0])})
    _warn(traced.warnings)
    return pd.DataFrame(traced.columns())


def compare(
    generation: Generation,
    options: Options,
    delta_k: Iterable[float] | None = None,
    *,
    n_dam: int | None = None,
    n_1b: int | None = None,
    n_4a: int | None = None,
    plot: FilePath | None = None,
) -> pd.DataFrame:
    """Return the table of comparison.tsv: classical selection, and OCS at 0.2 and 0.4 or `delta_k`.

    `options.delta_k` is not used. `n_dam`, `n_1b` and `n_4a` are the classical numbers of parents.
    A strategy that cannot be run is left out with a warning. `plot` is as in `frontier`.
    """
    population = _unwrapped(generation, options)
    target = None if plot is None else (plot_format(plot), _outputs(population, plot))
    result = comparison.compare(population, options, _limits(delta_k), Parents(n_dam, n_1b, n_4a))
    if target:
        from honeybee_ocs.analysis.plots import comparison_chart

        target[1].write({"path": comparison_chart(population, options, result).saved(target[0])})
    _warn(result.warnings)
    return pd.DataFrame(result.columns())


def simulate(seed: int, scheme: Scheme | None = None) -> Simulation:
    """Breed a simulated population. The same seed and scheme give the same tables."""
    if not isinstance(seed, numbers.Integral) or seed < 0:
        raise InputError(f"seed must be an integer, 0 or more, not {seed!r}.")
    bred = breed(scheme or Scheme(), seed)
    _warn(bred.warnings)
    return Simulation(
        pd.DataFrame(bred.curr_gen), pd.DataFrame(bred.pedigree), pd.DataFrame(bred.history)
    )


def _unwrapped(generation: object, options: object) -> Population:
    if not isinstance(generation, Generation):
        raise InputError(
            f"generation must come from load_generation, not be a {type(generation).__name__}."
        )
    if not isinstance(options, Options):
        raise InputError(f"options must be like Options(n_new=500, delta_k=0.4), not {options!r}.")
    return generation._population


def _pedigree_input(table: FilePath | pd.DataFrame, n_drones: int, n_dpq: int) -> PedigreeInput:
    return PedigreeInput(table, whole_number("n_drones", n_drones), whole_number("n_dpq", n_dpq))


def _limits(delta_k: Iterable[float] | None) -> list[float] | None:
    if delta_k is None:
        return None
    if not isinstance(delta_k, Iterable) or not (limits := list(delta_k)):
        raise InputError(f"delta_k must be a list of limits, such as [0.2, 0.4], not {delta_k!r}.")
    return [finite_number("delta_k", limit) for limit in limits]


def _outputs(population: Population, path: FilePath) -> Outputs:
    return Outputs(
        {"path": path}, {role: name for role, name in population.sources if os.path.isfile(name)}
    )


def _warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, OcsWarning, stacklevel=3)

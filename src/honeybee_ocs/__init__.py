"""Optimum contribution selection for honeybees.

    generation = load_generation("curr_gen.tsv", pedigree="pedigree.tsv")
    plan = optimize(generation, Options(n_new=500, delta_k=0.4))
    plan.contributions, plan.stats

The names in `__all__` are the whole public API; the submodules are not part of it.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from honeybee_ocs._version import __version__
from honeybee_ocs.errors import (
    InputError,
    NoSolutionError,
    OcsError,
    OcsWarning,
    OutputError,
    SolverError,
)

if TYPE_CHECKING:
    from honeybee_ocs.api.evaluation import Evaluation, evaluate
    from honeybee_ocs.api.generation import Generation, load_generation
    from honeybee_ocs.api.kinships import Kinships, pedigree_kinships
    from honeybee_ocs.api.pedigrees import PedigreeDescription, describe_pedigree
    from honeybee_ocs.api.planning import Plan, optimize, score
    from honeybee_ocs.api.season import Season, season
    from honeybee_ocs.api.simulation import Simulation, simulate
    from honeybee_ocs.api.trade_off import compare, frontier
    from honeybee_ocs.selection.diploid import DiploidPlan, optimize_diploid
    from honeybee_ocs.selection.options import Options
    from honeybee_ocs.simulation.scheme import Scheme

__all__ = [
    "DiploidPlan",
    "Evaluation",
    "Generation",
    "InputError",
    "Kinships",
    "NoSolutionError",
    "OcsError",
    "OcsWarning",
    "Options",
    "OutputError",
    "PedigreeDescription",
    "Plan",
    "Scheme",
    "Season",
    "Simulation",
    "SolverError",
    "__version__",
    "compare",
    "describe_pedigree",
    "evaluate",
    "frontier",
    "load_generation",
    "optimize",
    "optimize_diploid",
    "pedigree_kinships",
    "score",
    "season",
    "simulate",
]

_HOMES = {
    "api.evaluation": ("Evaluation", "evaluate"),
    "api.generation": ("Generation", "load_generation"),
    "api.kinships": ("Kinships", "pedigree_kinships"),
    "api.pedigrees": ("PedigreeDescription", "describe_pedigree"),
    "api.planning": ("Plan", "optimize", "score"),
    "api.season": ("Season", "season"),
    "api.simulation": ("Simulation", "simulate"),
    "api.trade_off": ("compare", "frontier"),
    "selection.diploid": ("DiploidPlan", "optimize_diploid"),
    "selection.options": ("Options",),
    "simulation.scheme": ("Scheme",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Import pandas and cvxpy on first use, so that the command starts at once."""
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__

"""Optimum contribution selection for honeybees.

    generation = load_generation("curr_gen.tsv", pedigree="pedigree.tsv")
    plan = optimize(generation, Options(n_new=500, delta_k=0.4))
    plan.contributions, plan.stats

The names in `__all__` are the whole public API; the submodules are not part of it.
"""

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
    from honeybee_ocs.api import (
        DiploidPlan,
        Generation,
        Kinships,
        Options,
        Plan,
        Scheme,
        Simulation,
        compare,
        frontier,
        load_generation,
        optimize,
        optimize_diploid,
        pedigree_kinships,
        simulate,
    )

__all__ = [
    "DiploidPlan",
    "Generation",
    "InputError",
    "Kinships",
    "NoSolutionError",
    "OcsError",
    "OcsWarning",
    "Options",
    "OutputError",
    "Plan",
    "Scheme",
    "Simulation",
    "SolverError",
    "__version__",
    "compare",
    "frontier",
    "load_generation",
    "optimize",
    "optimize_diploid",
    "pedigree_kinships",
    "simulate",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Import pandas and cvxpy on first use, so that the command starts at once."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from honeybee_ocs import api

        return getattr(api, name)

    def __dir__() -> list[str]:
        return __all__

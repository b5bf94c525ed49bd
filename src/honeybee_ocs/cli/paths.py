"""Open the inputs and outputs that the flags name."""

import importlib
from argparse import Namespace
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial

from honeybee_ocs.cli.console import conclude
from honeybee_ocs.files.loading import PedigreeInput, from_matrices, from_pedigree
from honeybee_ocs.files.output import Outputs
from honeybee_ocs.files.text.source import FilePath
from honeybee_ocs.population.generation import Population
from honeybee_ocs.settings import DEFAULT_N_DPQ, DEFAULT_N_DRONES, MATRIX_ROLES


@dataclass(frozen=True)
class Job:
    """The population of a planning command, and the outputs that it was asked for by flag."""

    population: Population
    outputs: Outputs
    wanted: dict[str, str]

    @classmethod
    def open(cls, arguments: Namespace, *output_flags: str) -> "Job":
        """Check the outputs first, so that a bad path is known before the reading starts."""
        wanted = _named(arguments, *output_flags)
        checked = outputs(arguments, wanted)
        return cls(_population(arguments), checked, wanted)

    def conclude(self, warnings: Iterable[str], summary: Iterable[str], quiet: bool) -> None:
        wrote = f"Wrote {', '.join(self.wanted.values())}."
        conclude([*self.population.warnings, *warnings], [*summary, wrote], quiet)


def _named(arguments: Namespace, *flags: str) -> dict[str, str]:
    """Return the paths given for these flags."""
    paths = {f"--{flag}": getattr(arguments, flag, None) for flag in flags}
    return {flag: path for flag, path in paths.items() if path is not None}


def outputs(arguments: Namespace, paths: Mapping[str, FilePath]) -> Outputs:
    return Outputs(paths, _named(arguments, "curr_gen", "pedigree", *MATRIX_ROLES))


def pedigree(arguments: Namespace) -> PedigreeInput:
    return PedigreeInput(
        arguments.pedigree, arguments.n_drones or DEFAULT_N_DRONES, arguments.n_dpq or DEFAULT_N_DPQ
    )


def _population(arguments: Namespace) -> Population:
    if arguments.pedigree is not None:
        return from_pedigree(arguments.curr_gen, pedigree(arguments))
    matrices = {role: getattr(arguments, role) for role in MATRIX_ROLES}
    import_solver = partial(importlib.import_module, "honeybee_ocs.selection.planning")
    return from_matrices(arguments.curr_gen, matrices, arguments.relationship, import_solver)

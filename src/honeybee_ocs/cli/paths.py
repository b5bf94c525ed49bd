"""Open the inputs and outputs that the flags name."""

import importlib
from argparse import Namespace
from collections.abc import Mapping
from functools import partial

from honeybee_ocs.files.loading import PedigreeInput, from_matrices, from_pedigree
from honeybee_ocs.files.output import Outputs
from honeybee_ocs.files.source import FilePath
from honeybee_ocs.population.generation import Population
from honeybee_ocs.settings import DEFAULT_N_DPQ, DEFAULT_N_DRONES, MATRIX_ROLES


def named(arguments: Namespace, *flags: str) -> dict[str, str]:
    """Return the paths given for these flags."""
    paths = {f"--{flag}": getattr(arguments, flag, None) for flag in flags}
    return {flag: path for flag, path in paths.items() if path is not None}


def outputs(arguments: Namespace, paths: Mapping[str, FilePath]) -> Outputs:
    return Outputs(paths, named(arguments, "curr_gen", "pedigree", *MATRIX_ROLES))


def pedigree(arguments: Namespace) -> PedigreeInput:
    return PedigreeInput(
        arguments.pedigree, arguments.n_drones or DEFAULT_N_DRONES, arguments.n_dpq or DEFAULT_N_DPQ
    )


def population(arguments: Namespace) -> Population:
    if arguments.pedigree is not None:
        return from_pedigree(arguments.curr_gen, pedigree(arguments))
    matrices = {role: getattr(arguments, role) for role in MATRIX_ROLES}
    import_solver = partial(importlib.import_module, "honeybee_ocs.selection.planning")
    return from_matrices(arguments.curr_gen, matrices, arguments.relationship, import_solver)

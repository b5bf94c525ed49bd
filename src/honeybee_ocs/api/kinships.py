"""The four matrices from a pedigree."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from honeybee_ocs.api.common import frame, reader_of, warn
from honeybee_ocs.files.loading import read_kinships
from honeybee_ocs.files.matrices.writing import KINSHIP_DECIMALS, KinshipTables
from honeybee_ocs.files.output import Output
from honeybee_ocs.files.reader import ColumnMap, Reader
from honeybee_ocs.files.text.source import FilePath
from honeybee_ocs.files.text.writing import table_text
from honeybee_ocs.settings import DEFAULT_N_DPQ, DEFAULT_N_DRONES, MATRIX_ROLES, UNRELATED


@dataclass(frozen=True, eq=False)
class Kinships:
    """The four matrices, labelled by ID, and the table of inbreeding.tsv."""

    K_QQ: pd.DataFrame
    K_RR: pd.DataFrame
    K_QR: pd.DataFrame
    K_WW: pd.DataFrame
    inbreeding: pd.DataFrame


def pedigree_kinships(
    pedigree: FilePath | pd.DataFrame,
    curr_gen: FilePath | pd.DataFrame | None = None,
    *,
    n_drones: int = DEFAULT_N_DRONES,
    n_dpq: int = DEFAULT_N_DPQ,
    columns: ColumnMap | None = None,
    unknown: Iterable[str] = (),
    encoding: str | None = None,
    gaps: str = UNRELATED,
) -> Kinships:
    """Compute the kinships of the queens of `curr_gen`, or else of all with a row in `pedigree`."""
    reader = reader_of(n_drones, n_dpq, columns, unknown, encoding, gaps)
    tables = KinshipTables(*read_kinships(pedigree, curr_gen, reader))
    warn(reader.finish())
    ids = list(tables.ids)
    matrices = {}
    for role in MATRIX_ROLES:
        values = np.empty((len(ids), len(ids)))
        for band, rows in tables.rows(role):
            values[band] = rows
        matrices[role] = pd.DataFrame(values, index=ids, columns=ids, copy=False)
    return Kinships(**matrices, inbreeding=frame(tables.inbreeding()))


def write_kinships(
    files: dict[str, Output], pedigree: FilePath, curr_gen: FilePath | None, reader: Reader
) -> int:
    """Write the four matrices a band of rows at a time, and return the number of queens."""
    tables = KinshipTables(*read_kinships(pedigree, curr_gen, reader))
    warn(reader.finish())
    for role in MATRIX_ROLES:
        files[role].content = tables.matrix_text(role)
    files["inbreeding"].content = [table_text(tables.inbreeding(), KINSHIP_DECIMALS)]
    return len(tables.ids)

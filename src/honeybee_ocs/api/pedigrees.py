"""Show a breeding book as it was understood."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from honeybee_ocs.analysis.diversity import Diversity, diversity
from honeybee_ocs.analysis.plots import diversity_chart
from honeybee_ocs.api.common import frame, outputs_beside, reader_of, warn
from honeybee_ocs.files.pedigrees.reading import read_book
from honeybee_ocs.files.pedigrees.writing import pedigree_columns
from honeybee_ocs.files.reader import ColumnMap, Input, Reader, name_of
from honeybee_ocs.files.text.source import FilePath
from honeybee_ocs.notices import Notice
from honeybee_ocs.pedigree.book import Book
from honeybee_ocs.settings import DEFAULT_N_DPQ, DEFAULT_N_DRONES, UNRELATED, plot_format


@dataclass(frozen=True, eq=False)
class PedigreeDescription:
    """The tables pedigree.tsv and diversity.tsv, and what they say. NaN is unknown.

    Attributes:
        years: The first and last year of birth on which `delta_k` rests, or None.
        delta_k: The past rise of kinship a year, in percent of 1 - k.
        generation_interval: The mean number of years from one generation to the next.
        effective_size: The effective population size that the two imply.
        fao_delta_k: The `delta_k` that equals 1% a generation.
    """

    pedigree: pd.DataFrame
    diversity: pd.DataFrame
    years: tuple[int, int] | None
    delta_k: float
    generation_interval: float
    effective_size: float
    fao_delta_k: float


def describe_pedigree(
    pedigree: FilePath | pd.DataFrame,
    *,
    plot: FilePath | None = None,
    n_drones: int = DEFAULT_N_DRONES,
    n_dpq: int = DEFAULT_N_DPQ,
    columns: ColumnMap | None = None,
    unknown: Iterable[str] = (),
    encoding: str | None = None,
    gaps: str = UNRELATED,
) -> PedigreeDescription:
    """Read a pedigree as `load_generation` does, and follow its kinship over the years.

    `plot` names a .png, .svg or .pdf file to draw that in.
    """
    reader = reader_of(n_drones, n_dpq, columns, unknown, encoding, gaps)
    description, past, _ = describe_book(pedigree, plot, reader)
    if past.has_few_ages and past.generation_interval > 0:
        doubt = f"The generation interval and fao_delta_k are in doubt. {past.few_ages}"
        reader.notices.add(Notice("few_ages", doubt))
    warn(reader.notices)
    return description


def describe_book(
    pedigree: Input, plot: FilePath | None, reader: Reader
) -> tuple[PedigreeDescription, Diversity, Book]:
    """Return the public description, and the diversity and the book that it was made from."""
    picture = plot_format(plot)
    with outputs_beside([("pedigree", name_of(pedigree, "pedigree"))], plot=plot) as files:
        book = read_book(pedigree, reader)
        reader.finish()
        understood = pedigree_columns(book, marks_open=reader.gaps != UNRELATED)
        past = diversity(book)
        if picture:
            files["plot"].content = [diversity_chart(past, picture)]
    description = PedigreeDescription(
        pedigree=frame(understood),
        diversity=frame(past.columns),
        years=past.years,
        delta_k=past.delta_k,
        generation_interval=past.generation_interval,
        effective_size=past.effective_size,
        fao_delta_k=past.fao_delta_k,
    )
    return description, past, book

"""The populations on which one season is planned: the large example, and others bred like it."""

from pathlib import Path
from typing import NamedTuple

import pandas as pd
import replicates

import honeybee_ocs as ocs

LARGE_EXAMPLE = Path(__file__).parents[1] / "examples" / "ocs_large_example"
LIMITS = (0.2, 0.4)
SIZES = (500, 100)


class Population(NamedTuple):
    """A simulated population, and the number of queens that it rears a year."""

    kind: str
    n_new: int
    curr_gen: pd.DataFrame
    pedigree: pd.DataFrame | Path


def populations(seed, count):
    """Yield the large example, and `count` populations of each size after 15 classical years."""
    curr_gen = pd.read_csv(LARGE_EXAMPLE / "curr_gen.tsv", sep="\t")
    yield Population("the large example", 500, curr_gen, LARGE_EXAMPLE / "pedigree.tsv")
    for colonies in SIZES:
        for own_seed in replicates.seeds(seed, count):
            bred = ocs.simulate(own_seed, ocs.Scheme(colonies=colonies))
            yield Population(f"{colonies} colonies a year", colonies, bred.curr_gen, bred.pedigree)

"""Count how often the warnings about a guess are wrong, and how often they find a code.

Prints the figures of validation/README.md, in two tables. The first is about simulated traits
with and without a code for "not tested". The second is about whole files: simulated ones, the
examples, the tests' data, and those in a folder that may be given. Each warning is printed too.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from evaluation import TRUTHS, population
from summaries import markdown

import honeybee_ocs as ocs
from honeybee_ocs.errors import InputError
from honeybee_ocs.files import columns as known
from honeybee_ocs.files.reader import Reader
from honeybee_ocs.files.records.reading import NamedColumns, read_records
from honeybee_ocs.files.records.traits import read_traits
from honeybee_ocs.files.tables.missing_codes import suspected_codes

ROOT = Path(__file__).parents[1]
SIZES = (30, 100, 1000)
# One colony in so many was not tested.
UNTESTED_ONE_IN = (3, 5, 10)
# A file is read as the first of these tables whose columns it has.
LAYOUTS = {
    "curr_gen": known.CURR_GEN,
    "pedigree": known.PEDIGREE,
    "traits": known.TRAITS,
    "matings": known.MATINGS,
}


def honey(random, size):
    """Yields in kg, in apiaries of ten. A colony may truly yield nothing."""
    apiaries = np.repeat(random.normal(35, 8, size // 10), 10)
    return np.maximum(random.normal(apiaries, 7), 0).round(1)


def skewed_honey(random, size):
    """Yields from poor and rich years, of which none is nothing."""
    return random.lognormal(np.log(30), random.uniform(0.2, 0.5), size).round(1)


def score(top):
    """Scores from 1 to `top`, most of them good."""
    return lambda random, size: 1 + random.binomial(top - 1, 0.65, size)


def mites(random, size):
    """Counts with a mean from 0.3 to 30, which vary more than Poisson's."""
    mean = np.exp(random.uniform(np.log(0.3), np.log(30)))
    return random.poisson(mean * random.gamma(2, 1 / 2, size))


def poisson(random, size):
    return random.poisson(random.uniform(0.3, 8), size)


def infestation(random, size):
    """Mites per 100 bees, in samples of about 300."""
    return (100 * mites(random, size) / random.normal(300, 30, size)).round(2)


def hygiene(random, size):
    """The percentage of cells that were cleared."""
    return (100 * random.beta(5, 1.5, size)).round()


def swarming(random, size):
    return random.random(size) < random.uniform(0.05, 0.5)


def weight_change(random, size):
    """Whole kg, on both sides of 0."""
    return random.normal(random.uniform(0, 8), 4, size).round()


TRAITS = {
    "honey in kg": honey,
    "honey, skewed": skewed_honey,
    "score, 1 to 4": score(4),
    "score, 1 to 9": score(9),
    "hygiene in %": hygiene,
    "mite count": mites,
    "Poisson count": poisson,
    "mites per 100 bees": infestation,
    "swarmed, 0 or 1": swarming,
    "change of weight": weight_change,
}
CODES = (0, -9, 99)


def code_table(repeats, seed):
    random = np.random.default_rng(seed)
    rows = []
    for name, draw in TRAITS.items():
        alarms = {size: [] for size in SIZES}
        found = {code: [] for code in CODES}
        for size in SIZES:
            for _ in range(repeats):
                values = draw(random, size).astype(float)
                alarms[size].append(bool(suspected_codes(values)))
                untested = np.arange(size) % random.choice(UNTESTED_ONE_IN) == 0
                for code in CODES:
                    found[code].append(code in suspected_codes(np.where(untested, code, values)))
        rates = [np.mean(outcomes) for outcomes in (*alarms.values(), *found.values())]
        rows.append([name, *(f"{rate:.1%}" for rate in rates)])
    header = [f"false alarms, {size:,} records" for size in SIZES]
    return markdown(["trait", *header, *(f"{code} found" for code in CODES)], rows)


def of_evaluation(pedigree, records, traits):
    """Return the doubts of `evaluate`, or None if it refuses these inputs."""
    reader = Reader()
    try:
        read_records(pedigree, records, NamedColumns(read_traits(traits, reader)), reader)
    except InputError:
        return None
    return [str(doubt) for doubt in reader.notices if doubt.is_guess]


def of_table(path):
    """Return the doubts about a file, or None if it is none of our tables."""
    for role, layout in LAYOUTS.items():
        reader = Reader()
        try:
            reader.table(path, role, layout)
        except InputError:
            continue
        return [str(doubt) for doubt in reader.notices if doubt.is_guess]
    return None


def of_simulated(repeats, seed):
    """Yield the doubts about populations with a second trait of counts, and unused columns."""
    random = np.random.default_rng(seed)
    traits = pd.DataFrame({"trait": ["performance", "mites"], "weight": [1, -1]})
    for repeat in range(repeats):
        bees = population(TRUTHS[repeat % len(TRUTHS)], 30, 4, seed + repeat)
        size = len(bees.records)
        records = bees.records.assign(
            mites=mites(random, size), id=np.arange(size), temper=score(4)(random, size)
        )
        yield of_evaluation(bees.pedigree, records, traits)


def of_files(folder):
    """Yield the doubts about each table, and about all records that come with their traits."""
    for path in sorted(folder.rglob("*")):
        if path.is_file():
            yield of_table(path)
        if path.stem == "traits" and (inputs := beside(path)):
            yield of_evaluation(*inputs, path)


def beside(traits):
    """Return the pedigree and the clean records that belong to a traits file, or None."""
    folder = traits.parent
    books = [*folder.glob("pedigree.*"), *folder.glob("book.*"), *folder.parent.glob("book.*")]
    records = [*folder.glob("clean.*"), *folder.glob("scores.*"), *folder.glob("records.tsv")]
    return (books[0], records[0]) if books and records else None


def file_table(sources):
    rows = []
    for name, outcomes in sources.items():
        read = [doubts for doubts in outcomes if doubts is not None]
        rows.append([name, len(read), sum(map(bool, read))])
        for doubts in filter(None, read):
            print(*doubts, sep="\n")
    return markdown(["inputs", "read", "with a warning about a guess"], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="?", type=Path, help="a further folder of inputs")
    parser.add_argument("--seed", type=int, default=2026)
    parser.add_argument("--repeats", type=int, default=1000, help="a tenth for the populations")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", ocs.OcsWarning)
    print(code_table(arguments.repeats, arguments.seed), end="\n\n")
    sources = {
        "simulated populations": of_simulated(arguments.repeats // 10, arguments.seed),
        "`examples/`": of_files(ROOT / "examples"),
        "`tests/data/`": of_files(ROOT / "tests" / "data"),
    }
    if arguments.cases:
        sources[arguments.cases.name] = of_files(arguments.cases)
    print(file_table(sources))


if __name__ == "__main__":
    main()

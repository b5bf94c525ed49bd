"""Make the inputs of the benchmarks in a scratch folder. All of them are simulated."""

import lzma
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import spsolve_triangular

import honeybee_ocs as ocs
from honeybee_ocs.evaluation.model import Variances
from honeybee_ocs.files.loading import read_kinships
from honeybee_ocs.files.matrices.writing import KinshipTables, header_text, rows_text
from honeybee_ocs.files.pedigrees.reading import read_book
from honeybee_ocs.files.reader import Reader
from honeybee_ocs.pedigree.factors import factorise
from honeybee_ocs.settings import MATRIX_ROLES

EXAMPLE = Path(__file__).parents[1] / "examples" / "ocs_large_example"
CLUB = Path(__file__).parents[1] / "tests" / "data" / "club_180"


def unpack(source, target):
    target.mkdir()
    for file in source.glob("*.tsv*"):
        with (lzma.open if file.suffix == ".xz" else open)(file, "rb") as packed:
            (target / file.name.removesuffix(".xz")).write_bytes(packed.read())


def write_tables(folder, curr_gen, pedigree):
    folder.mkdir()
    curr_gen.to_csv(folder / "curr_gen.tsv", sep="\t", index=False, float_format="%.5f")
    pedigree.to_csv(folder / "pedigree.tsv", sep="\t", index=False)


def write_matrices(folder):
    """Write a folder's four matrices with six decimals."""
    kinships = read_kinships(folder / "pedigree.tsv", folder / "curr_gen.tsv", Reader())
    tables = KinshipTables(*kinships)
    for role in MATRIX_ROLES:
        with open(folder / f"{role}.tsv", "wb") as file:
            file.write(header_text(tables.ids))
            for band, values in tables.rows(role):
                file.writelines(rows_text(tables.ids[band], values, decimals=6))


def write_as_r(source, target):
    """Write full-precision matrices as write.table does: quoted IDs, spaces, 15 digits."""
    target.mkdir()
    shutil.copy(source / "curr_gen.tsv", target)
    kinships = ocs.pedigree_kinships(source / "pedigree.tsv", source / "curr_gen.tsv")
    for role in MATRIX_ROLES:
        matrix = getattr(kinships, role)
        with open(target / f"{role}.tsv", "w") as file:
            print(*(f'"{queen}"' for queen in matrix), file=file)
            for queen, row in zip(matrix, matrix.to_numpy().tolist(), strict=True):
                print(f'"{queen}"', " ".join(f"{value:.15g}" for value in row), file=file)


def national(colonies, inseminated, years=15):
    """Breed from the best fifth, with that share of matings by as many 1b-queens as dams."""
    random = np.random.default_rng(1)
    year = np.repeat(np.arange(years), colonies)
    ids = np.array([f"SIM-{born}-{at % colonies}" for at, born in enumerate(year)] + [""])
    dam, one_b, four_a = np.full((3, len(year)), -1)
    u_queen, u_replacement = random.normal(size=(2, len(year))) / 3

    def best(born, count):
        return born * colonies + np.argsort(-u_replacement[year == born])[:count]

    for born in range(3, years):
        new = year == born
        dam[new] = np.resize(best(born - 2, colonies // 5), colonies)
        by_hand = random.random(colonies) < inseminated
        one_b[new] = np.where(by_hand, random.choice(best(born - 3, colonies // 5), colonies), -1)
        four_a[new] = np.where(by_hand, -1, random.choice(best(born - 3, colonies // 25), colonies))
        u_queen[new] += u_replacement[dam[new]]
        u_replacement[new] += (
            u_queen[new] + np.where(by_hand, u_queen[one_b[new]], u_replacement[four_a[new]])
        ) / 2
    table = pd.DataFrame(
        {
            "queen": ids[:-1],
            "year": year + 1,
            "dam": ids[dam],
            "one_b": ids[one_b],
            "four_a": ids[four_a],
        }
    )
    age = years - year
    current = table[["queen"]].assign(
        survival=age < 3,
        dam_cand=age == 2,
        one_b_cand=age > 1,
        four_a_cand=table.index.isin(best(years - 3, colonies // 25)),
        u_Q=u_queen,
        u_R=u_replacement,
    )
    return current[age <= 3], table


def write_records(folder):
    """Test each queen of a folder's pedigree once, in random apiaries of ten colonies.

    Each record also has one of 2,000 scorers, who cross the apiaries.
    """
    random, book = np.random.default_rng(1), read_book(folder / "pedigree.tsv", Reader())
    size, truth = len(book.entries.ids), Variances(1, 2, -0.75, 4)
    factors = factorise(book.pedigree, book.layers, np.arange(size))
    sampling = np.sqrt(2 * factors.variances)[:, None] * random.normal(
        size=(len(factors.variances), 2)
    )
    inverse = sparse.csr_array(sparse.eye_array(len(sampling)) - factors.inheritance)
    effects = spsolve_triangular(inverse, sampling @ truth.root)
    values = effects[factors.queens, 0] + effects[factors.workers, 1] + 2 * random.normal(size=size)
    year = book.entries.year
    apiary = random.integers(np.bincount(year).max() // 10, size=size)
    table = {
        "queen": book.entries.ids,
        "apiary": apiary,
        "year": year + 1,
        "honey": 30 + values + apiary % 5,
        "scorer": random.integers(2000, size=size),
    }
    pd.DataFrame(table).to_csv(folder / "records.tsv", sep="\t", index=False, float_format="%.3f")
    pd.DataFrame([{"trait": "honey", "weight": 1} | truth._asdict()]).to_csv(
        folder / "traits.tsv", sep="\t", index=False
    )


def write_plans(folder):
    """Write a curr_gen with years and a second trait, a plan to score, and fixed matings."""
    random, table = np.random.default_rng(1), pd.read_csv(folder / "curr_gen.tsv", sep="\t")
    years = pd.read_csv(folder / "pedigree.tsv", sep="\t")[["queen", "year"]]
    second = {f"{u}_second": random.normal(size=len(table)) - table[u] / 2 for u in ("u_Q", "u_R")}
    table.assign(**second).merge(years).to_csv(folder / "wider.tsv", sep="\t", index=False)
    dams, mates = (
        random.choice(table.query(role)["queen"], 100) for role in ("dam_cand", "one_b_cand")
    )
    plan = pd.DataFrame({"dam": dams, "mate": mates, "path": "1b", "n": 5})
    plan.to_csv(folder / "plan.tsv", sep="\t", index=False)
    plan[:10].to_csv(folder / "fixed.tsv", sep="\t", index=False)


def write_quotas(folder, breeders=300):
    """Write a curr_gen with random breeders, and quotas of 30 or 40 that add up to 10,000."""
    table = pd.read_csv(folder / "curr_gen.tsv", sep="\t")
    owners = np.random.default_rng(1).integers(breeders, size=len(table))
    table.assign(breeder=owners).to_csv(folder / "owned.tsv", sep="\t", index=False)
    quotas = pd.DataFrame({"breeder": range(breeders), "n": np.resize([30, 30, 40], breeders)})
    quotas.to_csv(folder / "quotas.tsv", sep="\t", index=False)


def make(scratch, cases=None):
    if cases:
        unpack(Path(cases) / "large_1500", scratch / "large")
        unpack(Path(cases) / "national_30000", scratch / "national")
    else:
        unpack(EXAMPLE, scratch / "large")
        write_matrices(scratch / "large")
        write_tables(scratch / "national", *national(10_000, inseminated=0))
    for name in ("large", "national"):
        write_records(scratch / name)
    write_plans(scratch / "large")
    write_quotas(scratch / "national")
    unpack(CLUB, scratch / "club")
    write_as_r(scratch / "large", scratch / "as_r")
    simulated = ocs.simulate(1, ocs.Scheme(colonies=1600))
    write_tables(scratch / "tenfold", simulated.curr_gen, simulated.pedigree)
    write_matrices(scratch / "tenfold")
    for colonies in (5_000, 10_000, 20_000):
        write_tables(scratch / f"inseminated_{colonies}", *national(colonies, inseminated=0.9))


if __name__ == "__main__":
    make(Path(sys.argv[1]), *sys.argv[2:])

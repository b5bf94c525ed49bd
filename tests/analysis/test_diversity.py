"""`honeybee-ocs pedigree`: the book as understood, and its kinship over the years."""

from pathlib import Path

import naive
import numpy as np
import pandas as pd
import pytest
from cases import DATA, LARGE, random_pedigree, randoms, read, with_pools
from hypothesis import given, settings

import honeybee_ocs as ocs


@settings(max_examples=10)
@given(randoms)
def test_the_written_book_reads_back_to_the_same_kinships(command, random):
    with_pools(random_pedigree(random, 30), random)[4:].drop(columns="n_drones").to_csv(
        "book.csv", index=False
    )
    assert (
        command("pedigree", "--pedigree", "book.csv", "--n_drones", 3, "--output_dir", ".").status
        == 0
    )
    expected = ocs.pedigree_kinships("book.csv", n_drones=3).K_QR
    again = ocs.pedigree_kinships("pedigree.tsv").K_QR.loc[expected.index, expected.columns]
    pd.testing.assert_frame_equal(again, expected, atol=1e-14, rtol=0)


@settings(max_examples=10)
@given(randoms)
def test_each_year_equals_the_means_of_the_dense_matrices(random):
    pedigree = random_pedigree(random, 24)
    matrices = naive.tabular_kinships(pedigree)
    for row in ocs.describe_pedigree(pedigree).diversity.itertuples():
        born = pedigree[pedigree["year"] == row.year]
        QQ, RR, QR, _ = (
            matrix.loc[born["queen"], born["queen"]].to_numpy() for matrix in matrices.values()
        )
        pooled = (QQ + QR + QR.T + RR) / 4
        assert row[2:] == pytest.approx(
            [
                4,
                *born[["dam", "one_b", "four_a"]].nunique(),
                born["dam"].notna().mean(),
                born[["one_b", "four_a"]].notna().any(axis=1).mean(),
                2 * QQ.diagonal().mean() - 1,
                2 * RR.diagonal().mean() - 1,
                pooled.mean(),
                pooled[~np.eye(4, dtype=bool)].mean(),
            ]
        )


def test_the_summary_of_the_large_example(command):
    run = command(
        "pedigree", "--pedigree", LARGE / "pedigree.tsv", "--output_dir", "out", "--plot", "a.svg"
    )
    kinship = read("out/diversity.tsv")["kinship"]
    book = ocs.describe_pedigree(LARGE / "pedigree.tsv")
    assert book.delta_k == pytest.approx(
        100 * (1 - ((1 - kinship[14]) / (1 - kinship[5])) ** (1 / 9)), rel=0.1
    )
    # Dams are two years old, and 4a-queens three.
    assert book.generation_interval == pytest.approx((2 + 3) / 2)
    assert book.effective_size == pytest.approx(100 / (5 * book.delta_k))
    assert "1% a generation is --delta_k 0.4." in run.err
    assert "Kinship between colonies" in Path("a.svg").read_text("utf-8")


def test_a_book_without_years_says_what_is_unknown(command):
    Path("book.csv").write_text("queen,dam\nA,\nB,A\n")
    run = command("pedigree", "--pedigree", "book.csv", "--output_dir", ".", "--plot", "a.png")
    assert "rise of kinship is unknown" in run.err
    assert read("diversity.tsv")[["year", "queens"]].fillna(0).to_numpy().tolist() == [[0, 2]]


def test_the_book_is_never_overwritten(command):
    Path("pedigree.tsv").write_text("queen\tdam\nA\t\n")
    assert (
        "same file as the input"
        in command("pedigree", "--pedigree", "pedigree.tsv", "--output_dir", ".").err
    )


def bred_book(dam_ages, one_b_ages, four_a_ages, inseminated, pool=1, years=80, colonies=40):
    """Simulate a book, and return it with the years per generation that were counted in it.

    A bee is one generation after the mean of her mother and her drone father's mother.
    """
    random = np.random.default_rng(1)
    rows, of_queen, of_workers = [], {}, {}

    def aged(year, ages):
        return f"{year - random.choice(ages)}_{random.integers(colonies)}"

    for year in range(2000, 2000 + years):
        for number in range(colonies):
            row = {"queen": f"{year}_{number}", "year": year}
            generation = sires = 0
            if year >= 2004:
                row["dam"] = aged(year, dam_ages)
                generation = of_workers[row["dam"]]
                if random.random() < inseminated:
                    sources = [aged(year, one_b_ages) for _ in range(pool)]
                    row["one_b"] = "+".join(sources)
                    sires = np.mean([of_queen[source] for source in sources])
                else:
                    row["four_a"] = aged(year, four_a_ages)
                    sires = of_workers[row["four_a"]]
            of_queen[row["queen"]] = generation
            of_workers[row["queen"]] = 1 + (generation + sires) / 2
            rows.append(row)
    book = pd.DataFrame(rows)
    settled = book[book["year"] >= 2020]
    return book, 1 / np.polyfit(settled["year"], settled["queen"].map(of_queen), 1)[0]


@pytest.mark.parametrize(
    ("programme", "expected"),
    [
        (([2], [], [3], 0), 2.5),
        (([2], [2], [], 1), 3.0),
        (([1], [1], [], 1), 1.5),
        (([2], [3], [], 1), 3.5),
        (([2], [2], [3], 0.5), 2.75),
        (([1, 2, 3], [1, 2], [2, 3, 4], 0.3), 2.575),
        (([2], [2, 4], [2], 0.5, 5), 2.75),
    ],
)
def test_the_generation_interval_is_that_of_counted_generations(programme, expected):
    book, counted = bred_book(*programme)
    interval = ocs.describe_pedigree(book).generation_interval
    assert interval == pytest.approx(counted, rel=0.03)
    assert interval == pytest.approx(expected, rel=0.03)


def test_unknown_matings_are_left_out_of_the_generation_interval():
    book, _ = bred_book([2], [2], [], 1, years=30)
    book.loc[::2, "one_b"] = None
    assert ocs.describe_pedigree(book).generation_interval == pytest.approx(3)


def test_a_one_b_without_a_row_is_dated_by_her_dam():
    book = pd.DataFrame({"queen": ["G", "M", "A"], "year": [2016, 2018, 2020]})
    book[["dam", "one_b", "four_a"]] = [[None] * 3, [None] * 3, ["M", "S", "G"]]
    assert ocs.describe_pedigree(book).generation_interval == pytest.approx(3)


def test_the_advice_for_an_inseminated_book(command):
    book = DATA / "other_programs" / "inseminated_book.csv"
    said = command("pedigree", "--pedigree", book, "--output_dir", ".").err
    assert "Generation interval: 3.00 years.\n" in said
    assert "1% a generation is --delta_k 0.33." in said


def test_an_interval_from_few_known_ages_says_so(command):
    rows = [
        "queen,dam,four_a,year",
        "A,,,2020",
        "B,A,A,2022",
        "C,old,older,2022",
        "D,old,older,2022",
    ]
    with open("book.csv", "w", encoding="utf-8") as book:
        book.write("\n".join(rows))
    run = command("pedigree", "--pedigree", "book.csv", "--output_dir", "out")
    assert "The age is known for few parents, 33%." in run.err
    assert "--delta_k 0.5. With so few known ages that is uncertain" in run.err

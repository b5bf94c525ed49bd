"""`honeybee-ocs pedigree`: the book as understood, and its kinship over the years."""

from pathlib import Path

import naive
import numpy as np
import pandas as pd
import pytest
from cases import LARGE, random_pedigree, randoms, read, with_pools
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

"""Sires that are written S;T."""

import pytest
from cases import read


def described(command, separator, sires):
    rows = [["queen", "dam", "one_b"], ["S", "", ""], ["T", "", ""], ["A", "S", sires]]
    with open("book.csv", "w", encoding="utf-8") as book:
        book.writelines(separator.join(row) + "\n" for row in rows)
    return command("pedigree", "--pedigree", "book.csv", "--output_dir", "out")


def test_where_the_semicolon_splits_the_row_the_error_shows_the_plus(command):
    run = described(command, ";", "S;T")
    assert run.status == 1
    assert "S+T" in run.err
    assert described(command, ";", "S+T").status == 0


@pytest.mark.parametrize(("separator", "sires"), [(",", "S;T"), (";", '"S; T"')])
def test_elsewhere_they_are_a_pool_with_a_warning(command, separator, sires):
    assert "writing S+T" in described(command, separator, sires).err
    assert set(read("out/pedigree.tsv")["queen"]) == {"A", "S", "T"}

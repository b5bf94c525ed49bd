"""Habits of real books: each is read as it was meant, or gets a message that names it."""

import re
from pathlib import Path

import pandas as pd
import pytest
from cases import DATA, read
from remedies import flags_in, warnings_in, workbook

BOOKS = DATA / "as_breeders_write"
VISITS = ["queen=lab_ID", "dam=queen_breeder", "year=queen_year"]


def understood():
    return read("pedigree.tsv").astype(object).fillna("").set_index("queen")


@pytest.fixture
def check(command):
    """Check a pedigree's file or text. Return the run, with its rows as understood."""

    def checked(given, *words):
        if isinstance(given, str):
            Path("book.csv").write_text(given, encoding="utf-8")
            given = "book.csv"
        run = command("pedigree", "--pedigree", given, "--output_dir", ".", *words)
        run.said = "\n".join(warnings_in(run.err))
        run.rows = None if run.status else understood()
        return run

    return checked


def columns(mapped):
    return [word for column in mapped for word in ("--column", column)]


def test_drone_colonies_beside_a_one_b(check):
    assert re.search("n_dpq .* '11'.*under four_a", check(BOOKS / "book_drone_colonies.csv").said)
    everywhere = pd.read_csv(BOOKS / "book_drone_colonies.csv").assign(n_dpq=11)
    assert not check(everywhere.to_csv(index=False)).said


@pytest.mark.parametrize(
    ("row", "warning"),
    [
        ("A,,Isle,", "station of C is 'Isle'.*read as inseminated"),
        ("A,open,,", "four_a of C is 'open'.*names a mate too"),
        ("open,A,,", "one_b of C is 'open'.*names a mate too"),
        ("A+B,,,3", "n_dpq of C is '3'"),
        ("A+B,,,2", "^$"),
        ("A,,Besamung,1", "^$"),
        (",A,Isle,8", "^$"),
    ],
)
def test_a_dropped_cell_gets_a_warning_if_it_contradicts(check, row, warning):
    run = check(f"queen,dam,one_b,four_a,station,n_dpq\nA,,,,,\nB,,,,,\nC,,{row}\n")
    assert re.search(warning, run.said)


def test_ditto_marks_are_the_cell_above(check):
    clean = check(BOOKS / "book.csv").rows.drop(columns="n_dpq")
    run = check(BOOKS / "book_ditto.xlsx")
    pd.testing.assert_frame_equal(run.rows.drop(columns="n_dpq"), clean)
    assert 'ditto mark "' in run.said


@pytest.mark.parametrize("mark", ['""""', "\u3003", "\u201e", '"-""-"'])
def test_so_they_are_in_any_column_of_a_text(check, mark):
    run = check(f"queen,dam,year\nA,,2020\nB,A,2021\nC,{mark},{mark}\n")
    assert list(run.rows.loc["C", ["dam", "year"]]) == ["A", 2021]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (BOOKS / "book_prefix.csv", r"Is NL-(55-9-\d+-\d+) the same queen as \1\?"),
        ("queen,dam\nDE-6-7,\nB,6-7\n", "Is 6-7 the same queen as DE-6-7"),
        ("queen,dam\n6-07,\nB,6/7\n", "Is 6/7 the same queen as 6-07"),
        ("queen,dam\nA,\nB,\nC,A or B\n", "'A or B' looks like a list"),
        ('queen,dam,four_a\nA,,\nB,,\nC,,"A, B"\n', "'A, B' looks like a list"),
        ("queen,dam\nA,\nB,A\nC,dito\n", "'dito' is a ditto mark"),
        ("queen,dam,name\n1,,Ada\n2,Ada,\n", "'name' has 1 of them. Write the IDs"),
        ("queen,dam\nA7,\nC,B7\n", r"founder queen: B7\.$"),
    ],
)
def test_a_parent_without_a_row_comes_with_her_cause(check, given, cause):
    assert re.search(cause, check(given).said)


def test_the_column_that_holds_the_ids_is_named_and_works(check):
    book = "queen,dam,ring\n1,,red4\n2,red4,blue1\n3,red4,blue2\n"
    (flag,) = flags_in(check(book).said.splitlines()[-1])
    run = check(book, *flag)
    assert "without a row" not in run.said
    assert list(run.rows["dam"]) == ["", "red4", "red4"]


def test_commas_pool_semen_as_semicolons_do(check):
    run = check(BOOKS / "book_pool.csv")
    pooled = pd.read_csv(BOOKS / "book_pool.csv").replace(", ", ";", regex=True)
    pd.testing.assert_frame_equal(run.rows, check(pooled.to_csv(index=False)).rows)
    assert "pooled semen of 20 queens" in run.said


def test_a_comma_within_an_id_is_no_pool(check):
    run = check('queen,dam,one_b\nA,,\n"A, old",,\nB,,"A, old+Isle, 7"\n')
    assert list(run.rows.index) == ["A", "A, old", "B", "Isle, 7"]
    assert list(check('queen,dam,one_b\nA,,\nB,,"A, Isle"\n').rows.index) == ["A", "B", "A, Isle"]


def test_numbers_that_are_used_again_get_only_advice_that_works(check):
    run = check(BOOKS / "book_box_numbers.csv")
    assert run.status == 1
    assert "different IDs" in run.err
    assert "--column" not in run.err
    book = "queen,year,dam,dam_year\nB1,2020,,\nB2,2021,B1,2020\nB1,2022,B2,2021\n"
    run = check(book, *(word for flag in flags_in(check(book).err) for word in flag))
    assert run.rows.loc["2022-B1", "dam"] == "2021-B2"


def test_an_empty_cell_conflicts_with_nothing(check):
    assert check(BOOKS / "visits_dam_once.csv", *columns(VISITS)).status == 0
    header = "queen,dam,four_a,year,n_drones,station,note\nA,,,,,,\n"
    run = check(header + "B,,A,,9,,\nB,A,,2021,,Isle,calm\nB,,,,,,\n")
    assert list(run.rows.loc["B"]) == list(check(header + "B,A,A,2021,9,Isle,\n").rows.loc["B"])
    assert "differ" not in run.said


@pytest.mark.parametrize("second", ["B,,,A", "B,,,open", "B,,B,"])
def test_two_different_matings_still_conflict(check, second):
    assert "conflicts" in check(f"queen,dam,one_b,four_a\nA,,,\nB,,A,\n{second}\n").err


@pytest.mark.parametrize(
    "book",
    [
        "queen,dam,died,\n1,A,,2023\n2,B,A,\n3,C,A,\n",
        "queen,dam,four_a,\nA,,S,\nB,A,S,6\nC,A,S,6\n",
        "queen,dam,four_a,\nA,D,S,\nB,E,S,6\nC,F,S,6\n",
    ],
)
def test_row_numbers_are_told_from_a_column_without_a_header(check, book):
    assert list(check(book).rows.index[:3]) == ["A", "B", "C"]


def test_a_value_under_no_header_is_shown(check):
    run = check(BOOKS / "visits_stray_cell.csv", *columns(VISITS))
    assert "line 3: '75' stands under no header" in run.said
    assert list(run.rows["dam"]) == ["", 1, 1]
    for book in ("queen,dam,\nA,,\nB,A,8\nC,A,\n", "queen,,dam\nA,,\nB,8,A\n"):
        assert "line 3: '8' stands under no header" in check(book).said
    sheet = pd.DataFrame({"queen": ["A", "B"], "dam": [None, "A"], "": [None, 8]})
    assert "row 3: '8' stands under no header" in check(workbook(pedigree=sheet)).said

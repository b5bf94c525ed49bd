"""No cell that might mean "gone" passes in silence."""

import pandas as pd
import pytest
from cases import DATA, read
from remedies import flags_in, warnings_in

FOLDER = DATA / "who_is_gone"
GONE = {"Q24-4", "Q25-1", "Q25-2"}
BOOK = pd.read_csv(FOLDER / "book_without.csv")


@pytest.fixture
def evaluate(command):
    """Return who of GONE is left out, and the warnings."""

    def run(book, *flags, records="records.csv"):
        if isinstance(book, pd.DataFrame):
            book.to_csv("book.csv", index=False)
        inputs = ["--pedigree", FOLDER / book if isinstance(book, str) else "book.csv"]
        inputs += ["--records", FOLDER / records, "--traits", FOLDER / "traits.csv"]
        done = command("evaluate", *inputs, "--season", 2027, "--output_dir", "out", *flags)
        assert done.status == 0, done.err
        listed = set(read("out/curr_gen.tsv")["queen"])
        assert len(listed - GONE) == 15
        return GONE - listed, "\n".join(warnings_in(done.err))

    return run


def marked(header, gone, living):
    cells = dict(zip(sorted(GONE), gone, strict=True))
    return BOOK.assign(**{header: [cells.get(queen, living) for queen in BOOK["queen"]]})


@pytest.mark.parametrize(
    "book",
    [
        "book.csv",
        "book_marks.csv",
        marked("died", ["sold 2026", "† 3.2.26", "Abgeschwärmt"], "-"),
        marked("died", ["26", "x", "swarmed"], "none"),
        marked("alive", ["✗", "superseded", "no"], "✔️"),
    ],
)
def test_ways_to_say_that_she_is_gone(evaluate, book):
    assert evaluate(book) == (GONE, "")


def test_a_status_column_is_offered_and_then_read(evaluate):
    gone, said = evaluate("book_status.csv")
    assert not gone
    assert evaluate("book_status.csv", *flags_in(said)[0]) == (GONE, "")


def test_one_unknown_word_does_not_drop_the_column(evaluate):
    book = marked("died", ["dead", "moved", "lent"], "fine")
    gone, said = evaluate(book)
    assert gone == {"Q24-4"}
    assert "with 'fine', 'moved', 'lent'" in said
    assert evaluate(book, *flags_in(said)[0])[0] == set()


@pytest.mark.parametrize(
    ("book", "shown"),
    [
        ("book_date_unknown.csv", "'unbekannt', 'unknown', '?'"),
        (marked("alive", ["-", "?", "2026"], "yes"), "'-', '?', '2026'"),
        (marked("alive", ["x", "x", "x"], "yes"), "is 'x', and no row says no"),
        (marked("alive", ["", "", ""], "✓"), "is empty, and no row says no"),
    ],
)
def test_a_cell_that_might_mean_gone_is_shown(evaluate, book, shown):
    gone, said = evaluate(book)
    assert not gone
    assert shown in said


def test_an_unused_column_may_be_alive_too(evaluate):
    assert "died, alive" in evaluate("book_aktiv.csv")[1]
    assert evaluate("book_aktiv.csv", "--column", "alive=Aktiv") == (GONE, "")


def test_deaths_among_the_records_are_sent_to_the_book(evaluate):
    _, said = evaluate("book_without.csv", records="records_died.csv")
    assert "'died' is not used. Deaths count only in the pedigree" in said
    assert evaluate("book_without.csv", *flags_in(said)[0], records="records_died.csv")[1] == ""


def test_a_plan_names_the_dead_whatever_years_curr_gen_has(command):
    inputs = [FOLDER / f"stale_year/{name}.csv" for name in ("curr_gen", "book")]
    run = command("--N_N", 2, "--delta_k", 50, "--curr_gen", inputs[0], "--pedigree", inputs[1])
    assert "1 queen as dead whom curr_gen counts on: C." in run.err

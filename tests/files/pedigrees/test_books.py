"""Breeding books are read as they are, and nothing is dropped or merged in silence."""

import re
import warnings
from pathlib import Path

import naive
import numpy as np
import pandas as pd
import pytest
from cases import DATA, SMALL, optimize, paths, read, read_case

import honeybee_ocs as ocs

BOOKS = DATA / "books"


@pytest.fixture
def book(tmp_path):
    """Read a pedigree's text or file. Return its rows as understood, and all warnings as one."""

    def understood(given, **reading):
        if isinstance(given, str):
            (path := tmp_path / "book.csv").write_text(given, encoding="utf-8")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            table = ocs.describe_pedigree(
                path if isinstance(given, str) else given, **reading
            ).pedigree
        return table.set_index("queen").astype(object).fillna(""), "\n".join(
            str(w.message) for w in caught
        )

    return understood


def kinship(folder, first, second, **reading):
    return ocs.pedigree_kinships(next((BOOKS / folder).glob("*pedigree*")), **reading).K_QQ.loc[
        first, second
    ]


def plan_from(command, folder, *words, curr_gen="curr_gen.csv", pedigree="pedigree.csv"):
    files = ["--curr_gen", BOOKS / folder / curr_gen, "--pedigree", BOOKS / folder / pedigree]
    return command("--N_N", 4, "--delta_k", 20, *files, *words)


def test_an_unused_column_is_named_and_can_be_mapped(book):
    _, said = book(BOOKS / "ignored_drone_column/pedigree.csv")
    assert re.fullmatch(".*not used: 'DROHNEN'.*--column NAME=HEADER.*n_drones.*", said)
    assert kinship("ignored_drone_column", "A", "B", columns={"n_drones": "DROHNEN"}) == 0.375


def test_a_sire_column_gets_a_pointer(book):
    assert re.search("'Sire'.*one_b.*four_a", book("queen,dam,Sire\nA,,B\n")[1])


def test_the_columns_of_our_other_tables_raise_no_warning(book):
    header = "queen,dam,survival,dam_candidate,u_Q,u_R,max_dam,u_R_a,reliability_a,apiary,test_year"
    assert book(f"{header}\nA,,1,1,1,1,1,1,1,Hill,2020\n")[1] == ""


def test_two_queens_with_one_number_are_pointed_out_and_the_remedy_works(command):
    job = [
        "pedigree",
        "--pedigree",
        BOOKS / "same_number_two_breeders/pedigree.csv",
        "--output_dir",
        ".",
    ]
    remedy = re.search(r"differ in 'breeder'.*: (--column.*)\.", command(*job).err)[1]
    assert "Warning" not in command(*job, *remedy.split()).err
    dams = read("pedigree.tsv").set_index("queen")["dam"].fillna("")
    assert dams.to_dict() == {"X-1": "", "X-2": "X-1", "Y-1": "", "Y-3": "Y-1"}


@pytest.mark.parametrize(
    "queen", ["1.23457E+11", "1,23E+11", "1.00E+05", "6-Jan", "06. Mrz", "2023-01-06 00:00:00"]
)
@pytest.mark.parametrize("row", ["{};", "A;{}"])
def test_an_id_that_a_spreadsheet_has_damaged_is_refused(book, queen, row):
    with pytest.raises(ocs.InputError, match=r"line 2.*a spreadsheet has turned.*as text"):
        book("queen;dam\n" + row.format(queen) + "\n")


@pytest.mark.parametrize("queen", ["1e5", "1E5", "6-1-2023", "12.5", "B12(AB)", "Q0", "KA"])
def test_an_id_that_is_typed_that_way_works(book, queen):
    table, said = book(f"queen;dam\n{queen};\nA;{queen}\n")
    assert (table.loc["A", "dam"], said) == (queen, "")
    assert book(f"queen;dam\nA;{queen}\n")[0].loc["A", "dam"] == queen


def test_an_id_that_may_be_a_date_is_a_warning(book):
    assert "'06.01.2023' looks like a date" in book("queen;dam\n06.01.2023;\n")[1]


def test_the_sample_workbooks(command):
    run = plan_from(command, "xlsx_date_id", curr_gen="curr_gen.xlsx", pedigree="pedigree.xlsx")
    assert (run.status, "is a date" in run.err) == (1, True)
    assert [kinship("xlsx_merged_dam", queen, "M") for queen in "ABC"] == [0.25] * 3


@pytest.mark.parametrize(
    "word",
    [
        "Unknown",
        "open mated",
        "unbek.",
        "k.A.",
        "Standbegattung",
        "offene Paarung",
        "inconnue",
        "fécondation libre",
        "sconosciuta",
        "n.d.",
        "ONBEKEND",
        "???",
        "000",
        "0-0-0-0",
        "DE-0-0-0-0",
    ],
)
def test_words_for_unknown_mean_nobody_unless_she_has_a_row(book, word):
    assert list(book(f"queen;dam;four_a\nA;{word};{word}\n")[0].index) == ["A"]
    assert book(f"queen;dam\nA;{word}\n{word};\n")[0].loc["A", "dam"] == word


def test_a_parent_who_outlives_any_queen_is_pointed_out_and_the_remedy_works(book):
    text = "queen;dam;four_a;year\nA;;Isle;2010\nB;;Isle;2021\n"
    assert re.search(
        r"more years than a queen lives: Isle \(2010 to 2021\).*--unknown", book(text)[1]
    )
    table, said = book(text, unknown=["isle"])
    assert (list(table["four_a"]), said) == (["", ""], "")


def test_breeding_values_that_are_missing(command):
    assert re.search(
        "line 5: u_Q of D is '-999'.*code for a missing value",
        plan_from(command, "missing_code_999").err,
    )
    for run in (
        plan_from(command, "unscored_queen"),
        plan_from(command, "missing_code_999", "--unknown", "-999"),
    ):
        assert re.match("Error.*u_Q of D.*no breeding value", run.err)


@pytest.mark.parametrize(
    ("values", "is_code"),
    [([*range(95, 110), 0], True), ([*range(-9, 10)], False), ([*range(90, 120)], False)],
)
def test_a_code_is_told_from_a_real_value(values, is_code, recwarn):
    table = pd.DataFrame(
        {"queen": [f"Q{at}" for at in range(len(values))], "dam": None, "u_Q": 1, "u_R": values}
    )
    table[["survival", *naive.CANDIDATES]] = True
    ocs.load_generation(table, pedigree=table)
    assert any("code for a missing" in str(warning.message) for warning in recwarn) == is_code


def test_a_guessed_encoding_is_said_only_if_it_touches_an_id(book, tmp_path):
    path = BOOKS / "cp1250/pedigree.csv"
    assert re.search("Windows-1252.*--encoding cp1250", book(path)[1])
    table, said = book(path, encoding="cp1250")
    assert (table.index[0], said) == ("Łódź-1", "")
    assert book("queen;dam\nŁódź-1;\n", encoding="cp1250")[0].index[0] == "Łódź-1"
    (path := tmp_path / "p.csv").write_bytes("Königin;Mutter\nA;\n".encode("cp1252"))
    assert book(path)[1] == ""


@pytest.mark.parametrize(
    ("reading", "words"),
    [
        ({"encoding": "utf-8"}, "not utf-8 text"),
        ({"encoding": "utf-16"}, "not utf-16 text"),
        ({"encoding": "bees"}, "--encoding bees is unknown"),
        ({"columns": {"year": "born"}}, "year=born: no table has that header.*'queen', 'dam'"),
        ({"columns": {"mum": "dam"}}, "Check the name before the = sign"),
        ({"columns": ["queen=ID"]}, "columns must be like"),
    ],
)
def test_a_wrong_way_of_reading_is_refused(book, reading, words):
    with pytest.raises(ocs.InputError, match=words):
        book(BOOKS / "cp1250/pedigree.csv", **reading)


@pytest.mark.parametrize(
    "header",
    [
        "id,mother,born",
        "Königin,Mutter,Geburtsjahr",
        "reine,mère,naissance",
        "regina,madre,anno",
        "koningin,moeder,jaar",
        "queenbee,queenbee_parent,born",
    ],
)
def test_usual_headers_need_no_flag(book, header):
    table, said = book(f"{header}\nA,,2020\nB,A,2022\n")
    assert (table.loc["B", ["dam", "year"]].tolist(), said) == (["A", 2022], "")


def test_our_own_names_win(book):
    table, said = book("id,queen,mother,dam,born,year\n1,A,x,,1,2020\n2,B,y,A,2,2022\n")
    assert table.loc["B", ["dam", "year"]].tolist() == ["A", 2022]
    assert "not used: 'id', 'mother', 'born'" in said


def test_a_column_that_only_looked_like_years_is_left_aside(book):
    table, said = book("queen,dam,born\nA,,spring\n")
    assert table.loc["A", "year"] == ""
    assert "born is not used" in said


@pytest.mark.parametrize(
    "date",
    [
        "12/05/2022",
        "2022-05-12",
        "12.5.2022",
        "12.05.22",
        "May 2022",
        "12 May 2022",
        "2022-05-12 00:00:00",
        "20220512",
        "44693",
    ],
)
def test_a_date_gives_its_year(book, date):
    assert book(f"queen;dam;year\nA;;{date}\n")[0].loc["A", "year"] == 2022


def test_one_file_in_dutch_as_two_tables(command):
    assert plan_from(command, "dutch_no", curr_gen="t.csv", pedigree="t.csv").status == 0
    assert read("optimum_contributions.tsv").loc[0, ["n_1b", "n_4a"]].tolist() == [4, 0]


def test_columns_are_mapped_in_any_table():
    case = read_case(SMALL)
    renamed = case | {"curr_gen": case["curr_gen"].rename(columns={"queen": "bee", "u_R": "EBV"})}
    plan = optimize(renamed | {"columns": {"queen": ["bee"], "u_R": "ebv"}}, 2, 9)
    pd.testing.assert_frame_equal(plan.stats, optimize(case, 2, 9).stats)


def test_beebreeds_export(book):
    table, _ = book(BOOKS / "beebreed_split_ids/pedigree.csv")
    assert list(table.index) == ["DE-99-1-1-2020", "DE-99-1-2-2020", "DE-99-1-1-2022"]
    assert table.iloc[2][["dam", "four_a", "year", "n_drones"]].tolist() == [
        *table.index[:2],
        2022,
        12,
    ]


def test_beebreeds_whole_ids_zeros_and_types_of_mating(book):
    table, said = book(
        "1A;L2A;LV2A;Z2A;NR2A;J2A;4A;ANPAARTYP\n"
        "DE-09-001-7-2020;DE;0;0;0;0;S;3\nDE-09-001-8-2022;DE;9;1;7;2020;S;5\nS;;;;;;T;1\nT;;;;;;;\n"
    )
    assert list(table["dam"]) == ["", "DE-09-001-7-2020", "", ""]
    assert list(table["four_a"]) == ["", "S", "T", ""]
    assert re.search("(?s)line 2.*natural mating.*line 3.*do not know that type", said)


def test_ainvs_layout_gives_the_kinships_of_ours():
    ours, theirs = (
        ocs.pedigree_kinships(DATA / "records_360" / name)
        for name in ("pedigree.tsv", "input-pedigree.txt")
    )
    pd.testing.assert_frame_equal(theirs.K_WW, ours.K_WW, atol=1e-14, rtol=0)


def test_ainvs_name_for_open_mating_is_no_queen(book):
    table, said = book(BOOKS / "ainv_open_mating/input-pedigree.txt")
    assert (len(table), said) == (5, "")
    assert list(table["one_b"] + table["four_a"]) == [""] * 3 + ["99-1-3-2018"] * 2


def test_in_ainvs_layout_the_digit_and_not_the_year_tells_stations_apart(command):
    rows = [("A", 2020, 0), ("B", 2021, 0), ("C", 2020, 1)]
    Path("in.txt").write_text(
        "".join(f"0 1 0 {y} {q} 0 0 2018 S 0 0 0 0 2 12 0 0 {d}\n" for q, y, d in rows)
    )
    command("pedigree", "--pedigree", "in.txt", "--output_dir", ".")
    theirs, again = (
        ocs.pedigree_kinships(name).K_WW.loc["A", ["B", "C"]] for name in ("in.txt", "pedigree.tsv")
    )
    assert theirs["B"] > theirs["C"] + 0.01
    assert list(again) == pytest.approx(list(theirs))


def test_pooled_semen_unless_a_queen_has_that_id():
    assert [kinship("pooled_semen", "A", source) for source in "ST"] == [0.125, 0.125]
    table = pd.DataFrame({"queen": ["S", "S+T", "M"], "dam": None, "one_b": [None, None, "S+T"]})
    assert list(ocs.pedigree_kinships(table).K_QR["M"][:2]) == [0, 0.25]


def test_a_matrix_of_pairs_gives_the_plan_of_the_square_one():
    folder = BOOKS / "long_matrix"
    case = paths(folder) | {"curr_gen": folder / "curr_gen.csv"}
    square = pd.DataFrame(np.diag([0.5] * 3), index=list("ABC"), columns=list("ABC"))
    square.loc["A", "B"] = square.loc["B", "A"] = 0.25
    for pairs in (folder / "K_QQ.txt", pd.read_csv(folder / "K_QQ.txt", sep=" ")):
        pd.testing.assert_frame_equal(
            *(optimize(case | {"K_QQ": k}, 4, 20).stats for k in (pairs, square))
        )


@pytest.mark.parametrize(
    ("text", "reading", "words"),
    [
        (
            "queen,dam,year\nA,,2020\nB,,2052\nC,A,2022\n",
            {},
            "line 3: year of B is '2052'.*between 2022 and 2052",
        ),
        ("queen,dam,born,year\nA,,2020,2021\n", {}, "--column birth_year=born"),
        (
            "queen,nr,yr\nA,,2020\nB,0,2020\n",
            {"columns": {"dam": "nr+yr"}},
            r"line 2.*part of her ID is unknown.*2 rows",
        ),
    ],
)
def test_a_doubtful_year_or_part_of_an_id_is_pointed_out(book, text, reading, words):
    table, said = book(text, **reading)
    assert re.search(words, said)
    assert table.loc["A", "dam"] == ""


def test_a_year_that_changes_between_a_queens_rows_gives_way_to_the_birth(book):
    assert book("queen,dam,born,year\nA,,2020,2021\nA,,2020,2022\n")[0].loc["A", "year"] == 2020


def test_a_rewritten_whole_number_finds_its_queen_from_every_table():
    pedigree = pd.DataFrame({"queen": ["10", "100000"], "dam": [None, "10"]})
    current = pd.DataFrame({"queen": ["10.0", "1e+05"]})
    assert ocs.pedigree_kinships(pedigree, current).K_QQ.loc["10.0", "1e+05"] == 0.25
    with pytest.raises(ocs.InputError, match=r"10 and 10\.0 of curr_gen are the same queen"):
        ocs.pedigree_kinships(pedigree, pd.DataFrame({"queen": ["10", "10.0"]}))

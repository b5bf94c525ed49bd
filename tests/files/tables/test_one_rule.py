"""A cell means the same in every table."""

import unicodedata
import warnings

import pandas as pd
import pytest
from cases import DATA, read
from hypothesis import given, settings
from hypothesis import strategies as st

import honeybee_ocs as ocs
from honeybee_ocs.files.tables import labels

FOLDER = DATA / "one_rule"
BOOK, RECORDS, TRAITS = (
    pd.read_csv(FOLDER / f"{name}.csv", dtype=str, keep_default_na=False)
    for name in ("book", "records", "traits")
)
UNKNOWN = ["NA", "?", "??", "-", "unknown", "Unbekannt", "n.a.", "k. A.", "inconnue", "onbekend"]


def heard(function, *arguments, **named):
    """Return a function's result, and its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = function(*arguments, **named)
    return result, [str(warning.message) for warning in caught]


def season(book=BOOK, records=RECORDS, quotas=(("Müller", 6),), edit=lambda table: table, **more):
    """Evaluate and plan. Return the values, the plan and the number of warnings."""
    settings = {"season": 2027, "candidates": "tested"} | more
    values, first = heard(ocs.evaluate, book, records, TRAITS, **settings)
    generation, second = heard(ocs.load_generation, edit(values.curr_gen), pedigree=book)
    plan = ocs.optimize(generation, ocs.Options(18, 8, quotas=quotas, age_weights=[1, 1, 0.5]))
    return values, plan, len(first + second)


def assert_same(ours, theirs):
    pd.testing.assert_frame_equal(ours[0].breeding_values, theirs[0].breeding_values)
    pd.testing.assert_frame_equal(ours[1].contributions, theirs[1].contributions, atol=1e-7)
    pd.testing.assert_frame_equal(ours[1].stats, theirs[1].stats)
    assert ours[2] == theirs[2]


CLEAN = season()


def in_some_rows(table, column, change):
    rows = table.index % 3 == 1
    return table.assign(**{column: table[column].mask(rows, table[column].map(change))})


@pytest.mark.parametrize(
    ("book", "records"),
    [
        ("book", "records"),
        ("book_decomposed", "records"),
        ("book_station_case", "records"),
        ("book_short_years", "records"),
        ("book", "records_short_years"),
    ],
)
def test_the_clean_files_result(command, book, records):
    book, records = FOLDER / f"{book}.csv", FOLDER / f"{records}.csv"
    inputs = ["--pedigree", book, "--records", records, "--traits", FOLDER / "traits.csv"]
    command("evaluate", *inputs, "--season", 2027, "--candidates", "tested", "--output_dir", ".")
    plan = ["--N_N", 18, "--delta_k", 8, "--curr_gen", "curr_gen.tsv", "--pedigree", book]
    assert command(*plan, "--quotas", FOLDER / "quotas.csv").status == 0
    table = read("curr_gen.tsv")
    assert list(table["u_R"]) == pytest.approx(list(CLEAN[0].curr_gen["u_R"]), abs=1e-5)
    assert len(table) == 15
    assert read("stats.tsv").loc[0, "k_Pstar_curr"] == 0.05538
    assert read("optimum_contributions.tsv")["n_dam"][table["breeder"] == "Müller"].sum() == 6


@pytest.mark.parametrize("name", ["records_year_0", "records_apiary_unknown"])
def test_a_code_gets_the_warning_of_an_empty_cell(name):
    with pytest.warns(ocs.OcsWarning, match="all rows that name no (year|apiary)"):
        ocs.evaluate(BOOK, FOLDER / f"{name}.csv", TRAITS)


def test_traits_in_one_column_are_pointed_out():
    with pytest.warns(ocs.OcsWarning, match="'trait_code' tells them apart.*each trait needs"):
        ocs.evaluate(BOOK, FOLDER / "records_long.csv")


@settings(max_examples=6)
@given(st.sampled_from(UNKNOWN))
def test_a_word_for_unknown_is_an_empty_cell_in_every_column(word):
    def with_gaps(cell):
        book, records = BOOK.assign(n_drones="12", n_dpq="8"), RECORDS
        for column in ("dam", "four_a", "breeder", "station", "n_drones", "n_dpq"):
            book = in_some_rows(book, column, lambda _: cell)
        for column in ("apiary", "year"):
            records = in_some_rows(records, column, lambda _: cell)
        book.loc[0, "year"] = records.loc[0, "honey"] = cell
        gaps = dict.fromkeys(("breeder", "year", "max_dam", "dam", "planning_year"), cell)
        return season(book, records, {"Ost": 6}, edit=lambda table: table.assign(**gaps))

    assert_same(with_gaps(word), with_gaps(""))


RESPELLINGS = [
    str.upper,
    str.lower,
    lambda label: unicodedata.normalize("NFD", label),
    lambda label: f"{label[:1]} {label[1:]}",
    lambda label: label and f"{label}.",
]


@settings(max_examples=8)
@given(st.lists(st.sampled_from(RESPELLINGS), min_size=1, max_size=3))
def test_no_spelling_makes_a_new_label_in_any_table(changes):
    def respelled(label):
        for change in changes:
            label = change(label)
        return label

    book = in_some_rows(in_some_rows(BOOK, "breeder", respelled), "station", respelled)
    quotas = pd.DataFrame({"breeder": [respelled("Müller")], "n": 6})
    ours = season(
        book,
        in_some_rows(RECORDS, "apiary", respelled),
        quotas,
        edit=lambda table: in_some_rows(table, "breeder", str.swapcase),
    )
    assert_same(ours, CLEAN)


def test_a_number_is_one_label_however_it_is_written_and_the_first_spelling_is_shown():
    book = BOOK.replace({"Müller": "1", "Juist": "7"})
    book.loc[[4, 13, 15], ["breeder", "station"]] = [["1.0", ""], ["1,0", "7.0"], ["OST", "7"]]
    ours = season(book, quotas={1.0: 6})
    assert_same(ours, CLEAN)
    assert set(ocs.describe_pedigree(book).pedigree["breeder"]) == {"Ost", "1", "Nord"}


YEAR_FORMS = st.sampled_from(["{0}", "{1}", "'{1}", "{0}.0", "1.6.{1}", "{0}-06-01", "1-Jun-{1}"])


@given(st.lists(YEAR_FORMS, min_size=5, max_size=5), st.sampled_from([27, 2027]))
def test_a_year_is_that_year_in_every_table(forms, year):
    def rewritten(table, column, form):
        years = [cell and form.format(cell, cell[-2:]) for cell in table[column].astype(str)]
        return table.assign(**{column: years})

    born, died, tested, current, planning = forms
    ours = season(
        rewritten(rewritten(BOOK, "year", born), "died", died),
        rewritten(RECORDS, "year", tested).rename(columns={"year": "test_year"}),
        edit=lambda table: rewritten(
            rewritten(table.assign(year=table["year"] % 100 + 2000), "year", current).assign(
                planning_year=2027
            ),
            "planning_year",
            planning,
        ),
        season=year,
        columns={"visit": "none"},
    )
    assert_same(ours, CLEAN)


def test_years_that_are_counted_from_1_stay_as_they_are():
    book = pd.DataFrame({"queen": ["A", "B"], "dam": [None, "A"], "year": [9, 11], "died": [12, 0]})
    understood = ocs.describe_pedigree(book).pedigree
    assert (list(understood["year"]), understood["died"][0]) == ([9, 11], "12")


@pytest.mark.parametrize(
    ("cell", "is_six"),
    [("6", True), ("6.0", True), ("6,0", True), ("6e0", True), ("6.000", False), ("-6", False)],
)
@pytest.mark.parametrize("column", ["quota", "plan", "max_dam", "n_dpq", "n_drones"])
def test_a_count_is_that_count_in_every_table(column, cell, is_six):
    def gain(count):
        counts = dict.fromkeys(["quota", "plan", "max_dam", "n_dpq", "n_drones"], "6")
        counts[column] = count
        promised = {"dam": ["Q25-3"], "mate": "Q24-1", "path": "4a", "n": counts["plan"]}
        generation = ocs.load_generation(
            CLEAN[0].curr_gen.assign(max_dam=counts["max_dam"]),
            pedigree=BOOK.assign(n_dpq=counts["n_dpq"], n_drones=counts["n_drones"]),
            fixed_matings=pd.DataFrame(promised),
        )
        quotas = pd.DataFrame({"breeder": ["Ost"], "n": counts["quota"]})
        return ocs.optimize(generation, ocs.Options(18, 8, quotas=quotas)).stats

    if is_six:
        pd.testing.assert_frame_equal(gain(cell), gain("6"))
    else:
        with pytest.raises(ocs.InputError, match=f"is '{cell}'. Write .* in plain digits"):
            gain(cell)


def test_a_score_of_0_stays_a_score_and_none_is_not_guessed():
    zero, gap = (RECORDS.replace({"honey": {"25.1": cell}}) for cell in ("0", "?"))
    assert "30 records" in ocs.evaluate(BOOK, zero, TRAITS).summary
    assert "29 records" in ocs.evaluate(BOOK, gap, TRAITS).summary
    with pytest.raises(ocs.InputError, match="honey of Q21-1 is 'none'"):
        ocs.evaluate(BOOK, RECORDS.replace({"honey": {"25.1": "none"}}), TRAITS)


@pytest.mark.parametrize("header", ["breeder", "Züchter"])
def test_the_book_fills_the_gaps_in_a_curr_gens_breeders(header):
    own = CLEAN[0].curr_gen.rename(columns={"breeder": header})
    own[header] = ["Gast", *[None] * 14]
    written = ocs.evaluate(BOOK, RECORDS, TRAITS, curr_gen=own, season=2027).curr_gen
    assert list(written[header]) == ["Gast", *CLEAN[0].curr_gen["breeder"][1:]]
    assert_same(season(edit=lambda _: own), CLEAN)


@pytest.mark.parametrize(("row", "dam"), [("1e+05", "100000"), ("100000", "1e+05"), ("10.0", "10")])
def test_a_parent_is_found_under_either_spelling_of_her_number(row, dam):
    book = pd.DataFrame({"queen": [row, "B", "C"], "dam": ["", dam, ""], "one_b": ["", "", dam]})
    kinships, said = heard(ocs.pedigree_kinships, book)
    assert kinships.K_QQ.loc[row, "B"] == 0.25
    assert kinships.K_QR.loc[row, "C"] == 0.25
    assert not said


@pytest.mark.parametrize("code", ["999", "-999", "no-one"])
def test_the_users_word_for_unknown_reaches_the_parts_of_an_id(code):
    book = pd.DataFrame({"club": "7", "no": ["1", "2"], "dam_club": "8", "dam_no": code})
    columns = {"queen": "club+no", "dam": "dam_club+dam_no"}
    kinships, said = heard(ocs.pedigree_kinships, book, columns=columns, unknown=[code])
    assert kinships.K_QQ.loc["7-1", "7-2"] == 0
    assert "a part of her ID is unknown" in said[0]


@pytest.mark.parametrize("name", ["Nil", "Kein", "Geen"])
def test_a_breeder_whose_name_is_a_word_for_none_can_have_a_quota(name):
    quotas = pd.DataFrame({"breeder": [name], "n": [6]})
    assert_same(season(BOOK.replace("Müller", name), quotas=quotas), CLEAN)


@pytest.mark.parametrize("word", ["0", "0.0", "none", "keine"])
def test_a_station_has_no_name_in_any_table_if_it_has_none_in_the_pedigree(word):
    four_a = CLEAN[0].curr_gen["queen"].iloc[:2].tolist()
    stations = pd.DataFrame({"four_a": four_a, "station": word})
    values, *_ = season(stations=stations)
    assert "four_a_station" not in values.curr_gen
    _, plan, _ = season(edit=lambda table: table.assign(four_a_station=word))
    assert "station" not in plan.matings
    assert ocs.describe_pedigree(BOOK.assign(station=word)).pedigree["station"].isna().all()


def test_a_short_year_beside_a_full_one_is_no_other_date():
    assert_same(season(records=in_some_rows(RECORDS, "year", lambda year: year[2:])), CLEAN)


def test_the_callers_columns_reach_the_quotas():
    quotas = pd.DataFrame({"wer": ["Müller"], "wieviel": [6]})
    columns, curr_gen = {"breeder": "wer", "n": "wieviel"}, CLEAN[0].curr_gen
    options = ocs.Options(18, 8, quotas=quotas, age_weights=[1, 1, 0.5])
    plain = ocs.load_generation(curr_gen, pedigree=BOOK)
    with pytest.raises(ocs.InputError, match="--column breeder=HEADER"):
        ocs.optimize(plain, options)
    assert ocs.score(plain, CLEAN[1].matings, options, columns=columns).gain == CLEAN[1].gain
    generation = ocs.load_generation(curr_gen, pedigree=BOOK, columns=columns)
    for _ in range(2):
        assert ocs.optimize(generation, options).gain == pytest.approx(CLEAN[1].gain)
    with pytest.warns(ocs.OcsWarning, match="no table has that header"):
        ocs.optimize(generation, ocs.Options(18, 8))


@pytest.mark.parametrize(("short", "full"), [(98, 1998), (70, 1970), (5, 2005), (69, 2069)])
def test_a_short_year_is_in_the_century_that_a_breeder_means(short, full):
    book = pd.DataFrame({"queen": ["A", "B"], "year": [short, 2001], "dam": None})
    checked, _ = heard(ocs.describe_pedigree, book)
    assert checked.pedigree.set_index("queen").loc["A", "year"] == full


def test_a_space_between_digits_tells_two_labels_apart():
    cells = ["1 12", "11 2", "1  12", "Hive 3", "hive3"]
    assert labels.first_spellings(cells) == ["1 12", "11 2", "1 12", "Hive 3", "Hive 3"]

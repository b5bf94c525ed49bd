"""A guess that the file puts in doubt gets one warning, and each remedy that it names ends it."""

import re

import numpy as np
import pandas as pd
import pytest
from cases import DATA, ROOT, SMALL, flags, read
from remedies import BOOK, CLEAN, HONEY, KEPT, evaluation, flags_in, workbook

RANDOM = np.random.default_rng(1)
ROW = np.arange(len(CLEAN))
BY_YEAR = {str(year): rows for year, rows in CLEAN.groupby("year")}


@pytest.fixture
def evaluate(command):
    return evaluation(command)


def kept(name):
    return pd.read_csv(KEPT / name)


def check_both_remedies(evaluate, records, meant, words, **inputs):
    """The first flag of the one warning gives what was meant, and the second changes nothing."""
    guessed = evaluate(records, **inputs)
    (warning,) = [line for line in guessed.warnings if re.search(words, line)]
    assert warning == guessed.warnings[0]
    assert not guessed.equals(meant)
    change, confirm = flags_in(warning)
    changed, confirmed = (evaluate(records, *flag, **inputs) for flag in (change, confirm))
    assert changed.equals(meant)
    assert not changed.warnings
    assert confirmed.equals(guessed)
    assert confirmed.warnings == guessed.warnings[1:]


@pytest.mark.parametrize(
    ("records", "words"),
    [
        (kept("apiary_header/records.csv"), "no column apiary.*'Apiary Name'"),
        (CLEAN.rename(columns={"apiary": "Pasieka"}).assign(frames=ROW % 4), "'Pasieka', 'frames'"),
        (CLEAN.assign(apiary=ROW // 4 % 3).rename(columns={"apiary": "Platz #"}), "'Platz #'"),
        (CLEAN.rename(columns={"apiary": "Station"}), "no column apiary.*'Station'"),
        (CLEAN.rename(columns={"apiary": "Breeder"}), "no column apiary.*'Breeder'"),
        (CLEAN.rename(columns={"apiary": "Tom's $pot"}), "no column apiary"),
        (CLEAN.rename(columns={"year": "Rok"}), "no year of the test.*'Rok'"),
        (CLEAN.assign(yr=CLEAN["year"] - 2000).drop(columns="year"), "no year of the test.*'yr'"),
        (
            CLEAN.assign(year=CLEAN["year"].map("{}-07-20 10:00:00".format))
            .rename(columns={"year": "Created at"})
            .assign(**{"Queen born": CLEAN["year"] - 1}),
            "no year of the test.*: 'Created at'\\.",
        ),
        (
            CLEAN.rename(columns={"apiary": "Standort"}).assign(Stand=ROW % 4),
            "apiary is read from the column 'Stand'. But 'Standort' could serve too",
        ),
        (
            CLEAN.rename(columns={"apiary": "location"}).assign(apiary="ours"),
            "apiary is read from the column 'apiary'",
        ),
        (
            CLEAN.assign(date="2025-01-15"),
            "test_year is read from the column 'date'. But 'year' could serve too",
        ),
    ],
)
def test_a_column_of_the_records_that_was_missed_or_mistaken(evaluate, records, words):
    check_both_remedies(evaluate, records, evaluate(CLEAN), words)


@pytest.mark.parametrize(
    "records",
    [
        CLEAN,
        CLEAN.assign(id=ROW + 1, note="calm", frames=ROW % 4, hive=ROW + 100),
        CLEAN.assign(location=CLEAN["apiary"] + " Farm", apiary_id=ROW // 4 % 3),
        CLEAN.assign(date=CLEAN["year"].map("20.07.{}".format)),
        CLEAN.assign(born=[f"{year - 1}-06-{row % 9 + 1}" for row, year in CLEAN["year"].items()]),
        CLEAN.assign(mated=[f"{year - 1}-06-{row % 9 + 1}" for row, year in CLEAN["year"].items()]),
        CLEAN.assign(test_year=CLEAN["year"], year=CLEAN["year"] - 1),
        CLEAN.assign(inspection_id=ROW + 1),
        CLEAN.drop(columns="apiary"),
        CLEAN.drop(columns="apiary").assign(country="DE", hive=ROW, weight=RANDOM.normal(size=36)),
    ],
)
def test_columns_that_cannot_change_the_result_raise_no_warning(evaluate, records):
    run = evaluate(records)
    assert run.status == 0
    assert not run.warnings


def test_a_column_can_be_declared_unused(evaluate):
    records = CLEAN.rename(columns={"apiary": "Platz"})
    assert not evaluate(records, "--column", "unused=Platz").warnings
    pooled = evaluate(CLEAN, "--column", "unused=apiary")
    assert pooled.equals(evaluate(CLEAN.drop(columns="apiary")))
    assert "no table has an optional column x" in evaluate(CLEAN, "--column", "x=none").err


def test_the_births_show_that_a_year_is_missing(evaluate):
    records = CLEAN.drop(columns="year")
    (warning,) = evaluate(records).warnings
    assert "born from 2021 to 2023" in warning
    assert not evaluate(records, *flags_in(warning)[-1]).warnings


def test_apiaries_that_only_the_pedigree_or_the_top_of_a_block_names(evaluate):
    records = CLEAN.drop(columns="apiary")
    book = BOOK.assign(location=CLEAN["apiary"])
    (warning,) = evaluate(records, pedigree=book).warnings
    assert "The pedigree's column 'location' names several" in warning
    assert not evaluate(records, *flags_in(warning)[-1], pedigree=book).warnings
    assert "'Platz'" in evaluate(records.assign(Platz=CLEAN["apiary"].where(ROW % 4 == 0))).err
    assert not evaluate(records.assign(note=CLEAN["apiary"].where(ROW % 4 == 1))).warnings


@pytest.mark.parametrize("column", ["apiary", "year"])
def test_a_label_that_is_written_only_once(evaluate, column):
    records = CLEAN.assign(**{column: CLEAN[column].where(ROW % 4 < 2)})
    (warning,) = evaluate(records).warnings
    assert f"'{column}' is empty in 18 rows" in warning
    assert not evaluate(records, *flags_in(warning)[0]).warnings


@pytest.mark.parametrize(
    ("wrong", "right"), [("mother", "mother_id"), ("dam", "Mutter-Nr"), ("2a", "mother queen")]
)
def test_free_text_in_the_first_of_two_columns_of_mothers(evaluate, wrong, right):
    origin = BOOK["dam"].isna().map({True: "bought", False: None})
    book = BOOK.rename(columns={"dam": right}).assign(**{wrong: origin})
    guessed = evaluate(CLEAN, pedigree=book)
    assert f"matches known IDs in 0 rows, but '{right}' does in 24" in guessed.warnings[0]
    change, confirm = flags_in(guessed.warnings[0])
    assert guessed.warnings[0] not in evaluate(CLEAN, *confirm, pedigree=book).warnings
    changed = evaluate(CLEAN, *change, pedigree=book)
    assert changed.equals(evaluate(CLEAN))
    assert not changed.warnings


def test_mothers_under_a_header_that_we_do_not_know(evaluate):
    book = BOOK.rename(columns={"dam": "parent_ref"}).assign(mother="bought")
    change, _ = flags_in(evaluate(CLEAN, pedigree=book).warnings[0])
    assert evaluate(CLEAN, *change, pedigree=book).equals(evaluate(CLEAN))


def test_an_apiarys_number_is_no_trait(evaluate):
    records = CLEAN.drop(columns="apiary").assign(ApiaryNumber=ROW // 4 % 3)
    guess, apiary = evaluate(records, traits=None).warnings
    assert "a guess: honey." in guess
    assert evaluate(records, *flags_in(apiary)[0]).equals(evaluate(CLEAN))


def test_the_unused_columns_of_a_pedigree_can_be_confirmed(evaluate):
    book = BOOK.assign(**{"mark colour": "red", "hive": ROW})
    (unused,) = evaluate(CLEAN, pedigree=book).warnings
    assert not evaluate(CLEAN, *flags_in(unused)[-1], pedigree=book).warnings


def test_the_mothers_name_beside_her_id_is_no_rival(evaluate):
    run = evaluate(CLEAN, pedigree=BOOK.assign(mother=BOOK["dam"] + " the Gentle"))
    assert "is read from" not in run.err


def test_a_hive_app_with_two_mothers_and_a_tick_for_the_queen(evaluate):
    inputs = {"pedigree": KEPT / "two_mothers/queens.csv", "traits": HONEY.assign(trait="weight")}
    records = KEPT / "two_mothers/checkups.csv"
    mothers, queens, *_ = evaluate(records, **inputs).warnings
    assert flags_in(mothers)[0] == ["--column", "dam=mother_id"]
    assert flags_in(queens)[0] == ["--column", "queen=id"]
    mended = evaluate(records, *flags_in(mothers)[0], *flags_in(queens)[0], **inputs)
    assert "is read from" not in mended.err
    assert mended.values["u_R"].nunique() == 36


def test_a_refusal_names_the_guess_that_led_to_it(evaluate):
    records = CLEAN.rename(columns={"queen": "Marked as"})
    records.insert(0, "Queen", np.where(ROW % 9, "yes", "no"))
    run = evaluate(records)
    assert run.status == 1
    assert evaluate(records, *flags_in(run.err)[0]).equals(evaluate(CLEAN))

    run = evaluate(KEPT / "stray_column/records.csv", traits=None)
    assert re.search(r"(?s)#VALUE!.*a guess: honey, days_to_lay.*--traits", run.err)
    assert evaluate(KEPT / "stray_column/records.csv").equals(evaluate(CLEAN))


def test_guessed_traits_are_named_until_they_are_given(evaluate):
    records = kept("zero_for_missing/clean.csv")
    guessed = evaluate(records, traits=None)
    (warning,) = guessed.warnings
    assert re.search("a guess: honey, gentle, mites.*more is taken as better.*--traits", warning)
    confirmed = evaluate(records, traits=read("out/variances.tsv"))
    assert confirmed.equals(guessed)
    assert not confirmed.warnings
    assert "honey, gentle." in evaluate(records, "--column", "unused=mites", traits=None).err


def test_a_misspelt_column_of_the_traits(evaluate):
    traits = HONEY.assign(Kombination="sum")
    records = kept("two_harvests/records.csv")
    warning = evaluate(records, traits=traits).warnings[0]
    assert warning not in evaluate(records, *flags_in(warning)[-1], traits=traits).warnings
    assert not evaluate(records, "--column", "combine=Kombination", traits=traits).warnings


def in_parts(*shares):
    """Split each colony's honey into harvests. Every third colony has it all in the last."""
    parts = []
    for number, share in enumerate(shares, 1):
        whole = number == len(shares)
        honey = CLEAN["honey"] * np.where(ROW % 3 == 0, 1 if whole else np.nan, share)
        parts.append(CLEAN.assign(honey=honey, day=number))
    return pd.concat(parts).dropna().sample(frac=1, random_state=1)


@pytest.mark.parametrize(
    "records",
    [
        kept("two_harvests/records.csv"),
        in_parts(0.2, 0.3, 0.5),
        in_parts(0.25, 0.75).drop(columns="day"),
        in_parts(0, 1),
    ],
)
def test_harvests_are_added_up_on_request(evaluate, records):
    guessed = evaluate(records)
    assert re.search("repeated tests of honey.*combine to sum.*or to repeat", guessed.err)
    summed = evaluate(records, traits=HONEY.assign(combine="Sum"))
    assert not summed.warnings
    assert evaluate(records, traits=read("out/variances.tsv")).equals(summed)
    assert summed.equals(evaluate(CLEAN))
    repeated = evaluate(records, traits=HONEY.assign(combine="repeat"))
    assert repeated.equals(guessed)
    assert "repeated tests" not in repeated.err


def test_a_sum_stays_within_a_year_and_takes_no_date(evaluate):
    later = CLEAN[:12].assign(year=2025, honey=CLEAN["honey"][12:24].to_numpy())
    parts = pd.concat([in_parts(0.4, 0.6), later.assign(day=1)])
    parts["frames"] = RANDOM.normal(size=len(parts)) + parts["day"]
    traits = pd.DataFrame({"trait": ["honey", "frames"], "weight": [1, 0], "combine": ["sum", ""]})
    run = evaluate(parts, "--fixed", "day", traits=traits)
    assert not run.warnings
    assert run.equals(evaluate(pd.concat([CLEAN, later])))
    assert "--fixed day has no effect" in evaluate(parts, "--fixed", "day", traits=traits[:1]).err


def test_a_sum_from_two_apiaries_is_pointed_out(evaluate):
    records = pd.concat([CLEAN, CLEAN[:1].assign(apiary="Rape")])
    warning, *_ = evaluate(records, traits=HONEY.assign(combine="sum")).warnings
    assert re.search("line 38: a sum of honey .* Q21-01 has rows in several apiaries", warning)


def test_traits_on_rows_and_dates_of_their_own_are_no_repeats(evaluate):
    mites = CLEAN.assign(honey=None, mites=ROW % 5, month=9)
    traits = pd.DataFrame({"trait": ["honey", "mites"], "weight": [1, -1]})
    assert not evaluate(pd.concat([CLEAN.assign(month=7), mites]), traits=traits).warnings


VISITS = kept("visit_dates/records.csv")
FRAMES = HONEY.assign(trait="frames")
YEARS = VISITS["date"].str[:4]
MONTHS = VISITS["date"].str[5:7]


@pytest.mark.parametrize(
    "records",
    [
        VISITS,
        VISITS.assign(date=VISITS["date"] + [f"T09:{row % 60:02}:00Z" for row in VISITS.index]),
        VISITS.rename(columns={"date": "Seen on"}).assign(year=YEARS),
        VISITS.assign(date="10." + MONTHS + "." + YEARS, year=YEARS),
        VISITS.drop(columns="date").assign(year=YEARS, Durchsicht=MONTHS + YEARS),
    ],
)
def test_visits_on_several_dates(evaluate, records):
    meant = evaluate(VISITS, "--fixed", "date", traits=FRAMES)
    assert not meant.warnings
    words = "whatever their date.*--fixed"
    check_both_remedies(evaluate, records, meant, words, traits=FRAMES.assign(combine="repeat"))


def test_a_date_for_each_colony_is_offered_as_a_covariate(evaluate):
    records = CLEAN.assign(year=CLEAN["year"].astype(str) + [f"-07-{row % 12 + 1}" for row in ROW])
    meant = evaluate(CLEAN.assign(days=ROW % 12), "--covariate", "days")
    check_both_remedies(evaluate, records, meant, "--covariate year")


@pytest.mark.parametrize("code", [0, -1, -9, 99, 999, -99.9])
def test_a_code_for_not_tested(evaluate, code):
    clean = kept("zero_for_missing/clean.csv")
    records, traits = clean.fillna(code), kept("zero_for_missing/traits.csv")
    guessed = evaluate(records, traits=traits)
    assert re.search(f"line 4: {code} is used as a value of honey, gentle\\.", guessed.warnings[0])
    assert f"set missing to {code} to leave it out, or to none" in guessed.warnings[0]

    changed = evaluate(records, traits=traits.assign(missing=[code, code, None]))
    assert not changed.warnings
    assert evaluate(records, traits=read("out/variances.tsv")).equals(changed)
    assert changed.equals(evaluate(clean, traits=traits))
    confirmed = evaluate(records, traits=traits.assign(missing="none"))
    assert confirmed.equals(guessed)
    assert not confirmed.warnings


@pytest.mark.parametrize(
    ("codes", "missing"),
    [(["-9", "-99"], "-9 -99"), (["0,0", "not tested"], "not tested; 0"), (["-", "?"], "-|?")],
)
def test_several_codes_and_words_read_back(evaluate, codes, missing):
    records = CLEAN.astype({"honey": str})
    records.loc[[2, 17], "honey"] = codes
    meant = evaluate(CLEAN.drop([2, 17]))
    assert evaluate(records, traits=HONEY.assign(missing=missing)).equals(meant)
    assert evaluate(records, traits=read("out/variances.tsv")).equals(meant)


@pytest.mark.parametrize(
    "values",
    [
        *(RANDOM.poisson(mean, 36) for mean in (0.2, 1, 2, 4)),
        RANDOM.negative_binomial(1, 0.1, 36),
        RANDOM.integers(2, size=36) * 100,
        RANDOM.integers(-1, 2, size=36),
        RANDOM.integers(1, 10, size=36),
        np.minimum(RANDOM.normal(92, 6, 36).round(), 99),
    ],
)
def test_true_zeros_and_nines_are_no_codes(evaluate, values):
    assert "code for a missing value:" not in evaluate(CLEAN.assign(honey=values)).err


@pytest.mark.parametrize(
    "values",
    [
        np.where(ROW % 3, RANDOM.lognormal(3.4, 0.45, 36).round(1), 0),
        np.where(ROW == 5, -9, RANDOM.negative_binomial(1, 0.1, 36)),
        np.where(ROW % 9, RANDOM.integers(1, 5, 36), 9),
        np.where(ROW % 9, RANDOM.poisson(3, 36), -1),
    ],
)
def test_codes_among_skewed_yields_counts_and_scores(evaluate, values):
    assert "code for a missing value:" in evaluate(CLEAN.assign(honey=values)).warnings[0]


def test_unknown_0_would_drop_true_counts(evaluate):
    records, traits = kept("zero_for_missing/records.csv"), kept("zero_for_missing/traits.csv")
    dropped = evaluate(records, "--unknown", "0", traits=traits)
    (warning,) = dropped.warnings
    assert "also leaves out each 0 of mites." in warning
    meant = evaluate(kept("zero_for_missing/clean.csv"), traits=traits)
    for missing, expected in (("none", meant), (0, dropped)):
        run = evaluate(records, "--unknown", "0", traits=traits.assign(missing=["", "", missing]))
        assert run.equals(expected)
        assert not run.warnings


def test_a_measurement_as_a_fixed_factor(evaluate):
    records = kept("covariate/records.csv")
    classes = evaluate(records, "--fixed", "start_weight")
    (warning,) = classes.warnings
    assert "24 classes for 36 records" in warning
    fixed, change, confirm = flags_in(warning)
    assert change == ["--covariate", "start_weight"]
    assert not evaluate(records, *change).warnings
    confirmed = evaluate(records, *fixed, *confirm)
    assert confirmed.equals(classes)
    assert not confirmed.warnings

    refused = evaluate(kept("covariate/records_unique.csv"), *fixed)
    assert refused.status == 1
    assert "--covariate start_weight" in refused.err
    assert "no variation" not in refused.err


def test_sheets_with_one_header_are_one_table(evaluate):
    meant = evaluate(CLEAN)
    turned = {"2023": BY_YEAR["2023"].iloc[:, ::-1].rename(columns=str.upper), "2025": CLEAN[:0]}
    for records in (KEPT / "sheet_per_year/records.xlsx", workbook(**BY_YEAR | turned)):
        run = evaluate(records)
        assert run.equals(meant)
        assert not run.warnings
    slip = BY_YEAR["2024"].assign(honey="much")
    assert "sheet 2024, row 2: honey" in evaluate(workbook(**BY_YEAR | {"2024": slip})).err


def test_a_book_and_its_records_in_one_workbook(evaluate):
    for sheets in ({"Queens": BOOK, **BY_YEAR}, {"book": BOOK, "records": CLEAN}):
        run = evaluate(workbook(**sheets), pedigree="book.xlsx")
        assert run.equals(evaluate(CLEAN))
        assert not run.warnings


def test_a_sheet_with_the_tables_name_beside_others_that_fit(evaluate):
    records = KEPT / "sheet_per_year/records_renamed.xlsx"
    check_both_remedies(evaluate, records, evaluate(CLEAN), "only from records.*2022, 2023")


def test_a_sheet_with_a_misspelt_header_is_not_skipped_in_silence(evaluate):
    records = workbook(**BY_YEAR | {"2024": BY_YEAR["2024"].rename(columns={"queen": "qeen"})})
    (warning,) = evaluate(records).warnings
    assert "same header: 2024" in warning
    assert not evaluate(records, *flags_in(warning)[0]).warnings


@pytest.mark.parametrize("title", ["{}", "Honey {}", "{}_Ernte", "Season {!s:.2}"])
def test_years_that_only_the_sheets_names_tell(evaluate, title):
    sheets = {
        title.format(year[2:] if ".2" in title else year): rows.drop(columns="year")
        for year, rows in BY_YEAR.items()
    }
    refused = evaluate(workbook(**sheets))
    assert refused.status == 1
    assert "only their names tell the years" in refused.err
    every, last = (evaluate("book.xlsx", *flag) for flag in flags_in(refused.err))
    assert every.equals(evaluate(CLEAN))
    assert not every.warnings
    assert last.equals(evaluate(BY_YEAR["2024"]))


def test_a_pedigree_with_a_sheet_for_each_year(evaluate):
    book = workbook(**{str(year): rows.drop(columns="born") for year, rows in BOOK.groupby("born")})
    refused = evaluate(CLEAN, pedigree=book)
    run = evaluate(CLEAN, *flags_in(refused.err)[0], pedigree=book)
    assert run.equals(evaluate(CLEAN))
    assert not run.warnings


def test_apiaries_that_only_the_sheets_names_tell(evaluate):
    sheets = {name: rows.drop(columns="apiary") for name, rows in CLEAN.groupby("apiary")}
    check_both_remedies(evaluate, workbook(**sheets), evaluate(CLEAN), "no column apiary.*'sheet'")


def test_sheets_with_different_headers_are_pooled_only_on_request(evaluate):
    records = workbook(**BY_YEAR | {"2024": BY_YEAR["2024"].assign(mites=1)})
    refused = evaluate(records)
    assert "but not the same header" in refused.err
    last, every = (evaluate(records, *flag) for flag in flags_in(refused.err))
    assert last.equals(evaluate(BY_YEAR["2024"]))
    assert every.equals(evaluate(CLEAN))
    assert "no table on a sheet 1999" in evaluate(records, "--column", "records_sheet=1999").err


def test_the_sheet_that_has_the_trait_is_named(evaluate):
    export = KEPT / "wrong_sheet/export.xlsx"
    run = evaluate(export, traits=KEPT / "wrong_sheet/traits.csv")
    assert re.search("sheet Hives: .* trait Harvest.*The sheet Inspections has it", run.err)
    assert re.search("sheet Hives: .*not read: Inspections", evaluate(export, traits=None).err)


EXPORT = pd.read_csv(KEPT / "beebreed_one_file/export.csv", sep=";", dtype=str)
GESAMT = pd.DataFrame({"trait": ["GESAMT", "SANFT"], "weight": [2, 1]})


def test_beebreeds_export_needs_no_flag(evaluate):
    export, clean = (KEPT / f"beebreed_one_file/{name}.csv" for name in ("export", "clean"))
    run = evaluate(export, pedigree=export, traits=GESAMT)
    assert run.equals(evaluate(clean, pedigree=clean, traits=GESAMT))
    assert not run.warnings


@pytest.mark.parametrize("is_joined", [False, True])
def test_beebreeds_apiary_number_holds_within_one_breeder(evaluate, is_joined):
    second = EXPORT.replace({"Z1A": {"7": "8"}, "Z2A": {"7": "8"}})
    second["GESAMT"] = second["GESAMT"].str.replace(",", ".").astype(float) + 20
    book = pd.concat([EXPORT, second], ignore_index=True)
    queens = book[["L1A", "LV1A", "Z1A", "NR1A", "J1A"]].agg("-".join, axis=1)
    scores = book[["GESAMT", "SANFT"]].assign(queen=queens)
    meant = scores.assign(apiary=book["Z1A"] + book["NST"], year=book["J1A"].astype(int) + 1)
    records = scores.assign(NST=book["NST"]) if is_joined else book
    run = evaluate(records, pedigree=book, traits=GESAMT)
    assert run.equals(evaluate(meant, pedigree=book, traits=GESAMT))


def test_the_nine_flags_stay_quiet_about_further_columns(command):
    further = {"id": [1, 2, 3], "mother": list("xyz"), "mother_id": [3, 1, 1], "n": 2}
    further |= {"apiary": list("aab"), "location": list("abb"), "year": 2020, "born": 2019}
    read(SMALL / "curr_gen.tsv").assign(**further).to_csv("more.csv", index=False)
    run = command("--N_N", 2, "--delta_k", 100, *flags(SMALL, curr_gen="more.csv"))
    assert run.status == 0
    assert "Warning" not in run.err


@pytest.mark.parametrize(
    ("folder", "names"),
    [
        (DATA / "records_360", ("pedigree.tsv", "records.tsv", "traits.tsv")),
        (ROOT / "examples/breeder_example", ("book.csv", "scores.csv", "traits.csv")),
    ],
)
def test_the_examples_raise_no_warning(evaluate, folder, names):
    pedigree, records, traits = (folder / name for name in names)
    run = evaluate(records, pedigree=pedigree, traits=traits)
    assert run.status == 0
    assert not run.warnings

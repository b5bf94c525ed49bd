"""`honeybee-ocs evaluate`: its tables, its warnings, and the way from there to a plan."""

import re
from pathlib import Path

import naive
import numpy as np
import pandas as pd
import pytest
from cases import DATA, ROOT, read

import honeybee_ocs as ocs

PEDIGREE, RECORDS, TRAITS = (
    read(DATA / f"records_360/{name}.tsv") for name in ("pedigree", "records", "traits")
)
EXAMPLE = ROOT / "examples" / "breeder_example"
BOOK = ["--pedigree", EXAMPLE / "book.csv"]
EVALUATE = ["evaluate", *BOOK, "--records", EXAMPLE / "scores.csv"]


def test_from_two_spreadsheets_to_a_mating_list(command):
    run = command(*EVALUATE, "--traits", EXAMPLE / "traits.csv", "--output_dir", ".")
    assert "are expected to live until next year" in run.err
    assert "Strike dead queens" in run.err
    by_year = read("curr_gen.tsv").groupby("year")[["survival", *naive.CANDIDATES]].sum()
    assert by_year.T.to_dict("list") == {
        2023: [0, 0, 40, 2],
        2024: [40, 40, 40, 0],
        2025: [40, 0, 0, 0],
    }
    assert (
        command(
            "--N_N", 40, "--curr_gen", "curr_gen.tsv", *BOOK, "--output_matings", "m.tsv"
        ).status
        == 0
    )
    assert read("m.tsv")["n"].sum() == 40


@pytest.mark.parametrize("scale", [1, 1e-4])
def test_the_variances_pass_back_as_traits(command, scale):
    RECORDS.assign(honey=RECORDS["honey"] * scale).to_csv("r.csv", index=False)
    job = ["evaluate", "--pedigree", DATA / "records_360/pedigree.tsv", "--records", "r.csv"]
    command(*job, "--output_dir", "a")
    assert "Warning" not in command(*job, "--traits", "a/variances.tsv", "--output_dir", "b").err
    assert Path("a/breeding_values.tsv").read_text() == Path("b/breeding_values.tsv").read_text()
    assert read("b/breeding_values.tsv")["u_R_honey"].nunique() > 300
    assert list(read("b/variances.tsv")["source"]) == ["given"] * 2


def test_dates_and_labels_are_no_traits():
    labels = {
        "month": 5,
        "hive_no": 3,
        "HiveID": 3,
        "Beutennummer": 3,
        "when": "1.5.2020",
        "stamp": 20200501,
        "serial": range(300),
        "note": "calm",
    }
    result = ocs.evaluate(
        PEDIGREE, RECORDS.drop(columns="honey").assign(**labels, team=1), fixed="team"
    )
    assert f"better: mites. Not taken as traits: {', '.join(labels)}." in result.summary


@pytest.mark.parametrize(
    ("birth", "test", "columns"),
    [
        ("year", "test_year", {}),
        ("born", "year", {}),
        ("year", "date", {}),
        ("Geburtsjahr", "Jahr", {}),
        ("a", "b", {"birth_year": "a", "test_year": "b"}),
        ("a", "year", {"year": "a"}),
        ("year", "b", {"year": "b"}),
    ],
)
def test_one_file_with_the_year_of_birth_and_of_the_test(birth, test, columns, recwarn):
    again = RECORDS[:100].assign(
        year=RECORDS["year"] + 1, honey=RECORDS["honey"][::-1].to_numpy()[:100].mean()
    )
    records, traits = pd.concat([RECORDS, again]), TRAITS.assign(var_permanent=1)
    both = PEDIGREE.rename(columns={"year": birth}).merge(
        records.rename(columns={"year": test}), how="left", on="queen"
    )
    ours = ocs.evaluate(both, both, traits, columns=columns)
    assert not [
        warning for warning in recwarn if re.search("not used|differ", str(warning.message))
    ]
    expected = ocs.evaluate(PEDIGREE, records, traits)
    pd.testing.assert_frame_equal(ours.breeding_values, expected.breeding_values)
    pd.testing.assert_frame_equal(ours.curr_gen, expected.curr_gen)


def test_the_breeders_own_candidates_and_bounds_are_kept():
    own = pd.DataFrame(
        {"queen": ["Q5002", "Q4001"], "survival": [1, 0], "max_dam": [3, None], "u_R": 7}
    )
    own[naive.CANDIDATES] = "yes"
    result = ocs.evaluate(PEDIGREE, RECORDS, TRAITS, curr_gen=own)
    table = result.curr_gen.set_index("queen")
    assert list(table["survival"]) == [True, False]
    assert list(table["u_R"]) == list(
        result.breeding_values.set_index("queen").loc[table.index, "u_R"]
    )
    plan = ocs.optimize(
        ocs.load_generation(result.curr_gen, pedigree=PEDIGREE), ocs.Options(9, 100, max_dam=6)
    )
    assert list(plan.contributions["n_dam"]) == [3, 6]


def test_without_years_everyone_is_a_candidate():
    result = ocs.evaluate(PEDIGREE.drop(columns=["year", "n_dpq"]), RECORDS, TRAITS)
    assert result.curr_gen[naive.CANDIDATES].all(axis=None)
    assert "may be a dam, give drones or head a station" in result.summary


def changed(column, value, row=0):
    records = RECORDS.astype({column: object})
    records.loc[row, column] = value
    return records


@pytest.mark.parametrize(
    ("records", "words"),
    [
        (changed("apiary", "Isle"), "row 1: this is the only colony.*compare it with. Check"),
        (changed("apiary", ["Isle", "Moor"], [0, 1]), "In all, 2 colonies are alone"),
        (changed("honey", -999), "row 1: honey of Q1001 is '-999', which is an outlier"),
        (changed("honey", -999, slice(None, None, 9)), "code for a missing value"),
        (pd.concat([RECORDS, RECORDS[:1]]), "row 301: this row repeats an earlier one"),
        (RECORDS.assign(mites=3), "mites has no variation"),
        (RECORDS.assign(mites=None), "mites has no records"),
        (RECORDS.assign(mites=RECORDS["mites"][:12]), "mites has hardly any records"),
        (changed("year", 2001), "test_year of Q1001 is '2001', but she was born in 2018"),
        (RECORDS.drop(columns="year"), "no year of the test"),
        (
            pd.concat([RECORDS, RECORDS[:2].assign(queen=["X", "Y"], apiary="Isle")]),
            "share no relatives with the others: Isle",
        ),
    ],
)
def test_what_makes_values_unreliable_is_a_warning(records, words):
    with pytest.warns(ocs.OcsWarning, match=words):
        result = ocs.evaluate(
            pd.concat([PEDIGREE, pd.DataFrame({"queen": ["X", "Y"]})]), records, TRAITS
        )
    assert np.isfinite(result.breeding_values.iloc[:, 1:]).all(axis=None)


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        (
            {"records": changed("queen", "Q101", 4)},
            "row 5: the queen 'Q101' has a record, but is not in the pedigree",
        ),
        (
            {"records": changed("honey", "12 kg", 2), "traits": None},
            "row 3: honey of Q1003 is '12 kg'",
        ),
        ({"records": RECORDS[["queen", "year"]], "traits": None}, "no column holds a trait"),
        ({"records": RECORDS.assign(honey=1, mites=2)}, "no trait of the index can be evaluated"),
        ({"fixed": ["scorer"]}, "no column for --fixed scorer"),
        ({"fixed": ["honey"]}, "cannot be a trait too"),
        (
            {"traits": TRAITS.replace("mites", "mite")},
            "no column for the trait mite. Did you mean 'mites'",
        ),
        ({"traits": TRAITS.replace("mites", "Honey")}, "row 2.*repeated"),
        ({"traits": TRAITS.assign(weight=0)}, "all weights are 0"),
        ({"traits": TRAITS.assign(weight=None)}, "weight of honey is empty"),
        ({"traits": TRAITS.assign(var_residual=0)}, "var_residual of honey is '0'"),
        ({"traits": TRAITS.assign(covariance=2)}, "covariance of mites is '2'.*between -1.41"),
        (
            {"traits": TRAITS.assign(var_queen=1, var_worker=1, covariance=-1)},
            "nothing to select on",
        ),
    ],
)
def test_a_mistake_is_refused_by_name(inputs, words):
    with pytest.raises(ocs.InputError, match=words):
        ocs.evaluate(**{"pedigree": PEDIGREE, "records": RECORDS, "traits": TRAITS} | inputs)


def test_an_apiarys_name_may_be_typed_in_any_case():
    ours, expected = (
        ocs.evaluate(PEDIGREE, records, TRAITS) for records in (changed("apiary", "HILL."), RECORDS)
    )
    pd.testing.assert_frame_equal(ours.breeding_values, expected.breeding_values)


@pytest.mark.parametrize(
    ("records", "reading"),
    [
        (RECORDS.fillna(-999.0).astype(str), {"unknown": ["-999"]}),
        (RECORDS.set_index(["apiary", "year"]), {}),
        (RECORDS.assign(date=RECORDS["year"].astype(str) + "-07-01", year=2018), {}),
    ],
)
def test_codes_index_levels_and_dates_give_the_same_values(records, reading):
    ours, expected = (
        ocs.evaluate(PEDIGREE, records, TRAITS, **reading),
        ocs.evaluate(PEDIGREE, RECORDS, TRAITS),
    )
    pd.testing.assert_frame_equal(ours.breeding_values, expected.breeding_values)


def test_one_repeated_record_does_not_set_the_residual():
    once, twice = (
        ocs.evaluate(PEDIGREE, RECORDS.iloc[rows]).variances["var_residual"]
        for rows in (range(99), [*range(99), 0])
    )
    assert list(twice) == pytest.approx(list(once), rel=0.05)

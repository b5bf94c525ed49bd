"""A name that a spreadsheet would run is noticed where it is read, with its file and line."""

import pandas as pd
import pytest
from cases import DATA, SMALL, optimize, read, read_case

import honeybee_ocs as ocs

PEDIGREE, RECORDS, TRAITS = (
    read(DATA / f"records_360/{name}.tsv") for name in ("pedigree", "records", "traits")
)


@pytest.mark.parametrize("name", ["=1+1", "@SUM(A1)", "-honey"])
def test_a_trait_gets_brackets_whether_it_is_named_or_guessed(name):
    records = RECORDS.rename(columns={"honey": name})
    for traits in (TRAITS.replace("honey", name), None):
        assert f"({name})" in set(ocs.evaluate(PEDIGREE, records, traits).variances["trait"])


def test_a_further_trait_of_curr_gen_may_start_like_a_formula():
    case = read_case(SMALL)
    case["curr_gen"][["u_Q_=1+1", "u_R_=1+1"]] = 1
    assert list(optimize(case, 2, 9, min_gain={"=1+1": -1}).traits["trait"]) == ["=1+1"]


def test_a_station_gets_brackets_or_is_refused_with_its_row():
    book = pd.DataFrame({"queen": ["A", "B"], "dam": None, "four_a": "S", "station": ["x", "+y"]})
    assert set(ocs.describe_pedigree(book).pedigree["station"].dropna()) == {"x", "(+y)"}
    with pytest.raises(ocs.InputError, match=r"row 2: the station .* control character"):
        ocs.describe_pedigree(book.replace("+y", "a\x07b"))


def test_a_note_in_the_breeders_curr_gen_does_not_stop_the_evaluation(command):
    own = pd.DataFrame({"queen": ["Q5002", "Q4001"], "note": ["calm", "- swarmed"], "=x": 1})
    own[["survival", "dam_cand", "one_b_cand", "four_a_cand"]] = "yes"
    own.assign(max_dam=["+3", None]).to_csv("own.csv", index=False)
    job = [f"--{name}={DATA}/records_360/{name}.tsv" for name in ("pedigree", "records", "traits")]
    run = command("evaluate", *job, "--curr_gen", "own.csv", "--output_dir", ".")
    assert "own.csv, line 3: the note '- swarmed' starts with '-'" in run.err
    assert "the header '=x' starts with '='" in run.err
    written = read("curr_gen.tsv").astype(object).fillna(0)
    assert written[["note", "max_dam"]].to_numpy().tolist() == [["calm", 3], [0, 0]]
    assert "=x" not in written

"""Small inputs at the edges of the rules: the plan keeps each rule, and says only what is true."""

from pathlib import Path

import pandas as pd
import pytest
from cases import DATA, SMALL, flags, read

import honeybee_ocs as ocs

FAULTS = DATA / "small_faults"


@pytest.mark.parametrize("changed", [{}, {"max_4a": 10}, {"four_a_station": None}])
def test_a_single_station_keeps_its_places(command, changed):
    read(FAULTS / "station_places/curr_gen.tsv").assign(**changed).to_csv("q.csv", index=False)
    assert command("--N_N", 10, "--delta_k", 100, *flags(SMALL, curr_gen="q.csv")).status == 0
    assert list(read("optimum_contributions.tsv")["n_4a"]) == [2, 8, 0]


@pytest.mark.parametrize(("most", "sent"), [(None, 3), (3, 3), (10, 10)])
def test_several_stations_keep_theirs_unless_max_4a_was_raised(command, most, sent):
    queens = read(FAULTS / "station_places/curr_gen.tsv").astype({"station_places": str})
    queens.loc[0, ["four_a_station", "station_places", "max_4a"]] = ["Isle|Moor", "2|1", most]
    queens.to_csv("q.csv", index=False)
    run = command("--N_N", 10, "--delta_k", 100, *flags(SMALL, curr_gen="q.csv"))
    assert read("optimum_contributions.tsv")["n_4a"][0] == sent
    assert ("station_places of Queen_A are not kept" in run.err) == (sent == 10)


def test_a_word_for_unknown_is_no_ditto_mark(recwarn):
    book = ocs.describe_pedigree(FAULTS / "two_quotes.xlsx", unknown=["''"]).pedigree
    assert pd.isna(book.set_index("queen").loc["C", "dam"])
    assert not any(
        "ditto" in str(one.message) or "no effect" in str(one.message) for one in recwarn
    )


BOOK = pd.DataFrame({"queen": list("ABC"), "dam": [None, "A", "A"], "year": [2020, 2022, 2022]})
RECORDS = pd.DataFrame({"queen": list("ABC"), "honey": [10, 50, 20]})


def test_a_quote_in_a_column_of_the_users_own_is_copied():
    queens = pd.DataFrame({"queen": ["B", "C"], "note": ["tall", '"'], "breeder": ["North", '"']})
    queens[["survival", "dam_cand", "one_b_cand", "four_a_cand"]] = True
    copied = ocs.evaluate(BOOK, RECORDS, curr_gen=queens).curr_gen
    assert list(copied["note"]) == ["tall", '"']
    assert list(copied["breeder"]) == ["North", "North"]


@pytest.mark.parametrize("four_a", [["B", "C"], ["B", "B"]])
def test_a_station_may_be_called_0(four_a):
    stations = pd.DataFrame({"station": [0, 1], "four_a": four_a, "places": 4})
    curr_gen = ocs.evaluate(BOOK, RECORDS, stations=stations, season=2024).curr_gen
    groups = pd.DataFrame({"n": [3, 2], "mate": [0, 1]})
    generation = ocs.load_generation(curr_gen, pedigree=BOOK, groups=groups)
    matings = ocs.optimize(generation, ocs.Options(5, 100)).matings
    assert list(matings["station"]) == ["0", "1"]
    assert list(ocs.score(generation, matings).matings["station"].sort_values()) == ["0", "1"]


def test_a_rearer_whose_name_cannot_be_written_does_not_get_anyones_dam():
    curr_gen = ocs.evaluate(BOOK, RECORDS, season=2024).curr_gen.assign(breeder=["North", "@East"])
    groups = pd.DataFrame({"breeder": ["North", "@East"], "n": 2})
    with pytest.raises(ocs.InputError, match=r"row 2: the breeder '@East' starts with.*Rename"):
        ocs.load_generation(curr_gen, pedigree=BOOK, groups=groups)
    ocs.load_generation(curr_gen, pedigree=BOOK, groups=groups.assign(dam="C"))


def job(name, *words):
    files = [word for path in (FAULTS / name).iterdir() for word in (f"--{path.stem}", path)]
    return [*files, *words]


def test_all_groups_without_a_dam_are_named_at_once(command):
    run = command(*job("three_without_dams", "--gaps", "exclude", "--delta_k", 50))
    assert run.status == 1
    lines = [line for line in run.err.splitlines() if "this group has no dam" in line]
    assert len(lines) == 3
    for line, (number, member) in zip(lines, [(3, "Z3"), (4, "Z4"), (5, "Z5")], strict=True):
        assert f"line {number}" in line
        assert f"--gaps exclude took out all the dams of {member}" in line
    assert "Did you mean" not in run.err


@pytest.mark.parametrize(
    ("mate", "bounds", "advice"),
    [
        ("Isle", (20, 20), "further mates.\n"),
        ("Isle", (1, 1), "further mates.\n"),
        ("any", (3, 3), "Or raise --max_1b.\n"),
    ],
)
def test_only_a_flag_that_is_in_the_way_is_named(command, mate, bounds, advice):
    Path("groups.csv").write_text(f"n,mate\n7,{mate}\n")
    words = job("raise_wrong_flag", "--delta_k", 100, "--groups", "groups.csv")
    run = command(*words, "--max_1b", bounds[0], "--max_4a", bounds[1])
    assert run.status == 1
    assert advice in run.err
    assert (command(*words).status == 0) == ("raise" in advice)


def test_the_error_guesses_at_delta_k_only_where_that_may_be_right_or_r_would(command):
    first, guess = "Error: No optimal solution could be found.", " Possibly, delta_k was chosen"
    assert command("--N_N", 9, *flags(SMALL), "--max_dam", 1).err.startswith(f"{first}\n")
    too_tight = command("--N_N", 2, *flags(SMALL), "--max_dam", 1, "--delta_k", -9)
    assert too_tight.err.startswith(first + guess)
    read(SMALL / "curr_gen.tsv").assign(max_dam=1).to_csv("q.csv", index=False)
    assert command("--N_N", 9, *flags(SMALL, curr_gen="q.csv")).err.startswith(first + guess)


@pytest.mark.parametrize(
    ("name", "options", "bound", "cost"),
    [
        (
            "does_not_bind",
            "--colony_loss 0.1 --max_dam 13 --gaps average --delta_k -0.3420574",
            -0.057,
            0.00239,
        ),
        ("binds_but_free", "--weight_R 0.2 --delta_k -14.58026", 0.605, 0),
    ],
)
def test_the_cost_of_a_bound_is_that_in_the_plan_shown(command, name, options, bound, cost):
    run = command(*job(name, *options.split(), "--min_gain", f"t={bound}"))
    assert (f"binds, and costs {cost} in gain" if cost else "does not bind") in run.err

"""Unknown dams and matings: filled with the mean of their year, and never hidden from a plan."""

import io
import re
from itertools import product
from pathlib import Path

import naive
import numpy as np
import pandas as pd
import pytest
from cases import DATA, random_pedigree, randoms, read, with_pools
from hypothesis import given
from hypothesis import strategies as st

import honeybee_ocs as ocs
from honeybee_ocs.evaluation import equations
from honeybee_ocs.pedigree import factors, inbreeding

GAPS = DATA / "gaps"
NAMES = ["var_queen", "var_worker", "covariance", "var_residual", "var_permanent"]


def table(*rows, header="queen,year,dam,one_b,four_a"):
    return pd.read_csv(io.StringIO("\n".join([header, *rows])))


def book_with_gaps(random, size):
    """Ten queens a year, with open matings, a parent without a row and one without a year."""
    book = with_pools(random_pedigree(random, size), random).drop(columns="n_dpq")
    book["year"] = 2000 + book["queen"].str[1:].astype(int) // 10
    book.loc[random.random(size) < 0.3, ["one_b", "four_a"]] = None
    book.loc[book["one_b"].isna() & (random.random(size) < 0.15), "four_a"] = "open"
    book.loc[book["queen"] == "Q2", "year"] = None
    book.loc[book["queen"] == "Q2", ["dam", "one_b", "four_a"]] = None
    return book[book["queen"] != "Q1"]


def assert_same(kinships, expected, tolerance=1e-13):
    for role in naive.ROLES:
        ours = getattr(kinships, role).loc[expected[role].index, expected[role].columns]
        np.testing.assert_allclose(ours, expected[role], atol=tolerance, rtol=0)


def plan(command, book, *words):
    files = ["--curr_gen", GAPS / "curr_gen.tsv", "--pedigree", GAPS / book]
    return command(*words, "--N_N", 60, "--delta_k", 0.4, *files)


def test_known_kinships_and_breeding_values():
    kinships = ocs.pedigree_kinships(GAPS / "small_book.tsv", gaps="average")
    assert_same(kinships, {role: read(GAPS / f"expected/{role}.tsv") for role in naive.ROLES}, 1e-7)
    files = [GAPS / f"small_{name}.tsv" for name in ("book", "records", "traits")]
    values = ocs.evaluate(*files, gaps="average").breeding_values
    expected = read(GAPS / "expected/breeding_values.tsv")
    pd.testing.assert_frame_equal(values[list(expected)], expected, atol=1e-5, rtol=0)


@pytest.mark.parametrize("method", [inbreeding.AncestorLists, inbreeding.KinshipTable])
@given(random=randoms, size=st.integers(4, 60))
def test_random_books_match_the_tabular_method(monkeypatch, method, random, size):
    monkeypatch.setattr(factors, "cheaper_method", lambda graph, *_: method(graph))
    book = book_with_gaps(random, size)
    expected = naive.tabular_kinships(book, gaps="average")
    assert_same(ocs.pedigree_kinships(book, gaps="average"), expected)
    some = book[["queen"]].sample(2, random_state=random)
    among = {role: matrix.loc[some["queen"], some["queen"]] for role, matrix in expected.items()}
    assert_same(ocs.pedigree_kinships(book, some, gaps="average"), among)


def test_the_average_is_the_mean_over_all_ways_of_filling_the_gaps():
    book = table(
        *("A,1,,,", "B,1,,,", "C,1,,,"),
        *("D,2,A,B,", "E,2,A,,C", "F,2,B,A+C,", "G,2,,,", "H,2,C,,open"),
        *("I,3,G,,G", "J,3,D,G,", "K,3,,D,", "L,3,G,,"),
    ).set_index("queen")
    mating = ["one_b", "four_a"]
    gaps = [("G", ["dam"], "DEFH"), ("G", mating, "DEF"), ("K", ["dam"], "IJL")]
    gaps.append(("L", mating, "IJK"))
    filled = []
    for others in product(*(known for _, _, known in gaps)):
        one = book.copy()
        for (queen, columns, _), other in zip(gaps, others, strict=True):
            one.loc[queen, columns] = book.loc[other, columns]
        filled.append(naive.tabular_kinships(one.reset_index()))
    mean = {role: sum(one[role] for one in filled) / len(filled) for role in naive.ROLES}
    assert_same(ocs.pedigree_kinships(book.reset_index(), gaps="average"), mean)


@pytest.mark.parametrize(("n_unknown", "kinship"), [(3, 0.25 + 1 / 96 - 0.125), (4, 0)])
def test_the_founding_years_end_once_a_quarter_of_the_dams_are_known(n_unknown, kinship):
    book = table("A,1,,,", "B,2,A,,", *(f"U{at},2,,," for at in range(n_unknown)))
    sisters = ocs.pedigree_kinships(book.assign(n_drones=24), gaps="average").K_QQ.loc["B", "U0"]
    assert sisters == pytest.approx(kinship)


def test_a_year_of_open_matings_does_not_end_the_founding_years():
    book = table("A,1,,,open", "B,2,A,,", "C,2,A,,", "D,3,B,,A")
    queens = pd.DataFrame({"queen": ["B", "C"], "survival": 1, "u_Q": 1, "u_R": 1})
    queens[list(naive.CANDIDATES)] = 1
    assert "found no candidate" in repr(ocs.load_generation(queens, pedigree=book, gaps="exclude"))


def test_a_badly_recorded_year_has_gaps_and_no_founders():
    curr_gen, book, truth = (
        GAPS / f"thin_year/{name}.tsv" for name in ("curr_gen", "book", "true_pedigree")
    )
    generation = ocs.load_generation(curr_gen, pedigree=book, gaps="exclude")
    assert "95 of 120 dam candidates" in repr(generation)
    result = ocs.optimize(generation, ocs.Options(120, 0.4))
    assert result.gain == pytest.approx(0.1352, abs=1e-4)
    true = ocs.score(ocs.load_generation(curr_gen, pedigree=truth), result.matings)
    assert true.delta_k == pytest.approx(0.399, abs=1e-3)


@pytest.mark.parametrize("rule", ["unrelated", "average", "exclude"])
def test_every_badly_recorded_year_is_named(rule):
    book = table(
        "A,1,,,", "B,2,A,,A", *(f"Q{year},{year},B,," for year in range(3, 10)), "Z,10,,,A"
    )
    with pytest.warns(ocs.OcsWarning) as caught:
        ocs.pedigree_kinships(book, gaps=rule)
    of_dams, of_matings = (str(one.message) for one in caught if "quarter" in str(one.message))
    assert "born in 10 (0 of 1)." in of_dams
    assert re.findall(r"(\d+) \(0 of 1\)", of_matings) == list("3456789")
    assert "write open" in of_matings


def test_parents_with_a_row_and_no_year_stand_in_if_no_others_can():
    rows = ["B,2,A,,S", "C,2,A,,S", "D,2,,,"]
    without_rows = vars(ocs.pedigree_kinships(table(*rows), gaps="average"))
    assert without_rows["K_QQ"].loc["B", "D"] > 0
    assert_same(ocs.pedigree_kinships(table("A,,,,", "S,,,,", *rows), gaps="average"), without_rows)


def test_a_late_insemination_makes_no_loop():
    book = table("A,1,,C,", "E,1,,,", "B,2,A,,", "D,2,E,,", "C,2,,,")
    as_filled = table("A,1,,C,", "E,1,,,", "B,2,A,,", "D,2,E,,", "C,2,E,,")
    assert_same(ocs.pedigree_kinships(book, gaps="average"), naive.tabular_kinships(as_filled))


@pytest.mark.parametrize(
    "open_mating",
    [{"four_a": "open"}, {"one_b": "Standbegattung"}, {"station": "libre"}, {"ANPAARTYP": 3}],
)
def test_an_open_mating_is_no_gap(open_mating):
    book = table("A,1,,,", "B,2,A,,A", "C,2,A,,").astype({"one_b": object, "four_a": object})
    as_gap = ocs.pedigree_kinships(book, gaps="average").K_WW
    unrelated = ocs.pedigree_kinships(book).K_WW
    ((column, word),) = open_mating.items()
    book.loc[2, column] = word
    pd.testing.assert_frame_equal(ocs.pedigree_kinships(book, gaps="average").K_WW, unrelated)
    assert as_gap.loc["B", "C"] > unrelated.loc["B", "C"]


def test_ainv_names_its_open_matings(tmp_path):
    rows = [
        f"0 0 0 2020 {queen} 0 0 0 0 0 0 0 0 50 12 0 {drones} 0\n"
        for queen, drones in (("A", "meadow"), ("B", 0))
    ]
    (path := tmp_path / "input-pedigree.txt").write_text("".join(rows))
    book = ocs.describe_pedigree(path, gaps="average").pedigree
    assert list(book["four_a"].fillna("")) == ["open", ""]


@given(randoms)
def test_the_checked_pedigree_reads_back_to_the_same_kinships(random):
    book = book_with_gaps(random, 40)
    book.loc[len(book) + 1, ["queen", "year", "one_b", "four_a"]] = ["Z", 2003, "bought", "Q3"]
    checked = ocs.describe_pedigree(book, gaps="average").pedigree
    expected = vars(ocs.pedigree_kinships(book, gaps="average"))
    assert_same(ocs.pedigree_kinships(checked, gaps="average"), expected)
    assert "open" not in set(ocs.describe_pedigree(book).pedigree["four_a"])


@given(randoms, st.booleans())
def test_blup_and_reliabilities_equal_the_dense_twin(monkeypatch, random, iterated):
    monkeypatch.setattr(equations, "MOST_FACTORISED", 0 if iterated else 9000)
    book, variances = book_with_gaps(random, 40), (1, 2, -0.75, 4, 0.5)
    records = pd.DataFrame({"queen": random.choice(book["queen"], 70), "y": random.normal(size=70)})
    records[["apiary", "year"]] = 2020 + random.integers(2, size=(70, 2))
    traits = pd.DataFrame([{"trait": "y", "weight": 1} | dict(zip(NAMES, variances, strict=True))])
    ours = ocs.evaluate(book, records, traits, gaps="average").breeding_values[: len(book)]
    expected = naive.blup(naive.dense_model(book, records, "y", gaps="average"), variances)
    exact = ["u_Q_y", "u_R_y"] if iterated else ["u_Q_y", "u_R_y", "reliability_y"]
    for column, values in zip(exact, expected, strict=False):
        np.testing.assert_allclose(ours[column], values, atol=1e-7)


def records_with_gaps():
    book, records = (read(DATA / f"records_360/{name}.tsv") for name in ("pedigree", "records"))
    book.loc[np.random.default_rng(1).random(len(book)) < 0.2, ["one_b", "four_a"]] = None
    book.loc[np.random.default_rng(2).random(len(book)) < 0.1, "dam"] = None
    return book, records


def test_approximate_reliabilities_are_as_near_as_without_gaps(monkeypatch):
    inputs = (*records_with_gaps(), DATA / "records_360/traits.tsv")
    exact = ocs.evaluate(*inputs, gaps="average").breeding_values.filter(like="reliab")
    monkeypatch.setattr(equations, "MOST_FACTORISED", 0)
    rough = ocs.evaluate(*inputs, gaps="average").breeding_values.filter(like="reliab")
    assert (rough - exact).abs().mean().max() < 0.03


def test_reml_finds_the_maximum_of_the_dense_likelihood():
    book, records = records_with_gaps()
    traits = pd.DataFrame({"trait": ["mites"], "weight": [1]})
    found = ocs.evaluate(book, records, traits, gaps="average").variances.loc[0]
    assert found["source"] == "REML"
    model = naive.dense_model(book, records, "mites", gaps="average")
    best = np.append(found[NAMES[:4]].to_numpy(float), 0)
    for step in np.vstack([np.diag(best)[:4], -np.diag(best)[:4]]) / 50:
        moved = best + step
        if moved[2] ** 2 < 0.998 * moved[0] * moved[1]:
            assert naive.restricted_likelihood(model, moved) < naive.restricted_likelihood(
                model, best
            )


@pytest.mark.parametrize(
    ("book", "gains"),
    [("book.tsv", (0.24215, 0.15305, 0.12694)), ("book_few_gaps.tsv", (0.23876, 0.15237, 0.14311))],
)
def test_known_gains(book, gains):
    for rule, gain in zip(("unrelated", "average", "exclude"), gains, strict=True):
        generation = ocs.load_generation(GAPS / "curr_gen.tsv", pedigree=GAPS / book, gaps=rule)
        found = ocs.frontier(generation, ocs.Options(60), [0.4])["gain"][0]
        assert found == pytest.approx(gain, abs=1e-5)


def test_a_plan_says_what_the_gaps_hide(command):
    run = plan(command, "book_few_gaps.tsv", "--output_report", "r.html")
    assert re.search(r"by 0\.398\d% .* by 1\.85\d\d% .*--gaps", run.err)
    assert re.search(r"gaps filled<b>1\.859%", Path("r.html").read_text(encoding="utf-8"))
    for rule in ("average", "exclude"):
        assert "has gaps" not in plan(command, "book_few_gaps.tsv", "--gaps", rule).err


@pytest.mark.parametrize("rule", ["unrelated", "average", "exclude"])
def test_a_plan_says_how_many_new_queens_rest_on_gaps(command, rule):
    outputs = ["--output_matings", "m.tsv", "--output_report", "r.html"]
    run = plan(command, "book.tsv", "--gaps", rule, *outputs)
    book, matings = read(GAPS / "book.tsv").set_index("queen"), read("m.tsv")
    no_dam = book["dam"].isna()
    either = no_dam | book[["one_b", "four_a"]].isna().all(axis=1)
    concerned = sum(
        row.n
        for row in matings.itertuples()
        if either[row.dam] or (either if row.path == "4a" else no_dam)[row.mate]
    )
    assert (concerned == 0) == (rule == "exclude")
    report = Path("r.html").read_text(encoding="utf-8")
    said = f"{100 * concerned / 60:.3g}% of the new queens ({concerned} of 60)"
    assert (said in run.err) == (said in report) == (concerned > 0)
    assert not concerned or not re.search(r"within the limit of 0.4%(?! only if)", report)


@pytest.mark.parametrize("job", ["frontier", "compare"])
def test_so_do_the_other_commands(command, job):
    assert re.search(r"by 0\.4000% .* by 1\.8658%", plan(command, "book_few_gaps.tsv", job).err)
    assert "took out 13 queens" in plan(command, "book_few_gaps.tsv", job, "--gaps", "exclude").err


def test_gaps_that_hide_little_raise_no_warning(command):
    book = read(GAPS / "book_few_gaps.tsv")
    is_blank = book["one_b"].isna() & book["four_a"].isna()
    book.loc[is_blank, "four_a"] = "open"
    book.loc[(is_blank & (book["year"] == 2020)).idxmax(), "four_a"] = None
    book.to_csv("one_gap.csv", index=False)
    assert "has gaps" not in plan(command, Path("one_gap.csv").resolve()).err


def test_exclude_uses_no_gap_but_a_promised_one():
    book, queens = read(GAPS / "book.tsv").set_index("queen"), read(GAPS / "curr_gen.tsv")
    no_dam = book["dam"].isna()[queens["queen"]].to_numpy()
    no_mating = book[["one_b", "four_a"]].isna().all(axis=1)[queens["queen"]].to_numpy()
    promised, at_least = queens[queens["dam_cand"] & no_mating].nlargest(2, "u_R").index
    queens.loc[at_least, "min_dam"] = 2
    fixed = pd.DataFrame([{"dam": queens["queen"][promised], "mate": None, "path": "open", "n": 3}])
    generation = ocs.load_generation(
        queens, pedigree=GAPS / "book.tsv", gaps="exclude", fixed_matings=fixed
    )
    result = ocs.optimize(generation, ocs.Options(60, 0.4))
    uses = result.contributions
    assert uses.loc[no_dam | no_mating, "n_dam"][lambda n: n > 0].to_dict() == {
        promised: 3,
        at_least: 2,
    }
    assert uses.loc[no_dam | no_mating, "n_4a"].sum() == uses.loc[no_dam, "n_1b"].sum() == 0
    assert uses.loc[no_mating, "n_1b"].sum() > 0
    assert list(result.new_queens["four_a"]).count("open") == 3


@pytest.mark.parametrize("path", ["dam", "4a"])
def test_exclude_is_one_rule_from_a_pedigree_and_by_way_of_matrices(path):
    book = table("A,1,,,", "B,2,A,,A", "C,2,A,,", "D,2,A,,A")
    records = pd.DataFrame({"queen": ["B", "C", "D"], "honey": [10, 50, 20]})
    queens = pd.DataFrame({"queen": ["B", "C", "D"], "survival": 1, f"min_{path}": [0, 1, 0]})
    queens[list(naive.CANDIDATES)] = [1, 0, 1]
    kinships = vars(ocs.pedigree_kinships(book, queens, gaps="average"))
    matrices = {role: kinships[role] for role in naive.ROLES}

    def uses(evaluated_with, **planned_with):
        curr_gen = ocs.evaluate(book, records, curr_gen=queens, gaps=evaluated_with).curr_gen
        result = ocs.optimize(ocs.load_generation(curr_gen, **planned_with), ocs.Options(5, 100))
        return result.contributions[f"n_{path}"][1]

    assert uses("average", **matrices) == 5
    assert uses("average", pedigree=book, gaps="exclude") == 1
    assert uses("exclude", **matrices) == 1


@pytest.mark.parametrize("column", ["dam_cand", "four_a_cand"])
def test_the_error_says_when_exclude_leaves_no_plan(command, column):
    table("A,1,,,", "B,2,A,,A", "C,2,A,,").to_csv("book.csv", index=False)
    flags = {"dam_cand": [1, 0], "one_b_cand": 0, "four_a_cand": [1, 0], column: [0, 1]}
    queens = pd.DataFrame({"queen": ["B", "C"], "survival": 1, "u_Q": 1, "u_R": 1} | flags)
    queens.to_csv("queens.csv", index=False)
    words = ["--N_N", 4, "--delta_k", 50, "--curr_gen", "queens.csv", "--pedigree", "book.csv"]
    run = command(*words, "--gaps", "exclude")
    assert run.status == 1
    assert "--gaps exclude took out 1 queen" in run.err
    assert command(*words, "--gaps", "average").status == 0


def test_evaluate_warns_of_common_gaps_and_can_exclude_them(command):
    words = ["evaluate", "--output_dir", ".", "--pedigree", GAPS / "small_book.tsv"]
    words += ["--records", GAPS / "small_records.tsv", "--traits", GAPS / "small_traits.tsv"]
    assert re.search("Warning: .* has gaps.*--gaps average", command(*words).err)
    run = command(*words, "--gaps", "exclude")
    assert "4 of 10 dam candidates" in run.err
    assert "Warning" not in run.err
    assert read("curr_gen.tsv")["dam_cand"].sum() == 6
    few = [DATA / f"records_360/{name}.tsv" for name in ("pedigree", "records", "traits")]
    assert "for 23 of 360 queens" in ocs.evaluate(*few).summary


@pytest.mark.parametrize("rule", ["unrelated", "average"])
def test_pedigree_gives_the_rise_and_the_size_both_ways(command, rule):
    run = command("pedigree", "--pedigree", GAPS / "book.tsv", "--output_dir", ".", "--gaps", rule)
    assert set(re.findall(r"([\d.]+)% a year", run.err)) == {"0.369", "0.969"}
    assert set(re.findall(r"size(?::| of) (\d+)", run.err)) == {"54", "21"}


def test_gaps_need_a_pedigree_with_years(command):
    with pytest.warns(ocs.OcsWarning, match="no effect.*no years"):
        ocs.pedigree_kinships(table("A,,,,", "B,,A,,"), gaps="average")
    with pytest.raises(ocs.InputError, match="one of unrelated, average, exclude"):
        ocs.pedigree_kinships(table("A,,,,"), gaps="mean")

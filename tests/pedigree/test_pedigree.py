"""Kinships from a pedigree, and the plans made from them."""

import gzip
import io
import re
from pathlib import Path

import naive
import numpy as np
import pandas as pd
import pytest
from cases import (
    DATA,
    optimize,
    random_case,
    random_pedigree,
    randoms,
    read,
    smallest_delta_k,
    with_pools,
)
from hypothesis import given
from hypothesis import strategies as st

import honeybee_ocs as ocs
from honeybee_ocs.pedigree import factors, inbreeding
from honeybee_ocs.population import pedigree_kinship

KNOWN = DATA / "pedigree_25"


def table(*rows, header="queen,dam,one_b,four_a"):
    return pd.read_csv(io.StringIO("\n".join([header, *rows])))


def assert_same_kinships(kinships, expected, tolerance=1e-13):
    for role, matrix in expected.items():
        ours = getattr(kinships, role).loc[matrix.index, matrix.columns]
        np.testing.assert_allclose(ours, matrix, atol=tolerance, rtol=0)


def test_the_command_matches_ainv_honeybees(command):
    assert (
        command("kinship", "--pedigree", KNOWN / "pedigree.tsv", "--output_dir", "out").status == 0
    )
    for role in ("K_QQ", "K_QR", "K_WW"):
        pd.testing.assert_frame_equal(
            read(f"out/{role}.tsv"), read(KNOWN / f"{role}.tsv"), atol=1e-7, rtol=0
        )
    header, first, *_ = Path("out/K_RR.tsv").read_text().splitlines()
    assert first.count("\t") == header.count("\t") + 1
    assert first.startswith("Q1001\t0.5000000000\t0.0000000000")
    coefficients = read("out/inbreeding.tsv")
    for column, role in (("F_queen", "K_QQ"), ("F_workers", "K_RR")):
        np.testing.assert_allclose(
            coefficients[column], 2 * np.diag(read(f"out/{role}.tsv")) - 1, atol=1e-9
        )
        assert coefficients[column].max() > 0.05


@pytest.mark.parametrize("method", ["ancestor lists", "table"])
@given(
    random=randoms,
    size=st.integers(1, 50),
    dropped=st.sampled_from([[], ["station"], ["year", "n_dpq"], ["n_drones", "one_b"]]),
)
def test_random_shuffled_pedigrees_match_the_tabular_method(
    monkeypatch, method, random, size, dropped
):
    def chosen(graph, *_):
        if method == "table":
            return inbreeding.KinshipTable(graph)
        return inbreeding.AncestorLists(graph)

    monkeypatch.setattr(factors, "cheaper_method", chosen)
    monkeypatch.setattr(inbreeding, "_BATCH_ENTRIES", 40)
    monkeypatch.setattr(inbreeding, "_BATCH_ROWS", 2)
    pedigree = with_pools(random_pedigree(random, size), random).drop(columns=dropped)
    pedigree = pedigree[(pedigree["queen"] != "Q1") | (size == 1)]
    kinships = ocs.pedigree_kinships(pedigree, n_drones=5, n_dpq=3)
    assert list(kinships.K_QQ.index) == list(pedigree["queen"])
    assert_same_kinships(kinships, naive.tabular_kinships(pedigree, 5, 3))


def test_gene_dropping_gives_the_same_kinships():
    random, loci = np.random.default_rng(7), 100_000
    pedigree = read(KNOWN / "pedigree.tsv").fillna("")
    inseminated = pedigree.index[pedigree["one_b"] != ""]
    pedigree.loc[inseminated[::2], "one_b"] += "+Q1001+Q2003"
    alleles, every = iter(range(30_000)), np.arange(loci)
    queens, drones, stations = {}, {}, {}

    def new():
        return np.full(loci, next(alleles), dtype=np.int16)

    def draw(rows):
        return np.asarray(rows)[random.integers(len(rows), size=loci), every]

    def daughter(dam):
        return np.array([draw(queens[dam]), draw(drones[dam])] if dam else [new(), new()])

    for row in pedigree.itertuples():
        queens[row.queen] = daughter(row.dam)
        if row.four_a and (row.four_a, row.year) not in stations:
            stations[row.four_a, row.year] = np.concatenate(
                [daughter(row.four_a) for _ in range(row.n_dpq)]
            )
        source = stations.get((row.four_a, row.year))
        if row.one_b:
            source = np.concatenate([queens[queen] for queen in row.one_b.split("+")])
        drones[row.queen] = np.array(
            [new() if source is None else draw(source) for _ in range(row.n_drones)]
        )

    ids = list(pedigree["queen"][-10:])
    daughters = [daughter(queen) for queen in ids]
    bees = {"Q": [queens[queen] for queen in ids], "R": daughters}
    kinships = ocs.pedigree_kinships(pedigree, pd.DataFrame({"queen": ids}))
    for role in naive.ROLES:
        left = bees.get(role[2], daughters)
        right = bees.get(role[3]) or [daughter(queen) for queen in ids]
        dropped = [[(one[:, None] == other).mean() for other in right] for one in left]
        np.testing.assert_allclose(getattr(kinships, role), dropped, atol=0.004)


def population(random):
    pedigree = random_pedigree(random, 28)
    return {"curr_gen": random_case(random, 20)["curr_gen"], "pedigree": pedigree}


@given(randoms)
def test_a_pedigree_gives_the_plan_of_its_matrices(monkeypatch, random):
    monkeypatch.setattr(pedigree_kinship, "_REMEMBERED", 10)
    case = population(random)
    matrices = {"curr_gen": case["curr_gen"]} | naive.tabular_kinships(case["pedigree"])
    limit = smallest_delta_k(case, 25) + 0.3
    ours, theirs = optimize(case, 25, limit), optimize(matrices, 25, limit)
    pd.testing.assert_frame_equal(ours.contributions, theirs.contributions, atol=1e-6, rtol=0)
    pd.testing.assert_frame_equal(ours.stats, theirs.stats, atol=1e-12, rtol=0)


@given(randoms, st.sampled_from([1, 8, None]))
def test_the_next_generation_has_the_predicted_kinships(random, station_size):
    case = population(random)
    plan = optimize(
        case,
        25,
        smallest_delta_k(case, 25, station_size=station_size) + 0.3,
        station_size=station_size,
    )
    new = plan.matings.loc[plan.matings.index.repeat(plan.matings["n"])].reset_index(drop=True)
    new = new.assign(queen="new" + new.index.astype(str), year=2100, n_dpq=station_size or 10**13)
    new = new.assign(
        one_b=new["mate"].where(new["path"] == "1b"), four_a=new["mate"].where(new["path"] == "4a")
    )
    alive = pd.concat([new["queen"], case["curr_gen"].query("survival")["queen"]]).to_frame()
    kinships = ocs.pedigree_kinships(pd.concat([case["pedigree"], new], ignore_index=True), alive)
    for pair in ("QQ", "RR", "QR"):
        assert getattr(kinships, f"K_{pair}").to_numpy().mean() == pytest.approx(
            plan.stats.loc[0, f"k_{pair}_next"], abs=1e-12
        )


def test_parents_without_a_row_are_founders_with_one_warning():
    with pytest.warns(ocs.OcsWarning, match="2 parents without a row") as caught:
        kinships = ocs.pedigree_kinships(
            table("1,8", "2,8", "2,8", "3,0", "4,NA", "5,9", header="queen,dam")
        )
    assert len(caught) == 1
    assert list(kinships.K_QQ["1"]) == pytest.approx([0.5, (0.5 + 1 / 12) / 4, 0, 0, 0])


def test_four_a_beside_one_b_only_names_that_queens_dam():
    expected = ocs.pedigree_kinships(table("A,,B,", "C,G,,", "B,G,,")).K_QR.loc[
        ["A", "C"], ["A", "C"]
    ]
    assert expected.loc["C", "A"] > 0
    assert_same_kinships(ocs.pedigree_kinships(table("A,,B,G", "C,G,,")), {"K_QR": expected})
    with pytest.warns(ocs.OcsWarning, match="four_a of A is 'C', but the dam of her one_b B is G"):
        assert_same_kinships(
            ocs.pedigree_kinships(table("A,,B,C", "C,G,,", "B,G,,", "G,,,")), {"K_QR": expected}
        )


def test_thousands_of_generations():
    rows = [f"Q{at},Q{at - 1},Q{at - 1}," for at in range(5000, 0, -1)]
    kinships = ocs.pedigree_kinships(table(*rows), pd.DataFrame({"queen": ["Q5000", "Q4999"]}))
    assert kinships.K_QQ.to_numpy() == pytest.approx(1)


@pytest.mark.parametrize(
    ("pedigree", "words"),
    [
        (table("A,A,,"), "loop: A has dam A"),
        (table("A,,,A"), "loop: A has four_a A"),
        (
            table("X,A,,", "A,B,,", "B,,C,", "C,D,,", "D,,,A"),
            "loop: A has dam B, B has one_b C, C has dam D, D has four_a A",
        ),
        (
            table("A,B,,", "C,,,", "A,C,,"),
            "row 3: dam of A is 'C'.*conflicts with her row on row 1, which has 'B'",
        ),
        (table("A,,B,G", "C,,B,H"), "dam of her one_b B.*conflicts"),
        (table("A,,B+C,", "B,,,", "C,A,,"), "loop: .*A has one_b C"),
        (table("A,,B+,"), "pooled semen"),
        (table("A,=B,,"), "formula"),
        (table("0,B,,"), "ID is '0', which means unknown"),
        *(
            (table(f"A,,{bad}", header="queen,dam,n_drones"), f"n_drones of A is '{bad}'.*positive")
            for bad in (0, -1, 0.5, "many")
        ),
        (
            table("A,,G,8", "B,,G,6", header="queen,dam,four_a,n_dpq"),
            "n_dpq of B is '6'.*8 of A.*station column",
        ),
        (table("A,,spring", header="queen,dam,year"), "year of A is 'spring'"),
        (
            table("A,B", header="queen,from"),
            "missing column dam.*has 'queen', 'from'.*--column dam=HEADER",
        ),
    ],
)
def test_a_wrong_pedigree_is_refused_by_name(pedigree, words):
    with pytest.raises(ocs.InputError, match=words):
        ocs.pedigree_kinships(pedigree)


def test_a_current_queen_must_be_in_the_pedigree():
    with pytest.raises(
        ocs.InputError, match=r"q-5001 of curr_gen is not in the pedigree\. Did you mean 'Q5001'"
    ):
        ocs.pedigree_kinships(KNOWN / "pedigree.tsv", pd.DataFrame({"queen": ["Q5002", "q-5001"]}))


def test_one_short_row_is_refused(tmp_path):
    (path := tmp_path / "p.tsv").write_text(
        (KNOWN / "pedigree.tsv").read_text().replace("Q2005\t12\t8", "Q2005\t12")
    )
    with pytest.raises(ocs.InputError, match=r"line 15.*6 fields"):
        ocs.pedigree_kinships(path)


def test_limits_on_size(tmp_path):
    (path := tmp_path / "p.gz").write_bytes(gzip.compress(b"queen\tdam\n" + b"A\tB\n" * 2_000_001))
    with pytest.raises(ocs.InputError, match="limit of 2,000,000"):
        ocs.pedigree_kinships(path)
    with pytest.raises(ocs.InputError, match=r"20,001 queens.*--curr_gen"):
        ocs.pedigree_kinships(pd.DataFrame({"queen": range(1, 20_002), "dam": None}))


def test_doubtful_entries_are_warnings(command):
    table("A,B,2020,", "B,,2021,B", header="queen,dam,year,one_b").to_csv("p.csv", index=False)
    Path("c.csv").write_text("queen\nA\nB\n")
    run = command(
        "kinship", "--pedigree", "p.csv", "--curr_gen", "c.csv", "--output_dir", ".", "--quiet"
    )
    assert run.status == 0
    assert re.search(r"born after.*A \(2020\) has dam B \(2021\)", run.err)
    assert "own drones: B" in run.err
    assert "less than a quarter of the queens born in 2021" in run.err
    assert re.search("unknown for 1 of 2 current queens.*faster", run.err)


@pytest.mark.parametrize(
    "text",
    [
        "queen,dam\n100000,\n2,\n3,100000.0\n4,3.0\n",
        "queen dam\n100000 NA\n2 NA\n3 1e+05\n4 3\n",
        *(
            f"queen,dam\n100000,{mark}\n2,{mark}\n3,100000\n4,3\n"
            for mark in (".", "-", "?", "-1", "None", "0.0")
        ),
        '"queen"\t"dam"\t"one_b"\n"1"\t100000\t\t\n"2"\t2\t\t\n"3"\t3\t100000\t\n"4"\t4\t3\t\n',
        "X1a,X2a\n100000,\n2,\n3,100000\n4,3\n",
        'queen;dam;note\n100000;;"calm\ngood; no swarm; keep"\n2;;\n3;100000;\n4;3;\n',
    ],
)
def test_numeric_ids_and_unknown_parents_as_programs_write_them(tmp_path, text):
    (path := tmp_path / "p.txt").write_text(text)
    assert ocs.pedigree_kinships(path).K_QQ["100000"].to_dict() == {
        "100000": 0.5,
        "2": 0,
        "3": 0.25,
        "4": 0.125,
    }


def test_a_parent_who_lost_her_leading_zeros_is_pointed_out(tmp_path):
    (path := tmp_path / "p.txt").write_text("queen,dam\n007,\n008,7\n")
    with pytest.warns(ocs.OcsWarning, match="Is 7 the same queen as 007"):
        assert ocs.pedigree_kinships(path).K_QQ.loc["007", "008"] == 0


def test_a_row_of_totals_is_pointed_out():
    with pytest.warns(ocs.OcsWarning, match="row 2: Total is taken as a queen"):
        ocs.pedigree_kinships(table("A,,,", "Total,,,"))

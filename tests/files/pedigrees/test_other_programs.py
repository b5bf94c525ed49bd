"""The layouts of AINV-honeybees and of BeeBreed."""

import re
from pathlib import Path

import pandas as pd
import pytest
from cases import DATA, read

import honeybee_ocs as ocs

FILES = DATA / "other_programs"


def ainv_file(*rows):
    """Write queens as (ID, year, 4a, NS, ND, 1b, digit), and return the file's name."""
    lines = [
        f"0 1 0 {year} {queen} 0 0 0 {four_a} 0 0 0 0 {ns} {nd} 0 {one_b} {digit}\n"
        for queen, year, four_a, ns, nd, one_b, digit in rows
    ]
    Path("in.txt").write_text("".join(lines))
    return "in.txt"


def assert_reads_back(command, path):
    assert command("pedigree", "--pedigree", path, "--output_dir", ".").status == 0
    theirs = ocs.pedigree_kinships(path).K_WW
    ours = ocs.pedigree_kinships("pedigree.tsv").K_WW.loc[theirs.index, theirs.columns]
    pd.testing.assert_frame_equal(ours, theirs, atol=1e-11, rtol=0)


@pytest.mark.parametrize(
    ("name", "other", "kinship"),
    [
        ("ainv_named_groups.txt", "Q1", 0.03649),
        ("ainv_mean_drones.txt", "Q1", 0.04755),
        ("ainv_mean_drones.txt", "P2", 0.18875),
        ("ainv_quoted.txt", "Q1", 0.08074),
    ],
)
def test_the_kinships_are_those_of_ainv(command, name, other, kinship):
    ours = ocs.pedigree_kinships(FILES / name).K_QQ.loc["P1", other]
    assert ours == pytest.approx(kinship, abs=5e-5)
    assert_reads_back(command, FILES / name)


@pytest.mark.parametrize(
    ("first", "second", "is_shared"),
    [
        ((2020, "G", 0), (2021, "G", 1), True),
        ((2020, "G", 0), (2020, "H", 0), False),
        ((2020, "1", 0), (2020, "0", 1), False),
        ((2020, "G", 0), (2020, "0", 0), False),
        ((0, "0", 1), (2021, "0", 1), True),
    ],
)
def test_a_name_tells_stations_apart_and_the_digit_only_without_one(
    command, first, second, is_shared
):
    path = ainv_file(
        *(
            (queen, year, "S", "2.0", 12, name, digit)
            for queen, (year, name, digit) in {"A": first, "B": second}.items()
        )
    )
    ours = pd.DataFrame({"queen": ["A", "B"], "dam": None, "four_a": "S", "n_dpq": 2})
    ours["station"] = ["x", "x" if is_shared else "y"]
    kinship = ocs.pedigree_kinships(path).K_WW.loc["A", "B"]
    assert kinship == pytest.approx(ocs.pedigree_kinships(ours).K_WW.loc["A", "B"])
    assert_reads_back(command, path)


@pytest.mark.parametrize("drones", ["12.500", "12.125", "12.333333333", "1.000", "1e+03"])
def test_a_mean_number_of_drones_is_used_and_written_as_it_is(command, drones):
    path = ainv_file(("A", 2020, 0, 1000, drones, "open", 0))
    workers = ocs.pedigree_kinships(path).K_WW.loc["A", "A"]
    assert workers == pytest.approx((0.5 + 1 / float(drones)) / 4, abs=1e-14)
    assert_reads_back(command, path)


@pytest.mark.parametrize("drones", ["1,000", "1.500", "0.5"])
def test_drones_that_may_be_thousands_or_are_fewer_than_one_are_refused(drones):
    with pytest.raises(ocs.InputError, match=r"n_drones of A.*such as 12 or 12\.5"):
        ocs.pedigree_kinships(pd.DataFrame({"queen": ["A"], "dam": None, "n_drones": drones}))


@pytest.mark.parametrize("header", ["ANPAARTYP", "PAARTYP", "Paartyp"])
def test_an_island_station_is_a_station(header):
    export = pd.DataFrame({"1A": list("ABST"), "2A": None, "4A": ["S", "S", None, None]})
    export["1B"] = ["T", "T", None, None]
    export[header] = [2, 4, 3, 3]
    with pytest.warns(ocs.OcsWarning) as caught:
        book = ocs.describe_pedigree(export).pedigree
    assert len(caught) == 1
    assert "That is a station, so the 4a is used and the 1b not, in 2 rows" in str(
        caught[0].message
    )
    assert list(book["four_a"][:2]) == ["S", "S"]
    assert book["one_b"].isna().all()


def test_one_breeder_number_in_two_associations_is_pointed_out(command):
    header = "L1A,LV1A,Z1A,NR1A,J1A,L2A,LV2A,Z2A,NR2A,J2A"
    Path("book.csv").write_text(f"{header}\nDE,98,7,1,2020,,,,,\nDE,99,7,1,2020,,,,,\n")
    job = ["pedigree", "--pedigree", "book.csv", "--output_dir", "out"]
    remedy = re.search(r"one breeder, 7. .* give (--column \S+)\.", command(*job).err)[1]
    assert "Warning" not in command(*job, *remedy.split()).err
    assert list(read("out/pedigree.tsv")["breeder"]) == ["DE-98-7", "DE-99-7"]

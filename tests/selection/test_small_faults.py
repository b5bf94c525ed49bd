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

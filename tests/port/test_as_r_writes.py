"""Inputs as R's packages write them: estimated kinships, row numbers, 1e+05 and two scales."""

import shutil
import warnings
from pathlib import Path

import numpy as np
import one_file_port as port
import pandas as pd
import pytest
from cases import DATA, SHARES, flags, genomic_case, paths, read
from hypothesis import given
from hypothesis import strategies as st
from naive import ROLES

import honeybee_ocs as ocs
from honeybee_ocs.population import convexity
from honeybee_ocs.population.bending import bend
from honeybee_ocs.population.matrices import MatrixKinship

ESTIMATED, WRITTEN = DATA / "estimated_kinships", DATA / "as_r_writes"


def matrix(folder, role):
    return pd.read_csv(folder / f"{role}.tsv", sep="\t", index_col=0)


def loaded(folder, **further):
    with warnings.catch_warnings(record=True, action="always") as caught:
        generation = ocs.load_generation(**paths(folder), **further)
    return generation, " ".join(str(warning.message) for warning in caught)


def shares_after_bending(folder):
    """Bend long-hand, and let the one-file port solve."""
    read = port.read_generation(folder / "curr_gen.tsv", [folder / f"{role}.tsv" for role in ROLES])
    values, vectors = np.linalg.eigh(np.block([[read.QQ, read.QR], [read.QR.T, read.WW]]))
    bent, m = vectors * np.maximum(values, 0) @ vectors.T, len(read.s)
    RR = bent[m:, m:] + np.diag(np.diag(read.RR - bent[m:, m:]))
    return port.optimum_shares(
        read._replace(QQ=bent[:m, :m], QR=bent[:m, m:], WW=bent[m:, m:], RR=RR), 16, 1
    )


@pytest.mark.parametrize(
    ("case", "of_optisolve", "words"),
    [
        ("one_daughter", 0.22767, "add up to 1% of the trace"),
        ("small_to_zero", 0.23257, "add up to 0.43% of the trace"),
        ("genomic", 0.22741, None),
    ],
)
def test_estimated_kinships_are_solved(case, of_optisolve, words):
    folder = ESTIMATED / case
    generation, warned = loaded(folder)
    assert words in warned if words else not warned
    plan = ocs.optimize(generation, ocs.Options(16, 1))
    shares, queens = plan.contributions, read(folder / "curr_gen.tsv")
    passed_on = (3 * shares["dc_opt"] + shares["ac_opt"]) @ queens["u_R"]
    passed_on += shares["bc_opt"] @ queens["u_Q"]
    objective = passed_on * 16 / (4 * (16 + queens["survival"].sum()))
    assert objective == pytest.approx(of_optisolve, rel=0.005)
    np.testing.assert_allclose(shares[SHARES].T, shares_after_bending(folder), atol=1e-3)
    for role in ("K_QQ", "K_RR", "K_QR"):
        as_given = matrix(folder, role).to_numpy().mean()
        assert plan.stats[f"k{role[1:]}_curr"].iloc[0] == pytest.approx(as_given, abs=1e-9)


def test_files_that_do_not_belong_together_are_bent_only_on_request():
    with pytest.raises(ocs.InputError, match=r"7\.9% of the trace.*--make_definite"):
        loaded(ESTIMATED / "mixed_up")
    assert "more than estimation explains" in loaded(ESTIMATED / "mixed_up", make_definite=True)[1]


@given(st.integers(0, 1000), st.integers(1, 6))
def test_bending_gives_the_nearest_definite_matrix(seed, size):
    noise = np.random.default_rng(seed).normal(size=(2 * size, 2 * size))
    joint = np.eye(2 * size) * 3 + noise + noise.T
    qq, qr, ww = joint[:size, :size], joint[:size, size:], joint[size:, size:]
    bending = bend(MatrixKinship(qq, ww + np.eye(size), qr, ww))
    everyone = np.arange(2 * size)
    bent = bending.kinship.block(everyone, everyone)
    expected = np.maximum(np.linalg.eigvalsh(joint), 0)
    np.testing.assert_allclose(np.linalg.eigvalsh(bent), expected, atol=1e-9)
    assert bending.largest_change == pytest.approx(np.abs(bent - joint).max(), abs=1e-9)
    np.testing.assert_allclose(bending.kinship.rr.diagonal(), ww.diagonal() + 1)


@pytest.mark.parametrize("case", ["row_numbers_before_ids", "filtered_pairs"])
def test_row_numbers_before_the_ids_are_passed_over(command, case):
    folder = WRITTEN / case
    assert command("--N_N", 20, "--delta_k", 2, *flags(folder)).status == 0
    expected = read(WRITTEN / "stats.tsv")
    pd.testing.assert_frame_equal(read("stats.tsv"), expected, check_dtype=False, atol=2e-5)
    for index_col in (None, 0):
        frames = {role: pd.read_csv(folder / f"{role}.tsv", index_col=index_col) for role in ROLES}
        generation = ocs.load_generation(folder / "curr_gen.tsv", **frames)
        with warnings.catch_warnings(action="ignore"):
            stats = ocs.optimize(generation, ocs.Options(20, 2)).stats
        pd.testing.assert_frame_equal(stats, expected, check_dtype=False, atol=2e-5)


@pytest.mark.parametrize(
    ("case", "found", "wanted"),
    [("fwrite_row_numbers", "1, 2, 3", "Q24-1, Q24-2"), ("rownames_only", "V1, V2", "11, 25")],
)
def test_other_ids_are_shown_beside_those_wanted(command, case, found, wanted):
    run = command("--N_N", 10, *flags(WRITTEN / case))
    assert run.status == 1
    assert f"are missing: {wanted}" in run.err
    assert f"curr_gen lacks are: {found}" in run.err
    assert "write.table(K" in run.err


@pytest.mark.parametrize("as_pairs", [False, True])
@pytest.mark.parametrize("na", ["NA", ""])
def test_an_unmated_queen_is_named_and_the_remedy_works(command, as_pairs, na):
    folder = shutil.copytree(WRITTEN / "unmated_queen", Path("in"))
    for role in ROLES:
        table = matrix(folder, role)
        table = table.melt(ignore_index=False) if as_pairs else table
        table.to_csv(folder / f"{role}.tsv", sep="\t", na_rep=na)
    job = ("--N_N", 10, "--delta_k", 50, *flags(folder))
    assert "every kinship with 42 is missing" in command(*job).err
    queens = read(folder / "curr_gen.tsv")
    queens.head(3).to_csv(folder / "curr_gen.tsv", sep="\t", index=False)
    assert command(*job).status == 0


@pytest.mark.parametrize(
    ("in_curr_gen", "in_rows", "in_header"),
    [
        ("100000", "1e+05", "1e+05"),
        ("100000", "1e+05", "X1e.05"),
        ("1e+05", "100000", "X100000"),
        ("1e+05", "100000", None),
        ("100000", "1e+05", None),
    ],
)
def test_a_number_is_matched_under_both_its_spellings(command, in_curr_gen, in_rows, in_header):
    folder = WRITTEN / "two_scales"
    shutil.copytree(folder, ".", dirs_exist_ok=True)
    shutil.copy("curr_gen_clean.tsv", "curr_gen.tsv")
    job = ("--N_N", 10, "--delta_k", 5, *flags(Path()))
    assert command(*job).status == 0
    expected = read("stats.tsv")
    Path("curr_gen.tsv").write_text(
        Path("curr_gen.tsv").read_text().replace("\n11\t", f"\n{in_curr_gen}\t")
    )
    for role in ROLES:
        values = matrix(folder, role).rename(index={11: in_rows})
        values = values.rename(columns={"11": in_header or in_rows})
        (values if in_header else values.stack()).to_csv(f"{role}.tsv", sep="\t")
    run = command(*job, "--encoding", "UTF-8-BOM")
    assert run.status == 0, run.err
    pd.testing.assert_frame_equal(read("stats.tsv"), expected)


@pytest.mark.parametrize(("factor", "shift"), [(100, 0), (0.1, 0.9), (1, 100), (1, 1.5), (1, 0)])
def test_values_on_two_scales_get_a_warning(command, factor, shift):
    folder = DATA / "club_180"
    queens = read(folder / "curr_gen.tsv")
    queens["u_R"] = factor * queens["u_R"] + shift * queens["u_Q"].std()
    queens.to_csv("q.tsv", sep="\t", index=False)
    run = command("--N_N", 48, "--curr_gen", "q.tsv", "--pedigree", folder / "pedigree.tsv")
    assert ("on one scale" in run.err) == ((factor, shift) != (1, 0))


@pytest.mark.parametrize("make_definite", [False, True])
def test_bending_is_not_advised_for_matrices_that_are_too_large(monkeypatch, make_definite):
    case = genomic_case(np.random.default_rng(1), 30, markers=5)
    case |= {role: case[role].round(3) for role in ROLES}
    monkeypatch.setattr(convexity, "MOST_QUEENS_BENT", 20)
    with warnings.catch_warnings(record=True, action="always") as caught:
        ocs.load_generation(**case, make_definite=make_definite)
    said = " ".join(str(warning.message) for warning in caught)
    assert "Above 20 queens they are never bent" in said
    assert said.count("--make_definite") == said.count("no effect: only") == make_definite

"""Outputs are all written or none is."""

import errno
import os
import re
import shutil
import stat
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from cases import SMALL, flags

from honeybee_ocs.files import output

JOB = ["--N_N", 2, "--delta_k", 9, *flags(SMALL)]
EVALUATE = ["evaluate", "--pedigree", "book.tsv", "--records", "records.tsv"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs devices, pipes and links")


def files():
    return {str(path): path.read_text() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("path", "words"),
    [
        ("absent/stats.tsv", "folder does not exist"),
        (".", "is a folder"),
        ("", "is a folder"),
        ("Optimum_Contributions.TSV", "same file as the output --output_numbers.*letter case"),
        ("./optimum_contributions.tsv", "same file as the output --output_numbers"),
    ],
)
def test_a_bad_output_path_is_reported_before_the_inputs_are_read(command, path, words):
    run = command(*JOB, "--K_QQ", "absent.tsv", "--output_stats", path)
    assert run.status == 1
    assert re.search(words, run.err)
    assert not files()


@posix
@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_an_input_is_never_overwritten(command, link):
    shutil.copy(SMALL / "K_WW.tsv", "mine.tsv")
    link("mine.tsv", "other name")
    before = files()
    run = command(*JOB, "--K_WW", "mine.tsv", "--output_matings", "other name")
    assert run.status == 1
    assert "same file as the input --K_WW" in run.err
    assert files() == before


@pytest.mark.parametrize(
    ("words", "role"),
    [
        *(([*JOB, "--output_stats"], role) for role in ("curr_gen", "quotas", "fixed_matings")),
        (["score", *JOB, "--output_stats"], "plan"),
        *(([*EVALUATE, "--output_dir"], role) for role in ("records", "traits", "stations")),
        ([*EVALUATE, "--output_dir"], "pedigree"),
    ],
)
def test_that_holds_for_every_kind_of_input(command, words, role):
    Path("curr_gen.tsv").write_text("mine")
    output = "." if words[-1] == "--output_dir" else "curr_gen.tsv"
    run = command(*words, output, f"--{role}", "curr_gen.tsv")
    assert f"same file as the input --{role}" in run.err
    assert files() == {"curr_gen.tsv": "mine"}


@pytest.mark.parametrize("earlier", [{}, {"optimum_contributions.tsv": "a", "stats.tsv": "b"}])
@pytest.mark.parametrize(
    ("step", "failure", "status"),
    [
        ("fsync", OSError(errno.ENOSPC, "No space left on device"), 1),
        ("fsync", KeyboardInterrupt(), 130),
        ("replace", OSError(errno.EPERM, "Operation not permitted"), 1),
    ],
)
def test_a_failure_at_the_second_file_leaves_things_as_they_were(
    command, monkeypatch, earlier, step, failure, status
):
    for name, text in earlier.items():
        Path(name).write_text(text)
    calls, real = [], getattr(os, step)

    def failing(*arguments):
        calls.append(arguments)
        if len(calls) == 2:
            raise failure
        return real(*arguments)

    monkeypatch.setattr(os, step, failing)
    assert command(*JOB).status == status
    assert files() == earlier


@posix
@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_device_keeps_the_other_output_from_appearing(command):
    run = command(*JOB, "--output_stats", "/dev/full")
    assert run.status == 1
    assert "No space left" in run.err
    assert not files()


@posix
def test_links_pipes_and_devices_are_written_through(command):
    Path("real.tsv").write_text("earlier")
    Path("real.tsv").chmod(0o640)
    os.symlink("real.tsv", "link.tsv")
    os.mkfifo("pipe")
    reader = os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)
    run = command(
        *JOB,
        "--output_numbers",
        "link.tsv",
        "--output_stats",
        "pipe",
        "--output_matings",
        os.devnull,
    )
    assert run.status == 0
    assert os.read(reader, 8) == b"u_Q_curr"
    os.close(reader)
    assert Path("link.tsv").is_symlink()
    assert Path("pipe").is_fifo()
    assert Path("real.tsv").read_text().startswith("queen\t")
    assert stat.S_IMODE(Path("real.tsv").stat().st_mode) == 0o640


@posix
def test_standard_output_may_be_a_file_that_the_shell_appends_to(tmp_path):
    (log := tmp_path / "log").write_text("earlier\n")
    words = [*JOB, "--output_numbers", "/dev/stdout", "--output_stats", "/dev/stdout"]
    with log.open("a") as stream:
        subprocess.run(
            [sys.executable, "-m", "honeybee_ocs", *map(str, words)],
            stdout=stream,
            cwd=tmp_path,
            check=True,
        )
    starts = [line.split("\t")[0] for line in log.read_text().splitlines()]
    assert starts == ["earlier", "queen", "Queen_A", "Queen_B", "Queen_C", "u_Q_curr", "6.64"]


def test_a_folder_made_for_outputs_goes_again_on_failure(command):
    assert command("kinship", "--pedigree", "absent.tsv", "--output_dir", "new/deeper").status == 1
    assert not list(Path().iterdir())


def test_a_plot_may_go_to_the_folder_that_is_yet_to_be_made(tmp_path):
    with (
        output.folder(tmp_path / "new/deeper") as place,
        output.outputs({"--plot": place / "plot.svg"}) as opened,
    ):
        opened["--plot"].content = [b"drawn"]
        assert not list(tmp_path.iterdir())
    assert (place / "plot.svg").read_bytes() == b"drawn"


def test_a_folder_that_cannot_be_made_is_reported_before_the_inputs_are_read(command):
    Path("file").touch()
    for path in ("file", "file/deeper"):
        run = command("kinship", "--pedigree", "absent.tsv", "--output_dir", path)
        assert run.err.startswith(f"Error: {path}: cannot write there")


EARLIER = {"optimum_contributions.tsv": "a", "stats.tsv": "b", "matings.tsv": "c"}


def deny_renames(monkeypatch, is_denied):
    """Windows refuses every rename onto, or away from, a file that Excel has open."""
    real = os.replace

    def rename(source, target):
        if is_denied(Path(source).name) or is_denied(Path(target).name):
            raise PermissionError(errno.EACCES, "Access is denied")
        real(source, target)

    for name in ("replace", "rename"):
        monkeypatch.setattr(os, name, rename)


@pytest.mark.parametrize("has_links", [True, False])
@pytest.mark.parametrize("locked", EARLIER)
def test_a_file_that_is_open_in_excel(command, monkeypatch, locked, has_links):
    for name, text in EARLIER.items():
        Path(name).write_text(text)
    deny_renames(monkeypatch, locked.__eq__)
    if not has_links:
        monkeypatch.setattr(os, "link", lambda *_: os.stat("not supported"))
    run = command(*JOB, "--output_matings", "matings.tsv")
    assert run.status == 1
    assert re.fullmatch(f"Error: {locked}: .*close the file.*No file was changed.\n", run.err)
    assert files() == EARLIER


def test_earlier_content_that_cannot_be_put_back_is_kept_and_named(command, monkeypatch):
    Path("optimum_contributions.tsv").write_text("earlier")
    deny_renames(monkeypatch, lambda _: Path("optimum_contributions.tsv").read_text() != "earlier")
    run = command(*JOB)
    assert "No file was changed" not in run.err
    assert Path(re.search(r"earlier content is in (.*)\.", run.err)[1]).read_text() == "earlier"


def test_a_folder_as_an_input_is_named_as_one_on_windows_too(command, monkeypatch):
    def denied(*_):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr("honeybee_ocs.files.text.source.open", denied, raising=False)
    assert "this is a folder" in command(*JOB, "--curr_gen", SMALL).err


def test_a_drive_without_inode_numbers(command, monkeypatch):
    real = os.stat

    def without_inode(*arguments, **options):
        # Windows has fields that no tuple can carry, such as st_file_attributes.
        status = real(*arguments, **options)
        fields = {name: getattr(status, name) for name in dir(status) if name.startswith("st_")}
        return SimpleNamespace(**fields | {"st_ino": 0})

    shutil.copy(SMALL / "K_WW.tsv", "mine.tsv")
    monkeypatch.setattr(os, "stat", without_inode)
    assert [command(*JOB).status for _ in range(2)] == [0, 0]
    run = command(*JOB, "--K_WW", "mine.tsv", "--output_stats", "./mine.tsv")
    assert "same file as the input --K_WW" in run.err


@pytest.mark.skipif(os.name != "posix" or os.geteuid() != 0, reason="only root may give files away")
def test_a_replaced_file_keeps_its_owner_and_group(command):
    Path("stats.tsv").write_text("earlier")
    os.chown("stats.tsv", 1234, 5678)
    assert command(*JOB).status == 0
    assert (os.stat("stats.tsv").st_uid, os.stat("stats.tsv").st_gid) == (1234, 5678)


@pytest.mark.parametrize("chown", ["absent", "denied"])
def test_a_file_is_replaced_even_if_its_owner_cannot_be_kept(command, monkeypatch, chown):
    Path("stats.tsv").write_text("earlier")
    monkeypatch.setattr(os, "chown", lambda *_: os.stat("denied"), raising=False)
    if chown == "absent":
        monkeypatch.delattr(os, "chown")
    assert command(*JOB).status == 0
    assert files()["stats.tsv"].startswith("u_Q_curr")

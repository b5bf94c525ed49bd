"""examples/honeybee_ocs.r and the R lines of the manual and the messages, with real R."""

import os
import re
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest
from cases import DATA, ROOT, SMALL, flags, read, read_case, write_case

pytestmark = pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")

NUMBERS = {"Queen_A": 100000, "Queen_B": 7, "Queen_C": 2000000}


@pytest.fixture
def rscript(tmp_path, monkeypatch):
    """Run R in a folder whose name has a space, beside the small example with numeric IDs."""
    folder = tmp_path / "our bees"
    folder.mkdir()
    monkeypatch.chdir(folder)
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    shutil.copy(ROOT / "examples" / "honeybee_ocs.r", folder)
    case = {
        role: table.replace(NUMBERS).rename(index=NUMBERS, columns=NUMBERS)
        for role, table in read_case(SMALL).items()
    }
    write_case(case, folder)

    def run(*words, code=None):
        if code:
            Path("job.r").write_text(code)
        words = ["job.r"] if code else [folder / "honeybee_ocs.r", *words]
        return subprocess.run(
            ["Rscript", "--vanilla", *map(str, words)], capture_output=True, text=True
        )

    return run


def test_in_the_place_of_the_script(rscript):
    job = ("--N_N", 2, *flags(Path.cwd()), "--output_stats", "it's $HOME.tsv")
    run = rscript(*job, "--delta_k", 9, "--encoding", "UTF-8-BOM")
    assert (run.returncode, run.stdout) == (0, ""), run.stderr
    assert "Gain: +1.16" in run.stderr
    assert read("it's $HOME.tsv")["n_1b"].item() == 2
    assert list(read("optimum_contributions.tsv")["queen"]) == list(NUMBERS.values())
    run = rscript(*job, "--delta_k", -1)
    assert run.returncode == 1
    assert run.stderr.startswith("Error: No optimal solution could be found.")
    assert rscript("--N_N").returncode == 2


def test_without_the_command_it_says_how_to_name_it(rscript, monkeypatch):
    monkeypatch.setenv("HONEYBEE_OCS", "nowhere")
    run = rscript("--N_N", 2)
    assert run.returncode == 1
    assert "set HONEYBEE_OCS" in run.stderr


def test_as_a_function(rscript):
    run = rscript(
        code="""
        source("honeybee_ocs.r")
        queens <- read.table("curr_gen.tsv", header = TRUE)
        queens$queen <- as.double(queens$queen)
        queens$max_dam <- c(NA, 2L, NA)
        K <- lapply(paste0("K_", c("QQ", "RR", "QR", "WW"), ".tsv"), function(path) {
          as.matrix(read.table(path))
        })
        rownames(K[[1]]) <- queens$queen
        job <- function(...) honeybee_ocs(queens, K[[1]], K[[2]], K[[3]], K[[4]], N_N = 2, ...)
        plan <- job(delta_k = 9, quiet = TRUE, output_stats = "kept.tsv", max_1b = NA)
        stopifnot(
          identical(plan$optimum_contributions$queen, queens$queen),
          plan$optimum_contributions$n_dam == c(0, 2, 0),
          file.exists("kept.tsv"),
          dim(plan$stats) == c(1, 31)
        )
        cat(tryCatch(job(delta_k = -1), error = conditionMessage), "\\n")
        cat(tryCatch(job(delta_k = 9, make_definite = TRUE), warning = conditionMessage))
        stopifnot(length(dir(tempdir())) == 0)
        """
    )
    assert (run.returncode, run.stderr) == (0, "")
    assert run.stdout.startswith("No optimal solution could be found.")
    assert "--make_definite has no effect" in run.stdout


def test_the_line_of_r_in_the_error_writes_a_matrix_that_is_read(rscript, command):
    folder = DATA / "as_r_writes" / "rownames_only"
    job = ("--N_N", 10, "--delta_k", 5)
    line = re.search(r"ids <- .*", command(*job, *flags(folder)).err)[0]
    steps = [
        f'K <- as.matrix(read.table("{folder}/{name}")); {line}; file.rename("K.tsv", "{name}")'
        for name in ("K_QQ.tsv", "K_RR.tsv", "K_QR.tsv", "K_WW.tsv")
    ]
    assert rscript(code="\n".join(steps)).returncode == 0
    assert command(*job, *flags(Path(), curr_gen=folder / "curr_gen.tsv")).status == 0


def test_the_r_code_of_the_manual_runs(rscript):
    shutil.copytree(ROOT / "examples", "examples")
    page = (ROOT / "docs" / "from-r.md").read_text(encoding="utf-8")
    run = rscript(code="\n".join(re.findall(r"```r\n(.*?)```", page, re.S)))
    assert run.returncode == 0, run.stderr
    assert "semi-definite" not in run.stderr

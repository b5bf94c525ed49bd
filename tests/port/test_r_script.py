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


START = """
source("honeybee_ocs.r")
pedigree <- data.frame(
  queen = c("M", "A", "B", "C"), dam = c(NA, "M", "M", NA), year = c(2021, 2023, 2024, 2022),
  breeder = c("N", "N", "S", "S")
)
queens <- data.frame(
  queen = c("A", "B", "C"), survival = TRUE, dam_cand = TRUE, one_b_cand = TRUE, four_a_cand = TRUE,
  u_Q = c(3, 2, 1), u_R = c(3, 2, 1), u_Q_honey = c(0, 1, 3), u_R_honey = c(0, 1, 3)
)
job <- function(..., delta_k = 2) {
  honeybee_ocs(queens, pedigree = pedigree, N_N = 20, delta_k = delta_k, quiet = TRUE, ...)
}
"""


def check(rscript, code):
    run = rscript(code=START + code)
    assert run.returncode == 0, run.stderr


def test_vectors_and_names_mean_what_the_flags_text_means(rscript):
    check(
        rscript,
        """
        same <- function(name, value, text, ...) {
          plan <- function(value) do.call(job, c(setNames(list(value), name), list(...)))
          stopifnot(identical(plan(value), plan(text)), !identical(plan(value), plan(NULL)))
        }
        same("age_weights", c(1, 1, 0.5), "1,1,0.5", delta_k = -2)
        same("min_gain", c(honey = 0.3), "honey=0.3")
        same("max_gain", list(honey = 5, 0.1), c("honey=5", "0.1"), delta_k = 50)
        same("open_value", c(honey = 9), "honey=9", open_matings = 10, min_gain = "honey=0.1")
        stopifnot(identical(job(delta_k = c(limit = 2)), job()))
        """,
    )


def test_data_frames_stand_for_files(rscript):
    check(
        rscript,
        """
        plan <- job(
          quotas = data.frame(breeder = "S", n = 15), delta_k = 50,
          fixed_matings = data.frame(dam = "C", mate = "B", path = "1b", n = 3)
        )
        stopifnot(plan$optimum_contributions$n_dam == c(5, 12, 3))
        """,
    )


def test_a_limit_that_is_na_is_refused(rscript):
    check(
        rscript,
        """
        said <- function(...) tryCatch(job(...), error = conditionMessage)
        stopifnot(said(delta_k = NA) == "delta_k must be a number, not NA.")
        stopifnot(grepl("delta_k", said(delta_k = NA_real_)))
        stopifnot(is.character(said(delta_k = numeric())))
        stopifnot(said(delta_k = NULL, delta_k_Q = NA) == "delta_k_Q must be a number, not NA.")
        stopifnot(identical(job(delta_k_Q = NA), job()))
        """,
    )


def test_blank_rows_of_curr_gen_are_left_out(rscript):
    check(
        rscript,
        """
        expected <- job()
        queens <- queens[c(1, NA, 2, 3, NA), ]
        stopifnot(identical(job(), expected))
        """,
    )


def test_the_matings_come_with_groups_or_on_request(rscript):
    check(
        rscript,
        """
        groups <- data.frame(breeder = c("N", "S"), n = c(4, 3), mate = c("B (1b)", "open"))
        pairs <- honeybee_ocs(queens, pedigree = pedigree, groups = groups, delta_k = 50)$matings
        stopifnot(identical(pairs$mate, c("B", NA)), identical(pairs$n, 4:3), pairs$dam[1] == "A")
        stopifnot(is.null(job()$matings), sum(job(matings = TRUE)$matings$n) == 20)
        stopifnot(identical(job(output_matings = "m.tsv"), job(matings = TRUE)))
        stopifnot(file.exists("m.tsv"))
        """,
    )


def test_no_solution_is_a_condition_with_the_smallest_limit(rscript):
    check(
        rscript,
        """
        failed <- tryCatch(job(delta_k = -50), honeybee_ocs_no_solution = identity)
        stopifnot(inherits(failed, "error"), failed$smallest_delta_k < 0)
        job(delta_k = failed$smallest_delta_k)
        below <- tryCatch(job(delta_k = failed$smallest_delta_k - 0.0001), error = identity)
        stopifnot(identical(below$smallest_delta_k, failed$smallest_delta_k))
        stopifnot(is.na(tryCatch(job(max_dam = 1), error = identity)$smallest_delta_k))
        stopifnot(!inherits(tryCatch(job(max_dam = 0), error = identity), class(failed)[1]))
        """,
    )


@pytest.mark.parametrize("locale", ["C", "C.UTF-8"])
def test_umlauts_pass_in_any_locale(rscript, monkeypatch, locale):
    monkeypatch.setenv("LC_ALL", locale)
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    check(
        rscript,
        r"""
        queens$queen[1] <- "B\u00e4r"
        pedigree$queen[2] <- iconv("B\u00e4r", "UTF-8", "latin1")
        pedigree$dam[4] <- "M\xc3\xb6we"
        names(queens) <- sub("honey", "Gr\u00f6\u00dfe", names(queens))
        said <- NULL
        plan <- withCallingHandlers(
          job(min_gain = setNames(0, "Gr\u00f6\u00dfe")),
          warning = function(w) said <<- c(said, conditionMessage(w))
        )
        stopifnot(any(grepl("M\u00f6we", said)), plan$optimum_contributions$queen[1] == "B\u00e4r")
        stopifnot(Sys.getenv("PYTHONIOENCODING") == "cp1252")
        """,
    )


def test_long_numbers_keep_their_digits(rscript):
    if rscript(code="library(bit64)").returncode:
        pytest.skip("R's package bit64 is not installed")
    check(
        rscript,
        """
        expected <- job()$stats
        long <- function(ids) {
          digits <- match(ids, c("M", "A", "B", "C"))
          bit64::as.integer64(ifelse(is.na(digits), NA, paste0("27600000000000000", digits)))
        }
        pedigree[1:2] <- lapply(pedigree[1:2], long)
        queens$queen <- long(queens$queen)
        plan <- job()
        stopifnot(identical(plan$stats, expected))
        stopifnot(identical(plan$optimum_contributions$queen, queens$queen))
        """,
    )


@pytest.mark.parametrize("words", [["R", "--interactive"], ["R"], ["Rscript", "job.r"]])
def test_pasting_the_file_only_defines_the_functions(rscript, words):
    code = Path("honeybee_ocs.r").read_text() + 'cat("has", class(honeybee_ocs), "\\n")\n'
    Path("job.r").write_text(code)
    words = [words[0], "--vanilla", *words[1:]]
    run = subprocess.run(words, input=code + "q()\n", capture_output=True, text=True)
    assert "has function" in run.stdout

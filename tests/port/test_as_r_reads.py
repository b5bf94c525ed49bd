"""Whatever way a matrix or curr_gen is written in, it reads back the same, and as R reads it."""

import shutil
import subprocess
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from cases import DATA, SMALL, assert_matches_expected, flags, paths, randoms
from hypothesis import given, settings

import honeybee_ocs as ocs
from honeybee_ocs.files.curr_gen.breeding_values import Values
from honeybee_ocs.files.curr_gen.reading import read_queens
from honeybee_ocs.files.matrices.square import read_matrix
from honeybee_ocs.files.reader import Reader
from honeybee_ocs.population.named_matrices import NamedMatrix

FOLDER = DATA / "as_r_reads"
needs_r = pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")


@dataclass
class Written:
    text: str
    ids: list
    values: np.ndarray
    symmetric: bool
    may_be_refused: bool


def written_matrix(random):
    """Draw a matrix, its current queens, and a way of writing it."""
    size = int(random.integers(2, 8))
    names = [f"Q{at}" for at in random.permutation(size)]
    current = np.sort(random.permutation(size)[: random.integers(2, size + 1)])
    shape = random.choice(["whole", "whole", "lower", "upper", "upper from the left"])
    # R would take a K_QR that is filled up with NA on the right as whole.
    symmetric = bool(random.random() < 0.7) or shape == "upper from the left"
    values = random.integers(10, 400, (size, size)) / 1000
    if symmetric:
        values = np.triu(values) + np.triu(values, 1).T
    separator = random.choice(["\t", " ", ",", ";"])
    gap = random.choice(["NA"] if separator == " " else ["NA", ""])
    table = [[f"{value:.3f}" for value in row] for row in values]

    is_other = ~np.isin(np.arange(size), current)
    is_blank = is_other & (random.random(size) < random.choice([0, 0.5, 1]))
    pads = random.random() < 0.5
    for at, row in enumerate(table):
        if shape == "whole":
            row[:] = [gap if is_blank[to] else cell for to, cell in enumerate(row)]
        elif shape == "lower":
            row[at + 1 :] = [gap] * (size - at - 1) * pads
        elif shape == "upper":
            row[:at] = [gap] * at
        else:
            row[:] = row[at:] + [gap] * at * pads

    order = random.permutation(size)
    if shape == "whole" and random.random() < 0.5:
        order = order[~is_other[order]]
    header, rows = names, [[names[at], *table[at]] for at in order]
    lead = random.choice(["nothing", "corner", "row numbers"] if shape == "whole" else ["nothing"])
    if lead != "nothing":
        header = ["ID", *header]
    if lead == "row numbers":
        rows = [[str(at + 1), *row] for at, row in enumerate(rows)]
    ending = separator if separator != " " and random.random() < 0.2 else ""
    text = "".join(separator.join(row) + ending + "\n" for row in [header, *rows])
    ids, wanted = [names[at] for at in current], values[np.ix_(current, current)]
    return Written(text, ids, wanted, symmetric, shape != "whole" and not symmetric)


def read_back(path, ids, symmetric):
    with Reader().open(path) as source:
        return read_matrix(source, ids, symmetric, []).values


@settings(max_examples=400)
@given(randoms)
def test_a_matrix_reads_back_the_same(tmp_path, random):
    matrix = written_matrix(random)
    (path := tmp_path / "K.txt").write_text(matrix.text)
    if not matrix.may_be_refused:
        np.testing.assert_equal(read_back(path, matrix.ids, matrix.symmetric), matrix.values)
    elif len(matrix.ids) == matrix.text.count("\n") - 1:
        with pytest.raises(ocs.InputError, match="K_QR is given as one triangle"):
            read_back(path, matrix.ids, matrix.symmetric)


@pytest.mark.parametrize("row", range(3))
def test_a_lost_cell_is_refused_in_any_row_of_lines_that_end_in_a_separator(tmp_path, row):
    rows = [["A", ".5", ".1", ".2"], ["B", ".1", ".5", ".3"], ["Y", ".2", ".3", ".5"]]
    del rows[row][1]
    lines = [",".join(cells) + ",\n" for cells in [["A", "B", "Y"], *rows]]
    (path := tmp_path / "K.csv").write_text("".join(lines))
    with pytest.raises(ocs.InputError, match=f"line {row + 2}: .*ragged"):
        read_back(path, ["A", "B"], symmetric=False)


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_no_matrix_can_hold_a_value_that_is_not_finite(value):
    with pytest.raises(ocs.InputError, match="K, line 3: every kinship must be a finite"):
        NamedMatrix(np.array([[0.5, 0], [value, 0.5]]), "K", [2, 3])


@pytest.mark.parametrize(
    ("case", "n_new", "delta_k", "gain"),
    [("shifted_row", 20, 3, 0.663095), ("missing_in_solver", 10, -3, 0.875)],
)
def test_a_row_that_ends_in_na_is_not_shifted(case, n_new, delta_k, gain):
    plan = ocs.optimize(ocs.load_generation(**paths(FOLDER / case)), ocs.Options(n_new, delta_k))
    assert plan.gain == pytest.approx(gain, abs=1e-6)


@pytest.mark.parametrize(
    "name", ["tabs_and_spaces", "comment_after_header", "queen_twice", "extra_survival"]
)
def test_a_curr_gen_that_r_takes_gives_the_papers_plan(command, name):
    run = command("--N_N", 2, "--delta_k", 9, *flags(SMALL, curr_gen=FOLDER / f"{name}.tsv"))
    assert (run.status, run.err.count("Warning")) == (0, 0), run.err
    assert_matches_expected(DATA / "paper_small/expected/delta_k_9")


def as_typed(random, rows):
    """Join cells by any runs of tabs and spaces, with comments and quotes here and there."""
    gaps = [["\t"], [" "], ["\t", "\t", " "], ["\t", " ", "  ", "\t\t", " \t"]][random.integers(4)]
    comments = [[""], ["", "", " #note", "\t# a note", "#x"]][random.integers(2)]
    quote = random.choice(["", '"'])
    lines = []
    for row in rows:
        row = [f"{quote}{cell}{quote}" if cell[0].islower() else cell for cell in row]
        line = "".join(cell + random.choice(gaps) for cell in row[:-1]) + row[-1]
        # In our tables, a # may be a part of an ID.
        lines.append(line + ("" if "q" in row[-1] and lines else random.choice(comments)) + "\n")
    return "".join(lines)


def read_by_r(folder, count):
    """Return the tables 0.txt, 1.txt and so on as read.table has them."""
    code = f"""for (at in seq_len({count}) - 1)
        write.csv(read.table(paste0(at, ".txt"), header = TRUE), paste0(at, ".csv"))"""
    subprocess.run(["Rscript", "--vanilla", "-e", code], cwd=folder, check=True)
    return [pd.read_csv(folder / f"{at}.csv", index_col=0) for at in range(count)]


@needs_r
def test_whole_matrices_are_read_as_by_r(tmp_path):
    random, current = np.random.default_rng(1), []
    for at in range(150):
        names = [f"q{queen}" for queen in range(random.integers(2, 7))]
        current.append(names[: random.integers(2, len(names) + 1)])
        header = random.permutation(names).tolist()
        rows = [header]
        for name in random.permutation(names).tolist():
            cells = [f"{random.random() / 2:.3f}" if to in current[-1] else "NA" for to in header]
            rows.append([name, *cells])
        (tmp_path / f"{at}.txt").write_text(as_typed(random, rows))
    for at, (ids, table) in enumerate(zip(current, read_by_r(tmp_path, 150), strict=True)):
        ours = read_back(tmp_path / f"{at}.txt", ids, symmetric=False)
        np.testing.assert_equal(ours, table.loc[ids, ids].to_numpy())


@needs_r
def test_curr_gen_is_read_as_by_r(tmp_path):
    random = np.random.default_rng(2)
    for at in range(150):
        size = random.integers(2, 6)
        columns = {"queen": [f"q{queen}" for queen in range(size)], "dam_cand": ["TRUE"] * size}
        for name in ("survival", "one_b_cand", "four_a_cand"):
            columns[name] = random.choice([["TRUE", "FALSE"], ["1", "0"]][at % 2], size).tolist()
        for name in ("u_Q", "u_R", "Survival", "U_R", "note")[: random.integers(2, 6)]:
            columns[name] = [f"{value:.2f}" for value in random.normal(size=size)]
        header = random.permutation([*columns, *random.choice(list(columns), at % 3)]).tolist()
        rows = [[columns[name][row] for name in header] for row in range(size)]
        if at % 5 == 0:
            rows = [[str(number + 1), *row] for number, row in enumerate(rows)]
        (tmp_path / f"{at}.txt").write_text(as_typed(random, [header, *rows]))
    for at, table in enumerate(read_by_r(tmp_path, 150)):
        ours = read_queens(tmp_path / f"{at}.txt", Reader(), Values())
        assert list(ours.ids) == list(table["queen"])
        flags_of_r = table[["survival", "dam_cand", "one_b_cand", "four_a_cand"]].astype(bool)
        np.testing.assert_equal([ours.survives, *ours.eligible], list(flags_of_r.to_numpy().T))
        np.testing.assert_equal(ours.values(), table[["u_Q", "u_R"]].to_numpy().T.ravel())

"""Every mistake is refused with its place, its value and a remedy."""

import gzip
import re
import zipfile

import naive
import numpy as np
import pandas as pd
import pytest
from cases import GENOME, SMALL, paths, read_case, unrelated_case

import honeybee_ocs as ocs

PAIRS = "Queen_A Queen_A 0.5\nQueen_A Queen_B 0.2\nQueen_B Queen_B 0.5\nQueen_C Queen_C 0.5\n"


def swap(old, new):
    return lambda text: text.replace(old, new, 1)


def refusal(inputs):
    with pytest.raises(ocs.InputError) as error:
        ocs.load_generation(**inputs)
    return str(error.value)


def edited(tmp_path, role, change, folder=SMALL):
    content = change((folder / f"{role}.tsv").read_text())
    (path := tmp_path / f"{role}.tsv").write_bytes(
        content if isinstance(content, bytes) else content.encode()
    )
    return paths(folder) | {role: path}


@pytest.mark.parametrize(
    ("role", "change", "words"),
    [
        ("curr_gen", lambda _: "", "empty"),
        ("curr_gen", lambda text: text.partition("\n")[0], "no queens"),
        (
            "curr_gen",
            swap("survival", "survivl"),
            "line 1: missing column survival. Did you mean 'survivl'",
        ),
        ("curr_gen", swap("u_Q\tu_R", "U_R\tU_r"), "u_R appears twice"),
        ("curr_gen", swap("Queen_C", "Queen_A"), "line 4: the ID Queen_A is repeated.*line 2"),
        ("curr_gen", swap("Queen_C", ""), "line 4: the queen's ID is empty"),
        *(
            (
                "curr_gen",
                swap("6.98", bad),
                f"line 3: u_Q of Queen_B is {re.escape(repr(bad))}.*finite",
            )
            for bad in ("NA", "Inf", "nan", "1e999", "#DIV/0!", "1_0", "6.98 kg", "1,234.5")
        ),
        ("curr_gen", swap("6.98", ""), "line 3: u_Q of Queen_B is empty"),
        ("curr_gen", swap("6.98", "6,980"), "line 3.*'6,980'.*thousands or decimals"),
        ("curr_gen", swap("FALSE", "2"), "line 3: survival of Queen_B is '2'. Write TRUE or FALSE"),
        ("curr_gen", swap("\t6.98", ""), "line 3.*'Queen_B' has 6 fields, but the header has 7"),
        ("curr_gen", swap("6.98", "6\t98"), "line 3.*has 8 fields"),
        ("curr_gen", lambda text: text.replace("\t", ",").replace(".", ","), "line 2.*fields"),
        (
            "curr_gen",
            lambda text: re.sub("\n(?=Queen_(.))", r"\n\1\t", text) + "D",
            "line 5.*cut off",
        ),
        ("curr_gen", lambda text: text[:-12], "line 4.*cut off"),
        (
            "curr_gen",
            lambda text: text + "Total\t\t\t\t\t19.92\t18.2\n",
            "line 5: survival of Total is empty",
        ),
        ("curr_gen", swap("Queen_B", '"Queen_B'), "line 3: a quote is opened and not closed"),
        (
            "curr_gen",
            lambda text: text.replace("E\tTRUE\tTRUE\tTRUE", "E\t0\t1\t1"),
            "no dam candidate",
        ),
        *(
            ("curr_gen", swap("Queen_B", bad), "line 3.*formula. Rename")
            for bad in ("=1+1", "+49", "@B", "-B", "-1+1")
        ),
        ("curr_gen", swap("Queen_B", "\x1b[1mB"), "control character"),
        ("curr_gen", swap("Queen_B", "Queen\0B"), "binary data"),
        ("curr_gen", lambda _: b"\xd0\xcf\x11\xe0\xa1\xb1", r"not a readable .*\.xls "),
        ("curr_gen", lambda _: b"PK\x03\x04 broken", "not a readable .xlsx"),
        ("curr_gen", lambda text: text.encode("utf-16")[:-1], "UTF-16.*cut off"),
        ("K_QQ", lambda _: "\n", "empty"),
        ("K_QQ", lambda text: re.sub(r"\nQueen_.\t", "\n", text), "the matrix has no row names"),
        ("K_QQ", lambda _: PAIRS + "Queen_A Queen_B 0.3\n", "line 2.*another value"),
        ("K_QQ", lambda _: PAIRS.replace("0.2", "NA"), "line 2.*Queen_A with Queen_B is 'NA'"),
        ("K_QQ", lambda _: PAIRS[:-5], "line 4.*ragged or cut off"),
        ("K_QQ", lambda _: PAIRS.replace("_C", "_c"), "of Queen_C with herself. Did you mean"),
        ("K_QR", lambda _: PAIRS, "K_QR is given as one triangle"),
        ("K_QQ", lambda text: text.partition("\n")[2], "no header"),
        (
            "K_QQ",
            lambda text: text.replace("Queen_B", "queen-b"),
            "Queen_B of curr_gen has no column.*Did you mean 'queen-b'",
        ),
        (
            "K_QQ",
            swap("\nQueen_B", "\nQueen_b"),
            "Queen_B of curr_gen has no row.*Did you mean 'Queen_b'",
        ),
        ("K_QQ", swap("\nQueen_B", "\n"), "line 3: the row has no ID"),
        ("K_QQ", swap("Queen_C", "Queen_B"), "'Queen_B' is repeated in the header"),
        ("K_QQ", swap("\nQueen_C", "\nQueen_B"), "line 4: the ID 'Queen_B' is repeated.*line 3"),
        *(
            ("K_QQ", swap("0.200", bad), f"line 2: the value for Queen_A with Queen_B is '{bad}'")
            for bad in ("NA", "inf", "1e999", "0.2x", "0.2.0")
        ),
        ("K_QQ", swap("0.200", ""), "line 2: the value for Queen_A with Queen_B is empty"),
        (
            "K_QQ",
            swap("0.200\t0.500\t0.000", "0.200\t0.500"),
            "line 3.*'Queen_B' has 2 values.*3 IDs",
        ),
        ("K_QQ", swap("0.200\t0.500", "0.200\t0.500\t0.1"), "line 3.*has 4 values"),
        ("K_QQ", lambda text: text[:-7], "line 4.*ragged or cut off"),
        ("K_QQ", lambda text: text[: text.rindex("Queen_C")], "Queen_C.*no row.*cut off"),
        ("K_QQ", lambda text: gzip.compress(text.encode())[:-9], "damaged or cut off"),
        (
            "K_QQ",
            swap("0.200", "0.000"),
            "line 2: K_QQ is not symmetric.*0 for Queen_A with Queen_B, but 0.2",
        ),
        ("K_RR", swap("0.175", "0.185"), "K_RR is not symmetric"),
        ("K_WW", swap("0.175", "0.165"), "K_WW is not symmetric"),
        (
            "K_WW",
            swap("0.260", "0.000"),
            "line 2: Queen_A has self-kinship 0, but a self-kinship must be positive",
        ),
        (
            "K_QQ",
            swap("0.200\t0.500", "0.200\t1.000"),
            "line 3: Queen_B has self-kinship 1.0. These look like relationships; pass "
            "--relationship",
        ),
        ("K_QQ", lambda text: text.replace("0.200", "0.700"), "not positive semi-definite"),
        ("K_QR", lambda text: text.replace("0.250", "0.500"), "K_QR is not positive semi-definite"),
        (
            "K_QR",
            lambda text: text.replace("0.250\t0.100\t0.000", "0.250").replace(
                "0.250\t0.000", "0.250"
            ),
            "K_QR is given as one triangle",
        ),
    ],
)
def test_a_mistake_in_one_file_is_named(tmp_path, role, change, words):
    message = refusal(edited(tmp_path, role, change))
    assert message.startswith(str(tmp_path / f"{role}.tsv"))
    assert re.search(words, message)


def test_a_missing_file_or_a_folder(tmp_path):
    assert "no such file" in refusal(paths(SMALL) | {"K_WW": tmp_path / "absent"})
    assert "is a folder" in refusal(paths(SMALL) | {"curr_gen": tmp_path})


def test_a_file_cut_inside_its_last_number(tmp_path):
    assert "looks cut off" in refusal(
        edited(tmp_path, "curr_gen", lambda text: text.rstrip("0123456789\n"), GENOME)
    )
    with pytest.warns(ocs.OcsWarning, match="line 4.*'0.2'.*looks cut off"):
        ocs.load_generation(**edited(tmp_path, "K_WW", lambda text: text[:-3]))


def test_a_row_that_reads_as_a_comment_is_not_dropped_silently(tmp_path):
    with pytest.warns(ocs.OcsWarning, match="line 4.*skipped as a comment"):
        assert len(ocs.load_generation(**edited(tmp_path, "curr_gen", swap("Queen_C", "#3")))) == 2


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            lambda case: {role: 2 * case[role] for role in naive.ROLES},
            "relationships; pass --relationship",
        ),
        (lambda case: {role: 100 * case[role] for role in naive.ROLES}, "check the scale"),
        (lambda case: {"relationship": True}, "Leave out --relationship"),
        (lambda case: {"K_RR": 2 * case["K_RR"]}, "K_RR.*relationships"),
        (lambda case: {"K_WW": 2 * case["K_WW"]}, "K_WW.*relationships"),
        (lambda case: {"K_RR": case["K_WW"], "K_WW": case["K_RR"]}, "K_RR and K_WW look swapped"),
        (lambda case: {"K_WW": case["K_RR"]}, "K_WW is the right file"),
        (lambda case: {"K_QQ": case["K_RR"], "K_RR": case["K_QQ"]}, "K_QQ and K_RR look swapped"),
        (lambda case: {"K_QQ": case["K_QR"], "K_QR": case["K_QQ"]}, "K_QQ is not symmetric"),
        (lambda case: {"K_QQ": case["K_WW"], "K_WW": case["K_QQ"]}, "K_WW.*swapped"),
        (lambda case: {"K_QR": case["K_WW"]}, "K_QR"),
        (
            lambda case: {
                "curr_gen": case["curr_gen"].rename(columns={"queen": "bee"}).iloc[[0, 5, 7]]
            },
            "missing column queen",
        ),
        (lambda case: {"K_QR": case["K_QR"].T}, "fits when transposed"),
        (
            lambda case: {"K_QR": case["K_QR"].replace(case["K_QR"].iloc[0, 0], np.nan)},
            "is nan.*finite",
        ),
        (lambda case: {"K_QR": case["K_QR"].to_numpy()}, "must be a path or a pandas DataFrame"),
        (lambda case: {"K_QR": None}, "Missing K_QR"),
    ],
)
def test_mixed_up_matrices_are_named(change, words):
    case = read_case(GENOME)
    assert re.search(words, refusal(case | change(case)))


def test_rr_and_ww_may_differ_off_the_diagonal_with_a_warning():
    case = read_case(SMALL)
    case["K_RR"] = case["K_RR"].replace(0.175, 0.2)
    case["curr_gen"]["survival"] = True
    with pytest.warns(ocs.OcsWarning, match="differ off the diagonal: Queen_. with Queen_. is 0.2"):
        generation = ocs.load_generation(**case)
    assert ocs.optimize(generation, ocs.Options(2, 100)).stats.loc[0, "k_RR_surv"] == pytest.approx(
        1.9 / 9
    )


def test_ids_that_r_mangles_alike_are_ambiguous():
    case = unrelated_case([1, 2])
    case["curr_gen"]["queen"] = ids = ["A-1", "A/1"]
    for role in naive.ROLES:
        case[role] = case[role].set_axis(ids).set_axis(["A.1", "A.1.1"], axis=1)
    assert re.search("'A.1' is ambiguous.*check.names = FALSE", refusal(case))


def test_too_many_queens_are_refused_before_reading_on(tmp_path):
    more = [f"X{at}" for at in range(20_000)]
    wide = edited(tmp_path, "K_QQ", swap("\n", "\t" + "\t".join(more) + "\n"))
    assert re.search("limit of 20,000.*--pedigree", refusal(wide))
    bare = edited(tmp_path, "K_QQ", lambda _: " ".join([*more, "one_more"]))
    assert re.search("20,001 queens.*limit of 20,000", refusal(bare))
    long = edited(
        tmp_path, "curr_gen", lambda text: text + "".join(f"{q}\t1\t1\t1\t1\t0\t0\n" for q in more)
    )
    assert re.search("20,003 queens.*limit of 20,000", refusal(long))


@pytest.mark.parametrize("role", ["curr_gen", "K_QQ"])
@pytest.mark.parametrize(
    "filler", [b"\n", b"0", b" " * 9999 + b"\n"], ids=["lines", "one line", "spaces"]
)
def test_a_file_that_unpacks_to_far_too_much(tmp_path, role, filler):
    piece = gzip.compress(filler * (2**20 // len(filler)))
    inputs = edited(tmp_path, role, lambda text: gzip.compress(text.encode()) + piece * 10_000)
    assert re.search("limit.*right file", refusal(inputs))


def test_a_workbook_that_unpacks_to_far_too_much(tmp_path):
    with (
        zipfile.ZipFile(
            tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1
        ) as archive,
        archive.open("sheet", "w") as member,
    ):
        for _ in range(257):
            member.write(bytes(2**20))
    assert "unpacks to 257 MiB" in refusal(paths(SMALL) | {"curr_gen": tmp_path / "big.xlsx"})


def test_one_file_for_k_qr_and_k_ww():
    assert "same matrix as K_WW" in refusal(paths(SMALL) | {"K_QR": SMALL / "K_WW.tsv"})


def test_k_qr_on_another_scale_is_a_warning():
    case = read_case(SMALL)
    case["K_QR"] /= 2
    case["K_WW"] = case["K_WW"].replace(0.26, 0.3)
    with pytest.warns(ocs.OcsWarning, match="0.125 with her replacement queen.*imply 0.25"):
        ocs.load_generation(**case)


def test_a_nearly_right_optional_column_is_not_dropped_silently():
    case = read_case(SMALL)
    case["curr_gen"]["max_dams"] = 1
    with pytest.warns(ocs.OcsWarning, match="'max_dams' is ignored. Did you mean max_dam"):
        ocs.load_generation(**case)


def test_quotes_that_swallow_a_row_are_a_warning(tmp_path):
    (path := tmp_path / "p.csv").write_text('queen;dam;note\nA;;"wide\nB;A;frame 5"\nC;A;\n')
    with pytest.warns(ocs.OcsWarning, match="lines 2 to 3 are read as one row"):
        ocs.pedigree_kinships(path)


def test_an_error_value_in_a_workbook_is_not_an_unknown_dam(tmp_path):
    with pd.ExcelWriter(tmp_path / "bees.xlsx") as book:
        pd.DataFrame({"queen": ["A"], "dam": ["B"]}).to_excel(book, sheet_name="curr_gen")
        pd.DataFrame({"queen": ["A"], "dam": ["#REF!"]}).to_excel(book, sheet_name="Pedigree")
    with pytest.raises(ocs.InputError, match=r"row 2.*error value"):
        ocs.pedigree_kinships(tmp_path / "bees.xlsx")

"""Every ordinary way of saving an input gives what the clean file gives."""

import bz2
import csv
import gzip
import io
import lzma
import re
import sys
import unicodedata
from pathlib import Path

import naive
import numpy as np
import pandas as pd
import pytest
from cases import (
    DATA,
    GENOME,
    SMALL,
    flags,
    paths,
    random_case,
    read,
    read_case,
    write_case,
)

import honeybee_ocs as ocs
from honeybee_ocs.files.text import source

IDS = ["DE-6-1-2023", "Königin", "17", "007", "1e5", "b"]


def each_line(change):
    return lambda text: "".join(change(line) + "\n" for line in text.splitlines())


def each_cell(change, separator="\t"):
    return each_line(lambda line: separator.join(map(change, line.split("\t"))))


def each_number(change):
    return each_cell(lambda cell: change(cell) if re.fullmatch(r"-?\d+\.\d+", cell) else cell)


def below_header(extra):
    return lambda text: text.replace("\n", "\n" + extra, 1)


ANY_TABLE = {
    "utf-8 with BOM": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without BOM": lambda text: text.encode("utf-16-be"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "mixed line ends": lambda text: text.replace("\n", "\r\n", 2),
    "no final line break": lambda text: text.rstrip("\n"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz of utf-16": lambda text: lzma.compress(text.encode("utf-16")),
    "commas": each_cell(str, ","),
    "commas and spaces": each_cell(str, ", "),
    "semicolons and decimal commas": lambda text: text.replace(".", ",").replace("\t", ";"),
    "tabs and decimal commas": lambda text: text.replace(".", ","),
    "quoted decimal commas": each_cell(lambda cell: f'"{cell.replace(".", ",")}"', ","),
    "single spaces": each_cell(lambda cell: cell or "NA", " "),
    "aligned spaces": each_cell(lambda cell: f"{cell or 'NA':>24}", ""),
    "tabs and spaces mixed": each_line(
        lambda line: "\t".join(cell or "NA" for cell in line.split("\t")).replace("\t", "  ", 1)
    ),
    "doubled tabs": each_cell(lambda cell: cell or "NA", "\t\t"),
    "all quoted": each_cell(lambda cell: f'"{cell}"'),
    "single quotes": each_cell(lambda cell: f"'{cell}'", " "),
    "padded": each_cell(lambda cell: f" {cell}\u00a0"),
    "exponents": each_number(lambda cell: f"{float(cell):.16e}"),
    "blank rows": lambda text: "\n" + below_header("\n  \n\t\t\t\n")(text) + "\n\t\t\t\t\t\t\n",
    "trailing separators": each_line(lambda line: line + "\t\t"),
    "trailing separators in rows only": lambda text: text.replace("\n", "\t\n").replace(
        "\t\n", "\n", 1
    ),
    "comments": lambda text: (
        "# queen, dam: who's who\n" + below_header('# 5" frames\n')(text) + "# end"
    ),
    "comments after rows": each_line(lambda line: line + " # checked; twice"),
    "title": lambda text: (
        "Breeding season 2025, Königin and others\nExported:\t1.3.2025\n\n" + text
    ),
    "separator hint": lambda text: "sep=;\n" + text.replace("\t", ";"),
    "decomposed umlauts": lambda text: unicodedata.normalize("NFD", text),
}


def with_row_names(corner):
    def change(text):
        header, *rows = text.splitlines()
        return (
            "\n".join([corner + header, *(f'"{at + 1}"\t{row}' for at, row in enumerate(rows))])
            + "\n"
        )

    return change


def in_header(change):
    return lambda text: change(text.partition("\n")[0]) + "\n" + text.partition("\n")[2]


NAMED_COLUMNS = {
    "row names": with_row_names(""),
    "row names under an empty corner": with_row_names('""\t'),
    "capitals and stray spaces": in_header(lambda header: header.upper().replace("\t", " \t ")),
    "names as words": in_header(lambda header: header.replace("_", " ").title()),
    "commented header": in_header(lambda header: "# " + header),
    "reversed columns": each_line(lambda line: "\t".join(reversed(line.split("\t")))),
    "notes": each_line(
        lambda line: (
            line
            + '\t"calm, ""very""\nand dark"' * ("queen" not in line)
            + "\tnote" * ("queen" in line)
        )
    ),
}
CURR_GEN = {
    "long names": in_header(lambda header: header.replace("_cand", "_candidate")),
    **{
        f"{yes}/{no}": lambda text, yes=yes, no=no: text.replace("True", yes).replace("False", no)
        for yes, no in [
            ("sì", "no"),
            ("ja", "nee"),
            ("J", "N"),
            ("T", "F"),
            ("1", "0"),
            ("Yes", "no"),
            ("WAHR", "falsch"),
            ("vrai", "FAUX"),
        ]
    },
}


def triangle(lower, gap):
    def change(text):
        header, *rows = (line.split("\t") for line in text.splitlines())
        for at, row in enumerate(rows):
            kept = [
                cell if (to <= at if lower else to >= at) else gap
                for to, cell in enumerate(row[1:])
            ]
            row[1:] = [cell for cell in kept if cell is not None]
        return "".join("\t".join(row) + "\n" for row in [header, *rows])

    return change


def with_another_queen(text):
    header, *rows = text.splitlines()
    rows = [row.replace("\t", "\t0.01\t", 1) for row in rows]
    return "\n".join(["other\t" + header, *rows, "other\t0.5" + "\t0.01" * len(rows)]) + "\n"


def as_pairs(header, keeps=lambda row, column: True):
    def change(text):
        ids, *rows = (line.split("\t") for line in text.splitlines())
        return header + "".join(
            f"{row[0]}\t{other}\t{value}\n"
            for row in rows
            for other, value in zip(ids, row[1:], strict=True)
            if float(value) and keeps(row[0], other)
        )

    return change


MATRIX = {
    "empty corner": lambda text: "\t" + text,
    "named corner": lambda text: "ID\t" + text,
    "write.csv": lambda text: '"",' + text.replace("\t", ","),
    "mangled by R": in_header(lambda _: "DE.6.1.2023\tKönigin\tX17\tX007\tX1e5\tb"),
    "another queen": with_another_queen,
    "another queen and a corner": lambda text: "ID\t" + with_another_queen(text),
    "pairs": as_pairs("a\tb\tk\n"),
    "pairs as pandas writes them": lambda text: (
        pd.read_csv(io.StringIO(text), sep="\t", dtype=str)
        .set_axis(IDS)
        .stack()
        .reset_index()
        .to_csv()
    ),
    "pairs without a header": as_pairs(""),
    "pairs as R writes them": lambda text: with_row_names("")(
        as_pairs('"a"\t"b"\t"k"\n')(text)
    ).replace("\t", " "),
    **{
        f"pairs, {name}": lambda text, change=change: change(as_pairs("a\tb\tk\n")(text))
        for name, change in ANY_TABLE.items()
        if "tabs" not in name
    },
    "subtitle": below_header("Spring report\t\t\n"),
}
TRIANGLES = {
    f"{'lower' if lower else 'upper'} triangle with {gap!r}": triangle(lower, gap)
    for lower in (True, False)
    for gap in (None, "", "NA", "0")
} | {"one triangle of pairs": as_pairs("", str.__le__)}


@pytest.fixture
def clean(tmp_path):
    case = random_case(np.random.default_rng(3), len(IDS))
    case["curr_gen"] = case["curr_gen"].assign(queen=IDS).round(4)
    for role in naive.ROLES:
        case[role] = pd.DataFrame(case[role].to_numpy().round(7), index=IDS, columns=IDS)
    return paths(write_case(case, tmp_path))


def content(inputs):
    population = ocs.load_generation(**inputs)._generation
    queens = vars(population.queens) | {
        "ids": [unicodedata.normalize("NFC", q) for q in population.queens.ids]
    }
    return queens | vars(population.kinship)


def rewrite(path, change):
    changed = change(path.read_text(encoding="utf-8"))
    path.write_bytes(changed if isinstance(changed, bytes) else changed.encode())


@pytest.mark.parametrize(
    ("role", "change"),
    [
        pytest.param(role, change, id=f"{role}: {name}")
        for role, changes in (
            ("curr_gen", ANY_TABLE | NAMED_COLUMNS | CURR_GEN),
            ("K_QR", ANY_TABLE | MATRIX),
            ("K_WW", TRIANGLES),
        )
        for name, change in changes.items()
    ],
)
def test_same_content_as_the_clean_file(clean, role, change):
    expected = content(clean)
    rewrite(clean[role], change)
    np.testing.assert_equal(content(clean), expected)


@pytest.mark.parametrize(
    "name", [*ANY_TABLE, *NAMED_COLUMNS, "BeeBreed's names", "stripped line ends"]
)
def test_a_pedigree_may_be_saved_in_the_same_ways(tmp_path, name):
    changes = ANY_TABLE | NAMED_COLUMNS
    changes["BeeBreed's names"] = in_header(lambda _: "1a\tYear\t2a\t1b\t4a")
    changes["stripped line ends"] = each_line(str.rstrip)
    path = tmp_path / "pedigree.tsv"
    read(DATA / "pedigree_25/pedigree.tsv").iloc[:, :5].replace("Q2003", "Königin").to_csv(
        path, sep="\t", index=False
    )
    expected = ocs.pedigree_kinships(path).K_QR
    rewrite(path, changes[name])
    pd.testing.assert_frame_equal(ocs.pedigree_kinships(path).K_QR, expected, check_exact=True)


@pytest.mark.parametrize("name", ["CRLF", "CR", "utf-16", "comments", "aligned spaces"])
def test_lines_and_characters_may_straddle_blocks(clean, monkeypatch, name):
    expected = content(clean)
    rewrite(clean["K_QR"], ANY_TABLE[name])
    for size in range(101, 131):
        monkeypatch.setattr(source, "_BLOCK", size)
        np.testing.assert_equal(content(clean), expected)


@pytest.mark.parametrize(
    ("queen", "written"),
    [
        ("007", "007"),
        ("1e5", "1e5"),
        ("-5", "-5"),
        ("Bär", "Bär"),
        ("a,b", "a,b"),
        ("Queen A", '"Queen A"'),
        ("Q #1", '"Q #1"'),
        ("#1", '"#1"'),
        ("O'Hara", '"O\'Hara"'),
        ('5"x', "'5\"x'"),
    ],
)
def test_ids_are_written_back_unchanged_and_quoted_only_for_r(command, tmp_path, queen, written):
    for role, table in read_case(SMALL).items():
        table = table.replace("Queen_A", queen).rename(
            index={"Queen_A": queen}, columns={"Queen_A": queen}
        )
        table.to_csv(
            f"{role}.tsv", sep="\t", index=role != "curr_gen", quoting=csv.QUOTE_NONNUMERIC
        )
    assert command("--N_N", 2, "--delta_k", 100, *flags(tmp_path)).status == 0
    assert (
        Path("optimum_contributions.tsv").read_text("utf-8").splitlines()[1]
        == f"{written}\t1\t2\t1\t2\t0\t0"
    )


def test_a_workbook(clean, tmp_path):
    expected = content(clean)
    table = pd.read_csv(clean["curr_gen"], sep="\t", dtype={"queen": str}).replace(
        {"queen": {"17": 17}}
    )
    with pd.ExcelWriter(tmp_path / "queens.xlsx") as book:
        pd.DataFrame({"Read me": ["first"]}).to_excel(book, sheet_name="Notes")
        table.to_excel(book, sheet_name="2025", startrow=2, startcol=1, index=False)
    np.testing.assert_equal(content(clean | {"curr_gen": tmp_path / "queens.xlsx"}), expected)


def test_a_workbook_needs_no_extra(clean, tmp_path, monkeypatch):
    expected = content(clean)
    pd.read_csv(clean["curr_gen"], sep="\t", dtype=str).to_excel(tmp_path / "queens.xlsx")
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    np.testing.assert_equal(content(clean | {"curr_gen": tmp_path / "queens.xlsx"}), expected)


def test_relationships_are_halved_on_request():
    case = read_case(GENOME)
    doubled = case | {role: 2 * case[role] for role in naive.ROLES}
    np.testing.assert_equal(content(doubled | {"relationship": True}), content(case))

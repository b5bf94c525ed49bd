"""The columns of each table, and the other headers that they go by, the surest first.

Letter case, accents, spaces and punctuation do not matter.
"""

import re
from dataclasses import replace

from honeybee_ocs.files.pedigrees import ainv, beebreed
from honeybee_ocs.files.tables.layout import Layout
from honeybee_ocs.population.generation import PATHS

CANDIDATE_COLUMNS = ("dam_cand", "one_b_cand", "four_a_cand")
BOUND_COLUMNS = tuple(f"{end}_{path}" for path in PATHS for end in ("min", "max"))
# The columns that curr_gen and breeding_values.tsv have for each trait.
TRAIT_COLUMN = re.compile(r"(u[_. ]?Q|u[_. ]?R|reliability)[_. ](.+)", re.IGNORECASE)


def _listed(text: str) -> list[str]:
    return [header.strip() for header in text.split(",")]


# R turns the header 1a into X1a.
CERTAIN_ALIASES = {
    name: [code, f"X{code}", f"{code}-queen"] for name, code in beebreed.CODES.items()
} | {"year": ["Jahr", "année", "birth_year"]}
BIRTH_YEAR = _listed(
    """birth_year, year of birth, year born, born, birth, birth date, date of birth, dob, yob, J1A,
    Geburtsjahr, Geburtsdatum, geboren, Jahrgang, Schlupfjahr, Schlupfdatum, année de naissance,
    date de naissance, naissance, née, anno di nascita, data di nascita, nascita, nata,
    geboortejaar, geboortedatum"""
)
ANY_YEAR = _listed("year, Jahr, année, anno, jaar")
ANY_DATE = _listed("date, Datum, data")
TEST_YEAR = _listed(
    """test_year, year of test, year tested, tested, test date, record year, season, Prüfjahr,
    Pruefjahr, Testjahr, Leistungsjahr, Prüfdatum, Testdatum, Erntejahr,
    harvest year, harvest date, Saison, année de test, année de testage, anno del test,
    anno di prova, stagione, testjaar, toetsjaar, seizoen"""
)
_USUAL = {
    "queen": _listed(
        """queen_id, queenbee, queenbee_id, queen number, queen no, queen name, Königin, Koenigin,
        Königin-ID, Königin-Nr, Königinnen-Nr, Königinnennummer, Zuchtbuchnummer, Zuchtbuch-Nr,
        reine, id reine, regina, id regina, ape regina, koningin, moer, id, animal, individual"""
    ),
    "dam": _listed(
        """dam_id, mother, mother_id, mother queen, queen mother, queenbee_parent, Mutter,
        Mutter-ID, Mutter-Nr, Zuchtmutter, Muttervolk, mère, reine mère, id mère, madre,
        regina madre, id madre, moeder"""
    ),
    "one_b": [],
    "four_a": [],
}
_ALIASES = {
    **{name: [*CERTAIN_ALIASES[name], beebreed.joined(name), *_USUAL[name]] for name in _USUAL},
    "year": [*CERTAIN_ALIASES["year"], *BIRTH_YEAR, *ANY_YEAR],
    **{column: [f"{column}idate"] for column in CANDIDATE_COLUMNS},
    **{
        f"{end}_{path}": [f"{end}_{word}"]
        for end in ("min", "max")
        for word, path in (("one_b", "1b"), ("four_a", "4a"))
    },
}

QUEENS = Layout(("queen",), aliases=_ALIASES)
CURR_GEN = Layout(
    ("queen", "survival", *CANDIDATE_COLUMNS), ("u_Q", "u_R", "dam", *BOUND_COLUMNS), _ALIASES
)
PEDIGREE = Layout(
    ("queen", "dam"),
    (
        "one_b",
        "four_a",
        "year",
        "station",
        "station_year",
        "n_drones",
        "n_dpq",
        beebreed.MATING_TYPE,
    ),
    _ALIASES,
    headerless=ainv.header_of,
)
RECORDS = Layout(
    ("queen",),
    ("apiary", "test_year"),
    _ALIASES
    | {
        "apiary": _listed(
            """apiary_id, yard, bee yard, location, site, Stand, Bienenstand, Prüfstand, Standort,
            rucher, apiario, postazione, bijenstand, standplaats"""
        ),
        "test_year": [*TEST_YEAR, *ANY_YEAR, *ANY_DATE],
    },
)
TRAITS = Layout(
    ("trait", "weight"),
    ("var_queen", "var_worker", "covariance", "var_residual", "var_permanent"),
    {
        "trait": _listed("Merkmal, caractère, carattere, kenmerk"),
        "weight": _listed("Gewicht, poids, peso"),
    },
)
YEARS = Layout(("queen",), ("year",), _ALIASES)
MATINGS = Layout(
    ("dam", "mate", "path"), ("n",), {"dam": _ALIASES["dam"], "n": ["count", "number"]}
)
PLAN = replace(
    MATINGS, required=(), optional=(*MATINGS.names, "queen", *(f"n_{path}" for path in PATHS))
)

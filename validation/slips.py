"""Put one slip at a time into simulated clubs' workbooks, and see whether `season` names it.

Prints the table of validation/README.md, and the warnings that the clean workbooks get.
"""

import argparse
import string
import tempfile
import warnings
from collections import Counter
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import joblib
import numpy as np
import pandas as pd
from club import BREEDERS, GENETIC_COVARIANCE, RESIDUAL_VARIANCE, TRAITS, UNITS, Club
from club_seasons import FIRST_SEASON, Rules, live_through, within_families
from summaries import markdown

import honeybee_ocs as ocs

SEASON, LAST_YEAR = FIRST_SEASON, FIRST_SEASON - 1
PAST = Rules(n_new=48, sister_group=6)
FOUNDER_YEARS = range(SEASON - 6, SEASON - 3)
SURNAMES = (
    *("Müller", "Schmidt", "Schneider", "Fischer", "Weber", "Meyer", "Wagner", "Becker"),
    *("Hoffmann", "Koch", "Gruber", "Huber", "Bauer", "Pichler", "Steiner", "Moser"),
    *("Novak", "Kowalski", "de Vries", "Jensen", "Rossi", "Dubois", "O'Brien", "Taylor"),
)
STATIONS = ("Valley", "Island", "Lakeside", "High Moor", "Pinewood", "Old Quarry")
SETTINGS = {
    "season": SEASON,
    "candidates": "tested",
    "delta_k": 0.4,
    "colony_loss": 0.25,
    "age_weights": "1,1,0.5",
    "max_inbreeding": 0.1,
    "station_size": 8,
}
GROUP_COLUMNS = ["breeder", "n", "dam", "mate"]


@dataclass
class Workbook:
    """A club's sheets. The settings are by name."""

    pedigree: pd.DataFrame
    records: pd.DataFrame
    traits: pd.DataFrame
    stations: pd.DataFrame
    groups: pd.DataFrame
    settings: dict
    last_stations: pd.DataFrame

    def write(self, path):
        settings = pd.DataFrame(self.settings.items(), columns=["setting", "value"])
        with pd.ExcelWriter(path, engine="xlsxwriter") as workbook:
            for name in ("pedigree", "records", "traits", "stations", "groups"):
                getattr(self, name).to_excel(workbook, sheet_name=name, index=False)
            settings.to_excel(workbook, sheet_name="settings", index=False)

    @property
    def new_queens(self):
        return self.pedigree[self.pedigree["year"] == LAST_YEAR]

    @property
    def new_scores(self):
        return self.records[self.records["year"] == LAST_YEAR]


def bred(seed):
    """Return a club with three years of selection. In the first two it also buys two queens."""
    club = Club(seed)
    for year in FOUNDER_YEARS:
        founders = pd.DataFrame({"breeder": np.repeat(BREEDERS, PAST.quota), "year": year})
        live_through(club, year, founders)
    for year in range(FOUNDER_YEARS.stop, SEASON):
        with warnings.catch_warnings(action="ignore", category=ocs.OcsWarning):
            new_queens, _ = within_families(club, year, PAST)
        if year < LAST_YEAR:
            bought = pd.DataFrame({"breeder": club.random.choice(BREEDERS, 2), "year": year})
            new_queens = pd.concat([new_queens, bought])
        live_through(club, year, new_queens)
    return club


def clean_workbook(seed):
    """Return a club's workbook without a slip. The seed also decides how the club writes it."""
    club = bred(seed)
    random, book = club.random, club.book_with_open_matings
    *owners, guest = map(str, random.choice(SURNAMES, len(BREEDERS) + 1, replace=False))
    book["breeder"] = book["breeder"].map(dict(zip(BREEDERS, owners, strict=True)))
    is_bought = book["dam"].isna() & (book["year"] >= FOUNDER_YEARS.stop)
    ids = queen_ids(book, is_bought, as_in_register=seed % 2 == 0)
    for column in ("queen", "dam", "one_b", "four_a"):
        book[column] = book[column].map(lambda queen: ids.get(queen, queen)).astype(object)
    book.loc[is_bought, "dam"] = [
        f"DE-4-27-{random.integers(1, 99)}-{year - 2}" for year in book.loc[is_bought, "year"]
    ]
    book.loc[is_bought, "four_a"] = "open"

    at_station = book[book["four_a"].notna() & book["four_a"].ne("open")]
    names = at_station.groupby("year")["four_a"].transform(lambda ids: pd.factorize(ids)[0])
    at_station = at_station.assign(station=[STATIONS[number] for number in names])
    last = at_station.loc[at_station["year"] == LAST_YEAR, ["station", "four_a"]].drop_duplicates()
    if seed % 4 < 2:
        book["station"] = at_station["station"]
    living = book[book["died"].isna() & (book["year"] == SEASON - 3) & book["four_a"].ne("open")]
    four_a = random.choice(living["queen"], len(last), replace=False)
    return Workbook(
        pedigree=book.dropna(axis="columns", how="all"),
        records=club.records.assign(queen=club.records["queen"].map(ids)),
        traits=known_traits(),
        stations=last.assign(four_a=four_a, places=20),
        groups=wishes(owners, guest, random),
        settings=dict(SETTINGS),
        last_stations=last.assign(places=20),
    )


def queen_ids(book, is_bought, as_in_register):
    """Return IDs like AT-7-3-21-2025 or like Web21/2025. A bought queen keeps her seller's."""
    members, _ = pd.factorize(book["breeder"])
    numbers = book.groupby(["breeder", "year"]).cumcount() + 1
    ids = {}
    for row, member, number in zip(book.itertuples(), members, numbers, strict=True):
        if is_bought[row.Index]:
            ids[row.queen] = f"DE-4-27-{row.Index}-{row.year}"
        elif as_in_register:
            ids[row.queen] = f"AT-7-{member + 1}-{number}-{row.year}"
        else:
            initials = "".join(filter(str.isalpha, row.breeder))[:4]
            ids[row.queen] = f"{initials}{number}/{row.year}"
    return ids


def known_traits():
    (var_queen, covariance), (_, var_worker) = GENETIC_COVARIANCE
    return TRAITS.assign(
        var_queen=var_queen * UNITS**2,
        var_worker=var_worker * UNITS**2,
        covariance=covariance * UNITS**2,
        var_residual=RESIDUAL_VARIANCE * UNITS**2,
    )


def wishes(owners, guest, random):
    """Return this season's groups. One member inseminates, and the guest owns no queens."""
    first, second, third, fourth = owners
    rows = [
        (first, None, "stations"),
        (second, None, "insemination"),
        (second, None, "stations"),
        (third, None, "|".join(STATIONS[:2])),
        (fourth, None, "stations"),
        (guest, "any", "open"),
    ]
    groups = pd.DataFrame(rows, columns=["breeder", "dam", "mate"])
    return groups.assign(n=random.integers(6, 11, len(groups)))[GROUP_COLUMNS]


def one_of(items, random):
    items = list(items)
    return items[random.integers(len(items))]


def mistyped(text, taken, random):
    """Drop, double, swap or replace a letter or a digit, so that none of `taken` comes out."""
    while True:
        at = one_of((at for at, sign in enumerate(text) if sign.isalnum()), random)
        before, sign, after = text[:at], text[at], text[at + 1 :]
        other = one_of(string.digits if sign.isdigit() else string.ascii_lowercase, random)
        endings = [after, 2 * sign + after, after[:1] + sign + after[1:], other + after]
        typed = before + one_of(endings, random)
        if typed.lower() not in {name.lower() for name in taken}:
            return typed


def new_group(book, random, column="dam"):
    """Return the rows of one of last year's groups of sisters that names a queen in this column."""
    named = book.new_queens[book.new_queens[column].isin(book.pedigree["queen"])]
    return named[named["dam"] == one_of(named["dam"], random)]


def retype(book, random, column, typed):
    """Change the cell of one new queen. Half of the time, it is copied down to her sisters."""
    group = new_group(book, random, column)
    rows = group.index if random.random() < 0.5 else [one_of(group.index, random)]
    book.pedigree.loc[rows, column] = typed(group[column].iloc[0])


def dam_typo(book, random):
    retype(book, random, "dam", lambda dam: mistyped(dam, book.pedigree["queen"], random))


def four_a_typo(book, random):
    retype(book, random, "four_a", lambda queen: mistyped(queen, book.pedigree["queen"], random))


def short_year(book, random):
    retype(book, random, "dam", lambda dam: dam[:-4] + dam[-2:])


def station_name(book, random):
    retype(book, random, "four_a", book.last_stations.set_index("four_a")["station"].get)


def other_dam(book, random):
    def one_digit_off(dam):
        alike = (queen for queen in book.pedigree["queen"] if len(queen) == len(dam))
        return one_of((q for q in alike if sum(map(str.__ne__, q, dam)) == 1), random)

    retype(book, random, "dam", one_digit_off)


def blank_mating(book, random):
    book.pedigree.loc[new_group(book, random, "four_a").index, "four_a"] = None


def wrong_birth(book, random):
    book.pedigree.loc[one_of(book.new_queens.index, random), "year"] += one_of((-10, -1, 1), random)


def misspelt_owner(book, random):
    row, owners = one_of(book.new_queens.index, random), book.pedigree["breeder"]
    book.pedigree.loc[row, "breeder"] = mistyped(owners[row], owners, random)


def queens_twice(book, random):
    book.pedigree = pd.concat([book.pedigree, new_group(book, random)])


def no_queens(book, _):
    book.pedigree = book.pedigree.drop(book.new_queens.index)


def no_queens_of_member(book, random):
    owners = book.new_queens["breeder"]
    book.pedigree = book.pedigree.drop(owners.index[owners == one_of(owners, random)])


def no_death(book, random):
    lost = book.pedigree.index[book.pedigree["died"].isin([SEASON])]
    book.pedigree.loc[one_of(lost, random), "died"] = pd.NA


def scores_of_member(book, random):
    owners = book.new_scores["queen"].map(book.pedigree.set_index("queen")["breeder"])
    return book.new_scores[owners == one_of(owners, random)]


def no_scores(book, _):
    book.records = book.records.drop(book.new_scores.index)


def no_scores_of_member(book, random):
    book.records = book.records.drop(scores_of_member(book, random).index)


def scores_twice(book, random):
    book.records = pd.concat([book.records, scores_of_member(book, random)])


def decimal_point(book, random):
    book.records.loc[one_of(book.new_scores.index, random), "honey"] *= one_of((0.1, 10), random)


def tested_queen_typo(book, random):
    row = one_of(book.new_scores.index, random)
    queen = book.records.loc[row, "queen"]
    book.records.loc[row, "queen"] = mistyped(queen, book.pedigree["queen"], random)


def old_groups(book, _):
    queens, stations = book.new_queens, book.last_stations.set_index("four_a")["station"]
    mates = queens["one_b"].fillna(queens["four_a"].map(stations)).fillna("open")
    sizes = queens.assign(mate=mates).groupby(["breeder", "dam", "mate"], sort=False).size()
    book.groups = sizes.reset_index(name="n")[GROUP_COLUMNS]


def misspelt_rearer(book, random):
    row, rearers = one_of(book.groups.index, random), book.groups["breeder"]
    book.groups.loc[row, "breeder"] = mistyped(rearers[row], rearers, random)


def old_stations(book, _):
    book.stations = book.last_stations


def old_season(book, _):
    book.settings["season"] = LAST_YEAR


def percent_cell(book, _):
    book.settings["delta_k"] /= 100


def decimal_comma(book, _):
    book.settings["age_weights"] = "1,1,0,5"


def wrong_sign(book, random):
    book.traits.loc[one_of(book.traits.index, random), "weight"] *= -1


# This list was fixed before any of its slips was run.
SLIPS = {
    "Typo in a new queen's `dam`": dam_typo,
    "Typo in a new queen's `four_a`": four_a_typo,
    "Short year in a dam's ID": short_year,
    "Station's name in the place of its 4a-queen": station_name,
    "Dam mistyped into another queen of the book": other_dam,
    "A group's `four_a` left blank": blank_mating,
    "Wrong year of birth": wrong_birth,
    "Misspelt owner": misspelt_owner,
    "A group of queens pasted twice": queens_twice,
    "Last year's queens not entered": no_queens,
    "One member's queens not entered": no_queens_of_member,
    "One death not entered": no_death,
    "Last year's scores not entered": no_scores,
    "One member's scores not entered": no_scores_of_member,
    "One member's scores pasted twice": scores_twice,
    "Slipped decimal point in a score": decimal_point,
    "Typo in a tested queen's ID": tested_queen_typo,
    "Last May's filled-in groups left in place": old_groups,
    "Misspelt rearer": misspelt_rearer,
    "Last year's stations left in place": old_stations,
    "`season` not raised": old_season,
    "A limit of 0.4% stored as 0.004": percent_cell,
    "Weights by age with a decimal comma": decimal_comma,
    "A trait's weight with the wrong sign": wrong_sign,
}


@dataclass(frozen=True)
class Outcome:
    """The warnings of a season by kind, and either its matings.tsv or its error."""

    warnings: dict
    matings: bytes
    error: Exception | None = None

    @property
    def is_refused(self):
        """Whether the error is one for the user. Any other is a crash, and names nothing."""
        return isinstance(self.error, ocs.InputError | ocs.NoSolutionError)


def run_season(book):
    notices, matings, refusal = [], b"", None
    with (
        tempfile.TemporaryDirectory() as name,
        mock.patch("honeybee_ocs.analysis.report.report", return_value=b""),
        mock.patch("honeybee_ocs.api.season.warn", lambda given: notices.extend(given.warnings)),
    ):
        folder = Path(name)
        book.write(folder / "club.xlsx")
        try:
            ocs.season(folder / "club.xlsx", output_dir=folder / "plan")
            matings = (folder / "plan" / "matings.tsv").read_bytes()
        except Exception as error:
            refusal = error
    return Outcome({notice.kind: str(notice) for notice in notices}, matings, refusal)


def one_club(seed, slips):
    """Return the warnings of a clean workbook, and a row for each of these slips in it."""
    book = clean_workbook(seed)
    clean = run_season(book)
    if getattr(clean.error, "smallest_delta_k", None):
        book.settings["delta_k"] = clean.error.smallest_delta_k
        clean = run_season(book)
    if clean.error:
        raise clean.error
    rows = []
    for slip in slips:
        slipped = deepcopy(book)
        SLIPS[slip](slipped, np.random.default_rng([seed, list(SLIPS).index(slip)]))
        outcome = run_season(slipped)
        new = [text for kind, text in outcome.warnings.items() if kind not in clean.warnings]
        rows.append(
            {
                "seed": seed,
                "slip": slip,
                "changed": outcome.matings != clean.matings,
                "warned": bool(new),
                "refused": outcome.is_refused,
                "crashed": bool(outcome.error) and not outcome.is_refused,
                "error": " ".join(str(outcome.error or "").split()),
                "warnings": " | ".join(new),
            }
        )
    return clean.warnings, rows


def slip_table(trials):
    def counts(rows):
        changed = rows[rows["changed"]]
        named = changed["warned"] | changed["refused"]
        return [len(rows), len(changed), named.sum(), changed["refused"].sum()]

    rows = [[slip, *counts(trials[trials["slip"] == slip])] for slip in SLIPS]
    header = ["slip", "trials", "plan changed", "of those, named", "stopped by an error"]
    return markdown(header, [*rows, ["All", *counts(trials)]])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--clubs", type=int, default=48)
    parser.add_argument("--slips", type=int, default=8, help="for each club, one at a time")
    parser.add_argument("--trials", type=Path, help="write every trial and its messages here")
    parser.add_argument("--jobs", type=int, default=joblib.cpu_count())
    arguments = parser.parse_args()
    seeds = range(arguments.seed, arguments.seed + arguments.clubs)
    # The kinds are dealt out like cards, so that each has as many trials as any other.
    random, count = np.random.default_rng(arguments.seed), arguments.clubs * arguments.slips
    packs = [random.permutation(list(SLIPS)) for _ in range(0, count, len(SLIPS))]
    hands = np.concatenate(packs)[:count].reshape(arguments.clubs, -1).tolist()
    with joblib.parallel_config("loky", n_jobs=arguments.jobs, inner_max_num_threads=1):
        clubs = joblib.Parallel()(map(joblib.delayed(one_club), seeds, hands))

    trials = pd.DataFrame([row for _, rows in clubs for row in rows])
    if arguments.trials:
        trials.to_csv(arguments.trials, sep="\t", index=False)
    print(slip_table(trials), end="\n\n")
    changed = trials[trials["changed"]]
    print(f"Named: {(changed['warned'] | changed['refused']).mean():.1%} of the changed plans.")
    for trial in trials[trials["crashed"]].itertuples():
        print(f"Club {trial.seed} crashed. {trial.slip}: {trial.error}")
    warned = {seed: said for seed, (said, _) in zip(seeds, clubs, strict=True) if said}
    kinds = Counter(kind for said in warned.values() for kind in said)
    print(f"Clean workbooks with a warning: {len(warned)} of {len(clubs)}. {dict(kinds) or ''}")
    for seed, said in warned.items():
        print(*(f"Club {seed}: {text}" for text in said.values()), sep="\n")


if __name__ == "__main__":
    main()

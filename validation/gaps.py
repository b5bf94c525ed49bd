"""Measure what gaps in the book cost simulated programmes, under each value of `gaps`.

A programme is a club of club.py that selects for honey alone and loses no colonies. Four breeders
keep 20 new queens a year each. Three years of founders and three of OCS with a whole book make
its past. From there it goes on for twelve seasons, and plans from a book in which some dams and
matings are hidden, those of the past too. A queen's gap never closes.

Prints a table for each of `--cases`: gaps at random, a breeder who records no matings, gaps that
sisters share, one year with few known matings, and the accuracy of `evaluate` by the share of
queens with a gap. Each ± is a standard error over the programmes. Gains are in the unit in which
the queen effect has the variance 1.
"""

import argparse
import warnings
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import joblib
import numpy as np
import pandas as pd
import replicates
from club import (
    BREEDERS,
    GENETIC_COVARIANCE,
    QUEEN_EFFECT,
    REPLACED_AT,
    RESIDUAL_VARIANCE,
    STATION_SIZE,
    UNITS,
    WORKER_EFFECT,
    Club,
)
from club_seasons import DAM_AGE, FIRST_SEASON, FOUNDER_YEARS, book_kinship, yearly_rise
from summaries import markdown, mean_and_error

import honeybee_ocs as ocs

COLONIES = 80
QUOTA = COLONIES // len(BREEDERS)
PAST_SEASONS = 3
SEASONS = range(FIRST_SEASON, FIRST_SEASON + 12)
USUAL_LIMIT, TIGHT_LIMIT = 0.4, 0.2
OPTIONS = ocs.Options(COLONIES, age_weights=(1, 1, 0.5), station_size=STATION_SIZE)

HIDDEN_DAMS = 0.1
HIDDEN_MATINGS = 0.3
SILENT_BREEDER = BREEDERS[0]
THIN_YEAR = SEASONS[3]
PERCENTAGES = (2, 5, 10, 20, 40)
# In earlier books, so many queens are founders that 40% would be most of the others.
LATE_SEASONS = SEASONS[-6:]

HONEY = 0
SCALE = UNITS[HONEY] ** 2
TRUE_VARIANCES = {
    "var_queen": SCALE * GENETIC_COVARIANCE[QUEEN_EFFECT, QUEEN_EFFECT],
    "var_worker": SCALE * GENETIC_COVARIANCE[WORKER_EFFECT, WORKER_EFFECT],
    "covariance": SCALE * GENETIC_COVARIANCE[QUEEN_EFFECT, WORKER_EFFECT],
    "var_residual": SCALE * RESIDUAL_VARIANCE,
}
TRAITS = pd.DataFrame([{"trait": "honey", "weight": 1, **TRUE_VARIANCES}])


@dataclass(frozen=True)
class Practice:
    """Where a club's breeding values come from, and what it takes its gaps to be.

    Values from outside are BLUP on the true pedigree, as if the book were part of a register.
    """

    values: str
    gaps: str = "unrelated"


WHOLE_BOOK = Practice("a whole book")
FROM_THE_BOOK, FROM_OUTSIDE = "from the book", "from outside"
GAP_RULES = ("unrelated", "average", "exclude")
BOOK_PRACTICES = tuple(Practice(FROM_THE_BOOK, gaps) for gaps in GAP_RULES)
OUTSIDE_PRACTICES = tuple(Practice(FROM_OUTSIDE, gaps) for gaps in GAP_RULES)


@dataclass(frozen=True)
class Setting:
    """A pattern of gaps, and the practices and the limit under which it is tried.

    `hide(book, seed)` makes the club's book from the true one. The limit holds in the past too.
    """

    title: str
    hide: Callable
    practices: tuple[Practice, ...]
    limit: float = USUAL_LIMIT


def with_gaps(book, lacks_dam, lacks_mating):
    book = book.copy()
    book.loc[lacks_dam, "dam"] = None
    book.loc[lacks_mating, ["one_b", "four_a"]] = None
    return book


def no_gaps(book, seed):
    return book


def at_random(book, seed):
    """Hide dams and matings independently. A row gets the same draws as the book grows."""
    for_dam, for_mating = np.random.default_rng([seed, 1]).random((len(book), 2)).T
    return with_gaps(book, for_dam < HIDDEN_DAMS, for_mating < HIDDEN_MATINGS)


def by_one_breeder(book, seed):
    """Hide all matings of one breeder, and no dam."""
    no_one = np.zeros(len(book), dtype=bool)
    return with_gaps(book, no_one, book["breeder"] == SILENT_BREEDER)


def by_sister_group(book, seed):
    """Hide as `at_random` does, but draw once for all sisters of one year, dam and mating."""
    sisters = book.groupby(["year", "dam", "one_b", "four_a"], dropna=False, sort=False)
    draws = np.random.default_rng([seed, 3]).random((sisters.ngroups, 2))
    for_dam, for_mating = draws[sisters.ngroup()].T
    return with_gaps(book, for_dam < HIDDEN_DAMS, for_mating < HIDDEN_MATINGS)


def in_thin_year(percentage, book, seed):
    """Hide this percentage of the matings of THIN_YEAR, and nothing else."""
    born = np.random.default_rng([seed, 4]).permutation(book.index[book["year"] == THIN_YEAR])
    no_one = np.zeros(len(book), dtype=bool)
    return with_gaps(book, no_one, book.index.isin(born[: len(born) * percentage // 100]))


def by_percentage(book, percentage, seed):
    """Give one gap each to this percentage of all queens, which is how `evaluate` counts them.

    Founders get none. Unknown dams stand to unknown matings as in `at_random`. The gaps of a
    lower percentage are among those of a higher one.
    """
    random = np.random.default_rng([seed, 2])
    bred = random.permutation(book.index[book["dam"].notna()])
    has_gap = book.index.isin(bred[: len(book) * percentage // 100])
    is_of_dam = random.random(len(book)) < HIDDEN_DAMS / (HIDDEN_DAMS + HIDDEN_MATINGS)
    return with_gaps(book, has_gap & is_of_dam, has_gap & ~is_of_dam)


ALL_PRACTICES = BOOK_PRACTICES + OUTSIDE_PRACTICES
CASES = {
    "random": [Setting("Gaps at random", at_random, ALL_PRACTICES)],
    "breeder": [Setting("One breeder of four records no matings", by_one_breeder, ALL_PRACTICES)],
    "sisters": [
        Setting("Sisters share their gaps", by_sister_group, OUTSIDE_PRACTICES),
        Setting("Sisters share their gaps", by_sister_group, OUTSIDE_PRACTICES, TIGHT_LIMIT),
        # This tells the effect of the tighter limit from that of the sharing.
        Setting("Gaps at random", at_random, (Practice(FROM_OUTSIDE, "exclude"),), TIGHT_LIMIT),
    ],
    "thin_year": [
        Setting("One year lacks 80% of its matings", partial(in_thin_year, 80), OUTSIDE_PRACTICES),
        Setting("One year lacks 95% of its matings", partial(in_thin_year, 95), OUTSIDE_PRACTICES),
    ],
}
ACCURACY = "accuracy"


def evaluated(club, book, year, gaps):
    records = club.records.drop(columns="mites")
    return ocs.evaluate(book, records, TRAITS, season=year, gaps=gaps).curr_gen


def planned(curr_gen, book, gaps, limit):
    """Return the new queens, and the limit: ours, or else the smallest that has a plan."""
    generation = ocs.load_generation(curr_gen, pedigree=book, gaps=gaps)
    try:
        return ocs.optimize(generation, replace(OPTIONS, delta_k=limit)).new_queens, limit
    except ocs.NoSolutionError as error:
        if error.smallest_delta_k is None:
            raise
        loosened = replace(OPTIONS, delta_k=error.smallest_delta_k)
        return ocs.optimize(generation, loosened).new_queens, loosened.delta_k


def shared_out(new_queens, random):
    """Leave a daughter with her dam's breeder up to the quota. The rest go where there is room."""
    breeders = new_queens["breeder"].sample(frac=1, random_state=random)
    is_spare = breeders.groupby(breeders).cumcount() >= QUOTA
    room = QUOTA - breeders[~is_spare].value_counts().reindex(BREEDERS, fill_value=0)
    breeders[is_spare] = np.repeat(BREEDERS, room)
    return new_queens.assign(breeder=breeders)


def live_through(club, year, new_queens):
    """Rear the new queens, test last year's, and replace the oldest."""
    club.rear(new_queens)
    club.test(year)
    book = club.book
    for queen in book.loc[book["year"] == year + 1 - REPLACED_AT, "queen"]:
        del club.colonies[queen]


def season(club, year, practice, book, limit):
    """Plan from this book and carry the plan out. Return the accuracy and the limit used."""
    if practice.values == FROM_OUTSIDE:
        curr_gen = evaluated(club, club.book, year, "unrelated")
    else:
        curr_gen = evaluated(club, book, year, practice.gaps)
    new_queens, limit_used = planned(curr_gen, book, practice.gaps, limit)
    row = {"accuracy": accuracy(club, curr_gen, year), "limit": limit_used}
    live_through(club, year, shared_out(new_queens, club.random))
    return row


def founded(seed, limit):
    """Return a club in the spring of its first season."""
    club = Club(seed)
    first_selection = FIRST_SEASON - PAST_SEASONS
    for year in range(first_selection - FOUNDER_YEARS, first_selection):
        founders = pd.DataFrame({"breeder": np.repeat(BREEDERS, QUOTA), "year": year})
        live_through(club, year, founders)
    for year in range(first_selection, FIRST_SEASON):
        season(club, year, WHOLE_BOOK, club.book, limit)
    return club


def accuracy(club, curr_gen, year):
    """Correlate u_R with the truth, among all queens of the age of dams."""
    queens = curr_gen[curr_gen["year"] == year - DAM_AGE]
    true = [club.colonies[queen].worker_values()[HONEY].sum() for queen in queens["queen"]]
    return np.corrcoef(true, queens["u_R"])[0, 1]


def true_value(club):
    """Return the mean true value of the living queens and their workers."""
    both = [(c.queen_values() + c.worker_values()) / 2 for c in club.colonies.values()]
    return np.mean(both, axis=0)[HONEY].sum()


def outcome(start, practice, setting, seed):
    """Go on from a copy of `start`, and plan each season from the book with the setting's gaps."""
    club = deepcopy(start)
    rows, kinships = [], [book_kinship(club)]
    for year in SEASONS:
        rows.append(season(club, year, practice, setting.hide(club.book, seed), setting.limit))
        kinships.append(book_kinship(club))
    seasons = pd.DataFrame(rows)
    return {
        "values": practice.values,
        "gaps": "" if practice == WHOLE_BOOK else practice.gaps,
        "rise": yearly_rise(kinships),
        "worst_rise": max(yearly_rise(springs) for springs in pairwise(kinships)),
        "gain": true_value(club) - true_value(start),
        "accuracy": seasons["accuracy"].mean(),
        "no_plan": (seasons["limit"] > setting.limit).sum(),
        "highest_limit": seasons["limit"].max(),
    }


def outcomes(setting, seed):
    """Run each practice from the same past."""
    with warnings.catch_warnings(action="ignore", category=ocs.OcsWarning):
        start = founded(seed, setting.limit)
        rows = [outcome(start, practice, setting, seed) for practice in setting.practices]
    return pd.DataFrame(rows)


def accuracies(percentages, seed):
    """Breed with a whole book, and evaluate copies of it with gaps, which change no plan."""
    rows = []
    with warnings.catch_warnings(action="ignore", category=ocs.OcsWarning):
        club = founded(seed, USUAL_LIMIT)
        for year in SEASONS:
            if year in LATE_SEASONS:
                rows += [accuracy_with_gaps(club, year, percent, seed) for percent in percentages]
            season(club, year, WHOLE_BOOK, club.book, USUAL_LIMIT)
    return pd.DataFrame(rows).assign(seed=seed)


def accuracy_with_gaps(club, year, percentage, seed):
    book = by_percentage(club.book, percentage, seed)
    row = {"percentage": percentage}
    for gaps in ("unrelated", "average"):
        row[gaps] = accuracy(club, evaluated(club, book, year, gaps), year)
    return row


def outcome_table(runs):
    rows = []
    for (values, gaps), programmes in runs.groupby(["values", "gaps"], sort=False):
        no_plan = f"{programmes['no_plan'].sum()} of {len(programmes) * len(SEASONS)}"
        if programmes["no_plan"].any():
            no_plan += f" (delta_k up to {programmes['highest_limit'].max():g})"
        rows.append(
            [
                values,
                gaps,
                mean_and_error(programmes["rise"]),
                mean_and_error(programmes["worst_rise"], 2),
                mean_and_error(programmes["gain"], 2),
                mean_and_error(programmes["accuracy"]),
                no_plan,
            ]
        )
    header = ["values", "gaps", "true rise a year, %", "in the worst year", "true gain", "accuracy"]
    return markdown([*header, "seasons with no plan"], rows)


def accuracy_table(runs):
    """A loss is against the whole book of the same programme."""
    means = runs.groupby(["percentage", "seed"]).mean()
    rows = []
    for percentage in means.index.unique("percentage"):
        row = [f"{percentage}%"]
        for gaps in ("unrelated", "average"):
            reached = means.loc[percentage, gaps]
            loss = means.loc[0, gaps] - reached
            row += [mean_and_error(reached), mean_and_error(loss) if percentage else ""]
        rows.append(row)
    header = ["queens with a gap", "accuracy: unrelated", "loss", "accuracy: average", "loss"]
    return markdown(header, rows)


def print_outcomes(settings, seeds):
    """Print a table for each setting, headed by the whole book at the same limit."""
    whole_book = {}
    for setting in settings:
        if setting.limit not in whole_book:
            control = replace(setting, hide=no_gaps, practices=(WHOLE_BOOK,))
            whole_book[setting.limit] = replicates.run(outcomes, [control], seeds)
        runs = pd.concat([whole_book[setting.limit], replicates.run(outcomes, [setting], seeds)])
        heading = f"## {setting.title}, at a limit of {setting.limit}"
        print(f"{heading}\n\n{outcome_table(runs)}\n", flush=True)


def main():
    all_cases = [*CASES, ACCURACY]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=2026)
    parser.add_argument("--programmes", type=int, default=16)
    parser.add_argument("--cases", nargs="+", choices=all_cases, default=all_cases)
    parser.add_argument("--jobs", type=int, default=joblib.cpu_count())
    arguments = parser.parse_args()
    if arguments.programmes < 2:
        parser.error(f"--programmes is {arguments.programmes}; a standard error needs 2 or more.")
    seeds = replicates.seeds(arguments.seed, arguments.programmes)
    settings = [setting for case in CASES if case in arguments.cases for setting in CASES[case]]

    with joblib.parallel_config("loky", n_jobs=arguments.jobs, inner_max_num_threads=1):
        print_outcomes(settings, seeds)
        if ACCURACY in arguments.cases:
            runs = replicates.run(accuracies, [(0, *PERCENTAGES)], seeds)
            print(f"## Accuracy by the share of queens with a gap\n\n{accuracy_table(runs)}")


if __name__ == "__main__":
    main()

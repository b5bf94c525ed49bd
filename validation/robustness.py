"""Solve thousands of seeded hard cases, and pass back the advice that clubs without a plan get.

It counts the cases that end in an error or pass a limit, the advice that does not work, and the
plans in sister groups that are not the best of all.
"""

import argparse
import sys
import warnings
from pathlib import Path

import joblib
import numpy as np
import pytest
from tqdm import tqdm

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests" / "support"))
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "examples"))
import clubs
import hard_cases

HARD_CASES = {
    hard_cases.several_limits: 5000,
    hard_cases.low_rank: 5000,
    hard_cases.trait_bounds: 1000,
}
CLUBS = 500


def failure(kind, seed):
    warnings.simplefilter("ignore")
    try:
        excess, _ = hard_cases.limit_excess(*kind(seed))
    except Exception as error:
        return f"{kind.__name__}({seed}): {error!r}"
    return f"{kind.__name__}({seed}): over a limit by {excess:.1e}" if excess > 1e-9 else None


def failed_advice(seed):
    warnings.simplefilter("ignore")
    try:
        clubs.check_advice(*clubs.any_options(np.random.default_rng([3, seed])))
    except Exception as error:
        return f"club {seed}: {error!r}"
    return None


def missed_plan(seed):
    warnings.simplefilter("ignore")
    random = np.random.default_rng([4, seed])
    case, options = clubs.club_in_groups(random, size=int(random.integers(4, 6)))
    try:
        if options is not None:
            clubs.check_against_enumeration(case, options)
    except (Exception, pytest.fail.Exception) as error:
        return f"club in groups {seed}: {error!r}"
    return None


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=1, help="take only every so many seeds")
    every = parser.parse_args().every
    jobs = [
        joblib.delayed(failure)(kind, seed)
        for kind, count in HARD_CASES.items()
        for seed in range(0, count, every)
    ]
    for check in (failed_advice, missed_plan):
        jobs += [joblib.delayed(check)(seed) for seed in range(0, CLUBS, every)]
    results = joblib.Parallel(n_jobs=-1, return_as="generator")(jobs)
    failures = list(filter(None, tqdm(results, total=len(jobs), disable=None)))
    print(*failures, f"{len(failures)} failures in {len(jobs):,} cases", sep="\n")
    sys.exit(bool(failures))


if __name__ == "__main__":
    main()

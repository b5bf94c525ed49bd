"""Seeded small clubs with random combinations of the rules, and the advice that errors give."""

import re
from dataclasses import replace
from unittest import mock

import naive_rules
import numpy as np
import pandas as pd
import pytest
from cases import random_case, with_traits

import honeybee_ocs as ocs
from honeybee_ocs.selection import optimization
from honeybee_ocs.selection.outcome import least_violation
from honeybee_ocs.selection.problem import Problem
from honeybee_ocs.solver.qcqp import Meter


def random_club(random, size, groups, group=1):
    """Return a case and options with some of the rules. They may well have no solution."""
    case = with_traits(random_case(random, size), random)
    table = case["curr_gen"].assign(breeder=np.resize(["North", "South", "East"], size))
    table.loc[:2, "dam_cand"] = True
    case["curr_gen"] = table

    def some(least, most):
        return int(random.integers(least, most + 1))

    north = some(0, groups)
    rules = {
        "open_matings": group * some(0, groups),
        "open_value": random.normal(),
        "max_inseminations": some(0, groups * group),
        "quotas": {"North": group * north, "South": group * some(0, groups - north)},
        "max_inbreeding": random.choice([0.02, 0.0625, 0.1, 0.15]),
        "colony_loss": 0.25,
        "max_dam": some(group * groups // 3 + 1, group * groups),
        "max_4a": some(1, group * groups),
    }
    chosen = {name: value for name, value in rules.items() if random.random() < 0.5}
    if group > 1:
        chosen["sister_group"] = group
    if random.random() < 0.3:
        path = random.choice(["1b", "4a", "open"])
        dam, mate = random.choice(table["queen"], 2)
        row = {"dam": dam, "mate": None if path == "open" else mate, "path": path, "n": group}
        case["fixed_matings"] = pd.DataFrame([row])
    return case, ocs.Options(groups * group, 100, **chosen)


def with_tight_limit(case, options, random):
    """Set delta_k a little above the least that shares reach. None if no limit has a solution."""
    try:
        problem = Problem.of(ocs.load_generation(**case)._generation, options)
    except ocs.NoSolutionError:
        return None
    limit, *_ = problem.limits
    least = least_violation(problem.minimising(limit), Meter()).solution
    if least is None:
        return None
    return replace(
        options, delta_k=problem.value_of(limit, least.shares) + 10 ** random.uniform(-2, 1)
    )


def club_in_groups(random, size=4, groups=3):
    """Return a club that rears sister groups, with every rule drawn at random and a tight limit."""
    case, options = random_club(random, size, groups, int(random.choice([1, 4])))
    more = {"max_stations": 1, "station_size": 4, "age_weights": [1, 1, 0.5]}
    chosen = {name: value for name, value in more.items() if random.random() < 0.5}
    if not options.open_matings and "fixed_matings" not in case and random.random() < 0.5:
        chosen["min_gain"] = {"a": random.uniform(-0.6, 0.1)}
    if random.random() < 0.3:
        case["curr_gen"]["min_dam"] = [1, *[0] * (size - 1)]
    return case, with_tight_limit(case, replace(options, rounding="optimal", **chosen), random)


def check_against_enumeration(case, options):
    """Hold the plan to the best of all lists of matings, and return it if there is one."""
    best = naive_rules.best_whole_gain(case, options)
    generation = ocs.load_generation(**case)
    if best is None:
        # Working out advice takes far longer than finding that there is no plan.
        no_advice = mock.patch.object(optimization, "explain", return_value=ocs.NoSolutionError(""))
        with no_advice, pytest.raises(ocs.NoSolutionError):
            ocs.optimize(generation, options)
        return None
    plan = ocs.optimize(generation, options)
    assert plan.gain == pytest.approx(best, abs=1e-8)
    matings = naive_rules.as_pairs(case, options, plan.matings)
    assert naive_rules.keeps_rules(options, naive_rules.Pairs(case, options), matings)
    return plan


def any_options(random):
    """Return a club with a random combination of all options, often too tight for a plan."""
    group = int(random.choice([1, 1, 3]))
    case, options = random_club(
        random, int(random.integers(4, 14)), int(random.integers(2, 9)), group
    )
    more = {
        "delta_k_Q": random.uniform(-3, 8),
        "delta_k_R": random.uniform(-3, 8),
        "weight_R": 0.8,
        "max_1b": int(random.integers(0, 6)),
        "max_stations": int(random.integers(0, 3)),
        "station_size": 8,
        "min_gain": {"a": random.uniform(-0.5, 1)},
        "age_weights": [1, 1, 0.5],
        "minimize_kinship": True,
        "rounding": str(random.choice(["hamilton", "optimal"])),
        "solver": "whole",
    }
    chosen = {name: value for name, value in more.items() if random.random() < 0.2}
    return case, replace(options, delta_k=random.uniform(-3, 8), **chosen)


def _with_flags(options, text):
    for name, trait, value in re.findall(r"--(\w+) (?:(\w+)=)?(-?[\d.]*\d(?:e-?\d+)?)", text):
        setting = {trait: float(value)} if name.endswith("_gain") else float(value)
        options = replace(options, **{"n_new" if name == "N_N" else name: setting})
    return options


def working_options(options, message):
    """Return the options of each remedy that a message says will work."""
    texts = re.findall(r"work together: (.*)\.", message)
    texts += re.findall(r"nearest bound that .* is (--.*)\.", message)
    for name, value in re.findall(r"smallest (?:--)?(\w+) that .* is (\S+)\.", message):
        texts.append(f"--{name} {value}")
    return [_with_flags(options, text) for text in texts]


def roomier_options(options, message):
    """Return the options of each remedy for rules that contradict each other."""
    advice = re.search(r", or use (.*)\.$", message, re.MULTILINE)
    texts = advice[1].split(" or ") if advice else []
    return [_with_flags(options, text) for text in texts if "--" in text]


def check_advice(case, options):
    """Pass back all that an error advises, and return how many remedies that was."""
    generation = ocs.load_generation(**case)
    try:
        ocs.optimize(generation, options)
    except ocs.NoSolutionError as error:
        message = str(error)
    else:
        return 0
    working, roomier = working_options(options, message), roomier_options(options, message)
    for advised in working:
        ocs.optimize(generation, advised)
    for advised in roomier:
        try:
            ocs.optimize(generation, advised)
        except ocs.NoSolutionError as error:
            # There is room now, so only a limit or the cap can be left, and it has a remedy.
            assert "A limit is too tight as well" in message
            assert not roomier_options(advised, str(error)), (message, str(error))  # noqa: PT017
            assert working_options(advised, str(error)), (message, str(error))  # noqa: PT017
    needs_more_than_a_flag = "--quotas gives" in message or "No single flag" in message
    assert working or roomier or needs_more_than_a_flag, message
    return len(working) + len(roomier)

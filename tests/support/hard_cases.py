"""Seeded small problems of the kinds on which Newton's method can fail to converge."""

import naive
import numpy as np
from cases import (
    SHARES,
    genomic_case,
    optimize,
    random_case,
    smallest_delta_k,
    unrounded,
    with_traits,
)

import honeybee_ocs as ocs


def several_limits(seed):
    """Two or three limits, all at or near what one plan reaches, so that they can bind together."""
    random = np.random.default_rng([1, seed])
    case, n_new = random_case(random, random.integers(3, 30)), int(random.choice([2, 10, 30, 300]))
    more = {
        "weight_R": random.choice([0.5, 0.5, 1]),
        "station_size": random.choice([None, None, 8]),
    }
    limit = smallest_delta_k(case, n_new, **more) + 10 ** random.uniform(-3, 1)
    stats = unrounded(case, optimize(case, n_new, limit, **more), n_new, more["station_size"])
    names = random.choice(sorted(naive.LIMITED), random.integers(2, 4), replace=False)
    limits = {
        name: naive.rise(stats, naive.LIMITED[name]) + 10 ** random.uniform(-4, 0) for name in names
    }
    return case, ocs.Options(n_new, **limits, **more)


def low_rank(seed):
    """Kinships of rank 3 to 30 with identical diagonals, exact or rounded."""
    random = np.random.default_rng([2, seed])
    case = genomic_case(random, random.integers(10, 70), random.integers(3, 31))
    places, n_new = random.choice([16, 16, 10, 6, 4]), int(random.choice([10, 50, 500]))
    case |= {role: case[role].round(places) for role in naive.ROLES}
    room = random.choice([0, 10 ** random.uniform(-3, 1)], p=[0.1, 0.9])
    return case, ocs.Options(n_new, smallest_delta_k(case, n_new) + room)


def trait_bounds(seed):
    """Bounds on two traits near what one plan reaches, with either objective."""
    random = np.random.default_rng([3, seed])
    case, n_new = (
        with_traits(random_case(random, random.integers(3, 30)), random),
        int(random.choice([10, 300])),
    )
    limit = smallest_delta_k(case, n_new) + 10 ** random.uniform(-2, 1.5)
    other = case | {"curr_gen": case["curr_gen"].assign(u_R=case["curr_gen"]["u_R_a"])}
    shares = optimize(other, n_new, limit).contributions[SHARES].to_numpy().T
    a, b = (naive.trait_gain(case, n_new, shares, trait) for trait in "ab")
    room = 10 ** random.uniform(-5, 0, 3) * [1, *[random.random() < 0.7] * 2]
    bounds = {"min_gain": {"a": a - room[0], "b": b - room[1]}, "max_gain": {"b": b + room[2]}}
    return case, ocs.Options(n_new, limit, minimize_kinship=random.random() < 0.3, **bounds)


def limit_excess(case, options):
    """Solve a case, and return by how many percentage points its shares pass the worst limit."""
    plan = ocs.optimize(ocs.load_generation(**case), options)
    stats = unrounded(case, plan, options.n_new, options.station_size)
    limits = naive.limits(options).items()
    return max(naive.rise(stats, naive.LIMITED[name]) - limit for name, limit in limits), stats

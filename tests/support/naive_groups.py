"""Small clubs with a list of groups, and every plan that they have, by plain loops."""

from collections import Counter
from itertools import product

import naive
import naive_rules
import numpy as np
import pandas as pd
from cases import random_case, with_traits

import honeybee_ocs as ocs

OPEN = (None, "open", "")


def random_club(random, n_groups=3):
    """Return a case with groups, options without a limit, and each group's dams and mates."""
    case = with_traits(random_case(random, 5), random)
    table = case["curr_gen"].assign(breeder=["North", "North", "South", "South", "East"])
    table = table.assign(dam_cand=[1, 1, 1, 1, 0], one_b_cand=[0, 0, 0, 1, 1])
    table = table.assign(
        four_a_cand=[1, 0, 1, 0, 0], four_a_station=["Isle|Moor", "", "Hill", "", ""]
    )
    isle, moor, hill = random.integers(4, 16, size=3).tolist()
    table["station_places"] = [f"{isle}|{moor}", "", "", "", ""]
    table["max_4a"] = [isle + moor, None, hill, None, None]
    if random.random() < 0.25:
        table[random.choice(["min_dam", "min_4a"])] = [5, 0, 0, 0, 0]
    case["curr_gen"] = table
    a, b, c, d, e = table["queen"]
    stations = [(a, "4a", "Isle"), (a, "4a", "Moor"), (c, "4a", "Hill")]
    drones = [(d, "1b", ""), (e, "1b", "")]
    dam_cells = {"North": [a, b], "any": [a, b, c, d], f"South|{a}": [a, c, d], e: [e], b: [b]}
    mate_cells = {
        "": stations + drones,
        "stations": stations,
        "insemination": drones,
        "Moor, Hill": stations[1:],
        f"Isle|{e}": [stations[0], drones[1]],
        b: [(b, "1b", "")],
        "open": [OPEN],
    }
    case["groups"] = pd.DataFrame(
        {
            "n": random.integers(2, 9, n_groups),
            "dam": random.choice(list(dam_cells), n_groups),
            "mate": random.choice(list(mate_cells), n_groups),
        }
    )
    choices = [(dam_cells[row.dam], mate_cells[row.mate]) for row in case["groups"].itertuples()]
    rules = {
        "max_inbreeding": random.choice([0.03, 0.0625, 0.15]),
        "max_dam": int(random.integers(7, 14)),
        "max_4a": int(random.integers(7, 14)),
        "station_size": 4,
        "colony_loss": 0.25,
        "age_weights": [1, 1, 0.5],
    }
    chosen = {name: value for name, value in rules.items() if random.random() < 0.4}
    options = ocs.Options(int(case["groups"]["n"].sum()), 1000, open_value=0, **chosen)
    return case, options, choices, {"Isle": isle, "Moor": moor, "Hill": hill}


def all_plans(case, options, choices, places):
    """Return the gain, rise, inbreeding, uses and matings of each plan that keeps the rules."""
    ids, sizes, n = list(case["curr_gen"]["queen"]), case["groups"]["n"].tolist(), options.n_new
    _, _, QR, WW = naive.arrays(case)
    least, most = naive.bounds(
        {"curr_gen": case["curr_gen"].assign(**dict.fromkeys(naive.CANDIDATES, 1))}, options
    )

    def inbreeding(dam, mate):
        queen, path, _ = mate
        return {"1b": QR, "4a": WW}[path][ids.index(queen), ids.index(dam)] if queen else 0

    def pairs(dams, mates):
        cap = options.max_inbreeding if len(dams) * len(mates) > 1 else None
        return [pair for pair in product(dams, mates) if inbreeding(*pair) <= (cap or 1)]

    rows, figures = [], {}
    for matings in product(*(pairs(*choice) for choice in choices)):
        uses, sent = np.zeros((3, len(ids))), Counter()
        for size, (dam, (queen, path, station)) in zip(sizes, matings, strict=True):
            uses[0, ids.index(dam)] += size
            sent[station] += size
            if queen:
                uses[1 + (path == "4a"), ids.index(queen)] += size
        is_full = any(sent[station] > room for station, room in places.items())
        if is_full or (uses < least).any() or (uses > most).any():
            continue
        key = tuple(uses.ravel())
        if key not in figures:
            gain = naive.trait_gain(case, n, uses / n, "")
            figures[key] = gain, naive_rules.limited_rise(case, options, uses / n)
        total = sum(size * inbreeding(*pair) for size, pair in zip(sizes, matings, strict=True))
        rows.append((*figures[key], total, (key, tuple(sorted(sent.items()))), matings))
    return pd.DataFrame(rows, columns=["gain", "rise", "inbreeding", "uses", "matings"])

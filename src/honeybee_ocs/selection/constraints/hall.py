"""Choose parents who can be paired within a cap on inbreeding, by Hall's condition.

A dam and a mate conflict if the workers of their mating would be more inbred than the cap. If each
of some dams D conflicts with each of some mates F, no new queen can count for both, so

    sum of dc over D + sum of bc and ac over F <= 1.

A pairing exists exactly if all such conditions hold, and a minimum cut finds one that does not.
Open matings conflict with nobody. Fixed matings are exempt, and are taken off both sides.
"""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from honeybee_ocs.arrays import Flags, Floats, Ints
from honeybee_ocs.numerals import rounded
from honeybee_ocs.population.generation import DAM
from honeybee_ocs.selection.forecast import Forecast
from honeybee_ocs.selection.variables import Variables
from honeybee_ocs.solver.qcqp import CONSTRAINT_SPAN, NO_PARTNER, Pairs, Quadratic

# Inbreeding is compared to so many decimals, which keeps the last bits out of every choice.
DECIMALS = 10
# scipy's flows are integers of 32 bits. All shares together count as up to this much.
_WHOLE_FLOW = 2**30
# A flow this near to a whole number is one.
_WHOLE = 1e-3
# A condition yields by this much, so that two which make an equation do not both bind.
_LEEWAY = 1e-11
# A condition counts as broken from here on, which is far less than one queen of any plan.
_BROKEN = 1e-9
# A table of so many pairs is quickly worked out.
_MOST_PAIRS = 2_000_000


def workers_inbreeding(forecast: Forecast, dams: Ints, mates: Ints) -> Floats:
    """Return QR[b, d] or WW[a, d] as given, with a row for each dam and a column for each mate.

    Both come as the entities that their shares draw on. From a pedigree, a block takes time for
    each of its columns, so the shorter side goes there.
    """
    kinship = forecast.as_given.kinship
    if len(dams) < len(mates):
        return kinship.block(mates, dams).T
    return kinship.block(dams, mates)


def is_allowed(inbreeding: Floats, cap: float) -> Flags:
    return np.asarray(rounded(inbreeding, DECIMALS) <= cap)


def maximum_pairing(allowed: Flags, supply: Ints, demand: Ints) -> tuple[Ints, Flags]:
    """Send as many daughters to allowed mates as can go, and mark the dams who have too many.

    By the max-flow min-cut theorem, these dams are on the source's side of a maximum flow's cut.
    """
    n_dams, n_mates = allowed.shape
    dams, mates = np.arange(n_dams), n_dams + np.arange(n_mates)
    source, sink = n_dams + n_mates, n_dams + n_mates + 1
    rows, columns = np.nonzero(allowed)
    tails = np.concatenate([np.full(n_dams, source), dams[rows], mates]).astype(np.int32)
    heads = np.concatenate([dams, mates[columns], np.full(n_mates, sink)]).astype(np.int32)
    unlimited = np.full(len(rows), supply.sum() + 1)
    capacities = np.concatenate([supply, unlimited, demand]).astype(np.int32)
    network = sparse.csr_array((capacities, (tails, heads)), (sink + 1, sink + 1))

    result = maximum_flow(network, source, sink)
    has_room = sparse.csr_array(network - result.flow)
    has_room.eliminate_zeros()
    reached = breadth_first_order(has_room, source, return_predecessors=False)
    flow = np.zeros(allowed.shape, dtype=np.int64)
    arcs = sparse.coo_array(result.flow)
    is_pair = (arcs.row < n_dams) & (arcs.data > 0)
    flow[arcs.row[is_pair], arcs.col[is_pair] - n_dams] = arcs.data[is_pair]
    return flow, np.isin(dams, reached)


def unpaired_daughters(forecast: Forecast, uses: Ints, cap: float) -> int:
    """Return how many of the mates' uses cannot be filled within the cap."""
    is_dam = np.arange(len(uses))[:, None] == DAM
    dams, mates = (uses > 0) & is_dam, (uses > 0) & ~is_dam
    entities = forecast.entities
    inbreeding = workers_inbreeding(forecast, entities[dams], entities[mates])
    paired, _ = maximum_pairing(is_allowed(inbreeding, cap), uses[dams], uses[mates])
    return int(min(uses[dams].sum(), uses[mates].sum()) - paired.sum())


class HallCuts:
    """The solver's `Separator` for these conditions. Dams and mates are positions of its shares."""

    def __init__(self, variables: Variables, cap: float, promised: Ints) -> None:
        self._variables, self._cap = variables, cap
        self._promised = promised[variables.present] / variables.forecast.n_new
        self._dams = np.flatnonzero(variables.paths == DAM)
        self._mates = np.flatnonzero(variables.paths != DAM)

    def broken_cut(self, shares: Floats) -> Quadratic | None:
        # Whole numbers of queens become whole flows. Other shares are rounded in their favour.
        n_new = self._variables.forecast.n_new
        flows = (shares - self._promised) * (_WHOLE_FLOW // n_new * n_new)
        dams = self._dams[flows[self._dams] > 1]
        mates = self._mates[flows[self._mates] > 1]
        if len(dams) == 0 or len(mates) == 0:
            return None
        allowed = self._allowed(dams, mates)
        if allowed.all():
            return None
        # Every mate has to be used in full, and the daughters who are left over mate freely.
        of_mates = np.floor(flows[mates] + _WHOLE).astype(np.int64)
        of_dams = np.ceil(flows[dams] - _WHOLE).astype(np.int64)
        _, is_stuck = maximum_pairing(allowed.T, of_mates, of_dams)
        if not is_stuck.any():
            return None
        conflicting = dams[~allowed[:, is_stuck].any(axis=1)]
        if self._excess(shares, np.append(conflicting, mates[is_stuck])) < _BROKEN:
            return None
        return self._cut(self._widened(conflicting, mates[is_stuck]))

    def conflicts(self, index: Ints) -> Flags:
        is_dam = index < len(self._dams)
        table = np.zeros((len(index), len(index)), dtype=bool)
        if is_dam.any() and not is_dam.all():
            table[np.ix_(is_dam, ~is_dam)] = ~self._allowed(index[is_dam], index[~is_dam])
        return table | table.T

    def paired(self, counts: Ints, units: int) -> Pairs:
        uses = counts - np.rint(self._promised * units).astype(np.int64)
        dams, mates = self._dams[uses[self._dams] > 0], self._mates[uses[self._mates] > 0]
        flow = np.zeros((len(dams), len(mates)), dtype=np.int64)
        if flow.size:
            flow, _ = maximum_pairing(self._allowed(dams, mates), uses[dams], uses[mates])
        if flow.sum() < uses[mates].sum():
            any_pair = np.ones(flow.shape, dtype=bool)
            left_over = uses[dams] - flow.sum(axis=1), uses[mates] - flow.sum(axis=0)
            flow += maximum_pairing(any_pair, *left_over)[0]
        # The daughters who are still left over mate freely.
        flow = np.column_stack([flow, uses[dams] - flow.sum(axis=1)])
        rows, columns = np.nonzero(flow)
        return Pairs(dams[rows], np.append(mates, NO_PARTNER)[columns], flow[rows, columns])

    def _excess(self, shares: Floats, members: Ints) -> float:
        """Return by how much the shares break the condition on these dams and mates."""
        unpromised = 1 - self._promised[self._dams].sum()
        return float((shares - self._promised)[members].sum() - unpromised)

    def _cut(self, members: Ints) -> Quadratic:
        linear = np.zeros(len(self._promised))
        constant = self._excess(linear, members) - _LEEWAY
        linear[members] = 1
        span = CONSTRAINT_SPAN
        return Quadratic(None, span * linear, span * constant, 1 / span)

    def _widened(self, dams: Ints, mates: Ints) -> Ints:
        """Add all unused candidates who conflict too, or sisters would step in one by one."""
        all_mates = self._mates[~self._allowed(dams, self._mates).any(axis=0)]
        others = self._dams[~self._allowed(self._dams, mates).any(axis=1)]
        others = others[: _MOST_PAIRS // len(all_mates)]
        more_dams = others[~self._allowed(others, all_mates).any(axis=1)]
        return np.append(np.union1d(dams, more_dams), all_mates)

    def _allowed(self, dams: Ints, mates: Ints) -> Flags:
        if len(self._dams) * len(self._mates) > _MOST_PAIRS:
            return self._worked_out(dams, mates)
        # The dams' shares come first, and the mates' after them.
        return np.asarray(self._table[np.ix_(dams, mates - len(self._dams))])

    @cached_property
    def _table(self) -> Flags:
        return self._worked_out(self._dams, self._mates)

    def _worked_out(self, dams: Ints, mates: Ints) -> Flags:
        forecast, entities = self._variables.forecast, self._variables.entities
        return is_allowed(workers_inbreeding(forecast, entities[dams], entities[mates]), self._cap)

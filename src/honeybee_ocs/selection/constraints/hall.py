"""Choose parents who can be paired within the rules on pairs, by Hall's condition.

A dam and a mate conflict if they are no allowed pair. If each of some dams D conflicts with each of
some mates F, no new queen can count for both, so

    sum of dc over D + sum of bc and ac over F <= 1.

A pairing exists exactly if all such conditions hold, and a minimum cut finds one that does not.
Open matings conflict with nobody. Fixed matings are exempt, and are taken off both sides.
"""

from functools import cached_property

import numpy as np

from honeybee_ocs.arrays import Flags, Floats, Ints
from honeybee_ocs.population.matings import DAM
from honeybee_ocs.selection.constraints.pairs import AllowedPairs, PairGrid
from honeybee_ocs.selection.variables import Variables
from honeybee_ocs.solver.lots import NO_PARTNER
from honeybee_ocs.solver.max_flow import WHOLE, flow_per_unit, maximum_pairing
from honeybee_ocs.solver.qcqp import Pairs, Quadratic

# A table of so many pairs is quickly worked out.
_MOST_PAIRS = 2_000_000
# A condition counts as broken from here on, which is far less than one queen of any plan.
_BROKEN = 1e-9


class HallCuts:
    """The solver's `Separator` for these conditions. Dams and mates are positions of its shares."""

    def __init__(self, variables: Variables, pairs: AllowedPairs, promised: Ints) -> None:
        """`promised` has the uses of each share that are exempt."""
        self._variables, self._pairs = variables, pairs
        self._promised = promised / variables.forecast.n_new
        self._dams = np.flatnonzero(variables.paths == DAM)
        self._mates = np.flatnonzero(variables.paths != DAM)

    def broken_cut(self, shares: Floats) -> Quadratic | None:
        # Whole numbers of queens become whole flows. Other shares are rounded in their favour.
        n_new = self._variables.forecast.n_new
        flows = (shares - self._promised) * (flow_per_unit(n_new) * n_new)
        dams = self._dams[flows[self._dams] > 1]
        mates = self._mates[flows[self._mates] > 1]
        if len(dams) == 0 or len(mates) == 0:
            return None
        allowed = self._allowed(dams, mates)
        if allowed.all():
            return None
        # Every mate has to be used in full, and the daughters who are left over mate freely.
        of_mates = np.floor(flows[mates] + WHOLE).astype(np.int64)
        of_dams = np.ceil(flows[dams] - WHOLE).astype(np.int64)
        _, is_stuck = maximum_pairing(allowed.T, of_mates, of_dams)
        if not is_stuck.any():
            return None
        conflicting = dams[~allowed[:, is_stuck].any(axis=1)]
        if self._excess(shares, np.append(conflicting, mates[is_stuck])) < _BROKEN:
            return None
        members = self._widened(conflicting, mates[is_stuck])
        bound = -self._excess(np.zeros(len(shares)), members)
        return Quadratic.sum_at_most(members, bound, len(shares))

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

    def _widened(self, dams: Ints, mates: Ints) -> Ints:
        """Return the cut's members, lifted by all unused candidates who conflict too.

        This avoids one cut for each of many sisters.
        """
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
        variables = self._variables
        queens, paths = variables.queens, variables.paths
        return self._pairs.among(
            PairGrid(variables.forecast, queens[dams], paths[mates], queens[mates])
        )

"""Blocks of shares with fixed sums. There may be hundreds, so all are handled at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from honeybee_ocs.arrays import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class Blocks:
    """Share i belongs to the block `labels[i]`, and the shares of block g add up to `totals[g]`.

    No block is empty. The methods take a value for each share and return one for each block,
    unless they say otherwise. `among` restricts them to some of the shares.
    """

    labels: Ints
    totals: Floats

    def __len__(self) -> int:
        return len(self.totals)

    @cached_property
    def sizes(self) -> Ints:
        return np.bincount(self.labels, minlength=len(self))

    @cached_property
    def _order(self) -> Ints:
        """The positions of all shares, block by block."""
        return np.argsort(self.labels, kind="stable")

    @cached_property
    def _starts(self) -> Ints:
        """Where each block starts in that order."""
        return np.cumsum(self.sizes) - self.sizes

    @cached_property
    def members(self) -> list[Ints]:
        """The positions of each block's shares, in ascending order."""
        return np.split(self._order, self._starts[1:])

    @cached_property
    def indicator(self) -> Floats:
        """The matrix A of the equations A x = totals, with a row for each block."""
        return np.asarray(self.labels == np.arange(len(self))[:, None], dtype=float)

    def sums(self, values: Floats | Flags) -> Floats:
        return np.add.reduceat(values[self._order], self._starts, dtype=float)

    def missing(self, shares: Floats) -> Floats:
        """Return what each block's sum lacks of its total."""
        return self.totals - self.sums(shares)

    def means(self, values: Floats, weights: Floats | Flags | None = None) -> Floats:
        """Return the means, or the weighted means. They are 0 where all weights are."""
        if weights is None:
            return self.sums(values) / self.sizes
        total_weights = self.sums(weights)
        return self.sums(values * weights) / np.where(total_weights > 0, total_weights, 1)

    def centred(self, values: Floats, weights: Floats | Flags | None = None) -> Floats:
        """Return each share's value less the mean of its block."""
        return values - self.means(values, weights)[self.labels]

    def minima(self, values: Floats, among: Flags | None = None) -> Floats:
        """Return the minima, and inf for a block that has no such share."""
        chosen = values if among is None else np.where(among, values, np.inf)
        return np.minimum.reduceat(chosen[self._order], self._starts)

    def maxima(self, values: Floats, among: Flags | None = None) -> Floats:
        """Return the maxima, and -inf for a block that has no such share."""
        return -self.minima(-values, among)

    def beside(self, members: Flags) -> Flags:
        """Mark the other shares of the block to which all these `members` belong."""
        return np.asarray((self.labels == self.labels[np.argmax(members)]) & ~members)

    def split(self, members: Flags, total: float) -> "Blocks | None":
        """Make some members of one block a block with this total. None if they are all of it."""
        if not self.beside(members).any():
            return None
        totals = np.append(self.totals, total)
        totals[self.labels[np.argmax(members)]] -= total
        return Blocks(np.where(members, len(self), self.labels), totals)

    def restricted(self, working: Ints, shares: Floats) -> "Blocks":
        """Return the blocks of the `working` shares, when all others stay at `shares`."""
        present, labels = np.unique(self.labels[working], return_inverse=True)
        outside = shares.copy()
        outside[working] = 0
        return Blocks(labels, self.missing(outside)[present])

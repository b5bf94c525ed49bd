"""What the means that fill gaps add to the self-kinships of their descendants.

A mean has a whole year's ancestors. If each descendant inherited that list, the work would grow
with the square of the book. So an entity is split as X = X0 + c'M, where M are the few means, and
X0 is what X would be if they were 0. The methods of `inbreeding` trace X0, and

    k(X,X) = k(X0,X0) + 2 c'k(M,X) - c'k(M,M) c
"""

import numpy as np
from scipy import sparse

from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.pedigree.inbreeding import Graph, triangular_solver


class ThroughMeans:
    """Follows the pedigree layer by layer. In its `graph`, the `means` have no parents."""

    def __init__(self, graph: Graph, inheritance: sparse.csr_array, means: Ints) -> None:
        self._graph = graph
        self._means = means
        self._flow = triangular_solver(inheritance)
        size = len(graph.parents)
        # These are c and k(M,X), with a row for each X. The last row stands for UNKNOWN.
        self._shares = np.zeros((size + 1, len(means)))
        self._kinships = np.zeros((size + 1, len(means)))

    def add(self, layer: Ints, variances: Floats) -> Floats:
        """Return k(X,X) - k(X0,X0) for the next layer. `variances` has V of all layers before."""
        first, second = self._graph.parents[layer].T
        shares = self._graph.weights[layer, None] * (self._shares[first] + self._shares[second])
        for at in np.flatnonzero(np.isin(self._means, layer)):
            is_mean = np.arange(len(variances)) == self._means[at]
            shares[is_mean[layer], at] = 1
            to_ancestors = self._flow.solve(is_mean.astype(float), trans="T")
            self._kinships[:-1, at] = self._flow.solve(to_ancestors * variances)
        self._shares[layer] = shares
        among_means = self._kinships[self._means]
        return np.asarray((shares * (2 * self._kinships[layer] - shares @ among_means)).sum(axis=1))

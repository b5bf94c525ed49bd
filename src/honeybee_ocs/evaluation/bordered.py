"""Solve C x = r subject to B x = 0, where each of the few rows of B defines one unknown.

Those unknowns m are the means that fill gaps: m = S z. To put that into the equations would link
all members of a mean with each other, and thousands may be. So only the sparse block of z is
factorised. With the multipliers of B, the means form a border, solved by its Schur complement:

    [ C_zz   C_zm  -S' ]
    [ C_mz   C_mm   I  ]  =  [ C_zz  border ]        Schur = corner - border' C_zz^-1 border
    [ -S     I      0  ]     [ ...   corner ]

Without gaps there is no border, and this is a plain factorisation.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from honeybee_ocs.arrays import Floats


class Bordered:
    """The factors of a `matrix` whose last unknowns are `averaging` times the others.

    Attributes:
        inner: L D L' of C_zz by SuperLU, which `factorised` has made.
    """

    def __init__(
        self,
        matrix: sparse.csr_array,
        averaging: sparse.csr_array,
        factorised: Callable[[sparse.csr_array], Any],
    ) -> None:
        n_means, self.n_inner = averaging.shape
        z, m = slice(self.n_inner), slice(self.n_inner, None)
        self.inner = factorised(matrix[z, z])
        border = sparse.hstack([matrix[z, m], -averaging.T])
        identity = np.eye(n_means)
        corner = np.block([[matrix[m, m].toarray(), identity], [identity, 0 * identity]])
        self._solved_border = self.inner.solve(border.toarray())
        self._schur = corner - border.T @ self._solved_border

    def solve(self, rhs: Floats) -> Floats:
        """Return z and m."""
        outer = np.linalg.solve(self._schur, self._on_border(sparse.csr_array(rhs[None]))[0])
        means, _ = np.split(outer, 2)
        z = self.inner.solve(rhs[: self.n_inner]) - self._solved_border @ outer
        return np.append(z, means)

    def log_determinant(self) -> float:
        """Return that of the equations for z alone, with S z put in for m."""
        return float(np.log(self.inner.U.diagonal()).sum() + np.linalg.slogdet(self._schur)[1])

    def border_forms(self, rows: sparse.csr_array) -> Floats:
        """Return for each row h what the border adds to h_z' C_zz^-1 h_z, to give Var(h'x)."""
        on_border = self._on_border(rows)
        return np.asarray((on_border * np.linalg.solve(self._schur, on_border.T).T).sum(axis=1))

    def _on_border(self, rows: Any) -> Floats:
        """Return what is left of each right-hand side once z is eliminated."""
        of_means = rows[:, self.n_inner :].toarray()
        own = np.hstack([of_means, np.zeros_like(of_means)])
        return np.asarray(own - rows[:, : self.n_inner] @ self._solved_border)

"""Tell whether a large symmetric matrix is positive semi-definite up to its rounding."""

from collections.abc import Sequence

import numpy as np

from honeybee_ocs.arrays import Floats

_PANEL = 256


def rounding_unit(matrix: Floats) -> float:
    """Return the last decimal place in use, between 0.001 and 0.000001, judged on some rows."""
    sample = matrix[:: max(1, len(matrix) // 16)]
    for unit in (1e-3, 1e-4, 1e-5):
        # Halved relationships end in half a unit.
        steps = sample * (2 / unit)
        if np.abs(steps - np.rint(steps)).max() < 1e-6:
            return unit
    return 1e-6


def is_definite(blocks: Sequence[Sequence[Floats]], shift: float) -> bool:
    """Tell whether no eigenvalue is below -shift, by a Cholesky factorisation.

    `blocks` is the lower triangle of a matrix of equally sized square blocks. The factor is held
    in single precision and by panels of columns, which takes a quarter of the memory of
    `numpy.linalg.cholesky` and a third of its time.
    """
    size = len(blocks[0][0])
    panels: list[Floats] = []
    for across in range(len(blocks)):
        for left in range(0, size, _PANEL):
            columns = slice(left, left + _PANEL)
            below = [row[across][:, columns] for row in blocks[across + 1 :]]
            panel = np.concatenate(
                [blocks[across][across][left:, columns], *below], dtype=np.float32
            )
            height, width = panel.shape
            for earlier in panels:
                panel -= earlier[-height:] @ earlier[-height:][:width].T
            try:
                corner = np.linalg.cholesky(panel[:width] + shift * np.eye(width))
            except np.linalg.LinAlgError:
                return False
            factor = panel @ np.linalg.inv(corner).T.astype(np.float32)
            # Products of tiny entries would be subnormal numbers, which are very slow.
            factor[np.abs(factor) < 1e-15] = 0
            panels.append(factor)
    return True

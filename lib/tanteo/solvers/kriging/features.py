"""The steps from the centre to a model's points, and the products that all functions share."""

import numpy as np
from scipy.linalg import blas

from tanteo.core.arrays import Array
from tanteo.jit.cache import lean_kernel
from tanteo.solvers.common.quadratic import make_explicit

_BLAS_FROM = 200_000  # multiplications; below, a kernel is quicker


class Design:
    """The design of a fit: its `steps` in units of the radius, of which row 0 is the centre.

    A model's terms beyond the quadratic are ridge functions (r . u)^p. The rows r of `ridges` are
    the steps, and the variables' `axes` as unit rows. `grams` holds the inner products of the steps
    and, for p = 2, 3, 4, those of the p-th powers of the moves along the axes.
    """

    def __init__(self, steps: Array, axes: Array, moves: Array, rounding_length: float) -> None:
        """`moves` is steps @ axes'. Rounding x could undo a step of `rounding_length`."""
        self.rounding_length = rounding_length
        count, n = steps.shape
        self.steps, self.ridges = steps, np.concatenate([steps, axes])
        self.features = np.empty((4, n, count))  # the steps, and powers 2 to 4 of the moves
        _features(steps, moves, self.features)
        self.grams = np.zeros((4, count, count))  # only their lower triangles are set
        for rows, out in zip(self.features, self.grams):
            blas.dsyrk(1.0, rows.T, c=out.T, overwrite_c=True)


def add_gram(rows: Array, weights: Array, out: Array) -> Array:
    """out += rows' diag(weights) rows. The weights are used up."""
    if rows.size * len(out) < _BLAS_FROM:
        make_explicit(rows, out, weights)
    else:
        out += (rows.T * weights) @ rows
    return out


@lean_kernel
def _features(steps: Array, moves: Array, out: Array) -> None:
    for i in range(steps.shape[1]):
        for k in range(steps.shape[0]):
            square = moves[k, i] * moves[k, i]
            out[0, i, k], out[1, i, k] = steps[k, i], square
            out[2, i, k], out[3, i, k] = square * moves[k, i], square * square

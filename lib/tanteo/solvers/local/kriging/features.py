"""The steps from the centre to a model's points, and the products that all functions share."""

import numpy as np
from scipy.linalg import blas

from tanteo.core.arrays import Array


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
        self.powers = powers = np.empty((3, count, n))  # 2 to 4, of the moves
        squares = np.multiply(moves, moves, powers[0])
        np.multiply(squares, moves, powers[1])
        np.multiply(squares, squares, powers[2])
        self.grams = np.empty((4, count, count))  # only their lower triangles are set
        for rows, out in zip((steps, *powers), self.grams):
            blas.dsyrk(1.0, rows.T, c=out.T, trans=True, overwrite_c=True)


def gram(rows: Array, weights: Array) -> Array:
    """rows' diag(weights) rows."""
    return (rows.T * weights) @ rows

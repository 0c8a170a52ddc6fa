"""State the constraints of a library problem in SciPy's forms."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import NonlinearConstraint

from tanteo.core.arrays import Array
from tanteo.problems.objective import wrong_shape


class ConstraintFunction:
    """m formulas in `n` variables: shape (n,) gives (m,), and shape (n, k) gives (m, k).

    As with an `Objective`, a point has the same values alone and in a batch, and nothing warns.
    """

    def __init__(self, formula: Callable[[Array], ArrayLike], n: int) -> None:
        self.formula = formula
        self.n = n

    def __call__(self, x: ArrayLike) -> Array:
        points = np.array(x, dtype=float, order="C")
        if points.shape == (self.n,):
            return self(points[:, None])[:, 0]
        if points.ndim != 2 or len(points) != self.n:
            raise wrong_shape(points, self.n)
        with np.errstate(all="ignore"):
            return np.atleast_2d(self.formula(points))


def equal_to_zero(formula: Callable[[Array], ArrayLike]) -> NonlinearConstraint:
    return NonlinearConstraint(formula, 0.0, 0.0)


def at_least_zero(formula: Callable[[Array], ArrayLike]) -> NonlinearConstraint:
    return NonlinearConstraint(formula, 0.0, np.inf)


def at_most_zero(formula: Callable[[Array], ArrayLike]) -> NonlinearConstraint:
    return NonlinearConstraint(formula, -np.inf, 0.0)

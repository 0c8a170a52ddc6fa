"""Turn a formula into a problem's `fun`, which takes one point or a batch."""

import importlib
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tanteo.core.arrays import Array


class Objective:
    """A formula in `n` variables: shape (n,) gives a float, and shape (n, k) gives k values.

    The formula is either NumPy code for shape (n, k) or a `@kernel` for shape (n,). A point takes
    the same route alone and in a batch, so its value is the same to the last bit. Overflow and
    invalid operations give inf or NaN without a warning.
    """

    def __init__(self, formula: Callable[[Array], Any], n: int) -> None:
        self.formula = formula
        self.n = n
        self._compiled = hasattr(formula, "py_func")

    def __call__(self, x: ArrayLike) -> Any:
        # The copy is contiguous and writable, so a kernel is compiled for one array type only.
        points = np.array(x, dtype=float, order="C")
        if points.shape == (self.n,):
            if self._compiled:
                return float(self.formula(points))
            return float(self._columns(points[:, None])[0])
        if points.ndim == 2 and len(points) == self.n:
            return self._columns(points)
        raise wrong_shape(points, self.n)

    def _columns(self, points: Array) -> Array:
        if self._compiled:
            return np.fromiter(map(self.formula, points.T.copy()), float, points.shape[1])
        with np.errstate(all="ignore"):
            return self.formula(points)

    def __reduce__(self) -> tuple[Any, ...]:
        if self._compiled:  # Numba pickles by value, and the receiver would compile it again
            return _from_kernel, (self.formula.__module__, self.formula.__name__, self.n)
        return Objective, (self.formula, self.n)


def wrong_shape(points: Array, n: int) -> ValueError:
    return ValueError(
        f"Expected one point of shape ({n},), or a batch of shape ({n}, k) with one point per "
        f"column; got shape {points.shape}."
    )


def _from_kernel(module: str, name: str, n: int) -> Objective:
    return Objective(getattr(importlib.import_module(module), name), n)

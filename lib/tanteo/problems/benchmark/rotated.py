"""Smooth convex functions of many variables, rotated so that no axis is special."""

from collections.abc import Callable

import numpy as np

from tanteo.core.arrays import Array
from tanteo.problems.problem import Problem

# Of y, and weights from 1 to 10. `auto` was tuned on others: an ellipsoid and a sum of log cosh.
FUNCTIONS: dict[str, Callable[[Array, Array], float]] = {
    "quartic": lambda y, w: np.sum(w * y**2 + y**4),
    "chain": lambda y, w: np.sum(y**2) + 5 * np.sum((y[1:] - y[:-1]) ** 2),
    "softplus": lambda y, w: np.sum(w * (np.logaddexp(0, y) - y / 2 - np.log(2))) + 0.1 * y @ y,
    "norm": lambda y, w: float(np.sqrt(1 + w @ y**2)) - 1,
}


def rotated(name: str, n: int, seed: int) -> Problem:
    """The minimizer is standard normal. The start's entries are large, small or of mixed sizes."""
    rng = np.random.default_rng([seed, n, *name.encode()])
    rotation, solution = np.linalg.qr(rng.standard_normal((n, n)))[0], rng.standard_normal(n)
    sizes = (10.0, 1e-3, 10 ** rng.uniform(-3, 0.5, n))[seed % 3]
    weights = np.geomspace(1, 10, n)

    def fun(x: Array) -> float:
        return float(FUNCTIONS[name](rotation @ (x - solution), weights))

    return Problem(name, n, fun, sizes * rng.standard_normal(n), f_star=0.0)

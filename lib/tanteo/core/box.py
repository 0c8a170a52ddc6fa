"""Bounds, and the map between the user's variables and the free ones that a solver sees."""

import math
from typing import Any

import numpy as np
from scipy.optimize import Bounds

from tanteo.core.arrays import Array, Indices, Mask
from tanteo.core.checks import as_floats
from tanteo.jit.cache import lean_kernel


class Box:
    """Bounds on all n variables. Those with equal bounds are fixed, and hidden from solvers."""

    def __init__(self, bounds: Any, n: int | None, integrality: Any = None) -> None:
        self.lower, self.upper = _read(bounds, n)
        self.n = self.lower.size
        self.is_integer = _read_integrality(integrality, self.n)
        _round_inwards(self.lower, self.upper, self.is_integer)
        self.free = np.flatnonzero(self.lower < self.upper)
        self.has_fixed = self.free.size < self.n
        self.has_free_integers = bool(self.is_integer[self.free].any())
        self.has_bounds = bool(np.isfinite([self.lower, self.upper]).any())
        self.is_finite = bool(np.isfinite([self.lower, self.upper]).all())

    def expand(self, points: Array) -> Array:
        """Points (k, free) or one point (free,), in the user's variables and inside the bounds."""
        rows = np.ascontiguousarray(np.atleast_2d(points), dtype=np.float64)
        full = np.empty((len(rows), self.n))
        place(rows, self.free, self.lower, self.upper, full)
        return full if points.ndim == 2 else full[0]


@lean_kernel
def place(points: Array, free: Indices, lower: Array, upper: Array, out: Array) -> bool:
    """Write `points`, clipped, among the fixed variables; say whether all were finite."""
    finite = True
    for k in range(out.shape[0]):
        for i in range(out.shape[1]):
            out[k, i] = lower[i]
        for j in range(free.size):
            i, value = free[j], points[k, j]
            finite &= math.isfinite(value)
            out[k, i] = lower[i] if value < lower[i] else upper[i] if value > upper[i] else value
    return finite


def _read(bounds: Any, n: int | None) -> tuple[Array, Array]:
    if bounds is None:
        if n is None:
            raise ValueError("Give a start x0, or finite bounds for a global search.")
        return np.full(n, -np.inf), np.full(n, np.inf)
    is_scipy = isinstance(bounds, Bounds)
    lows, highs = (np.ravel(bounds.lb), np.ravel(bounds.ub)) if is_scipy else _unzip(bounds)
    lower, upper = _limits(lows, -np.inf), _limits(highs, np.inf)
    n = lower.size if n is None else n
    if n == 0 or lower.shape != upper.shape or lower.shape not in ((1,), (n,)):
        raise ValueError(
            f"bounds has {lower.size} entries for {n} variables; "
            "give one (lower, upper) pair per variable."
        )
    lower, upper = np.resize(lower, n), np.resize(upper, n)
    empty = np.flatnonzero(~(lower <= upper) | (lower == np.inf) | (upper == -np.inf))
    if empty.size:
        i = empty[0]
        raise ValueError(
            f"The bounds of x[{i}] admit no value: lower bound {lower[i]}, upper bound {upper[i]}. "
            "Use None or inf for a side without a bound."
        )
    return lower, upper


def _read_integrality(integrality: Any, n: int) -> Mask:
    flags = np.asarray(False if integrality is None else integrality)
    is_boolean = flags.dtype.kind in "biuf" and np.isin(flags, (0, 1)).all()
    if not is_boolean or flags.shape not in ((), (1,), (n,)):
        raise ValueError(
            f"integrality must be True or False for each of the {n} variables, "
            f"not {integrality!r:.200}."
        )
    return np.resize(flags.astype(bool), n)


def _round_inwards(lower: Array, upper: Array, is_integer: Mask) -> None:
    for i in np.flatnonzero(is_integer & (np.ceil(lower) > np.floor(upper))):
        raise ValueError(
            f"x[{i}] is an integer, but its bounds {lower[i]} and {upper[i]} hold no whole number."
        )
    lower[is_integer] = np.ceil(lower[is_integer]) + 0.0  # adding 0 turns -0.0 into 0.0
    upper[is_integer] = np.floor(upper[is_integer]) + 0.0


def _unzip(pairs: Any) -> tuple[list[Any], list[Any]]:
    try:
        pairs = [(low, high) for low, high in pairs]
    except (TypeError, ValueError):
        raise ValueError(
            "bounds must be a scipy.optimize.Bounds or one (lower, upper) pair per variable, "
            f"not {pairs!r:.200}."
        ) from None
    return [low for low, _ in pairs], [high for _, high in pairs]


def _limits(values: Any, missing: float) -> Array:
    return as_floats("bounds", [missing if v is None else np.squeeze(v) for v in values])

"""The bounds of the variables, and the one map between them and those that a solver sees."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import Bounds

from tanteo.core.arrays import Array, Indices, Mask
from tanteo.core.checks import as_floats
from tanteo.jit.cache import lean_kernel


class VariableMap:
    """From the inner variables y, which a solver sees, to the outer ones x, one by one.

    Only the `free` variables have a y, and the others stay at `origin`. A free one is x = units * y
    or, where `log_signs` is ±1, x = ±exp(±y). Where it is `counted`, y counts steps of that unit.
    `nearest` moves a point to the nearest that may be evaluated. Arrays have an entry for each x.
    """

    def __init__(
        self,
        origin: Array,
        free: Mask | None = None,
        *,
        units: Array | None = None,
        log_signs: Array | None = None,
        counted: Mask | None = None,
        nearest: Callable[[Array], Array] | None = None,
    ) -> None:
        self.free = np.arange(origin.size) if free is None else np.flatnonzero(free)
        self._origin, self._nearest = origin, nearest
        self._is_partial = self.free.size < origin.size
        self._units = None if units is None else units[self.free]
        self._counted = None if counted is None else counted[self.free]
        self._signs = np.zeros(self.free.size) if log_signs is None else log_signs[self.free]
        self._is_log, self.has_logarithms = self._signs != 0, bool(self._signs.any())

    def outward(self, y: Array) -> Array:
        """One point, or a row for each of several."""
        x = y if self._units is None else y * self._units
        if self.has_logarithms:
            x = np.where(self._is_log, self._signs * np.exp(self._signs * y), x)
        if self._is_partial:
            x, own = np.tile(self._origin, (*y.shape[:-1], 1)), x
            x[..., self.free] = own
        return x if self._nearest is None else self._nearest(x)

    def inward(self, x: Array) -> Array:
        x = np.ascontiguousarray(x[..., self.free]) if self._is_partial else x
        y = x if self._units is None else x / self._units
        if self.has_logarithms:
            y = np.where(self._is_log, self._signs * np.log(np.where(self._is_log, abs(x), 1.0)), y)
        if self._counted is not None:
            with np.errstate(invalid="ignore"):
                y = np.where(self._counted & (abs(y - np.round(y)) < 1e-4), np.round(y) + 0.0, y)
        return y

    def bounds(self, lower: Array, upper: Array) -> tuple[Array, Array]:
        """Those of y. A count may pass its bound by less than a step, which `nearest` undoes."""
        lower, upper = self.inward(lower), self.inward(upper)
        if self._counted is None:
            return lower, upper
        counted = self._counted
        return np.where(counted, np.floor(lower), lower), np.where(counted, np.ceil(upper), upper)

    def slopes(self, x: Array) -> Array:
        """The derivative of each free variable by its y, at the point `x`."""
        units = np.ones(self.free.size) if self._units is None else self._units
        return np.where(self._is_log, abs(x[self.free]), units)

    def linear(self, matrix: Array, limit: Array) -> tuple[Array, Array]:
        """matrix @ x - limit in the same form in y. It has no rows if it is linear no longer."""
        if matrix[:, self.free[self._is_log]].any():
            matrix, limit = matrix[:0], limit[:0]
        fixed = self._origin.copy()
        fixed[self.free] = 0.0
        columns = matrix[:, self.free] * (1.0 if self._units is None else self._units)
        return np.ascontiguousarray(columns), limit - matrix @ fixed


class Box:
    """Bounds on all n variables. Those with equal bounds are fixed, and hidden from solvers."""

    def __init__(self, bounds: Any, n: int | None, integrality: Any = None) -> None:
        self.lower, self.upper = _read(bounds, n)
        self.n = self.lower.size
        self.is_integer = _read_integrality(integrality, self.n)
        _round_inwards(self.lower, self.upper, self.is_integer)
        self.map = VariableMap(self.lower, self.lower < self.upper)
        self.free = self.map.free
        self.has_fixed = self.free.size < self.n
        self.has_free_integers = bool(self.is_integer[self.free].any())
        self.has_bounds = bool(np.isfinite([self.lower, self.upper]).any())
        self.is_finite = bool(np.isfinite([self.lower, self.upper]).all())

    def expand(self, points: Array) -> Array:
        """`map.outward`, kept inside the bounds, by a kernel."""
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

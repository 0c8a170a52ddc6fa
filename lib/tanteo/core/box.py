"""The variables of a problem: their bounds and kinds, and the map to those that a solver sees."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.optimize import Bounds

from tanteo.core.arrays import Array, Indices, Mask
from tanteo.core.checks import as_floats
from tanteo.core.named_variable import on_step
from tanteo.core.names import Names
from tanteo.core.variables import VariableMap
from tanteo.jit.cache import lean_kernel


class Box:
    """Bounds on all n variables. Those with equal bounds are fixed, and hidden from solvers."""

    is_scaled = False  # whether a solver sees some variable by its logarithm, or counts its steps
    unordered: Mask | None = None  # these two are for `Task`
    logarithmic: Array | None = None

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

    def inward(self, points: Array) -> Array:
        """A new array in the solver's variables."""
        return np.array(self.map.inward(points))

    def inner_bounds(self) -> tuple[Array, Array]:
        return self.inward(self.lower), self.inward(self.upper)

    def inner_derivative(self, outer: Array, x: Array) -> Array:
        """By the solver's variables, from a derivative at `x` with the user's as its last axis."""
        inner = np.ascontiguousarray(outer[..., self.free])
        return inner * self.map.slopes(x) if self.is_scaled else inner

    def nearest(self, points: Array) -> Array:
        """The nearest points that the variables can take."""
        inside = np.clip(points, self.lower, self.upper)
        return np.where(self.is_integer, np.round(inside) + 0.0, inside)

    def expand(self, points: Array) -> Array:
        """Points (k, free) or one point (free,), in the user's variables and inside the bounds."""
        full = np.empty((len(points) if points.ndim == 2 else 1, self.n))
        self.place(np.ascontiguousarray(np.atleast_2d(points), dtype=np.float64), full)
        return full if points.ndim == 2 else full[0]

    def place(self, points: Array, out: Array) -> bool:
        """`expand` into `out`. Say whether all the points were finite."""
        return _place(points, self.free, self.lower, self.upper, out)


class NamedBox(Box):
    """With the kinds of named variables. A solver counts steps, and sees logarithms, from 0."""

    def __init__(self, names: Names) -> None:
        each, self._rounding = names.each, names.rounding
        self._steps, self._anchors = each(lambda v: v.step or 0.0), each(lambda v: v.anchor)
        is_whole, is_counted = each(lambda v: v.is_integer), self._steps > 0
        super().__init__(Bounds(each(lambda v: v.lower), each(lambda v: v.upper)), None, is_whole)
        self._is_whole, self.is_integer = is_whole, is_whole | is_counted
        self.has_free_integers = bool(self.is_integer[self.free].any())
        wants_log, is_chosen = each(lambda v: bool(v.log)), each(lambda v: v.log is not None)
        is_log = wants_log & ~self.is_integer
        self.logarithmic = np.where(is_chosen, wants_log & ~is_log, np.nan)[self.free]
        self.unordered = each(lambda v: v.positions is not None)[self.free]
        self.is_scaled = bool(is_log.any() or is_counted.any())
        if not self.is_scaled:
            return
        middle = each(lambda v: v.middle)
        signs, units = np.sign(middle) * is_log, np.where(is_counted, self._steps, 1.0)
        # For its logarithm to mean anything, a count must be in proportion to the value.
        first = np.where(wants_log, np.sign(middle) * np.ceil(abs(self._anchors) / units), 0.0)
        offsets = np.where(is_counted, self._anchors - first * units, 0.0)
        offsets[is_log] = (signs * np.log(np.where(is_log, abs(middle), 1.0)))[is_log]
        self.map = VariableMap(
            self.lower,
            self.lower < self.upper,
            units=units,
            offsets=offsets,
            log_signs=signs,
            counted=is_counted,
        )
        # exp(log(x)) may miss x, so each value that was mapped inwards is remembered.
        self._exact: dict[int, dict[float, float]] = {
            j: {} for j in np.flatnonzero(is_log[self.free]).tolist()
        }
        self.has_bounds = self.has_fixed or bool(np.isfinite(self.inner_bounds()).any())
        self.is_finite = bool(np.isfinite(self.inner_bounds()).all())

    @np.errstate(divide="ignore")
    def inward(self, points: Array) -> Array:
        inner = super().inward(points)
        for j, exact in self._exact.items() if self.is_scaled else ():
            outer = np.ravel(points[..., self.free[j]]).tolist()
            for y, x in zip(np.ravel(inner[..., j]).tolist(), outer):
                exact.setdefault(y, x)
        return inner

    def nearest(self, points: Array) -> Array:
        inside = np.clip(points, self.lower, self.upper)
        inside = np.where(self._is_whole, np.round(inside) + 0.0, inside)
        for row in np.atleast_2d(inside):
            for i in np.flatnonzero(self._steps).tolist():
                value = on_step(row.item(i), self._anchors.item(i), self._steps.item(i))
                row[i] = min(value, self.upper[i])
            if self._rounding is not None:
                row[:] = self._rounding(row)
        return inside

    def place(self, points: Array, out: Array) -> bool:
        if not self.is_scaled:
            return super().place(points, out)
        with np.errstate(over="ignore", invalid="ignore"):
            full = self.map.outward(points)
        for j, exact in self._exact.items():
            outer = zip(points[:, j].tolist(), full[:, self.free[j]].tolist())
            full[:, self.free[j]] = [exact.get(y, x) for y, x in outer]
        out[:] = self.nearest(full)
        return bool(np.isfinite(points).all() and np.isfinite(out).all())


@lean_kernel
def _place(points: Array, free: Indices, lower: Array, upper: Array, out: Array) -> bool:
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
    if isinstance(bounds, Mapping):
        raise TypeError(
            "bounds is a dict. For variables by name, pass {name: tanteo.Real(lower, upper)} as x0."
        )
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

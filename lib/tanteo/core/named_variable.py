"""One named variable, checked: its entries in the arrays that the driver and the solvers see.

An entry holds the variable's value or, for an `Ordinal` or a `Choice`, the index of its level.
"""

import math
import numbers
import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.checks import as_floats, check_positive
from tanteo.core.kinds import Choice, Integer, Ordinal, Real

WRITTEN = 5e-9  # relative: what a spreadsheet's nine or more digits may have changed
_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")


@dataclass(frozen=True, eq=False)
class Variable:
    """The arrays are flat, and `start` is NaN where none was given."""

    name: str
    lower: Array
    upper: Array
    start: Array
    shape: tuple[int, ...] = ()
    is_integer: bool = False
    log: bool | None = None
    step: float | None = None
    levels: Sequence[Any] | None = None
    # Of a `Choice`, whose levels are sorted so that their order has no effect: where each was.
    positions: Sequence[int] | None = None

    @property
    def columns(self) -> list[str]:
        """The name of each entry in a table."""
        if not self.shape:
            return [self.name]
        return [f"{self.name}[{', '.join(map(str, index))}]" for index in np.ndindex(self.shape)]

    @property
    def anchor(self) -> Array:
        """The value that its steps count from."""
        return np.where(np.isfinite(self.lower), self.lower, 0.0)

    @property
    def middle(self) -> Array:
        """The start, or else the value midway between the bounds, which may be off its grid."""
        with np.errstate(invalid="ignore"):
            middle = self.lower / 2 + self.upper / 2
            if self.log:
                middle = np.sign(middle) * np.sqrt(abs(self.lower)) * np.sqrt(abs(self.upper))
        return np.where(np.isnan(self.start), np.clip(middle, self.lower, self.upper), self.start)

    def index_of(self, value: Any) -> int | None:
        """That of a level, which may have been through a file as text or as a rounded number."""
        assert self.levels is not None
        text = value.removeprefix("'") if isinstance(value, str) else None
        tests = (
            lambda level: level is value,
            lambda level: repr(label(level)) == repr(label(value)),
            lambda level: _is_same_number(level, value),
            lambda level: str(label(level)) in (str(value), text) or str(level) == text,
            lambda level: label(level) in (None, "None", "") and value != value,  # an empty cell
        )
        found = (k for test in tests for k, level in enumerate(self.levels) if test(level))
        return next(found, None)


def read_variable(name: str, given: Any) -> Variable:
    if isinstance(given, Ordinal | Choice):
        return _read_levels(name, given)
    if isinstance(given, Real | Integer):
        return _read_numbers(name, given)
    try:
        if isinstance(given, bool | tuple | range):
            raise TypeError
        start = as_floats(name, given)
    except TypeError:
        raise TypeError(
            f"The variable {name!r} is {given!r:.100}. Give a number or an array as its start, "
            "or Real(lower, upper), Integer(lower, upper), Ordinal(values), Choice(values) or "
            "Fixed(value)."
        ) from None
    return _read_numbers(name, Real(start=start))


def label(level: Any) -> Any:
    """A level as a file holds it: itself if it is a plain number or string, else its `repr`."""
    level = level.item() if isinstance(level, np.generic) else level
    is_plain = type(level) in (bool, int, str) or (type(level) is float and math.isfinite(level))
    return level if is_plain or level is None else _ADDRESS.sub("", repr(level))


def on_step(value: float, anchor: float, step: float) -> float:
    """The nearest of anchor + k step, as a person would write it: 0.3, not 0.30000000000000004."""
    count = (value - anchor) / step
    if not math.isfinite(count):
        return value
    return float(Decimal(repr(anchor)) + round(count) * Decimal(repr(step))) + 0.0


def _read_levels(name: str, given: Ordinal | Choice) -> Variable:
    is_choice = isinstance(given, Choice)
    is_unordered = isinstance(given.values, set | frozenset) and not is_choice
    if isinstance(given.values, str | bytes) or is_unordered or not np.iterable(given.values):
        raise TypeError(f"The levels of {name!r} must be a list, not {given.values!r:.200}.")
    values = given.values
    levels = values.tolist() if isinstance(values, np.ndarray) and values.ndim == 1 else [*values]
    if not levels:
        raise ValueError(f"The variable {name!r} has no level.")
    seen: dict[Any, Any] = {}
    for level in levels:
        key = float(level) if _is_number(level) else repr(level)
        if key in seen:
            raise ValueError(f"The level {level!r:.100} of {name!r} is repeated.")
        seen[key] = level
    positions = None
    if is_choice:
        positions = sorted(range(len(levels)), key=lambda k: repr(label(levels[k])))
        levels = [levels[k] for k in positions]
    ends = np.zeros(1), np.array([len(levels) - 1.0])
    variable = Variable(name, *ends, np.full(1, np.nan), (), True, False, None, levels, positions)
    if given.start is not None:
        if (index := variable.index_of(given.start)) is None:
            raise ValueError(
                f"The start {given.start!r:.99} of {name!r} is none of its levels, {levels!r:.99}."
            )
        variable.start[0] = index
    return variable


def _read_numbers(name: str, given: Real | Integer) -> Variable:
    parts = {"lower": -np.inf, "upper": np.inf, "start": np.nan}
    arrays = [
        as_floats(f"The {key} of {name!r}", missing if value is None else value)
        for (key, missing), value in zip(parts.items(), (given.lower, given.upper, given.start))
    ]
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays))
    except ValueError:
        shapes = ", ".join(f"{key} {array.shape}" for key, array in zip(parts, arrays))
        raise ValueError(f"The shapes of {name!r} do not fit together: {shapes}.") from None
    lower, upper, start = (np.broadcast_to(array, shape).flatten() for array in arrays)
    step = given.step if isinstance(given, Real) else None
    check_positive(f"The step of {name!r}", step)
    if given.log not in (None, True, False):
        raise TypeError(f"The log of {name!r} must be True, False or None, not {given.log!r}.")
    if not lower.size:
        raise ValueError(f"The variable {name!r} is an empty array.")
    _refuse(name, ~(lower <= upper), "has the lower bound {} and the upper bound {}", lower, upper)
    if given.start is None:
        _refuse(name, ~np.isfinite([lower, upper]).all(axis=0), "needs a start, or both bounds")
    else:
        _refuse(name, ~np.isfinite(start), "has the start {}, which must be finite", start)
        is_outside = (start < lower) | (start > upper)
        _refuse(name, is_outside, "starts at {}, outside its bounds {} and {}", start, lower, upper)
    if given.log:
        lower, upper = _one_sided(
            name, lower, upper, start, 1 if isinstance(given, Integer) else step
        )
    if is_integer := isinstance(given, Integer):
        _refuse(name, start % 1 > 0, "is an integer, but has the start {}", start)
        _refuse(name, np.ceil(lower) > np.floor(upper), "has no whole number between its bounds")
        lower, upper = np.ceil(lower) + 0.0, np.floor(upper) + 0.0
    log, step = None if given.log is None else bool(given.log), step and float(step)
    variable = Variable(name, lower, upper, start, shape, is_integer, log, step)
    if step:
        _put_on_steps(variable, step)
    return variable


def _one_sided(
    name: str, lower: Array, upper: Array, start: Array, step: float | None
) -> tuple[Array, Array]:
    """The bounds of a variable whose logarithm is searched: a missing one stops short of 0."""
    ends = np.array([lower, upper, start])
    signs = np.where(np.isfinite(ends), np.sign(ends), np.nan)
    is_positive, is_negative = np.nanmin(signs, axis=0) > 0, np.nanmax(signs, axis=0) < 0
    cause = "has log=True, but its range reaches or passes through 0, where there is no logarithm"
    _refuse(name, ~(is_positive | is_negative), cause)
    lower = np.where(is_positive & (lower < 0), step or 0.0, lower)
    return lower, np.where(is_negative & (upper > 0), -(step or 0.0), upper)


def _put_on_steps(variable: Variable, step: float) -> None:
    """Lower each upper bound to a value that the variable takes, and check each start."""
    for k, anchor in enumerate(variable.anchor.tolist()):
        upper, start = variable.upper.item(k), variable.start.item(k)
        top = on_step(upper, anchor, step)
        is_above = top - upper > WRITTEN * step
        variable.upper[k] = on_step(top - step, anchor, step) if is_above else min(top, upper)
        variable.start[k] = nearest = on_step(start, anchor, step)
        if abs(nearest - start) > WRITTEN * max(step, abs(start)):
            raise ValueError(
                f"The variable {variable.name!r} starts at {start}, which is not {anchor:g} plus a "
                f"multiple of its step {step:g}. The nearest such value is {nearest}."
            )


def _refuse(name: str, is_wrong: Any, cause: str, *values: Array) -> None:
    for k in np.flatnonzero(is_wrong):
        entry = f" (entry {k})" if np.size(is_wrong) > 1 else ""
        raise ValueError(f"The variable {name!r}{entry} {cause.format(*(v[k] for v in values))}.")


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _is_same_number(level: Any, value: Any) -> bool:
    try:
        return _is_number(level) and math.isclose(level, float(value), rel_tol=WRITTEN)
    except (TypeError, ValueError):
        return False

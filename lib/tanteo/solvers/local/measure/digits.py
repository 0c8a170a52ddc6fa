"""The precision of values that were printed with few digits, or computed in single precision.

There are three ways to find it, as there are three kinds of evidence: the digits themselves, ties
among values that an offset has left with full digits, and a search for the nearest change.
"""

import math
from collections.abc import Callable
from decimal import Decimal

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Routine

UNIFORM = 12**-0.5  # the standard deviation of rounding to whole numbers
_BISECTIONS = 4  # of the exponent of the distance at which rounded values first change
_FARTHER = 3.7 ** np.arange(1, 7)  # multiples of that distance; whole ones would mimic digits
_FARTHEST = 0.3  # of the scales
_MOST_DIGITS = 12  # a double that has no more was read from text
_LEAST_VALUES = 3  # distinct ones, before their few digits count as evidence


def quantum_of_digits(rows: Array, row: Array) -> Array:
    """The spacing of each function's values near `row`, as `rows` show it; 0 at full precision."""
    return np.array([_spacing(values, value) for values, value in zip(rows.T, row)])


def least_jump(values: Array) -> float:
    """From the first value to another; 0 if all are equal."""
    jumps = abs(values - values[0])
    return float(jumps[jumps > 0].min()) if jumps.any() else 0.0


def rounding_noise(values: Array) -> float:
    """The deviation that rounding to few digits adds to the first value, if ties show any."""
    return UNIFORM * least_jump(values) if np.count_nonzero(values == values[0]) > 1 else 0.0


def quantum_by_search(
    change_at: Callable[[float], Routine[Array]], terms: int, unchanged: float
) -> Routine[Array]:
    """The unit of each term's last digit, from its change at about the least distance that has one.

    `change_at` gives the size of each change at a distance in scales; at `unchanged` there is none.
    The first terms to change are often those with the finest digits, so the distance then grows
    until most have changed.
    """
    first, changed = np.zeros(terms), 1.0
    for _ in range(_BISECTIONS):
        distance = math.sqrt(unchanged * changed)
        change = yield from change_at(distance)
        if change.any():
            changed, first = distance, change if np.isfinite(change).all() else first
        else:
            unchanged = distance
    jumps, units = first, np.zeros(terms)
    for distance in changed * _FARTHER:
        if distance > _FARTHEST or not first.any() or np.count_nonzero(units) >= 0.75 * terms:
            break
        change = yield from change_at(distance)
        if not np.isfinite(change).all():
            break
        units = np.where(units > 0, units, _common_unit(jumps, change))
        jumps = np.where(jumps > 0, jumps, change)
    if not units.any():
        return np.full(terms, first.sum() / max(np.count_nonzero(first), 1))
    return np.where(units > 0, units, units[units > 0].mean())


def _common_unit(jumps: Array, changes: Array) -> Array:
    """A unit of which both are whole multiples; else 0, as for a term that starts at a kink."""
    units = np.zeros(jumps.size)
    for parts in (3, 2, 1):
        counts = np.divide(parts * changes, jumps, out=0 * jumps, where=jumps > 0)
        units = np.where(
            (counts > 0.5) & (abs(counts - counts.round()) < 0.01), jumps / parts, units
        )
    return units


def _spacing(values: Array, near: float) -> float:
    values = np.unique(values[np.isfinite(values) & (values != 0)])
    if values.size < _LEAST_VALUES:
        return 0.0
    decimals = [Decimal(repr(value)).normalize() for value in values.tolist()]
    digits = max(len(decimal.as_tuple().digits) for decimal in decimals)
    if digits <= _MOST_DIGITS:  # a fixed number of either places or significant digits
        place = min(int(decimal.as_tuple().exponent) for decimal in decimals)
        return 10.0 ** max(place, Decimal(near).adjusted() - digits + 1 if near else place)
    with np.errstate(over="ignore"):
        is_single = np.all(values.astype(np.float32) == values)
    return float(np.finfo(np.float32).eps) * abs(near) if is_single else 0.0

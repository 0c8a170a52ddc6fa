"""The precision of values that were printed with few digits, or computed in single precision."""

from decimal import Decimal

import numpy as np

from tanteo.core.arrays import Array

_MOST_DIGITS = 12  # a double that has no more was read from text
_LEAST_VALUES = 3  # distinct ones, before their few digits count as evidence


def quantum(rows: Array, row: Array) -> Array:
    """The spacing of each function's values near `row`, as `rows` show it; 0 at full precision."""
    return np.array([_spacing(values, value) for values, value in zip(rows.T, row)])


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

"""Noticing a point that is feasible only because a constraint's values are tiny.

Beside values of size 1e-8, an absolute tolerance of 1e-8 admits every point.
"""

import numpy as np

from tanteo.core.arrays import Array, Mask
from tanteo.core.method import ConstrainedOptions

ADVICE = "Lower feasibility_tol or equality_tol, or scale the constraint up."
_FAR = 1e-3  # of a constraint's largest value: a point with more violation is clearly outside
_ROUNDING = 1e-5  # of the tolerance: anything less may be the rounding error of ordinary values
_ROUNDING_BITS = 12  # so may a tiny value with no more binary digits


def without_rounding(c: Array) -> Array:
    """0 for what is left when equal numbers cancel: a very small value with few binary digits."""
    has_few_digits = np.ldexp(np.frexp(c)[0], _ROUNDING_BITS) % 1 == 0
    return np.where(has_few_digits & (abs(c) < ConstrainedOptions.feasibility_tol), 0.0, c)


class ConstraintRanges:
    """The least and the largest value of each constraint, at the points that did not fail."""

    def __init__(self, tolerances: ConstrainedOptions) -> None:
        self._tolerances = tolerances
        self._low: Array | float = np.inf
        self._high: Array | float = -np.inf

    def see(self, c: Array) -> None:
        """Take in a row for each of some points."""
        if c.size:
            self._low = np.minimum(self._low, c.min(axis=0))
            self._high = np.maximum(self._high, c.max(axis=0))

    def is_far_outside(self, c: Array, equality: Mask, if_it_varies: bool) -> bool:
        """Whether the point with the values `c` violates a constraint by much of its size.

        A tolerance that was raised above the default is meant as it is. `if_it_varies` passes over
        a constraint that has had one value throughout, since that says nothing of its size.
        """
        allowed = self._tolerances.allowed(equality)
        least = np.maximum(_FAR * np.maximum(self._high, -self._low), _ROUNDING * allowed)
        is_far = without_rounding(np.where(equality, abs(c), c)) > least
        if if_it_varies:
            is_far &= self._high > self._low + _ROUNDING * allowed
        return bool((is_far & (allowed <= ConstrainedOptions.feasibility_tol)).any())

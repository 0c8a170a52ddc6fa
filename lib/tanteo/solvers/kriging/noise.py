"""Noticing noise.

Far from a minimum, noise and a poor model look alike. A point next to the centre tells them apart:
there a model's error vanishes, and noise does not.
"""

import math

import numpy as np

from tanteo.core.arrays import Array

NEARNESS = 1e-5  # of the test point, as a share of the step that just missed
MISSES = 5.0  # steps that must miss, net of successes, before a test is worth an evaluation
_ROUNDING = 1e-10  # relative; noise below this does no harm before the run converges


class NoiseWatch:
    def __init__(self) -> None:
        self.heard = False
        self.idle = 0  # evaluations since the merit last fell by more than the noise
        self._misses, self._tests, self._record = 0.0, 0, math.inf

    def count(self, missed: bool) -> bool:
        """Note how a step went, and say whether it is time for a test."""
        self._misses = self._misses + 1 if missed else max(self._misses - 0.5, 0.0)
        if self.heard or self._misses < MISSES + 2 * self._tests:
            return False
        self._misses, self._tests = 0.0, self._tests + 1
        return True

    def track(self, merit: float, noise: float) -> None:
        if merit < self._record - noise / 2:
            self._record, self.idle = merit, 0


def is_audible(values: Array, errors: Array) -> bool:
    return bool(np.any(errors > _ROUNDING * abs(values)))


def noise_levels(values: Array, near: Array, expected: Array, errors: Array) -> Array:
    """Each function's noise, or 0, from its values at the centre and `near` it.

    `expected` is the change between the two, and `errors` are those over the whole step. A value
    that did not change at all was rounded, as by a program that prints few digits.
    """
    surprises = abs(near - values - expected)
    rounded = (near == values) & (abs(expected) > 1e-12 * abs(values))
    loud = surprises > np.maximum(1e-2 * np.maximum(errors, abs(expected)), _ROUNDING * abs(values))
    return np.where(rounded | loud, np.maximum(surprises, 0.2 * errors), 0.0)

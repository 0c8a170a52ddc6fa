"""Detecting noise.

Far from a minimum, noise and a poor model look alike. A point next to the centre tells them apart:
there a model's error vanishes, and noise does not.
"""

import math

import numpy as np

from tanteo.core.arrays import Array
from tanteo.solvers.kriging.tuning import TUNING

_ROUNDING = 1e-10  # relative; noise below this does no harm before the run converges


class NoiseDetector:
    """Decides when to test for noise and, once there is some, counts evaluations without gain."""

    def __init__(self) -> None:
        self.detected = False
        self.since_progress = 0  # evaluations since the merit last fell by more than the noise
        self._poor_steps, self._tests, self._least_merit = 0.0, 0, math.inf

    def count_step(self, is_poor: bool) -> bool:
        """Note how a step went, and say whether a test is due. Each test delays the next."""
        self._poor_steps = self._poor_steps + 1 if is_poor else max(self._poor_steps - 0.5, 0.0)
        if self.detected or self._poor_steps < TUNING.poor_steps_to_test + 2 * self._tests:
            return False
        self._poor_steps, self._tests = 0.0, self._tests + 1
        return True

    def track(self, merit: float, noise: float) -> None:
        if merit < self._least_merit - noise / 2:
            self._least_merit, self.since_progress = merit, 0


def exceeds_rounding(values: Array, errors: Array) -> bool:
    return bool(np.any(errors > _ROUNDING * abs(values)))


def noise_levels(values: Array, near: Array, expected: Array, errors: Array) -> Array:
    """Each function's noise, or 0, from its values at the centre and `near` it.

    `expected` is the change between the two, and `errors` are the models' over the whole step. A
    value that did not change at all was rounded, as by a program that prints few digits.
    """
    surprises = abs(near - values - expected)
    rounded = (near == values) & (abs(expected) > 1e-12 * abs(values))
    explained = TUNING.test_surprise * np.maximum(errors, abs(expected))
    noisy = surprises > np.maximum(explained, _ROUNDING * abs(values))
    return np.where(rounded | noisy, np.maximum(surprises, 0.2 * errors), 0.0)

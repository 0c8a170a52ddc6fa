"""Detecting noise.

Far from a minimum, noise and a poor model look alike. Points very near each other tell them apart:
between those a model's error vanishes, and noise does not. They are taken beside a trial point and
not beside the centre, since kinks, jumps and the edges of plateaus attract the centre.
"""

import math

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Routine
from tanteo.solvers.common.rows import evaluate_rows
from tanteo.solvers.local.kriging.sample import Sample
from tanteo.solvers.local.kriging.tuning import TUNING
from tanteo.solvers.local.measure.digits import UNIFORM, least_jump
from tanteo.solvers.local.measure.noise import estimate_noise

_SPACINGS = (1.0, 1.02, 1.04)  # of the test points, in test distances


class NoiseDetector:
    """Decides when to test for noise and, once there is some, counts evaluations without gain."""

    def __init__(self, n: int) -> None:
        self.detected = False
        self.patience = TUNING.noisy_patience * (n + TUNING.patience_offset)
        self.has_settled = False  # whether that many evaluations have brought no progress
        self._merits: list[float] = []  # since the last progress
        self.since_progress = 0  # evaluations since the merit last fell by more than the noise
        self._poor_steps, self._tests, self._least_merit = 0.0, 0, math.inf

    def count_step(self, ratio: float, radius: float, is_tie: bool) -> bool:
        """Note how a step went, and say whether a test is due. Each test delays the next.

        A tie, where no value changed at all, counts as several poor steps. So does,
        before the first test, a small error in a region so small that a model should have none.
        """
        is_odd = radius < TUNING.exact_radius and abs(ratio - 1) > TUNING.test_surprise
        weight = -0.5 if ratio > TUNING.poor_ratio else 1.0
        if is_tie or (is_odd and not self._tests):
            weight = TUNING.poor_steps_to_test
        self._poor_steps = max(self._poor_steps + weight, 0.0)
        if self._poor_steps < TUNING.poor_steps_to_test + 2 * self._tests:
            return False
        self._poor_steps, self._tests = 0.0, self._tests + 1
        return True

    def track(self, merit: float, noise: float) -> None:
        """Note the smoothed merit at the centre. Progress is a clear fall, or a steady one."""
        self._merits.append(merit)
        # An estimate made under more noise may have been too low by that much.
        if merit + noise < self._least_merit - noise / 2:
            self._least_merit, self.since_progress, self._merits = merit + noise, 0, []
        elif self.since_progress > self.patience:
            third = len(self._merits) // 3 + 1
            middle, last = self._merits[-2 * third : -third], self._merits[-third:]
            if middle and np.mean(last) < np.mean(middle) - TUNING.steady_fall * noise:
                self.since_progress, self._merits = self.patience // 2, last
            else:
                self.has_settled = True


def measure_noise(sample: Sample, centre: Array, least: Array) -> Routine[Array]:
    """Each function's noise beside the sample's newest point; 0 where it is below `least`.

    One evaluation clears an exact function. A value that moves by more is either noisy or steep,
    and the second difference of three points decides.
    A value that does not move at all may have been printed with few digits.
    """
    x, row = sample.points[0], sample.values[0]
    points = x + TUNING.test_distance * np.array(_SPACINGS)[:, None] * (centre - x)
    levels, rows = np.zeros(row.size), (yield from evaluate_rows(points[:1]))
    if rows[0, 0] == np.inf or (points[0] == x).all():
        return levels
    if np.any(is_constant := (rows[0] == row) & (least < np.inf)):
        for j in np.flatnonzero(is_constant)[:2]:
            levels[j] = yield from _rounding_to_digits(sample, j)
    if np.any(abs(rows[0] - row) > least):
        rows = np.vstack([rows, (yield from evaluate_rows(points[1:]))])
        second = math.sqrt(6) * estimate_noise(_SPACINGS, rows).deviation
        is_rough = (second > least) & (rows[:, 0] < np.inf).all()
        levels = np.where(is_rough, np.vstack([row, rows]).std(axis=0, ddof=1), levels)
        if is_rough.any():
            sample.add(points, rows)
    return np.where(levels > least, levels, 0.0)


def _rounding_to_digits(sample: Sample, j: int) -> Routine[float]:
    """Function j is flat at the newest point. It is rounded if it is flat at another level too."""
    values = sample.values[:, j]
    others = np.flatnonzero(values != values[0])
    if not others.size:
        return 0.0
    x = sample.points[others[0]]
    near = yield from evaluate_rows((x + TUNING.test_distance * (sample.points[0] - x))[None])
    is_flat = near[0, 0] < np.inf and near[0, j] == values[others[0]]
    return UNIFORM * least_jump(values) if is_flat else 0.0

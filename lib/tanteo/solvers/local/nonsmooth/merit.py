"""The exact penalty function by which points are ranked."""

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.constraints import Constraints
from tanteo.solvers.local.nonsmooth.precision import Precision
from tanteo.solvers.local.nonsmooth.tuning import TUNING


class Penalty:
    """The merit f + weights @ violations, and the multipliers that the weights stay above."""

    def __init__(self, constraints: Constraints, precision: Precision) -> None:
        self._constraints, self.noises = constraints, precision.noise
        variation = precision.variation
        # The multiplier that each constraint would have if it alone balanced the objective.
        self.typical = variation[0] / np.where(variation[1:] > 0, variation[1:], np.inf)
        self.multipliers = np.zeros(self.typical.size)
        self.weights = TUNING.least_weight * self.typical

    @property
    def lagrangian(self) -> Array:
        """The Lagrangian is this vector times a row."""
        return np.r_[1.0, self.multipliers]

    @property
    def noise(self) -> float:
        return float(abs(self.lagrangian) @ self.noises)

    def __call__(self, row: Array) -> float:
        return float(row[0] + self.of_constraints(row[1:]) if row[0] < np.inf else np.inf)

    def of_constraints(self, values: Array) -> float:
        return float(self.weights @ self._constraints.violations(values))

    def follow(self, multipliers: Array) -> None:
        """Powell's rule (1978): a weight rises at once to what is needed, and falls by halves."""
        least = TUNING.least_weight * self.typical
        needed = np.maximum(TUNING.weight_per_multiplier * abs(multipliers), least)
        self.multipliers = multipliers
        self.weights = np.maximum(needed, (self.weights + needed) / 2)

"""The models of all functions of one search, kept in step with its sample and its region."""

import math

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Routine
from tanteo.core.task import Task
from tanteo.solvers.local.kriging.ellipsoid import Ellipsoid
from tanteo.solvers.local.kriging.features import Design
from tanteo.solvers.local.kriging.geometry import GradientCovariance
from tanteo.solvers.local.kriging.model import Kriging
from tanteo.solvers.local.kriging.sample import Sample
from tanteo.solvers.local.kriging.sr1 import GivenDerivatives, SR1Model
from tanteo.solvers.local.kriging.surrogates import Model, Surrogates
from tanteo.solvers.local.kriging.tuning import TUNING
from tanteo.solvers.local.measure.digits import rounding_noise
from tanteo.solvers.local.options import LocalOptions


class Models:
    """A function whose gradient is given has an `sr1` model. The others are `kriged`."""

    def __init__(
        self, task: Task, options: LocalOptions, functions: int, derivatives: bool
    ) -> None:
        self.uses_derivatives = derivatives
        self.derivatives = GivenDerivatives(task, derivatives)
        self.sr1 = {j: SR1Model(task.n) for j in self.derivatives.functions}
        self.kriged = {
            j: Kriging(task.n, options.degree) for j in range(functions) if j not in self.sr1
        }
        self._all: list[Model] = [self.sr1.get(j) or self.kriged[j] for j in range(functions)]
        self._learns, self._fits, self._radius = options.learn, 0, 0.0

    def fit(self, design: Design, sample: Sample, region: Ellipsoid) -> Routine[Surrogates]:
        count, n = design.steps.shape
        growth, self._radius = region.radius / (self._radius or region.radius), region.radius
        for model in self._all:
            model.hessian *= growth * growth
        self._fits += 1
        period = min(1 + count // TUNING.points_per_skip, TUNING.longest_period)
        least_change = sample.window < (n + 1) * (n + 2) // 2  # too few for a full quadratic
        for j, kriging in self.kriged.items():
            values = sample.values[:count, j].copy()
            smoothed = sample.smoothed[:count, j].copy() if kriging.noise else None
            # Under noise a fit follows a whole round of points, so each one learns.
            learn = self._learns and (self._fits % period == 0 or kriging.noise > 0)
            kriging.fit(design, values, growth, least_change, learn, smoothed)
            sample.smoothed[:count, j] = kriging.smoothed
            if kriging.noise:  # on one stair of rounded values, the fit sees none
                kriging.raise_noise(rounding_noise(sample.values[:, j]))
        if self.sr1:
            gradients = yield from self.derivatives.at(sample.points[0], region)
            for (j, sr1), gradient in zip(self.sr1.items(), gradients):
                sr1.value, sr1.gradient = sample.values[0, j], gradient
                sr1.ridge_terms = np.zeros((2, len(design.ridges)))
        return Surrogates(self._all, design.ridges)

    def update_hessians(self, point: Array, step: Array, region: Ellipsoid) -> Routine[bool]:
        """Update the SR1 models from their gradients at a trial point, if those are finite."""
        gradients = yield from self.derivatives.at(point, region)
        if not np.isfinite(gradients).all():
            return False
        for sr1, gradient in zip(self.sr1.values(), gradients):
            sr1.update(step, gradient - sr1.gradient)
        return True

    def reshape(self, change: Array) -> None:
        """The region changed its shape, so that old steps are `change` times the new ones."""
        for model in self._all:
            model.gradient = model.gradient @ change
            model.hessian = change.T @ model.hessian @ change

    def noise(self, weights: Array) -> float:
        """The standard deviation of the noise in a weighted sum of the functions."""
        return math.hypot(*(weights[j] * model.noise for j, model in self.kriged.items()))

    def gradient_errors(self) -> Array:
        """The root mean square error of each function's gradient."""
        errors = np.zeros(len(self._all))
        for j, model in self.kriged.items():
            errors[j] = model.amplitude * np.linalg.norm(model.gradient_factor)
        return errors

    def gradient_covariance(self, weights: Array, count: int) -> GradientCovariance:
        return GradientCovariance(list(self.kriged.values()), weights[list(self.kriged)], count)

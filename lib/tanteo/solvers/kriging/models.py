"""The models of all functions of one search, kept in step with its sample and its region."""

import math

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Routine
from tanteo.core.task import Task
from tanteo.solvers.kriging.ellipsoid import Ellipsoid
from tanteo.solvers.kriging.features import Design
from tanteo.solvers.kriging.geometry import Uncertainty
from tanteo.solvers.kriging.model import Kriging
from tanteo.solvers.kriging.options import LocalOptions
from tanteo.solvers.kriging.sample import Sample
from tanteo.solvers.kriging.sr1 import Known, Slopes
from tanteo.solvers.kriging.surrogates import Model, Surrogates


class Models:
    """Function 0 is the objective. Each is `known` by its derivatives, or `learnt` from values."""

    def __init__(
        self, task: Task, options: LocalOptions, functions: int, derivatives: bool
    ) -> None:
        self.slopes = Slopes(task, derivatives)
        self.known = {j: Known(task.n) for j in self.slopes.functions}
        self.learnt = {
            j: Kriging(task.n, options.degree) for j in range(functions) if j not in self.known
        }
        self._all: list[Model] = [self.known.get(j) or self.learnt[j] for j in range(functions)]
        self._alone = np.eye(functions)  # weights that pick out one function
        self._learns, self._fits, self._radius = options.learn, 0, 0.0

    def fit(self, design: Design, sample: Sample, region: Ellipsoid) -> Routine[Surrogates]:
        count, n = design.steps.shape
        growth, self._radius = region.radius / (self._radius or region.radius), region.radius
        for model in self._all:
            model.hessian *= growth * growth
        self._fits += 1
        learn = self._learns and self._fits % min(1 + count // 33, 3) == 0  # it is costly
        memory = sample.window < (n + 1) * (n + 2) // 2
        for j, kriging in self.learnt.items():
            kriging.fit(design, sample.values[:count, j].copy(), growth, memory, learn)
            sample.smoothed[:count, j] = kriging.smoothed
        if self.known:
            slopes = yield from self.slopes.at(sample.points[0], region)
            for (j, known), slope in zip(self.known.items(), slopes):
                known.value, known.gradient = sample.values[0, j], slope
                known.ridge_terms = np.zeros((2, len(design.ridges)))
        return Surrogates(self._all, design.ridges)

    def learn_curvature(self, point: Array, step: Array, region: Ellipsoid) -> Routine[bool]:
        """Update the known functions from their gradients at a trial point, if those are finite."""
        slopes = yield from self.slopes.at(point, region)
        if not np.isfinite(slopes).all():
            return False
        for known, slope in zip(self.known.values(), slopes):
            known.learn(step, slope - known.gradient)
        return True

    def move(self, surrogates: Surrogates, step: Array) -> None:
        """The centre is about to move: remember the Hessians there."""
        for j, model in self.learnt.items():
            model.hessian = surrogates.hessian(step, self._alone[j])

    def reshape(self, change: Array) -> None:
        """The region changed its shape, so that old steps are `change` times the new ones."""
        for model in self._all:
            model.hessian = change.T @ model.hessian @ change

    def noise(self, weights: Array) -> float:
        """The standard deviation of the noise in a weighted sum of the functions."""
        return math.hypot(*(weights[j] * model.noise for j, model in self.learnt.items()))

    def gradient_errors(self) -> Array:
        """The root mean square error of each function's gradient."""
        errors = np.zeros(len(self._all))
        for j, model in self.learnt.items():
            errors[j] = model.size * np.linalg.norm(model.spread)
        return errors

    def uncertainty(self, weights: Array, count: int) -> Uncertainty:
        return Uncertainty(list(self.learnt.values()), weights[list(self.learnt)], count)

"""What the search knows: its centre, its sample, the trust region and the errors of the values."""

import collections
import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.task import Task
from tanteo.solvers.terms import model as models
from tanteo.solvers.terms.hinge_qp import Hinges
from tanteo.solvers.terms.model import Model
from tanteo.solvers.terms.noise import Noise
from tanteo.solvers.terms.outer import norm
from tanteo.solvers.terms.sample import Point, Yardstick
from tanteo.solvers.terms.step import Merit
from tanteo.solvers.terms.tuning import TUNING


@dataclass
class Region:
    """The trust region: the points centre + reach * step with |step| <= 1."""

    scale: Array
    radius: float
    measured: Array  # the scales when they were last measured

    @property
    def reach(self) -> Array:
        return self.radius * self.scale


class Fit(NamedTuple):
    """The models by the step in the trust region, and the units of their functions."""

    model: Model
    yardstick: Yardstick
    noise: float  # see `models.fit`


@dataclass
class State:
    task: Task
    merit: Merit
    centre: Point
    region: Region
    noise: Noise
    yardstick: Yardstick
    sample: list[Point] = field(default_factory=list)  # without the centre
    failed: collections.deque[Array] = field(default_factory=collections.deque)
    curvature: float = 1.0  # the effect of the quadratic terms over one scale
    uses_jac: bool = False
    exact: Array | None = None  # the user's derivatives at the centre, NaN where there are none

    @property
    def errors(self) -> Array:
        return self.noise.at(self.centre.row)

    @property
    def is_noisy(self) -> bool:
        return self.yardstick.effect(self.errors) > TUNING.least_noise

    @property
    def merit_error(self) -> float:
        return self.merit.error(self.centre.row, self.errors)

    def gain(self, point: Point) -> float:
        """How much less than the centre's is the merit of a point."""
        if point.has_failed:
            return -math.inf
        return self.merit.gain(self.centre.row, point.row - self.centre.row)

    def improves(self, point: Point) -> bool:
        """Whether a point is better than the centre beyond doubt, whatever the penalties are."""
        (r, c), (new_r, new_c) = map(self.merit.split, (self.centre.row, point.row))
        violations = self.merit.violations
        is_lower = -self.merit.outer.change(r, new_r - r) > 4 * self.merit_error
        return is_lower and bool((violations(new_c) <= violations(c)).all())

    def add(self, point: Point) -> None:
        if point.has_failed:
            self.failed.append(point.x)
        elif not np.array_equal(point.x, self.centre.x):
            self.sample.append(point)

    def move_to(self, point: Point) -> None:
        old, self.centre, self.exact = self.centre, point, None
        self.sample = [p for p in self.sample if not np.array_equal(p.x, point.x)]
        self.add(old)

    def steps_to(self, points: list[Array]) -> Array:
        return (np.reshape(points, (-1, self.task.n)) - self.centre.x) / self.region.reach

    def point_at(self, step: Array) -> Array:
        """Exactly on a bound if it is within the subproblem's accuracy of it."""
        task, reach = self.task, self.region.reach
        x = self.centre.x + reach * step
        slack = 1e-8 * np.minimum(reach * np.linalg.norm(step, axis=-1, keepdims=True), task.upper - task.lower)
        x = np.where(x <= task.lower + slack, task.lower, x)
        return np.where(x >= task.upper - slack, task.upper, x)

    def bounds_on_step(self) -> Hinges:
        task, x, eye = self.task, self.centre.x, np.eye(self.task.n)
        offsets = (np.array([x - task.upper, task.lower - x]) / self.region.reach).ravel()
        near = offsets > -1.5
        return Hinges.of(np.vstack([eye, -eye])[near], offsets[near], 0.0, math.inf)

    def fit(self, rotate: bool = True) -> Fit:
        """Model every function on the nearest points, and forget the others."""
        steps = self.steps_to([point.x for point in self.sample])
        most = models.window(self.task.n) * (2 if self.is_noisy else 1)
        nearest = np.sort(np.linalg.norm(steps, axis=1).argsort(kind="stable")[:most])
        self.sample = [self.sample[k] for k in nearest]
        row, radius, sizes = self.centre.row, self.region.radius, self.yardstick.sizes
        differences = np.array([point.row for point in self.sample]) - row
        terms = self.merit.split(row)[0].size
        if self.exact is not None:  # to be rotated with the rest
            differences = np.vstack([differences, self.exact * self.region.reach[:, None]])
        if rotate and self.merit.outer.is_norm_squared and terms > 20 * len(nearest):
            row, differences, few = models.rotated(row, differences, terms)
            sizes = sizes[terms - few :]
        noise = self.yardstick.effect(self.errors) / (self.curvature * radius**2)
        differences, exact = np.split(differences, [len(nearest)])
        model = models.fit(steps[nearest], row, differences, TUNING.kernel_length / radius, noise)
        if self.exact is not None:
            model = model._replace(slopes=np.where(np.isfinite(exact), exact, model.slopes))
        # The estimate of the curvature, with a little weight on the last one.
        variance = model.variance(model.coefficients / sizes) / radius**4
        share = model.samples / (model.samples + 0.1)
        self.curvature = max(math.sqrt(share * variance + (1 - share) * self.curvature**2), 1e-8)
        return Fit(model, Yardstick(sizes), noise)

    def rescale(self, changes: Array) -> None:
        """Move each scale towards the length that has an effect of 1, but not beyond its limit.

        `changes` are the model's over each variable's scale, at the centre.
        """
        region = self.region
        self.yardstick = Yardstick.at(self.merit, self.centre.row, changes)
        effects = np.array([norm(row) for row in changes / self.yardstick.sizes])
        wanted = np.minimum(region.scale / effects, np.maximum(region.measured, abs(self.centre.x)))
        rate = TUNING.rescale_rate
        region.scale = np.clip(wanted, region.scale / rate, region.scale * rate)

"""What the search knows: its centre, its sample, the trust region and the errors of the values."""

import collections
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tanteo.core.arrays import EPS, Array, Mask
from tanteo.core.protocol import Routine
from tanteo.core.task import Task
from tanteo.solvers.common.asynchronous import evaluate_first
from tanteo.solvers.common.rows import Point
from tanteo.solvers.local.terms import model as models
from tanteo.solvers.local.terms.hinge_qp import Hinges
from tanteo.solvers.local.terms.merit import Merit
from tanteo.solvers.local.terms.model import Model
from tanteo.solvers.local.terms.noise import Noise
from tanteo.solvers.local.terms.outer import Outer
from tanteo.solvers.local.terms.sample import OutputScales, as_points, lower_median
from tanteo.solvers.local.terms.tuning import TUNING


@dataclass
class Region:
    """The trust region: the points centre + reach * step with |step| <= 1."""

    scale: Array
    radius: float
    measured: Array  # the scales when they were last measured
    first: Array  # and when they were first measured

    @property
    def reach(self) -> Array:
        return self.radius * self.scale


class Fit(NamedTuple):
    """The models by the step in the trust region."""

    model: Model
    noise: float  # see `models.fit`


class Measurement(NamedTuple):
    """What finite differences found at a point."""

    centre: Point
    slopes: Array  # a row for each variable
    curvatures: Array  # the second differences, likewise
    errors: Array  # relative, of each row; inf if the variable had no effect
    lengths: Array  # of the differences
    linear_range: Array  # the step over which a slope changes by its own size
    has_failed: bool  # whether failures left some variable without a difference
    is_smooth: bool  # False at a kink or a jump, or on a plateau
    # Once directions are measured, |error_factor @ v| is the error of J v for J's unit columns.
    error_factor: Array | None = None
    has_run_off: bool = False  # see `directions.has_run_off`


@dataclass
class Progress:
    """How the steps since the last measurement went."""

    mark: Point  # the centre after the last reduction that stood out from the noise
    idle: int = 0  # trial steps since then
    poor_steps: int = 0  # these three count steps in a row
    tiny_steps: int = 0
    geometry_steps: int = 0
    failures: int = 0
    last_failed: bool = False
    needs_scales: bool = False  # they are to be measured before the next step
    awaits_move: bool = False  # some variable had no effect, and may have one after a step


@dataclass
class State:
    task: Task
    merit: Merit
    centre: Point
    region: Region
    noise: Noise
    output_scales: OutputScales
    progress: Progress
    failed: collections.deque[Array]
    sample: list[Point] = field(default_factory=list)  # without the centre
    best: Point | None = None  # a new point that improves on the centre
    check: Measurement | None = None  # that of the check, until the search leaves it behind
    path: Array | float = 0.0  # the sum of d d' over the unit directions d of the moves
    has_mattered: Mask | bool = False  # for each variable, whether it has ever changed a term
    noise_tests: int = 0
    roughness_tests: int = 0  # that found none
    curvature: float = 1.0  # the effect of the quadratic terms over one scale
    ftol: float = 0.0
    uses_jac: bool = False
    exact: Array | None = None  # the user's derivatives at the centre, NaN where there are none

    @classmethod
    def at(cls, task: Task, centre: Point, region: Region) -> "State":
        assert task.aggregate is not None
        equality, row = task.constraints.equality, centre.row
        merit = Merit(Outer(task.aggregate, task.loss), equality, np.zeros(equality.size))
        return cls(
            task,
            merit,
            centre,
            region,
            Noise(0 * row, row.size - equality.size, 0.0),
            OutputScales.at(merit, row, 0 * row[None]),
            Progress(centre),
            collections.deque(maxlen=4 * task.n + 4),
        )

    @property
    def is_feasible(self) -> bool:
        return self.task.feasibility.holds(self.merit.split(self.centre.row)[1])

    @property
    def errors(self) -> Array:
        return self.noise.at(self.centre.row)

    @property
    def is_noisy(self) -> bool:
        return self.output_scales.effect(self.errors) > TUNING.least_noise

    @property
    def merit_error(self) -> float:
        return self.merit.error(self.centre.row, self.errors)

    def constraints_with_rounding(self, slopes: Array) -> tuple[Array, Array]:
        """Their values at the centre, and how much rounding changes them, given their `slopes`."""
        c = self.merit.split(self.centre.row)[1]
        return c, EPS * (abs(self.centre.x) @ abs(slopes) + abs(c))

    def reduction(self, point: Point) -> float:
        """How much less than the centre's is the merit of a point."""
        if point.failed:
            return -math.inf
        return self.merit.reduction(self.centre.row, point.row - self.centre.row)

    def improves(self, point: Point) -> bool:
        """Whether a point is better than the centre beyond doubt, whatever the penalties are."""
        (r, c), (new_r, new_c) = map(self.merit.split, (self.centre.row, point.row))
        violations = self.merit.violations
        is_lower = -self.merit.outer.change(r, new_r - r) > 4 * self.merit_error
        return is_lower and bool((violations(new_c) <= violations(c)).all())

    def is_outlier(self, point: Point, predicted: float = 0.0) -> bool:
        """Whether its values are so far off, as up an exponential, that they spoil a model."""
        effect = self.output_scales.effect(point.row - self.centre.row)
        return effect > TUNING.outlier * max(predicted, 1.0)

    def is_within_tol(self, move: Array) -> bool:
        """`tol` is a distance, but a share of the scale for a variable whose scale is below 1."""
        tol, first = self.task.tol, self.region.first
        first = np.minimum(first, TUNING.farthest_rung * self.region.measured)
        if tol is None:
            limits = TUNING.default_tol * np.minimum(first, np.maximum(abs(self.centre.x), 1.0))
        else:
            limits = max(tol, 1e-15) * np.minimum(first, 1.0)
        return bool((abs(move) <= limits).all())

    def evaluate(self, xs: Array, needs_all: bool = True) -> Routine[list[Point]]:
        answered = (xs, (yield xs)) if needs_all else (yield from evaluate_first(self.task, xs))
        points = as_points(*answered)
        rivals = points if self.best is None else [self.best, *points]
        self.best = max(filter(self.improves, rivals), key=self.reduction, default=None)
        return points

    def move_to_best(self) -> None:
        best, self.best = self.best, None
        if best is not None and self.improves(best):
            self.move_to(best)

    def add(self, point: Point) -> None:
        if point.failed:
            self.failed.append(point.x)
        elif not np.array_equal(point.x, self.centre.x):
            self.sample.append(point)

    def move_to(self, point: Point) -> None:
        old, self.centre, self.exact = self.centre, point, None
        self.sample = [p for p in self.sample if not np.array_equal(p.x, point.x)]
        self.add(old)
        move = (point.x - old.x) / self.region.first
        self.path = self.path + np.nan_to_num(np.outer(move, move) / (move @ move))

    def steps_to(self, points: Iterable[Array]) -> Array:
        return (np.reshape(list(points), (-1, self.task.n)) - self.centre.x) / self.region.reach

    def point_at(self, step: Array) -> Array:
        """Exactly on a bound if it is within the subproblem's accuracy of it."""
        task, reach = self.task, self.region.reach
        x = self.centre.x + reach * step
        slack = 1e-8 * np.minimum(
            reach * np.linalg.norm(step, axis=-1, keepdims=True), task.upper - task.lower
        )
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
        row, radius = self.centre.row, np.float64(self.region.radius)  # which may overflow quietly
        differences = np.array([point.row for point in self.sample])
        differences -= row  # in place, as there may be many terms
        terms = self.merit.split(row)[0].size
        if self.exact is not None:  # to be rotated with the rest
            differences = np.vstack([differences, self.exact * self.region.reach[:, None]])
        if rotate and self.merit.outer.is_norm_squared and terms > 20 * len(nearest):
            row, differences = models.rotated(row, differences, terms)
        noise = self.output_scales.effect(self.errors) / (self.curvature * radius**2)
        differences, exact = np.split(differences, [len(nearest)])
        model = models.fit(steps[nearest], row, differences, TUNING.kernel_length / radius, noise)
        if self.exact is not None:
            model = model._replace(slopes=np.where(np.isfinite(exact), exact, model.slopes))
        # The estimate of the curvature, with a little weight on the last one.
        variance = (
            model.variance(model.coefficients / self.output_scales.sizes(row.size)) / radius**4
        )
        share = model.samples / (model.samples + 0.1)
        curvature = math.hypot(math.sqrt(share * variance), math.sqrt(1 - share) * self.curvature)
        self.curvature = min(max(curvature, 1e-8), 1e20) if math.isfinite(curvature) else 1.0
        return Fit(model, noise)

    def rescale(self, gradients: Array) -> None:
        """Move each scale towards the length that has an effect of 1, but not beyond its limit.

        `gradients` are the models' at the centre, by the step. Their terms may be rotated.
        """
        region = self.region
        changes = gradients / region.radius
        self.output_scales = OutputScales.at(self.merit, self.centre.row, changes)
        effects = np.array([self.output_scales.effect(row) for row in changes])
        effects /= min(TUNING.spread * lower_median(effects), 1.0) or 1.0
        wanted = np.minimum(region.scale / effects, np.maximum(region.measured, abs(self.centre.x)))
        rate = TUNING.rescale_rate
        region.scale = np.clip(wanted, region.scale / rate, region.scale * rate)

"""The gradient trust region for the default method: it takes bounds, and follows no paper."""

import dataclasses

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Routine, Solver, Stop
from tanteo.core.task import Task
from tanteo.solvers.common.mapped import in_units, powers_of_two
from tanteo.solvers.local.measure.scales import natural_units
from tanteo.solvers.published.gradient.factor import Factoriser
from tanteo.solvers.published.gradient.hessian_source import HessianSource
from tanteo.solvers.published.gradient.iterate import Descent
from tanteo.solvers.published.gradient.numerics import norm
from tanteo.solvers.published.gradient.options import GradientOptions, TrustRegionOptions
from tanteo.solvers.published.gradient.projected_step import projected_step
from tanteo.solvers.published.gradient.ratios import Decision, Region
from tanteo.solvers.published.gradient.subproblem import Model, Step, dogleg_or_steihaug
from tanteo.solvers.published.gradient.trust_region import Parts, iterate

_ACCEPTED_RATIO, _POOR_RATIO, _GOOD_RATIO = 1e-4, 0.1, 0.5  # of actual to predicted reduction
_GROWTH = 4.0  # the radius after a good step, in lengths of that step
_LEAST_PROGRESS = 1e-2  # of the gradient's norm, in a restart
_RELATIVE_TOLERANCE = 1e-7  # of the gradient's change over the distance travelled


def bounded_trust_region(
    task: Task, options: GradientOptions | None = None, units: Array | None = None
) -> Solver:
    """Minimise within the bounds, if there are any, with whichever derivatives the task has.

    In a restart, `units` holds a measured step for each variable; else x0 and the box give sizes.
    """
    sizes = natural_units(task) if units is None else units
    powers = powers_of_two(sizes)
    given = options or GradientOptions()
    return in_units(task, powers, lambda scaled: _solve(scaled, given, powers, units is not None))


def _solve(task: Task, given: GradientOptions, units: Array, is_restart: bool) -> Solver:
    descent = _BoxDescent(task, given, units, is_restart)

    def step(model: Model, radius: float) -> Routine[Step]:
        return projected_step(model, radius, task.lower - descent.x, task.upper - descent.x)

    options = TrustRegionOptions(**dataclasses.asdict(given), radius=descent.length_scale)
    parts = Parts(_interpolating_rule, step if task.has_bounds else dogleg_or_steihaug)
    return descent.run(lambda: iterate(descent, options, parts))


class _BoxDescent(Descent):
    """A given `tol` is in the user's variables; the default has no unit.

    By default the run stops once a Newton step would be negligible beside the distance travelled,
    or its reduction would be lost in rounding. That is only a guess, which the caller must check.
    """

    def __init__(
        self, task: Task, options: GradientOptions, units: Array, is_restart: bool
    ) -> None:
        super().__init__(task, options, HessianSource(task, options.memory, Factoriser()))
        self._relative_tol = options.gtol is None and task.tol is None
        self.tol = 0.0 if self._relative_tol else self.tol
        self._units = 1.0 if self._relative_tol else units
        diagonal = norm(task.upper - task.lower)
        self._is_restart = is_restart
        if is_restart:
            self.length_scale = np.sqrt(task.n)
        elif diagonal < np.inf:  # in a box a long first step is safe, and often the best
            self.length_scale = min(diagonal, 10 * max(1.0, norm(task.x0)))

    def stationarity(self, projected_gradient: Array) -> float:
        return norm(projected_gradient / self._units)

    def start(self) -> Routine[Stop | None]:
        stop = yield from super().start()
        if self._is_restart:  # it is known that there is more to gain, whatever the tolerance
            self.tol = min(self.tol, _LEAST_PROGRESS * self.initial_gradient_norm)
        return stop

    def move(self, x: Array, f: float) -> Routine[bool]:
        if not (self._relative_tol and self.initial_gradient_norm < np.inf):
            return (yield from super().move(x, f))
        old_x, old_gradient = self.x, self.gradient
        has_moved = yield from super().move(x, f)
        if has_moved and (length := norm(x - old_x)):
            curvature = norm(self.gradient - old_gradient) / length
            change = min(curvature * norm(x - self.task.x0), self.initial_gradient_norm)
            self.tol = max(_RELATIVE_TOLERANCE * change, self.gradients.resolution(x, f))
        return has_moved

    def record_step(self, step: Array, predicted_reduction: float, accepted: bool) -> None:
        super().record_step(step, predicted_reduction, accepted)
        if self._relative_tol and self.is_below_rounding(step, predicted_reduction):
            self.tol = self.gradient_norm


def _interpolating_rule(region: Region, radius: float) -> Routine[Decision]:
    """Set the radius from the step's length.

    After a rejection it is the minimiser of the parabola that interpolates f(x), g's and f(x + s),
    kept between 0.1 and 0.5 of the step.
    """
    trial = yield from region.try_radius(radius)
    length, derivative = norm(trial.step.vector), trial.step.derivative
    if trial.ratio < _ACCEPTED_RATIO:
        minimiser = -derivative / (2 * (trial.f - region.descent.f - derivative))
        return Decision(trial, False, length * (min(minimiser, 0.5) if minimiser > 0.1 else 0.1))
    if trial.ratio < _POOR_RATIO:
        return Decision(trial, True, length / 2)
    return Decision(
        trial, True, max(radius, _GROWTH * length) if trial.ratio > _GOOD_RATIO else radius
    )

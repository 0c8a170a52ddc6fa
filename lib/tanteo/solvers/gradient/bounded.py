"""The gradient trust region for the default method: it takes bounds, and follows no paper."""

import dataclasses
from typing import Any

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Routine, Solver
from tanteo.core.task import Task
from tanteo.solvers.gradient.factor import Factoriser
from tanteo.solvers.gradient.hessian_source import Hessians
from tanteo.solvers.gradient.iterate import TOLERANCE, Descent
from tanteo.solvers.gradient.numerics import norm
from tanteo.solvers.gradient.options import GradientOptions, TrustRegionOptions
from tanteo.solvers.gradient.projected_step import face_step
from tanteo.solvers.gradient.ratios import Move, Region
from tanteo.solvers.gradient.scaling import in_units, natural_units
from tanteo.solvers.gradient.subproblem import Model, Step, best_suited
from tanteo.solvers.gradient.trust_region import Parts, iterate

_ACCEPT, _POOR, _GOOD = 1e-4, 0.1, 0.5  # ratios
_GROWTH = 4.0
_RELATIVE_TOLERANCE = 1e-6


def bounded_trust_region(
    task: Task, options: GradientOptions | None = None, units: Array | None = None
) -> Solver:
    """Minimise within the bounds, if there are any, with whichever derivatives the task has.

    `units` holds the variables' typical sizes; by default the box and the start give them.
    """
    sizes = natural_units(task) if units is None else units
    powers = np.ldexp(1.0, np.round(np.log2(sizes)).astype(int))
    given = options or GradientOptions()
    return in_units(task, powers, lambda scaled: _solve(scaled, given, powers))


def _solve(task: Task, given: GradientOptions, units: Array) -> Solver:
    descent = _BoxDescent(task, given, units)

    def step(model: Model, radius: float) -> Routine[Step]:
        return face_step(model, radius, task.lower - descent.x, task.upper - descent.x)

    options = TrustRegionOptions(**dataclasses.asdict(given), radius=descent.reach)
    parts = Parts(_interpolating_rule, step if task.has_bounds else best_suited)
    return descent.run(lambda: iterate(descent, options, parts))


class _BoxDescent(Descent):
    """A `tol` is in the user's units. Without one, the test follows the objective's scale."""

    def __init__(self, task: Task, options: GradientOptions, units: Array) -> None:
        super().__init__(task, options, Hessians(task, options.memory, Factoriser()))
        self._own_tolerance = options.gtol is None and task.tol is None
        self._units = 1.0 if self._own_tolerance else units
        diagonal = norm(task.upper - task.lower)
        if diagonal < np.inf:  # a box makes a bold first step safe, and often its best
            self.reach = min(diagonal, 10 * max(1.0, norm(task.x0)))

    def measure(self, gradient: Array) -> float:
        return norm(gradient / self._units)

    def begin(self) -> Routine[Any]:
        stop = yield from super().begin()
        if self._own_tolerance and stop is None:
            visible = self.gradients.resolution(self.x, self.f)
            self.tol = min(TOLERANCE, max(TOLERANCE * self.first_steepness, visible))
        return stop

    def watch(self, step: Array, predicted: float, accepted: bool) -> None:
        super().watch(step, predicted, accepted)
        if self._own_tolerance and self.is_lost(step, predicted):
            self.tol = max(TOLERANCE, _RELATIVE_TOLERANCE * self.first_steepness)


def _interpolating_rule(region: Region, radius: float) -> Routine[Move]:
    """The radius follows the step; after a failure, to the least of a parabola along it."""
    trial = yield from region.attempt(radius)
    length, slope = norm(trial.step.vector), trial.step.slope
    if trial.ratio < _ACCEPT:
        share = -slope / (2 * (trial.f - region.descent.f - slope))
        return Move(trial, False, length * (min(share, 0.5) if share > 0.1 else 0.1))
    if trial.ratio < _POOR:
        return Move(trial, True, length / 2)
    return Move(trial, True, max(radius, _GROWTH * length) if trial.ratio > _GOOD else radius)

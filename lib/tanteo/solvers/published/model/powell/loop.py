"""NEWUOA and BOBYQA: one trust-region loop, with the differences between them in `rules`.

A quadratic Q interpolates f at npt points, and the best of them is the centre of the trust region.
An iteration minimises Q within the radius delta, evaluates f there, and puts the new point in place
of an old one. If the step is short or reduces f too little, a geometry step replaces a far point.
If no point is far and delta is at its lower limit rho, then rho is reduced, down to rhoend.

"Step k" refers to Section 3 of Arouxét, Echebest and Pilotta (2011). `yield points` asks the driver
for the values at those points, and a failed evaluation comes back as inf.
"""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.method import Method
from tanteo.core.protocol import UNBOUNDED_STEPS, Iteration, Routine, Solver, Status, Stop
from tanteo.core.task import Task
from tanteo.jit.cache import lean_kernel
from tanteo.solvers.common.hidden_constraints import HiddenConstraints, step_on_plane
from tanteo.solvers.common.linalg import dot, scratch
from tanteo.solvers.common.truncated_cg import ball_step
from tanteo.solvers.published.model.errors import CannotModel
from tanteo.solvers.published.model.interpolation.model import InterpolationModel
from tanteo.solvers.published.model.options import PowellOptions
from tanteo.solvers.published.model.powell.objective_model import ObjectiveModel
from tanteo.solvers.published.model.powell.rules import (
    BobyqaRules,
    NewuoaRules,
    has_inflated_gradient,
    point_to_drop,
    reduced_rho,
)

# Fills the step for a model and a radius; returns its `step_length` and the least curvature.
Subproblem: TypeAlias = Callable[[InterpolationModel, float, Array], tuple[float, float]]

_MAX_RADIUS = 1e40  # times rhobeg; beyond this, fourth powers of distances near overflow
_SHORT_STEP = 0.5  # times rho; a shorter step is not evaluated
_POOR_RATIO, _GOOD_RATIO = 0.1, 0.7  # of the actual to the predicted reduction
_MIN_RETRY = 0.1  # times rho; the shortest step that is tried after a failed evaluation
_SNAP_TO_RHO = 1.5  # times rho; a radius up to this becomes rho
_RECENT_ERRORS = 3  # evaluations on which the model's accuracy is judged
_BAD_MODELS = 3  # in a row, after which the Hessian is reset


def newuoa(task: Task, options: PowellOptions) -> Solver:
    return PowellLoop(task, options, NewuoaRules(), in_ball).run()


def bobyqa(task: Task, options: PowellOptions) -> Solver:
    return PowellLoop(task, options, BobyqaRules(), in_ball).run()


class PowellLoop:
    """The state of a run. The radius `delta` never falls below `rho`, which never grows."""

    def __init__(
        self, task: Task, options: PowellOptions, rules: NewuoaRules, subproblem: Subproblem
    ) -> None:
        self.rules, self.subproblem = rules, subproblem
        self.rhobeg, self.rhoend = options.radii(task)
        self.delta = self.rho = self.rhobeg
        self.objective = ObjectiveModel(task, self.rhobeg, options.points(task.n))
        self.hidden = HiddenConstraints(task.n)
        self.step = np.zeros(task.n)
        self.length = 0.0  # of the last trust-region step
        self.errors = (0.0, 0.0, 0.0)  # |f - Q| at the last three evaluated points
        self.small_step_count = 0  # evaluations since a step longer than rho, or since rho fell
        self.bad_model_count = 0  # steps in a row after which `has_inflated_gradient` held

    def run(self) -> Solver:
        """Iterate, and reduce rho whenever the work at its present value is complete."""
        iteration = Iteration(self.state)
        try:
            yield from self.objective.start()  # Step 0
            while self.delta < _MAX_RADIUS * self.rhobeg:
                keep_rho = yield from self.iterate()
                if not keep_rho and self.rho <= self.rhoend:  # Step 6
                    yield from self.try_last_step()
                    yield iteration
                    return Stop(Status.CONVERGED, f"The radius fell to rhoend = {self.rhoend:g}.")
                if not keep_rho:
                    rho = reduced_rho(self.rho, self.rhoend)
                    self.delta = max(0.5 * self.rho, rho)
                    self.rho, self.small_step_count = rho, 0
                yield iteration
        except CannotModel as reason:
            return reason.stop
        return UNBOUNDED_STEPS

    def iterate(self) -> Routine[bool]:
        """One iteration. Returns False if the work at this rho is complete."""
        rules, model, rho = self.rules, self.objective.model, self.rho
        # Step 1: minimise the model in the trust region.
        length, curvature = self.subproblem(model, self.delta, self.step)
        if not length < math.inf:  # an overflow must not pass for a minimum
            yield from self.objective.rescue_model(self.delta)
            return True
        self.length = length = length if length < self.delta else self.delta
        is_short = length < _SHORT_STEP * rho
        if not is_short:
            model.set_trial(self.step)
            # Q(trial) - Q(centre) is negative, unless rounding errors dominate the step.
            is_short = not model.changes.item(0) < 0

        # Step 2: evaluate the step unless it is short, and update the radius.
        if is_short:
            has_recent_errors = self.small_step_count >= _RECENT_ERRORS
            if has_recent_errors and rules.is_accurate(
                model, self.step, curvature, max(self.errors), rho
            ):
                return False
            far, distance = model.farthest()
            improve_geometry = distance > rules.far_distance(self.delta, rho, is_short)
            self.set_radius(rules.radius_after_short_step(self.delta, distance))
            keep_rho = False
        else:
            # Spend an evaluation only if the trial point can safely enter the set.
            dropped, _, is_safe = point_to_drop(model, recentre=False, radius=self.delta, power=2)
            if not is_safe:
                yield from self.objective.rescue_model(self.delta)
                return True
            ratio = yield from self.trust_region_step(dropped)
            if ratio >= _POOR_RATIO:
                return True
            far, distance = model.farthest()
            improve_geometry = distance > rules.far_distance(self.delta, rho, is_short)
            keep_rho = ratio > 0 or max(self.delta, length) > rho  # see BOBYQA (6.7)

        # Step 3: the step was short or poor. If a far point may be the cause, replace it.
        if improve_geometry and (yield from self.geometry_step(far, distance)):
            return True
        return keep_rho

    def trust_region_step(self, dropped: int) -> Routine[float]:
        """Evaluate the trial point, and update the radius and the model.

        `dropped` is a point that it can safely replace. Returns the ratio of the actual to the
        predicted reduction, or -1 if no evaluation succeeded.
        """
        rules, objective, model = self.rules, self.objective, self.objective.model
        value = objective.scaled((yield objective.trial()).f.item(0))
        if value == math.inf:  # the evaluation failed
            value, dropped = yield from self.avoid_failures()
        if value == math.inf:  # and so did the other steps
            self.set_radius(0.5 * self.length)
            return -1.0
        reduction = objective.f_best - value
        predicted_reduction = -model.changes.item(0)
        ratio = reduction / predicted_reduction
        if ratio <= _POOR_RATIO:  # Step 2.1
            self.set_radius(rules.radius_after_poor_step(self.delta, self.length))
        else:
            growth = 1 if ratio <= _GOOD_RATIO else 2
            self.set_radius(max(0.5 * self.delta, self.length * growth))
        self.record_error(value)
        dropped = rules.choose_drop(model, self.delta, self.rho, reduction > 0, dropped)
        if dropped >= 0:
            objective.replace_point(dropped, value)  # Steps 4 and 5
            self.reset_bad_model(ratio)
        return ratio

    def geometry_step(self, far: int, distance: float) -> Routine[bool]:
        """Replace point `far`, at `distance` from the centre, by a near one that improves the set.

        Returns False if every point tried for that failed.
        """
        objective, model = self.objective, self.objective.model
        radius = self.rules.geometry_radius(self.delta, self.rho, distance)
        step = self.rules.geometry(model, far, radius)
        if not objective.can_replace(far):
            yield from objective.rescue_model(self.delta)
            return True
        for attempt in range(4):
            if attempt:
                # After a failure try the opposite step, then both ways along the line to `far`.
                centre = model.points[model.centre]
                line = (model.points[far] - centre) * (radius / distance)
                other = (-step, line, -line)[attempt - 1]
                model.set_trial(np.clip(other, model.frame.low - centre, model.frame.high - centre))
                if not objective.can_replace(far):
                    continue
            x = objective.trial()
            value = objective.scaled((yield x).f.item(0))
            if value < math.inf:
                self.record_error(value)
                objective.replace_point(far, value)
                return True
            self.hidden.failed.append(x[0])
        return False

    def avoid_failures(self) -> Routine[tuple[float, int]]:
        """After a failed evaluation, try steps on the estimated edge of the valid region.

        Returns the first finite value and the point that its trial point can replace, or (inf, -1).
        """
        objective, model, frame = self.objective, self.objective.model, self.objective.model.frame
        radius = max(self.length, self.rho)
        for _ in range(self.step.size + 2):
            self.hidden.failed.append(objective.trial()[0])
            centre = model.points[model.centre]
            plane = self.hidden.plane(
                objective.centre(), frame.scale, model.points - centre, radius
            )
            step = step_on_plane(model.gradients[0], model.hessian(), *plane, radius)
            step = np.clip(step, frame.low - centre, frame.high - centre)
            if not np.linalg.norm(step) >= _MIN_RETRY * self.rho:
                break
            model.set_trial(step)
            dropped, _, is_safe = point_to_drop(model, recentre=False, radius=self.delta, power=2)
            if not (model.changes[0] < 0 and is_safe):
                break
            value = objective.scaled((yield objective.trial()).f.item(0))
            if value < math.inf:
                return value, dropped
        return math.inf, -1

    def try_last_step(self) -> Routine[None]:
        """Evaluate a final short step after all, since it is the best estimate of a minimiser."""
        if 0 < self.length < _SHORT_STEP * self.rho:
            self.objective.model.set_trial(self.step, may_shift=False)
            yield self.objective.trial()

    def set_radius(self, delta: float) -> None:
        """Set the radius, rounded to rho if it is below or near that."""
        self.delta = delta if delta > _SNAP_TO_RHO * self.rho else self.rho

    def record_error(self, value: float) -> None:
        """Record the model's error at the trial point, for `is_accurate`."""
        error = abs(value - self.objective.f_best - self.objective.model.changes.item(0))
        self.errors = error, self.errors[0], self.errors[1]
        self.small_step_count = 0 if self.length > self.rho else self.small_step_count + 1

    def reset_bad_model(self, ratio: float) -> None:
        """Switch to the least Frobenius norm interpolant after three bad models in a row."""
        counts = self.rules.counts_towards_reset(ratio, self.delta, self.rho)
        if counts is not None:
            inflated = counts and has_inflated_gradient(
                self.objective.model, self.rules.gradient_excess
            )
            self.bad_model_count = self.bad_model_count + 1 if inflated else 0
        if self.bad_model_count == _BAD_MODELS:
            self.objective.model.reset_hessians()
            self.bad_model_count = 0

    def state(self) -> dict[str, Any]:
        """The fields that a callback sees."""
        return {"radius": self.delta, "rho": self.rho, "points": self.objective.points()}


def in_ball(model: InterpolationModel, radius: float, step: Array) -> tuple[float, float]:
    """The `Subproblem` of NEWUOA and BOBYQA: `ball_step`, with the bounds on the step."""
    frame = model.frame
    return _in_ball(
        model.points,
        model.centre,
        model.gradients,
        model.explicit,
        model.weights,
        frame.low,
        frame.high,
        radius,
        step,
    )


@lean_kernel
def _in_ball(
    points: Array,
    centre: int,
    gradients: Array,
    explicit: Array,
    weights: Array,
    low: Array,
    high: Array,
    radius: float,
    step: Array,
) -> tuple[float, float]:
    below, above = scratch(step.size), scratch(step.size)
    for i in range(step.size):
        below[i], above[i] = low[i] - points[centre, i], high[i] - points[centre, i]
    curvature = ball_step(points, gradients[0], explicit[0], weights[0], below, above, radius, step)
    return step_length(step, gradients[0]), curvature


@lean_kernel
def step_length(step: Array, gradient: Array) -> float:
    """The 2-norm of the step; NaN if the gradient has overflowed, which leaves the step at 0."""
    return math.sqrt(dot(step, step)) + 0 * dot(gradient, gradient)


METHODS = (
    Method(
        name="newuoa",
        family="model",
        summary="Powell's quadratic models in a ball",
        needs=("x0",),
        takes=(),
        options=PowellOptions,
        solve=newuoa,
        published={},
    ),
    Method(
        name="bobyqa",
        family="model",
        summary="NEWUOA's successor for bounds",
        needs=("x0",),
        takes=("bounds",),
        options=PowellOptions,
        solve=bobyqa,
        published={},
    ),
)

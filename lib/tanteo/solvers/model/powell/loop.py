"""NEWUOA and BOBYQA: one loop, with the steps of Section 3 of Arouxét, Echebest and Pilotta."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.method import Method
from tanteo.core.protocol import Iteration, Routine, Solver, Status, Stop
from tanteo.core.task import Task
from tanteo.jit.cache import lean_kernel
from tanteo.solvers.common.hidden_constraints import Obstacles, step_along
from tanteo.solvers.common.linalg import dot, scratch
from tanteo.solvers.common.truncated_cg import ball_step
from tanteo.solvers.model.interpolation.model import InterpolationModel
from tanteo.solvers.model.options import PowellOptions
from tanteo.solvers.model.powell.objective_model import CannotModel, Surrogate
from tanteo.solvers.model.powell.rules import (
    BobyqaRules,
    NewuoaRules,
    is_inflated,
    next_resolution,
    weigh,
)

# Fills the step for a model and a radius; returns its `step_length` and the least curvature.
Subproblem: TypeAlias = Callable[[InterpolationModel, float, Array], tuple[float, float]]

_RUNAWAY = 1e40  # first radii; beyond this, fourth powers of distances near overflow


def newuoa(task: Task, options: PowellOptions) -> Solver:
    return PowellLoop(task, options, NewuoaRules(), in_ball).run()


def bobyqa(task: Task, options: PowellOptions) -> Solver:
    return PowellLoop(task, options, BobyqaRules(), in_ball).run()


class PowellLoop:
    """`delta` is the trust-region radius. It never falls below `rho`, which only falls."""

    def __init__(
        self, task: Task, options: PowellOptions, rules: NewuoaRules, subproblem: Subproblem
    ) -> None:
        self.rules, self.subproblem = rules, subproblem
        self.rhobeg, self.rhoend = options.radii(task)
        self.delta = self.rho = self.rhobeg
        self.surrogate = Surrogate(task, self.rhobeg, options.points(task.n))
        self.obstacles = Obstacles(task.n)
        self.step = np.zeros(task.n)
        self.length = 0.0  # of the last trust-region step
        self.errors = (0.0, 0.0, 0.0)  # of the model at the last three new points
        self.fine_steps = 0  # evaluations since a step longer than rho, or since rho fell
        self.suspicions = 0  # steps in a row that found the model's Hessian inflated

    def run(self) -> Solver:
        iteration = Iteration(self.state)
        try:
            yield from self.surrogate.start()  # Step 0
            while self.delta < _RUNAWAY * self.rhobeg:
                goes_on = yield from self.iterate()
                if not goes_on and self.rho <= self.rhoend:  # Step 6
                    yield from self.try_last_step()
                    yield iteration
                    return Stop(Status.CONVERGED, f"The radius fell to rhoend = {self.rhoend:g}.")
                if not goes_on:
                    rho = next_resolution(self.rho, self.rhoend)
                    self.delta, self.rho, self.fine_steps = max(0.5 * self.rho, rho), rho, 0
                yield iteration
        except CannotModel as reason:
            return reason.stop
        return Stop(Status.UNBOUNDED, "The steps grow without limit; is the objective bounded?")

    def iterate(self) -> Routine[bool]:
        """One iteration. False if no more can be gained at the resolution rho."""
        rules, model, rho = self.rules, self.surrogate.model, self.rho
        length, curvature = self.subproblem(model, self.delta, self.step)  # Step 1
        if not length < math.inf:  # an overflow must not pass for a minimum
            yield from self.surrogate.recover(self.delta)
            return True
        self.length = length = length if length < self.delta else self.delta
        short = length < 0.5 * rho  # Step 2
        if not short:
            model.probe(self.step)
            short = not model.changes.item(0) < 0  # by rounding errors

        if short:
            if self.fine_steps > 2 and rules.is_accurate(
                model, self.step, curvature, max(self.errors), rho
            ):
                return False
            far, distance = model.farthest()
            too_far = distance > rules.reach(self.delta, rho, short)
            self.set_radius(rules.after_short_step(self.delta, distance))
            promising = False
        else:
            leaving, merit, floor = weigh(model, False, self.delta, 2)
            if not merit > floor:
                yield from self.surrogate.recover(self.delta)
                return True
            ratio = yield from self.trust_region_step(leaving)
            if ratio >= 0.1:
                return True
            far, distance = model.farthest()
            too_far = distance > rules.reach(self.delta, rho, short)
            promising = ratio > 0 or max(self.delta, length) > rho
        if too_far and (yield from self.geometry_step(far, distance)):  # Step 3
            return True
        return promising

    def trust_region_step(self, leaving: int) -> Routine[float]:
        """Evaluate the probed step, and update the radius and the model. Returns the ratio."""
        rules, surrogate, model = self.rules, self.surrogate, self.surrogate.model
        value = surrogate.read((yield surrogate.trial()).f.item(0))
        if value == math.inf:
            value, leaving = yield from self.go_around()
        if value == math.inf:
            self.set_radius(0.5 * self.length)
            return -1.0
        gain = surrogate.least - value
        ratio = -gain / model.changes.item(0)
        if ratio <= 0.1:  # Step 2.1
            self.set_radius(rules.after_poor_step(self.delta, self.length))
        else:
            self.set_radius(max(0.5 * self.delta, self.length * (1 if ratio <= 0.7 else 2)))
        self.note_error(value)
        leaving = rules.leaving(model, self.delta, self.rho, gain > 0, leaving)
        if leaving >= 0:
            surrogate.take(leaving, value)  # Steps 4 and 5
            self.watch_hessian(ratio)
        return ratio

    def geometry_step(self, far: int, distance: float) -> Routine[bool]:
        """Replace a far point by a near one. False if every point tried for that failed."""
        surrogate, model = self.surrogate, self.surrogate.model
        radius = self.rules.geometry_radius(self.delta, self.rho, distance)
        step = self.rules.geometry(model, far, radius)
        if not surrogate.can_replace(far):
            yield from surrogate.recover(self.delta)
            return True
        for attempt in range(4):
            if attempt:
                # The opposite step, then the line to the far point, which is good at both ends.
                centre = model.points[model.centre]
                line = (model.points[far] - centre) * (radius / distance)
                other = (-step, line, -line)[attempt - 1]
                model.probe(np.clip(other, model.frame.low - centre, model.frame.high - centre))
            if surrogate.can_replace(far):
                x = surrogate.trial()
                value = surrogate.read((yield x).f.item(0))
                if value < math.inf:
                    self.note_error(value)
                    surrogate.take(far, value)
                    return True
                self.obstacles.failed.append(x[0])
        return False

    def go_around(self) -> Routine[tuple[float, int]]:
        """After a failed step, try others on this side of the failures: a value, and who leaves."""
        surrogate, model, frame = self.surrogate, self.surrogate.model, self.surrogate.model.frame
        radius = max(self.length, self.rho)
        for _ in range(self.step.size + 2):
            self.obstacles.failed.append(surrogate.trial()[0])
            centre = model.points[model.centre]
            wall = self.obstacles.wall(
                surrogate.centre(), frame.scale, model.points - centre, radius
            )
            step = step_along(model.gradients[0], model.hessian(), *wall, radius)
            step = np.clip(step, frame.low - centre, frame.high - centre)
            if not np.linalg.norm(step) >= 0.1 * self.rho:
                break
            model.probe(step)
            leaving, merit, floor = weigh(model, False, self.delta, 2)
            if not (model.changes[0] < 0 and merit > floor):
                break
            value = surrogate.read((yield surrogate.trial()).f.item(0))
            if value < math.inf:
                return value, leaving
        return math.inf, -1

    def try_last_step(self) -> Routine[None]:
        """A step too short to help the model is still the best guess at the minimiser."""
        if 0 < self.length < 0.5 * self.rho:
            self.surrogate.model.probe(self.step, may_shift=False)
            yield self.surrogate.trial()

    def set_radius(self, delta: float) -> None:
        self.delta = delta if delta > 1.5 * self.rho else self.rho

    def note_error(self, value: float) -> None:
        error = abs(value - self.surrogate.least - self.surrogate.model.changes.item(0))
        self.errors = error, self.errors[0], self.errors[1]
        self.fine_steps = 0 if self.length > self.rho else self.fine_steps + 1

    def watch_hessian(self, ratio: float) -> None:
        """Forget the Hessian once it has looked inflated three times running."""
        suspect = self.rules.suspects_model(ratio, self.delta, self.rho)
        if suspect is not None:
            inflated = suspect and is_inflated(self.surrogate.model, self.rules.gradient_excess)
            self.suspicions = self.suspicions + 1 if inflated else 0
        if self.suspicions == 3:
            self.surrogate.model.forget()
            self.suspicions = 0

    def state(self) -> dict[str, Any]:
        return {"radius": self.delta, "rho": self.rho, "points": self.surrogate.points()}


def in_ball(model: InterpolationModel, radius: float, step: Array) -> tuple[float, float]:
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
    """NaN if the gradient has overflowed, which leaves the step at 0."""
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
    ),
    Method(
        name="bobyqa",
        family="model",
        summary="NEWUOA's successor for bounds",
        needs=("x0",),
        takes=("bounds",),
        options=PowellOptions,
        solve=bobyqa,
    ),
)

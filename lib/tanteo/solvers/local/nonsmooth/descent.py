"""A proximal bundle method whose proximal term is a BFGS metric.

A gradient costs n + 1 values. So each is used for as long as its cut is of use, and an iteration
spends a few values on its step before it asks for the next.
"""

import collections
from typing import Any

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Iteration, Routine
from tanteo.solvers.common.hidden_constraints import HiddenConstraints
from tanteo.solvers.common.rows import Point
from tanteo.solvers.local.nonsmooth.bundle import Bundle, Linearization
from tanteo.solvers.local.nonsmooth.metric import updated_axes
from tanteo.solvers.local.nonsmooth.state import State
from tanteo.solvers.local.nonsmooth.subproblem import (
    Plane,
    Step,
    build_model,
    nearest_feasible,
    solve_step,
)
from tanteo.solvers.local.nonsmooth.tuning import TUNING


class Descent:
    """One run from a round metric, whose first step is about `length` scales long."""

    def __init__(self, state: State, bundle: Bundle, length: float) -> None:
        self.state, self.bundle = state, bundle
        self.axes = np.diag(state.scales) * np.sqrt(length / state.variation)
        self._expected = length * state.variation  # the last predicted reduction
        self._length = length  # of the last step, in scales
        self._hidden = HiddenConstraints(state.task.n)
        self._worked: collections.deque[Array] = collections.deque(maxlen=4 * state.task.n + 4)

    def run(self) -> Routine[None]:
        """Iterate until no reduction that counts is predicted, or none has come for long."""
        state, idle = self.state, 0
        start = mark = state.centre
        while idle < TUNING.patience * (state.task.n + 2) and (yield from self._iterate()):
            yield Iteration(self._callback_fields)
            idle += 1
            if -state.gain(mark) > state.tolerance:
                mark, idle = state.centre, 0
            if (abs(state.centre.x - start.x) > TUNING.farthest * state.scales).any():
                return

    def _callback_fields(self) -> dict[str, Any]:
        reach = self._length * self.state.scales
        return {"radius": self._length, "reach": reach, "noise": 0.0}

    def _iterate(self) -> Routine[bool]:
        state, task, penalty = self.state, self.state.task, self.state.penalty
        origin = state.centre
        model = build_model(task, self.bundle, origin, penalty)
        for _ in range(TUNING.retries * (task.n + 1)):  # each failure moves the plane
            step = solve_step(task, model, self.axes, penalty, self._expected, self._plane())
            if step is None:
                return False
            penalty.follow(step.multipliers)
            predicted = model.reduction(step.d, penalty)
            change = min(predicted, model.largest_change(step.d, penalty))
            if not (predicted > state.tolerance and change > penalty.noise):
                return False
            self._expected, self._length = predicted, float(np.linalg.norm(step.d / state.scales))
            if not (trial := (yield from self._try(origin.x + step.d))).failed:
                break

        assert step is not None
        last, multiple, taken = yield from self._line_search(trial, step.d, predicted)
        self.axes = self.axes * (taken**TUNING.growth if taken > 1 else np.sqrt(min(multiple, 1)))
        axes = self.axes * step.length * np.sqrt(multiple)
        new = yield from state.linearize(last, axes, multiple * change)
        if new is None:
            self.axes = self.axes * TUNING.shrinking
            return True
        shortfall = penalty(last.row) - penalty(origin.row) + multiple * predicted
        if shortfall > (1 - TUNING.correct_below) * multiple * predicted:
            yield from self._correct(last, new, step, shortfall)
        self._learn(new, step)
        if state.centre is origin:
            model = build_model(task, self.bundle, origin, penalty)
            if model.reduction(multiple * step.d, penalty) > 0.5 * multiple * predicted:
                self.axes = self.axes * TUNING.shrinking
        return True

    def _line_search(
        self, last: Point, d: Array, predicted: float
    ) -> Routine[tuple[Point, float, float]]:
        """Shorten a step that fails or rises steeply, and extend one that goes as predicted.

        `last` is at the step d. Returns the point for the next gradient, its multiple of d, and
        that of the new centre.
        """
        state, penalty, origin = self.state, self.state.penalty, self.state.centre
        multiple = 1.0
        for _ in range(TUNING.most_shortenings):
            if state.gain(last) > TUNING.shorten_below * multiple * predicted:
                break
            multiple *= TUNING.shortening
            last = yield from self._try(origin.x + multiple * d)
        goes_on = multiple == 1 and state.gain(last) > TUNING.extend_above * predicted
        state.offer(last)
        taken = multiple if state.centre is last else 0.0
        for _ in range(TUNING.most_extensions if goes_on else 0):
            x = np.clip(
                origin.x + TUNING.extension * multiple * d, state.task.lower, state.task.upper
            )
            if (x == last.x).all():
                break
            farther = yield from self._try(x)
            if state.gain(farther) < TUNING.shorten_below * multiple * predicted:
                break
            added_penalty = penalty.of_constraints(farther.row[1:]) - penalty.of_constraints(
                last.row[1:]
            )
            last, multiple = farther, TUNING.extension * multiple
            if state.gain(last) <= max(added_penalty, 0.0):
                break
            state.centre, taken = last, multiple
        return last, multiple, taken

    def _correct(
        self, trial: Point, new: Linearization, step: Step, shortfall: float
    ) -> Routine[None]:
        """A second-order correction, back to the curved kinks and constraints that the step left.

        The new gradient differs from the aggregate mainly across the kinks. Along that difference
        the correction goes as far as would make up the objective's shortfall.
        """
        state, task, gradient = self.state, self.state.task, new.jacobian[0]
        shortfall -= state.penalty.of_constraints(trial.row[1:])
        across = (gradient - step.aggregate) * state.scales**2
        slope = across @ gradient
        move = -across * (shortfall / slope if shortfall > 0 and slope > 0 else 0.0)
        equality, normals, c = task.constraints.equality, new.jacobian[1:], trial.row[1:]
        slopes, values = np.vstack([normals, -normals[equality]]), np.r_[c, -c[equality]]
        x = nearest_feasible(task, trial.x, slopes, values, move, state.scales)
        if np.isfinite(x).all() and (x != trial.x).any():
            state.offer((yield from self._try(x)))

    def _learn(self, new: Linearization, step: Step) -> None:
        old = self.bundle.newest
        change = self.state.penalty.lagrangian @ (new.jacobian - old.jacobian)
        self.axes = updated_axes(self.axes, new.x - old.x, change)
        self.bundle.add(new, step.in_use)

    def _try(self, x: Array) -> Routine[Point]:
        point = yield from self.state.evaluate(x)
        (self._hidden.failed if point.failed else self._worked).append(point.x)
        return point

    def _plane(self) -> Plane | None:
        """The plane that parts the failed points from the others, while any is near."""
        x, scales = self.state.centre.x, self.state.scales
        distances = [np.linalg.norm((failed - x) / scales) for failed in self._hidden.failed]
        if min(distances, default=np.inf) > TUNING.near_failure * self._length:
            return None
        good = (np.vstack([x, *self._worked]) - x) / scales
        normal, distance = self._hidden.plane(x, scales, good, self._length)
        return normal / scales, max(distance, 0.0)

"""The iteration: fit the models, take a trial or a geometry step, and check before stopping.

The check forgets the models and their scales. It measures the noise and takes central differences
at the centre, and the search goes on from these with a wide trust region. The run has converged if
it then comes to rest again without leaving the points of the differences, or without a gain.
"""

import collections
import math
from typing import Any

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.method import ConstrainedOptions
from tanteo.core.protocol import Halt, Iteration, Routine, Solver, Status, Stop, Values
from tanteo.core.task import Task
from tanteo.solvers.common.hidden_constraints import separating_plane
from tanteo.solvers.common.relay import quietly
from tanteo.solvers.common.start import NO_START, find_start
from tanteo.solvers.terms import differences
from tanteo.solvers.terms.differences import Measurement
from tanteo.solvers.terms.geometry import geometry_steps
from tanteo.solvers.terms.hinge_qp import Hinges
from tanteo.solvers.terms.noise import Noise
from tanteo.solvers.terms.outer import Outer
from tanteo.solvers.terms.sample import Point, Yardstick, as_points, evaluate
from tanteo.solvers.terms.state import Fit, Region, State
from tanteo.solvers.terms.step import Merit, Trial, trial_step
from tanteo.solvers.terms.tuning import TUNING

DEBUG = False


def term_search(task: Task, options: ConstrainedOptions, radius: float | None = None) -> Solver:
    search = TermSearch(task, options, radius=radius, derivatives=True)
    iteration = Iteration(dict)
    stop = yield from search.start()
    while stop is None:
        yield from search.iterate()
        yield iteration
        stop = search.termination()
    return stop


class TermSearch:
    state: State

    def __init__(self, task, options, scale=None, radius=None, known=None, derivatives=False):
        self.predicted_reduction = math.inf
        self._allowed = options
        self._stop = None
        self._check = None
        self._poor = self._idle = self._geometry = self._tests = 0
        self._blind = self._tiny = False
        self._failed = False
        self._starting = self._start(task, scale, radius, known, derivatives)

    def start(self):
        return quietly(self._starting)

    def iterate(self):
        return quietly(self._iterate())

    def termination(self):
        return self._stop

    def _start(self, task, scale, radius, known, derivatives):
        x = task.x0
        if scale is None:
            scale = np.minimum(np.where(x != 0, abs(x), 1.0), task.upper - task.lower)
        values = yield x[None]
        if values.f[0] == np.inf:
            found = yield from find_start(task, scale / 3)
            if found is None:
                return NO_START
            x, values = found
        (centre,) = as_points(x[None], values)
        equality = task.constraints.equality
        merit = Merit(Outer(task.aggregate, task.loss), equality, np.zeros(equality.size))
        noise = Noise(0 * centre.row, centre.row.size - equality.size, 0.0)
        region = Region(scale, radius or TUNING.first_radius, scale)
        yardstick = Yardstick.at(merit, centre.row, 0 * centre.row[None])
        self.state = State(task, merit, centre, region, noise, yardstick)
        self.state.failed = collections.deque(maxlen=4 * task.n + 4)
        self.state.uses_jac = derivatives and task.derivatives.has_gradient
        yield from self._measure(False)
        self._first_scale = region.scale
        return None

    def _measure(self, is_check):
        state = self.state
        m = yield from differences.measure(state, is_check)
        if DEBUG: print("measure", is_check, state.region.scale, m.errors, m.lengths, state.yardstick.effect(state.errors))
        self._check = m if is_check else None
        self._blind = not is_check and not m.has_effect.all()
        self._poor = self._idle = self._geometry = 0
        self._failed = False
        self._mark = state.centre
        if m.better is not None and not any(p is m.better for p in state.sample):
            state.move_to(m.better)
            self._blind = "now"
        elif m.better is not None and is_check:
            state.move_to(m.better)

    def _has_moved(self):
        state, check = self.state, self._check
        is_outside = (abs(state.centre.x - check.centre.x) > 0.5 * check.lengths).any()
        return is_outside and -state.gain(check.centre) > 4 * state.merit_error + 10 * self._floor()

    def _size(self):
        state = self.state
        r = state.merit.split(state.centre.row)[0]
        return abs(state.merit.outer.value(r))

    def _floor(self):
        state = self.state
        share = TUNING.noise_share if state.is_noisy else 1.0
        return max(TUNING.least_gain * min(self._size(), state.yardstick.sizes[0] ** (2 if state.merit.outer.is_smooth else 1)), share * state.merit_error)

    def _iterate(self):
        state = self.state
        task, region = state.task, state.region
        if self._blind == "now":
            yield from self._measure(False)
            self._blind = False
        if self._check is not None and self._has_moved():
            self._check = None
        if state.uses_jac and state.exact is None:
            yield from differences.ask_for_jacobian(state)
            differences.add_secant_points(state)
        fit = state.fit()
        limits = state.bounds_on_step()
        floor = self._floor()
        trial = trial_step(fit.model, state.merit, limits, floor)
        self.predicted_reduction = trial.gain
        x = state.point_at(trial.step)
        length = float(np.linalg.norm(trial.step))
        tiny = (abs(x - state.centre.x) <= TUNING.default_tol * np.minimum(self._first_scale, np.maximum(abs(x), 1))).all()
        tiny, self._tiny = tiny and self._tiny, tiny
        if self._check is not None and not state.is_noisy:
            floor += state.merit_error * np.linalg.norm((x - state.centre.x) / self._check.lengths)
        elif self._check is None:
            floor = max(floor, TUNING.check_gain / TUNING.least_gain * (floor if floor > state.merit_error else 0))
        idle = self._idle > TUNING.noisy_patience * (task.n + 1)
        if DEBUG: print(f"f={state.merit.outer.value(state.merit.split(state.centre.row)[0]):.10g} rad={region.radius:.2g} len={length:.2g} gain={trial.gain:.3g} p={len(state.sample)} curv={state.curvature:.2g}", state.centre.x, region.scale)
        if tiny or idle or not trial.gain > floor:
            if self._check is not None:
                self._stop = Stop(Status.CONVERGED, "ok")
                return
            yield from self._measure(True)
            region.radius = max(region.radius, 0.1)
            return
        if self._geometry < task.n and state.exact is None:
            steps, gain = geometry_steps(state, fit, trial, 1)
            if gain > (TUNING.geometry_gain_after_poor if self._poor else TUNING.geometry_gain) * trial.gain:
                if DEBUG: print("   geometry", gain)
                for point in (yield from evaluate(state.point_at(steps))):
                    state.add(point)
                self._geometry += 1
                self._idle += state.is_noisy
                return
        self._geometry = 0
        (point,) = yield from evaluate(x[None])
        margin = 2 * state.merit_error * state.is_noisy
        ratio = (state.gain(point) + margin) / (trial.gain + margin)
        if DEBUG: print("   ratio", ratio)
        predicted = fit.yardstick.effect(fit.model.changes(trial.step))
        effect = state.yardstick.effect(point.row - state.centre.row)
        if ratio > 0:
            state.move_to(point)
            new = state.fit(rotate=False)
            state.rescale(new.model.slopes / region.radius)
            if self._blind: self._blind = "now"
        elif not effect > TUNING.outlier * max(predicted, 1):
            state.add(point)
        if state.is_noisy:
            self._idle += 1
            if -state.gain(self._mark) > 2 * margin:
                self._mark, self._idle = state.centre, 0
        if ratio < TUNING.poor_ratio:
            region.radius *= TUNING.shrink * max(length, 0.1)
            self._poor += 1
        else:
            self._poor = 0
            if ratio > TUNING.good_ratio:
                region.radius *= min(max(TUNING.grow * length, 1), TUNING.cap * length)
            else:
                region.radius *= min(1, TUNING.keep * length)
        if self._check is None and self._poor == TUNING.poor_steps_to_test + 2 * self._tests:
            self._tests += 1
            before = state.yardstick.effect(state.errors)
            state.noise = yield from state.noise.measured(task, state.centre, region.scale)
            if state.is_noisy and state.yardstick.effect(state.errors) > 10 * before:
                yield from self._measure(False)
                region.radius = max(region.radius, 0.3)
        if self._check is None and self._poor >= TUNING.poor_steps_to_measure:
            yield from self._measure(True)

"""The iteration of the local search: fit the models, take a step, adapt the trust region.

The frame is the usual derivative-free trust region, with geometry steps that improve a poor model
before the radius is reduced (Conn, Scheinberg and Vicente, Introduction to Derivative-Free
Optimization, 2009). `KrigingSearch._iterate` does this:

1. Fit the models around the centre, which is the best point and becomes point 0 of the sample.
2. Minimise them in the region (`steps.solve_subproblem`).
3. If that step is negligible or the last one was poor, take a geometry step if the model needs one.
4. Otherwise shrink the region if the step is negligible, or else evaluate it and adapt the region.

With constraints, the last iterations make the centre feasible. Under noise, a step that promises
too little gives way to `sample_surface`. A function is `kriged` if its model needs sampled values:
a linear one is not, nor is one whose gradient is given.
"""

import dataclasses
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from tanteo.core.arrays import Array
from tanteo.core.protocol import UNBOUNDED_STEPS, Routine, Status, Stop
from tanteo.core.task import Task
from tanteo.solvers.common.hidden_constraints import separating_plane
from tanteo.solvers.common.relay import quietly
from tanteo.solvers.common.rows import Point, evaluate_rows
from tanteo.solvers.common.start import NO_START, find_start
from tanteo.solvers.local.kriging import radius as radius_rules
from tanteo.solvers.local.kriging import steps
from tanteo.solvers.local.kriging.ellipsoid import Ellipsoid
from tanteo.solvers.local.kriging.initial_design import InitialDesign
from tanteo.solvers.local.kriging.merit import Merit
from tanteo.solvers.local.kriging.models import Models
from tanteo.solvers.local.kriging.response_surface import sample_surface
from tanteo.solvers.local.kriging.restoration import is_feasible_but_for_rounding
from tanteo.solvers.local.kriging.sample import Sample
from tanteo.solvers.local.kriging.sqp_step import Trial
from tanteo.solvers.local.kriging.state import Fit, State
from tanteo.solvers.local.kriging.tuning import TUNING
from tanteo.solvers.local.kriging.warm_start import warm_start
from tanteo.solvers.local.measure.scales import variable_scales
from tanteo.solvers.local.options import LocalOptions
from tanteo.solvers.local.search import LocalSearch, Start

_DEFAULT_TOL = 1e-6
_ROUNDING = 2e-16  # relative, of a value
_MOST_BREAKDOWNS = 3


class KrigingSearch(LocalSearch):
    mismatch = 1e3  # its ellipsoid corrects a smaller mismatch by itself
    state: State  # from `start` on

    def __init__(self, task: Task, options: LocalOptions, given: Start) -> None:
        super().__init__(task, options, given)
        self._tol = _DEFAULT_TOL if task.tol is None else max(task.tol, 1e-15)
        self._was_nearly_done = self._has_gradient = False
        self._breakdowns = 0  # fits that overflowed

    @property
    def centre(self) -> Point:
        """The best point by the merit function."""
        with np.errstate(all="ignore"):  # the merit of a poor point may overflow
            best = self.state.best
        return Point(self.state.sample.points[best], self.state.sample.values[best])

    @property
    def scales(self) -> Array:
        return self.state.region.intercepts / self.state.region.radius

    @property
    def reach(self) -> Array:
        return self.state.region.reach

    @property
    def noise(self) -> Array:
        return self.state.noise_levels

    @property
    def estimate(self) -> Point | None:
        return None if self.state.estimate is None else Point(*self.state.estimate)

    def start(self) -> Routine[Stop | None]:
        return quietly(self._start())

    def iterate(self) -> Routine[None]:
        """Fit the models, and evaluate at most one batch and a test for noise."""
        return quietly(self._iterate())

    def termination(self) -> Stop | None:
        state = self.state
        if self._breakdowns > _MOST_BREAKDOWNS:
            return Stop(Status.STALLED, "Failed points or overflow leave no usable model.")
        if state.region.radius > 1e30:
            return UNBOUNDED_STEPS
        if state.detector.has_settled:
            message = f"No gain stands out from the noise, about {state.noise:.1g}."
            return Stop(Status.CONVERGED, message)
        size = self._size_over_tol()
        if size > 1:
            return None
        if state.best_is_feasible:
            return Stop(Status.CONVERGED, f"The radius fell to tol = {self._tol:g}.")
        if size < 1e-4:
            return Stop(Status.STALLED, "No step near the best point lowers its violation.")
        return None

    def fields(self) -> dict[str, Any]:
        """What the search adds to the result: `denoised`, once it has found noise."""
        state = getattr(self, "state", None)
        if state is None or state.estimate is None:
            return {}
        x, row = state.estimate
        denoised = OptimizeResult(x=state.task.expand(x), fun=float(row[0]), noise=state.noise)
        return {"denoised": denoised}

    def callback_fields(self) -> dict[str, Any]:
        return {"radius": self.state.region.radius, "reach": self.reach, "noise": self.state.noise}

    def _start(self) -> Routine[Stop | None]:
        task, options, (known, scales, radius, uses_jac, noise) = (
            self.task,
            self.options,
            self.given,
        )
        x, sample, axes = task.x0, Sample(task.n, options.window(task.n)), None
        if known is None and (known := task.known_inside) is not None:
            scales, radius, axes = warm_start(task, known, options.radius)
        if scales is None:
            scales = variable_scales(x, task.lower, task.upper)
        elif self.given.scales is not None:
            scales = np.minimum(scales, task.upper - task.lower)
        region = Ellipsoid(scales, radius or options.radius, task.lower, task.upper)
        if known is not None:
            sample.add(known.points, np.column_stack(known.values))
        rows = sample.values[(sample.points == x).all(axis=1)][:1]
        if not len(rows):
            rows = yield from evaluate_rows(x[None])
            if rows[0, 0] == np.inf:
                found = yield from find_start(task, region.reach / 2)
                if found is None:
                    return NO_START
                x, rows = found[0], np.column_stack(found[1])
            sample.add(x[None], rows)
        models, self._first_value = Models(task, options, rows.shape[1], uses_jac), rows[0, 0]
        if models.kriged:
            design = InitialDesign(task, sample, x, rows[0], region.reach)
            lengths = yield from design.run(axes)
            self.is_unbalanced = axes is None and design.is_unbalanced
            radius = region.radius * task.n**TUNING.first_growth
            region = Ellipsoid(lengths / region.radius, radius, task.lower, task.upper)
        self.state = State(task, options, region, sample, Merit(task.constraints.equality), models)
        if noise:
            models.kriged[0].value, self.state.detector.detected = rows[0, 0], True
            models.kriged[0].expect_noise(noise)
        return None

    def _iterate(self) -> Routine[None]:
        state, recent = self.state, self.state.recent
        fit = yield from _fit(state)
        if fit is None:
            self._breakdowns += 1
            self.state = yield from _restart(state)
            return
        if 0 in state.models.sr1 and not self._has_gradient:  # it stands in for the first steps
            design = InitialDesign(
                self.task, state.sample, fit.centre, fit.surrogates.values, self.reach
            )
            design.effects, self._has_gradient = abs(fit.surrogates.gradients.T), True
            self.is_unbalanced |= design.is_unbalanced
        if self._must_restore(fit) and (yield from steps.restoration_step(state, fit)):
            return
        trial = steps.solve_subproblem(state, fit)
        self.predicted_reduction = trial.predicted_reduction
        if noise := state.noise:
            state.detector.track(float(state.merit(fit.surrogates.values)), noise)
            if state.detector.has_settled:
                yield from _settle(state, fit)
                return
            if not trial.predicted_reduction > TUNING.clear_reduction * noise:
                yield from sample_surface(state, fit)
                return
            state.estimate = fit.centre, fit.surrogates.values
        else:  # the noise, if any, is in constraints that are not active
            state.detector.since_progress, state.estimate = 0, None
        stationary = _is_stationary(state, fit, trial)
        self.is_nearly_done = not self._was_nearly_done and self._is_nearly_done(fit, trial)
        if self.is_nearly_done:
            self._was_nearly_done = True
            return
        # A poor model can cause either sign, so improve it before shrinking the region.
        suspect = stationary or recent.last_step_poor
        if suspect and (yield from steps.geometry_step(state, fit, trial, stationary)):
            return
        recent.geometry_steps, recent.last_step_poor = 0, False
        if stationary:
            is_unsure = recent.last_eval_failed or noise > 0
            state.region.radius *= radius_rules.after_stationary(is_unsure)
            recent.last_eval_failed = False
        else:
            yield from steps.trust_region_step(state, fit, trial)

    def _is_nearly_done(self, fit: Fit, trial: Trial) -> bool:
        """Whether the step and the models' last error are tiny beside the way that it has come."""
        state, task, x = self.state, self.task, fit.centre
        if task.tol is not None or state.detector.detected or not trial.length < TUNING.interior:
            return False
        travel = np.minimum(abs(x - task.x0), np.maximum(abs(x), 1.0))
        way = state.region.steps(np.diag(travel), np.zeros(task.n))
        hessian = fit.surrogates.hessian(None, state.merit.weights)
        effects = (
            abs(way @ fit.surrogates.gradients[0]) + abs((way @ hessian * way).sum(axis=1)) / 2
        )
        variation = min(effects.max(), abs(self._first_value - fit.f))
        return bool(
            trial.predicted_reduction < TUNING.last_reduction * variation
            and state.recent.error < TUNING.last_error * variation
            and trial.length < TUNING.last_step * np.linalg.norm(way, axis=1).max()
            and state.is_feasible(state.sample.values[0])
            and (state.merit.weights[1:].any() or _is_well_curved(state, x, hessian))
        )

    def _must_restore(self, fit: Fit) -> bool:
        """At the end, or once only rounding keeps the centre from being feasible."""
        state = self.state
        if not state.merit.equality.size:
            return False
        is_stuck = state.region.radius < _DEFAULT_TOL and not state.best_is_feasible
        return self._size_over_tol() <= 1 or (is_stuck and is_feasible_but_for_rounding(state, fit))

    def _size_over_tol(self) -> float:
        """The largest ratio of a variable's reach to its tolerance; at most 1 at convergence.

        That tolerance is tol times the variable's scale, capped at 1 or, with no tol given, at
        max(|x|, 1).
        """
        region, centre = self.state.region, self.state.sample.points[0]
        units = np.maximum(abs(centre), 1.0) if self.state.task.tol is None else 1.0
        least = np.maximum(self._tol * np.minimum(region.scale, units), _ROUNDING * abs(centre))
        return float((region.reach / least).max())


def _fit(state: State) -> Routine[Fit | None]:
    """Fit the models around the best point. None if they overflow, or have only that point."""
    region, sample = state.region, state.sample
    design = sample.recentre(state.best, region, state.detector.detected)
    if len(sample.points) == 1 and state.models.kriged:
        return None
    surrogates = yield from state.models.fit(design, sample, region)
    if not surrogates.is_finite:
        return None
    state.merit.rescale(surrogates.gradients / region.radius, surrogates.values)
    centre = sample.points[0]
    linear_constraints = region.bounds_on_step(centre)
    if state.recent.last_eval_failed:  # stay on this side of the failed points
        failed = np.clip(region.steps(np.array(sample.failed), centre), -1e6, 1e6)
        normal, distance = separating_plane(design.steps, failed)
        linear_constraints = linear_constraints.joined(
            normal[None], np.array([max(distance, 0.0)]), np.array([False])
        )
    return Fit(centre, surrogates, linear_constraints)


def _is_well_curved(state: State, x: Array, hessian: Array) -> bool:
    """Whether the model is far from singular in the variables that are off their bounds."""
    is_inside = (state.task.lower < x) & (x < state.task.upper)
    axes = state.region.steps(np.diag(state.region.reach)[is_inside], np.zeros(x.size))
    curvatures = axes @ hessian @ axes.T
    margins = curvatures - TUNING.least_curvature * np.diag(curvatures.diagonal())
    return bool(np.isfinite(margins).all() and np.all(np.linalg.eigvalsh(margins) > 0))


def _settle(state: State, fit: Fit) -> Routine[None]:
    """With constraints, the last estimate under noise is the centre, made feasible."""
    if state.merit.equality.size and (yield from steps.restoration_step(state, fit)):
        state.estimate = state.sample.points[0], np.append(fit.f, state.sample.values[0, 1:])


def _is_stationary(state: State, fit: Fit, trial: Trial) -> bool:
    """Whether the model offers no step that is worth an evaluation at this radius."""
    predicted, length = trial.predicted_reduction, trial.length
    below_rounding = not predicted > _ROUNDING * abs(fit.f)  # NaN too
    too_short = length < TUNING.min_step and is_feasible_but_for_rounding(state, fit)
    return below_rounding or too_short


def _restart(old: State) -> Routine[State]:
    """Keep only the centre, and sample around it in a smaller region."""
    task, options, region = old.task, old.options, old.region
    x, row = old.sample.points[0], old.sample.values[0]
    sample = Sample(task.n, options.window(task.n))
    sample.add(x[None], row[None])
    region = Ellipsoid(region.reach / region.radius, region.radius / 10, task.lower, task.upper)
    models = Models(task, options, row.size, old.models.uses_derivatives)
    if models.kriged:
        yield from InitialDesign(task, sample, x, row, region.reach).run()
    recent = dataclasses.replace(old.recent, last_step_poor=False, last_eval_failed=False)
    return State(task, options, region, sample, Merit(old.merit.equality), models, recent=recent)

"""One step of the search: which points to evaluate, and what their values change."""

import math

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Routine
from tanteo.solvers.common.hidden_constraints import separating_plane
from tanteo.solvers.common.rows import Point
from tanteo.solvers.local.terms import differences, roughness
from tanteo.solvers.local.terms.geometry import geometry_steps
from tanteo.solvers.local.terms.hinge_qp import Hinges
from tanteo.solvers.local.terms.state import Fit, State
from tanteo.solvers.local.terms.stopping import least_reduction
from tanteo.solvers.local.terms.subproblem import Trial, trial_step
from tanteo.solvers.local.terms.tuning import TUNING


def propose(state: State) -> tuple[Fit, Trial] | None:
    """The models and their trial step. None if there are no points, or the numbers overflow."""
    if not state.sample:
        return None
    try:
        fit = state.fit()
        trial = _solve_subproblem(state, fit)
    except np.linalg.LinAlgError:
        return None
    is_finite = np.isfinite(trial.stiffness).all() and np.isfinite(trial.weights).all()
    return (fit, trial) if is_finite and np.isfinite(fit.model.slopes).all() else None


def _solve_subproblem(state: State, fit: Fit) -> Trial:
    """The trial step within the bounds and, after a failure, on this side of the failed points."""
    model, merit, limits = fit.model, state.merit, state.bounds_on_step()
    if state.progress.last_failed:
        good = np.vstack([np.zeros(state.task.n), model.steps])
        normal, distance = separating_plane(good, np.clip(state.steps_to(state.failed), -1e6, 1e6))
        plane = Hinges.of(normal[None], np.array([-max(distance, 0.0)]), 0.0, math.inf)
        limits = Hinges.joined(limits, plane)
    if not state.is_feasible:  # aim inside an inequality by more than its errors
        r, c = merit.split(model.values)
        resolution = np.spacing(abs(state.centre.x)) / state.region.reach
        errors = merit.split(state.errors)[1] + resolution @ abs(merit.split(model.slopes)[1])
        model = model._replace(values=np.append(r, c + 2 * errors * ~merit.equality))
    return trial_step(model, merit, limits, least_reduction(state))


def take_step(state: State, fit: Fit, trial: Trial) -> Routine[None]:
    """Evaluate the trial step, or geometry steps if those promise more."""
    progress, task = state.progress, state.task
    needs_slopes = state.exact is None or not np.isfinite(state.exact).all()
    if needs_slopes and progress.geometry_steps < task.n:
        steps, reduction = geometry_steps(state, fit, trial, min(task.workers, task.n))
        needed = (
            TUNING.geometry_reduction_after_poor
            if progress.poor_steps
            else TUNING.geometry_reduction
        )
        if reduction > needed * max(trial.reduction, least_reduction(state)):
            points = yield from state.evaluate(state.point_at(steps))
            for point in points:
                state.add(point)
            progress.geometry_steps += len(steps)
            state.move_to_best()
            return
    progress.geometry_steps = 0
    old = state.centre
    point = yield from _try_step(state, fit, trial, _batch(state, fit, trial, needs_slopes))
    miss = progress.poor_steps and roughness.surprise(
        state, old, point, fit.model.changes(trial.step)
    )
    if miss and (yield from roughness.measure(state, miss)):
        _start_afresh(state)
        return
    is_test_due = progress.poor_steps == TUNING.poor_steps_to_test + 2 * state.noise_tests
    if is_test_due and state.check is None and not progress.last_failed:
        yield from _test_for_noise(state)


def _batch(state: State, fit: Fit, trial: Trial, needs_slopes: bool) -> Array:
    """The trial step and, for other workers, geometry steps around it and shorter steps."""
    spare, steps = state.task.workers - 1, [trial.step]
    if spare and needs_slopes:
        steps += list(geometry_steps(state, fit, trial, min(spare, state.task.n), trial.step)[0])
    steps += [trial.step / 2, trial.step / 5][: spare + 1 - len(steps)]
    return np.array(steps)


def _try_step(state: State, fit: Fit, trial: Trial, steps: Array) -> Routine[Point]:
    progress, region, old = state.progress, state.region, state.centre
    point, *others = yield from state.evaluate(state.point_at(steps), needs_all=False)
    # A step is not blamed for what the errors of the values can explain (Sun and Nocedal, 2023).
    margin = 2 * state.merit_error if state.is_noisy or not state.is_feasible else 0.0
    ratio = (state.reduction(point) + margin) / max(trial.reduction + margin, 1e-300)
    predicted = state.output_scales.effect(fit.model.changes(trial.step))
    for new in (point, *others):
        if (new is point and ratio > 0) or not state.is_outlier(new, predicted):
            state.add(new)
    if ratio > 0:
        state.move_to(point)
    state.move_to_best()
    _note_progress(state, old, point, ratio)
    if state.centre is not old:
        state.rescale(fit.model.gradients((state.centre.x - old.x) / region.reach))
        progress.needs_scales = progress.awaits_move
    region.radius *= _radius_factor(ratio, float(np.linalg.norm(trial.step)))
    return point


def _note_progress(state: State, old: Point, point: Point, ratio: float) -> None:
    progress = state.progress
    progress.poor_steps = 0 if ratio >= TUNING.poor_ratio else progress.poor_steps + 1
    progress.tiny_steps = progress.tiny_steps + 1 if state.is_within_tol(point.x - old.x) else 0
    progress.last_failed = point.failed
    progress.failures += point.failed
    if state.is_noisy:
        progress.idle += 1
        if -state.reduction(progress.mark) > 4 * state.merit_error:
            progress.mark, progress.idle = state.centre, 0


def _radius_factor(ratio: float, length: float) -> float:
    """The new radius over the old, after a step of this length in units of the old."""
    if ratio > TUNING.good_ratio:
        return min(max(TUNING.grow * length, 1.0), max(TUNING.after_good * length, 0.01))
    if ratio >= TUNING.poor_ratio:
        return min(max(TUNING.after_fair * length, 0.01), 1.0)
    return TUNING.shrink * max(length, 0.1)


def _test_for_noise(state: State) -> Routine[None]:
    """If there is much more noise than the models were told, start afresh with longer steps."""
    state.noise_tests += 1
    assumed = state.output_scales.effect(state.errors)
    yield from differences.measure_noise(state)
    if state.is_noisy and state.output_scales.effect(state.errors) > 10 * assumed:
        _start_afresh(state)


def _start_afresh(state: State) -> None:
    state.progress.needs_scales, state.check = True, None
    state.region.radius = max(state.region.radius, TUNING.wide_radius)

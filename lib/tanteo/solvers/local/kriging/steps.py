"""The kinds of step that an iteration can evaluate, and what each changes in the state."""

import math

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Routine
from tanteo.solvers.common.asynchronous import evaluate_first
from tanteo.solvers.local.kriging import geometry, radius
from tanteo.solvers.local.kriging.noise import measure_noise
from tanteo.solvers.local.kriging.restoration import restore
from tanteo.solvers.local.kriging.sqp_step import Trial, sqp_step
from tanteo.solvers.local.kriging.state import Fit, State
from tanteo.solvers.local.kriging.surrogates import Surrogates
from tanteo.solvers.local.kriging.tuning import TUNING

_ROUNDING_UNITS = 1e3  # an error within this many times `State.rounding` is no noise
_CANCELLATION = 1e-14  # nor is one of this share of terms that cancel


def solve_subproblem(state: State, fit: Fit) -> Trial:
    """The trial step, without the equalities that others imply."""
    return sqp_step(_without_implied(state, fit), fit.linear_constraints, state.merit)


def trust_region_step(state: State, fit: Fit, trial: Trial) -> Routine[None]:
    """Evaluate the trial step, and adapt the region to the ratio of actual to predicted reduction.

    The centre is always the best point of the sample, so a step needs no test of acceptance.
    """
    region, recent, values = state.region, state.recent, fit.surrogates.values
    changes = (yield from _evaluate(state, fit, trial.step)) - values
    if recent.last_eval_failed:
        region.radius *= radius.after_failure(trial.length)
        return
    actual, predicted = state.merit.reduction(values, changes), trial.predicted_reduction
    ratio, recent.error = actual / predicted, abs(actual - predicted)
    recent.last_step_poor = is_poor = not ratio > TUNING.poor_ratio
    test_is_due = state.detector.count_step(ratio, region.radius, is_tie=not changes.any())
    if test_is_due and (yield from _test_for_noise(state, fit, abs(changes - trial.changes))):
        return
    if not is_poor:
        _adapt_shape(state, fit, trial)
    region.radius *= radius.after_step(ratio, trial.length)


def geometry_step(state: State, fit: Fit, trial: Trial, stationary: bool) -> Routine[bool]:
    """Sample the direction in which the gradient is least known. False if it is well known."""
    surrogates, recent, noise = fit.surrogates, state.recent, state.noise
    if not state.models.kriged or recent.geometry_steps > state.task.n:
        return False
    uncertainty = _gradient_covariance(state, fit, 3 if fit.linear_constraints.limits.size else 1)
    origin = TUNING.geometry_origin * trial.step
    is_needed = stationary and not _normals_are_known(state, fit)
    threshold = 0.0 if is_needed else TUNING.poorly_known**2
    direction = uncertainty.least_known(
        origin, surrogates.gradients[0], fit.linear_constraints, threshold
    )
    if direction is None:
        return False
    step = origin + (1.0 if noise else TUNING.geometry_length) * direction
    yield from _evaluate(state, fit, step)
    recent.last_step_poor = False
    recent.geometry_steps += not noise
    if recent.last_eval_failed:
        state.region.radius *= TUNING.after_failure
    return True


def restoration_step(state: State, fit: Fit) -> Routine[bool]:
    """At the end of a run, make the centre feasible. False if that fails."""
    if state.is_feasible(state.sample.values[0]):
        return True
    if (yield from restore(state, fit, _without_implied(state, fit))):
        return True
    c = state.sample.values[0, 1:]
    return state.task.feasibility.allow_rounding(c, state.rounding(fit)[1:])


def _evaluate(state: State, fit: Fit, step: Array) -> Routine[Array]:
    """The row at a step, which joins the sample. Idle workers get points around it."""
    task, region, models, x = state.task, state.region, state.models, fit.centre
    points = region.point(x, step)[None]
    if task.workers > 1 and models.kriged:
        uncertainty = _gradient_covariance(state, fit, task.workers)
        others = geometry.extra_steps(
            step, uncertainty, fit.linear_constraints, task.workers - 1, task.rng
        )
        distinct = {p.tobytes(): p for p in (points[0], *(region.point(x, s) for s in others))}
        points = np.array([p for k, p in enumerate(distinct.values()) if k == 0 or (p != x).any()])
    points, values = yield from evaluate_first(task, points)
    rows = np.concatenate([values.f[:, None], values.c], axis=1)
    state.detector.since_progress += len(points)
    if 0 in models.kriged and (len(rows) > 1 or rows[0, 0] > fit.f):
        rows[rows[:, 0] > outlier_threshold(state, fit), 0] = np.inf
    if models.derivatives.vary and rows[0, 0] < np.inf:
        usable = yield from models.update_hessians(points[0], step, region)
        rows[0, 0] = rows[0, 0] if usable else np.inf
    state.sample.add(points, rows)
    state.recent.last_eval_failed = rows[0, 0] == np.inf
    return rows[0]


def outlier_threshold(state: State, fit: Fit) -> float:
    """A value above this is a penalty or a blow-up, and would only spoil the model."""
    steepest = abs(fit.surrogates.gradients[0]).max()
    rises = sorted(abs(state.sample.values[: state.task.n + 2, 0] - fit.f).tolist())
    usual = rises[len(rises) // 2] + min(steepest, rises[-1]) + state.noise
    if not usual > 0:
        return math.inf
    return fit.f + TUNING.outlier * (usual + TUNING.outlier_value_share * abs(fit.f))


def _adapt_shape(state: State, fit: Fit, trial: Trial) -> None:
    """After a good step, bring the region nearer to the level sets of the Lagrangian's model."""
    state.recent.good_steps += 1
    period = min(1 + state.task.n // TUNING.variables_per_skip, TUNING.longest_shape_period)
    if not state.options.ellipsoid or state.recent.good_steps % period:
        return
    hessian = fit.surrogates.hessian(None, state.merit.weights)
    rate = TUNING.constrained_shape_rate if state.merit.equality.size else TUNING.shape_rate
    slope = TUNING.slope_share * trial.predicted_reduction / trial.length
    change = state.region.adapt(hessian, slope, min(period, 2) * rate)
    if change is not None:
        state.models.reshape(change)


def _test_for_noise(state: State, fit: Fit, errors: Array) -> Routine[bool]:
    """After a step with these `errors`, test each function that has been exact so far."""
    kriged, sample, region = state.models.kriged, state.sample, state.region
    # Terms that cancel at a minimum are about as large as the curvature over a variable's scale.
    scales = region.steps(np.diag(region.scale), np.zeros(state.task.n))
    terms = abs(np.sum(scales @ fit.surrogates.hessians * scales, axis=2)).max(axis=1)
    rounding = _ROUNDING_UNITS * state.rounding(fit) + _CANCELLATION * terms
    least = np.maximum(TUNING.test_surprise * errors, rounding)
    is_open = np.array([j in kriged and not kriged[j].noise for j in range(errors.size)])
    is_open &= errors > rounding
    if not (state.options.noise and is_open.any()):
        return False
    levels = yield from measure_noise(sample, fit.centre, np.where(is_open, least, np.inf))
    for j in np.flatnonzero(levels).tolist():
        kriged[j].expect_noise(levels[j])
        state.detector.detected, state.detector.since_progress = True, 0
    if levels.any() and state.noise:
        state.estimate = fit.centre, fit.surrogates.values
    return bool(levels.any())


def _normals_are_known(state: State, fit: Fit) -> bool:
    """Whether the gradients of the active constraints stand out from their errors."""
    active = 1 + np.flatnonzero(state.merit.weights[1:])
    if not active.size:
        return True
    lengths = np.linalg.norm(fit.surrogates.gradients[active], axis=1)
    return bool(np.all(state.models.gradient_errors()[active] < TUNING.known_normal * lengths))


def _gradient_covariance(state: State, fit: Fit, count: int) -> geometry.GradientCovariance:
    """That of the Lagrangian plus the violated constraints, with `count` principal directions."""
    merit, weights = state.merit, np.abs(state.merit.weights, dtype=np.float64)
    if merit.equality.size:
        is_violated = state.task.constraints.violations(fit.surrogates.values[1:]) > 0
        weights[1:] += merit.penalty / merit.units * is_violated
    return state.models.gradient_covariance(weights, count)


def _without_implied(state: State, fit: Fit) -> Surrogates:
    equality = state.merit.equality
    if not equality.size or equality.sum() < 2:
        return fit.surrogates
    return fit.surrogates.without_implied(equality, state.models.gradient_errors())

"""What the search does where noise hides the reduction that a single step could bring.

No one value can then be trusted, but a regression on many can (Box and Wilson's response surface
method, 1951). Each round moves the centre to the model's minimum, samples pairs of opposite points
around it, and stretches each axis of the region until the rise along it stands out from the noise.
The error of the minimum then falls with the number of points, and rests on no guessed scale.
"""

import copy
import math

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Routine
from tanteo.solvers.common.rows import evaluate_rows
from tanteo.solvers.local.kriging.geometry import project
from tanteo.solvers.local.kriging.state import Fit, State
from tanteo.solvers.local.kriging.steps import outlier_threshold, solve_subproblem
from tanteo.solvers.local.kriging.tuning import TUNING


def sample_surface(state: State, fit: Fit) -> Routine[None]:
    """One round. Its first point becomes the centre, whatever its value."""
    region, sample, noise = state.region, state.sample, state.noise
    step = _damped_step(state, fit)
    steps = [step, *(project(fit.linear_constraints, step + side) for side in _sides(state))]
    points = np.array([region.point(fit.centre, s) for s in steps])
    _update_estimate(state, fit, points[0], len(points))
    rows = yield from evaluate_rows(points)
    rows[rows[:, 0] > outlier_threshold(state, fit), 0] = np.inf
    state.detector.since_progress += len(rows)
    is_good = rows[:, 0] < np.inf
    sample.add(points[1:], rows[1:])
    if is_good[0]:
        sample.add_centre(points[0], rows[0])
    else:
        sample.add(points[:1], rows[:1])
    state.recent.last_step_poor, state.recent.last_eval_failed = False, not is_good[0]
    predicted = fit.surrogates.values + [fit.surrogates.at(s)[0] for s in steps]
    errors = abs((rows - predicted) @ state.merit.weights) / noise
    fits = np.sqrt(np.mean(errors**2)) < TUNING.misfit  # False if a point failed
    _adapt_region(state, fit, TUNING.most_stretch if fits else TUNING.after_poor)


def _update_estimate(state: State, fit: Fit, centre: Array, count: int) -> None:
    """Average the centres since the last progress, the later ones weighing more.

    An average would leave curved constraints, so with constraints the last centre is kept.
    """
    weight = TUNING.averaging * count / (state.detector.since_progress + count)
    if state.estimate is not None and weight < 1 and not state.merit.equality.size:
        centre = state.estimate[0] + weight * (centre - state.estimate[0])
    step = state.region.steps(centre[None], fit.centre)[0]
    state.estimate = centre, fit.surrogates.values + fit.surrogates.at(step)[0]


def _damped_step(state: State, fit: Fit) -> Array:
    """The model's step, shortened along axes whose curvature is lost in the noise."""
    damped = copy.copy(fit.surrogates)
    damped.hessians = damped.hessians.copy()
    damped.hessians[0] += TUNING.step_damping * state.noise * np.eye(state.task.n)
    return solve_subproblem(state, fit._replace(surrogates=damped)).step


def _sides(state: State) -> Array:
    """Opposite unit steps along random orthogonal axes; more of them, the longer nothing gains."""
    n, rng = state.task.n, state.task.rng
    wanted = max(TUNING.batch_share * state.detector.since_progress, state.task.workers - 1)
    pairs = max(int(wanted) // 2, 1)
    frames = [np.linalg.qr(rng.standard_normal((n, n)))[0].T for _ in range(math.ceil(pairs / n))]
    axes = np.concatenate(frames)[:pairs]
    return np.concatenate([axes, -axes])


def _adapt_region(state: State, fit: Fit, most: float) -> None:
    """Stretch each axis towards the rise that is aimed at, by a factor of at `most`."""
    region, models, weights = state.region, fit.surrogates, state.merit.weights
    aim = TUNING.clear_rise * state.noise
    # Second differences across the region also see a rise that is quartic.
    axes = np.linalg.eigh(models.hessian(None, weights))[1]
    rises = np.array([(models.at(u)[0] + models.at(-u)[0]) @ weights / 2 for u in axes.T.copy()])
    slope = models.gradients[0] / aim  # across a bound or a constraint, this is what rises
    form = (axes * abs(rises / aim)) @ axes.T + np.outer(slope, slope)
    if not np.isfinite(form).all():
        return
    shares, axes = np.linalg.eigh(form)
    limits = np.maximum(TUNING.widest * region.scale, abs(fit.centre))
    limits = np.minimum(limits, region.upper - region.lower)
    room = 1 / abs((region.reach / limits)[:, None] * (region.axes @ axes)).max(axis=0)
    stretch = np.minimum(np.maximum(shares, 1e-300) ** -TUNING.stretch_rate, room)
    stretch = np.clip(stretch, 1 / TUNING.most_stretch, most)
    change = region.adapt((axes / stretch) @ axes.T, 0.0, 1.0) if state.options.ellipsoid else None
    if change is not None:
        state.models.reshape(change)
    region.radius *= math.exp(np.log(stretch).mean())

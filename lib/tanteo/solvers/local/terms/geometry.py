"""Geometry steps: points that are evaluated to improve the models' slopes.

An error g in the gradient of the merit function makes the trial step miss a reduction of about
g' inverse(K) g / 2, where K is the subproblem's stiffness. The models give the covariance of g. A
geometry step is the one that recovers most of the expected loss, and it is worth an evaluation if
that compares well with the reduction of the trial step.
"""

import math

import numpy as np

from tanteo.core.arrays import Array
from tanteo.solvers.local.terms.outer import norm
from tanteo.solvers.local.terms.state import Fit, State
from tanteo.solvers.local.terms.subproblem import Trial
from tanteo.solvers.local.terms.tuning import TUNING


def geometry_steps(
    state: State, fit: Fit, trial: Trial, count: int, around: Array | None = None
) -> tuple[Array, float]:
    """`count` steps from the centre, or from the step `around`; and the reduction of the first."""
    model, n = fit.model, state.task.n
    covariance, origin = model.slope_covariance, np.zeros(n) if around is None else around
    if around is not None:  # the slopes there are uncertain anew, but for the one along the step
        covariance = covariance + (around @ around) * np.eye(n) - np.outer(around, around)
    sizes = state.output_scales.sizes(model.values.size)
    pooled = state.curvature * np.square(state.region.radius) * norm(trial.weights * sizes)
    coefficients = model.coefficients @ trial.weights
    unit = norm(coefficients) or 1.0  # the variance itself may overflow
    deviation = max(
        unit * math.sqrt(model.variance(coefficients / unit)), pooled / math.sqrt(model.values.size)
    )
    # The ball limits what a weakly curved direction can give.
    damping = deviation * np.sqrt(np.trace(covariance)) / 2
    curvatures, axes = np.linalg.eigh(trial.stiffness)
    root = axes / np.sqrt(np.maximum(curvatures, 0.0) + damping + 1e-300)
    unit = abs(root).max()
    if not (0 < unit < math.inf and np.isfinite(covariance).all()):
        return np.empty((0, n)), 0.0
    root, deviation = root / unit, deviation * unit
    length = TUNING.geometry_length * max(norm(trial.step), 0.1)
    length = max(length, min(math.sqrt(fit.noise), 0.3 / state.region.radius))
    steps, reductions = [], []
    for _ in range(count):
        direction = root @ np.linalg.eigh(root.T @ covariance @ root)[1][:, -1]
        moves = length * np.vstack([direction / norm(direction), np.eye(n)])
        ends = state.point_at(origin + np.vstack([moves, -moves]))
        moves = state.steps_to(ends) - origin
        images = moves @ covariance
        spread = (images * moves).sum(axis=1) + (moves**2).sum(axis=1) ** 2 + 2 * fit.noise**2
        recovered = np.nan_to_num(((images @ root) ** 2).sum(axis=1) / spread)
        best = int(recovered.argmax())
        steps.append(origin + moves[best])
        reductions.append(deviation * deviation * recovered[best] / 2)
        covariance = covariance - np.outer(images[best], images[best]) / spread[best]
    return np.array(steps), reductions[0]

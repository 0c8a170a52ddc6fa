"""Hidden constraints: a linear estimate of the edge of the region where evaluations succeed."""

import collections

import numpy as np
import scipy.optimize

from tanteo.core.arrays import Array
from tanteo.solvers.common.truncated_cg import ball_step

_NEAR = 4  # radii: failures farther from the centre say nothing about this step
_MIN_GAP = 1e-4  # radii: convex hulls closer than this count as overlapping


class HiddenConstraints:
    """The latest failed points, and a plane that separates them from the successful ones.

    Every evaluation on the plane, failed or not, improves the estimate. So a run can follow the
    edge of the valid region instead of stopping at it.
    """

    def __init__(self, n: int) -> None:
        self.failed: collections.deque[Array] = collections.deque(maxlen=4 * n + 4)

    def plane(self, centre: Array, scale: Array, good: Array, radius: float) -> tuple[Array, float]:
        """The plane normal . step = distance, as (normal, distance), in scaled steps.

        `good` holds the steps from `centre` to successful points, divided by `scale`.
        """
        bad = (np.array(self.failed) - centre) / (scale * radius)
        normal, distance = separating_plane(good / radius, bad)
        return normal, radius * distance


def separating_plane(good: Array, bad: Array) -> tuple[Array, float]:
    """The maximum-margin plane between successful and failed steps, as (unit normal, distance).

    It bisects the shortest segment between the two convex hulls. Steps are in units of the
    trust-region radius, and the last row of `bad` is the latest failure.
    """
    distances = np.linalg.norm(bad, axis=1)
    bad = bad[distances <= max(_NEAR, distances[-1])]
    good = good[np.linalg.norm(good, axis=1) <= 2 * _NEAR]
    while True:
        inner, outer = _nearest_points(good, bad)
        gap = float(np.linalg.norm(outer - inner))
        if gap > _MIN_GAP or len(bad) == 1:
            break
        bad = bad[len(bad) // 2 :]  # not separable: keep the latest half
    if gap <= _MIN_GAP:  # a failure among good points
        inner, gap = 0 * inner, float(np.linalg.norm(outer))
    normal = (outer - inner) / max(gap, 1e-300)
    return normal, float(normal @ (inner + outer)) / 2


def step_on_plane(
    gradient: Array, hessian: Array, normal: Array, distance: float, radius: float
) -> Array:
    """Minimise the quadratic in the ball, on the plane normal . step = distance."""
    n = gradient.size
    plane_centre = min(distance, radius) * normal
    projector = np.eye(n) - np.outer(normal, normal)
    step, unbounded = np.empty(n), np.full(n, np.inf)
    plane_radius = float(np.sqrt(max(radius**2 - distance**2, 0.0)))
    reduced_gradient, reduced_hessian = (
        projector @ (gradient + hessian @ plane_centre),
        projector @ hessian @ projector,
    )
    ball_step(
        np.empty((0, n)),
        reduced_gradient,
        reduced_hessian,
        np.empty(0),
        -unbounded,
        unbounded,
        plane_radius,
        step,
    )
    return plane_centre + projector @ step


def _nearest_points(first: Array, second: Array) -> tuple[Array, Array]:
    """The nearest points of two convex hulls, by nonnegative least squares.

    Two penalty rows make the coefficients of each hull sum to 1.
    """
    in_first = np.arange(len(first) + len(second)) < len(first)
    penalty = 1e3
    matrix = np.vstack([np.vstack([first, -second]).T, penalty * in_first, penalty * ~in_first])
    wanted = np.concatenate([np.zeros(first.shape[1]), [penalty, penalty]])
    try:
        coefficients = scipy.optimize.nnls(matrix, wanted, maxiter=30 * len(in_first))[0]
    except RuntimeError:
        return np.zeros(first.shape[1]), second[-1]
    return coefficients[in_first] @ first, coefficients[~in_first] @ second

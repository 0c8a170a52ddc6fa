"""Steering around points where the objective fails."""

import collections

import numpy as np
import scipy.optimize

from tanteo.core.arrays import Array
from tanteo.solvers.common.truncated_cg import ball_step

_NEAR = 4  # radii: failures farther from the centre say nothing about this step


class Obstacles:
    """The latest failed points, read as lying beyond a wall.

    The wall is the plane that best parts them from the good points. Every trial on it, failed or
    not, sharpens it, so a run slides along the edge of the valid region and does not stop at it.
    """

    def __init__(self, n: int) -> None:
        self.failed: collections.deque[Array] = collections.deque(maxlen=4 * n + 4)

    def wall(self, centre: Array, scale: Array, good: Array, radius: float) -> tuple[Array, float]:
        """The unit normal and the distance of the wall, for the `good` steps from `centre`."""
        bad = (np.array(self.failed) - centre) / (scale * radius)
        normal, distance = separating_plane(good / radius, bad)
        return normal, radius * distance


def separating_plane(good: Array, bad: Array) -> tuple[Array, float]:
    """The same, for steps in units of the radius. The last of `bad` is the latest failure."""
    distances = np.linalg.norm(bad, axis=1)
    bad = bad[distances <= max(_NEAR, distances[-1])]
    good = good[np.linalg.norm(good, axis=1) <= 2 * _NEAR]
    while True:
        inner, outer = _nearest_points(good, bad)
        gap = float(np.linalg.norm(outer - inner))
        if gap > 1e-4 or len(bad) == 1:
            break
        bad = bad[len(bad) // 2 :]  # no plane parts them all; trust the latest
    if gap <= 1e-4:  # a failure among good points
        inner, gap = 0 * inner, float(np.linalg.norm(outer))
    normal = (outer - inner) / max(gap, 1e-300)
    return normal, float(normal @ (inner + outer)) / 2


def step_along(
    gradient: Array, hessian: Array, normal: Array, distance: float, radius: float
) -> Array:
    """Minimise the quadratic in the ball, on the plane normal . step = distance."""
    n = gradient.size
    foot = min(distance, radius) * normal
    flat = np.eye(n) - np.outer(normal, normal)
    step, unbounded = np.empty(n), np.full(n, np.inf)
    room = float(np.sqrt(max(radius**2 - distance**2, 0.0)))
    slope, bend = flat @ (gradient + hessian @ foot), flat @ hessian @ flat
    ball_step(np.empty((0, n)), slope, bend, np.empty(0), -unbounded, unbounded, room, step)
    return foot + flat @ step


def _nearest_points(first: Array, second: Array) -> tuple[Array, Array]:
    """The nearest points of two convex hulls, by least squares with heavy rows for the sums."""
    in_first = np.arange(len(first) + len(second)) < len(first)
    heavy = 1e3
    matrix = np.vstack([np.vstack([first, -second]).T, heavy * in_first, heavy * ~in_first])
    wanted = np.concatenate([np.zeros(first.shape[1]), [heavy, heavy]])
    try:
        shares = scipy.optimize.nnls(matrix, wanted, maxiter=30 * len(in_first))[0]
    except RuntimeError:
        return np.zeros(first.shape[1]), second[-1]
    return shares[in_first] @ first, shares[~in_first] @ second

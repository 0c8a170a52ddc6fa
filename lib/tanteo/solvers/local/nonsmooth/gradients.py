"""The gradients of one smooth piece: the user's, or forward differences.

The bundle's steps end on kinks, where differences would mix the slopes of several pieces. So they
are taken at a random offset, which is small beside the step and large beside the differences.
"""

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import ConstraintJacobian, Gradient, Routine
from tanteo.core.task import Task
from tanteo.solvers.common.rows import Point, evaluate_rows
from tanteo.solvers.local.nonsmooth.bundle import Linearization
from tanteo.solvers.local.nonsmooth.metric import in_axes
from tanteo.solvers.local.nonsmooth.tuning import TUNING

_LEAST_ULPS = 30.0  # by which the differences move each variable


def given_gradients(task: Task, point: Point) -> Routine[Linearization | None]:
    """None unless the user gave them all, and they are finite: that of a norm is NaN at 0."""
    if not (task.derivatives.has_gradient and task.constraints.has_jacobian):
        return None
    jacobian = np.atleast_2d((yield Gradient(point.x)))
    if task.constraints:
        jacobian = np.vstack([jacobian, (yield ConstraintJacobian(point.x))])
    return Linearization(*point, jacobian) if np.isfinite(jacobian).all() else None


def difference_gradients(
    task: Task, x: Array, axes: Array, noise_share: float
) -> Routine[Linearization | None]:
    """The gradients beside x; None if the points for them fail.

    The columns of `axes` are as long as the step. The noise is `noise_share` of the change in value
    over such a length.
    """
    difference = min(max(np.sqrt(noise_share), TUNING.least_difference), 0.1)
    offset = min(max(TUNING.offset_per_difference * difference, TUNING.least_offset), 0.4)
    rounding = np.spacing(abs(x)) / (difference * np.linalg.norm(axes, axis=1))
    axes = axes * max(1.0, _LEAST_ULPS * rounding.max())
    directions, is_one_sided = _within_bounds(task, x, offset * axes)
    shares = task.rng.uniform(-1, 1, task.n) / np.sqrt(task.n)
    base = x + directions @ np.where(is_one_sided, abs(shares), shares)
    points = np.vstack([base, base + difference / offset * directions.T])
    points = np.clip(points, task.lower, task.upper)
    rows = yield from evaluate_rows(points)
    if rows[0, 0] == np.inf:
        return None
    if (failed := rows[:, 0] == np.inf).any():
        points[failed] = np.clip(2 * points[0] - points[failed], task.lower, task.upper)
        rows[failed] = yield from evaluate_rows(points[failed])
    # The steps as they were rounded, which matters far from the origin.
    inverse = in_axes((points[1:] - points[0]).T, np.eye(task.n))
    jacobian = (inverse @ (rows[1:] - rows[0])).T
    linear = task.constraints.linear_matrix
    jacobian[1 : 1 + len(linear)] = linear
    return Linearization(points[0], rows[0], jacobian) if np.isfinite(jacobian).all() else None


def _within_bounds(task: Task, x: Array, axes: Array) -> tuple[Array, Array]:
    """Other columns for the ellipsoid of `axes`, and which of them may only be taken forwards.

    A variable near a bound gets a column of its own, which points inwards. The others leave it be.
    """
    above, below = task.upper - x, x - task.lower
    is_near = np.minimum(above, below) < 2 * np.linalg.norm(axes, axis=1)
    if not is_near.any():
        return axes, is_near
    count, units = is_near.sum(), np.eye(task.n)[is_near]
    lengths = 1 / np.linalg.norm(in_axes(axes, units), axis=1)
    lengths = np.minimum(lengths, np.maximum(above, below)[is_near] / 2)
    own = units.T * np.where(above > below, 1, -1)[:, None] * lengths
    others = axes @ np.linalg.qr(axes[is_near].T, mode="complete")[0][:, count:]
    others[is_near] = 0.0
    return np.hstack([own, others]), np.arange(task.n) < count

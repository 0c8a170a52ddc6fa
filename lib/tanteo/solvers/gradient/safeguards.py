"""What a descent does when it cannot go on: find a way round, or find out why."""

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Routine
from tanteo.core.task import Task
from tanteo.solvers.gradient.numerics import EPS, norm

_FAN = 4  # pairs of directions tried at each distance


def detour(
    task: Task, x: Array, f: float, gradient: Array, farthest: float, nearest: float
) -> Routine[tuple[Array, float] | None]:
    """A lower point beyond or beside the failed points that block the way downhill.

    Each round tries the steepest descent, a random part of its entries (walls often follow the
    axes), and directions that go mostly sideways.
    """
    downhill, distance = -gradient / norm(gradient), farthest
    while distance > nearest:
        sideways = task.rng.standard_normal((_FAN, task.n))
        sideways -= np.outer(sideways @ downhill, downhill)
        sideways /= np.maximum(np.linalg.norm(sideways, axis=1, keepdims=True), 1e-8)
        tilt = task.rng.uniform(0.05, 0.7, (_FAN, 1)) * downhill
        part = downhill * (task.rng.permutation(task.n) % 2)
        ways = np.vstack([downhill, part, downhill - part, tilt + sideways, tilt - sideways])
        points = np.unique(np.clip(x + distance * ways, task.lower, task.upper), axis=0)
        points = points[(points != x).any(axis=1)]
        values = (yield points).f
        if values.min(initial=f) < f:
            return points[values.argmin()], values.min()
        distance /= 4
    return None


def looks_wrong(change: float, first_slope: float, last_slope: float, rounding: float) -> bool:
    """Whether the `change` of f over a step is far from what the slopes at its ends imply."""
    allowed = abs(last_slope - first_slope) + 0.1 * abs(first_slope) + 2 * rounding
    return abs(change - (first_slope + last_slope) / 2) > allowed


def contradiction(
    task: Task, x: Array, f: float, gradient: Array, direction: Array, tol: float
) -> Routine[str | None]:
    """How the objective belies `gradient` along `direction`, which the bounds allow; else None.

    Three estimates of the slope must agree with each other, so that noise is not blamed on jac.
    """
    unit = direction / norm(direction)
    room = np.where(unit > 0, task.upper - x, x - task.lower) / np.abs(unit)
    step = min(EPS ** (1 / 3) * max(1.0, norm(x * unit)), np.nanmin(room) / 8)
    lengths = step * np.array([1.0, 2.0, 4.0, 8.0])
    points = np.clip(x + lengths[:, None] * unit, task.lower, task.upper)
    quotients = ((yield points).f - f) / lengths
    slopes, claimed = 2 * quotients[:-1] - quotients[1:], gradient.dot(unit)
    doubt = 20 * np.ptp(slopes) + 100 * EPS * abs(f) / step + tol
    if abs(slopes[0] - claimed) > doubt + 0.2 * abs(claimed):
        return (
            f"the gradient disagrees with the objective. Along a line it gives the slope "
            f"{claimed:.3g}, and differences give {slopes[0]:.3g}. Check jac, or look for a kink"
        )
    return None

"""Steps that are taken for what they teach, in the directions where the slope is least known."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.linalg import lapack

from tanteo.core.arrays import Array
from tanteo.solvers.common.more_sorensen import Polyhedron
from tanteo.solvers.kriging.model import Kriging

PROBE_LENGTH = 0.45


class Uncertainty:
    """The covariance of the gradient of a weighted sum of models, in units of `ignorance` squared.

    It is near 1 where points are well spread at the scale of the radius. `directions` holds the
    `count` least known ones.
    """

    def __init__(self, models: Sequence[Kriging], weights: Array, count: int) -> None:
        self.ignorance = math.hypot(
            *(w * m.ignorance for w, m in zip(weights, models) if w), 1e-300
        )
        spread = np.concatenate(
            [w * m.size / self.ignorance * m.spread for w, m in zip(weights, models)]
        )
        self.covariance = spread.T @ spread
        if not math.isfinite(self.covariance.sum()):
            self.covariance = np.eye(len(self.covariance))
        # Only the largest eigenvalues are needed, and those are much cheaper than all.
        n = len(self.covariance)
        variances, directions, found, *_ = lapack.dsyevr(
            self.covariance, range="I", il=max(n - count, 0) + 1, iu=n
        )
        self.variances, self.directions = variances[:found][::-1], directions.T[:found][::-1]

    def worst(
        self, around: Array, slope: Array, walls: Polyhedron, least: float
    ) -> tuple[Array, float] | None:
        """The allowed direction from `around` with most variance, if above `least`; and that."""
        best = None
        for variance, direction in zip(self.variances, self.directions):
            for sign in (-1, 1) if direction @ slope > 0 else (1, -1):  # downhill first
                if variance <= least:
                    return best
                side = (
                    within(walls, around + sign * PROBE_LENGTH * direction) - around
                ) / PROBE_LENGTH
                if (found := float(side @ self.covariance @ side)) > least:
                    best, least = (side, found), 1.001 * found
        return best


def within(walls: Polyhedron, step: Array) -> Array:
    """The nearest step that the walls allow."""
    nearest = step if walls.holds(step) else walls.nearest(step)
    return 0 * step if nearest is None else nearest


def companions(
    step: Array, doubts: Uncertainty, walls: Polyhedron, count: int, rng: np.random.Generator
) -> list[Array]:
    """Steps for idle workers: around `step`, least known direction first, and along its line."""
    size = PROBE_LENGTH * max(math.sqrt(step @ step), 0.1)
    sides = [step + size * direction for direction in doubts.directions]
    steps = [*sides[:1], 2 * step, *sides[1:], 0.5 * step, *(2 * step - side for side in sides)]
    steps += list(step + size * rng.standard_normal((max(count - len(steps), 0), step.size)))
    return [within(walls, other) for other in steps[:count]]

"""Choosing steps that improve the model: along the directions where its gradient is least known."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.linalg import lapack

from tanteo.core.arrays import Array
from tanteo.solvers.common.more_sorensen import Polyhedron
from tanteo.solvers.local.kriging.model import Kriging
from tanteo.solvers.local.kriging.tuning import TUNING


class GradientCovariance:
    """The posterior covariance of the gradient of a weighted sum of models, over the prior one.

    It is near the identity where the points are well poised at the scale of the radius.
    `variances` and `directions` are its `count` largest eigenvalues and their eigenvectors.
    """

    def __init__(self, models: Sequence[Kriging], weights: Array, count: int) -> None:
        prior_std = math.hypot(*(w * m.prior_std for w, m in zip(weights, models) if w), 1e-300)
        factor = np.concatenate(
            [w * m.amplitude / prior_std * m.gradient_factor for w, m in zip(weights, models)]
        )
        self.covariance = factor.T @ factor
        if not math.isfinite(self.covariance.sum()):
            self.covariance = np.eye(len(self.covariance))
        # Only the largest eigenvalues are needed, and those are much cheaper than all.
        n = len(self.covariance)
        variances, directions, found, *_ = lapack.dsyevr(
            self.covariance, range="I", il=max(n - count, 0) + 1, iu=n
        )
        self.variances, self.directions = variances[:found][::-1], directions.T[:found][::-1]

    def least_known(
        self, origin: Array, gradient: Array, allowed: Polyhedron, threshold: float
    ) -> Array | None:
        """The allowed direction from `origin` with the most variance, if above `threshold`."""
        best, length = None, TUNING.geometry_length
        for variance, direction in zip(self.variances, self.directions):
            for sign in (-1, 1) if direction @ gradient > 0 else (1, -1):  # downhill first
                if variance <= threshold:
                    return best
                side = (project(allowed, origin + sign * length * direction) - origin) / length
                if (found := float(side @ self.covariance @ side)) > threshold:
                    best, threshold = side, 1.001 * found
        return best


def project(allowed: Polyhedron, step: Array) -> Array:
    """The nearest allowed step."""
    nearest = step if allowed.contains(step) else allowed.nearest(step)
    return 0 * step if nearest is None else nearest


def extra_steps(
    step: Array,
    uncertainty: GradientCovariance,
    allowed: Polyhedron,
    count: int,
    rng: np.random.Generator,
) -> list[Array]:
    """Steps for idle workers: around `step`, least known direction first, and along its line."""
    size = TUNING.geometry_length * max(math.sqrt(step @ step), 0.1)
    sides = [step + size * direction for direction in uncertainty.directions]
    steps = [*sides[:1], 2 * step, *sides[1:], 0.5 * step, *(2 * step - side for side in sides)]
    steps += list(step + size * rng.standard_normal((max(count - len(steps), 0), step.size)))
    return [project(allowed, other) for other in steps[:count]]

"""A quadratic's minimum in the unit ball, without and with linear constraints.

All look for the shift of the Hessian's diagonal that makes it convex and puts its minimum on the
sphere (Moré and Sorensen), to a few percent.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tanteo.core.arrays import Array, Mask
from tanteo.jit.cache import lean_kernel
from tanteo.solvers.common import qp
from tanteo.solvers.common.linalg import add_scaled, dot, scratch, set_scaled

_TRIES = 40


class Polyhedron(NamedTuple):
    """rows @ u == limits where `equality`, and <= elsewhere. The rows have unit length or none."""

    rows: Array
    limits: Array
    equality: Mask

    def joined(self, rows: Array, limits: Array, equality: Mask) -> "Polyhedron":
        """With more rows in front, of any length."""
        lengths = np.maximum(np.hypot.reduce(rows, axis=1, initial=0.0), 1e-300)
        return Polyhedron(
            np.concatenate([rows / lengths[:, None], self.rows]),
            np.concatenate([np.minimum(np.maximum(limits / lengths, -1e12), 1e12), self.limits]),
            np.concatenate([equality, self.equality]),
        )

    def contains(self, step: Array) -> bool:
        return not self.limits.size or not (
            self.equality.any() or (self.rows @ step > self.limits).any()
        )

    def nearest(self, point: Array) -> Array | None:
        move, free = np.empty(point.size), np.full(point.size, np.inf)
        rest, room = self.limits - self.rows @ point, np.empty(self.limits.size + point.size)
        status = qp.solve_qp(
            np.eye(point.size), 0 * point, self.rows, rest, self.equality, -free, free, move, room
        )
        return point + move if status == qp.SOLVED else None


def minimise_in_ball(gradient: Array, hessian: Array) -> tuple[Array, float]:
    """The step, and the shift in units of the quadratic's largest coefficient."""
    step = np.zeros(gradient.size)
    return step, _in_ball(gradient, hessian, np.empty(hessian.shape), step)


@lean_kernel
def _in_ball(gradient: Array, hessian: Array, factor: Array, step: Array) -> float:
    n, unit = step.size, 0.0
    for i in range(n):
        unit = max(unit, abs(gradient[i]))
        for j in range(i + 1):
            unit = max(unit, abs(hessian[i, j]))
    trial, image = scratch(n), scratch(n)
    shift, low, high = 0.0, 0.0, n + math.sqrt(n)
    for _ in range(_TRIES if 0 < unit < math.inf else 0):
        convex = True
        for i in range(n):
            for j in range(i):
                factor[i, j] = (hessian[i, j] / unit - dot(factor[i], factor[j, :j])) / factor[j, j]
            pivot = hessian[i, i] / unit + shift - dot(factor[i], factor[i, :i])
            if not pivot > 0:
                convex = False
                break
            factor[i, i] = math.sqrt(pivot)
            trial[i] = (-gradient[i] / unit - dot(factor[i], trial[:i])) / factor[i, i]
        guess = 0.0
        if not convex:
            low = shift
        else:
            for i in range(n - 1, -1, -1):
                trial[i] /= factor[i, i]
                add_scaled(-trial[i], factor[i], trial[:i])
            length = math.sqrt(dot(trial, trial))
            if length < 1.02:
                high = shift
                set_scaled(1 / max(length, 1.0), trial, step)
                if length > 0.98 or shift == 0:
                    break
            else:
                low = shift
            for i in range(n):
                image[i] = (trial[i] - dot(factor[i], image[:i])) / factor[i, i]
            guess = shift + (length - 1) * length * length / dot(image, image)  # Newton's method
        if high - low < 1e-3 * high:
            break
        shift = guess if low < guess < high else max(math.sqrt(low * high), 0.01 * high)
    return high


def minimise_within(
    gradient: Array, hessian: Array, region: Polyhedron, active: Mask, inside: Array
) -> tuple[Array, Mask]:
    """The step, and the rows active at it. `inside` is a point of the region in the ball.

    The rows `active` are expected to be so. A penalty on leaving them changes nothing if they are,
    but spares the shift that curvature across them would need.
    """
    unit = max(abs(gradient).max(), abs(hessian).max(), 1e-300)
    n, rows = gradient.size, region.rows[active]
    gradient, hessian = gradient / unit, hessian / unit
    max_shift = 10 * float(np.linalg.norm(gradient) + np.linalg.norm(hessian))
    penalty = 100 * abs(hessian).max()
    shifted = hessian + penalty * rows.T @ rows
    gradient = gradient - penalty * region.limits[active] @ rows
    diagonal, free = shifted.diagonal().copy(), np.full(n, np.inf)
    step, duals = np.empty(n), np.empty(len(region.limits) + n)

    def solve(shift: float) -> float:
        shifted.flat[:: n + 1] = diagonal + shift
        status = qp.solve_qp(shifted, gradient, *region, -free, free, step, duals)
        return math.sqrt(step @ step) if status == qp.SOLVED else math.inf

    if not fit_radius(solve, 1.0, max_shift):
        return inside, region.equality
    return step, region.equality | (duals[:-n] != 0)


def least_violation_in_ball(
    rows: Array, limits: Array, equality: Mask, low: Array, high: Array, m: int, radius: float
) -> Array | None:
    """A Levenberg-Marquardt step on the violations of the first m rows, within all else."""
    step = np.zeros(low.size)

    def solve(ridge: float) -> float:
        status = qp.least_violation(rows, limits, equality, low, high, m, ridge, step)
        return math.sqrt(dot(step, step)) if status == qp.SOLVED else math.inf

    sizes = np.linalg.norm(rows[:m], axis=1)
    violations = np.where(equality, limits, np.minimum(limits, 0.0))[:m]
    max_shift = math.sqrt(dot(sizes, sizes)) * math.sqrt(dot(violations, violations)) / radius
    return step if fit_radius(solve, radius, max_shift) else None


def fit_radius(solve: Callable[[float], float], radius: float, max_shift: float) -> bool:
    """Find the least shift of the Hessian at which `solve` gives a step about within the radius.

    `solve` returns the step's length, which falls as the shift grows and whose inverse is nearly
    linear in it; a shift of `max_shift` is known to do. Its last call is the one that counts.
    """
    if not 0 < max_shift < math.inf:
        return False
    small, large = 1e-12 * max_shift, max_shift
    length = solve(small)
    if length <= 1.05 * radius:
        return True
    below, above = radius / length, math.inf  # radius / length at the two ends
    for _ in range(20):
        shift = math.sqrt(max(small, 1e-3 * large)) * math.sqrt(large)
        if below > 0 and above < math.inf:
            shift = small + (large - small) * min(max((1 - below) / (above - below), 0.02), 0.7)
        ratio = radius / max(solve(shift), 1e-30 * radius)
        if 0.95 <= ratio <= 1.1:
            return True
        if ratio < 1:
            small, below = shift, ratio
        else:
            large, above = shift, ratio
        if large < 1.02 * small:
            break
    return solve(large) <= 2 * radius

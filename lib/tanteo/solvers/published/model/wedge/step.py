"""The mathematics of the wedge method: polynomials on a sample set, and a step out of the wedge.

The sample set is the iterate and its satellites. The taboo region holds the points that would make
the set degenerate if they replaced a given satellite: the zeros of its Lagrange polynomial. The
wedge is a neighbourhood of that region, which steps must avoid.

A polynomial that is 0 at the iterate is a gradient and a Hessian. Its coefficients refer to the
monomials s_i, s_i^2 / 2 and s_i s_j / sqrt(2), in which lengths do not depend on the axes.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from tanteo.core.arrays import Array, Indices
from tanteo.solvers.common.truncated_cg import ball_step

# The angles by which a step may be rotated.
_ANGLES = np.pi / 600 * np.arange(601)
_COS, _SIN = np.cos(_ANGLES), np.sin(_ANGLES)
_ON_CIRCLE = np.column_stack([_COS, _SIN, 0.5 * _COS**2, _COS * _SIN, 0.5 * _SIN**2])


class Polynomial(NamedTuple):
    gradient: Array
    hessian: Array

    def __call__(self, steps: Array) -> Array:
        """Its values at steps, which lie along the last axis."""
        return np.sum((self.gradient + 0.5 * steps @ self.hessian) * steps, axis=-1)

    def on_circle(self, first: Array, second: Array) -> Array:
        """Its values at cos(a) first + sin(a) second, for each angle a of the search."""
        plane = np.array([first, second])
        (a, b), ((c, d), (_, e)) = plane @ self.gradient, plane @ self.hessian @ plane.T
        return _ON_CIRCLE @ np.array([a, b, c, d, e])


class Interpolation:
    """Linear or quadratic interpolation at 0 and the steps to n or n (n + 3) / 2 satellites."""

    def __init__(self, steps: Array) -> None:
        self._n = steps.shape[1]
        self.is_quadratic = len(steps) > self._n
        matrix = self._monomials(steps)
        self._sizes = np.abs(matrix).max(axis=1)  # far points must not swamp the near ones
        self._lu, self._pivots, _ = lapack.dgetrf(matrix / self._sizes[:, None])

    def fit(self, changes: Array) -> Polynomial:
        """The polynomial with these values at the satellites; not finite on a degenerate set."""
        n = self._n
        coefficients = lapack.dgetrs(self._lu, self._pivots, changes / self._sizes)[0]
        hessian = np.zeros((n, n))
        if self.is_quadratic:
            i, j, weights = _pairs(n)
            hessian[i, j] = hessian[j, i] = coefficients[n:] * np.where(i == j, 1.0, weights)
        return Polynomial(coefficients[:n], hessian)

    def lagrange(self, k: int) -> Polynomial:
        """The Lagrange polynomial that is 1 at satellite k and 0 at the other points."""
        return self.fit((np.arange(self._sizes.size) == k).astype(float))

    def lagrange_values(self, step: Array) -> Array:
        """The value at `step` of each satellite's Lagrange polynomial."""
        row = self._monomials(step[None])[0]
        return lapack.dgetrs(self._lu, self._pivots, row, trans=1)[0] / self._sizes

    def clearance(self, taboo: Polynomial, values: Array, lengths: float | Array) -> Array:
        """|L . phi(s)| / (|L| |phi(s)|), which is below gamma for a step s in the wedge.

        L are the coefficients of `taboo` and phi the monomials. The steps are given by `taboo`'s
        `values` at them and by their `lengths`.
        """
        size = math.hypot(np.linalg.norm(taboo.gradient), np.linalg.norm(taboo.hessian))
        return np.abs(values) / (size * lengths * np.sqrt(1 + self.is_quadratic * lengths**2 / 4))

    def _monomials(self, steps: Array) -> Array:
        if not self.is_quadratic:
            return steps
        i, j, weights = _pairs(self._n)
        return np.hstack([steps, steps[:, i] * steps[:, j] * weights])


def in_unit_ball(model: Polynomial) -> Array:
    """Roughly the model's minimiser for |s| <= 1: (2.15) and (2.16) of Arouxét's thesis."""
    n = model.gradient.size
    step, unbounded = np.zeros(n), np.full(n, np.inf)
    ball_step(np.empty((0, n)), *model, np.empty(0), -unbounded, unbounded, 1.0, step)
    return step


def out_of_wedge(
    sample: Interpolation, model: Polynomial, taboo: Polynomial, step: Array, gamma: float
) -> Array:
    """Rotate `step` towards a larger |taboo| until it meets the thesis's wedge condition (2.17).

    The wedge is narrowed, for this step, if the rotation would cost half of the model's decrease.
    """
    length, value = float(np.linalg.norm(step)), taboo(step)
    if step.size == 1 or sample.clearance(taboo, value, length) >= gamma:
        return step
    ascent = math.copysign(1.0, value) * (taboo.gradient + taboo.hessian @ step)
    tangent = ascent - (ascent @ step) / length**2 * step
    if not np.linalg.norm(tangent) > 1e-10 * np.linalg.norm(ascent):
        return step
    tangent *= length / np.linalg.norm(tangent)
    changes = model.on_circle(step, tangent)
    keeps_decrease = np.logical_and.accumulate(changes <= 0.5 * changes[0])
    clearances = keeps_decrease * sample.clearance(taboo, taboo.on_circle(step, tangent), length)
    k = np.argmax(clearances >= gamma) if clearances.max() >= gamma else clearances.argmax()
    return _COS[k] * step + _SIN[k] * tangent


@functools.cache
def _pairs(n: int) -> tuple[Indices, Indices, Array]:
    """The indices i <= j of the quadratic monomials s_i s_j, and their factors."""
    i, j = np.triu_indices(n)
    return i, j, np.where(i == j, 0.5, math.sqrt(0.5))

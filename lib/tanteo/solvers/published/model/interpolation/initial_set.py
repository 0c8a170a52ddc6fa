"""The first interpolation points, whose inverse KKT matrix is known in closed form."""

import math

import numpy as np

from tanteo.core.arrays import Array


def initial_set(low: Array, high: Array, radius: float, npt: int) -> tuple[Array, Array, Array]:
    """The points around 0 inside [low, high], and their factor and border (see `kkt_inverse`).

    After the origin come a step a_i along each axis, a second step b_i along each, and sums of two
    first steps, until there are `npt` points (NEWUOA, Section 3).
    """
    n = low.size
    a, b = _axis_steps(low, high, radius)
    points, factor, border = (
        np.zeros((npt, n)),
        np.zeros((npt - n - 1, npt)),
        np.zeros((n, npt + n)),
    )
    axes = np.arange(n)
    points[1 + axes, axes] = a
    twice, once = axes[: npt - n - 1], axes[npt - n - 1 :]  # the axes with two steps, and one
    first, second = a[twice], b[twice]
    points[1 + n + twice, twice] = second
    # The three Lagrange parabolas on such an axis: leading coefficients, and derivatives at 0.
    leading = 1 / np.array([first * second, first * (first - second), second * (second - first)])
    columns = np.array([0 * twice, 1 + twice, 1 + n + twice])
    factor[twice, columns] = math.sqrt(2) * leading
    border[twice, columns] = -leading * np.array([first + second, second, first])
    for i in once:
        border[i, [0, 1 + i, npt + i]] = -1 / a[i], 1 / a[i], -0.5 * a[i] ** 2
    for k in range(2 * n + 1, npt):
        gap, p = divmod(k - n - 1, n)  # neighbours first, so that all axes take part early
        q = (p + gap) % n
        points[k, [p, q]] = a[p], a[q]
        factor[k - n - 1, [0, k, 1 + p, 1 + q]] = np.array([1, 1, -1, -1]) / (a[p] * a[q])
    return points, factor, border


def _axis_steps(low: Array, high: Array, radius: float) -> tuple[Array, Array]:
    """+radius and -radius; one and two radii inwards next to a bound.

    Powell moves a start that is near a bound. Here it stays, and the step is cut short instead.
    """
    length = np.minimum(radius, 0.5 * high - 0.5 * low)
    upwards = high >= length
    sign = np.where(upwards, 1.0, -1.0)
    ahead, behind = np.where(upwards, high, -low), np.where(upwards, -low, high)
    second = np.where(
        behind >= 0.5 * length, -np.minimum(length, behind), np.minimum(2 * length, ahead)
    )
    return sign * length, sign * second

"""Kernels on H, the inverse KKT matrix of least Frobenius norm interpolation.

For points y_k, the quadratic with values r and the least Hessian has that Hessian in the form
sum_k w_k y_k y_k', and (w, c, g) = H (r, 0, 0), where

    inv(H) = [[A, 1, Y], [1', 0, 0], [Y', 0, 0]],    A_jk = (y_j . y_k)^2 / 2.

The row and column of the constant c are never needed. The rest is kept in two arrays:

    factor  (npt - n - 1, npt)   the leading block is factor' factor, which keeps its rank exact
    border  (n, npt + n)         the last n rows
"""

import math

from tanteo.core.arrays import Array
from tanteo.jit.cache import lean_kernel
from tanteo.solvers.common.linalg import add_rows, add_scaled, dot, multiply, scratch, set_scaled


@lean_kernel
def probe(
    points: Array,
    factor: Array,
    border: Array,
    centre: int,
    step: Array,
    lagrange: Array,
    denominators: Array,
) -> float:
    """What it would mean to take in the point `step` away from the centre.

    Fills `lagrange` with H w, whose first npt entries are the Lagrange functions there, and
    `denominators` with the factor by which det(inv(H)) changes if it replaces each point. Returns
    beta of the update formula. Differences from the centre's w avoid cancellation.
    """
    npt, n = points.shape
    w, along, reduced = scratch(npt + n), scratch(npt), scratch(factor.shape[0])
    multiply(points, step, w)
    multiply(points, points[centre], along)
    cross, centre_sq, step_sq = w[centre], along[centre], dot(step, step)
    for k in range(npt):
        w[k] *= 0.5 * w[k] + along[k]
        lagrange[k] = denominators[k] = 0.0
    for i in range(n):
        w[npt + i] = step[i]
    multiply(factor, w[:npt], reduced)
    multiply(border, w, lagrange[npt:])
    add_rows(border, step, lagrange[:npt])
    beta = cross * cross + step_sq * (centre_sq + 2 * cross + 0.5 * step_sq)
    beta -= dot(reduced, reduced) + dot(lagrange, w)
    add_rows(factor, reduced, lagrange[:npt])
    lagrange[centre] += 1.0
    for j in range(factor.shape[0]):
        for k in range(npt):
            denominators[k] += factor[j, k] * factor[j, k]
    for k in range(npt):
        denominators[k] = beta * denominators[k] + lagrange[k] * lagrange[k]
    return beta


@lean_kernel
def update(factor: Array, border: Array, leaving: int, lagrange: Array, beta: float) -> None:
    """Change H, in O(npt^2), for the probed point in place of point `leaving`:

    H += (alpha u u' - beta h h' + tau (h u' + u h')) / sigma,  h = H e,  u = e - H w.
    """
    (rank, npt), n = factor.shape, border.shape[0]
    # A reflection of the factor's rows leaves one nonzero in the leaving point's column.
    mirror, image = scratch(rank), scratch(npt)
    for j in range(rank):
        mirror[j] = factor[j, leaving]
    alpha = dot(mirror, mirror)
    pivot = -math.copysign(math.sqrt(alpha), mirror[0])
    if alpha > 0:
        mirror[0] -= pivot
        add_rows(factor, mirror, image)
        for j in range(rank):
            add_scaled(mirror[j] / (pivot * mirror[0]), image, factor[j])
            factor[j, leaving] = 0.0
        factor[0, leaving] = pivot

    tau = lagrange[leaving]
    sigma = alpha * beta + tau * tau
    u, h = scratch(npt + n), scratch(npt + n)
    set_scaled(-1.0, lagrange, u)
    u[leaving] += 1.0
    set_scaled(pivot, factor[0], h[:npt])
    for i in range(n):
        h[npt + i] = border[i, leaving]
    for i in range(n):
        a = (alpha * u[npt + i] + tau * h[npt + i]) / sigma
        b = (tau * u[npt + i] - beta * h[npt + i]) / sigma
        for k in range(npt + i + 1):
            border[i, k] += a * u[k] + b * h[k]
        for j in range(i):
            border[j, npt + i] = border[i, npt + j]
    root = math.sqrt(sigma)
    a, b = tau / root, pivot / root
    for k in range(npt):
        factor[0, k] = a * factor[0, k] + b * u[k]


@lean_kernel
def interpolate(
    points: Array,
    factor: Array,
    border: Array,
    centre: int,
    values: Array,
    gradient: Array,
    weights: Array,
) -> None:
    """The interpolant of `values` with the least Hessian: gradient at the centre, and weights."""
    npt = points.shape[0]
    reduced, work = scratch(factor.shape[0]), scratch(npt)
    for k in range(npt):
        work[k] = values[k] - values[centre]
        weights[k] = 0.0
    multiply(factor, work, reduced)
    add_rows(factor, reduced, weights)
    multiply(border, work, gradient)
    multiply(points, points[centre], work)
    for k in range(npt):
        work[k] *= weights[k]
    add_rows(points, work, gradient)


@lean_kernel
def shift(points: Array, factor: Array, border: Array, origin: Array, change: Array) -> None:
    """Change H for coordinates measured from `origin`; `points` are still the old ones.

    The factor stays. With columns (s . v_k) v_k of G, where s = origin and v_k = y_k - s/2, the
    border [X, U] becomes [X + G F'F, U + G X' + X G' + G F'F G']. `change` is
    room for n by n numbers.
    """
    npt, n = points.shape
    along, row, reduced = scratch(npt), scratch(npt), scratch(factor.shape[0])
    multiply(points, origin, along)
    half = 0.5 * dot(origin, origin)
    for i in range(n):
        for k in range(npt):
            row[k] = (along[k] - half) * (points[k, i] - 0.5 * origin[i])
        multiply(factor, row, reduced)
        # Rows of X up to i are new by now and the later ones old, which yields each term once.
        old = dot(border[i], row)
        add_rows(factor, reduced, border[i, :npt])
        multiply(border, row, change[i])
        border[i, npt + i] += old + change[i, i]
        for j in range(i):
            border[i, npt + j] += change[i, j] + change[j, i]
            border[j, npt + i] = border[i, npt + j]

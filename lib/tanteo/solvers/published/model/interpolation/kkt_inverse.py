"""Kernels on H, the inverse KKT matrix of least Frobenius norm interpolation: BOBYQA (2.7).

Among the quadratics with values r at the points y_k, the one whose Hessian has the least Frobenius
norm is c + g'y + y'Gy/2, with G = sum_k lambda_k y_k y_k' and (lambda, c, g) = H (r, 0, 0), where

    inv(H) = [[A, 1, Y], [1', 0, 0], [Y', 0, 0]],    A_jk = (y_j . y_k)^2 / 2.

So column k of H holds the coefficients of the Lagrange function l_k, which is 1 at y_k and 0 at the
other points. The row and column of c are never needed. The rest is kept in two arrays:

    factor  (npt - n - 1, npt)   ZMAT, transposed: the leading block of H is factor' factor
    border  (n, npt + n)         BMAT: the last n rows of H

The factored form keeps the rank of the leading block exact under rounding errors.
"""

import math

from tanteo.core.arrays import Array
from tanteo.jit.cache import lean_kernel
from tanteo.solvers.common.linalg import add_rows, add_scaled, dot, multiply, scratch, set_scaled


@lean_kernel
def trial_terms(
    points: Array,
    factor: Array,
    border: Array,
    centre: int,
    step: Array,
    lagrange: Array,
    denominators: Array,
) -> float:
    """The terms of the update BOBYQA (4.9) for the trial point y = points[centre] + step.

    Let w = ((y_k . y)^2 / 2, 1, y), the column that y would have in inv(H). This fills `lagrange`
    (VLAG) with H w, whose first npt entries are l_k(y), and returns beta = |y|^4 / 2 - w'Hw. It
    fills `denominators` with sigma_k = H_kk beta + l_k(y)^2, the factor by which det(inv(H))
    changes if y replaces point k. To avoid cancellation, the centre's own w is subtracted first.
    """
    npt, n = points.shape
    w, projections, reduced = scratch(npt + n), scratch(npt), scratch(factor.shape[0])
    multiply(points, step, w)
    multiply(points, points[centre], projections)
    cross, centre_sq, step_sq = w[centre], projections[centre], dot(step, step)
    for k in range(npt):
        w[k] *= 0.5 * w[k] + projections[k]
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
def update(factor: Array, border: Array, dropped: int, lagrange: Array, beta: float) -> None:
    """Update H, in O(npt^2), when the trial point replaces point t = `dropped`: BOBYQA (4.9).

        H += (alpha u u' - beta h h' + tau (h u' + u h')) / sigma,

    where h = H e_t, u = e_t - H w, alpha = H_tt, tau = l_t(y) and sigma = alpha beta + tau^2.
    """
    (rank, npt), n = factor.shape, border.shape[0]
    # A Householder reflection of the factor's rows leaves one nonzero in the dropped column.
    householder, image = scratch(rank), scratch(npt)
    for j in range(rank):
        householder[j] = factor[j, dropped]
    alpha = dot(householder, householder)
    pivot = -math.copysign(math.sqrt(alpha), householder[0])
    if alpha > 0:
        householder[0] -= pivot
        add_rows(factor, householder, image)
        for j in range(rank):
            add_scaled(householder[j] / (pivot * householder[0]), image, factor[j])
            factor[j, dropped] = 0.0
        factor[0, dropped] = pivot

    tau = lagrange[dropped]
    sigma = alpha * beta + tau * tau
    u, h = scratch(npt + n), scratch(npt + n)
    set_scaled(-1.0, lagrange, u)
    u[dropped] += 1.0
    set_scaled(pivot, factor[0], h[:npt])
    for i in range(n):
        h[npt + i] = border[i, dropped]
    for i in range(n):
        a = (alpha * u[npt + i] + tau * h[npt + i]) / sigma
        b = (tau * u[npt + i] - beta * h[npt + i]) / sigma
        for k in range(npt + i + 1):
            border[i, k] += a * u[k] + b * h[k]
        for j in range(i):
            border[j, npt + i] = border[i, npt + j]
    root = math.sqrt(sigma)  # only the first row of the factor changes: BOBYQA (4.14)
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
    """The least Frobenius norm interpolant of `values`: its `gradient` at the centre and lambda."""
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
def lagrange_function(
    points: Array,
    factor: Array,
    border: Array,
    centre: int,
    k: int,
    gradient: Array,
    weights: Array,
) -> None:
    """`interpolate` the values 1 at point k and 0 at the others."""
    unit = scratch(len(points))
    unit[k] = 1.0
    interpolate(points, factor, border, centre, unit, gradient, weights)


@lean_kernel
def shift(points: Array, factor: Array, border: Array, origin: Array, change: Array) -> None:
    """Change H for coordinates measured from `origin`; `points` are still the old ones.

    The factor stays. With columns (s . v_k) v_k of G, where s = origin and v_k = y_k - s/2, the
    border [X, U] becomes [X + G F'F, U + G X' + X G' + G F'F G']. `change` is
    an n by n workspace.
    """
    npt, n = points.shape
    projections, row, reduced = scratch(npt), scratch(npt), scratch(factor.shape[0])
    multiply(points, origin, projections)
    half = 0.5 * dot(origin, origin)
    for i in range(n):
        for k in range(npt):
            row[k] = (projections[k] - half) * (points[k, i] - 0.5 * origin[i])
        multiply(factor, row, reduced)
        # Rows of X up to i are new by now and the later ones old, which yields each term once.
        old = dot(border[i], row)
        add_rows(factor, reduced, border[i, :npt])
        multiply(border, row, change[i])
        border[i, npt + i] += old + change[i, i]
        for j in range(i):
            border[i, npt + j] += change[i, j] + change[j, i]
            border[j, npt + i] = border[i, npt + j]

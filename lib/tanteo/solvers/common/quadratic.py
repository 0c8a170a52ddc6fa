"""Kernels on a quadratic with Hessian `explicit + sum_k weights[k] y_k y_k'`.

A least-change update alters only the weights, in O(npt); written out it would take O(npt n^2).
An `explicit` part without rows stands for zero.
"""

from tanteo.core.arrays import Array
from tanteo.jit.cache import lean_kernel
from tanteo.solvers.common.linalg import add_rows, add_scaled, dot, multiply, scratch


@lean_kernel
def hessian_times(
    points: Array, explicit: Array, weights: Array, vector: Array, out: Array
) -> None:
    along = scratch(weights.size)
    multiply(points, vector, along)
    for k in range(weights.size):
        along[k] *= weights[k]
    for i in range(out.size):
        out[i] = 0.0
    multiply(explicit, vector, out)
    add_rows(points, along, out)


@lean_kernel
def change_along(
    points: Array, gradient: Array, explicit: Array, weights: Array, step: Array, slope: Array
) -> float:
    """The quadratic's change over `step`; `slope` becomes its gradient there."""
    hessian_times(points, explicit, weights, step, slope)
    change = dot(gradient, step) + 0.5 * dot(slope, step)
    add_scaled(1.0, gradient, slope)
    return change


@lean_kernel
def make_explicit(points: Array, explicit: Array, weights: Array) -> None:
    """Move the whole Hessian into its explicit part."""
    npt, n = points.shape
    column = scratch(npt)
    for i in range(n):
        for k in range(npt):
            column[k] = weights[k] * points[k, i]
        # Whole vectors of 16 are quicker than a ragged end; the excess is overwritten below.
        add_rows(points, column, explicit[i, : min(n, (i // 16 + 1) * 16)])
        for j in range(i):
            explicit[j, i] = explicit[i, j]
    for k in range(npt):
        weights[k] = 0.0


@lean_kernel
def release(point: Array, explicit: Array, weight: float) -> None:
    """Make one point's term explicit, so that the point can leave."""
    for i in range(point.size):
        for j in range(point.size):
            explicit[i, j] += weight * (point[i] * point[j])


@lean_kernel
def shift_hessian(points: Array, explicit: Array, weights: Array, origin: Array) -> None:
    """Keep the Hessian as it is while `origin` is subtracted from every point."""
    pull, total = scratch(origin.size), 0.0
    add_rows(points, weights, pull)
    for weight in weights:
        total += weight
    add_scaled(-0.5 * total, origin, pull)
    for i in range(origin.size):
        for j in range(origin.size):
            explicit[i, j] += pull[i] * origin[j] + origin[i] * pull[j]

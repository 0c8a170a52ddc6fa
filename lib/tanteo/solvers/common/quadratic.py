"""Kernels on a quadratic whose Hessian is G = explicit + sum_k weights[k] y_k y_k'.

The y_k are the rows of `points`. In Powell's programs `explicit` is HQ, `weights` PQ and `points`
XPT. A least-change update alters only the weights, in O(npt); forming G would take O(npt n^2). An
`explicit` part without rows stands for zero.
"""

from tanteo.core.arrays import Array
from tanteo.jit.cache import lean_kernel
from tanteo.solvers.common.linalg import add_rows, add_scaled, dot, multiply, scratch


@lean_kernel
def hessian_times(
    points: Array, explicit: Array, weights: Array, vector: Array, out: Array
) -> None:
    """out = G vector, without forming G."""
    projections = scratch(weights.size)
    multiply(points, vector, projections)
    for k in range(weights.size):
        projections[k] *= weights[k]
    for i in range(out.size):
        out[i] = 0.0
    multiply(explicit, vector, out)
    add_rows(points, projections, out)


@lean_kernel
def quadratic_change(
    points: Array,
    gradient: Array,
    explicit: Array,
    weights: Array,
    step: Array,
    new_gradient: Array,
) -> float:
    """Return g's + s'Gs/2 for the step s, and set `new_gradient` to g + Gs."""
    hessian_times(points, explicit, weights, step, new_gradient)
    change = dot(gradient, step) + 0.5 * dot(new_gradient, step)
    add_scaled(1.0, gradient, new_gradient)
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
def make_term_explicit(point: Array, explicit: Array, weight: float) -> None:
    """Add weight y y' to the explicit part, so that the point y can be dropped."""
    for i in range(point.size):
        for j in range(point.size):
            explicit[i, j] += weight * (point[i] * point[j])


@lean_kernel
def shift_hessian(points: Array, explicit: Array, weights: Array, origin: Array) -> None:
    """Keep the Hessian as it is while `origin` is subtracted from every point."""
    weighted_sum, total = scratch(origin.size), 0.0
    add_rows(points, weights, weighted_sum)
    for weight in weights:
        total += weight
    add_scaled(-0.5 * total, origin, weighted_sum)
    for i in range(origin.size):
        for j in range(origin.size):
            explicit[i, j] += weighted_sum[i] * origin[j] + origin[i] * weighted_sum[j]

"""The covariance of a function's nonlinear part, as a weighted sum of components.

The data are the differences d of the values from the centre's. For steps u and v, which move the
variables by s and t, the components are:
"""

from tanteo.core.arrays import Array
from tanteo.jit.cache import lean_kernel
from tanteo.solvers.common.linalg import add_scaled, dot, multiply, scratch, set_scaled

DENSE = 0  # and 1, 2: (u . v)^p for p = 2, 3, 4, which spans all polynomials of that degree
AXES = 3  # and 4, 5: sum_i (s_i t_i)^p, the same for a sum of functions of one variable each
ROUND = 6  # |u|^2 |v|^2: a Hessian that is a multiple of the metric
PAST = 7  # the last Hessian, times any number
# The others lie on the diagonal, and stand for what the model does not follow.
NEAR_REST = 8  # |u|^6
FAR_REST = 9  # |u|^10
WILD = 10  # d^2: values that are out of all proportion
NOISE = 11  # 1
RELATIVE_NOISE = 12  # f^2
COMPONENTS = 13

JITTER = 2e-13  # relative, on the diagonal; the polynomial components alone are singular

# The kernels take the `grams` of a `Design`, and `own`, with a column per point. Its row p is the
# diagonal of component p or, for ROUND and PAST, the vector whose outer square that is.


@lean_kernel
def tabulate(
    steps: Array, grams: Array, hessian: Array, values: Array, size: float, own: Array
) -> None:
    """Fill `own`, for values in units of `size`."""
    bent = scratch(len(hessian))
    for k in range(len(steps)):
        square, value = grams[0, k, k], values[k] / size
        multiply(hessian, steps[k], bent)
        own[DENSE, k] = square * square
        own[DENSE + 1, k] = own[NEAR_REST, k] = square * square * square
        own[DENSE + 2, k] = own[DENSE, k] * own[DENSE, k]
        for p in range(3):
            own[AXES + p, k] = grams[1 + p, k, k]
        own[ROUND, k], own[PAST, k] = square, 0.5 * dot(bent, steps[k]) / size
        own[FAR_REST, k] = own[DENSE + 2, k] * square
        own[WILD, k] = ((values[k] - values[0]) / size) ** 2
        own[NOISE, k], own[RELATIVE_NOISE, k] = 1.0, value * value if abs(value) < 1e100 else 1e200


@lean_kernel
def assemble(grams: Array, own: Array, v: Array, blur: float, out: Array) -> None:
    """The lower triangle of the data's covariance, for variances v.

    `blur` is the error of a value that comes from rounding x.
    """
    rounding = 1e-30 * own[RELATIVE_NOISE, 0] + blur * blur + 1e-60
    shared = v[NOISE] + v[RELATIVE_NOISE] * own[RELATIVE_NOISE, 0]  # the centre's noise
    a, b, c, d, e, f = v[0], v[1], v[2], v[3], v[4], v[5]
    for i in range(1, own.shape[1]):
        round_, past = v[ROUND] * own[ROUND, i], v[PAST] * own[PAST, i]
        for j in range(i):
            t = grams[0, i, j + 1]
            axes = d * grams[1, i, j + 1] + e * grams[2, i, j + 1] + f * grams[3, i, j + 1]
            outer = round_ * own[ROUND, j + 1] + past * own[PAST, j + 1] + shared
            out[i - 1, j] = t * t * (a + t * (b + t * c)) + axes + outer
        alone = rounding
        for p in range(NEAR_REST, COMPONENTS):
            alone += v[p] * own[p, i]
        out[i - 1, i - 1] = (out[i - 1, i - 1] + alone) * (1 + JITTER)


@lean_kernel
def traces(grams: Array, own: Array, matrix: Array, out: Array) -> None:
    """Add the trace of each component times a symmetric matrix, given by its lower triangle."""
    row, total = scratch(len(matrix) + 1), 0.0
    for i in range(1, len(matrix) + 1):
        set_scaled(2.0, matrix[i - 1], row[1 : i + 1])
        row[i] *= 0.5
        part = row[: i + 1]
        total += dot(own[NOISE], part)
        for p in range(3):
            out[AXES + p] += dot(grams[1 + p, i], part)
        for p in range(ROUND, NEAR_REST):
            out[p] += own[p, i] * dot(own[p], part)
        for p in range(NEAR_REST, COMPONENTS):
            out[p] += own[p, i] * row[i]
        for p in range(3):
            for j in range(i + 1):
                row[j] *= grams[0, i, j]
            out[DENSE + p] += dot(grams[0, i], part)
    out[NOISE] += total
    out[RELATIVE_NOISE] += total * own[RELATIVE_NOISE, 0]


@lean_kernel
def posterior(
    features: Array, own: Array, v: Array, weights: Array, keep: float, hessian: Array, terms: Array
) -> None:
    """The polynomial sum_k weights[k] covariance(u, step k), where the weight of the centre is 0.

    `terms` gets the coefficients of each ridge's powers: twice the square's, the cube's and the
    fourth's. The rest is quadratic, and replaces `hessian`, of which `keep` is the prior mean.
    """
    count = weights.size
    for p in range(3):
        twice = 2.0 if p == 0 else 1.0
        set_scaled(twice * v[DENSE + p], weights, terms[p, :count])
        for i in range(len(hessian)):
            terms[p, count + i] = twice * v[AXES + p] * dot(features[1 + p, i], weights)
    for i in range(len(hessian)):
        set_scaled(keep, hessian[i], hessian[i])
        hessian[i, i] += 2 * v[ROUND] * dot(own[ROUND], weights)


@lean_kernel
def largest_shares(own: Array, v: Array, out: Array) -> None:
    """Each component's largest share of one point's variance, if its own variance were 1.

    This squares the rows ROUND and PAST of `own`.
    """
    totals = scratch(own.shape[1])
    for p in (ROUND, PAST):
        for k in range(totals.size):
            own[p, k] *= own[p, k]
    for p in range(COMPONENTS):
        add_scaled(v[p], own[p], totals)
    for p in range(COMPONENTS):
        for k in range(1, totals.size):
            if own[p, k] > out[p] * totals[k]:
                out[p] = own[p, k] / totals[k]

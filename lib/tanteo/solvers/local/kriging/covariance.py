"""The covariance of a function's nonlinear part, as a weighted sum of components.

The data are the differences d of the values from the centre's. For steps u and v, which move the
variables by s and t, the components are:
"""

import numpy as np

from tanteo.core.arrays import Array
from tanteo.jit.cache import lean_kernel
from tanteo.solvers.common.linalg import dot, scratch, set_scaled

POLYNOMIAL = 0  # and 1, 2: (u . v)^p for p = 2, 3, 4, which spans all polynomials of that degree
SEPARABLE = 3  # and 4, 5: sum_i (s_i t_i)^p, the same for a sum of functions of one variable each
ISOTROPIC = 6  # |u|^2 |v|^2: a Hessian that is a multiple of the identity
LAST_HESSIAN = 7  # (u'Hu)(v'Hv) / 4: any multiple of the last Hessian H
# The others lie on the diagonal (the nugget), and stand for what the model does not follow.
REMAINDER_6 = 8  # |u|^6: the remainder of a Taylor series
REMAINDER_10 = 9  # |u|^10
OUTLIER = 10  # d^2: values that are out of all proportion
NOISE = 11  # 1
RELATIVE_NOISE = 12  # f^2
COMPONENTS = 13

JITTER = 2e-13  # relative, on the diagonal; the polynomial components alone are singular

# The kernels take the `grams` of a `Design`, and `diagonals`, with a column per point. Its row p is
# the diagonal of component p or, for ISOTROPIC and LAST_HESSIAN, the vector whose outer square that
# component is.


@lean_kernel
def tabulate(
    steps: Array, grams: Array, images: Array, values: Array, amplitude: float, diagonals: Array
) -> None:
    """Fill `diagonals`, for values in units of `amplitude`. `images` is steps @ H."""
    for k in range(len(steps)):
        square, value = grams[0, k, k], values[k] / amplitude
        diagonals[POLYNOMIAL, k] = square * square
        diagonals[POLYNOMIAL + 1, k] = diagonals[REMAINDER_6, k] = square * square * square
        diagonals[POLYNOMIAL + 2, k] = diagonals[POLYNOMIAL, k] * diagonals[POLYNOMIAL, k]
        for p in range(3):
            diagonals[SEPARABLE + p, k] = grams[1 + p, k, k]
        diagonals[ISOTROPIC, k], diagonals[LAST_HESSIAN, k] = (
            square,
            0.5 * dot(images[k], steps[k]) / amplitude,
        )
        diagonals[REMAINDER_10, k] = diagonals[POLYNOMIAL + 2, k] * square
        diagonals[OUTLIER, k] = ((values[k] - values[0]) / amplitude) ** 2
        diagonals[NOISE, k], diagonals[RELATIVE_NOISE, k] = (
            1.0,
            value * value if abs(value) < 1e100 else 1e200,
        )


@lean_kernel
def assemble(
    grams: Array, diagonals: Array, variances: Array, rounding_error: float, out: Array
) -> None:
    """The lower triangle of the data's covariance, for the components' `variances`.

    `rounding_error` is the error of a value that comes from rounding x.
    """
    rounding = 1e-30 * diagonals[RELATIVE_NOISE, 0] + rounding_error * rounding_error + 1e-60
    # The centre's noise is in every difference.
    shared = variances[NOISE] + variances[RELATIVE_NOISE] * diagonals[RELATIVE_NOISE, 0]
    a, b, c = variances[POLYNOMIAL], variances[POLYNOMIAL + 1], variances[POLYNOMIAL + 2]
    d, e, f = variances[SEPARABLE], variances[SEPARABLE + 1], variances[SEPARABLE + 2]
    for i in range(1, diagonals.shape[1]):
        isotropic, last = (
            variances[ISOTROPIC] * diagonals[ISOTROPIC, i],
            variances[LAST_HESSIAN] * diagonals[LAST_HESSIAN, i],
        )
        for j in range(i):
            t = grams[0, i, j + 1]
            separable = d * grams[1, i, j + 1] + e * grams[2, i, j + 1] + f * grams[3, i, j + 1]
            outer = (
                isotropic * diagonals[ISOTROPIC, j + 1]
                + last * diagonals[LAST_HESSIAN, j + 1]
                + shared
            )
            out[i - 1, j] = t * t * (a + t * (b + t * c)) + separable + outer
        nugget = rounding
        for p in range(REMAINDER_6, COMPONENTS):
            nugget += variances[p] * diagonals[p, i]
        out[i - 1, i - 1] = (out[i - 1, i - 1] + nugget) * (1 + JITTER)


@lean_kernel
def traces(grams: Array, diagonals: Array, matrix: Array, out: Array) -> None:
    """Add the trace of each component times a symmetric matrix, given by its lower triangle."""
    row, total = scratch(len(matrix) + 1), 0.0
    for i in range(1, len(matrix) + 1):
        set_scaled(2.0, matrix[i - 1], row[1 : i + 1])
        row[i] *= 0.5
        part = row[: i + 1]
        total += dot(diagonals[NOISE], part)
        for p in range(3):
            out[SEPARABLE + p] += dot(grams[1 + p, i], part)
        for p in range(ISOTROPIC, REMAINDER_6):
            out[p] += diagonals[p, i] * dot(diagonals[p], part)
        for p in range(REMAINDER_6, COMPONENTS):
            out[p] += diagonals[p, i] * row[i]
        for p in range(3):
            for j in range(i + 1):
                row[j] *= grams[0, i, j]
            out[POLYNOMIAL + p] += dot(grams[0, i], part)
    out[NOISE] += total
    out[RELATIVE_NOISE] += total * diagonals[RELATIVE_NOISE, 0]


def posterior(
    powers: Array, diagonals: Array, variances: Array, weights: Array
) -> tuple[Array, float]:
    """The polynomial sum_k weights[k] covariance(u, step k), where the weight of the centre is 0.

    That is the posterior mean, but for LAST_HESSIAN. Returns the coefficients of the powers 2 to 4
    of each ridge function (see `Design`), and that of |u|^2.
    """
    along_steps = variances[POLYNOMIAL:SEPARABLE, None] * weights
    along_axes = variances[SEPARABLE:ISOTROPIC, None] * (weights @ powers)
    isotropic = variances[ISOTROPIC] * (diagonals[ISOTROPIC] @ weights)
    return np.concatenate([along_steps, along_axes], axis=1), isotropic


def largest_shares(diagonals: Array, variances: Array) -> Array:
    """Each component's largest share of one point's variance, if its own variance were 1."""
    parts = diagonals[:, 1:].copy()
    parts[ISOTROPIC:REMAINDER_6] **= 2
    return np.fmax.reduce(parts / (variances @ parts), axis=1, initial=0.0)

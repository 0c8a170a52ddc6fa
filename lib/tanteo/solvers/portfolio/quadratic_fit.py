"""Quadratic regression, which estimates the global trend of a function with many local minima."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from tanteo.core.arrays import Array
from tanteo.solvers.portfolio.tuning import TUNING


class QuadraticFit(NamedTuple):
    minimizer: Array  # in the unit cube, and not far from the points
    residual: float  # the residual standard error, over the standard deviation of the values
    hessian: Array | None  # up to a factor; only of a fit with cross terms


def coefficient_count(n: int) -> int:
    """The number of coefficients of the richest quadratic that is fitted in n variables."""
    return (n + 1) * (n + 2) // 2 if n <= TUNING.max_full_quadratic else 2 * n + 1


def fit_quadratic(u: Array, values: Array) -> QuadraticFit | None:
    """Fit a quadratic to `values` at the rows of `u` by least squares.

    Its Hessian is full, diagonal or a multiple of the identity: the richest that the number of
    points supports. Return None if they support none, or the values are constant.
    """
    count, n = u.shape
    if count < n + 3 or not np.ptp(values) > 0:
        return None
    centre = u.mean(axis=0)
    has_enough = count >= TUNING.min_points_per_coefficient * coefficient_count(n)
    if is_full := has_enough and n <= TUNING.max_full_quadratic:
        _, spreads, axes = np.linalg.svd(u - centre, full_matrices=False)
        frame = axes.T * (spreads + 1e-9 * spreads[0] + 1e-100) / np.sqrt(count)
        rows, columns = np.triu_indices(n)
    else:
        frame = np.eye(n) * (u.std(axis=0).mean() + 1e-100)
        rows = columns = np.arange(n)
    to_z = frame / (frame * frame).sum(axis=0)
    z = (u - centre) @ to_z  # u = centre + frame z
    squares = z[:, rows] * z[:, columns]
    if count < TUNING.min_points_per_coefficient * (2 * n + 1):
        squares = squares.sum(axis=1, keepdims=True)
    terms = np.column_stack([np.ones(count), z, squares])
    scaled = (values - values.min()) / np.ptp(values)
    gram = terms.T @ terms  # well conditioned in z, and far cheaper than a factorization of terms
    gram.flat[:: len(gram) + 1] += 1e-13 * gram.diagonal().max()
    _, fitted, failed = lapack.dposv(gram, scaled @ terms)
    if failed or not np.isfinite(fitted).all():
        return None
    upper_triangle = np.zeros((n, n))
    upper_triangle[rows, columns] = fitted[n + 1 :]
    hessian = upper_triangle + upper_triangle.T
    curvatures, directions = np.linalg.eigh(hessian)
    gradient = fitted[1 : n + 1] @ directions
    # Newton's step, with each eigenvalue raised so that the step along it is bounded and downhill.
    least_curvatures = abs(gradient) / TUNING.max_fit_step + 1e-100
    step = -directions @ (gradient / np.maximum(curvatures, least_curvatures))
    error = np.linalg.norm(terms @ fitted - scaled) / np.sqrt(count - terms.shape[1])
    minimizer, residual = np.clip(centre + frame @ step, 0, 1), float(error / scaled.std())
    return QuadraticFit(minimizer, residual, to_z @ hessian @ to_z.T if is_full else None)

"""The trust-region curve: the minimisers of a quadratic in balls of every radius."""

import numpy as np
import scipy.linalg
from scipy.linalg import lapack

from tanteo.core.arrays import Array
from tanteo.core.protocol import Routine
from tanteo.solvers.gradient.hessian_forms import Matrix
from tanteo.solvers.gradient.numerics import norm
from tanteo.solvers.gradient.subproblem import Model

_BASIS_NUMBERS = 2**23  # 64 MB
_LARGEST_BASIS = 200


class Curve:
    """s(a) solves [aH + 2(1 - a)I] s = -a g, from 0 at a = 0 to the Newton step at a = 1.

    H is held as Q T Q' with T tridiagonal, so a point costs one product with Q. An H that is not
    positive definite is shifted, so that its least eigenvalue changes sign.
    """

    def __init__(self, basis: Array, diagonal: Array, beside: Array, gradient: Array) -> None:
        self._basis, self._gradient = basis, gradient @ basis
        self._beside = beside if beside.size else np.zeros(1)  # LAPACK's wrapper wants one entry
        size = np.abs(diagonal).max()
        if lapack.dpttrf(diagonal, self._beside)[2] and np.isfinite(size + norm(beside)):
            least = scipy.linalg.eigvalsh_tridiagonal(diagonal, beside)[0]
            diagonal = diagonal + (2 * abs(least) + 1e-12 * size or 1.0)
        self._diagonal = diagonal

    def __call__(self, alpha: float) -> Array:
        diagonal = alpha * self._diagonal + 2 * (1 - alpha)
        solution = lapack.dptsv(diagonal, alpha * self._beside, -alpha * self._gradient)[2]
        return self._basis @ solution


def curve_of(model: Model) -> Routine[Curve]:
    """Factor the model's Hessian: by Householder's reflections if dense, else by Lanczos."""
    curvature, n = model.curvature, model.gradient.size
    if n > 2 and isinstance(curvature, Matrix) and isinstance(curvature.matrix, np.ndarray):
        reflections, diagonal, beside, tau, _ = lapack.dsytrd(curvature.matrix, lower=True)
        basis = lapack.dorghr(reflections, tau, overwrite_a=True)[0]
        return Curve(basis, diagonal, beside, model.gradient)
    return (yield from _lanczos(model, 1e-12 if curvature.suits_dogleg else model.forcing))


def _lanczos(model: Model, forcing: float) -> Routine[Curve]:
    """The curve in a Krylov space, grown until the Newton step's residual is `forcing` of g."""
    n = model.gradient.size
    most = min(n, _LARGEST_BASIS, max(25, _BASIS_NUMBERS // n))
    basis, diagonal, beside = np.empty((most, n)), np.empty(most), np.zeros(most + 1)
    vector, pivot, residual = model.gradient / model.steepness, 1.0, 1.0
    for k in range(most):
        basis[k] = vector
        image = yield from model.curvature.times(vector)
        diagonal[k], size = vector @ image, norm(image)
        for _ in range(2):  # once leaves too much behind where the image nearly cancels
            image = image - (basis[: k + 1] @ image) @ basis[: k + 1]
        beside[k + 1] = norm(image)
        pivot = diagonal[k] - beside[k] * (beside[k] / pivot)  # of T = LDL'
        residual *= beside[k + 1] / abs(pivot)
        if not (residual > forcing and beside[k + 1] > 1e-14 * size):
            break
        vector = image / beside[k + 1]
    return Curve(basis[: k + 1].T, diagonal[: k + 1], beside[1 : k + 1], model.gradient)

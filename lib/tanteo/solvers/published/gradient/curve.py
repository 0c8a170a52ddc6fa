"""The trust-region curve: the minimisers of a quadratic in balls of every radius."""

import numpy as np
import scipy.linalg
from scipy.linalg import lapack

from tanteo.core.arrays import Array
from tanteo.core.protocol import Routine
from tanteo.solvers.published.gradient.hessian_forms import Matrix
from tanteo.solvers.published.gradient.numerics import norm
from tanteo.solvers.published.gradient.subproblem import Model

_BASIS_ENTRIES = 2**23  # 64 MB
_LARGEST_BASIS = 200
_EXACT_FORCING = 1e-12  # for a Hessian whose products cost no evaluation
_BREAKDOWN = 1e-14  # a Lanczos vector this small, relative to Hv, is rounding error


class Curve:
    """s(a) solves [aH + 2(1 - a)I] s = -a g, from 0 at a = 0 to the Newton step at a = 1.

    H is held as Q T Q' with T tridiagonal, so a point costs one product with Q. An H that is not
    positive definite is shifted, so that its least eigenvalue changes sign.
    """

    def __init__(self, basis: Array, diagonal: Array, off_diagonal: Array, gradient: Array) -> None:
        self._basis, self._gradient = basis, gradient @ basis
        self._off_diagonal = (
            off_diagonal if off_diagonal.size else np.zeros(1)
        )  # LAPACK's wrapper wants one entry
        size = np.abs(diagonal).max()
        if lapack.dpttrf(diagonal, self._off_diagonal)[2] and np.isfinite(
            size + norm(off_diagonal)
        ):
            least = scipy.linalg.eigvalsh_tridiagonal(diagonal, off_diagonal)[0]
            diagonal = diagonal + (2 * abs(least) + 1e-12 * size or 1.0)
        self._diagonal = diagonal

    def __call__(self, alpha: float) -> Array:
        diagonal = alpha * self._diagonal + 2 * (1 - alpha)
        solution = lapack.dptsv(diagonal, alpha * self._off_diagonal, -alpha * self._gradient)[2]
        return self._basis @ solution


def curve_of(model: Model) -> Routine[Curve]:
    """Factor the model's Hessian: by Householder's reflections if dense, else by Lanczos."""
    hessian, n = model.hessian, model.gradient.size
    if n > 2 and isinstance(hessian, Matrix) and isinstance(hessian.matrix, np.ndarray):
        reflections, diagonal, off_diagonal, tau, _ = lapack.dsytrd(hessian.matrix, lower=True)
        basis = lapack.dorghr(reflections, tau, overwrite_a=True)[0]
        return Curve(basis, diagonal, off_diagonal, model.gradient)
    return (yield from _lanczos(model, _EXACT_FORCING if hessian.suits_dogleg else model.forcing))


def _lanczos(model: Model, forcing: float) -> Routine[Curve]:
    """The curve in a Krylov space, grown until the Newton step's residual is `forcing` of g."""
    n = model.gradient.size
    max_size = min(n, _LARGEST_BASIS, max(25, _BASIS_ENTRIES // n))
    basis, diagonal, off_diagonal = (
        np.empty((max_size, n)),
        np.empty(max_size),
        np.zeros(max_size + 1),
    )
    vector, pivot, residual = model.gradient / model.gradient_norm, 1.0, 1.0
    for k in range(max_size):
        basis[k] = vector
        hess_vec = yield from model.hessian.hess_vec(vector)
        diagonal[k], size = vector @ hess_vec, norm(hess_vec)
        for _ in range(2):  # Gram-Schmidt twice: one pass is inexact under cancellation
            hess_vec = hess_vec - (basis[: k + 1] @ hess_vec) @ basis[: k + 1]
        off_diagonal[k + 1] = norm(hess_vec)
        pivot = diagonal[k] - off_diagonal[k] * (off_diagonal[k] / pivot)  # of T = LDL'
        residual *= off_diagonal[k + 1] / abs(pivot)
        if not (residual > forcing and off_diagonal[k + 1] > _BREAKDOWN * size):
            break
        vector = hess_vec / off_diagonal[k + 1]
    return Curve(basis[: k + 1].T, diagonal[: k + 1], off_diagonal[1 : k + 1], model.gradient)

"""Cholesky factors of H + tI, with the shift t raised until that is positive definite."""

import functools
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
import scipy.linalg
import scipy.sparse
import scipy.sparse.linalg
from scipy.linalg import lapack

from tanteo.core.arrays import Array
from tanteo.core.low_rank import SparsePlusRankOne
from tanteo.solvers.published.gradient.numerics import norm

Solve: TypeAlias = Callable[[Array], Array]
Attempt: TypeAlias = Callable[[float], Solve | None]  # None if H + tI is not positive definite

_SMALL = 150  # variables; up to here a dense factorisation beats a sparse one's set-up
_LARGEST_DENSE = 8000  # 512 MB a copy
_DENSE_FILL = 0.15  # SuperLU is slower than LAPACK once its factors fill this share of a matrix
_BAND_WASTE = 30  # a band may hold this many numbers per nonzero
_LANCZOS_STEPS = 60
_SHORT_COLUMN = 0.03  # share of a column that may be nonzero if it is to be eliminated sparsely
_LEAST_ELIMINATED = 0.02  # share of the variables that a round of such eliminations must remove


class Factoriser:
    """Factors the Hessians of one run, and learns whether their factors stay sparse."""

    def __init__(self, least_shift: float | None = None) -> None:
        self._least_shift = least_shift
        self._fills_in = False

    def __call__(self, matrix: Any) -> tuple[Solve, float]:
        """A solver for (H + tI) s = b, and t: Algorithm 3.3 of Nocedal and Wright (2006)."""
        least = self._least_shift or 1e-3 * _largest_entry(matrix) or 1e-100
        lowest = matrix.diagonal().min()
        shift, lower_bound = 0.0 if lowest > 0 else least - lowest, None
        attempt = self._attempt(matrix)
        while shift < np.inf:
            solve = attempt(shift)
            if solve is not None:
                return solve, shift
            if lower_bound is None:
                n = matrix.shape[0]  # where attempts are dear, a sharper bound pays
                steps = max(_LANCZOS_STEPS, n // 6 if self._fills_in else 0)
                lower_bound = -_least_ritz_value(matrix, steps) if n > _SMALL else 0.0
            shift = max(2 * shift, least)
            while shift < lower_bound:
                shift *= 2
        return np.zeros_like, 0.0

    def _attempt(self, matrix: Any) -> Attempt:
        """The factorisation that suits the matrix's structure, as a function of the shift."""
        if isinstance(matrix, SparsePlusRankOne):
            return functools.partial(_bordered, matrix)
        if not scipy.sparse.issparse(matrix):
            return functools.partial(_dense, matrix)
        n = matrix.shape[0]
        columns = np.repeat(np.arange(n), np.diff(matrix.indptr))
        depth = matrix.indices - columns
        width = int(depth.max(initial=0)) + 1
        if width * n <= _BAND_WASTE * matrix.nnz and 3 * width < n:
            band, lower = np.zeros((width, n), order="F"), depth >= 0
            band[depth[lower], columns[lower]] = matrix.data[lower]
            return functools.partial(_banded, band)
        return functools.partial(self._sparse, matrix)

    def _sparse(self, matrix: Any, shift: float) -> Solve | None:
        n = matrix.shape[0]
        is_nearly_dense = self._fills_in or matrix.nnz > _DENSE_FILL * n * n
        if n <= _SMALL:
            return _dense(matrix, shift)
        if shift:
            matrix = matrix + shift * scipy.sparse.eye_array(n, format="csc")
        if is_nearly_dense and n <= _LARGEST_DENSE:
            return _condensed(matrix)
        factors = _superlu(matrix)
        if factors is None:
            return None
        self._fills_in = factors.nnz > _DENSE_FILL * n * n
        return factors.solve if _has_inertia(factors, negative=0) else None


def _largest_entry(matrix: Any) -> float:
    if isinstance(matrix, SparsePlusRankOne):  # a bound serves as well
        return abs(matrix.sparse).max() + (matrix.vector**2).max()
    return abs(matrix).max()


def _superlu(matrix: Any) -> Any:
    try:
        return scipy.sparse.linalg.splu(
            matrix, "COLAMD", diag_pivot_thresh=0, options={"SymmetricMode": True}
        )
    except RuntimeError:  # singular
        return None


def _has_inertia(factors: Any, negative: int) -> bool:
    """With pivots from the diagonal alone, LU is LDL', and D has the signs of the eigenvalues."""
    symmetric, pivots = np.array_equal(factors.perm_r, factors.perm_c), factors.U.diagonal()
    return symmetric and (pivots > 0).sum() == pivots.size - negative


def _bordered(matrix: SparsePlusRankOne, shift: float) -> Solve | None:
    """S + tI + uu' is the Schur complement of the corner of [[S + tI, u], [u', -1]]."""
    shifted = matrix.sparse + shift * scipy.sparse.eye_array(matrix.shape[0])
    border = matrix.vector[:, None]
    factors = _superlu(scipy.sparse.block_array([[shifted, border], [border.T, [[-1.0]]]]).tocsc())
    if factors is None or not _has_inertia(factors, negative=1):
        return None
    return lambda b: factors.solve(np.append(b, 0.0))[:-1]


def _condensed(matrix: Any) -> Solve | None:
    """Eliminate the variables with short columns, and factor their Schur complement densely."""
    n, lengths = matrix.shape[0], np.diff(matrix.indptr)
    chosen, coupled = np.zeros(n, dtype=bool), np.zeros(n, dtype=bool)
    for j in np.argsort(lengths, kind="stable")[: (lengths <= _SHORT_COLUMN * n).sum()]:
        if not coupled[j]:  # so the chosen block is diagonal
            chosen[j] = coupled[matrix.indices[matrix.indptr[j] : matrix.indptr[j + 1]]] = True
    if not _LEAST_ELIMINATED * n <= chosen.sum() <= n - _SMALL:
        return _dense(matrix, 0.0)
    pivots, rest = matrix.diagonal()[chosen], ~chosen
    if not (pivots > 0).all():
        return None
    block = matrix[:, chosen][rest]
    scaled = block @ scipy.sparse.diags_array(1 / pivots)
    inner = _condensed(scipy.sparse.csc_array(matrix[:, rest][rest] - scaled @ block.T))
    if inner is None:
        return None

    def solve(b: Array) -> Array:
        solution = np.empty(n)
        solution[rest] = inner(b[rest] - scaled @ b[chosen])
        solution[chosen] = b[chosen] / pivots - scaled.T @ solution[rest]
        return solution

    return solve


def _dense(matrix: Any, shift: float) -> Solve | None:
    is_array = isinstance(matrix, np.ndarray)
    shifted = np.array(matrix, order="F") if is_array else matrix.toarray(order="F")
    if shift:
        shifted.flat[:: len(shifted) + 1] += shift
    factor, failed = lapack.dpotrf(shifted, lower=True, clean=False, overwrite_a=True)
    return None if failed else lambda b: lapack.dpotrs(factor, b, lower=True)[0]


def _banded(band: Array, shift: float) -> Solve | None:
    shifted = band.copy(order="F")
    shifted[0] += shift
    factor, failed = lapack.dpbtrf(shifted, lower=True, overwrite_ab=True)
    return None if failed else lambda b: lapack.dpbtrs(factor, b, lower=True)[0]


def _least_ritz_value(matrix: Any, steps: int) -> float:
    """An upper bound on the least eigenvalue, by Lanczos: shifts below its negative must fail."""
    vector = np.cos(np.arange(matrix.shape[0]) ** 2.0)
    vector /= norm(vector)
    previous, diagonal, off_diagonal = 0 * vector, [], [0.0]
    for _ in range(steps):
        hess_vec = matrix @ vector
        diagonal.append(vector @ hess_vec)
        residual = hess_vec - diagonal[-1] * vector - off_diagonal[-1] * previous
        off_diagonal.append(norm(residual))
        if not off_diagonal[-1] > 1e-8 * norm(hess_vec):
            break
        previous, vector = vector, residual / off_diagonal[-1]
    if not np.isfinite(diagonal + off_diagonal).all():
        return 0.0
    return scipy.linalg.eigvalsh_tridiagonal(np.array(diagonal), np.array(off_diagonal[1:-1]))[0]

"""The covariance of fitted parameters, and which of them the data do not determine."""

from typing import NamedTuple

import numpy as np
import scipy.linalg

from tanteo.core.arrays import Array, Mask

_MARGIN = 3.0  # a singular value must exceed its error by this factor
_ROUNDING = 1e-14  # the least relative error of a column
_FAR = 1e3  # an error bar this many times the range in which the model is linear means nothing


class Covariance(NamedTuple):
    matrix: Array  # inf on the diagonal, and NaN off it, for an undetermined parameter
    is_undetermined: Mask


def covariance(
    jacobian: Array, sum_of_squares: float, errors: Array, linear_range: Array, equalities: Array
) -> Covariance:
    """s^2 inverse(J' J) within `equalities` @ step = 0, with s^2 = sum of squares / (m - rank).

    With the columns of J scaled to length 1, the error of J v is |`errors` @ v|. A direction is
    undetermined if the change along it could be that error, and so is each parameter that it moves.
    """
    m, n = jacobian.shape
    lengths = np.hypot.reduce(jacobian, axis=0, initial=0.0)
    errors = np.where(lengths > 0, errors, 0.0)
    lengths[lengths == 0] = 1.0
    normals = equalities / lengths
    normals /= np.maximum(np.hypot.reduce(normals, axis=1, initial=0.0), 1e-300)[:, None]
    basis = scipy.linalg.null_space(normals, rcond=1e-8) if len(normals) else np.eye(n)
    # The rows of zeros give every direction a singular value, with few residuals too.
    reduced = np.vstack([(jacobian / lengths) @ basis, 0 * basis])
    _, singular, axes = np.linalg.svd(reduced, full_matrices=False)
    directions = axes @ basis.T
    limits = _MARGIN * np.maximum(np.linalg.norm(directions @ errors.T, axis=1), _ROUNDING)
    is_flat = singular <= limits
    share = np.minimum(np.sqrt(limits[is_flat]), 0.3 / np.sqrt(n))
    is_undetermined = (abs(directions[is_flat]) > share[:, None]).any(axis=0)

    freedom = m - int((~is_flat).sum())
    if freedom <= 0:
        return Covariance(np.full((n, n), np.inf), is_undetermined)
    root = directions[~is_flat] / singular[~is_flat, None] / lengths
    matrix = sum_of_squares / freedom * root.T @ root
    is_undetermined |= np.sqrt(matrix.diagonal()) > _FAR * linear_range
    matrix[is_undetermined] = matrix[:, is_undetermined] = np.nan
    matrix[is_undetermined, is_undetermined] = np.inf
    return Covariance(matrix, is_undetermined)

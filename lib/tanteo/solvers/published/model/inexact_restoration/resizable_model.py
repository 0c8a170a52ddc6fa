"""An interpolation model whose number of points can change."""

import math

import numpy as np

from tanteo.core.arrays import Array, Indices
from tanteo.solvers.common.quadratic import make_term_explicit
from tanteo.solvers.published.model.interpolation.frame import Frame
from tanteo.solvers.published.model.interpolation.model import InterpolationModel


class ResizableModel(InterpolationModel):
    """A model that can add a point without dropping one, and drop one without adding one."""

    def append(self, values: Array, recentre: bool) -> None:
        """Add the trial point, whose `beta` must be positive: H grows by u u' / beta."""
        npt, n = self.points.shape
        u = _widened(self.lagrange[None], npt)[0]
        u[npt] = -1.0
        self.border = _widened(self.border, npt) + np.outer(u[-n:] / self.beta, u)
        self.factor = np.vstack([_widened(self.factor, npt), u[:-n] / math.sqrt(self.beta)])
        errors = values - self.values[:, self.centre] - self.changes
        self.points = np.vstack([self.points, self.trial])
        self.values, self.weights = _widened(self.values, npt), _widened(self.weights, npt)
        self.values[:, npt] = values
        if recentre:
            self.centre, self.gradients[:] = npt, self.trial_gradients
        self._resize()
        gradient, weights = self.interpolant(np.append(np.zeros(npt), 1.0), self.centre)
        self.gradients += errors[:, None] * gradient
        self.weights += errors[:, None] * weights

    def remove(self, k: int) -> None:
        """Drop point k, and keep the quadratics: H -= h h' / h_k, where h is column k of H."""
        npt, n = self.points.shape
        householder = self.factor[:, k].copy()
        alpha = householder @ householder
        column = np.concatenate([householder @ self.factor, self.border[:, k]])
        border = self.border - np.outer(column[npt:] / alpha, column)
        householder[0] += math.copysign(
            math.sqrt(alpha), householder[0]
        )  # it turns column k onto row 0
        factor = self.factor - np.outer(householder, householder @ self.factor) * (
            2 / (householder @ householder)
        )
        for explicit, weight in zip(self.explicit, self.weights[:, k]):
            make_term_explicit(self.points[k], explicit, weight)
        others = np.flatnonzero(np.arange(npt + n) != k)
        self.border, others = border.take(others, axis=1), others[:-n]
        self.factor, self.points = factor[1:].take(others, axis=1), self.points[others]
        self.values, self.weights = (
            self.values.take(others, 1),
            self.weights.take(others, 1),
        )
        self.centre -= self.centre > k
        self._resize()

    def rescale(self, factors: Array) -> bool:
        """Multiply the frame's scale by `factors`, unless that makes the set degenerate."""
        self.shift_base()
        inverse = _invert(self.points / factors)
        if inverse is None:
            return False
        self.make_hessians_explicit()
        self.factor, self.border = inverse
        self.points /= factors
        self.gradients *= factors
        self.explicit *= np.outer(factors, factors)
        old = self.frame
        self.frame = Frame(old.base, old.scale * factors, old.lower, old.upper)
        return True

    def make_hessians_explicit(self) -> None:
        """Make every Hessian explicit."""
        for j in range(len(self.values)):
            self.hessian(j)

    def keep(self, chosen: Indices) -> None:
        """Keep these points alone, the centre first. The inverse is then stale until `adopt`."""
        self.points, self.centre = self.points[chosen], 0
        self.values, self.weights = (
            self.values.take(chosen, 1),
            self.weights.take(chosen, 1),
        )

    def adopt(self, fresh: InterpolationModel) -> None:
        """Become the model that `rescue.rebuild` made of this one, and fit it."""
        vars(self).update(vars(fresh))
        with np.errstate(all="ignore"):
            self.fit(0)

    def _resize(self) -> None:
        self.lagrange = np.zeros(sum(self.points.shape))
        self.denominators = np.zeros(len(self.points))


def _widened(matrix: Array, k: int) -> Array:
    """With zeros as column k."""
    wide = np.zeros((len(matrix), matrix.shape[1] + 1))
    wide[:, :k], wide[:, k + 1 :] = matrix[:, :k], matrix[:, k:]
    return wide


def _invert(points: Array) -> tuple[Array, Array] | None:
    """The factor and the border (see `kkt_inverse`) of any points; None if nearly degenerate."""
    npt, n = points.shape
    size = np.linalg.norm(points, axis=1).max()
    y = points / size
    left, singular, right = np.linalg.svd(np.column_stack([np.ones(npt), y]))
    quartic, null = 0.5 * (y @ y.T) ** 2, left[:, n + 1 :]
    curvatures, axes = np.linalg.eigh(null.T @ quartic @ null)
    if not (singular[-1] > 1e-6 * singular[0] and curvatures[0] > 1e-13):
        return None
    factor = (null @ axes / np.sqrt(curvatures)).T
    linear_rows = (right.T[1:] / singular) @ left[:, : n + 1].T
    linear_rows -= (linear_rows @ quartic @ factor.T) @ factor
    corner = linear_rows @ quartic @ linear_rows.T
    border = np.hstack([linear_rows / size, -0.5 * size**2 * (corner + corner.T)])
    return np.ascontiguousarray(factor / size**2), border

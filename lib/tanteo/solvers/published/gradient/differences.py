"""Gradients from the user or from finite differences, never taken outside the bounds."""

import numpy as np

from tanteo.core.arrays import Array, Indices
from tanteo.core.protocol import Gradient, Routine
from tanteo.core.task import Task
from tanteo.solvers.published.gradient.numerics import EPS, norm
from tanteo.solvers.published.gradient.options import GradientOptions

_BATCH_ENTRIES = 2**22  # 32 MB: one batch holds a whole gradient up to n = 2048
_RETRIES = (1.0, -1.0, 1 / 16, -1 / 16)  # shares of a forward step, tried where a point failed


class Gradients:
    """The source of a run's gradients; `exact` if they are the user's.

    Unless a scheme is named, differences are forward until `refine` makes them central.
    """

    def __init__(self, task: Task, options: GradientOptions) -> None:
        self.exact = task.derivatives.has_gradient
        if self.exact and options.differences:
            raise ValueError("The option differences is for runs without a gradient; drop one.")
        scheme = None if self.exact else options.differences or task.derivatives.jac
        self.central = scheme == "3-point"
        self.can_refine = not self.exact and scheme is None
        self._task, self._relative = task, options.finite_diff_rel_step

    def refine(self) -> None:
        self.central, self.can_refine = True, False

    def spacing(self, x: Array, central: bool) -> Array:
        """The steps that balance truncation against rounding."""
        relative = self._relative or EPS ** (1 / 3 if central else 1 / 2)
        return relative * np.maximum(1.0, np.abs(x))

    def resolution(self, x: Array, f: float) -> float:
        """The norm below which rounding in f can hide a gradient."""
        return 0.0 if self.exact else EPS * abs(f) * norm(0.5 / self.spacing(x, self.central))

    def may_be_unresolved(self, x: Array, f: float, gradient: Array, tol: float) -> bool:
        """Whether forward differences may be small only because f has too few digits."""
        if self.exact or self.central:
            return False
        if self.can_refine:
            return not gradient.all() or self.resolution(x, f) > tol
        return not gradient.any()

    def at(self, x: Array, f: float) -> Routine[Array]:
        """The gradient; an entry is not finite if no difference could be had."""
        if self.exact:
            return (yield Gradient(x))
        gradient = (yield from self._central(x, f)) if self.central else np.full(x.size, np.nan)
        above, below = self._task.upper - x, x - self._task.lower
        step = self.spacing(x, central=False)
        step = np.where(above >= np.minimum(step, below), step, -step)
        for share in _RETRIES:
            axes = np.flatnonzero(~np.isfinite(gradient))
            if not axes.size:
                break
            _, gradient[axes] = yield from self._quotients(x, f, axes, share * step[axes])
        return gradient

    def _central(self, x: Array, f: float) -> Routine[Array]:
        """Second-order differences: the derivative at x of a parabola through three points.

        The two new points lie on each side of x, or both on the side away from a near bound.
        """
        above, below = self._task.upper - x, x - self._task.lower
        step = self.spacing(x, central=True)
        inward = np.where(above >= below, 1, -1) * np.minimum(step, np.maximum(above, below) / 2)
        fits = np.minimum(above, below) >= step
        steps = np.concatenate([np.where(fits, step, inward), np.where(fits, -step, 2 * inward)])
        taken, quotients = yield from self._quotients(x, f, np.tile(np.arange(x.size), 2), steps)
        (first, second), (near, far) = taken.reshape(2, -1), quotients.reshape(2, -1)
        return near + (near - far) * (first / (second - first))

    def _quotients(
        self, x: Array, f: float, axes: Indices, steps: Array
    ) -> Routine[tuple[Array, Array]]:
        """The steps along `axes` as bounds and rounding leave them, and their quotients."""
        ends = np.clip(x[axes] + steps, self._task.lower[axes], self._task.upper[axes])
        taken, values = ends - x[axes], np.full(axes.size, np.nan)
        moved, size = np.flatnonzero(taken), max(1, _BATCH_ENTRIES // x.size)
        for first in range(0, moved.size, size):
            rows = moved[first : first + size]
            points = np.tile(x, (rows.size, 1))
            points[np.arange(rows.size), axes[rows]] = ends[rows]
            values[rows] = (yield points).f
        return taken, (values - f) / taken


def gradient_difference(
    task: Task, x: Array, gradient: Array, central: bool, vector: Array
) -> Routine[Array]:
    """The Hessian times `vector`, from gradients at x + a and x - b, where a + b is along it.

    Each entry goes into a or b as the bounds allow; a central difference halves it if it can.
    """
    length = norm(vector)
    if not length > 0:
        return np.zeros(x.size)
    scale = EPS ** (1 / 3 if central else 1 / 2) * max(1.0, norm(x * vector) / length) / length
    ahead = np.where(vector > 0, task.upper - x, x - task.lower) / np.abs(vector)
    behind = np.where(vector > 0, x - task.lower, task.upper - x) / np.abs(vector)
    scale = min(scale, np.nanmin(ahead + behind))
    forward = np.fmin(np.fmax(scale / 2 if central else scale, scale - behind), ahead)
    ends = []
    for move in (forward * vector, (forward - scale) * vector):
        end = np.clip(x + move, task.lower, task.upper)
        ends.append((yield Gradient(end)) if move.any() else gradient)
    return (ends[0] - ends[1]) / scale

"""The interpolation model that all model-based methods share."""

import numpy as np

from tanteo.core.arrays import Array
from tanteo.jit.cache import lean_kernel
from tanteo.solvers.common.linalg import add_scaled, dot, scratch, set_scaled
from tanteo.solvers.common.quadratic import change_along, make_explicit, release, shift_hessian
from tanteo.solvers.model.interpolation import kkt_inverse
from tanteo.solvers.model.interpolation.frame import Frame
from tanteo.solvers.model.interpolation.initial_set import stencil

_SHIFT_WHEN = 1e-3  # |step|^2 / |centre|^2; rounding errors grow like its inverse cubed


class InterpolationModel:
    """Quadratics that interpolate m functions on one set of npt points.

    The freedom that the points leave goes to the least change of each Hessian, in the Frobenius
    norm. Gradients are those at the point `centre`. To take in a point, `probe` the step to it,
    choose a point to leave by the `denominators`, and `replace` that.

    A new model has a stencil of points around the frame's base and no values: set them, and `fit`.
    """

    def __init__(self, frame: Frame, radius: float, npt: int, functions: int = 1) -> None:
        n = frame.base.size
        self.frame = frame
        self.points, self.factor, self.border = stencil(frame.low, frame.high, radius, npt)
        self.centre = 0
        self.track(functions)
        # What the last `probe` found.
        self.trial = np.zeros((1, n))
        self.lagrange = np.zeros(npt + n)
        self.denominators = np.zeros(npt)
        self.beta = 0.0
        self._unit = np.zeros(npt)

    def track(self, functions: int) -> None:
        """Model this many functions from now on, each as zero to begin with."""
        npt, n = self.points.shape
        self.values = np.zeros((functions, npt))
        self.gradients = np.zeros((functions, n))
        self.explicit = np.zeros((functions, n, n))
        self.weights = np.zeros((functions, npt))
        self.changes = np.zeros(functions)  # predicted from the centre to the probed point
        self.slopes = np.zeros((functions, n))  # the gradients there

    def fit(self, centre: int) -> None:
        """Make the least change that interpolates `values`, and move the centre."""
        steps = self.points - self.points[self.centre]
        slope = np.empty(steps.shape[1])
        for j, values in enumerate(self.values):
            own = self.points, self.gradients[j], self.explicit[j], self.weights[j]
            errors = (
                values - values[centre] - np.array([change_along(*own, s, slope) for s in steps])
            )
            change_along(*own, steps[centre], slope)
            gradient, weights = self.interpolant(errors, centre)
            self.gradients[j] = slope + gradient
            self.weights[j] += weights
        self.centre = centre

    def forget(self) -> None:
        """Drop what earlier points taught: take the interpolants with the least Hessians."""
        self.explicit[:] = 0.0
        for j, values in enumerate(self.values):
            self.gradients[j], self.weights[j] = self.interpolant(values, self.centre)

    def interpolant(self, values: Array, centre: int) -> tuple[Array, Array]:
        """The gradient at `centre` and the Hessian weights of the least interpolant of `values`."""
        gradient, weights = np.empty(self.points.shape[1]), np.empty(len(values))
        kkt_inverse.interpolate(
            self.points, self.factor, self.border, centre, values, gradient, weights
        )
        return gradient, weights

    def lagrange_function(self, k: int) -> tuple[Array, Array]:
        """The interpolant that is 1 at point k and 0 at the others."""
        self._unit[k] = 1.0
        function = self.interpolant(self._unit, self.centre)
        self._unit[k] = 0.0
        return function

    def hessian(self, j: int = 0) -> Array:
        """The Hessian of function j, as the model's own array."""
        explicit = self.explicit[j]
        make_explicit(self.points, explicit, self.weights[j])
        return explicit

    def probe(self, step: Array, may_shift: bool = True) -> None:
        """Set `trial`, `changes`, `lagrange` and `denominators` for a step from the centre."""
        frame = self.frame
        while True:
            self.beta, is_far = _probe(
                self.points,
                self.factor,
                self.border,
                self.gradients,
                self.explicit,
                self.weights,
                self.centre,
                frame.low,
                frame.high,
                step,
                self.trial,
                self.lagrange,
                self.denominators,
                self.changes,
                self.slopes,
            )
            if not (is_far and may_shift):
                return
            self.shift_base()

    def replace(self, leaving: int, values: Array, recentre: bool) -> None:
        """Put the probed point, with the functions' `values` there, in place of point `leaving`.

        It becomes the centre if `recentre`, as it must if the centre leaves.
        """
        kkt_inverse.update(self.factor, self.border, leaving, self.lagrange, self.beta)
        _take(
            self.points,
            self.factor,
            self.border,
            self.values,
            self.gradients,
            self.explicit,
            self.weights,
            self.centre,
            leaving,
            recentre,
            self.trial,
            values,
            self.changes,
            self.slopes,
        )
        if recentre:
            self.centre = leaving

    def swap(self, leaving: int) -> None:
        """Put the probed point in place of point `leaving`, before the model has been fitted."""
        kkt_inverse.update(self.factor, self.border, leaving, self.lagrange, self.beta)
        self.points[leaving] = self.trial[0]

    def shift_base(self) -> None:
        """Measure the points from the centre."""
        origin = self.points[self.centre].copy()
        kkt_inverse.shift(
            self.points, self.factor, self.border, origin, np.empty(self.explicit.shape[1:])
        )
        for explicit, weights in zip(self.explicit, self.weights):
            shift_hessian(self.points, explicit, weights, origin)
        self.points -= origin
        self.frame.move(origin)

    def farthest(self) -> tuple[int, float]:
        """The point farthest from the centre, and its distance."""
        return _farthest(self.points, self.centre)


@lean_kernel
def squared_distances(points: Array, origin: Array, out: Array) -> None:
    difference = scratch(origin.size)
    for k in range(out.size):
        for i in range(origin.size):
            difference[i] = points[k, i] - origin[i]
        out[k] = dot(difference, difference)


@lean_kernel
def _farthest(points: Array, centre: int) -> tuple[int, float]:
    squares, far = scratch(len(points)), centre
    squared_distances(points, points[centre], squares)
    for k in range(squares.size):
        if squares[k] > squares[far]:
            far = k
    return far, np.sqrt(squares[far])


@lean_kernel
def _probe(
    points: Array,
    factor: Array,
    border: Array,
    gradients: Array,
    explicit: Array,
    weights: Array,
    centre: int,
    low: Array,
    high: Array,
    step: Array,
    trial: Array,
    lagrange: Array,
    denominators: Array,
    changes: Array,
    slopes: Array,
) -> tuple[float, bool]:
    """Returns beta, and whether the base is so far away that it should be shifted."""
    for i in range(step.size):  # the trial point is exactly on a bound that it reaches
        y = points[centre, i]
        if step[i] <= low[i] - y:
            trial[0, i] = low[i]
        elif step[i] >= high[i] - y:
            trial[0, i] = high[i]
        else:
            trial[0, i] = y + step[i]
    for j in range(changes.size):
        changes[j] = change_along(points, gradients[j], explicit[j], weights[j], step, slopes[j])
    beta = kkt_inverse.probe(points, factor, border, centre, step, lagrange, denominators)
    return beta, dot(step, step) < _SHIFT_WHEN * dot(points[centre], points[centre])


@lean_kernel
def _take(
    points: Array,
    factor: Array,
    border: Array,
    values: Array,
    gradients: Array,
    explicit: Array,
    weights: Array,
    centre: int,
    leaving: int,
    recentre: bool,
    trial: Array,
    new_values: Array,
    changes: Array,
    slopes: Array,
) -> None:
    """Store the new point; add to each quadratic its error there times the Lagrange function."""
    npt, n = points.shape
    for j in range(changes.size):
        release(points[leaving], explicit[j], weights[j, leaving])
        weights[j, leaving] = 0.0
    set_scaled(1.0, trial[0], points[leaving])
    unit, gradient, own = scratch(npt), scratch(n), scratch(npt)
    unit[leaving] = 1.0
    kkt_inverse.interpolate(
        points, factor, border, leaving if recentre else centre, unit, gradient, own
    )
    for j in range(changes.size):
        error = new_values[j] - values[j, centre] - changes[j]
        values[j, leaving] = new_values[j]
        if recentre:
            set_scaled(1.0, slopes[j], gradients[j])
        add_scaled(error, gradient, gradients[j])
        add_scaled(error, own, weights[j])

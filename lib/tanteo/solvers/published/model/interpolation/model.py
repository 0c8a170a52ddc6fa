"""The interpolation model that all model-based methods share."""

import numpy as np

from tanteo.core.arrays import Array
from tanteo.jit.cache import lean_kernel
from tanteo.solvers.common.linalg import add_scaled, dot, scratch, set_scaled
from tanteo.solvers.common.quadratic import (
    make_explicit,
    make_term_explicit,
    quadratic_change,
    shift_hessian,
)
from tanteo.solvers.published.model.interpolation import kkt_inverse
from tanteo.solvers.published.model.interpolation.frame import Frame
from tanteo.solvers.published.model.interpolation.initial_set import initial_set

_SHIFT_BELOW = 1e-3  # |step|^2 / |centre|^2; rounding errors grow like its inverse cubed


class InterpolationModel:
    """Quadratics that interpolate m functions on one set of npt points.

    The points do not determine a quadratic. Each update therefore makes the least change to each
    Hessian in the Frobenius norm (NEWUOA and BOBYQA, Section 4). To add a point, call `set_trial`
    with the step to it, choose a point to drop by the `denominators`, and `replace` that point. A
    new model has its initial points around the frame's base but no values: set them, and `fit`.

    The attributes, with Powell's names:

        points           (npt, n)    XPT: the interpolation points y_k, in the frame's coordinates
        centre                       KOPT: the index of the trust region's centre
        values           (m, npt)    FVAL
        gradients        (m, n)      GOPT: the gradients at the centre
        explicit         (m, n, n)   HQ, and
        weights          (m, npt)    PQ: a Hessian is explicit + sum_k weights[k] y_k y_k'
        factor, border               ZMAT and BMAT: the inverse KKT matrix (see `kkt_inverse`)

    Those that describe the trial point y:

        trial            (1, n)      y itself
        changes          (m,)        Q(y) - Q(centre) for each quadratic Q
        trial_gradients  (m, n)      the gradients at y
        lagrange, beta, denominators   VLAG, BETA and sigma_k (see `kkt_inverse.trial_terms`)
    """

    def __init__(self, frame: Frame, radius: float, npt: int, functions: int = 1) -> None:
        n = frame.base.size
        self.frame = frame
        self.points, self.factor, self.border = initial_set(frame.low, frame.high, radius, npt)
        self.centre = 0
        self.allocate(functions)
        # The trial point, and the terms that `set_trial` computes for it.
        self.trial = np.zeros((1, n))
        self.lagrange = np.zeros(npt + n)
        self.denominators = np.zeros(npt)
        self.beta = 0.0

    def allocate(self, functions: int) -> None:
        """Model this many functions from now on, each as zero to begin with."""
        npt, n = self.points.shape
        self.values = np.zeros((functions, npt))
        self.gradients = np.zeros((functions, n))
        self.explicit = np.zeros((functions, n, n))
        self.weights = np.zeros((functions, npt))
        self.changes = np.zeros(functions)  # predicted from the centre to the trial point
        self.trial_gradients = np.zeros((functions, n))  # the gradients there

    def fit(self, centre: int) -> None:
        """Make the least change that interpolates `values`, and move the centre."""
        steps = self.points - self.points[self.centre]
        centre_gradient = np.empty(steps.shape[1])
        for j, values in enumerate(self.values):
            quadratic = self.points, self.gradients[j], self.explicit[j], self.weights[j]
            errors = (
                values
                - values[centre]
                - np.array([quadratic_change(*quadratic, s, centre_gradient) for s in steps])
            )
            quadratic_change(*quadratic, steps[centre], centre_gradient)
            gradient, weights = self.interpolant(errors, centre)
            self.gradients[j] = centre_gradient + gradient
            self.weights[j] += weights
        self.centre = centre

    def reset_hessians(self) -> None:
        """Replace each quadratic by the interpolant whose Hessian has the least Frobenius norm."""
        self.explicit[:] = 0.0
        for j, values in enumerate(self.values):
            self.gradients[j], self.weights[j] = self.interpolant(values, self.centre)

    def interpolant(self, values: Array, centre: int) -> tuple[Array, Array]:
        """The least Frobenius norm interpolant: its gradient at `centre`, and Hessian weights."""
        gradient, weights = np.empty(self.points.shape[1]), np.empty(len(values))
        kkt_inverse.interpolate(
            self.points, self.factor, self.border, centre, values, gradient, weights
        )
        return gradient, weights

    def hessian(self, j: int = 0) -> Array:
        """The Hessian of function j, as the model's own array."""
        explicit = self.explicit[j]
        make_explicit(self.points, explicit, self.weights[j])
        return explicit

    def set_trial(self, step: Array, may_shift: bool = True) -> None:
        """Make centre + `step` the trial point, and compute the attributes that describe it.

        If the base is far away compared with the step, and `may_shift`, it is shifted first.
        """
        frame = self.frame
        while True:
            self.beta, base_is_far = _set_trial(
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
                self.trial_gradients,
            )
            if not (base_is_far and may_shift):
                return
            self.shift_base()

    def replace(self, dropped: int, values: Array, recentre: bool) -> None:
        """Put the trial point, with the functions' `values` there, in place of point `dropped`.

        It becomes the centre if `recentre`, as it must if the centre leaves.
        """
        _replace(
            self.points,
            self.factor,
            self.border,
            self.values,
            self.gradients,
            self.explicit,
            self.weights,
            self.centre,
            dropped,
            recentre,
            self.trial,
            self.lagrange,
            self.beta,
            values,
            self.changes,
            self.trial_gradients,
        )
        if recentre:
            self.centre = dropped

    def swap(self, dropped: int) -> None:
        """Put the trial point in place of point `dropped`, before the model has been fitted."""
        kkt_inverse.update(self.factor, self.border, dropped, self.lagrange, self.beta)
        self.points[dropped] = self.trial[0]

    def shift_base(self) -> None:
        """Move the base to the centre. The points and the quadratics stay the same in x."""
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
def _set_trial(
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
    trial_gradients: Array,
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
        changes[j] = quadratic_change(
            points, gradients[j], explicit[j], weights[j], step, trial_gradients[j]
        )
    beta = kkt_inverse.trial_terms(points, factor, border, centre, step, lagrange, denominators)
    return beta, dot(step, step) < _SHIFT_BELOW * dot(points[centre], points[centre])


@lean_kernel
def _replace(
    points: Array,
    factor: Array,
    border: Array,
    values: Array,
    gradients: Array,
    explicit: Array,
    weights: Array,
    centre: int,
    dropped: int,
    recentre: bool,
    trial: Array,
    lagrange: Array,
    beta: float,
    new_values: Array,
    changes: Array,
    trial_gradients: Array,
) -> None:
    """The least-change update Q += (f(y) - Q(y)) l, where l is the new point's Lagrange function.

    It also stores the point y and its values, and updates `factor` and `border`.
    """
    npt, n = points.shape
    kkt_inverse.update(factor, border, dropped, lagrange, beta)
    for j in range(changes.size):
        make_term_explicit(points[dropped], explicit[j], weights[j, dropped])
        weights[j, dropped] = 0.0
    set_scaled(1.0, trial[0], points[dropped])
    lagrange_gradient, lagrange_weights = scratch(n), scratch(npt)
    new_centre = dropped if recentre else centre
    kkt_inverse.lagrange_function(
        points, factor, border, new_centre, dropped, lagrange_gradient, lagrange_weights
    )
    for j in range(changes.size):
        error = new_values[j] - values[j, centre] - changes[j]
        values[j, dropped] = new_values[j]
        if recentre:
            set_scaled(1.0, trial_gradients[j], gradients[j])
        add_scaled(error, lagrange_gradient, gradients[j])
        add_scaled(error, lagrange_weights, weights[j])

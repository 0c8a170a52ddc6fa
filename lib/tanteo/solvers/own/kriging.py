"""One function's model: a quartic polynomial, fitted by kriging to the points near the centre.

Which terms matter is learnt from the values. Each fit moves the variances of the components in
`gls` one step towards their restricted maximum likelihood (MacKay's fixed-point rule).
"""

import math

import numpy as np

from tanteo.core.arrays import Array
from tanteo.solvers.model.quadratic import make_explicit
from tanteo.solvers.own import gls
from tanteo.solvers.own.gls import (
    AXES,
    COMPONENTS,
    DENSE,
    NOISE,
    PAST,
    RELATIVE_NOISE,
    ROUND,
    WILD,
)

# The powers of the radius with which each component's variance grows.
_POWERS = np.array([4, 6, 8, 4, 6, 8, 4, 0, 6, 10, 0, 0, 0])
# The first variances. The noise's stay 0 until some is heard.
PRIOR = (1.0, 0.2, 0.012, 1.2, 0.4, 0.005, 1.5, 0.7, 5e-4, 1e-3, 1e-8, 0.0, 0.0)
_UNITLESS = np.isin(np.arange(COMPONENTS), [PAST, WILD, RELATIVE_NOISE])
_SMOOTH = ~_UNITLESS & (np.arange(COMPONENTS) != NOISE)
INERTIA, INERTIA_SPAN, MOST_CHANGE = 0.5, 1.5, 4.0  # of a variance, in one fit
LEAST_SHARE = 1e-9  # that a component keeps of some point's variance
_VAGUE = 1e-6  # the precision of the prior on the gradient, for steps that span too little


def gram(rows: Array, weights: Array | None = None, out: Array | None = None) -> Array:
    """out + rows' diag(weights) rows."""
    out = np.zeros((rows.shape[1],) * 2) if out is None else out
    make_explicit(rows, out, np.ones(len(rows)) if weights is None else weights.copy())
    return out


class Design:
    """What all functions share: the steps from the centre, which is row 0, in units of the radius.

    A model's terms beyond the quadratic are powers of products with the rows of `ridges`.
    """

    def __init__(self, steps: Array, axes: Array, along: Array) -> None:
        """`axes` holds the variables' axes as unit rows, and `along` is axes @ steps'."""
        self.steps = steps
        self.ridges = np.concatenate([steps, axes])
        self.powers = np.empty((3, *along.shape))
        np.multiply(along, along, out=self.powers[0])
        np.multiply(self.powers[0], along, out=self.powers[1])
        np.multiply(self.powers[1], along, out=self.powers[2])
        self.grams = np.zeros((4, len(steps), len(steps)))
        for rows, out in zip((steps.T.copy(), *self.powers), self.grams):
            gram(rows, out=out)
        self.squares = self.grams[0].diagonal()
        self.near_rest = self.squares**3


class Kriging:
    """After `fit`: value + gradient . u + u' hessian u / 2 + cubic and quartic `ridge_terms`."""

    def __init__(self, n: int, degree: int) -> None:
        self.value = 0.0
        self.gradient, self.hessian = np.zeros(n), np.zeros((n, n))
        self.ridge_terms = np.zeros((2, 0))
        self.smoothed = np.zeros(0)  # the values, without what is put down to noise
        self.spread = np.zeros((n, n))  # the gradient's covariance is size^2 spread' spread
        self.size = 0.0  # the prior standard deviation of the nonlinear terms at the radius
        self.noise = 0.0  # its standard deviation at the centre
        # In units of size^2; PAST, WILD and RELATIVE_NOISE have no unit.
        self.variances = np.array(PRIOR)
        if degree == 2:
            self.variances[[DENSE + 1, DENSE + 2, AXES + 1, AXES + 2]] = 0.0

    @property
    def ignorance(self) -> float:
        """The value's standard deviation at the radius, if only the gradient were known."""
        past, wild = np.abs(self.hessian).max() / 2, np.abs(self.gradient).max()
        unitless = np.sqrt(self.variances[[PAST, WILD]]) * (past, wild)
        return math.hypot(self.size, self.noise, *unitless)

    def expect_noise(self, level: float) -> None:
        """Allow for noise of about this size, in part absolute and in part relative."""
        self.size = self.size or level
        self.variances[NOISE] = 0.5 * min(level / self.size, 1e8) ** 2
        self.variances[RELATIVE_NOISE] = 0.5 * (level / max(abs(self.value), level)) ** 2
        self.noise = level

    def fit(self, design: Design, values: Array, growth: float, memory: bool, learn: bool) -> None:
        """With `memory`, the prior mean is the last Hessian, as in a least-change update.

        `growth` is the factor by which the radius has changed since the last fit.
        """
        steps = design.steps
        count, n = steps.shape
        differences = values - values[0]
        self._rescale(growth, differences)
        size, variances = self.size, self.variances
        past = np.zeros((count, n))
        gls.transform(steps, steps[0], self.hessian, past)
        own = np.empty((COMPONENTS - ROUND, count))
        own[0], own[1] = design.squares, (past * steps).sum(axis=1) * (0.5 / size)
        own[2], own[3] = design.near_rest, design.near_rest * design.squares**2
        own[4], own[5], own[6] = (
            (differences / size) ** 2,
            1.0,
            np.minimum((values / size) ** 2, 1e200),
        )
        data = differences / size - own[1] if memory else differences / size

        lower = np.zeros((count - 1, count - 1))
        gls.assemble(design.grams, own, variances, 1e-30 * own[6, 0] + 1e-60, lower)
        totals = lower.diagonal().copy()
        columns = np.empty((count - 1, n + 1))
        columns[:, :n], columns[:, n] = steps[1:], data[1:]
        gls.whiten(lower, columns)
        rows, triangle = np.zeros((n + 1, count - 1 + n)), np.zeros((n + 1, n + 1))
        rows[:, : count - 1] = columns.T
        rows.ravel()[count - 1 : n * (count + n) : count + n] = _VAGUE
        gls.orthogonalise(rows, triangle)
        columns[:] = rows[:, : count - 1].T
        gls.solve_lower(lower, columns)
        self.spread = np.eye(n)
        gls.solve_lower(triangle[:n, :n].copy(), self.spread)
        self.gradient = size * (triangle[n, :n] @ self.spread)

        weights = np.zeros(count)
        weights[1:] = columns[:, n]
        self._set_terms(design, own, values, size * weights, memory)
        if count > n + 1:
            scatter = max(triangle[n, n] ** 2 / (count - 1 - n), 1e-12)
            if learn:
                self._learn(design, own, lower, columns, totals, scatter)
            self.variances[_UNITLESS] *= scatter
            self.size *= math.sqrt(scatter)
        self.size = max(self.size, 1e-17 * abs(differences[min(n, count - 1)]), 1e-300)

    def _rescale(self, growth: float, differences: Array) -> None:
        """Carry the variances over to the new radius, and normalise them."""
        if not self.size:
            self.size = 0.3 * (np.median(abs(differences[1:])) or abs(differences).max() or 1.0)
        self.variances *= growth**_POWERS
        total = self.variances @ _SMOOTH
        self.variances[~_UNITLESS] /= total
        self.size *= np.sqrt(total)

    def _set_terms(
        self, design: Design, own: Array, values: Array, weights: Array, memory: bool
    ) -> None:
        """The posterior mean is sum_k weights[k] covariance(u, step k)."""
        v, count = self.variances, len(weights)
        terms = np.empty((3, len(design.ridges)))
        terms[:, :count] = v[:3, None] * weights
        terms[:, count:] = v[3:6, None] * (design.powers @ weights)
        self.hessian *= memory + v[PAST] * (own[1] @ weights) / self.size
        self.hessian.ravel()[:: len(self.hessian) + 1] += 2 * v[ROUND] * (own[0] @ weights)
        gram(design.ridges, 2 * terms[0], self.hessian)
        self.ridge_terms, self.smoothed = terms[1:], values
        if self.noise:
            noise = v[NOISE] + v[RELATIVE_NOISE] * own[6]
            weights[0] = -weights.sum()
            self.smoothed = values - noise * weights
            self.noise = max(self.size * math.sqrt(noise[0]), 1e-300)
        self.value = float(self.smoothed[0])

    def _learn(
        self,
        design: Design,
        own: Array,
        lower: Array,
        columns: Array,
        totals: Array,
        scatter: float,
    ) -> None:
        """Scale each variance by the ratio of what it explains to what it was expected to."""
        v, weights = self.variances, columns[:, -1]
        matrix, both = np.zeros(lower.shape), np.zeros((2, COMPONENTS))
        gls.precision(lower, columns[:, :-1].T.copy(), matrix)
        gls.traces(design.grams, own, matrix, both[0])
        gls.traces(design.grams, own, weights[:, None] * weights, both[1])
        expected, explained = np.maximum(v * both, 0.0)
        prior = INERTIA * expected / (expected + INERTIA_SPAN) + 1e-300
        v *= np.minimum(
            np.maximum((explained / scatter + prior) / (expected + prior), 1 / MOST_CHANGE),
            MOST_CHANGE,
        )
        # A component that has all but vanished is kept within reach.
        squares = design.squares
        diagonals = np.concatenate(
            [
                [squares**2, design.near_rest, squares**4],
                design.grams[1:].diagonal(axis1=1, axis2=2),
                own[:2] ** 2,
                own[2:],
            ]
        )
        shares = (diagonals[:, 1:] / totals).max(axis=1)
        np.maximum(v, LEAST_SHARE / np.where((shares > 0) & (v > 0), shares, np.inf), out=v)

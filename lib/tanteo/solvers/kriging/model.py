"""One function's model: a quartic polynomial, fitted by kriging to the points near the centre.

Which terms matter is learnt from the values. Each fit moves the variances of the `components` one
step towards their restricted maximum likelihood, by MacKay's fixed-point rule.
"""

import math

import numpy as np

from tanteo.core.arrays import Array
from tanteo.solvers.kriging import covariance, gls
from tanteo.solvers.kriging.covariance import (
    AXES,
    COMPONENTS,
    DENSE,
    NOISE,
    PAST,
    RELATIVE_NOISE,
    WILD,
)
from tanteo.solvers.kriging.features import Design, add_gram

# The first variances. The noise's stay 0 until some is heard.
PRIOR = (1.0, 0.15, 0.015, 1.2, 0.5, 0.003, 5.0, 0.3, 1e-4, 3e-4, 1e-8, 0.0, 0.0)
INERTIA, INERTIA_SPAN, MOST_CHANGE = 0.5, 1.5, 5.0  # of a variance, in one fit
LEAST_SHARE = 1e-9  # that a component keeps of some point's variance, so that it can come back

# The powers of the radius with which the variances grow.
_POWERS = np.array([4.0, 6, 8, 4, 6, 8, 4, 0, 6, 10, 0, 0, 0])
_UNITLESS = 1.0 * np.isin(np.arange(COMPONENTS), [PAST, WILD, RELATIVE_NOISE])
_SMOOTH = 1.0 * (_POWERS > 0)


class Kriging:
    """After `fit`: value + gradient . u + u' hessian u / 2 + cubic and quartic `ridge_terms`."""

    def __init__(self, n: int, degree: int) -> None:
        self.value = 0.0
        self.gradient, self.hessian = np.zeros(n), np.zeros((n, n))
        self.ridge_terms = np.zeros((2, 0))
        self.smoothed = np.zeros(0)  # the values, without what is put down to noise
        self.size = 0.0  # the prior standard deviation of the nonlinear terms at the radius
        self.spread = np.zeros((n, n))  # the gradient's covariance is size^2 spread' spread
        self.noise = 0.0  # its standard deviation at the centre
        self.variances = np.array(PRIOR)  # in units of size^2, where they have a unit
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
        count, n = design.steps.shape
        if not memory:  # the last Hessian came from these same points, and would only echo them
            self.variances[PAST] = 0.0
        differences = values[1:] - values[0]
        self._rescale(growth, differences)
        size, own, lower = self.size, np.empty((COMPONENTS, count)), np.zeros((count - 1,) * 2)
        covariance.tabulate(design.steps, design.grams, self.hessian, values, size, own)
        blur = min(design.grain, 1e-3) * growth * math.hypot(*self.gradient.tolist()) / size
        covariance.assemble(design.grams, own, self.variances, blur, lower)

        columns = np.empty((count - 1, n + 1))
        columns[:, :n], columns[:, n] = design.steps[1:], differences / size
        if memory:
            columns[:, n] -= own[PAST, 1:]
        triangle, self.spread = np.zeros((n + 1, n + 1)), np.zeros((n, n))
        gls.whiten(lower, columns)
        gls.orthogonalise(columns, np.zeros((n + 1, count - 1 + n)), triangle)
        gls.solve_lower(lower, columns)
        self.spread.ravel()[:: n + 1] = 1.0
        gls.solve_lower(triangle[:n], self.spread)
        self.gradient = size * (triangle[n, :n] @ self.spread)

        weights = np.zeros(count)
        weights[1:] = columns[:, n]
        self._set_terms(design, own, values, weights, memory)
        if count > n + 1:
            scatter = max(triangle[n, n] ** 2 / (count - 1 - n), 1e-12)
            if learn:
                self._learn(design, own, lower, columns, scatter)
            self.variances *= scatter**_UNITLESS
            self.size *= math.sqrt(scatter)
        self.size = max(self.size, 1e-17 * abs(differences[min(n, count - 1) - 1]), 1e-300)

    def _rescale(self, growth: float, differences: Array) -> None:
        """Carry the variances over to the new radius, and normalise them."""
        if not self.size:
            self.size = 0.3 * (np.median(abs(differences)) or abs(differences).max() or 1.0)
        self.variances *= growth**_POWERS
        total = self.variances @ _SMOOTH
        self.variances *= total ** (_UNITLESS - 1)
        self.size *= math.sqrt(total)

    def _set_terms(
        self, design: Design, own: Array, values: Array, weights: Array, memory: bool
    ) -> None:
        v, terms = self.variances, np.empty((3, len(design.ridges)))
        keep = memory + v[PAST] * (own[PAST] @ weights)
        weights = self.size * weights
        covariance.posterior(design.features, own, v, weights, keep, self.hessian, terms)
        add_gram(design.ridges, terms[0], self.hessian)
        self.ridge_terms, self.smoothed = terms[1:], values
        if self.noise:
            noise = v[NOISE] + v[RELATIVE_NOISE] * own[RELATIVE_NOISE]
            weights[0] = -weights.sum()
            self.smoothed = values - noise * weights
            self.noise = max(self.size * math.sqrt(noise[0]), 1e-300)
        self.value = self.smoothed.item(0)

    def _learn(
        self, design: Design, own: Array, lower: Array, columns: Array, scatter: float
    ) -> None:
        """Scale each variance by the ratio of what it explains to what it was expected to."""
        v, weights = self.variances, columns[:, -1].copy()
        matrix, sums = np.zeros(lower.shape), np.zeros((3, COMPONENTS))
        gls.precision(lower, columns[:, :-1].T.copy(), matrix)
        covariance.traces(design.grams, own, matrix, sums[0])
        covariance.traces(
            design.grams, own, np.multiply(weights[:, None], weights, out=matrix), sums[1]
        )
        covariance.largest_shares(own, v, sums[2])
        for p, (old, expected, explained, share) in enumerate(zip(v.tolist(), *sums.tolist())):
            if old > 0 and share > 0:
                expected, explained = max(old * expected, 0.0), max(old * explained, 0.0) / scatter
                prior = INERTIA * expected / (expected + INERTIA_SPAN) + 1e-300
                change = min(
                    max((explained + prior) / (expected + prior), 1 / MOST_CHANGE), MOST_CHANGE
                )
                v[p] = max(old * change, LEAST_SHARE / share)

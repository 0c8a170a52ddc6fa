"""One function's model: a quartic polynomial, fitted by kriging to the points near the centre.

Which terms matter is learnt from the values. Each fit moves the variances of the components in
`covariance.py` one step towards their restricted maximum likelihood, by MacKay's fixed-point rule.
"""

import math

import numpy as np

from tanteo.core.arrays import Array
from tanteo.solvers.local.kriging import covariance, gls
from tanteo.solvers.local.kriging.covariance import (
    COMPONENTS,
    LAST_HESSIAN,
    NOISE,
    OUTLIER,
    POLYNOMIAL,
    RELATIVE_NOISE,
    SEPARABLE,
)
from tanteo.solvers.local.kriging.features import Design, gram
from tanteo.solvers.local.kriging.tuning import TUNING

# The powers of the radius with which the variances grow.
_POWERS = np.array([4.0, 6, 8, 4, 6, 8, 4, 0, 6, 10, 0, 0, 0])
_UNITLESS = 1.0 * np.isin(np.arange(COMPONENTS), [LAST_HESSIAN, OUTLIER, RELATIVE_NOISE])
_SMOOTH = 1.0 * (_POWERS > 0)
_LEAST_AMPLITUDE = 100 * gls.VAGUE  # of the scatter that is put down to noise and outliers


class Kriging:
    """After `fit`: value + gradient . u + u' hessian u / 2 + cubic and quartic `ridge_terms`."""

    def __init__(self, n: int, degree: int) -> None:
        self.value = 0.0
        self.gradient, self.hessian = np.zeros(n), np.zeros((n, n))
        self.ridge_terms = np.zeros((2, 0))
        self.smoothed = np.zeros(0)  # the values, without what is put down to noise
        self.amplitude = 0.0  # the prior deviation of the nonlinear terms at the radius
        self.gradient_factor = np.zeros((n, n))  # R: the gradient's covariance is amplitude^2 R'R
        self.noise = 0.0  # its standard deviation at the centre
        self.variances = np.array(TUNING.prior)  # over amplitude^2, where they have a unit
        if degree == 2:
            self.variances[[POLYNOMIAL + 1, POLYNOMIAL + 2, SEPARABLE + 1, SEPARABLE + 2]] = 0.0

    @property
    def prior_std(self) -> float:
        """The value's standard deviation at the radius, if only the gradient were known."""
        curvature, slope = np.abs(self.hessian).max() / 2, np.abs(self.gradient).max()
        unitless = np.sqrt(self.variances[[LAST_HESSIAN, OUTLIER]]) * (curvature, slope)
        return math.hypot(self.amplitude, self.noise, *unitless)

    def expect_noise(self, level: float) -> None:
        """Allow for noise of about this amplitude, in part absolute and in part relative."""
        self.amplitude = self.amplitude or level
        self.variances[NOISE] = 0.5 * min(level / self.amplitude, 1e8) ** 2
        self.variances[RELATIVE_NOISE] = 0.5 * (level / max(abs(self.value), level)) ** 2
        self.noise = level

    def raise_noise(self, least: float) -> None:
        """Keep the noise at this level, whatever the variances have learnt."""
        if self.noise < least:
            self.variances[NOISE] += (least**2 - self.noise**2) / self.amplitude**2
            self.noise = least

    def fit(
        self,
        design: Design,
        values: Array,
        growth: float,
        least_change: bool,
        learn: bool,
        smoothed: Array | None = None,
    ) -> None:
        """Universal kriging: a linear trend by generalised least squares, and a Gaussian rest.

        With `least_change`, the prior mean is the last Hessian, as in Powell's least-change update.
        With `learn`, the variances are updated.
        `growth` is the factor by which the radius has changed since the last fit.
        The `smoothed` values of the last fit set the variances that grow with a value. The values
        themselves would make a point look exact because its noise happened to take it near 0.
        """
        count, n = design.steps.shape
        if not least_change:  # the last Hessian came from these points, and would count them twice
            self.variances[LAST_HESSIAN] = 0.0
        differences = values[1:] - values[0]
        self._rescale(growth, differences)
        amplitude, diagonals, lower = (
            self.amplitude,
            np.empty((COMPONENTS, count)),
            np.zeros((count - 1,) * 2),
        )
        sizes = values if smoothed is None else smoothed
        images = design.steps @ self.hessian
        covariance.tabulate(design.steps, design.grams, images, sizes, amplitude, diagonals)
        rounding_error = (
            min(design.rounding_length, 1e-3)
            * growth
            * math.hypot(*self.gradient.tolist())
            / amplitude
        )
        covariance.assemble(design.grams, diagonals, self.variances, rounding_error, lower)

        columns = np.empty((count - 1, n + 1))
        # The gradient's prior is vague only beside the amplitude, which vanishes for a linear
        # function. Centred on 0 instead of the last gradient, it would then flatten the model.
        last_gradient = growth * self.gradient
        columns[:, :n] = design.steps[1:]
        columns[:, n] = (differences - design.steps[1:] @ last_gradient) / amplitude
        if least_change:
            columns[:, n] -= diagonals[LAST_HESSIAN, 1:]
        triangle = np.zeros((n + 1, n + 1))
        gls.whiten(lower, columns)
        gls.orthogonalise(columns, np.zeros((n + 1, count - 1 + n)), triangle)
        if not learn:  # only the data's column is needed
            columns = columns[:, n:].copy()
        gls.solve_lower(lower, columns)
        self.gradient_factor = np.eye(n)
        gls.solve_lower(triangle[:n], self.gradient_factor)
        self.gradient = last_gradient + amplitude * (triangle[n, :n] @ self.gradient_factor)

        weights = np.zeros(count)
        weights[1:] = columns[:, -1]
        self._set_terms(design, diagonals, values, weights, least_change)
        if count > n + 1:
            residual_variance = max(triangle[n, n] ** 2 / (count - 1 - n), 1e-12)
            if learn:
                self._update_variances(design, diagonals, lower, columns, residual_variance)
            self.variances *= residual_variance**_UNITLESS
            self.amplitude *= math.sqrt(residual_variance)
        self.amplitude = max(
            self.amplitude, 1e-17 * abs(differences[min(n, count - 1) - 1]), 1e-300
        )

    def _rescale(self, growth: float, differences: Array) -> None:
        """Carry the variances over to the new radius, and normalise them."""
        if not self.amplitude:
            typical = np.median(abs(differences)) or abs(differences).max() or 1.0
            self.amplitude = TUNING.first_amplitude * typical
        self.variances *= growth**_POWERS
        total = self.variances @ _SMOOTH
        self.variances *= total ** (_UNITLESS - 1)
        self.amplitude *= math.sqrt(total)
        # The gradient's prior is measured in amplitudes, and must stay vague beside the scatter.
        slope = growth * np.abs(self.gradient).max()
        scatter = math.hypot(self.noise, math.sqrt(self.variances[OUTLIER]) * slope)
        if self.amplitude < _LEAST_AMPLITUDE * scatter:
            self.variances[NOISE] *= (self.amplitude / (_LEAST_AMPLITUDE * scatter)) ** 2
            self.amplitude = _LEAST_AMPLITUDE * scatter

    def _set_terms(
        self, design: Design, diagonals: Array, values: Array, weights: Array, least_change: bool
    ) -> None:
        v = self.variances
        keep = least_change + v[LAST_HESSIAN] * (diagonals[LAST_HESSIAN] @ weights)
        weights = self.amplitude * weights
        terms, isotropic = covariance.posterior(design.powers, diagonals, v, weights)
        self.hessian = keep * self.hessian + gram(design.ridges, 2 * terms[0])
        self.hessian.flat[:: len(self.hessian) + 1] += 2 * isotropic
        self.ridge_terms, self.smoothed = terms[1:], values
        if self.noise:
            noise = v[NOISE] + v[RELATIVE_NOISE] * diagonals[RELATIVE_NOISE]
            weights[0] = -weights.sum()
            self.smoothed = values - noise * weights
            self.noise = max(self.amplitude * math.sqrt(noise[0]), 1e-300)
        self.value = self.smoothed.item(0)

    def _update_variances(
        self,
        design: Design,
        diagonals: Array,
        lower: Array,
        columns: Array,
        residual_variance: float,
    ) -> None:
        """Scale each variance by the ratio of what it explains to what it was expected to."""
        v, weights = self.variances, columns[:, -1].copy()
        matrix, sums = np.zeros(lower.shape), np.zeros((2, COMPONENTS))
        gls.precision(lower, columns[:, :-1].T.copy(), matrix)
        covariance.traces(design.grams, diagonals, matrix, sums[0])
        covariance.traces(
            design.grams, diagonals, np.multiply(weights[:, None], weights, out=matrix), sums[1]
        )
        shares = covariance.largest_shares(diagonals, v).tolist()
        for p, (old, expected, explained, share) in enumerate(
            zip(v.tolist(), *sums.tolist(), shares)
        ):
            if old > 0 and share > 0:
                expected, explained = (
                    max(old * expected, 0.0),
                    max(old * explained, 0.0) / residual_variance,
                )
                prior = TUNING.inertia * expected / (expected + TUNING.inertia_span) + 1e-300
                change = min(
                    max((explained + prior) / (expected + prior), 1 / TUNING.most_change),
                    TUNING.most_change,
                )
                v[p] = max(old * change, TUNING.least_share / share)

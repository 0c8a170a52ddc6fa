"""The rules in which NEWUOA and BOBYQA differ. The loop that they share is in `loop`.

Throughout, `delta` is the trust-region radius, `rho` its lower limit, `length` the length of the
last trust-region step, and `distance` that from the centre to the farthest interpolation point. Q
is the model, and l_k the Lagrange function of point k.
"""

import math

import numpy as np

from tanteo.core.arrays import Array
from tanteo.jit.cache import lean_kernel
from tanteo.solvers.common.linalg import dot, scratch, set_scaled
from tanteo.solvers.published.model.interpolation import kkt_inverse
from tanteo.solvers.published.model.interpolation.geometry import line_geometry, sphere_geometry
from tanteo.solvers.published.model.interpolation.model import InterpolationModel, squared_distances


class NewuoaRules:
    """NEWUOA's rules. Their docstrings also define the methods of `BobyqaRules`."""

    geometry = staticmethod(sphere_geometry)
    gradient_excess = 100.0  # see `has_inflated_gradient`

    def radius_after_poor_step(self, delta: float, length: float) -> float:
        """The radius after a step that achieved at most a tenth of the predicted reduction."""
        return 0.5 * length

    def radius_after_short_step(self, delta: float, distance: float) -> float:
        """The radius after a step that was too short to evaluate."""
        return 0.1 * delta

    def far_distance(self, delta: float, rho: float, is_short: bool) -> float:
        """The distance from the centre beyond which a point calls for a geometry step."""
        return 2 * (max(0.1 * delta, rho) if is_short else delta)

    def geometry_radius(self, delta: float, rho: float, distance: float) -> float:
        """The bound on the length of a geometry step."""
        return max(min(0.1 * distance, 0.5 * delta), rho)

    def is_accurate(
        self, model: InterpolationModel, step: Array, curvature: float, error: float, rho: float
    ) -> bool:
        """Whether the model is accurate enough to reduce rho after a short step; see NEWUOA (7.7).

        `error` is the largest recent |f - Q|. It must be below curvature (rho / 2)^2 / 2, which
        estimates the least increase of Q over a move of rho / 2 from its minimiser.
        """
        return error < 0.125 * curvature * rho * rho

    def choose_drop(
        self, model: InterpolationModel, delta: float, rho: float, improved: bool, fallback: int
    ) -> int:
        """The point that the evaluated trial point replaces, or -1 to discard the trial point.

        `improved` says whether it has the least value so far. `fallback` is a safe choice, made
        before that value was known.
        """
        radius = max(0.1 * delta, rho)  # NEWUOA (7.5)
        k, score, is_safe = point_to_drop(model, recentre=improved, radius=radius, power=3)
        if not is_safe:
            return fallback
        return k if improved or score > 1 else -1

    def counts_towards_reset(self, ratio: float, delta: float, rho: float) -> bool | None:
        """Whether to test the model for a reset after this step (NEWUOA, Section 8).

        False restarts the count of bad models, and None leaves it as it is.
        """
        return abs(ratio) <= 0.01 if delta == rho else None


class BobyqaRules(NewuoaRules):
    """BOBYQA's rules: see its Section 6."""

    geometry = staticmethod(line_geometry)
    gradient_excess = 10.0

    def radius_after_poor_step(self, delta: float, length: float) -> float:
        return min(0.5 * delta, length)

    def radius_after_short_step(self, delta: float, distance: float) -> float:
        return min(0.1 * delta, 0.5 * distance)

    def far_distance(self, delta: float, rho: float, is_short: bool) -> float:
        return 10 * rho if is_short else max(2 * delta, 10 * rho)

    def geometry_radius(self, delta: float, rho: float, distance: float) -> float:
        return max(min(0.1 * distance, delta), rho)

    def is_accurate(
        self, model: InterpolationModel, step: Array, curvature: float, error: float, rho: float
    ) -> bool:
        """NEWUOA's test, and a move of rho off each active bound must raise Q by `error` or more.

        See the discussion around BOBYQA (6.9) and (6.10).
        """
        if curvature > 0 and error > 0.125 * curvature * rho * rho:
            return False
        centre, points = model.points[model.centre], model.points
        # +1 at an active lower bound, -1 at an active upper bound, 0 for a free variable.
        inwards = 1.0 * (step <= model.frame.low - centre) - (step >= model.frame.high - centre)
        if not inwards.any():
            return True
        model.set_trial(step, may_shift=False)
        linear_change = rho * inwards * model.trial_gradients[0]
        implicit_diagonal = np.einsum("k,ki->i", model.weights[0], points**2)
        curvatures = model.explicit[0].diagonal() + implicit_diagonal
        increase = np.maximum(linear_change, linear_change + 0.5 * curvatures * rho**2)
        return bool(np.all((inwards == 0) | (increase >= error)))

    def choose_drop(
        self, model: InterpolationModel, delta: float, rho: float, improved: bool, fallback: int
    ) -> int:
        """BOBYQA always keeps the trial point. If that is the new centre, distances are from it."""
        if improved:
            k, _, is_safe = point_to_drop(model, recentre=True, radius=delta, power=2)
            if is_safe:
                return k
        return fallback

    def counts_towards_reset(self, ratio: float, delta: float, rho: float) -> bool | None:
        """BOBYQA tests the model after every trust-region step."""
        return True


def point_to_drop(
    model: InterpolationModel, *, recentre: bool, radius: float, power: int
) -> tuple[int, float, bool]:
    """Choose the interpolation point that the trial point replaces.

    Maximises the score sigma_k max(1, d_k / radius)^(2 power), where sigma_k is the denominator of
    the update BOBYQA (4.9) and d_k the distance from the centre (from the trial point if
    `recentre`; otherwise the centre is never chosen). Compare BOBYQA (6.1).

    Returns the index, its score, and whether the choice is safe from rounding errors. Without them
    sigma_k >= l_k^2, so a safe score must exceed half of the largest weighted l_k^2.
    """
    return _point_to_drop(
        model.points,
        model.centre,
        model.trial,
        recentre,
        model.denominators,
        model.lagrange,
        radius,
        power,
    )


@lean_kernel
def _point_to_drop(
    points: Array,
    centre: int,
    trial: Array,
    recentre: bool,
    denominators: Array,
    lagrange: Array,
    radius: float,
    power: int,
) -> tuple[int, float, bool]:
    squares = scratch(len(points))
    squared_distances(points, trial[0] if recentre else points[centre], squares)
    best, score, safe_score = -1, 0.0, 0.0
    for k in range(squares.size):
        if k == centre and not recentre:
            continue
        weight = 1.0
        if squares[k] > radius * radius:
            for _ in range(power):
                weight *= squares[k] / (radius * radius)
        if weight * denominators[k] > score:
            best, score = k, weight * denominators[k]
        safe_score = max(safe_score, 0.5 * weight * lagrange[k] * lagrange[k])
    return best, score, score > safe_score


def has_inflated_gradient(model: InterpolationModel, excess: float) -> bool:
    """Whether |Pg|^2 >= excess |Pg_alt|^2, as in the discussion of BOBYQA (6.12).

    g is the model's gradient, g_alt that of the least Frobenius norm interpolant, and P the
    projection onto the active bounds. The test reveals a Hessian that is far too large, which
    least-change updates are slow to correct.
    """
    frame = model.frame
    current, alternative = _projected_gradients(
        model.points,
        model.factor,
        model.border,
        model.centre,
        model.values,
        model.gradients,
        frame.low,
        frame.high,
    )
    return not current < excess * alternative


@lean_kernel
def _projected_gradients(
    points: Array,
    factor: Array,
    border: Array,
    centre: int,
    values: Array,
    gradients: Array,
    low: Array,
    high: Array,
) -> tuple[float, float]:
    """|Pg|^2 and |Pg_alt|^2 of `has_inflated_gradient`."""
    npt, n = points.shape
    current, alternative = scratch(n), scratch(n)
    set_scaled(1.0, gradients[0], current)
    kkt_inverse.interpolate(points, factor, border, centre, values[0], alternative, scratch(npt))
    for i in range(n):
        if points[centre, i] <= low[i]:
            current[i], alternative[i] = min(current[i], 0.0), min(alternative[i], 0.0)
        elif points[centre, i] >= high[i]:
            current[i], alternative[i] = max(current[i], 0.0), max(alternative[i], 0.0)
    return dot(current, current), dot(alternative, alternative)


def reduced_rho(rho: float, rhoend: float) -> float:
    """The next rho: a tenth of this one, with the last two reductions evened out."""
    if rho <= 16 * rhoend:
        return rhoend
    return math.sqrt(rho / rhoend) * rhoend if rho <= 250 * rhoend else 0.1 * rho

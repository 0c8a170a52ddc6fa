"""The choices in which NEWUOA and BOBYQA differ. The loop that they share is in `powell`."""

import math

import numpy as np

from tanteo.core.arrays import Array
from tanteo.jit.cache import lean_kernel
from tanteo.solvers.common.linalg import dot, scratch, set_scaled
from tanteo.solvers.model.interpolation import kkt_inverse
from tanteo.solvers.model.interpolation.geometry import line_geometry, sphere_geometry
from tanteo.solvers.model.interpolation.model import InterpolationModel, squared_distances


class NewuoaRules:
    """Throughout, `delta` is the trust-region radius and `rho` its lower limit, the resolution."""

    geometry = staticmethod(sphere_geometry)
    gradient_excess = 100.0  # of squared norms, that marks the model's Hessian as inflated

    def after_poor_step(self, delta: float, length: float) -> float:
        return 0.5 * length

    def after_short_step(self, delta: float, distance: float) -> float:
        """The radius, where the farthest point is at `distance`."""
        return 0.1 * delta

    def reach(self, delta: float, rho: float, short: bool) -> float:
        """Points beyond this distance are replaced before the model is trusted."""
        return 2 * (max(0.1 * delta, rho) if short else delta)

    def geometry_radius(self, delta: float, rho: float, distance: float) -> float:
        return max(min(0.1 * distance, 0.5 * delta), rho)

    def is_accurate(
        self, model: InterpolationModel, step: Array, curvature: float, error: float, rho: float
    ) -> bool:
        """Whether recent errors are below what a step of rho / 2 from the minimiser would cost."""
        return error < 0.125 * curvature * rho * rho

    def leaving(
        self, model: InterpolationModel, delta: float, rho: float, better: bool, planned: int
    ) -> int:
        """The point that the probed one replaces, or -1 if the set is better without it.

        `planned` is a safe choice, made before its value was known.
        """
        k, merit, floor = weigh(model, better, max(0.1 * delta, rho), 3)
        if not merit > floor:
            return planned
        return k if better or merit > 1 else -1

    def suspects_model(self, ratio: float, delta: float, rho: float) -> bool | None:
        """Whether this step counts towards a reset of the model; None if it says nothing."""
        return abs(ratio) <= 0.01 if delta == rho else None


class BobyqaRules(NewuoaRules):
    geometry = staticmethod(line_geometry)
    gradient_excess = 10.0

    def after_poor_step(self, delta: float, length: float) -> float:
        return min(0.5 * delta, length)

    def after_short_step(self, delta: float, distance: float) -> float:
        return min(0.1 * delta, 0.5 * distance)

    def reach(self, delta: float, rho: float, short: bool) -> float:
        return 10 * rho if short else max(2 * delta, 10 * rho)

    def geometry_radius(self, delta: float, rho: float, distance: float) -> float:
        return max(min(0.1 * distance, delta), rho)

    def is_accurate(
        self, model: InterpolationModel, step: Array, curvature: float, error: float, rho: float
    ) -> bool:
        """As NEWUOA's, and a step of rho off each active bound would cost more than the errors."""
        if curvature > 0 and error > 0.125 * curvature * rho * rho:
            return False
        centre, points = model.points[model.centre], model.points
        inwards = 1.0 * (step <= model.frame.low - centre) - (step >= model.frame.high - centre)
        if not inwards.any():
            return True
        model.probe(step, may_shift=False)
        rise = rho * inwards * model.slopes[0]
        bend = model.explicit[0].diagonal() + np.einsum("k,ki->i", model.weights[0], points**2)
        return bool(
            np.all((inwards == 0) | (np.maximum(rise, rise + 0.5 * bend * rho**2) >= error))
        )

    def leaving(
        self, model: InterpolationModel, delta: float, rho: float, better: bool, planned: int
    ) -> int:
        if better:
            k, merit, floor = weigh(model, True, delta, 2)
            if merit > floor:
                return k
        return planned

    def suspects_model(self, ratio: float, delta: float, rho: float) -> bool | None:
        return True


def weigh(
    model: InterpolationModel, moves: bool, near: float, power: int
) -> tuple[int, float, float]:
    """The best point to give up for the probed one, by its denominator and its distance.

    Distances beyond `near`, from the probed point if the centre `moves` there, count to twice the
    `power`. Also returns the point's merit, and the floor that the merit would exceed but for
    rounding errors.
    """
    return _weigh(
        model.points,
        model.centre,
        model.trial,
        moves,
        model.denominators,
        model.lagrange,
        near,
        power,
    )


@lean_kernel
def _weigh(
    points: Array,
    centre: int,
    trial: Array,
    moves: bool,
    denominators: Array,
    lagrange: Array,
    near: float,
    power: int,
) -> tuple[int, float, float]:
    squares = scratch(len(points))
    squared_distances(points, trial[0] if moves else points[centre], squares)
    best, merit, floor = -1, 0.0, 0.0
    for k in range(squares.size):
        if k == centre and not moves:
            continue
        weight = 1.0
        if squares[k] > near * near:
            for _ in range(power):
                weight *= squares[k] / (near * near)
        if weight * denominators[k] > merit:
            best, merit = k, weight * denominators[k]
        floor = max(floor, 0.5 * weight * lagrange[k] * lagrange[k])
    return best, merit, floor


def is_inflated(model: InterpolationModel, excess: float) -> bool:
    """Whether the model's gradient far exceeds that of the interpolant with the least Hessian.

    Least-change updates are slow to forget a huge Hessian from the first points; this shows it.
    """
    frame = model.frame
    own, least = _projected_gradients(
        model.points,
        model.factor,
        model.border,
        model.centre,
        model.values,
        model.gradients,
        frame.low,
        frame.high,
    )
    return not own < excess * least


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
    npt, n = points.shape
    own, least = scratch(n), scratch(n)
    set_scaled(1.0, gradients[0], own)
    kkt_inverse.interpolate(points, factor, border, centre, values[0], least, scratch(npt))
    for i in range(n):
        if points[centre, i] <= low[i]:
            own[i], least[i] = min(own[i], 0.0), min(least[i], 0.0)
        elif points[centre, i] >= high[i]:
            own[i], least[i] = max(own[i], 0.0), max(least[i], 0.0)
    return dot(own, own), dot(least, least)


def next_resolution(rho: float, rhoend: float) -> float:
    """A tenth, with the last two reductions evened out."""
    if rho <= 16 * rhoend:
        return rhoend
    return math.sqrt(rho / rhoend) * rhoend if rho <= 250 * rhoend else 0.1 * rho

"""Approximate minimisers of g's + s'Hs/2 in a ball: Section 2.1 of Arouxét's thesis."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Routine
from tanteo.solvers.gradient.hessian_forms import Curvature
from tanteo.solvers.gradient.numerics import norm


class Step(NamedTuple):
    vector: Array
    slope: float  # g's
    bend: float  # s'Hs
    on_boundary: bool  # said by the step's solver: rounding makes a test of the length unsafe

    @property
    def predicted(self) -> float:
        """The model's decrease."""
        return -(self.slope + 0.5 * self.bend)

    def stretched(self, factor: float) -> "Step":
        vector, slope, bend, on_boundary = self
        return Step(factor * vector, factor * slope, factor * factor * bend, on_boundary)


class Model:
    """The quadratic at one iterate. Its Newton step is found once, whatever the radii tried."""

    def __init__(self, gradient: Array, curvature: Curvature, forcing: float = 1e-10) -> None:
        self.gradient, self.curvature = gradient, curvature
        self.forcing = forcing  # the share of the gradient that an iterative solver may leave
        self.steepness = norm(gradient)
        self._newton: tuple[Array, float] | None = None

    def newton(self) -> tuple[Array, float]:
        """The minimiser with H + tI for H, and that t."""
        if self._newton is None:
            self._newton = self.curvature.newton(self.gradient)
        return self._newton

    def step(self, vector: Array, on_boundary: bool) -> Routine[Step]:
        image = yield from self.curvature.times(vector)
        return Step(vector, self.gradient.dot(vector), vector.dot(image), on_boundary)


StepSolver: TypeAlias = Callable[[Model, float], Routine[Step]]


def cauchy(model: Model, radius: float, shift: float = 0.0) -> Routine[Step]:
    """The minimiser along the steepest descent, with H + shift I for H."""
    unit = yield from model.step(-model.gradient / model.steepness, True)
    if (unit.bend + shift) * radius <= model.steepness:
        return unit.stretched(radius)
    return unit.stretched(model.steepness / (unit.bend + shift))._replace(on_boundary=False)


def dogleg(model: Model, radius: float) -> Routine[Step]:
    """Mubarqui's Algorithm 1. An indefinite H is shifted for the path, not for the prediction."""
    newton, shift = model.newton()
    usable = -np.inf < model.gradient @ newton < 0
    if usable and norm(newton) <= radius:
        return (yield from model.step(newton, False))
    corner = yield from cauchy(model, radius, shift)
    if corner.on_boundary or not usable:
        return corner
    leg = newton - corner.vector
    vector = corner.vector + to_sphere(corner.vector, leg, radius) * leg
    return (yield from model.step(vector, True))


def steihaug(model: Model, radius: float) -> Routine[Step]:
    """Conjugate gradients, until they leave the ball or meet curvature that is not positive."""
    size = model.steepness  # the model is divided by this, so that no square overflows
    residual = model.gradient / size
    vector, direction, squared, on_boundary = np.zeros(residual.size), -residual, 1.0, False
    for _ in range(5 * vector.size + 10):  # rounding can delay the end far beyond n moves
        image = (yield from model.curvature.times(direction)) / size
        length = squared / direction.dot(image)
        on_boundary = not (length > 0 and norm(vector + length * direction) < radius)
        if on_boundary:
            length = to_sphere(vector, direction, radius)
        vector, residual = vector + length * direction, residual + length * image
        previous, squared = squared, residual.dot(residual)
        if on_boundary or not squared > model.forcing**2:
            break
        direction = squared / previous * direction - residual
    slope = model.gradient.dot(vector)
    return Step(vector, slope, size * residual.dot(vector) - slope, on_boundary)


def best_suited(model: Model, radius: float) -> Routine[Step]:
    return (dogleg if model.curvature.suits_dogleg else steihaug)(model, radius)


def to_sphere(inside: Array, direction: Array, radius: float) -> float:
    """The t >= 0 at which inside + t direction has length `radius`."""
    length, start = norm(direction), inside / radius
    along, room = start.dot(direction) / length, max(1 - start.dot(start), 0.0)
    root = np.sqrt(along * along + room)
    return (room / (root + along) if along > 0 else root - along) * radius / length


STEPS: dict[str, StepSolver] = {
    "auto": best_suited,
    "cauchy": cauchy,
    "dogleg": dogleg,
    "steihaug": steihaug,
}

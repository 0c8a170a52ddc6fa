"""The trust-region subproblem: approximate minimisers of m(s) = g's + s'Hs/2 in a ball.

They are described in Section 2.1 of Arouxét's thesis.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Routine
from tanteo.solvers.published.gradient.hessian_forms import ModelHessian
from tanteo.solvers.published.gradient.numerics import norm


class Step(NamedTuple):
    vector: Array
    derivative: float  # g's, the directional derivative
    curvature: float  # s'Hs
    on_boundary: bool  # said by the step's solver: rounding makes a test of the length unsafe

    @property
    def predicted_reduction(self) -> float:
        """m(0) - m(s)."""
        return -(self.derivative + 0.5 * self.curvature)

    def stretched(self, factor: float) -> "Step":
        vector, derivative, curvature, on_boundary = self
        return Step(factor * vector, factor * derivative, factor * factor * curvature, on_boundary)


class Model:
    """The quadratic at one iterate. Its Newton step is found once, whatever the radii tried."""

    def __init__(self, gradient: Array, hessian: ModelHessian, forcing: float = 1e-10) -> None:
        self.gradient, self.hessian = gradient, hessian
        self.forcing = forcing  # an iterative solver stops at a residual of this share of ‖g‖
        self.gradient_norm = norm(gradient)
        self._newton: tuple[Array, float] | None = None

    def newton(self) -> tuple[Array, float]:
        """The minimiser with H + tI for H, and that t."""
        if self._newton is None:
            self._newton = self.hessian.newton(self.gradient)
        return self._newton

    def step(self, vector: Array, on_boundary: bool) -> Routine[Step]:
        """`vector` with its two terms of the model."""
        hess_vec = yield from self.hessian.hess_vec(vector)
        return Step(vector, self.gradient.dot(vector), vector.dot(hess_vec), on_boundary)


StepSolver: TypeAlias = Callable[[Model, float], Routine[Step]]


def cauchy(model: Model, radius: float, shift: float = 0.0) -> Routine[Step]:
    """The Cauchy point: the minimiser along -g within the ball, with H + shift I for H."""
    unit = yield from model.step(-model.gradient / model.gradient_norm, True)
    if (unit.curvature + shift) * radius <= model.gradient_norm:
        return unit.stretched(radius)
    return unit.stretched(model.gradient_norm / (unit.curvature + shift))._replace(
        on_boundary=False
    )


def dogleg(model: Model, radius: float) -> Routine[Step]:
    """Follow the path from 0 by the Cauchy point to the Newton step, as far as the ball allows.

    This is Mubarqui's Algorithm 1. An indefinite H is shifted for the path, but not for the
    predicted reduction.
    """
    newton, shift = model.newton()
    is_descent = -np.inf < model.gradient @ newton < 0
    if is_descent and norm(newton) <= radius:
        return (yield from model.step(newton, False))
    cauchy_point = yield from cauchy(model, radius, shift)
    if cauchy_point.on_boundary or not is_descent:
        return cauchy_point
    leg = newton - cauchy_point.vector
    vector = cauchy_point.vector + to_boundary(cauchy_point.vector, leg, radius) * leg
    return (yield from model.step(vector, True))


def short_dogleg(model: Model, radius: float) -> Routine[Step]:
    """The dogleg that gives Mubarqui's tables, as inferred. Its second leg stops short.

    The quadratic for the boundary has p^B for p^U in its linear term. A step counts as on the
    boundary only if its computed length equals the radius, so the order of the operations matters.
    """
    newton, shift = model.newton()
    g, vector = model.gradient, newton
    if np.linalg.norm(newton) > radius:
        cauchy_point = -(g @ g) / (g @ (yield from model.hessian.hess_vec(g)) + shift * (g @ g)) * g
        if np.linalg.norm(cauchy_point) >= radius:
            vector = radius / np.linalg.norm(cauchy_point) * cauchy_point  # τ p^U
        else:
            leg = newton - cauchy_point
            a, b, c = leg @ leg, 2 * (newton @ leg), cauchy_point @ cauchy_point - radius**2
            vector = cauchy_point + (np.sqrt(b * b - 4 * a * c) - b) / (2 * a) * leg
    return (yield from model.step(vector, bool(np.linalg.norm(vector) == radius)))


def steihaug(model: Model, radius: float) -> Routine[Step]:
    """Steihaug-Toint: conjugate gradients, until they leave the ball or meet curvature <= 0."""
    size = model.gradient_norm  # the model is divided by this, so that no square overflows
    residual = model.gradient / size
    vector, direction, residual_sq, on_boundary = np.zeros(residual.size), -residual, 1.0, False
    for _ in range(5 * vector.size + 10):  # rounding can delay the end far beyond n moves
        hess_vec = (yield from model.hessian.hess_vec(direction)) / size
        length = residual_sq / direction.dot(hess_vec)
        on_boundary = not (length > 0 and norm(vector + length * direction) < radius)
        if on_boundary:
            length = to_boundary(vector, direction, radius)
        vector, residual = vector + length * direction, residual + length * hess_vec
        previous, residual_sq = residual_sq, residual.dot(residual)
        if on_boundary or not residual_sq > model.forcing**2:
            break
        direction = residual_sq / previous * direction - residual
    derivative = model.gradient.dot(vector)
    return Step(vector, derivative, size * residual.dot(vector) - derivative, on_boundary)


def dogleg_or_steihaug(model: Model, radius: float) -> Routine[Step]:
    return (dogleg if model.hessian.suits_dogleg else steihaug)(model, radius)


def to_boundary(inside: Array, direction: Array, radius: float) -> float:
    """The t >= 0 at which inside + t direction has length `radius`."""
    length, start = norm(direction), inside / radius
    along, room = start.dot(direction) / length, max(1 - start.dot(start), 0.0)
    root = np.sqrt(along * along + room)
    return (room / (root + along) if along > 0 else root - along) * radius / length


STEPS: dict[str, StepSolver] = {
    "auto": dogleg_or_steihaug,
    "cauchy": cauchy,
    "dogleg": dogleg,
    "steihaug": steihaug,
    "short-dogleg": short_dogleg,
}

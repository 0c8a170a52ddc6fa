"""A step within a ball and a box, after Lin and Moré, SIAM J. Optim. 9 (1999).

A search along the projected gradient picks a face of the box: a set of active bounds. The
unconstrained solvers then work on the other variables. So any form of the Hessian will do, and many
bounds can become active at once.
"""

import numpy as np

from tanteo.core.arrays import Array, Mask
from tanteo.core.protocol import Routine
from tanteo.solvers.published.gradient.numerics import norm
from tanteo.solvers.published.gradient.subproblem import Model, Step, cauchy, dogleg_or_steihaug

_ARMIJO = 0.01  # the share of the linear decrease that a projected search asks for
_MAX_HALVINGS = 30
_MAX_FACES = 5


def projected_step(model: Model, radius: float, low: Array, high: Array) -> Routine[Step]:
    """Lower the model subject to |s| <= radius and low <= s <= high, where low <= 0 <= high."""
    gradient = model.gradient
    binding = np.where(gradient > 0, low >= 0, high <= 0)
    if not binding.any():
        step = yield from dogleg_or_steihaug(model, radius)
        if ((low <= step.vector) & (step.vector <= high)).all():
            return step
    cauchy_step = yield from cauchy(Model(np.where(binding, 0.0, gradient), model.hessian), radius)
    vector = np.zeros(gradient.size)
    vector, model_gradient = yield from _projected_search(
        model, vector, gradient, cauchy_step.vector, low, high
    )
    for _ in range(_MAX_FACES):
        inside = (low < vector) & (vector < high)
        target = yield from _face_minimiser(model, radius, vector, inside)
        vector, model_gradient = yield from _projected_search(
            model, vector, model_gradient, target - vector, low, high
        )
        if ((low < vector) & (vector < high)).sum() >= inside.sum():
            break
    derivative = gradient.dot(vector)
    return Step(
        vector, derivative, model_gradient.dot(vector) - derivative, norm(vector) > 0.99 * radius
    )


def _face_minimiser(model: Model, radius: float, vector: Array, inside: Mask) -> Routine[Array]:
    """`vector` with the entries `inside` chosen anew, without regard to their bounds."""
    free, target = np.flatnonzero(inside), np.where(inside, 0.0, vector)
    face_radius = radius * np.sqrt(1 - (norm(target) / radius) ** 2)
    gradient = model.gradient
    if target.any():
        gradient = gradient + (yield from model.hessian.hess_vec(target))
    if not (face_radius > 0 and gradient[free].any()):
        return vector
    face = Model(gradient[free], model.hessian.submatrix(free), model.forcing)
    target[free] = (yield from dogleg_or_steihaug(face, face_radius)).vector
    return target


def _projected_search(
    model: Model, vector: Array, model_gradient: Array, direction: Array, low: Array, high: Array
) -> Routine[tuple[Array, Array]]:
    """Backtrack along the projection of a ray onto the box, until Armijo's condition holds.

    Takes a step `vector` and the model's gradient there, and returns the new pair.
    """
    for _ in range(_MAX_HALVINGS if direction.any() else 0):
        end = np.clip(vector + direction, low, high)
        move = end - vector
        hess_vec = yield from model.hessian.hess_vec(move)
        derivative = model_gradient.dot(move)
        if derivative + 0.5 * move.dot(hess_vec) < _ARMIJO * min(derivative, 0.0):
            return end, model_gradient + hess_vec
        direction = direction / 2
    return vector, model_gradient

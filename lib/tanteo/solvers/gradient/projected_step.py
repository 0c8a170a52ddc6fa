"""A step within a ball and a box, after Lin and Moré, SIAM J. Optim. 9 (1999).

A search along the projected gradient picks a face, and the unconstrained solvers work on it. So any
form of the Hessian will do, and many bounds can become active at once.
"""

import numpy as np

from tanteo.core.arrays import Array, Mask
from tanteo.core.protocol import Routine
from tanteo.solvers.gradient.numerics import norm
from tanteo.solvers.gradient.subproblem import Model, Step, best_suited, cauchy

_SUFFICIENT = 0.01
_HALVINGS = 30
_FACES = 5


def face_step(model: Model, radius: float, low: Array, high: Array) -> Routine[Step]:
    """Lower the model subject to |s| <= radius and low <= s <= high, where low <= 0 <= high."""
    gradient = model.gradient
    held = np.where(gradient > 0, low >= 0, high <= 0)
    if not held.any():
        step = yield from best_suited(model, radius)
        if ((low <= step.vector) & (step.vector <= high)).all():
            return step
    downhill = yield from cauchy(Model(np.where(held, 0.0, gradient), model.curvature), radius)
    vector = np.zeros(gradient.size)
    vector, slopes = yield from _search(model, vector, gradient, downhill.vector, low, high)
    for _ in range(_FACES):
        inside = (low < vector) & (vector < high)
        target = yield from _face_minimiser(model, radius, vector, inside)
        vector, slopes = yield from _search(model, vector, slopes, target - vector, low, high)
        if ((low < vector) & (vector < high)).sum() >= inside.sum():
            break
    slope = gradient.dot(vector)
    return Step(vector, slope, slopes.dot(vector) - slope, norm(vector) > 0.99 * radius)


def _face_minimiser(model: Model, radius: float, vector: Array, inside: Mask) -> Routine[Array]:
    """`vector` with the entries `inside` chosen anew, without regard to their bounds."""
    free, target = np.flatnonzero(inside), np.where(inside, 0.0, vector)
    room = radius * np.sqrt(1 - (norm(target) / radius) ** 2)
    gradient = model.gradient
    if target.any():
        gradient = gradient + (yield from model.curvature.times(target))
    if not (room > 0 and gradient[free].any()):
        return vector
    face = Model(gradient[free], model.curvature.on_face(free), model.forcing)
    target[free] = (yield from best_suited(face, room)).vector
    return target


def _search(
    model: Model, vector: Array, slopes: Array, direction: Array, low: Array, high: Array
) -> Routine[tuple[Array, Array]]:
    """Backtrack along the projection of a ray. `slopes` is the model's gradient at `vector`."""
    for _ in range(_HALVINGS if direction.any() else 0):
        end = np.clip(vector + direction, low, high)
        move = end - vector
        image = yield from model.curvature.times(move)
        slope = slopes.dot(move)
        if slope + 0.5 * move.dot(image) < _SUFFICIENT * min(slope, 0.0):
            return end, slopes + image
        direction = direction / 2
    return vector, slopes

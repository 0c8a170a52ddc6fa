"""Equalities that follow from the others: their gradients lie in the span of the others'.

Models of dependent constraints differ by their errors. Left in a step's subproblem, they would seem
to cross, and so pin the step to one point.
"""

import math

import numpy as np

from tanteo.core.arrays import Array, Mask

EXACT = 1e-9  # a smaller sine is rounding
_CONTRADICTION = 0.1  # the distance between two parallel planes, in units of the step


def implied_equalities(
    gradients: Array, values: Array, errors: Array, widest: Array
) -> tuple[Mask, Array]:
    """Which linearised equalities follow from the earlier ones, and each one's sine to their span.

    One follows if that sine is below `widest`, if the `errors` of its gradient or of the earlier
    ones could explain it, and if its value does not contradict theirs.
    """
    implied, sines = np.zeros(values.size, dtype=bool), np.zeros(values.size)
    basis, inherited = np.zeros((0, gradients.shape[1] + 1)), 0.0
    for j, gradient in enumerate(gradients):
        length = max(math.hypot(*gradient), 1e-300)
        row = np.append(gradient, values[j]) / length
        rest = row - (basis[:, :-1] @ row[:-1]) @ basis
        sines[j], error = math.hypot(*rest[:-1]), max(inherited, errors[j] / length)
        agrees = abs(rest[-1]) <= _CONTRADICTION
        implied[j] = agrees and sines[j] < min(error + EXACT, widest[j])
        if not implied[j] and sines[j] > EXACT:
            basis, inherited = np.vstack([basis, rest / sines[j]]), error
    return implied, sines

"""The problem as the models see it, in steps from the iterate."""

import math
from dataclasses import dataclass, replace

import numpy as np

from tanteo.core.arrays import Array, Mask
from tanteo.jit.cache import lean_kernel
from tanteo.solvers.common.linalg import add_scaled, dot, multiply


@dataclass
class LocalProblem:
    """Quadratics for the objective, which comes first, and for each constraint."""

    values: Array
    gradients: Array
    hessians: Array
    equality: Mask  # an entry per constraint
    low: Array  # the bounds on a step
    high: Array

    def at(self, step: Array) -> tuple[Array, Array]:
        """The values and gradients after `step`."""
        values, gradients = np.empty(self.values.shape), np.empty(self.gradients.shape)
        _expand(self.values, self.gradients, self.hessians, step, values, gradients)
        return values, gradients

    def violation(self, values: Array) -> float:
        """The 2-norm of the violations; `values` begins with the objective's."""
        return _violation(values, self.equality)

    def violations(self, values: Array) -> Array:
        """Each constraint's violation: signed for an equality, and at least 0 for an inequality."""
        return np.where(self.equality, values[1:], np.maximum(values[1:], 0.0))

    def shifted(self, amounts: Array) -> "LocalProblem":
        """The problem with these amounts subtracted from the constraints."""
        values = self.values.copy()
        values[1:] -= amounts
        return LocalProblem(
            values, self.gradients, self.hessians, self.equality, self.low, self.high
        )

    def without(self, constraints: Mask) -> "LocalProblem":
        """The problem in which these constraints are zero everywhere."""
        kept = np.append(True, ~constraints)
        return replace(
            self,
            values=self.values * kept,
            gradients=self.gradients * kept[:, None],
            hessians=self.hessians * kept[:, None, None],
        )

    def with_plane(self, normal: Array, distance: float) -> "LocalProblem":
        """The problem with one more constraint: normal . step <= distance."""
        return replace(
            self,
            values=np.append(self.values, -distance),
            gradients=np.vstack([self.gradients, normal]),
            hessians=np.concatenate([self.hessians, np.zeros_like(self.hessians[:1])]),
            equality=np.append(self.equality, False),
        )


def norm(vector: Array) -> float:
    return math.sqrt(dot(vector, vector))


@lean_kernel
def _expand(
    values: Array,
    gradients: Array,
    hessians: Array,
    step: Array,
    new_values: Array,
    new_gradients: Array,
) -> None:
    for j in range(values.size):
        multiply(hessians[j], step, new_gradients[j])
        new_values[j] = values[j] + (dot(gradients[j], step) + 0.5 * dot(new_gradients[j], step))
        add_scaled(1.0, gradients[j], new_gradients[j])


@lean_kernel
def _violation(values: Array, equality: Mask) -> float:
    total = 0.0
    for j in range(equality.size):
        if equality[j] or not values[j + 1] <= 0:
            total += values[j + 1] * values[j + 1]
    return math.sqrt(total)

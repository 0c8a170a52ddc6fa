"""The models of the objective and the constraints side by side, as the step solver needs them."""

import copy
import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from tanteo.core.arrays import Array, Mask
from tanteo.jit.cache import lean_kernel
from tanteo.solvers.common.dependence import implied_equalities
from tanteo.solvers.common.linalg import add_rows, add_scaled, dot, multiply, scratch
from tanteo.solvers.local.kriging.features import gram
from tanteo.solvers.local.kriging.tuning import TUNING


class Model(Protocol):
    value: float
    gradient: Array
    hessian: Array
    ridge_terms: Array


class Surrogates:
    """Function 0 is the objective. Steps are in the ellipsoid's coordinates."""

    def __init__(self, models: Sequence[Model], ridges: Array) -> None:
        self.values = np.array([model.value for model in models])
        self.gradients = np.array([model.gradient for model in models])
        self.hessians = np.array([model.hessian for model in models])
        self.terms = np.array([model.ridge_terms for model in models])
        self.ridges = ridges

    @property
    def is_finite(self) -> bool:
        return math.isfinite(self.gradients.sum() + self.hessians.sum() + self.terms.sum())

    def without_implied(self, equality: Mask, errors: Array) -> "Surrogates":
        """A copy in which each equality that follows from the others is the zero function.

        `errors` are those of the gradients.
        """
        rows = 1 + np.flatnonzero(equality)
        rows = rows[np.argsort(errors[rows] > 0, kind="stable")]  # the exact ones first
        allowed = TUNING.parallel_deviations * errors[rows], np.full(rows.size, TUNING.parallel)
        pruned, kept = copy.copy(self), np.ones(len(self.values))
        kept[rows] = ~implied_equalities(self.gradients[rows], self.values[rows], *allowed)[0]
        if kept.all():
            return self
        pruned.values, pruned.gradients = kept * self.values, kept[:, None] * self.gradients
        pruned.hessians, pruned.terms = (
            kept[:, None, None] * self.hessians,
            kept[:, None, None] * self.terms,
        )
        return pruned

    def at(self, step: Array) -> tuple[Array, Array]:
        """Each function's change from the centre, and its gradient."""
        changes, gradients = np.empty(len(self.values)), self.gradients.copy()
        _evaluate(self.ridges, self.terms, self.hessians, step, changes, gradients)
        return changes, gradients

    def hessian(self, step: Array | None, weights: Array) -> Array:
        """The Hessian of a weighted sum of the functions; at the centre if `step` is None."""
        total = self.hessians[0] if weights.size == 1 else weights @ self.hessians.swapaxes(0, 1)
        if step is None:
            return total
        curvatures = np.zeros(len(self.ridges))
        _add_curvatures(self.ridges, self.terms, step, weights, curvatures)
        return total + gram(self.ridges, curvatures)


@lean_kernel
def _evaluate(
    ridges: Array, terms: Array, hessians: Array, step: Array, changes: Array, gradients: Array
) -> None:
    along, derivatives, hess_vec = scratch(len(ridges)), scratch(len(ridges)), scratch(step.size)
    multiply(ridges, step, along)
    for j in range(changes.size):
        multiply(hessians[j], step, hess_vec)
        change = dot(gradients[j], step) + 0.5 * dot(hess_vec, step)
        for k in range(along.size):
            t, cubic, quartic = along[k], terms[j, 0, k], terms[j, 1, k]
            change += t * t * t * (cubic + quartic * t)
            derivatives[k] = t * t * (3 * cubic + 4 * quartic * t)
        changes[j] = change
        add_scaled(1.0, hess_vec, gradients[j])
        add_rows(ridges, derivatives, gradients[j])


@lean_kernel
def _add_curvatures(ridges: Array, terms: Array, step: Array, weights: Array, out: Array) -> None:
    """The weighted sum's second derivative along each ridge."""
    for k in range(out.size):
        t = dot(ridges[k], step)
        for j in range(weights.size):
            out[k] += weights[j] * t * (6 * terms[j, 0, k] + 12 * terms[j, 1, k] * t)

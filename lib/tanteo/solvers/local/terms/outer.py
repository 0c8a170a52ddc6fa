"""The outer function h, which turns the terms r into the objective h(r)."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas

from tanteo.core.aggregate import Loss, aggregate_of
from tanteo.core.arrays import Array


@dataclass(frozen=True)
class Outer:
    """An aggregate by its name. With a `loss`, a sum of squares is the sum of the losses."""

    name: str
    loss: Loss | None = None

    @property
    def is_smooth(self) -> bool:
        return self.name == "sum_squares"

    @property
    def is_norm_squared(self) -> bool:
        """Whether h stays the same if the vector of terms is rotated."""
        return self.is_smooth and self.loss is None

    def value(self, r: Array) -> float:
        return float(aggregate_of(self.name, r, self.loss))

    def is_least_possible(self, r: Array) -> bool:
        return self.name != "max" and not r.any()

    def change(self, r: Array, d: Array) -> float:
        """h(r + d) - h(r), without the cancellation that large terms would cause."""
        if self.loss is not None:
            return float((self.loss(r + d)[0] - self.loss(r)[0]).sum())
        if self.is_smooth:
            return float(d @ (2 * r + d))
        if self.name == "max":
            return float((r - r.max() + d).max())
        return float(np.where(abs(d) < abs(r), np.sign(r) * d, abs(r + d) - abs(r)).sum())

    def gradient(self, r: Array) -> Array:
        """The derivative of h by each term; at a kink, a subgradient."""
        if self.is_smooth:
            return 2 * r if self.loss is None else self.loss(r)[1]
        return 1.0 * (np.arange(r.size) == r.argmax()) if self.name == "max" else np.sign(r)

    def curvatures(self, r: Array) -> Array:
        """The second derivative of a smooth h by each term, made positive."""
        if self.loss is None:
            return np.full(r.size, 2.0)
        _, first, second = self.loss(r)
        # first / r is the weight of iteratively reweighted least squares.
        return np.maximum(second, 0.1 * np.divide(first, r, out=second.copy(), where=r != 0))

    def error(self, r: Array, errors: Array) -> float:
        """The typical error of h(r), if the terms have independent errors of these sizes."""
        if self.name == "max":
            return float(errors[r + errors >= r.max()].max())
        if not self.is_smooth:
            return norm(errors)
        return norm(self.gradient(r) * errors) + float(self.curvatures(r) @ errors**2) / 2

    def size(self, r: Array) -> float:
        """The size of the terms. A constant added to every term of a maximum does not count."""
        return norm(r - r.mean() if self.name == "max" and r.size > 1 else r)


def norm(vector: Array) -> float:
    """The 2-norm, safe from overflow and underflow."""
    return blas.dnrm2(vector) if vector.size else 0.0

"""Objectives that return a vector of terms, of which a known function is minimised."""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.checks import as_floats, check_choice

AGGREGATES = ("sum_squares", "sum_abs", "max")
MOST_TERMS = 2_000_000  # 16 MB a point, and a model keeps some dozens of points

# Takes the place of the square of each term: its values, and its first and second derivatives.
Loss: TypeAlias = Callable[[Array], tuple[Array, Array, Array]]


def aggregate_of(name: str, terms: Array, loss: Loss | None = None) -> Array:
    """The aggregate over the last axis of `terms`."""
    if loss is not None:
        return loss(terms.ravel())[0].reshape(terms.shape).sum(axis=-1)
    if name == "max":
        return terms.max(axis=-1)
    with np.errstate(over="ignore"):
        return (terms * terms if name == "sum_squares" else np.abs(terms)).sum(axis=-1)


def aggregate_gradient(name: str, terms: Array, jacobian: Array, loss: Loss | None = None) -> Array:
    """The aggregate's gradient by the chain rule; at a kink, a subgradient."""
    if loss is not None:
        return loss(terms)[1] @ jacobian
    if name == "max":
        return jacobian[np.argmax(terms)].copy()
    with np.errstate(over="ignore", invalid="ignore"):
        return (2 * terms if name == "sum_squares" else np.sign(terms)) @ jacobian


class Aggregate:
    """The `aggregate` argument, and the number of terms once a point has not failed."""

    def __init__(self, name: Any, loss: Loss | None = None) -> None:
        check_choice("aggregate", name, AGGREGATES)
        self.name: str = name
        self.loss = loss
        self.size: int | None = None

    def __str__(self) -> str:
        return self.name if self.loss is None else f"{self.name} with {self.loss}"

    def read(self, returned: Any) -> tuple[float, Array | None]:
        """The value and the terms at a point. One term that is not finite makes it a failure."""
        if isinstance(returned, tuple) and len(returned) == 2 and np.ndim(returned[1]) == 2:
            raise ValueError(
                "The objective must return a vector of terms, but returned a pair. "
                "If that is (terms, Jacobian), pass jac=True."
            )
        if np.ma.is_masked(returned):
            return math.nan, None
        terms = as_floats("The objective's terms", returned).ravel()
        if not 0 < terms.size <= MOST_TERMS:
            raise ValueError(
                f"The objective returned {terms.size:,} terms; it must return from 1 to "
                f"{MOST_TERMS:,}. Combine groups of terms into one, such as their 2-norm for "
                "'sum_squares', or return the aggregate itself and leave out `aggregate`."
            )
        if not np.isfinite(terms).all():
            return math.nan, None
        self.check_size(terms)
        value = float(aggregate_of(self.name, terms, self.loss))
        return value, terms if value < math.inf else None

    def check_size(self, terms: Array) -> None:
        self.size = self.size or terms.size
        if terms.size != self.size:
            raise ValueError(
                f"The objective returned {self.size} terms before, and now {terms.size}. It must "
                "return the same terms at every point: interpolate its output to fixed times, and "
                "return NaN where the simulation ended early."
            )

    def stack(self, rows: Sequence[Array | None]) -> Array:
        """The terms of k points as a (k, p) array, with NaN where a point failed."""
        for row in rows:
            if row is not None:
                self.check_size(row)
        terms = np.empty((len(rows), self.size or 0))
        for k, row in enumerate(rows):
            terms[k] = np.nan if row is None else row
        return terms

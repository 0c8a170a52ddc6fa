"""Run a NumPy formula on CasADi's symbols, so that it is written once and can be differentiated."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import casadi
import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from tanteo.problems.objectives.terms import matrix_square

_ELEMENTWISE: dict[Any, Callable[..., Any]] = {
    np.add: casadi.plus,
    np.subtract: casadi.minus,
    np.multiply: casadi.times,
    np.divide: casadi.rdivide,
    np.power: casadi.power,
    np.negative: lambda a: -a,
    np.greater: casadi.gt,
    np.absolute: casadi.fabs,
    np.sqrt: casadi.sqrt,
    np.exp: casadi.exp,
    np.log: casadi.log,
    np.sin: casadi.sin,
    np.cos: casadi.cos,
    np.arctan2: casadi.atan2,
    np.where: lambda test, a, b: casadi.if_else(test, a, b),
}


class Traced(NDArrayOperatorsMixin):
    """An array of expressions: `entries` is a CasADi column that holds them in NumPy's order."""

    def __init__(self, entries: Any, shape: tuple[int, ...]) -> None:
        self.entries = entries
        self.shape = shape
        self.ndim = len(shape)

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator["Traced"]:
        return (self[i] for i in range(len(self)))

    def __getitem__(self, key: Any) -> "Traced":
        return self._gather(self._positions()[key])

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        if method == "accumulate" and ufunc in (np.add, np.multiply) and not options:
            return {-1: self._sum() if ufunc is np.add else math.prod(self)}  # as in terms.total
        if method == "__call__" and ufunc in _ELEMENTWISE and not options:
            return _elementwise(ufunc, inputs)
        return NotImplemented

    def __array_function__(self, function: Any, types: Any, inputs: Any, options: Any) -> Any:
        if function is np.where:
            return _elementwise(function, inputs)
        if function in (np.concatenate, np.stack) and len(inputs) == 1 and not options:
            shape = function([np.empty(part.shape) for part in inputs[0]]).shape
            return Traced(casadi.vertcat(*(part.entries for part in inputs[0])), shape)
        return NotImplemented

    def spread(self, shape: tuple[int, ...]) -> Any:
        """The entries broadcast to `shape`; CasADi broadcasts a single one itself."""
        if self.entries.numel() in (1, math.prod(shape)):
            return self.entries
        return self._gather(np.broadcast_to(self._positions(), shape)).entries

    def _positions(self) -> Any:
        return np.arange(self.entries.numel()).reshape(self.shape)

    def _gather(self, positions: Any) -> "Traced":
        return Traced(self.entries[positions.ravel().tolist(), 0], positions.shape)

    def _sum(self) -> "Traced":
        return Traced(casadi.sum2(casadi.reshape(self.entries, -1, len(self))), self.shape[1:])


def _elementwise(operation: Any, inputs: Sequence[Any]) -> Traced:
    shape = np.broadcast_shapes(*(getattr(value, "shape", ()) for value in inputs))
    operands = [
        value.spread(shape) if isinstance(value, Traced) else _constant(value, shape)
        for value in inputs
    ]
    return Traced(_ELEMENTWISE[operation](*operands), shape)


def _constant(value: Any, shape: tuple[int, ...]) -> Any:
    if np.ndim(value) == 0:
        return float(value)
    return casadi.DM(np.broadcast_to(value, shape).astype(float).ravel())


@matrix_square.register
def _(x: Traced) -> Traced:
    # CasADi fills by columns, which gives the transpose; the square of that is the transpose too.
    matrix = casadi.reshape(x.entries, math.isqrt(len(x)), -1)
    return Traced(casadi.vec(matrix @ matrix), x.shape)


def trace(formula: Callable[..., Any], x: Any) -> Any:
    """The expression of `formula` at the CasADi column `x`, taken as a batch of one point."""
    return formula(Traced(x, (x.numel(), 1))).entries

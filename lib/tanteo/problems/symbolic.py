"""Differentiate a formula with CasADi, and evaluate the result without its Python overhead."""

import threading
from collections.abc import Callable
from typing import Any

import casadi
import numpy as np
from scipy.sparse import csc_array

from tanteo.core.arrays import Array
from tanteo.core.low_rank import SparsePlusRankOne
from tanteo.problems.objectives.terms import WithCoupling
from tanteo.problems.tracing import trace

SMALL = 64  # up to this n, scalar expressions and dense Hessians are the faster
FULL = 0.25  # a Hessian with this share of nonzeros is treated as dense


def gradient(formula: Callable[..., Any], n: int) -> Callable[[Array], Array]:
    x = _symbols(n)
    return _Evaluator(x, casadi.densify(casadi.gradient(trace(formula, x), x)))


def hessian(formula: Callable[..., Any], n: int) -> Callable[[Array], Any]:
    x = _symbols(n)
    if isinstance(formula, WithCoupling) and n > SMALL:
        return _coupled_hessian(formula, x)
    value = trace(formula, x)
    slope = casadi.gradient(value, x)
    if n > SMALL and casadi.jacobian_sparsity(slope, x).nnz() < FULL * n * n:
        return _sparse(x, casadi.hessian(value, x)[0])
    # `hessian` would spend minutes colouring a full pattern.
    entries = _Evaluator(x, casadi.densify(casadi.jacobian(slope, x)))

    def dense(point: Array) -> Array:
        matrix = entries(point).reshape(n, n)
        return (matrix + matrix.T) / 2

    return dense


def _coupled_hessian(formula: WithCoupling, x: Any) -> Callable[[Array], SparsePlusRankOne]:
    """That of local + outer(inner) is local'' + outer' inner'' + outer'' inner' inner'ᵀ."""
    inner, t = trace(formula.inner, x), casadi.MX.sym("t")
    outer = casadi.Function("outer", [t], list(casadi.hessian(trace(formula.outer, t), t)))
    curvature, slope = outer(inner)
    inner_hessian, inner_gradient = casadi.hessian(inner, x)
    sparse = _sparse(x, casadi.hessian(trace(formula.local, x), x)[0] + slope * inner_hessian)
    vector = _Evaluator(x, casadi.densify(casadi.sqrt(curvature) * inner_gradient))
    return lambda point: SparsePlusRankOne(sparse(point), vector(point))


def _sparse(x: Any, matrix: Any) -> Callable[[Array], csc_array]:
    entries = _Evaluator(x, matrix)
    starts, rows = (np.array(part, dtype=np.int32) for part in matrix.sparsity().get_ccs())
    shape = matrix.shape
    return lambda point: csc_array((entries(point), rows.copy(), starts.copy()), shape)


def _symbols(n: int) -> Any:
    return (casadi.SX if n <= SMALL else casadi.MX).sym("x", n)


class _Evaluator:
    """The nonzeros of an expression at a point, computed in two fixed buffers."""

    def __init__(self, x: Any, expression: Any) -> None:
        self._function = casadi.Function("derivative", [x], [expression])
        self._buffer: Any  # the stubs of its methods are those of the C++ class
        self._buffer, self._run = self._function.buffer()
        self._point, self._entries = np.empty(x.numel()), np.empty(expression.nnz())
        self._buffer.set_arg(0, self._point.data)
        self._buffer.set_res(0, self._entries.data)
        self._lock = threading.Lock()

    def __call__(self, point: Array) -> Array:
        with self._lock:
            self._point[:] = point
            self._run()
            return self._entries.copy()

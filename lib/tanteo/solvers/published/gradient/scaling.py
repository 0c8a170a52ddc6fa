"""Running a gradient method in variables of similar sizes."""

import dataclasses
import functools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import LinearOperator

from tanteo.core.arrays import Array
from tanteo.core.protocol import Gradient, Hessian, HessianProduct, Iteration, Routine, Solver
from tanteo.core.task import Task
from tanteo.solvers.common.relay import relay

_NO_BOUND = 1e9  # a box wider than this many times max(1, |x0|) counts as no bounds
_SPREAD = 300  # sizes that differ by a smaller factor are left as the user chose them


def natural_units(task: Task) -> Array:
    """Each variable's size: its box's width, or else that of its start, but at least 1."""
    start, width = np.maximum(np.abs(task.x0), 1.0), task.upper - task.lower
    sizes = np.where(width < _NO_BOUND * start, width, start)
    alike = sizes.max() < _SPREAD * sizes.min() and sizes.max() > 1 / _SPREAD
    return np.ones(task.n) if alike else sizes


def powers_of_two(sizes: Array) -> Array:
    return np.ldexp(1.0, np.round(np.log2(sizes)).astype(int))


def in_units(task: Task, units: Array, solve: Callable[[Task], Solver]) -> Solver:
    """Run `solve` in the variables x / units. Powers of two keep the start and bounds exact."""
    if (units == 1).all():
        return (yield from solve(task))
    solver = solve(
        dataclasses.replace(
            task,
            start=task.x0 / units,
            lower=task.lower / units,
            upper=task.upper / units,
            expand=lambda z: task.expand(z * units),
        )
    )
    stop = yield from relay(solver, functools.partial(_in_task_variables, units=units))
    fields = dict(stop.fields)
    if "jac" in fields:
        fields["jac"] = fields["jac"] / task.derivatives.in_all_variables(units, fixed=1.0)
    return dataclasses.replace(stop, fields=fields)


def _in_task_variables(request: Any, units: Array) -> Routine[Any]:
    """Pass on a request made in the scaled variables, and scale its answer by the chain rule."""
    if isinstance(request, Gradient):
        return units * (yield Gradient(request.x * units))
    if isinstance(request, HessianProduct):
        return units * (yield HessianProduct(request.x * units, request.vector * units))
    if isinstance(request, Hessian):
        return _scaled_hessian((yield Hessian(request.x * units)), units)
    if isinstance(request, Iteration):
        return (yield Iteration(functools.partial(_state, request.state, units)))
    return (yield request * units)


def _scaled_hessian(matrix: Any, units: Array) -> Any:
    """DHD, for D = diag(units)."""
    if isinstance(matrix, LinearOperator):
        return LinearOperator(matrix.shape, lambda v: units * (matrix @ (units * v)), dtype=float)
    scaled = matrix * units * units[:, None]
    return scaled.tocsc() if scipy.sparse.issparse(scaled) else scaled


def _state(state: Callable[[], Mapping[str, Any]], units: Array) -> dict[str, Any]:
    fields = dict(state())
    factors = {"iterate": units, "step": units, "gradient": 1 / units}
    return fields | {name: fields[name] * factors[name] for name in factors.keys() & fields.keys()}

"""Running a solver in other variables than those of its task."""

import copy
import dataclasses
import functools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import LinearOperator

from tanteo.core.arrays import Array
from tanteo.core.protocol import Gradient, Hessian, HessianProduct, Iteration, Routine, Solver
from tanteo.core.task import Known, Task
from tanteo.core.variables import VariableMap
from tanteo.solvers.common.relay import relay


def mapped(task: Task, variables: VariableMap, **changes: Any) -> Task:
    """The task in the inner variables of a map, with any other `changes`."""
    constraints, known = copy.copy(task.constraints), changes.get("known", task.known)
    linear = variables.linear(constraints.linear_matrix, constraints.linear_limit)
    constraints.linear_matrix, constraints.linear_limit = linear
    lower, upper = variables.bounds(task.lower, task.upper)
    inner: dict[str, Any] = {
        "start": None if task.start is None else variables.inward(task.start),
        "lower": lower,
        "upper": upper,
        "constraints": constraints if task.constraints else task.constraints,
        "unordered": None if task.unordered is None else task.unordered[variables.free],
        "logarithmic": None if task.logarithmic is None else task.logarithmic[variables.free],
        "expand": lambda y: task.expand(variables.outward(y)),
    }
    changes["known"] = known and Known(variables.inward(known.points), known.values)
    return dataclasses.replace(task, **(inner | changes))


def powers_of_two(sizes: Array) -> Array:
    return np.ldexp(1.0, np.round(np.log2(sizes)).astype(int))


def in_units(task: Task, units: Array, solve: Callable[[Task], Solver]) -> Solver:
    """Run `solve` in the variables x / units. Powers of two keep the start and bounds exact."""
    if (units == 1).all():
        return (yield from solve(task))
    solver = solve(mapped(task, VariableMap(task.x0, units=units)))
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

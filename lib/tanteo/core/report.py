"""From the state of a run to its result."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from tanteo.core.arrays import Array
from tanteo.core.box import Box
from tanteo.core.checks import warn
from tanteo.core.method import Method
from tanteo.core.oracle import Oracle
from tanteo.core.outputs import recorded_outputs
from tanteo.core.problem import ProblemSpec
from tanteo.core.protocol import Status, Stop
from tanteo.core.recorder import Recorder
from tanteo.core.result import Result

_FROM_OUTSIDE = (Status.INTERRUPTED, Status.CALLBACK, Status.OUTAGE, Status.TIME_LIMIT)
_BY_VARIABLE = ("jac", "errors", "error_factor", "linear_range", "equality_jac")  # on the last axis
_SIGNED = ("fun", "value", "jac", "gradient", "lower_bound")
_ADVICE = "Lower feasibility_tol or equality_tol, or scale the constraint up."


def termination(stop: Stop | None, oracle: Oracle) -> Stop:
    """Why the run ended. A failed or infeasible best point overrides the solver's reason."""
    stop = stop or Stop(Status.INTERRUPTED, "The run has not ended yet.")
    recorder, limit = oracle.recorder, oracle.limit
    is_at_target = limit is not None and limit.status == Status.TARGET
    if stop.status in _FROM_OUTSIDE and not (is_at_target and stop.status == Status.TIME_LIMIT):
        return stop
    if recorder.infeasibility == math.inf:
        message = f"No finite value was found: all {recorder.count} evaluations failed."
        error = f" The last error: {oracle.watch.error}" if oracle.watch.error else ""
        return Stop(Status.NO_FINITE_VALUE, message + error, stop.fields)
    if recorder.infeasibility:
        message = f"No feasible point was found; the least violation is {recorder.maxcv:.3g}."
        reason = "" if stop.status.success else f" {stop.message}"
        return Stop(Status.INFEASIBLE, message + reason + _of_tolerances(recorder), stop.fields)
    if limit is not None and is_at_target:
        return Stop(Status.TARGET, limit.message, stop.fields)
    if stop.status.success and oracle.violates_tiny_constraint(if_it_varies=True):
        message = (
            f"The best point violates a constraint by {recorder.maxcv:.3g}, which is much beside "
            f"its tiny values. {_ADVICE}"
        )
        return Stop(Status.INFEASIBLE, message, stop.fields)
    return Stop(stop.status, stop.message + _of_tolerances(recorder), stop.fields)


def _of_tolerances(recorder: Recorder) -> str:
    """What the user should know if the tolerances in force are not those of the options."""
    feasibility, c = recorder.feasibility, recorder.best.c
    if not feasibility.is_adaptive:
        return ""
    allowed, given = feasibility.allowed, feasibility.given
    violations = feasibility.constraints.violations(c)
    if recorder.infeasibility:
        if (violations > given).any():
            return ""
        note = "A constraint's values are tiny, so a finer tolerance than feasibility_tol holds."
        warn(f"No feasible point was found. {note}")
        return f" {note}"
    if feasibility.may_be_outside(c):
        warn(
            f"The best point violates a constraint by {violations.max():.3g}. That is within the "
            f"tolerance, but much beside that constraint's values near its limit. {_ADVICE}"
        )
    if (violations > given).any():
        return " A constraint's terms are so large that x meets it only to their rounding error."
    if (allowed < given / 10).any():
        return " A constraint's values are tiny, so x meets it to a finer tolerance."
    return ""


def best(spec: ProblemSpec, recorder: Recorder, nit: int) -> dict[str, Any]:
    """The fields that a callback sees too."""
    point = recorder.best
    x = spec.x0 if point.x is None else point.x
    fields: dict[str, Any] = {
        "fun": float(point.fun),
        "x": np.full(spec.box.n, np.nan) if x is None else x.copy(),
        "nit": nit,
        "nfev": recorder.count,
    }
    if spec.constraints:
        fields["maxcv"] = recorder.maxcv
    if spec.aggregate is not None:
        fields["terms"] = spec.aggregate.stack([point.terms])[0]
    if spec.outputs.objective is not None or point.notes:
        fields["outputs"] = recorded_outputs(point.notes)
    return fields


def result(
    stop: Stop,
    fields: dict[str, Any],
    method: Method,
    spec: ProblemSpec,
    recorder: Recorder,
    jac: Array | None,
) -> Result:
    derivatives, status = spec.derivatives, stop.status
    whole = Result(message=stop.message, success=status.success, status=status, **fields)
    whole["method"] = method.name
    if derivatives.njev:
        whole["njev"] = derivatives.njev
    if derivatives.nhev:
        whole["nhev"] = derivatives.nhev
    whole.update(_in_outer_variables(stop.fields, spec.box, whole.x), history=recorder.history())
    if jac is not None and spec.aggregate is not None:
        whole["jac"] = jac.copy()
    elif jac is not None:  # as in SciPy, a fixed variable has no derivative
        whole["jac"] = derivatives.in_all_variables(jac[spec.box.free], np.nan)
    return Result(as_stated(whole, spec))


def as_stated(fields: Mapping[str, Any], spec: ProblemSpec) -> dict[str, Any]:
    """The fields of a result or a callback, with the user's names, order of variables and sign."""
    names, stated = spec.names, dict(fields)
    if names is None and spec.outputs.sign > 0:
        return stated
    for key, value in fields.items():
        if isinstance(value, OptimizeResult):
            stated[key] = OptimizeResult(as_stated(value, spec))
        elif key == "minima":
            stated[key] = [OptimizeResult(as_stated(minimum, spec)) for minimum in value]
        elif names is not None and key == "x":
            stated[key] = names.decoder()(value)
        elif names is not None and key in _BY_VARIABLE:
            stated[key] = value[..., names.order]
    if spec.outputs.sign < 0:
        stated |= {key: 0.0 - stated[key] for key in _SIGNED if key in stated}
        if "lower_bound" in stated:
            stated["upper_bound"] = stated.pop("lower_bound")
    return stated


def _in_outer_variables(fields: Mapping[str, Any], box: Box, x: Array) -> Mapping[str, Any]:
    """A solver's derivatives are by its own variables."""
    if not box.is_scaled:
        return fields
    slopes = np.ones(box.n)
    slopes[box.free] = box.map.slopes(x)
    outer = {key: fields[key] / slopes for key in ("jac", "equality_jac") if key in fields}
    if "linear_range" in fields:
        outer["linear_range"] = fields["linear_range"] * slopes
    if "differences" in fields:
        outer["differences"] = OptimizeResult(_in_outer_variables(fields["differences"], box, x))
    return {**fields, **outer}

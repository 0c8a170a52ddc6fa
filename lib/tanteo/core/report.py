"""From the state of a run to its result."""

import math
from typing import Any

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.checks import warn
from tanteo.core.history import Recorder
from tanteo.core.method import Method
from tanteo.core.oracle import Oracle
from tanteo.core.problem import ProblemSpec
from tanteo.core.protocol import Status, Stop
from tanteo.core.result import Result

_FROM_OUTSIDE = (Status.INTERRUPTED, Status.CALLBACK, Status.OUTAGE, Status.TIME_LIMIT)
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
    fields = {
        "fun": float(point.fun),
        "x": np.full(spec.box.n, np.nan) if x is None else x.copy(),
        "nit": nit,
        "nfev": recorder.count,
    }
    if spec.constraints:
        fields["maxcv"] = recorder.maxcv
    if spec.aggregate is not None:
        fields["terms"] = spec.aggregate.stack([point.terms])[0]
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
    whole.update(stop.fields, history=recorder.history())
    if jac is not None and spec.aggregate is not None:
        whole["jac"] = jac.copy()
    elif jac is not None:  # as in SciPy, a fixed variable has no derivative
        whole["jac"] = derivatives.in_all_variables(jac[spec.box.free], np.nan)
    return whole

"""From the state of a run to its result."""

import math
from typing import Any

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.history import Recorder
from tanteo.core.method import Method
from tanteo.core.oracle import Oracle
from tanteo.core.problem import ProblemSpec
from tanteo.core.protocol import Status, Stop
from tanteo.core.result import Result
from tanteo.core.tiny_constraints import ADVICE

_FROM_OUTSIDE = (Status.INTERRUPTED, Status.CALLBACK, Status.OUTAGE, Status.TIME_LIMIT)
_OF_BEST_POINT = ("x", "fun", "maxcv", "terms")  # a solver may replace them, but not at the target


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
        return Stop(Status.INFEASIBLE, message + reason, stop.fields)
    if limit is not None and is_at_target:
        others = {key: field for key, field in stop.fields.items() if key not in _OF_BEST_POINT}
        return Stop(Status.TARGET, limit.message, others)
    is_ours = "x" not in stop.fields  # a solver with finer tolerances replaces the best point
    if stop.status.success and is_ours and oracle.violates_tiny_constraint(if_it_varies=True):
        message = (
            f"The best point violates a constraint by {recorder.maxcv:.3g}, which is much beside "
            f"its tiny values. {ADVICE}"
        )
        return Stop(Status.INFEASIBLE, message, stop.fields)
    return stop


def best(spec: ProblemSpec, recorder: Recorder, nit: int) -> dict[str, Any]:
    """The fields that a callback sees too."""
    x = spec.x0 if recorder.x is None else recorder.x
    fields = {
        "fun": float(recorder.fun),
        "x": np.full(spec.box.n, np.nan) if x is None else x.copy(),
        "nit": nit,
        "nfev": recorder.count,
    }
    if spec.constraints:
        fields["maxcv"] = recorder.maxcv
    if spec.aggregate is not None:
        fields["terms"] = spec.aggregate.stack([recorder.terms])[0]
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

"""The `options` argument: SciPy's names, those of every method, and the method's own."""

import dataclasses
import math
import numbers
from collections.abc import Mapping
from typing import Any, NamedTuple

from tanteo.core.checks import as_count, check_flag, check_positive
from tanteo.core.method import Method
from tanteo.core.problem import ProblemSpec

NO_LIMIT = 2**53
_STEP_TOLERANCES = ("xtol", "xatol")
_OTHER_TOLERANCES = ("gtol", "ftol", "fatol")


class Options(NamedTuple):
    own: Any  # an instance of the method's `options`
    tol: float | None
    max_evals: int
    max_iterations: int
    display: bool
    retry_failed: bool


def read_options(
    method: Method, spec: ProblemSpec, options: Any, tol: Any, max_evals: Any
) -> Options:
    """As in SciPy, a tolerance among the options wins over `tol`."""
    if not isinstance(options, Mapping | None):
        raise TypeError(f"options must be a dict, not {options!r:.200}.")
    given = dict(options or {})
    tol = given.pop("tol", tol)
    check_positive("tol", tol, or_zero=True)
    fields = [field.name for field in dataclasses.fields(method.options)]
    for name, value in list(given.items()):
        if name in fields:
            continue
        if name in _STEP_TOLERANCES and not _tol_is_a_gradient(method, spec):
            check_positive(name, value, or_zero=True)
            tol = tol if value is None else value
            del given[name]
        elif name in _STEP_TOLERANCES + _OTHER_TOLERANCES:
            raise ValueError(_no_such_test(name, method, spec, fields))
    check_flag("retry_failed", given.get("retry_failed", False))
    budgets = [_limit(name, given.get(name)) for name in ("maxfev", "maxfun")]
    budgets.append(None if max_evals is None else as_count("max_evals", max_evals))
    return Options(
        own=method.read_options(given),
        tol=None if tol is None else float(tol),
        max_evals=min(filter(None, budgets), default=method.default_budget(spec.box.n)),
        max_iterations=_limit("maxiter", given.get("maxiter")) or NO_LIMIT,
        display=bool(given.get("disp")),
        retry_failed=bool(given.get("retry_failed")),
    )


def _limit(name: str, value: Any) -> int | None:
    """One of SciPy's limits, which may be infinite or a fraction."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool) and float(value) >= 1:
        return NO_LIMIT if value == math.inf else min(round(float(value)), NO_LIMIT)
    return None if value is None else as_count(name, value)


def _tol_is_a_gradient(method: Method, spec: ProblemSpec) -> bool:
    follows_jac = "jac" in method.takes and spec.derivatives.jac is not None
    has_models = spec.x0 is None or spec.constraints or spec.aggregate
    return method.family == "gradient" or (follows_jac and not has_models)


def _no_such_test(name: str, method: Method, spec: ProblemSpec, fields: list[str]) -> str:
    meaning = "the gradient's norm" if _tol_is_a_gradient(method, spec) else "the last step in x"
    if "finite bounds" in method.needs or spec.x0 is None:
        meaning = "the resolution as a share of the box"
    gap = ", the option 'gap' for the error in the value" if "gap" in fields else ""
    return (
        f"Method {method.name!r} has no test for the option {name!r}. Use tol, which is here "
        f"{meaning}{gap}, or target to stop at a value that is good enough."
    )

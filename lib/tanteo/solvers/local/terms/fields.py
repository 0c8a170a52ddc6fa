"""The fields that the search adds to the result."""

import contextlib
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from tanteo.core.arrays import Array
from tanteo.solvers.local.terms.state import State


def result_fields(state: State) -> dict[str, Any]:
    """The terms' `jac`, what the check's `differences` say of it, and under noise `denoised`."""
    task, check, split = state.task, state.check, state.merit.split
    ends = np.clip([task.lower, task.upper], -1e300, 1e300)
    is_free = np.less(*task.expand(ends))

    def expanded(columns: Array) -> Array:
        full = np.full((*columns.shape[:-1], is_free.size), np.nan)
        full[..., is_free] = columns
        return full

    fields: dict[str, Any] = {}
    if state.sample and (check is None or state.is_noisy):
        with np.errstate(all="ignore"), contextlib.suppress(np.linalg.LinAlgError):
            model = state.fit(rotate=False).model
            fields["jac"] = expanded(split(model.slopes)[0].T / state.region.reach)
            if state.is_noisy:
                fields["denoised"] = OptimizeResult(
                    x=task.expand(state.centre.x),
                    fun=state.merit.outer.value(split(model.values)[0]),
                    noise=state.merit_error,
                )
    if check is not None:
        slopes, normals = split(check.slopes)
        fields["jac"] = expanded(slopes.T)
        factor = check.error_factor
        if factor is None:
            factor = np.diag(np.minimum(check.errors, 1.0))
        fields["differences"] = OptimizeResult(
            errors=expanded(check.errors),
            error_factor=expanded(factor),
            linear_range=expanded(check.linear_range),
            equality_jac=expanded(normals.T[state.merit.equality]),
        )
    return fields

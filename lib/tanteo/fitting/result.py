"""The result of `minimize`, restated with the fields of SciPy's `least_squares`."""

import numpy as np
from scipy.optimize import Bounds

from tanteo.core.arrays import Array, Mask
from tanteo.core.checks import warn
from tanteo.core.protocol import Status
from tanteo.core.result import Result
from tanteo.fitting.covariance import covariance
from tanteo.fitting.losses import RobustLoss

_SCIPY_STATUS = {
    Status.CONVERGED: 2,
    Status.TARGET: 2,
    Status.BUDGET: 0,
    Status.ITERATION_LIMIT: 0,
    Status.TIME_LIMIT: 0,
    Status.CALLBACK: -2,
}


def restate(found: Result, loss: RobustLoss | None, bounds: Bounds) -> Result:
    x, residuals, names = found.x, found.terms, found.history._names
    if names is not None:
        x, bounds = names.each(lambda v: np.nan), Bounds(*names.shown_bounds)
        if found.nfev or found.get("warm_started"):
            (x,) = names.shown(names.encode(found.x, "x")[None])
    jacobian = np.array(found.get("jac", np.full((residuals.size, x.size), np.nan)))
    is_free = np.broadcast_to(bounds.lb < bounds.ub, x.shape)
    jacobian[:, ~is_free] = 0.0
    gradient = residuals @ jacobian
    if loss is not None:  # as in SciPy, J' J becomes the Gauss-Newton matrix of the cost
        _, first, second = loss(residuals)
        gradient = first @ jacobian / 2
        jacobian *= np.sqrt(np.maximum(second / 2, np.finfo(float).eps))[:, None]
    active = np.where(x <= bounds.lb, -1, np.where(x >= bounds.ub, 1, 0))
    result = Result(
        message=found.message.replace("max_evals", "max_nfev"),
        success=found.success,
        status=_SCIPY_STATUS.get(found.status, -1),
        fun=residuals,
        x=found.x,
        cost=found.fun / 2,
        jac=jacobian,
        grad=gradient,
        optimality=float(np.where(active * gradient < 0, 0.0, abs(gradient)).max()),
        active_mask=active,
        nfev=found.nfev,
        njev=found.get("njev"),
        covariance=np.zeros((x.size, x.size)),
    )
    if is_free.any():
        result.covariance[np.ix_(is_free, is_free)] = _covariance(found, jacobian, is_free)
    stderr = np.sqrt(result.covariance.diagonal())
    result["stderr"] = stderr if names is None else names.by_name(stderr, of_fixed=0.0)
    rest = {key: value for key, value in found.items() if key not in ("terms", "differences")}
    result.update({key: value for key, value in rest.items() if key not in result})
    return result


def _covariance(found: Result, jacobian: Array, is_free: Mask) -> Array | float:
    """That of the free parameters; NaN unless the Jacobian was given or measured at `x`."""
    n, measured = int(is_free.sum()), found.get("differences")
    if measured is not None:
        errors, linear_range = measured.error_factor[:, is_free], measured.linear_range[is_free]
        equalities = measured.equality_jac[:, is_free]
    elif "njev" in found and "maxcv" not in found:
        errors, linear_range, equalities = np.zeros((1, n)), np.full(n, np.inf), np.empty((0, n))
    else:
        return np.nan
    if not np.isfinite(jacobian).all():
        return np.nan
    estimate = covariance(jacobian[:, is_free], found.fun, errors, linear_range, equalities)
    if estimate.is_undetermined.any():
        by_name = found.history._names
        labels = by_name.shown_columns if by_name else [f"x[{i}]" for i in range(is_free.size)]
        names = ", ".join(labels[i] for i in np.flatnonzero(is_free)[estimate.is_undetermined])
        warn(
            f"The data do not determine {names}: other values fit as well, and stderr is inf. "
            "Fix a parameter by equal bounds, or add data that depend on it."
        )
    return estimate.matrix

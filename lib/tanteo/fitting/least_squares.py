"""`least_squares`: the arguments of SciPy's function, passed on to `minimize`."""

import functools
import inspect
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, OptimizeResult

from tanteo.core.aggregate import Aggregate
from tanteo.core.arguments import Function, JacLike, StartLike, WorkersLike
from tanteo.core.checks import as_floats, check_positive, warn
from tanteo.core.driver import wants_result
from tanteo.core.names import Names
from tanteo.core.result import Result
from tanteo.fitting.losses import read_loss
from tanteo.fitting.result import restate
from tanteo.interface import minimize
from tanteo.runtime.journal.identity import JournalWithKwargs

_SCIPY_METHODS = ("trf", "dogbox", "lm")
_SCIPY_SCHEMES = ("2-point", "3-point", "cs")
_SET_HERE = {"aggregate", "hess", "hessp"}


def least_squares(
    fun: Function,
    x0: StartLike,
    jac: JacLike = "2-point",
    bounds: Bounds | tuple[ArrayLike, ArrayLike] = (-np.inf, np.inf),
    method: str = "auto",
    ftol: float | None = None,
    xtol: float | None = None,
    gtol: float | None = None,
    x_scale: ArrayLike | str | None = None,
    loss: str | Function = "linear",
    f_scale: float = 1.0,
    diff_step: ArrayLike | None = None,
    tr_solver: str | None = None,
    tr_options: Mapping[str, Any] | None = None,
    jac_sparsity: object = None,
    max_nfev: int | None = None,
    verbose: int = 0,
    args: Any = (),
    kwargs: Mapping[str, Any] | None = None,
    callback: Function | None = None,
    workers: WorkersLike | None = None,
    **more: Any,
) -> Result:
    """Minimise the cost, half the sum of the squared residuals, and give error bars.

    The arguments and the result are those of `scipy.optimize.least_squares`.

    Parameters
    ----------
    fun : callable
        The residuals, ``fun(x, *args, **kwargs)``, with shape (m,). NaN marks a failed point.
    x0 : array_like, shape (n,), dict or None
        The start. With None and finite bounds, the whole box is searched. With a dict of
        variables, as `minimize` takes it, `x` and `stderr` are dicts.
    jac : callable, True, "2-point", "3-point" or "cs", default "2-point"
        The Jacobian, with shape (m, n). True means that `fun` returns it as well. The names of
        SciPy's difference schemes all mean that there is none.
    bounds : (lower, upper) or scipy.optimize.Bounds, optional
        Each limit is a number or has shape (n,). Equal limits fix a parameter.
    method : str, default "auto"
        A name from `tanteo.methods()`. SciPy's "trf", "dogbox" and "lm" mean "auto".
    ftol : float, optional
        A gain below this share of the cost is not worth an evaluation. For "auto" from a start.
    xtol : float, optional
        The `tol` of `tanteo.minimize`: a step below it is not worth an evaluation.
    gtol, x_scale, diff_step, tr_solver, tr_options, jac_sparsity : optional
        Without effect, since scales and the lengths of differences are measured, and success is
        checked. Each gets a warning, except ``x_scale="jac"`` and a `gtol` of 0.
    loss : {"linear", "soft_l1", "huber", "cauchy", "arctan"} or callable, default "linear"
        SciPy's function rho. The cost is the sum of ``f_scale**2 * rho((r / f_scale)**2) / 2``.
    f_scale : float, default 1.0
        The size from which a residual counts as an outlier.
    max_nfev : int, optional
        The budget. Unlike SciPy's, it counts every call of `fun`, those for differences too.
    verbose : int, default 0
        1 prints a report at the end, and 2 also shows a progress bar.
    args, kwargs : tuple and dict, optional
        Extra arguments of `fun` and `jac`.
    callback : callable, optional
        Called after each iteration with x or, if its parameter is named `intermediate_result`,
        with a result that has `x`, `fun` and `cost`.
    workers : int, executor or map-like callable, optional
        As in `tanteo.minimize`.
    **more
        Other arguments of `tanteo.minimize`, such as `constraints`, `journal` or `warm_start`.
        `target` is a cost.

    Returns
    -------
    Result
        With SciPy's `x`, `cost`, `fun`, `jac`, `grad`, `optimality`, `active_mask`, `nfev`,
        `njev`, `message` and `success`. `status` is 2 for a success, 0 for a spent budget or time,
        -2 for a stop by the callback, and otherwise -1. `covariance` is scaled as by `curve_fit`,
        and `stderr` is the root of its diagonal. Both are NaN if the run ended before the Jacobian
        was measured, and inf if no residual is left over to estimate the scatter.

    Warns
    -----
    RuntimeWarning
        If the data do not determine a parameter. Its `stderr` is then inf. Also if an argument
        has no effect.

    Examples
    --------
    >>> import numpy as np, tanteo
    >>> t, y = np.arange(5.0), np.array([2.02, 1.19, 0.75, 0.44, 0.28])
    >>> fit = tanteo.least_squares(lambda p: p[0] * np.exp(-p[1] * t) - y, [1, 1])
    >>> fit.x.round(2), fit.stderr.round(3)
    (array([2.01, 0.5 ]), array([0.018, 0.009]))
    """
    for name in more.keys() - (inspect.signature(minimize).parameters.keys() - _SET_HERE):
        raise TypeError(f"least_squares() got an unexpected keyword argument {name!r}.")
    for name, value in (("ftol", ftol), ("xtol", xtol), ("gtol", gtol)):
        check_positive(name, value, or_zero=True)
    robust, limits = read_loss(loss, f_scale), _read_bounds(bounds)
    method = "auto" if method in _SCIPY_METHODS else method
    jac = None if isinstance(jac, str) and jac in _SCIPY_SCHEMES else jac
    if kwargs:
        fun = functools.partial(fun, **kwargs)
        jac = functools.partial(jac, **kwargs) if callable(jac) else jac
    if more.get("journal") is not None:
        more["journal"] = JournalWithKwargs(more["journal"], kwargs or {})
    for ours, theirs, given in (("max_evals", "max_nfev", max_nfev), ("tol", "xtol", xtol)):
        if given is not None and more.setdefault(ours, given) != given:
            raise ValueError(f"{theirs} and {ours} are the same thing; give only one.")
    has_bounds = not isinstance(x0, Mapping) or np.isfinite([*limits.lb, *limits.ub]).any()
    has_start = Names(x0).has_start if isinstance(x0, Mapping) else x0 is not None
    takes_ftol = method == "auto" and has_start
    if ftol and takes_ftol:
        more["options"] = {"ftol": ftol, **(more.get("options") or {})}
    _warn_of_unused(
        ftol=None if takes_ftol else ftol or None,
        gtol=gtol or None,
        x_scale=None if isinstance(x_scale, str) and x_scale == "jac" else x_scale,
        diff_step=diff_step,
        tr_solver=tr_solver,
        tr_options=tr_options or None,
        jac_sparsity=jac_sparsity,
    )
    if more.get("target") is not None:
        more["target"] = 2 * as_floats("target", more["target"]).item()
    if verbose > 1:
        more.setdefault("progress", True)
    found = minimize(
        fun,
        x0,
        tuple(args) if isinstance(args, list) else args,
        method,
        jac,
        bounds=limits if has_bounds else None,
        callback=_with_cost(callback),
        workers=1 if workers is None else workers,
        aggregate=Aggregate("sum_squares", robust),  # type: ignore[arg-type]
        **more,
    )
    result = restate(found, robust, limits)
    if verbose:
        print(f"{result.message}\n{result.nfev} evaluations, final cost {result.cost:.4e}.")
    return result


def _warn_of_unused(**arguments: object) -> None:
    if given := [name for name, value in arguments.items() if value is not None]:
        warn(
            f"least_squares does not use {', '.join(given)} here: it chooses its own scales, "
            "differences and steps. To stop sooner, give target or max_nfev."
        )


def _read_bounds(bounds: Any) -> Bounds:
    if isinstance(bounds, Bounds):
        return bounds
    if not hasattr(bounds, "__len__") or len(bounds) != 2:
        raise ValueError(
            "The bounds of least_squares are (lower, upper), as in SciPy's, and not a pair for "
            f"each parameter; got {bounds!r:.200}."
        )
    lower, upper = (
        as_floats("The lower bounds", bounds[0]),
        as_floats("The upper bounds", bounds[1]),
    )
    if lower.size != upper.size and 1 not in (lower.size, upper.size):
        raise ValueError(f"There are {lower.size} lower bounds, but {upper.size} upper bounds.")
    return Bounds(lower, upper)


def _with_cost(callback: Any) -> Any:
    """A callback that takes the intermediate result gets the residuals as `fun`, and the `cost`."""
    if not callable(callback) or not wants_result(callback):
        return callback

    def restated(intermediate_result: OptimizeResult) -> Any:
        seen = OptimizeResult(intermediate_result, cost=intermediate_result.fun / 2)
        seen["fun"] = seen.pop("terms")
        return callback(intermediate_result=seen)

    return restated

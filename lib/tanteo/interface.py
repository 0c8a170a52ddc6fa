"""The library's entry points."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any, ParamSpec

from numpy.typing import ArrayLike

from tanteo.core.arguments import (
    BoundsLike,
    ConstraintsLike,
    Function,
    HessLike,
    JacLike,
    LimitsLike,
    PathLike,
    SeedLike,
    StartLike,
    WarmStartLike,
    WorkersLike,
)
from tanteo.core.method import Method
from tanteo.core.result import Result
from tanteo.opening import open_run
from tanteo.runtime import progress as progress_bar
from tanteo.runtime.completion import complete
from tanteo.runtime.parallel.workers import Workers
from tanteo.solvers import registry

Arguments = ParamSpec("Arguments")


def minimize(
    fun: Function,
    x0: StartLike = None,
    args: object = (),
    method: str | None = "auto",
    jac: JacLike = None,
    hess: HessLike = None,
    hessp: Function | None = None,
    bounds: BoundsLike = None,
    constraints: ConstraintsLike = (),
    tol: float | None = None,
    callback: Function | None = None,
    options: Mapping[str, Any] | None = None,
    *,
    max_evals: int | None = None,
    target: float | None = None,
    seed: SeedLike = None,
    vectorized: bool = False,
    workers: WorkersLike = 1,
    journal: PathLike | None = None,
    progress: bool | None = None,
    aggregate: str | None = None,
    integrality: ArrayLike | None = None,
    warm_start: WarmStartLike = None,
    max_time: float | None = None,
    asynchronous: bool = False,
    objective: str | None = None,
    limits: LimitsLike = None,
) -> Result:
    """Minimise `fun(x, *args)`. Arguments that SciPy's `minimize` has mean what they mean there.

    Parameters
    ----------
    fun : callable
        The objective, ``fun(x, *args) -> float``, where x has shape (n,). NaN or +inf means that
        the point failed, and the search goes around it.
    x0 : array_like, shape (n,), or dict, optional
        The start. Global methods need only finite `bounds`. A dict gives the variables by name,
        in the place of `bounds` and `integrality` too: each is a start, `Real`, `Integer`,
        `Ordinal`, `Choice` or `Fixed`. Then x is a dict wherever your functions or you meet it.
    args : tuple, default ()
        Extra arguments of `fun`, `jac`, `hess` and `hessp`. Anything but a tuple is one argument.
    method : str, default "auto"
        A name from `tanteo.methods()`.
    jac : callable, bool, "2-point" or "3-point", optional
        The gradient, ``jac(x, *args)``, or a difference scheme, for the methods that take one.
        True means that `fun` returns (value, gradient).
    hess : callable, "2-point", "3-point" or scipy.optimize.HessianUpdateStrategy, optional
        The Hessian, ``hess(x, *args)``: an array, a sparse matrix or a linear operator.
    hessp : callable, optional
        The product of the Hessian with a vector, ``hessp(x, p, *args)``.
    bounds : scipy.optimize.Bounds or sequence of (lower, upper), optional
        A pair per variable, with None for no bound. Equal bounds fix a variable. The objective is
        never called outside them.
    constraints : dict, LinearConstraint, NonlinearConstraint or a sequence of them, default ()
        As in SciPy: ``{"type": "ineq", "fun": g}`` means g(x) >= 0. Points that violate them may
        be evaluated.
    tol : float, optional
        The final radius or step of a derivative-free local method, the gradient's 2-norm for a
        gradient method, and the resolution as a share of the box for a global one. Each method
        has its own default.
    options : dict, optional
        The method's own options, which ``help(tanteo.methods()["bobyqa"].options)`` describes,
        and for every method SciPy's `maxiter`, `maxfev` or `maxfun`, `xtol` and `disp`. With
        `retry_failed`, the failed points of `journal` and `warm_start` count as not evaluated.
        With `published`, a document's method runs exactly as its tables were made.
    callback : callable, optional
        Called after each iteration with a copy of the best x or, if its only parameter is named
        `intermediate_result`, with a result that also holds the solver's state. It ends the run
        by raising StopIteration.
    max_evals : int, optional
        The most points that may be evaluated; 1000 n unless the method says otherwise.
    target : float, optional
        Stop once a feasible value is at or below this. The batch under way is finished first.
    seed : int, numpy.random.Generator or None, default None
        Anything that `numpy.random.default_rng` takes. None is 0, so that runs repeat.
    vectorized : bool, default False
        If true, `fun` and the constraints get shape (n, k), one point per column, and return
        shapes (k,) and (m, k).
    workers : int, executor or callable, default 1
        A number of processes (-1 for every core), an executor, a Dask client, or a callable like
        `map`. The points of a batch are then evaluated side by side.
    journal : str or path, optional
        A file that keeps every evaluation. The same call again resumes the run, and a larger
        `max_evals` extends it. Use a new file when the objective changes.
    progress : bool, optional
        Whether to show a bar. None shows one on a long run in a terminal or a live notebook.
    aggregate : {"sum_squares", "sum_abs", "max"}, optional
        `fun` returns a vector of p terms, and this function of them is minimised. `result.fun` and
        `target` are the aggregate, and `result.terms` is the vector at `x`. `jac` gives the terms'
        Jacobian, with shape (p, n). A vectorized `fun` returns shape (p, k).
    integrality : array_like of bool, shape (n,), optional
        True for each variable that must be a whole number. Its bounds are rounded inwards, and its
        start to the nearest. `tanteo.methods()` lists the methods that take this.
    warm_start : path, Result or tuple of array_like, optional
        Evaluations that are already paid for: a journal, an earlier result, a list of these, or
        ``(points, values)`` with a row per point. Under `aggregate` the values are the terms, and
        a third entry holds the values of the constraint functions. They do not count in `nfev`,
        but the best point is evaluated again, to confirm that they are of this problem.
    max_time : float, optional
        Seconds after which no new evaluation starts. Those under way finish.
    asynchronous : bool, default False
        With `workers`, start a new point whenever one finishes, and not in batches.
        Only "auto" and "global" can do this. Runs need not repeat.
    objective : str, optional
        `fun` returns a dict of outputs, and this one is optimised; under `aggregate`, it is the
        vector of terms. The other outputs that are numbers or strings are recorded.
    limits : dict, optional
        ``(lower, upper)`` for some outputs, by name, with None for no limit. Equal ends make an
        equality.

    Returns
    -------
    Result
        A `scipy.optimize.OptimizeResult`, whose `x` and `fun` are the best feasible point
        evaluated. See `tanteo.Result` for the other fields.

    Raises
    ------
    ValueError
        If an argument has a bad value, a method or option is unknown, the method cannot solve
        this kind of problem, or the journal is damaged, in use or of another problem.
    TypeError
        If an argument has the wrong type, or a function returns something that is not a number.
    OSError
        If the journal cannot be opened or written.

    See Also
    --------
    maximize, methods, Optimizer, scipy_method, read_journal

    Notes
    -----
    An exception in one of your functions ends the run and reaches you unchanged, with the result
    so far as its attribute `partial_result`.

    Examples
    --------
    >>> import tanteo
    >>> from scipy.optimize import rosen
    >>> result = tanteo.minimize(rosen, [-1.2, 1.0])
    >>> result.success, result.x.round(3)
    (True, array([1., 1.]))

    With bounds, an extra argument, and a method with one of its options:

    >>> result = tanteo.minimize(
    ...     lambda x, centre: ((x - centre) ** 2).sum(), [0, 0], args=(3,),
    ...     bounds=[(-1, 1), (None, None)], method="compass", options={"step": 0.5},
    ... )
    >>> result.x.round(3)
    array([1., 3.])
    """
    return _optimize(**locals())


def _with_arguments_of(
    model: Callable[Arguments, Result],
) -> Callable[[Any], Callable[Arguments, Result]]:
    """For `help` and for type checkers."""

    def decorate(function: Any) -> Callable[Arguments, Result]:
        function.__signature__ = inspect.signature(model)
        return function

    return decorate


@_with_arguments_of(minimize)
def maximize(*arguments: Any, **keywords: Any) -> Result:
    """Maximise `fun(x, *args)`. It takes the arguments of `minimize`, but for `aggregate`.

    `target` is a value to reach or exceed, and NaN or -inf means that a point failed. The result,
    its history and plots, and the callback all have your sign.

    Returns
    -------
    Result
        As `minimize` does.

    Examples
    --------
    >>> import tanteo
    >>> def crop(v):
    ...     return {"harvest": v["water"] * (10 - v["water"]), "bill": 2 * v["water"]}
    >>> result = tanteo.maximize(
    ...     crop, {"water": 1.0}, objective="harvest", limits={"bill": (None, 8)}
    ... )
    >>> round(result.x["water"], 3), round(result.fun, 3)
    (4.0, 24.0)
    """
    bound = inspect.signature(minimize).bind(*arguments, **keywords)
    bound.apply_defaults()
    return _optimize(**bound.arguments, maximize=True)


def _optimize(workers: WorkersLike, progress: bool | None, **arguments: Any) -> Result:
    progress_bar.check(progress)
    executor = Workers(workers)
    if arguments["asynchronous"]:
        executor.check_asynchronous()
    return complete(open_run(workers=executor.width, **arguments), executor, progress)


class _MethodTable(dict[str, Method]):
    def __repr__(self) -> str:
        rows = [("method", "needs", "takes", "")]
        rows += [(m.name, ", ".join(m.needs), ", ".join(m.takes), m.summary) for m in self.values()]
        widths = [max(map(len, column)) for column in zip(*rows)]
        return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def methods() -> dict[str, Method]:
    """List the methods that `minimize` and `Optimizer` take.

    Returns
    -------
    dict of str to Method
        Every method by name, with its `family`, `summary`, `needs`, `takes` and `options`. It
        prints as a table. ``help(methods()[name].options)`` describes a method's options.

    Examples
    --------
    >>> import tanteo
    >>> [name for name, method in tanteo.methods().items() if "constraints" in method.takes]
    ['auto', 'global', 'ir-dfo', 'direct', 'birect']
    """
    return _MethodTable((method.name, method) for method in registry.all_methods())


def scipy_method(name: str = "auto") -> Callable[..., Result]:
    """A callable for `scipy.optimize.minimize(method=...)`.

    SciPy's `options` holds the method's options and the arguments that only `tanteo.minimize`
    has, such as `max_evals`.

    Parameters
    ----------
    name : str, default "auto"
        A name from `tanteo.methods()`.

    Returns
    -------
    callable
        A custom method in SciPy's sense, which returns a `tanteo.Result`.

    Raises
    ------
    ValueError
        If no method has that name.

    Examples
    --------
    >>> import tanteo
    >>> from scipy.optimize import minimize, rosen
    >>> method = tanteo.scipy_method("compass")
    >>> minimize(rosen, [-1.2, 1.0], method=method, options={"max_evals": 20}).nfev
    20
    """
    return functools.partial(_through_scipy, registry.find(name).name)


def _through_scipy(
    name: str, fun: Function, x0: ArrayLike, args: object = (), **given: Any
) -> Result:
    """SciPy passes its `options` as keywords, among its other arguments."""
    ours = inspect.signature(minimize).parameters.keys() - {"method", "options"}
    arguments = {key: given.pop(key) for key in ours & given.keys()}
    if type(fun).__name__ == "MemoizeJac":
        # SciPy split a jac=True objective in two. Joined again, all its calls are counted.
        fun, arguments["jac"] = vars(fun)["fun"], True
    return minimize(fun, x0, args, name, options=given, **arguments)

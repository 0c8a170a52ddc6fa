"""The library's entry points."""

from collections.abc import Callable, Mapping
from typing import Any

from tanteo.core.method import Method
from tanteo.core.problem import ProblemSpec
from tanteo.core.result import Result
from tanteo.runtime import progress as progress_bar
from tanteo.runtime.parallel.workers import Workers
from tanteo.runtime.session import Session
from tanteo.solvers import registry

# Arguments of `minimize` that SciPy's lacks, and so hands on from its `options`.
_OWN_ARGUMENTS = (
    "tol",
    "max_evals",
    "target",
    "seed",
    "vectorized",
    "workers",
    "journal",
    "progress",
)


def minimize(
    fun: Callable[..., Any],
    x0: Any = None,
    *,
    args: Any = (),
    method: str | None = "auto",
    jac: Any = None,
    hess: Any = None,
    hessp: Any = None,
    bounds: Any = None,
    constraints: Any = (),
    tol: float | None = None,
    options: Mapping[str, Any] | None = None,
    callback: Callable[..., Any] | None = None,
    max_evals: int | None = None,
    target: float | None = None,
    seed: Any = None,
    vectorized: bool = False,
    workers: Any = 1,
    journal: Any = None,
    progress: bool | None = None,
) -> Result:
    """Minimise `fun(x, *args)`. Arguments that SciPy's `minimize` has mean what they mean there.

    Parameters
    ----------
    fun
        The objective. NaN or +inf means that the point failed, and the search goes around it.
    x0
        The start. Global methods need only finite `bounds`.
    method
        A name from `tanteo.methods()`.
    jac, hess, hessp
        Derivatives, for the methods that take them. `hess` may return a sparse matrix.
    bounds
        A `scipy.optimize.Bounds`, or a (lower, upper) pair per variable with None for no bound.
        The objective is never called outside them.
    constraints
        Dicts, `LinearConstraint` or `NonlinearConstraint` objects: one, or a sequence.
    tol
        The final radius or step of a derivative-free local method, the gradient's 2-norm for a
        gradient method, and the resolution as a share of the box for a global one.
    options
        The method's own options, and `maxiter`, `maxfev` and `disp`.
    callback
        Called after each iteration with a copy of the best x or, if its only parameter is named
        `intermediate_result`, with a result that also holds the solver's state. It ends the run
        by raising StopIteration.
    max_evals
        The most points that may be evaluated; 1000 n unless the method says otherwise.
    target
        Stop once a feasible value is at or below this. The batch under way is finished first.
    seed
        Anything that `numpy.random.default_rng` takes. None is 0, so that runs repeat.
    vectorized
        If true, `fun` and the constraints get shape (n, k), one point per column.
    workers
        A number of processes (-1 for every core), an executor, a Dask client, or a callable like
        `map`. The points of a batch are then evaluated side by side.
    journal
        The path of a file that keeps every evaluation. The same call again resumes the run, and
        a larger `max_evals` extends it. Use a new file when the objective changes.
    progress
        Whether to show a bar. None shows one on a long run in a terminal or a live notebook.

    Returns
    -------
    scipy.optimize.OptimizeResult
        `x` and `fun` are the best feasible point evaluated. Also `success`, `status`, `message`,
        `nfev`, `nit`, `method`, `history`, and `njev`, `nhev` and `maxcv` where they apply.
        An exception that ends the run carries the result so far as its `partial_result`.
    """
    chosen = registry.find(method)
    statement = ProblemSpec(
        x0, args=args, jac=jac, hess=hess, hessp=hessp, bounds=bounds, constraints=constraints
    )
    evaluate = statement.evaluator(fun, vectorized)
    chosen.check(statement, registry.all_methods())
    progress_bar.check(progress)
    crew = Workers(workers)
    session = Session(
        statement,
        chosen,
        crew.width,
        journal,
        tol=tol,
        options=options,
        callback=callback,
        max_evals=max_evals,
        target=target,
        seed=seed,
    )
    return session.complete(evaluate, crew, progress)


class _MethodTable(dict[str, Method]):
    def __repr__(self) -> str:
        rows = [("method", "needs", "takes", "")]
        rows += [(m.name, ", ".join(m.needs), ", ".join(m.takes), m.summary) for m in self.values()]
        widths = [max(map(len, column)) for column in zip(*rows)]
        return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def methods() -> dict[str, Method]:
    """Every method by name, with its `family`, `summary`, `needs`, `takes` and `options`."""
    return _MethodTable((method.name, method) for method in registry.all_methods())


def scipy_method(name: str = "auto") -> Callable[..., Result]:
    """A callable for `scipy.optimize.minimize(method=...)`.

    SciPy's `options` holds the method's options and the arguments that only `tanteo.minimize`
    has, such as `max_evals`.
    """
    name = registry.find(name).name

    def method(fun: Callable[..., Any], x0: Any, args: Any = (), **given: Any) -> Result:
        shared = ("jac", "hess", "hessp", "bounds", "constraints", "callback", *_OWN_ARGUMENTS)
        arguments = {key: given.pop(key) for key in shared if key in given}
        if type(fun).__name__ == "MemoizeJac":
            # SciPy split a jac=True objective in two. Joined again, all its calls are counted.
            fun, arguments["jac"] = vars(fun)["fun"], True
        return minimize(fun, x0, args=args, method=name, options=given, **arguments)

    return method

"""Other libraries' solvers, for comparison only. Each is imported when it is used.

Tolerances are tight, so that the budget ends a run and not an early stopping test. A peer's
`options` have the names that its library gives them, and replace these settings.
"""

import contextlib
import dataclasses
import functools
import importlib.util
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

from tanteo.core.arrays import Array
from tanteo.core.protocol import Status
from tanteo.problems.problem import Problem


class Peer(NamedTuple):
    """`solve(problem, max_evals, **options)` calls `problem.fun`, and may return a result."""

    package: str
    solve: Callable[..., Any]

    def check_installed(self, name: str) -> None:
        if importlib.util.find_spec(self.package) is None:
            raise ModuleNotFoundError(
                f"The peer {name!r} needs {self.package}: install the extra, tanteo[peers].",
                name=self.package,
            )


def _in_free_variables(name: str, problem: Problem) -> Problem:
    """For a peer that takes no constraints, and no variable whose bounds are equal."""
    if problem.constraints:
        raise ValueError(f"{name} takes no constraints.")
    if problem.bounds is None:
        return problem
    lower, upper = problem.bounds.lb, problem.bounds.ub
    free = lower < upper
    if free.all():
        return problem

    def fun(y: Array) -> float:
        x = lower.copy()
        x[free] = y
        return problem.fun(x)

    bounds = optimize.Bounds(lower[free], upper[free])
    return dataclasses.replace(
        problem, n=int(free.sum()), fun=fun, x0=problem.x0[free], bounds=bounds
    )


def _limits(problem: Problem) -> tuple[Array, Array]:
    if problem.bounds is None:
        return np.full(problem.n, -np.inf), np.full(problem.n, np.inf)
    return problem.bounds.lb, problem.bounds.ub


def _finite_box(name: str, problem: Problem) -> Array:
    """A row (lower, upper) per variable."""
    box = np.column_stack(_limits(problem))
    if not np.isfinite(box).all():
        raise ValueError(f"{name} needs finite bounds on every variable.")
    return box


def _start(problem: Problem) -> Array:
    return np.clip(problem.x0, *_limits(problem))


def _first_radius(problem: Problem, rhobeg: float | None) -> float:
    """The first radius. BOBYQA needs it to be at most half the narrowest interval."""
    lower, upper = _limits(problem)
    if rhobeg is None:
        rhobeg = 0.1 * max(1.0, np.abs(problem.x0).max())
    return min(rhobeg, 0.5 * (upper - lower).min())


@contextlib.contextmanager
def global_seed(seed: int) -> Iterator[None]:
    """For a peer that draws from NumPy's global generator. The caller's state is put back."""
    state = np.random.get_state()  # noqa: NPY002
    np.random.seed(seed)  # noqa: NPY002
    try:
        yield
    finally:
        np.random.set_state(state)  # noqa: NPY002


def _nlopt_powell(
    algorithm: str,
    problem: Problem,
    max_evals: int,
    rhobeg: float | None = None,
    rhoend: float = 1e-6,
) -> dict[str, Any]:
    import nlopt

    problem = _in_free_variables(f"NLopt's {algorithm}", problem)
    optimizer = nlopt.opt(getattr(nlopt, algorithm), problem.n)
    if problem.bounds is not None:
        if algorithm == "LN_NEWUOA":
            raise ValueError("NLopt's LN_NEWUOA takes no bounds.")
        optimizer.set_lower_bounds(problem.bounds.lb)
        optimizer.set_upper_bounds(problem.bounds.ub)
    optimizer.set_min_objective(lambda x, _gradient: float(problem.fun(x)))
    # Equal steps: unequal ones would rescale the variables.
    optimizer.set_initial_step(_first_radius(problem, rhobeg))
    optimizer.set_xtol_abs(rhoend)
    optimizer.set_maxeval(max_evals)
    try:
        optimizer.optimize(_start(problem))
    except nlopt.RoundoffLimited:
        return {"status": Status.STALLED}
    spent = optimizer.last_optimize_result() == nlopt.MAXEVAL_REACHED
    return {"status": Status.BUDGET if spent else Status.CONVERGED}


def _py_bobyqa(
    problem: Problem,
    max_evals: int,
    rhobeg: float | None = None,
    noise: bool = False,
    seed: int = 0,
    **options: Any,
) -> dict[str, Any]:
    import pybobyqa

    problem = _in_free_variables("Py-BOBYQA", problem)
    settings = {
        "bounds": None if problem.bounds is None else _limits(problem),
        "rhobeg": _first_radius(problem, rhobeg),
        "maxfun": max_evals,
        "objfun_has_noise": noise,
        "do_logging": False,
    }
    with global_seed(seed):
        result = pybobyqa.solve(problem.fun, _start(problem), **(settings | options))
    if result.flag == result.EXIT_INPUT_ERROR:
        raise ValueError(f"Py-BOBYQA: {result.msg}")
    statuses = {result.EXIT_SUCCESS: Status.CONVERGED, result.EXIT_MAXFUN_WARNING: Status.BUDGET}
    return {"status": statuses.get(result.flag, Status.STALLED)}


def _scipy_local(method: str, problem: Problem, max_evals: int, **options: Any) -> Any:
    """Gradients are finite differences, whose points count, even if the problem has a `jac`."""
    if method in ("L-BFGS-B", "Nelder-Mead"):
        problem = _in_free_variables(f"SciPy's {method}", problem)
    settings: dict[str, dict[str, Any]] = {
        "COBYLA": {"tol": 1e-8, "maxiter": max(max_evals, problem.n + 2)},
        "COBYQA": {"final_tr_radius": 1e-8, "maxfev": max_evals, "maxiter": 100 * max_evals},
        "SLSQP": {"ftol": 1e-12},
        "L-BFGS-B": {"ftol": 0, "gtol": 1e-12, "maxfun": max_evals},
        "Nelder-Mead": {"xatol": 1e-10, "fatol": 1e-12, "adaptive": problem.n > 2},
    }
    return optimize.minimize(
        problem.fun,
        _start(problem),
        method=method,
        bounds=problem.bounds,
        constraints=problem.constraints,
        options={"maxiter": max_evals} | settings[method] | options,
    )


def _minuit(
    problem: Problem, max_evals: int, step: float | None = None, tol: float = 1e-4
) -> dict[str, Any]:
    """MIGRAD. `step` is the first guess of each variable's error."""
    from iminuit import Minuit

    problem = _in_free_variables("MINUIT", problem)
    minuit = Minuit(lambda x: problem.fun(x), _start(problem))
    minuit.limits, minuit.tol = list(zip(*_limits(problem))), tol
    if step is not None:
        minuit.errors = step
    return {"success": minuit.migrad(ncall=max_evals).valid}


def _direct(problem: Problem, max_evals: int, **options: Any) -> Any:
    """The default eps, 1e-4 of |f|, would keep it from refining a minimum whose value is large."""
    name = "SciPy's direct"
    problem = _in_free_variables(name, problem)
    settings = {"maxfun": max_evals, "maxiter": max_evals, "eps": 1e-8, "vol_tol": 0, "len_tol": 0}
    return optimize.direct(problem.fun, _finite_box(name, problem).tolist(), **(settings | options))


def _dual_annealing(problem: Problem, max_evals: int, seed: int = 0, **options: Any) -> None:
    name = "SciPy's dual_annealing"
    problem = _in_free_variables(name, problem)
    settings = {"maxfun": max_evals, "maxiter": max_evals, "seed": seed}
    optimize.dual_annealing(problem.fun, _finite_box(name, problem), **(settings | options))


def _differential_evolution(
    problem: Problem, max_evals: int, seed: int = 0, **options: Any
) -> None:
    """A population that has converged is replaced by a new one, until the budget is spent."""
    box = _finite_box("SciPy's differential_evolution", problem)
    values: dict[bytes, float] = {}

    def fun(x: Array) -> float:
        if (key := x.tobytes()) not in values:
            values[key] = problem.fun(x)
        return values[key]

    def count(x: Array) -> float:
        fun(x)
        return 0.0

    # SciPy skips the objective at an infeasible point, which would make that point free.
    counted = (optimize.NonlinearConstraint(count, -1, 1),) if problem.constraints else ()
    settings = {
        "constraints": counted + problem.constraints,
        "maxiter": max_evals,
        "tol": 1e-10,
        "atol": 1e-10,
        "polish": False,
        "seed": np.random.default_rng(seed),
    }
    spent = -1
    while spent < len(values) < max_evals:
        spent = len(values)
        optimize.differential_evolution(fun, box, **(settings | options))


def _cma(
    problem: Problem, max_evals: int, sigma0: float = 0.2, seed: int = 0, **options: Any
) -> None:
    """IPOP-CMA-ES: each restart doubles the population, and starts anywhere in a finite box.

    The unit of a variable is its interval, or max(1, |x0|) if that is infinite.
    """
    import cma

    problem = _in_free_variables("cma", problem)
    (lower, upper), x0 = _limits(problem), _start(problem)
    finite = np.isfinite(upper - lower)
    unit = np.where(finite, upper - lower, np.maximum(1, np.abs(x0)))
    low, high = (lower - x0) / unit, (upper - x0) / unit

    def starts() -> Iterator[Array]:
        yield np.zeros(problem.n)
        rng = np.random.default_rng(seed)
        while True:
            yield np.where(finite, low + rng.random(problem.n), 0.0)

    settings = {
        "bounds": [None, None] if problem.bounds is None else [list(low), list(high)],
        "maxfevals": max_evals,
        "seed": np.nan,  # its own seed 0 would mean the clock
        "verbose": -9,  # no output, and no files
    }
    if problem.n == 1:  # cma raises when it caps the step of a single variable
        settings["maxstd"] = np.inf
    with global_seed(seed):
        cma.fmin2(
            lambda y: problem.fun(np.clip(x0 + unit * y, lower, upper)),
            functools.partial(next, starts()),
            sigma0,
            settings | options,
            restarts=30,
        )


PEERS = {
    "nlopt-newuoa": Peer("nlopt", functools.partial(_nlopt_powell, "LN_NEWUOA")),
    "nlopt-bobyqa": Peer("nlopt", functools.partial(_nlopt_powell, "LN_BOBYQA")),
    "py-bobyqa": Peer("pybobyqa", _py_bobyqa),
    "scipy-cobyla": Peer("scipy", functools.partial(_scipy_local, "COBYLA")),
    "scipy-cobyqa": Peer("scipy", functools.partial(_scipy_local, "COBYQA")),
    "scipy-slsqp": Peer("scipy", functools.partial(_scipy_local, "SLSQP")),
    "scipy-l-bfgs-b": Peer("scipy", functools.partial(_scipy_local, "L-BFGS-B")),
    "scipy-nelder-mead": Peer("scipy", functools.partial(_scipy_local, "Nelder-Mead")),
    "scipy-direct": Peer("scipy", _direct),
    "scipy-direct-unbiased": Peer("scipy", functools.partial(_direct, locally_biased=False)),
    "scipy-dual-annealing": Peer("scipy", _dual_annealing),
    "scipy-differential-evolution": Peer("scipy", _differential_evolution),
    "cma": Peer("cma", _cma),
    "minuit": Peer("iminuit", _minuit),
}

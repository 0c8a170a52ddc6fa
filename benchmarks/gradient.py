"""The gradient methods beside SciPy's: time and memory at scale, problems solved, evaluations."""

import math
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import scipy.optimize
import scipy.sparse

import tanteo
from benchmarks.timing import Comparison
from tanteo.core.arrays import Array
from tanteo.core.driver import Run
from tanteo.core.method import Method
from tanteo.core.problem import ProblemSpec
from tanteo.problems import Problem, collection
from tanteo.solvers.local.gradient import bounded_trust_region
from tanteo.solvers.published.gradient.options import GradientOptions

BOUNDED = Method("bounded", "own", "", ("x0",), (), GradientOptions, bounded_trust_region)
TOL = 1e-5
BUDGET = 300  # of the small problems with bounds; a failure costs twice this
_PEAK = """import resource, benchmarks.gradient as g; g.newton(50_000)
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"""


def chain(x: Array) -> float:
    """Powell's chained Rosenbrock function, whose Hessian is tridiagonal."""
    return np.sum(4 * (x[:-1] - x[1:] ** 2) ** 2 + (1 - x[1:]) ** 2)


def chain_jac(x: Array) -> Array:
    gap = 8 * (x[:-1] - x[1:] ** 2)
    return np.append(gap, 0) + np.append(0, 2 * (x[1:] - 1 - gap * x[1:]))


def chain_hess(x: Array) -> Any:
    diagonal, beside = np.append(np.full(x.size - 1, 8.0), 0), -16 * x[1:]
    diagonal[1:] += 48 * x[1:] ** 2 - 16 * x[:-1] + 2
    return scipy.sparse.diags_array([beside, diagonal, beside], offsets=[-1, 0, 1], format="csr")


def newton(n: int, minimize: Any = tanteo.minimize, method: str = "trust-region") -> None:
    result = minimize(chain, -np.ones(n), jac=chain_jac, hess=chain_hess, method=method, tol=TOL)
    if result.fun > 1e-8:
        raise RuntimeError(f"{method} did not solve the chain at n = {n}: {result.message}")


def within_bounds(fun: Any, x0: Array, limits: dict[str, Any], **given: Any) -> Any:
    spec = ProblemSpec(x0, **given)
    return Run(spec, BOUNDED, **limits).complete(spec.evaluator(fun, False))


def milliseconds(*runs: Callable[[], Any], repeats: int = 5) -> list[float]:
    """The best CPU time of each run; they take turns."""
    best = [math.inf] * len(runs)
    for _ in range(repeats):
        for k, run in enumerate(runs):
            start = time.process_time()
            run()
            best[k] = min(best[k], 1e3 * (time.process_time() - start))
    return best


def at_scale() -> Iterator[Comparison]:
    peer = partial(newton, 5000, scipy.optimize.minimize, "trust-constr")
    ours, theirs, large = milliseconds(partial(newton, 5000), peer, partial(newton, 50_000))
    yield Comparison("tridiagonal, n = 5,000 / trust-constr", ours, theirs, 1, "ms")
    yield Comparison("tridiagonal, n = 50,000 / n = 5,000", large, ours, 20, "ms")
    peak = int(subprocess.check_output([sys.executable, "-c", _PEAK]))
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    yield Comparison("peak memory of a process at n = 50,000 / 1 GB", megabytes, 1024, 1, "MB")


def small_problems() -> Iterator[Comparison]:
    def solved(minimize: Any, method: str) -> int:
        settings = {"method": method, "tol": TOL, "options": {"maxiter": 3000}}
        ends = [minimize(p.fun, p.x0, jac=p.jac, hess=p.hess, **settings).x for p in problems]
        return sum(bool(np.linalg.norm(p.jac(x)) <= TOL) for p, x in zip(problems, ends))

    problems: list[Any] = [problem for problem in collection("cutest") if problem.n <= 51]
    ours, theirs = solved(tanteo.minimize, "trust-region"), solved(_quiet_scipy, "trust-exact")
    yield Comparison(f"solved of {len(problems)} small: trust-exact / ours", theirs, ours, 1, "")


def membrane(side: int) -> tuple[dict[str, Any], Any]:
    """Elastic-plastic torsion on a square grid (Moré and Toraldo, 1991), and its Hessian."""
    line = scipy.sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(side, side))
    stiffness, h = scipy.sparse.kronsum(line, line, format="csr"), 1 / (side + 1)
    to_edge = h * np.minimum(np.arange(1, side + 1), np.arange(side, 0, -1))
    height, load = np.minimum.outer(to_edge, to_edge).ravel(), 5 * h * h
    return {
        "fun": lambda x: x @ (stiffness @ x) / 2 - load * x.sum(),
        "x0": np.zeros(side * side),
        "jac": lambda x: stiffness @ x - load,
        "bounds": scipy.optimize.Bounds(-height, height),
    }, lambda x: stiffness


def large_with_bounds() -> Iterator[Comparison]:
    problem, hess = membrane(70)
    least = within_bounds(**problem, hess=hess, limits={"tol": 1e-10}).fun
    target = least + 1e-8 * abs(least)
    ours = partial(within_bounds, **problem, limits={"tol": 0, "target": target})
    runs = [partial(_lbfgsb, **problem, target=target), ours, partial(ours, hess=hess)]
    counts, times = [run().nfev for run in runs], milliseconds(*runs, repeats=2)
    for k, given in ((1, "jac"), (2, "jac, hess")):
        case = f"torsion, n = 4,900, {given} / L-BFGS-B"
        yield Comparison(f"{case}: points", counts[k], counts[0], 1.2, "")
        yield Comparison(f"{case}: time", times[k], times[0], 2, "ms")


def small_with_bounds() -> Iterator[Comparison]:
    """Evaluations to 1e-5 of the decrease that the better of the two reaches."""
    names = ("trb-powell-1", "hs-box", "trb-powell-5")
    problems = [p for name in names for p in collection(name) if p.f_star is not None and p.n <= 40]
    # The even rows served to choose the memory and the first radius.
    for part, rows in (("tuned on", problems[::2]), ("held out", problems[1::2])):
        costs = np.array([_costs(problem) for problem in rows])
        ours, theirs = np.exp(np.log(costs).mean(axis=0))
        solved = (costs <= BUDGET).sum(axis=0)
        case = f"bounds, {len(rows)} {part}"
        yield Comparison(f"{case}: points / L-BFGS-B's", ours, theirs, 1.2, "")
        yield Comparison(f"{case}: solved, L-BFGS-B / ours", solved[1], solved[0], 1, "")


def _costs(problem: Problem) -> list[Any]:
    given: dict[str, Any] = {"jac": partial(_slopes, problem), "bounds": problem.bounds}
    ours = within_bounds(problem.fun, problem.x0, {"tol": 1e-7, "max_evals": BUDGET}, **given)
    theirs = _lbfgsb(problem.fun, problem.x0, gtol=1e-7, **given)
    curves = ours.history.best, np.fmin.accumulate(theirs.seen[:BUDGET])
    least = min(curve[-1] for curve in curves)
    goal = least + 1e-5 * (curves[0][0] - least)
    return [1 + np.argmax(curve <= goal) if curve[-1] <= goal else 2 * BUDGET for curve in curves]


def _slopes(problem: Any, x: Array) -> Array:
    """These problems have no gradients, so both solvers get central differences as one."""
    n, step = x.size, 1e-6 * np.maximum(np.abs(x), 0.1)
    box = problem.bounds or scipy.optimize.Bounds()
    ahead, behind = np.minimum(x + step, box.ub), np.maximum(x - step, box.lb)
    points = [np.where(np.eye(n, dtype=bool), end, x[:, None]) for end in (ahead, behind)]
    return (problem.fun(points[0]) - problem.fun(points[1])) / np.maximum(ahead - behind, 1e-300)


def _lbfgsb(fun: Any, x0: Array, target: float = -np.inf, gtol: float = 0, **given: Any) -> Any:
    seen: list[float] = []

    def recorded(x: Array) -> float:
        seen.append(fun(x))
        return seen[-1]

    def stop(_: Array) -> None:
        if seen[-1] <= target:
            raise StopIteration

    options = {"ftol": 0, "gtol": gtol, "maxfun": 10 * BUDGET}
    result = _quiet_scipy(recorded, x0, method="L-BFGS-B", callback=stop, options=options, **given)
    result["seen"] = seen
    return result


def _quiet_scipy(*arguments: Any, **given: Any) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        return scipy.optimize.minimize(*arguments, **given)


def measure() -> Iterator[Comparison]:
    for part in (at_scale, small_problems, large_with_bounds, small_with_bounds):
        yield from part()

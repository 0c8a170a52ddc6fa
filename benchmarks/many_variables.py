"""With 30 to 100 rotated variables: evaluations of `auto` / NLopt's NEWUOA and L-BFGS-B, and time.

A run has solved a problem once it has made all but 1e-5 of the possible decrease. The figure is the
geometric mean of the evaluations, a miss counting as twice the budget of 100 (n + 1).
"""

import contextlib
import itertools
from collections.abc import Callable, Iterator
from functools import partial

import nlopt
import numpy as np
import scipy.optimize

import tanteo
from benchmarks.timing import Comparison, costs_per_evaluation
from tanteo.core.arrays import Array

Objective = Callable[[Array], float]
FUNCTIONS: dict[str, Callable[[Array, Array], float]] = {  # of y, and weights from 1 to 10
    "ellipsoid": lambda y, w: np.sum((w * y) ** 2),
    "log cosh": lambda y, w: np.sum(w * (np.logaddexp(y, -y) - np.log(2))),
    "quartic": lambda y, w: np.sum(w * y**2 + y**4),
    "chain": lambda y, w: np.sum(y**2) + 5 * np.sum((y[1:] - y[:-1]) ** 2),
    "softplus": lambda y, w: np.sum(w * (np.logaddexp(0, y) - y / 2 - np.log(2))) + 0.1 * y @ y,
    "norm": lambda y, w: float(np.sqrt(1 + w @ y**2)) - 1,
}
STARTS: dict[str, Callable[[Array, np.random.Generator], Array]] = {  # from normal deviates
    "normal": lambda z, rng: z,
    "small": lambda z, rng: 1e-3 * z,
    "large": lambda z, rng: 10 * z,
    "mixed": lambda z, rng: z * 10 ** rng.uniform(-3, 0.5, z.size),
}


def problem(name: str, start: str, n: int) -> tuple[Objective, Array]:
    rng = np.random.default_rng([n, list(FUNCTIONS).index(name), list(STARTS).index(start)])
    rotation, solution = np.linalg.qr(rng.standard_normal((n, n)))[0], rng.standard_normal(n)
    weights, x0 = np.geomspace(1, 10, n), STARTS[start](rng.standard_normal(n), rng)
    return lambda x: float(FUNCTIONS[name](rotation @ (x - solution), weights)), x0


def ours(fun: Objective, x0: Array, budget: int) -> int:
    return tanteo.minimize(fun, x0, max_evals=budget).nfev


def newuoa(fun: Objective, x0: Array, budget: int) -> int:
    solver = nlopt.opt(nlopt.LN_NEWUOA, x0.size)
    solver.set_min_objective(lambda x, _: fun(x))
    solver.set_initial_step(max(1.0, x0.std()))
    solver.set_maxeval(budget)
    with contextlib.suppress(nlopt.RoundoffLimited):
        solver.optimize(x0)
    return solver.get_numevals()


def l_bfgs_b(fun: Objective, x0: Array, budget: int) -> int:
    options = {"maxfun": budget, "ftol": 0, "gtol": 0}
    return scipy.optimize.minimize(fun, x0, method="L-BFGS-B", options=options).nfev


class _Solved(Exception):
    pass


def evaluations(solve: Callable[[Objective, Array, int], int], fun: Objective, x0: Array) -> int:
    count, target, budget = 0, 1e-5 * fun(x0), 100 * (x0.size + 1)

    def counted(x: Array) -> float:
        nonlocal count
        count += 1
        if (value := fun(x)) <= target and count <= budget:
            raise _Solved
        return value

    try:
        solve(counted, x0, budget)
    except _Solved:
        return count
    return 2 * budget


def measure() -> Iterator[Comparison]:
    """The first two functions were used for tuning, and are left out."""
    for n, step in ((30, 1), (60, 3), (100, 5)):
        cases = list(itertools.product(list(FUNCTIONS)[2:], STARTS))[::step]
        means = {
            solve: np.exp(np.mean([np.log(evaluations(solve, *problem(*c, n))) for c in cases]))
            for solve in (ours, newuoa, l_bfgs_b)
        }
        for peer in (newuoa, l_bfgs_b):
            name = f"evaluations, auto / {peer.__name__}, {len(cases)} problems, n = {n}"
            yield Comparison(name, means[ours], means[peer], 1.0, unit="")
    fun, x0 = problem("quartic", "normal", 100)
    runs = {solve.__name__: partial(solve, fun, x0, 1000) for solve in (ours, newuoa)}
    costs = costs_per_evaluation(runs, 1)
    yield Comparison(
        "time per evaluation, auto / newuoa, n = 100", costs["ours"], costs["newuoa"], 1
    )

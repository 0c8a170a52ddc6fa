"""Under heavy noise: the true gap at `auto`'s `result.denoised` / that at CMA-ES's mean."""

import math
import warnings
from collections.abc import Callable, Iterator

import numpy as np

import tanteo
from benchmarks.timing import Comparison
from tanteo.core.arrays import Array
from tanteo.problems import Problem
from tanteo.problems.catalogue import collection

# Each takes a value, the possible decrease and a standard normal number.
KINDS: dict[str, Callable[[float, float, float], float]] = {
    "1% of the decrease": lambda f, decrease, z: f + 0.01 * decrease * z,
    "10% of the value": lambda f, decrease, z: f * (1 + 0.1 * z),
    "three digits": lambda f, decrease, z: float(f"{f:.3g}"),
}
BUDGET = 200  # times n + 1
LEAST_GAP = 1e-8  # of the decrease; a smaller one counts as this


def problems(held_out: bool) -> list[Problem]:
    """Half of the Moré-Wild problems and of those with bounds, with n up to 10."""
    halves = [collection(name)[held_out::2] for name in ("more-wild", "hs-box")]
    usable = [p for half in halves for p in half if p.n <= 10 and 0 < _decrease(p) < math.inf]
    return [p for p in usable if p.bounds is None or np.all(p.bounds.lb < p.bounds.ub)]  # for cma


def disturbed(problem: Problem, kind: str, seed: int) -> Callable[[Array], float]:
    rng, decrease = np.random.default_rng(seed), _decrease(problem)
    return lambda x: KINDS[kind](float(problem.fun(x)), decrease, rng.standard_normal())


def gap(problem: Problem, x: Array) -> float:
    """What is left of the possible decrease, between `LEAST_GAP` and 1."""
    left = 1 - (problem.fun(problem.x0) - problem.fun(x)) / _decrease(problem)
    return float(np.clip(np.nan_to_num(left, nan=1.0), LEAST_GAP, 1.0))


def ours(problem: Problem, kind: str, seed: int = 0) -> tanteo.Result:
    fun, budget = disturbed(problem, kind, seed), BUDGET * (problem.n + 1)
    return tanteo.minimize(fun, problem.x0, bounds=problem.bounds, max_evals=budget)


def theirs(problem: Problem, kind: str, seed: int = 0) -> Array:
    """CMA-ES spends the whole budget, from steps of 0.3 max(|x0|, 1)."""
    with warnings.catch_warnings(action="ignore"):
        import cma

        fun, scales = disturbed(problem, kind, seed), np.maximum(abs(problem.x0), 1.0)
        options = {"seed": seed + 1, "verbose": -9, "CMA_stds": scales}
        if problem.bounds is not None:
            options["bounds"] = [list(problem.bounds.lb), list(problem.bounds.ub)]
        strategy = cma.CMAEvolutionStrategy(problem.x0.copy(), 0.3, options)
        for _ in range(BUDGET * (problem.n + 1) // strategy.popsize):
            points = strategy.ask()
            strategy.tell(points, [np.nan_to_num(fun(x), nan=1e300) for x in points])
        return np.array(strategy.result.xfavorite)


def measure() -> Iterator[Comparison]:
    for kind in KINDS:
        gaps = []
        for problem in problems(held_out=True):
            result = ours(problem, kind)
            points = result.get("denoised", result).x, theirs(problem, kind)
            gaps.append([gap(problem, x) for x in points])
        mine, peer = np.array(gaps).T
        case = f"{kind}: as near in {np.sum(mine <= peer)} of {len(gaps)}; mean gap"
        means = np.exp(np.log(gaps).mean(axis=0))
        yield Comparison(case, means[0], means[1], aim=1, unit="")


def _decrease(problem: Problem) -> float:
    return math.nan if problem.f_star is None else float(problem.fun(problem.x0) - problem.f_star)

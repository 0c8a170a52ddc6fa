"""The classes of problems, each with its budget and goals, and one run on one problem."""

import contextlib
import dataclasses
import inspect
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import cocoex
import numpy as np

import tanteo
from benchmarks.global_search import designs, multimodal
from tanteo.bench.counter import Counter, RunOver
from tanteo.core.arrays import Array
from tanteo.problems import Problem, collection

Solve = Callable[[Problem, int, int], Any]  # of a problem, a budget and a seed


class Case(NamedTuple):
    problem: Problem
    budget: int
    goals: Sequence[float] | Array  # values, of which the last means solved


class Outcome(NamedTuple):
    goals: float  # the share that was reached
    cost: int  # evaluations to the last goal; twice the budget for a miss
    nfev: int
    seconds: float


def run(solve: Solve, case: Case, seed: int) -> Outcome:
    counter = Counter(case.problem, case.budget, case.goals[-1], 1e-6, 0.0, 0)
    start = time.process_time()
    with contextlib.suppress(RunOver), np.errstate(all="ignore"):
        solve(dataclasses.replace(case.problem, fun=counter), case.budget, seed)
    reached = min(counter.values, default=np.inf) <= np.array(case.goals)
    cost = counter.counts[-1] if reached[-1] else 2 * case.budget
    return Outcome(reached.mean(), cost, counter.nfev, time.process_time() - start)


def ours(problem: Problem, max_evals: int, seed: int, **options: bool) -> None:
    """`global`. Release 0.1.0 has no `integrality`, so there only the objective rounds."""
    given: dict[str, Any] = {"max_evals": max_evals, "seed": seed, "options": options}
    if "mixint" in problem.name and "integrality" in inspect.signature(tanteo.minimize).parameters:
        given["integrality"] = np.arange(problem.n) < 0.8 * problem.n
    bounds, constraints = problem.bounds, problem.constraints
    tanteo.minimize(problem.fun, bounds=bounds, constraints=constraints, method="global", **given)


def tiny_budget(held_out: bool, seed: int) -> list[Case]:
    """30 n evaluations. The goals are f* + 10^-k (the box's median - f*), for k = 1 to 4."""
    cases = []
    for problem in (multimodal.held_out if held_out else multimodal.tuned)(seed):
        assert problem.bounds is not None and problem.f_star is not None
        box = problem.bounds
        sample = np.random.default_rng(0).uniform(box.lb, box.ub, (200, problem.n))
        height = np.median([problem.fun(x) for x in sample]) - problem.f_star
        goals = problem.f_star + height * 10.0 ** -np.arange(1, 5)
        cases.append(Case(problem, 30 * problem.n, goals))
    return cases


def mixed_integer(held_out: bool, seed: int) -> list[Case]:
    """The 24 functions of bbob-mixint at n = 5. Instances from 4 on were not tuned on."""
    instance = seed + (4 if held_out else 1)
    suite = cocoex.Suite("bbob-mixint", f"instances:{instance}", "dimensions:5")
    return [_by_decades(_mixint(suite.get_problem(k)), 1000) for k in range(24)]


def constrained(held_out: bool, seed: int) -> list[Case]:
    """Engineering designs and Frau's problems, to 1e-4 relative, in 500 n evaluations."""
    chosen = [*(designs.HELD_OUT if held_out else designs.TUNED)]
    chosen += collection("constrained-global")[held_out::2]
    chosen = [p for p in chosen if np.isinf(p.constraints[0].lb).all()]  # type: ignore[union-attr]
    return [Case(p, 500 * p.n, [_least(p) + 1e-4 * abs(_least(p))]) for p in chosen]


def twenty_variables(held_out: bool, seed: int) -> list[Case]:
    """bbob's functions that CMA-ES can solve in 1000 n evaluations, or nearly."""
    numbers, instance = (1, 2, 6, 8, 10, 11, 12, 13, 14), seed + (4 if held_out else 1)
    return [_by_decades(multimodal.bbob(k, 20, instance), 20000) for k in numbers]


def long_runs(held_out: bool, seed: int) -> list[Case]:
    """Every other problem of bbob and of Hedar's, with n from 3 to 6, in 2000 n evaluations."""
    coco = [multimodal.bbob(k, 3, 1 + seed) for k in range(1 + held_out, 25, 2)]
    hedar = [p for p in collection("hedar-shifted")[held_out::2] if 3 <= p.n <= 6]
    return [_by_decades(problem, 2000 * problem.n) for problem in coco + hedar]


def growing_budget(held_out: bool, seed: int) -> list[Case]:
    """One function with an unreachable goal, for the CPU time in 2000 n and 20000 n evaluations."""
    problem = multimodal.bbob(24 if held_out else 15, 2, 1 + seed)
    return [Case(problem, budget, [-np.inf]) for budget in (4000, 40000)]


def wide_ranges(held_out: bool, seed: int, logarithmic: bool) -> list[Case]:
    """The multimodal problems up to n = 4, with each interval mapped to [0.001, 1000].

    The map is logarithmic, or else linear, which puts the optimum in the highest decades.
    """

    def widened(case: Case) -> Case:
        problem, box = case.problem, case.problem.bounds
        assert box is not None

        def fun(x: Array) -> float:
            u = (np.log10(x) + 3) / 6 if logarithmic else (x - 1e-3) / (1e3 - 1e-3)
            return problem.fun(box.lb + u * (box.ub - box.lb))

        wide = dataclasses.replace(problem, fun=fun, bounds=[(1e-3, 1e3)] * problem.n)
        return Case(wide, 100 * problem.n, case.goals)

    return [widened(case) for case in tiny_budget(held_out, seed) if case.problem.n <= 4]


def _least(problem: Problem) -> float:
    assert problem.f_star is not None
    return problem.f_star


def _by_decades(problem: Problem, budget: int) -> Case:
    return Case(problem, budget, _least(problem) + 10.0 ** np.arange(1, -5, -1))


def _mixint(coco: Any) -> Problem:
    """The problem, which rounds its integers itself. COCO tells its minimizer only in a file."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        coco._best_parameter("print")
        f_star = coco(np.loadtxt(next(Path().iterdir())))
    bounds = np.column_stack([coco.lower_bounds, coco.upper_bounds])
    return Problem(coco.id, coco.dimension, coco, bounds.mean(axis=1), bounds, f_star=f_star)

"""Least squares, L1 and minimax on the problems that were not used for tuning, ours / a peer's.

A solver's figure is the geometric mean of its evaluations to the goal, where a failure counts as
twice the budget of 100 (n + 1). It takes about ten minutes, most of them DFO-LS's.
"""

import time
import tracemalloc
from collections.abc import Iterator

import numpy as np

import tanteo
from benchmarks import term_peers as peers
from benchmarks import term_problems as problems
from benchmarks.term_problems import TermProblem
from benchmarks.timing import Comparison
from tanteo.core.aggregate import aggregate_of
from tanteo.core.arrays import Array


def value(problem: TermProblem, x: Array) -> float:
    return float(np.nan_to_num(aggregate_of(problem.aggregate, problem.terms(x)), nan=np.inf))


def goal(problem: TermProblem, best: float, accuracy: float) -> float:
    """Within `accuracy` of the best value, or of the possible decrease if that is less.

    Where the best value is 0 but for rounding, the terms must be about 1e-5 or less.
    """
    first, power = value(problem, problem.x0), 2 if problem.aggregate == "sum_squares" else 1
    unit = min(1.0, abs(first))
    if abs(best) < (1e-12 if power == 2 else 1e-9) * unit:
        return best + 1e-5**power * unit
    return best + accuracy * min(abs(best), first - best)


def compare(
    title: str,
    cases: list[TermProblem],
    peer: peers.Solve,
    accuracy: float,
    aim: float,
    noise: float = 0,
) -> Comparison:
    counts = np.zeros((len(cases), 2))  # 0 for a failure
    for row, problem in zip(counts, cases):
        runs = [
            peers.evaluated_points(solve, problems.with_noise(problem, noise, seed=0))
            for solve in (peers.ours, peer)
        ]
        values = [np.array([value(problem, x) for x in points]) for points in runs]
        best = min(v.min() for v in values) if problem.f_star is None else problem.f_star
        hits = [v <= goal(problem, best, accuracy) for v in values]
        row[:] = [hit.argmax() + 1 if hit.any() else 0 for hit in hits]
    failure = np.array([[200 * (problem.x0.size + 1)] for problem in cases])
    means = np.exp(np.log(np.where(counts > 0, counts, failure)).mean(axis=0))
    solved = "{} / {} of {} solved".format(*(counts > 0).sum(axis=0), len(cases))
    return Comparison(f"{title}: {solved}", means[0], means[1], aim, "ev")


def worst_standard_error() -> float:
    """The largest relative difference from NIST's certified ones, in percent, at near starts."""
    worst = 0.0
    for problem in problems.nist():
        name, start = problem.name.split()
        if start == "2":
            stderr = tanteo.least_squares(problem.terms, problem.x0).stderr
            worst = max(worst, 100 * abs(stderr / problems.NIST[name]["stderr"] - 1).max())
    return worst


def cost_of_terms(
    solve: peers.Solve, m: int, aggregate: str = "sum_squares"
) -> tuple[float, float]:
    """CPU milliseconds per iteration, and the peak of memory in MB, with 20 variables."""
    rng = np.random.default_rng(0)
    matrix, data, stamps = rng.normal(size=(m, 20)) / 5, rng.normal(size=m), []

    def terms(x: Array) -> Array:
        stamps.append(time.process_time())
        return np.exp(matrix @ x) - data - np.exp(matrix.sum(axis=1) / 4)

    problem = TermProblem("exponentials", terms, np.ones(20), aggregate)
    peers.evaluated_points(solve, problem, budget=45)
    milliseconds = 1e3 * (stamps[-1] - stamps[22]) / (len(stamps) - 23)  # after the first 21 points
    tracemalloc.start()
    peers.evaluated_points(solve, problem, budget=30)
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return milliseconds, peak


def costs() -> Iterator[Comparison]:
    for aggregate in ("sum_squares", "sum_abs", "max"):
        few, many = (cost_of_terms(peers.ours, m, aggregate) for m in (2000, 20_000))
        yield Comparison(f"{aggregate}, 20,000 / 2000 terms: time", many[0], few[0], 10, "ms")
        yield Comparison(f"{aggregate}, 20,000 / 2000 terms: memory", many[1], few[1], 10, "MB")
    ours, theirs = (cost_of_terms(solve, 10_000)[0] for solve in (peers.ours, peers.dfo_ls))
    yield Comparison("an iteration with 10,000 terms / DFO-LS's", ours, theirs, 1, "ms")


def measure() -> Iterator[Comparison]:
    fits = problems.least_squares(tuning=False)
    yield compare("SciPy", fits, peers.scipy_trf, 1e-4, aim=0.8)
    yield compare("DFO-LS", fits, peers.dfo_ls, 1e-4, aim=0.8)
    yield compare("0.1% noise, DFO-LS", fits, peers.dfo_ls_for_noise, 1e-3, aim=1, noise=1e-3)
    yield compare("minimax and L1, SLP", problems.minimax_and_l1(False), peers.slp, 1e-5, aim=0.8)
    yield Comparison("the worst standard error's deviation", worst_standard_error(), 1, 1, "%")
    yield from costs()

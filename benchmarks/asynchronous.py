"""Time to a target with 8 workers, asynchronously over in batches, on a simulated clock.

Run times are log-uniform between 1 and 10. In batches, a free worker takes the batch's next point.
"""

import heapq
import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

import tanteo
from benchmarks.timing import Comparison
from tanteo import problems

WORKERS, SEEDS = 8, 2
ACCURACY = 1e-4  # the share of the possible decrease that may be left


def time_to_target(fun: Any, seed: int, asynchronous: bool, **given: Any) -> tuple[float, bool]:
    """The time at which the target or the budget was reached, and whether it was the target."""
    optimizer = tanteo.Optimizer(seed=seed, workers=WORKERS, asynchronous=asynchronous, **given)
    times, order = np.random.default_rng(seed), itertools.count()
    clock, running, waiting = 0.0, [], []  # type: ignore[var-annotated]
    while not optimizer.done:
        if asynchronous or not (running or waiting):
            waiting = optimizer.ask()
        while waiting and len(running) < WORKERS:
            heapq.heappush(running, (clock + 10 ** times.random(), next(order), waiting.pop(0)))
        if running:
            clock, _, x = heapq.heappop(running)
            optimizer.tell([fun(x)], points=[x])
    return clock, optimizer.result.status == tanteo.Status.TARGET


def cases() -> Iterator[tuple[str, problems.Problem, dict[str, Any]]]:
    """Evenly spaced small problems of three collections, with the arguments of its run."""
    for kind, name in (
        ("auto", "more-wild"),
        ("auto", "hs-constrained"),
        ("global", "hedar-shifted"),
    ):
        small = [p for p in problems.collection(name) if p.n <= 8 and p.f_star is not None]
        for problem in small[:: 4 if kind == "global" else 8]:
            assert problem.f_star is not None
            gap = abs(problem.fun(problem.x0) - problem.f_star) if kind == "auto" else 1.0
            yield (
                kind,
                problem,
                {
                    "x0": problem.x0 if kind == "auto" else None,
                    "bounds": problem.bounds,
                    "constraints": problem.constraints,
                    "target": problem.f_star + ACCURACY * (gap or 1.0),
                    "max_evals": 400 * problem.n,
                },
            )


def measure() -> Iterator[Comparison]:
    """A run that misses the target counts with the time that it took to end."""
    times: dict[str, list[list[float]]] = {"auto": [], "global": []}
    misses = {True: 0, False: 0}
    for (method, problem, given), seed in itertools.product(cases(), range(SEEDS)):
        runs = {a: time_to_target(problem.fun, seed, a, method=method, **given) for a in misses}
        times[method].append([time for time, _ in runs.values()])
        misses = {a: misses[a] + (not runs[a][1]) for a in misses}
    for name, pairs in (times | {"both": times["auto"] + times["global"]}).items():
        ours, batches = np.exp(np.log(pairs).mean(axis=0))
        yield Comparison(f"{name}, geometric mean of {len(pairs)} runs", ours, batches, 1 / 1.5, "")
    yield Comparison("targets missed, plus 1", misses[True] + 1, misses[False] + 1, 1, "")

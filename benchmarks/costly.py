"""What workers gain on an objective that waits 30 ms, and what a journal costs."""

import math
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

import tanteo
from benchmarks.timing import Comparison, costs_per_evaluation

N, WORKERS, WAIT = 6, 8, 0.03
GAINS = {"nmps": 3, "birect": 3, "global": 3, "auto": 1.5}
ACCURACY = 1e-3  # above the least value, 0


def objective(wait: float) -> Callable[[Any], float]:
    """A smooth bowl that is neither quadratic nor separable. As a closure it travels by value."""
    centre = np.linspace(-1.3, 0.9, N)

    def bowl(x: Any) -> float:
        time.sleep(wait)
        d = x - centre
        return float(np.sum(np.cosh(d) - 1) + np.sum(np.diff(d) ** 2) / 2)

    return bowl


def seconds_to_accuracy(method: str, workers: Any, wait: float = WAIT) -> float:
    """Wall time, with the start of any processes."""
    given: dict[str, Any] = {"bounds": [(-3, 3)] * N, "target": ACCURACY, "workers": workers}
    x0 = None if "finite bounds" in tanteo.methods()[method].needs else np.full(N, 2.0)
    start = time.perf_counter()
    result = tanteo.minimize(objective(wait), x0, method=method, progress=False, **given)
    return time.perf_counter() - start if result.fun <= ACCURACY else math.nan


def workers() -> Iterator[Comparison]:
    for method in (name for name in GAINS if name in tanteo.methods()):
        with ThreadPoolExecutor(WORKERS) as threads:
            for warm_up in (1, threads):
                seconds_to_accuracy(method, warm_up, wait=0)
            serial, aim = seconds_to_accuracy(method, 1), 1 / GAINS[method]
            for kind, workers in (("threads", threads), ("processes", WORKERS)):
                time.sleep(3)  # idle processes linger, and would spare this run its start-up
                ours = seconds_to_accuracy(method, workers)
                yield Comparison(f"{method}: {WORKERS} {kind} / serial", ours, serial, aim, "s")


def long_run(budget: int, journal: Path | None) -> int:
    """Compass search down an endless slope, which spends any budget."""
    given: dict[str, Any] = {"method": "compass", "max_evals": budget, "journal": journal}
    return tanteo.minimize(lambda x: -x[0], np.zeros(N), progress=False, **given).nfev


def resuming() -> Iterator[Comparison]:
    with tempfile.TemporaryDirectory() as folder:
        long, short = Path(folder, "long.jsonl"), Path(folder, "short.jsonl")
        assert long_run(100_000, long) == 10 * long_run(10_000, short)
        runs = {"long": lambda: long_run(100_000, long), "short": lambda: long_run(10_000, short)}
        cost = costs_per_evaluation(runs, repeats=3)
    case = "resuming from 100,000 / from 10,000 records"
    yield Comparison(case, cost["long"] / 10, cost["short"] / 100, 15, "s")


def measure() -> Iterator[Comparison]:
    yield from workers()
    yield from resuming()

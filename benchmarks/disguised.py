"""Easy problems in users' units: how often `auto` is not right with success, or wrong with it.

A run is right if its error is below 1e-6, in units where that of the start is about 1 or more.
In single precision it must be below 1e-4.
"""

import itertools
import warnings
from collections.abc import Iterator

import numpy as np

import tanteo
from benchmarks.timing import Comparison
from tanteo.problems.disguised import CONVEX, FAMILIES, KINDS, TWISTS, disguised

SEEDS = range(100, 111)  # the solver was developed on seeds below 100


def measure() -> Iterator[Comparison]:
    yield from _compare(None, SEEDS)
    for twist in TWISTS:
        yield from _compare(twist, SEEDS[-2:])


def _compare(twist: str | None, seeds: range) -> Iterator[Comparison]:
    accuracy = 1e-4 if twist == "single precision" else 1e-6
    cases = [
        (family, kind, seed)
        for family, kind, seed in itertools.product(FAMILIES, KINDS, seeds)
        if family in CONVEX or kind != "constrained"
    ]
    for with_jac in (False, True):
        runs = []
        for case in cases:
            problem = disguised(*case, twist=twist)
            with warnings.catch_warnings(action="ignore"):
                result = tanteo.minimize(**problem.arguments(with_jac))
            runs.append((problem.error(result.x) < accuracy, result.success, result.nfev))
            if not all(runs[-1]):
                print(f"  {case}: error {problem.error(result.x):.1e}. {result.message}")
        is_right, success, nfev = np.array(runs).T
        name = f"{twist or 'plain'}, {'with' if with_jac else 'without'} jac"
        name += f", median nfev {np.median(nfev):.0f}"
        misses, false = np.sum(is_right * success == 0), np.sum(success > is_right)
        yield Comparison(f"{name}: not right with success", misses, len(runs), 0.03, unit="")
        yield Comparison(f"{name}: false successes", false, len(runs), 0.002, unit="")

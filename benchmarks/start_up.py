"""CPU time of a new process that solves a small problem with the default method."""

import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator

from benchmarks.timing import Comparison

SOLVE = "import tanteo; from scipy.optimize import rosen; tanteo.minimize(rosen, [-1.2, 1.0])"


def seconds(code: str, cache: str) -> float:
    before, environment = os.times(), os.environ | {"NUMBA_CACHE_DIR": cache}
    subprocess.run([sys.executable, "-c", code], env=environment, check=True, capture_output=True)
    after = os.times()
    return (
        after.children_user + after.children_system - before.children_user - before.children_system
    )


def measure() -> Iterator[Comparison]:
    first = later = imports = math.inf
    for _ in range(3):
        with tempfile.TemporaryDirectory() as cache:
            first = min(first, seconds(SOLVE, cache))
            later = min(later, seconds(SOLVE, cache))
            imports = min(imports, seconds("import numba, scipy.optimize", cache))
    yield Comparison("first solve, with imports and compilation / 5 s", first, 5, 1, "s")
    yield Comparison("later solve / importing Numba and SciPy", later, imports, 2.5, "s")

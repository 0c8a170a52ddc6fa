"""Wall time of a new process that solves a small problem with the default method."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator

from benchmarks.timing import Comparison

SOLVE = "import tanteo; from scipy.optimize import rosen; tanteo.minimize(rosen, [-1.2, 1.0])"


def seconds(code: str, cache: str) -> float:
    start, environment = time.perf_counter(), os.environ | {"NUMBA_CACHE_DIR": cache}
    subprocess.run([sys.executable, "-c", code], env=environment, check=True, capture_output=True)
    return time.perf_counter() - start


def measure() -> Iterator[Comparison]:
    with tempfile.TemporaryDirectory() as cache:
        yield Comparison("first solve, compiling / 20 s", seconds(SOLVE, cache), 20, 1, "s")
        later, imports = (
            min(seconds(code, cache) for _ in range(5))
            for code in (SOLVE, "import numba, scipy.optimize")
        )
        yield Comparison("later solve / importing Numba and SciPy", later, imports, 2.5, "s")

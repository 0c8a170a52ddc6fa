"""Any instance of COCO's suites bbob and bbob-mixint. An instance moves the minimizer."""

import contextlib
import tempfile
from pathlib import Path

import numpy as np

from tanteo.problems.problem import Problem


def bbob(number: int, n: int, instance: int) -> Problem:
    import cocoex

    fun = cocoex.BareProblem("bbob", number, n, instance)
    return Problem(f"BBOB {number}", n, fun, np.zeros(n), [(-5, 5)] * n, f_star=fun.best_value())


def mixint(number: int, n: int, instance: int) -> Problem:
    """The first four fifths of the variables are integers, which the function rounds itself."""
    import cocoex

    suite = cocoex.Suite("bbob-mixint", f"instances:{instance}", f"dimensions:{n}")
    fun = suite.get_problem(number - 1)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        fun._best_parameter("print")  # COCO tells the minimizer only in a file
        f_star = fun(np.loadtxt(next(Path().iterdir())))
    bounds = np.column_stack([fun.lower_bounds, fun.upper_bounds])
    return Problem(f"mixint {number}", n, fun, bounds.mean(axis=1), bounds, f_star=f_star)

"""The result of a run."""

from scipy.optimize import OptimizeResult


class Result(OptimizeResult):
    """SciPy's result with `x, fun, success, status, message, nfev, nit, method, history`.

    `njev`, `nhev` and `maxcv` are there when they apply, and a method may add its own fields.
    """

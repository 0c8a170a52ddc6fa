"""The stationarity measure (1.11), and the theorems that bound it by the step, on one example."""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import Bounds, brentq

from tanteo.core.arrays import Array
from tanteo.core.result import Result
from tanteo.interface import minimize
from tanteo.problems.problem import Problem

# A convex quadratic, whose minimum over the box is on the face x1 = 3.
HESSIAN, CENTRE = np.array([[2.0, -1.2], [-1.2, 2.0]]), np.array([3.8, 2.2])
LOWER, UPPER = np.zeros(2), np.full(2, 3.0)
START, SOLUTION = np.array([0.3, 2.7]), np.array([3.0, 1.72])


def bowl(x: Array) -> float:
    return float((x - CENTRE) @ gradient(x)) / 2


def gradient(x: Array) -> Array:
    return HESSIAN @ (x - CENTRE)


def steepest_move(x: Array) -> Array:
    """The ω of (1.11): the point of the projected gradient path at distance 1, or else its end."""

    def path(t: float) -> Array:
        return np.clip(-t * gradient(x), LOWER - x, UPPER - x)

    far = 1e18
    if np.linalg.norm(path(far)) <= 1:
        return path(far)
    return path(math.exp(brentq(lambda s: np.linalg.norm(path(math.exp(s))) - 1, -20, 42)))


def chi(x: Array) -> float:
    return float(-gradient(x) @ steepest_move(x))


def trace(method: str, problem: Problem) -> tuple[pd.DataFrame, Result]:
    """Each iteration of a real run: the iterate after it, its step, and if it failed."""
    rows = [(*problem.x0, 1.0)]

    def note(intermediate_result: Any) -> None:
        rows.append((*intermediate_result.iterate, intermediate_result.step))

    result = minimize(problem.fun, problem.x0, method=method, bounds=problem.bounds, callback=note)
    table = pd.DataFrame(rows, columns=["x1", "x2", "next_step"])
    step = table.next_step.shift()
    return table.assign(step=step, failed=table.next_step < step), result


def failures(method: str, *, bounded: bool = True) -> pd.DataFrame:
    """The failed iterations, with both sides of Theorem 2.2.4 or 2.3.3; unbounded, of 2.2.1."""
    example = Problem("bowl", 2, bowl, START, Bounds(LOWER, UPPER) if bounded else None)
    failed = trace(method, example)[0].query("failed")
    points = failed[["x1", "x2"]].to_numpy()
    lipschitz = np.linalg.norm(HESSIAN, 2)
    if not bounded:
        norms = [np.linalg.norm(gradient(x)) for x in points]
        return failed.assign(measure=norms, bound=math.sqrt(2) * lipschitz * failed.step)
    corners = [np.array([a, b]) for a in (LOWER[0], UPPER[0]) for b in (LOWER[1], UPPER[1])]
    gamma = max(np.linalg.norm(gradient(corner)) for corner in corners)
    bound = math.sqrt(2) * (lipschitz + gamma) * failed.step
    return failed.assign(measure=[chi(x) for x in points], bound=bound)

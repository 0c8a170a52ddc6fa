"""One problem of the benchmark as all solvers meet it, and the means of scaling it for a peer."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from tanteo.core.arrays import Array
from tanteo.problems.problem import Problem

MOVE = 0.1  # of a start's entries, as a share of their scales


class Case(NamedTuple):
    """A value's *error* is (f - f*) / `unit`. Without an f*, the unit is found after the runs."""

    problem: Problem
    function: str  # problems of one function are not independent
    budget: int
    seed: int
    unit: float = math.nan
    scale: Array | None = None  # the variables' sizes, which only the peers are told
    terms: Callable[[Array], Array] | None = None  # whose aggregate is the objective
    aggregate: str | None = None
    integrality: list[bool] | None = None


Solver = Callable[[Case], Any]


def scale_of(problem: Problem) -> Array:
    """|x0|, or 1 where that is 0, and at most the width of the interval."""
    scale = np.where(problem.x0 == 0, 1.0, abs(problem.x0))
    if problem.bounds is None:
        return scale
    width = problem.bounds.ub - problem.bounds.lb
    return np.where(width > 0, np.minimum(scale, width), scale)


def moved(problem: Problem, seed: int) -> Problem:
    """The problem from a start nearby, within its bounds, at which the objective is finite."""
    rng = np.random.default_rng([seed, problem.n, *problem.name.encode()])
    box = problem.bounds or Bounds()
    inside = np.clip(problem.x0, box.lb, box.ub)
    while True:
        x0 = np.clip(
            inside + MOVE * scale_of(problem) * rng.uniform(-1, 1, problem.n), box.lb, box.ub
        )
        if np.isfinite(problem.fun(x0.copy())):
            return dataclasses.replace(problem, x0=x0)


def counted_terms(case: Case, noise: float = 0.0) -> Callable[[Array], Array]:
    """The terms, with each call counted and scored. Each term gets relative noise of its own."""
    rng = np.random.default_rng(case.seed)

    def terms(x: Array) -> Array:
        assert case.terms is not None
        case.problem.fun(x)
        values = case.terms(x)
        return values * (1 + noise * rng.standard_normal(values.size))

    return terms


def scaled(case: Case) -> Problem:
    """The problem in the variables x / scale, with its objective over the first value's size."""
    problem, size = case.problem, 0.0
    scale = scale_of(problem) if case.scale is None else case.scale

    def fun(u: Array) -> float:
        nonlocal size
        value = problem.fun(u * scale)
        size = size or abs(value) or 1.0
        return value / size

    def constraint(c: Any) -> Any:
        if isinstance(c, LinearConstraint):
            return LinearConstraint(c.A * scale, c.lb, c.ub)
        return NonlinearConstraint(lambda u: c.fun(u * scale), c.lb, c.ub)

    box = problem.bounds
    return Problem(
        problem.name,
        problem.n,
        fun,
        problem.x0 / scale,
        box and Bounds(box.lb / scale, box.ub / scale),
        tuple(map(constraint, problem.constraints)),
    )

"""The solvers that `terms.py` compares. Each peer works in the variables x / |x0|."""

import contextlib
import warnings
from collections.abc import Callable

import numpy as np
import scipy.optimize
import scipy.sparse

import tanteo
from benchmarks.term_problems import TermProblem
from tanteo.core.aggregate import aggregate_of
from tanteo.core.arrays import Array

Terms = Callable[[Array], Array]
Solve = Callable[..., object]  # of the terms, the start, the aggregate and the budget


class _Spent(Exception):
    """The budget is used up."""


def evaluated_points(solve: Solve, problem: TermProblem, budget: int = 0) -> Array:
    """Every point that a solver evaluates, by default within a budget of 100 (n + 1)."""
    points: list[Array] = []
    budget = budget or 100 * (problem.x0.size + 1)
    scale = 1.0 if solve is ours else np.where(problem.x0 == 0, 1.0, abs(problem.x0))

    def terms(u: Array) -> Array:
        if len(points) == budget:
            raise _Spent
        points.append(u * scale)
        return problem.terms(points[-1])

    with contextlib.suppress(_Spent, np.linalg.LinAlgError), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        solve(terms, problem.x0 / scale, problem.aggregate, budget)
    return np.array(points)


def ours(terms: Terms, x0: Array, aggregate: str, budget: int) -> object:
    return tanteo.minimize(terms, x0, aggregate=aggregate, max_evals=budget)


def scipy_trf(terms: Terms, x0: Array, aggregate: str, budget: int) -> object:
    tolerances = {"ftol": 1e-14, "xtol": 1e-14, "gtol": None}
    return scipy.optimize.least_squares(terms, x0, max_nfev=budget, **tolerances)


def dfo_ls(terms: Terms, x0: Array, aggregate: str, budget: int, noisy: bool = False) -> object:
    import dfols

    np.random.seed(0)  # noqa: NPY002 (DFO-LS draws from the global generator)
    settings = {"model.abs_tol": 0.0, "model.rel_tol": 0.0}
    return dfols.solve(
        terms, x0, maxfun=budget, rhoend=1e-10, objfun_has_noise=noisy, user_params=settings
    )


def dfo_ls_for_noise(terms: Terms, x0: Array, aggregate: str, budget: int) -> object:
    return dfo_ls(terms, x0, aggregate, budget, noisy=True)


def slp(terms: Terms, x: Array, aggregate: str, budget: int) -> object:
    """Sequential linear programming in a box, with forward differences (Madsen, 1975)."""
    r, radius, jacobian = terms(x), 0.5, None
    while radius > 1e-12:
        if jacobian is None:
            h = 1.5e-8 * np.maximum(abs(x), 1.0)
            jacobian = np.array([terms(x + move) - r for move in np.diag(h)]).T / h
        step = _linear_step(r, radius * jacobian, aggregate)
        if step is None:
            break
        f, step = aggregate_of(aggregate, r), radius * step
        predicted = f - aggregate_of(aggregate, r + jacobian @ step)
        if not predicted > 1e-15 * abs(f):
            break
        new = terms(x + step)
        ratio = (f - aggregate_of(aggregate, new)) / predicted
        if ratio > 0.01:
            x, r, jacobian = x + step, new, None
        radius = abs(step).max() * (2.0 if ratio > 0.75 else 1.0 if ratio > 0.25 else 0.25)
    return x


def _linear_step(r: Array, jacobian: Array, aggregate: str) -> Array | None:
    """The minimum of the aggregate of r + jacobian @ step, for |step| <= 1 in each variable."""
    if not np.isfinite(jacobian).all():
        return None
    (m, n), unit = jacobian.shape, max(min(abs(r).max(), abs(jacobian).max()), 1e-300)
    if aggregate == "max":
        rows, limits = np.column_stack([jacobian / unit, -np.ones(m)]), (r.max() - r) / unit
    else:
        slack = -scipy.sparse.eye_array(m)
        rows = scipy.sparse.block_array([[jacobian / unit, slack], [-jacobian / unit, slack]])
        limits = np.concatenate([-r, r]) / unit
    extra = rows.shape[1] - n
    cost, bounds = np.repeat([0.0, 1.0], [n, extra]), [(-1, 1)] * n + [(None, None)] * extra
    solution = scipy.optimize.linprog(cost, rows, limits, bounds=bounds).x
    return None if solution is None else solution[:n]

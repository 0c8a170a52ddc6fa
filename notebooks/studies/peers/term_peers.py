"""The peers that are given the terms of the objective. Each works in the variables x / scale."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.optimize
import scipy.sparse

from studies.peers.case import Case, counted_terms
from tanteo.bench.peers import global_seed
from tanteo.core.aggregate import aggregate_of
from tanteo.core.arrays import Array


def _scaled(case: Case, noise: float = 0.0) -> tuple[Callable[[Array], Array], Array]:
    """The terms and the start."""
    terms, scale = counted_terms(case, noise), case.scale
    assert scale is not None
    return lambda u: terms(u * scale), case.problem.x0 / scale


def scipy_least_squares(case: Case, noise: float = 0.0, step: float | None = None) -> Any:
    """`step` is that of its finite differences."""
    tolerances = {"ftol": 1e-14, "xtol": 1e-14, "gtol": None}
    return scipy.optimize.least_squares(
        *_scaled(case, noise), diff_step=step, max_nfev=case.budget, **tolerances
    )


def dfo_ls(case: Case, noise: float = 0.0) -> None:
    import dfols

    with global_seed(case.seed):
        dfols.solve(
            *_scaled(case, noise),
            maxfun=case.budget,
            rhoend=1e-10,
            objfun_has_noise=noise > 0,
            user_params={"model.abs_tol": 0.0, "model.rel_tol": 0.0},
            do_logging=False,
        )


def slp(case: Case) -> None:
    """Sequential linear programming in a box, with forward differences (Madsen, 1975)."""
    (terms, x), aggregate = _scaled(case), str(case.aggregate)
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

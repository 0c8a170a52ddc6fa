"""The peers for a search of a whole box that `tanteo.bench` lacks."""

import numpy as np
import scipy.linalg
import scipy.optimize
from scipy.spatial.distance import cdist
from scipy.special import ndtr
from scipy.stats import qmc

from studies.peers.case import Case
from tanteo.bench.peers import global_seed
from tanteo.core.arrays import Array


def _matern(a: Array, b: Array, length: float) -> Array:
    r = np.sqrt(5) * cdist(a, b) / length
    return (1 + r + r * r / 3) * np.exp(-r)


def expected_improvement(case: Case) -> None:
    """A plain Gaussian process: Matérn 5/2, one length by maximum likelihood, 2n + 1 first points.

    The next point is the best of 500 random candidates and 500 around the best point.
    """
    problem, max_evals, seed = case.problem, case.budget, case.seed
    assert problem.bounds is not None
    rng, n, lower = np.random.default_rng(seed), problem.n, problem.bounds.lb
    width = problem.bounds.ub - lower
    u = qmc.LatinHypercube(n, seed=seed).random(2 * n + 1)
    f = [problem.fun(lower + width * row) for row in u]
    lengths = list(np.sqrt(n) * np.geomspace(0.03, 2, 10))
    while len(f) < max_evals:
        y = (f - np.mean(f)) / (np.std(f) or 1.0)
        fits = []
        for length in lengths if len(f) % 5 == 0 else lengths[:1]:
            factor = np.linalg.cholesky(_matern(u, u, length) + 1e-8 * np.eye(len(u)))
            white = scipy.linalg.solve_triangular(factor, y, lower=True)
            cost = len(u) / 2 * np.log(white @ white) + np.log(factor.diagonal()).sum()
            fits.append((cost, length, factor, white))
        _, length, factor, white = min(fits, key=lambda fit: fit[0])
        lengths.sort(key=lambda other: other != length)
        steps = 10 ** rng.uniform(-3, -0.7, (500, 1)) * rng.standard_normal((500, n))
        candidates = np.vstack([rng.random((500, n)), np.clip(u[y.argmin()] + steps, 0, 1)])
        cross = scipy.linalg.solve_triangular(factor, _matern(u, candidates, length), lower=True)
        variance = np.maximum(1 - (cross * cross).sum(axis=0), 1e-14) * (white @ white) / len(u)
        z = (y.min() - white @ cross) / np.sqrt(variance)
        gain = np.sqrt(variance) * (z * ndtr(z) + np.exp(-z * z / 2) / np.sqrt(2 * np.pi))
        u = np.vstack([u, candidates[gain.argmax()]])
        f.append(problem.fun(lower + width * u[-1]))


def multistart_slsqp(case: Case) -> None:
    """SLSQP in the unit cube, from the centre and then from random points.

    Each function is divided by its size at the start, if that exceeds 1.
    """
    problem, max_evals, seed = case.problem, case.budget, case.seed
    assert problem.bounds is not None
    rng, lower = np.random.default_rng(seed), problem.bounds.lb
    width, (limits,) = problem.bounds.ub - lower, problem.constraints
    known: dict[bytes, Array] = {}

    def row(u: Array) -> Array:
        if u.tobytes() not in known:
            x = lower + width * np.clip(u, 0, 1)
            known[u.tobytes()] = np.append(problem.fun(x), limits.fun(x))  # type: ignore[union-attr]
        return known[u.tobytes()]

    start = np.full(problem.n, 0.5)
    while len(known) < max_evals:
        sizes = np.fmax(abs(row(start)), 1.0)
        scipy.optimize.minimize(
            lambda u, sizes=sizes: row(u)[0] / sizes[0],
            start,
            method="SLSQP",
            bounds=[(0, 1)] * problem.n,
            constraints={"type": "ineq", "fun": lambda u, sizes=sizes: -row(u)[1:] / sizes[1:]},
            tol=1e-10,
        )
        start = rng.random(problem.n)


def cma_with_integers(case: Case) -> None:
    """IPOP-CMA-ES with pycma's handling of integers. A repeated point is not paid for again."""
    import cma

    problem, whole, rng = case.problem, case.integrality, np.random.default_rng(case.seed)
    assert problem.bounds is not None and whole is not None
    lower, upper = problem.bounds.lb, problem.bounds.ub
    known: dict[bytes, float] = {}

    def fun(x: Array) -> float:
        x = np.clip(np.where(whole, np.round(x), x), lower, upper)
        if x.tobytes() not in known:
            known[x.tobytes()] = problem.fun(x)
        return known[x.tobytes()]

    settings = {
        "bounds": [list(lower), list(upper)],
        "integer_variables": np.flatnonzero(whole).tolist(),
        "CMA_stds": upper - lower,
        "seed": np.nan,
        "verbose": -9,
    }
    with global_seed(case.seed):
        cma.fmin2(fun, lambda: rng.uniform(lower, upper), 0.2, settings, restarts=30)

"""Families of nonsmooth problems whose least value is known or found by an LP.

A family is a function of the number of variables and a random generator. The chained functions,
MAXQ, MXHILB and the active faces are those of Haarala, Miettinen and Mäkelä (2004).
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import hilbert
from scipy.optimize import linprog

from tanteo.core.arrays import Array

Random = np.random.Generator


class Case(NamedTuple):
    """`fun` is analytic between its kinks, and takes complex points: see `gradient`."""

    fun: Callable[[Array], Any]
    x0: Array
    least: float
    lower: Array | float = -np.inf
    upper: Array | float = np.inf
    constraints: tuple[tuple[str, Callable[[Array], Any]], ...] = ()  # SciPy's type, and fun


def gradient(fun: Callable[[Array], Any], x: Array) -> Array:
    """The gradient of the piece that holds at x, by complex steps."""
    return np.array([np.imag(fun(x + step)) for step in 1e-100j * np.eye(x.size)]).T * 1e100


def _abs(values: Any) -> Any:
    return np.where(np.real(values) < 0, -values, values)


def _least_of_pieces(slopes: Array, offsets: Array, terms: int, **limits: Any) -> float:
    """The least sum of maxima of slopes @ x + offsets, whose row i belongs to term i % terms."""
    rows, n = slopes.shape
    owners = np.eye(terms)[np.arange(rows) % terms]
    bounds = [limits.get("bounds", (None, None))] * n + [(None, None)] * terms
    cost = np.r_[np.zeros(n), np.ones(terms)]
    total = {"A_eq": [1 - cost], "b_eq": [limits["total"]]} if "total" in limits else {}
    return float(linprog(cost, np.hstack([slopes, -owners]), -offsets, bounds=bounds, **total).fun)


def _regression(n: int, rng: Random) -> tuple[Array, Array]:
    matrix = rng.normal(size=(4 * n + 3, n)) + 0.7 * rng.normal(size=(4 * n + 3, 1))
    return matrix, matrix @ rng.normal(size=n) + 0.3 * rng.standard_t(3, size=len(matrix))


def minimax_fit(n: int, rng: Random) -> Case:
    a, y = _regression(n, rng)
    least = _least_of_pieces(np.vstack([a, -a]), np.r_[-y, y], 1)
    return Case(lambda x: _abs(a @ x - y).max(), np.zeros(n), least)


def least_deviations(n: int, rng: Random) -> Case:
    a, y = _regression(n, rng)
    least = _least_of_pieces(np.vstack([a, -a]), np.r_[-y, y], len(y))
    return Case(lambda x: _abs(a @ x - y).sum(), np.zeros(n), least)


def uniform_polynomial(n: int, rng: Random) -> Case:
    t = np.linspace(-1, 1, 41)
    a, y = np.vander(t, n), np.exp(t) / (1 + rng.uniform(1, 4) * t**2)
    least = _least_of_pieces(np.vstack([a, -a]), np.r_[-y, y], 1)
    return Case(lambda x: _abs(a @ x - y).max(), np.zeros(n), least)


def hinge_loss(n: int, rng: Random) -> Case:
    a, y = _regression(n, rng)
    a = a * np.sign(y + rng.normal(size=y.size))[:, None]
    slopes = np.vstack([-a, np.eye(n), 0 * a, -np.eye(n)])
    least = _least_of_pieces(slopes, np.r_[np.ones(len(a)), np.zeros(len(a) + 2 * n)], len(a) + n)
    return Case(lambda x: np.maximum(1 - a @ x, 0).sum() + _abs(x).sum(), np.ones(n), least)


def bounded_quantile(n: int, rng: Random) -> Case:
    a, y = _regression(n, rng)
    slopes, offsets = np.vstack([0.2 * a, -0.8 * a]), np.r_[-0.2 * y, 0.8 * y]
    least = _least_of_pieces(slopes, offsets, len(y), bounds=(-0.5, 1))
    return Case(
        lambda x: (slopes @ x + offsets).reshape(2, -1).max(0).sum(), np.zeros(n), least, -0.5, 1
    )


def matrix_game(n: int, rng: Random) -> Case:
    a = rng.normal(size=(2 * n, n))
    least = _least_of_pieces(a, np.zeros(2 * n), 1, bounds=(0, None), total=1)
    simplex = (("eq", lambda x: x.sum() - 1),)
    return Case(lambda x: (a @ x).max(), np.full(n, 1 / n), least, 0, np.inf, simplex)


def _balanced(count: int, n: int, rng: Random) -> Array:
    """Rows of which a convex combination is 0."""
    rows = rng.normal(size=(count, n))
    return rows - rng.dirichlet(np.full(count, 3)) @ rows


def max_of_quadratics(n: int, rng: Random) -> Case:
    count, centre = n // 2 + 1, rng.normal(size=n)
    slopes = 3 * np.vstack([_balanced(count, n, rng), rng.normal(size=(3, n))])
    offsets = np.r_[np.zeros(count), -rng.uniform(0.2, 1, 3)]
    roots = rng.normal(size=(count + 3, n, n)) / np.sqrt(n)

    def fun(x: Array) -> Any:
        return (offsets + slopes @ (x - centre) + ((roots @ (x - centre)) ** 2).sum(1)).max()

    return Case(fun, np.zeros(n), 0.0)


def _sparse_fit(n: int, rng: Random) -> tuple[Callable[[Array], Any], Array]:
    """A sum of squares, and the point at which it is least once the 1-norm is added."""
    a = _regression(n, rng)[0] / np.sqrt(n)
    best = rng.normal(size=n) * (np.arange(n) % 2)
    subgradient = np.where(best == 0, rng.uniform(-0.8, 0.8, n), np.sign(best))
    y = a @ (best + np.linalg.solve(a.T @ a, subgradient))
    return lambda x: ((a @ x - y) ** 2).sum() / 2, best


def lasso(n: int, rng: Random) -> Case:
    squares, best = _sparse_fit(n, rng)
    return Case(lambda x: squares(x) + _abs(x).sum(), np.ones(n), squares(best) + abs(best).sum())


def fit_in_a_diamond(n: int, rng: Random) -> Case:
    """The objective is smooth, and the kinks are in the constraint."""
    squares, best = _sparse_fit(n, rng)
    diamond = (("ineq", lambda x: abs(best).sum() - _abs(x).sum()),)
    return Case(squares, np.full(n, -0.5 * abs(best).mean()), squares(best), constraints=diamond)


def _on_a_sphere(n: int, rng: Random, kind: str) -> Case:
    best = rng.normal(size=n)
    slopes = _balanced(n // 2 + 1, n, rng) - best
    sphere = ((kind, lambda x: best @ best - x @ x),)
    x0 = 0.3 * best + 0.3 * rng.normal(size=n)
    x0 *= np.linalg.norm(best) / np.linalg.norm(x0) * (1 if kind == "eq" else 0.5)
    return Case(lambda x: (slopes @ (x - best)).max(), x0, 0.0, constraints=sphere)


def max_in_a_ball(n: int, rng: Random) -> Case:
    return _on_a_sphere(n, rng, "ineq")


def max_on_a_sphere(n: int, rng: Random) -> Case:
    return _on_a_sphere(n, rng, "eq")


def chained_lq(n: int, rng: Random) -> Case:
    def fun(x: Array) -> Any:
        u, v = x[:-1], x[1:]
        return (np.maximum(u * u + v * v - 1, 0) - u - v).sum()

    return Case(fun, rng.normal(-0.5, 0.1, n), -(n - 1) * np.sqrt(2))


def chained_cb3(n: int, rng: Random) -> Case:
    def fun(x: Array) -> Any:
        u, v = x[:-1], x[1:]
        return np.max([u**4 + v**2, (2 - u) ** 2 + (2 - v) ** 2, 2 * np.exp(v - u)], axis=0).sum()

    return Case(fun, rng.normal(2, 0.1, n), 2.0 * (n - 1))


def chained_crescent(n: int, rng: Random) -> Case:
    def fun(x: Array) -> Any:
        return _abs((x[:-1] ** 2 + (x[1:] - 1) ** 2 - 1).sum()) + x[1:].sum()

    return Case(fun, np.resize([-1.5, 2.0], n) + rng.normal(0, 0.1, n), 0.0)


def maxq(n: int, rng: Random) -> Case:
    return Case(lambda x: (x * x).max(), np.arange(1, n + 1) * rng.choice([-1.0, 1.0], n), 0.0)


def mxhilb(n: int, rng: Random) -> Case:
    matrix = hilbert(n)
    return Case(lambda x: _abs(matrix @ x).max(), rng.normal(1, 0.1, n), 0.0)


def active_faces(n: int, rng: Random) -> Case:
    return Case(lambda x: np.log(1 + _abs(np.append(x, x.sum()))).max(), rng.normal(1, 0.1, n), 0.0)


def absolute_rosenbrock(n: int, rng: Random) -> Case:
    def fun(x: Array) -> Any:
        return 10 * _abs(x[1::2] - x[:-1:2] ** 2).sum() + _abs(1 - x[::2]).sum()

    return Case(fun, np.resize([-1.2, 1.0], n) + rng.normal(0, 0.1, n), 0.0)


def curved_ridge(n: int, rng: Random) -> Case:
    def fun(x: Array) -> Any:
        return 8 * _abs(x[0] - (x[1:] ** 2).mean()) + ((x[1:] - 1) ** 2).sum()

    return Case(fun, rng.normal(-0.5, 0.3, n), 0.0)


def sum_of_distances(n: int, rng: Random) -> Case:
    """The first site outweighs the pull of the others, so it is the minimum."""
    sites = rng.normal(size=(6, n))
    pulls = (sites[1:] - sites[0]) / np.linalg.norm(sites[1:] - sites[0], axis=1)[:, None]
    weights = np.r_[1.3 * np.linalg.norm(pulls.sum(0)), np.ones(5)]

    def fun(x: Array) -> Any:
        return weights @ np.sqrt(((x - sites) ** 2).sum(1))

    return Case(fun, np.ones(n), fun(sites[0]))


def spectral_radius(n: int, rng: Random) -> Case:
    """The sum of the largest eigenvalues of traceless 2 by 2 matrices, and a bowl."""
    pairs, centre = rng.normal(size=(max(n // 4, 1), 2, n)), rng.normal(size=n)

    def fun(x: Array) -> Any:
        return np.sqrt(((pairs @ (x - centre)) ** 2).sum(1)).sum() + ((x - centre) ** 2).sum()

    return Case(fun, np.zeros(n), 0.0)


def absolute_broyden(n: int, rng: Random) -> Case:
    """The 1-norm of Broyden's tridiagonal equations. It has local minima far from the start."""

    def fun(x: Array) -> Any:
        padded = np.r_[0, x, 0]
        return _abs((3 - 2 * x) * x - padded[:-2] - 2 * padded[2:] + 1).sum()

    return Case(fun, rng.normal(-1, 0.1, n), 0.0)


def minimax_growth(n: int, rng: Random) -> Case:
    """A uniform fit of exp(a @ x). Each row comes twice, with errors of both signs."""
    a, best = _regression(n, rng)[0] / np.sqrt(n), rng.normal(0, 0.5, n)
    y, errors = np.exp(a @ best), np.where(np.arange(len(a)) < n, 0.1, 0.05)
    return Case(lambda x: (_abs(np.exp(a @ x) - y) + errors).max(), np.zeros(n), 0.1)


def absolute_equations(n: int, rng: Random) -> Case:
    """The 1-norm of a triangular system of quadratic equations, in rotated variables."""
    rotation, best = np.linalg.qr(rng.normal(size=(n, n)))[0], rng.normal(size=n)
    coupling, weights = np.tril(rng.normal(size=(n, n)), -1) / np.sqrt(n), rng.uniform(1, 5, n)

    def fun(x: Array) -> Any:
        z = rotation @ (x - best)
        return weights @ _abs(z + coupling @ z**2)

    return Case(fun, np.zeros(n), 0.0)


def minimax_peaks(n: int, rng: Random) -> Case:
    """A uniform fit of the heights, places and widths of peaks to exact data."""
    count = -(-n // 3)
    t = np.linspace(-2, 3 * count - 1, 12 * count)[:, None]
    best = np.column_stack([rng.uniform(1, 3, count), 3.0 * np.arange(count), np.ones(count)])

    def curve(x: Array) -> Any:
        height, place, width = np.r_[x, best.ravel()[n:]].reshape(-1, 3).T
        return (height / (1 + ((t - place) / width) ** 2)).sum(1)

    y, x0 = curve(best.ravel()[:n]), best.ravel()[:n] + rng.uniform(-0.5, 0.5, n)
    return Case(lambda x: _abs(curve(x) - y).max(), x0, 0.0)


def beside_failures(n: int, rng: Random) -> Case:
    """A 1-norm that fails beyond a plane, which passes 0.01 from the minimum."""
    a, best = _regression(n, rng)[0][: n + 2], rng.normal(size=n)
    normal = best / np.linalg.norm(best)

    def fun(x: Array) -> Any:
        return np.nan if np.real(normal @ (x - best)) > 0.01 else _abs(a @ (x - best)).sum()

    return Case(fun, np.zeros(n), 0.0)


Family = Callable[[int, Random], Case]
TUNED: tuple[Family, ...] = (
    minimax_fit,
    least_deviations,
    bounded_quantile,
    max_of_quadratics,
    lasso,
    max_in_a_ball,
    matrix_game,
    chained_lq,
    mxhilb,
    absolute_rosenbrock,
    chained_crescent,
    sum_of_distances,
    absolute_equations,
    minimax_peaks,
    beside_failures,
)
HELD_OUT: tuple[Family, ...] = (
    uniform_polynomial,
    hinge_loss,
    fit_in_a_diamond,
    max_on_a_sphere,
    chained_cb3,
    maxq,
    active_faces,
    curved_ridge,
    spectral_radius,
    absolute_broyden,
    minimax_growth,
)

"""Easy problems with one minimum, stated as users state them: in any units, and from any origin.

A family gives g(z) and its gradient, in variables z of scale 1, with the least value 0 at z = 0.
`disguised` adds bounds or constraints that keep that minimum, and then changes the units:
x = shift + unit z, and f = factor (g + constant).
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import NonlinearConstraint
from scipy.special import expit, logsumexp, softmax

from tanteo.core.arrays import Array

Function = Callable[[Array], tuple[float, Array]]  # the value and the gradient
Family = Callable[[int, np.random.Generator], tuple[Function, Array]]  # a function and a start
KINDS = ("free", "bounded", "constrained")
TWISTS = ("tiny", "huge", "single precision")


def _ridges(phi: Callable[[Array], tuple[Array, Array]], distance: float = 2.0) -> Family:
    """The sum of phi over the entries of A z, for a random A of condition up to 10."""

    def family(n: int, rng: np.random.Generator) -> tuple[Function, Array]:
        rotation = np.linalg.qr(rng.standard_normal((n, n)))[0]
        matrix = 10 ** rng.uniform(-0.5, 0.5, (n, 1)) * rotation

        def g(z: Array) -> tuple[float, Array]:
            values, slopes = phi(matrix @ z)
            return values.sum(), slopes @ matrix

        return g, distance * rng.uniform(-1, 1, n)

    return family


def _fit(model: Callable[[Array, Array], Array], start: list[float]) -> Family:
    """Least squares on exact data at t in [0, 1]. The Jacobian is by the complex step."""

    def family(n: int, rng: np.random.Generator) -> tuple[Function, Array]:
        t, steps = np.linspace(0, 1, 25), 1e-30j * np.eye(len(start))
        data = model(np.zeros(len(start)), t)

        def g(z: Array) -> tuple[float, Array]:
            residuals = model(z, t) - data
            jacobian = np.array([model(z + step, t).imag / 1e-30 for step in steps])
            return float(residuals @ residuals), 2 * jacobian @ residuals

        return g, np.array(start) * rng.uniform(0.5, 1.2, len(start))

    return family


def _log_sum_exp(n: int, rng: np.random.Generator) -> tuple[Function, Array]:
    rows = rng.standard_normal((3 * n, n))
    rows -= rows.mean(axis=0)

    def g(z: Array) -> tuple[float, Array]:
        return logsumexp(rows @ z) - np.log(3 * n), softmax(rows @ z) @ rows

    return g, rng.uniform(-2, 2, n)


def _logistic(n: int, rng: np.random.Generator) -> tuple[Function, Array]:
    rows, offsets = rng.standard_normal((6 * n, n)), rng.standard_normal(6 * n)

    def g(z: Array) -> tuple[float, Array]:
        s = rows @ z + offsets
        loss = np.logaddexp(0, s) - np.logaddexp(0, offsets) - expit(offsets) * (s - offsets)
        return loss.sum(), (expit(s) - expit(offsets)) @ rows

    return g, rng.uniform(-2, 2, n)


def _valley(n: int, rng: np.random.Generator) -> tuple[Function, Array]:
    def g(z: Array) -> tuple[float, Array]:
        across, gradient = z[1:] - 2 * z[0] - z[0] ** 2, np.zeros(n)
        gradient[0], gradient[1:] = 2 * z[0] - 120 * across.sum() * (1 + z[0]), 60 * across
        return z[0] ** 2 + 30 * across @ across, gradient

    return g, rng.uniform(-2, 1, n)


def _well(n: int, rng: np.random.Generator) -> tuple[Function, Array]:
    def g(z: Array) -> tuple[float, Array]:
        return float(1 - np.exp(-z @ z / 2)), z * np.exp(-z @ z / 2)

    return g, rng.uniform(-1, 1, n)


def _high_exponential(n: int, rng: np.random.Generator) -> tuple[Function, Array]:
    def g(z: Array) -> tuple[float, Array]:
        return np.sum(np.exp(z) - z - 1) + 0.1 * z.sum() ** 2, np.exp(z) - 1 + 0.2 * z.sum()

    return g, rng.uniform(-2, 40, n)


CONVEX: dict[str, Family] = {
    "quadratic": _ridges(lambda y: (y**2, 2 * y)),
    "log cosh": _ridges(lambda y: (np.logaddexp(y, -y) - np.log(2), np.tanh(y))),
    "exponential": _ridges(lambda y: (np.exp(y) - y - 1, np.exp(y) - 1)),
    "singular quartic": _ridges(lambda y: (y**4, 4 * y**3)),
    "log-sum-exp": _log_sum_exp,
    "high on an exponential": _high_exponential,
    "hyperbola": _ridges(lambda y: (np.hypot(1, y) - 1, y / np.hypot(1, y)), 10.0),
    "quartic": _ridges(lambda y: (y**2 + y**4, 2 * y + 4 * y**3), 20.0),
    "cosh": _ridges(lambda y: (np.cosh(y) - 1, np.sinh(y)), 5.0),
    "logistic regression": _logistic,
    "Huber": _ridges(lambda y: (np.where(abs(y) < 1, y**2, 2 * abs(y) - 1), 2 * y.clip(-1, 1))),
}
FAMILIES: dict[str, Family] = CONVEX | {
    "curved valley": _valley,
    "spectral line": _fit(
        lambda z, t: (2 + z[0]) * np.exp(-(((12 * t - 6 - z[1]) / (2 + z[2])) ** 2) / 2),
        [-0.4, 1.0, 0.6],
    ),
    "growth": _fit(lambda z, t: (2 + z[0]) * np.exp((2 + z[1]) * t), [-1.0, 12.0]),
    "Gaussian well": _well,
    "Cauchy": _ridges(lambda y: (np.log1p(y**2), 2 * y / (1 + y**2))),
    "decay": _fit(lambda z, t: (2 + z[0]) * np.exp(-(3 + z[1]) * t) + z[2], [-1.0, -1.5, 0.3]),
    "sigmoid": _fit(
        lambda z, t: (2 + z[0]) / (1 + np.exp(-(2 + z[1]) * (6 * t - 3 - z[2]))), [-0.6, -0.8, 0.7]
    ),
}


class Disguised(NamedTuple):
    """`minimize(**arguments(...))` is right if `error(result.x)` is near 0."""

    fun: Callable[[Array], float]
    jac: Callable[[Array], Array]
    x0: Array
    limits: dict[str, Any]  # bounds and constraints, with their derivatives
    solution: Array
    error: Callable[[Array], float]  # the size of g, which is about 1 or more at the start
    factor: float  # the objective's unit

    def arguments(self, with_jac: bool) -> dict[str, Any]:
        arguments = {"fun": self.fun, "x0": self.x0, **self.limits}
        if with_jac:
            return arguments | {"jac": self.jac}
        if given := self.limits.get("constraints"):
            arguments["constraints"] = NonlinearConstraint(given.fun, given.lb, given.ub)
        return arguments


def disguised(
    family: str, kind: str, seed: int, n: int | None = None, twist: str | None = None
) -> Disguised:
    """One problem of a family. Only the convex families can be "constrained".

    With the `twist` "tiny" or "huge", some variables start at 0 and have units down to 1e-30 or up
    to 1e30. In "single precision" the values are rounded, and have no large constant.
    """
    if twist not in (None, *TWISTS):
        raise ValueError(f"twist must be None or one of {TWISTS}, not {twist!r}.")
    rng = np.random.default_rng([seed, list(FAMILIES).index(family), KINDS.index(kind)])
    function, z0 = FAMILIES[family](n or int(rng.integers(2, 7)), rng)
    n = z0.size
    # A linear term of -multiplier times the normal makes a limit active at z = 0.
    tilt, lower, upper = np.zeros(n), np.full(n, -np.inf), np.full(n, np.inf)
    if kind == "bounded" or (kind == "constrained" and rng.random() < 0.3):
        lower, upper = _box(z0, rng)
        if family in CONVEX and rng.random() < 0.6:
            i = rng.integers(n)
            (lower if z0[i] > 0 else upper)[i], tilt[i] = 0.0, np.sign(z0[i]) * rng.uniform(0.1, 1)
    normal, bend = rng.standard_normal(n), rng.choice([0.0, 0.3])
    is_equality = not bend and rng.random() < 0.5
    if kind == "constrained":
        tilt -= rng.uniform(0.1, 1) * normal
    unit, x0 = _units_and_start(z0, rng)
    factor = 10 ** rng.uniform(-8, 8)
    constant = 10 ** rng.uniform(0, 7) * rng.choice([0, 0, 1, -1])
    if twist in ("tiny", "huge"):
        chosen = (rng.random(n) < 0.3) | (np.arange(n) == rng.integers(n))
        extreme = 10 ** (rng.uniform(10, 30, n) * (1 if twist == "huge" else -1))
        unit, x0 = np.where(chosen, extreme, unit), np.where(chosen, 0.0, x0)
    shift, digits = x0 - unit * z0, np.dtype(np.float32 if twist == "single precision" else float)
    if twist == "single precision":
        constant = float(np.sign(constant))

    def g(x: Array) -> tuple[float, Array]:
        with np.errstate(all="ignore"):
            value, gradient = function(z := (x - shift) / unit)
            value = float(digits.type(factor * (value + tilt @ z + constant)))
            return value, factor * (gradient + tilt) / unit

    def c(x: Array) -> tuple[float, Array]:
        z = (x - shift) / unit
        return normal @ z + bend * z @ z, (normal + 2 * bend * z) / unit

    limits: dict[str, Any] = {}
    if np.isfinite(lower).any():
        ends = shift + unit * np.array([lower, upper])
        limits["bounds"] = np.column_stack([np.minimum(ends[0], x0), np.maximum(ends[1], x0)])
    if kind == "constrained":
        least = 0.0 if is_equality else -np.inf
        limits["constraints"] = NonlinearConstraint(lambda x: c(x)[0], least, 0, lambda x: c(x)[1])

    def error(x: Array) -> float:
        return abs(function(z := (x - shift) / unit)[0] + float(tilt @ z))

    return Disguised(lambda x: g(x)[0], lambda x: g(x)[1], x0, limits, shift, error, factor)


def _box(z0: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Up to 1e4 wide. Some starts lie on a bound."""
    margins = 10 ** rng.uniform(0, rng.uniform(0.5, 3.7), (2, z0.size))
    margins *= ~((rng.random(z0.size) < 0.25) & np.array([z0 < 0, z0 > 0]))
    return np.minimum(z0, 0) - margins[0], np.maximum(z0, 0) + margins[1]


def _units_and_start(z0: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Units from 1e-7 to 1e7. A start is a few units or up to 1e5 from the origin, 0, or 1e-17."""
    n = z0.size
    unit = 10 ** rng.uniform(-7, 7, n if rng.random() < 0.7 else 1) * np.ones(n)
    far = rng.choice([-1, 1], n) * 10 ** rng.uniform(1, 5, n)
    starts = np.array([unit * (z0 + rng.uniform(-2, 2, n)), unit * far, 0 * z0, 0 * z0 + 1e-17])
    choice = rng.choice(4, n if rng.random() < 0.7 else 1, p=[0.35, 0.35, 0.2, 0.1])
    return unit, starts[choice, np.arange(n)]

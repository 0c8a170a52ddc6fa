"""Constrained engineering designs in natural units, as the literature commonly states them.

Each function returns the objective and then the constraints, which must be at most 0.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import NonlinearConstraint

from tanteo.core.arrays import Array
from tanteo.problems.problem import Problem

Rows = Sequence[float]
ROOT_2 = math.sqrt(2)


def welded_beam(x: Array) -> Rows:
    h, weld, t, b = x
    load, span, young, shear = 6000, 14, 30e6, 12e6
    direct, r = load / (ROOT_2 * h * weld), math.hypot(weld, h + t) / 2
    polar = 2 * ROOT_2 * h * weld * (weld * weld / 12 + (h + t) ** 2 / 4)
    twist = load * (span + weld / 2) * r / polar
    buckling = 4.013 * young * t * b**3 / (6 * span**2)
    return [
        1.10471 * h * h * weld + 0.04811 * t * b * (span + weld),
        math.sqrt(direct**2 + direct * twist * weld / r + twist**2) - 13600,
        6 * load * span / (b * t * t) - 30000,
        h - b,
        4 * load * span**3 / (young * t**3 * b) - 0.25,
        load - buckling * (1 - t / (2 * span) * math.sqrt(young / (4 * shear))),
    ]


def three_bar_truss(x: Array) -> Rows:
    a, b = x
    shared = ROOT_2 * a * a + 2 * a * b
    stresses = (ROOT_2 * a + b) / shared, b / shared, 1 / (ROOT_2 * b + a)
    return [100 * (2 * ROOT_2 * a + b), *(2 * stress - 2 for stress in stresses)]


def i_beam(x: Array) -> Rows:
    h, b, web, flange = x
    inner = h - 2 * flange
    inertia = web * inner**3 / 12 + b * flange**3 / 6 + b * flange * (h - flange) ** 2 / 2
    across = 15000 * b / (inner * web**3 + 2 * flange * b**3)
    return [5000 / inertia, 2 * b * flange + web * inner - 300, 15000 * h / inertia + across - 6]


def stepped_beam(x: Array) -> Rows:
    b, h = x[:5], x[5:]
    deflection = 50000 * 100**3 / (3 * 2e7) * (np.array([61, 37, 19, 7, 1]) @ (12 / (b * h**3)))
    stresses = 6 * 50000 * np.array([500, 400, 300, 200, 100]) / (b * h * h)
    return [float(100 * b @ h), *(stresses - 14000), deflection - 2.7, *(h - 20 * b)]


def two_bar_truss(x: Array) -> Rows:
    d, h, t = x
    length = math.hypot(30, h)
    stress = 33000 * length / (math.pi * t * d * h)
    buckling = math.pi**2 * 3e7 * (d * d + t * t) / (8 * length * length)
    return [0.6 * math.pi * d * t * length, stress - 1e5, stress - buckling]


def thrust_bearing(x: Array) -> Rows:
    r, recess, viscosity, flow = x
    rise = 2 * (10 ** ((math.log10(math.log10(8.122e6 * viscosity + 0.8)) - 10.04) / -3.55) - 560)
    friction = 9336 * flow * 0.0307 * 0.5 * rise
    film = (25 * math.pi) ** 2 * 2 * math.pi * viscosity / friction * (r**4 - recess**4) / 4
    pressure = 6 * viscosity * flow / (math.pi * film**3) * np.log(r / recess)
    load = math.pi * pressure / 2 * (r * r - recess * recess) / np.log(r / recess)
    return [
        (flow * pressure / 0.7 + friction) / 12,
        101000 - load,
        pressure - 1000,
        rise - 50,
        0.001 - film,
        recess - r,
        0.0307 / (386.4 * pressure) * flow / (2 * math.pi * r * film) - 0.001,
        load / (math.pi * (r * r - recess * recess)) - 5000,
    ]


def reactor_network(x: Array) -> Rows:
    k1, k3, k4 = 0.09755988, 0.0391908, 0.9 * 0.0391908
    a1 = 1 / (1 + k1 * x[0])
    a2, b1 = a1 / (1 + 0.99 * k1 * x[1]), (1 - a1) / (1 + k3 * x[0])
    return [-(b1 + a1 - a2) / (1 + k4 * x[1]), np.sqrt(x).sum() - 4]


def _design(rows: Callable[[Array], Rows], f_star: float, *bounds: tuple[float, float]) -> Problem:
    def values(x: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.array(rows(x), dtype=float)

    limits = NonlinearConstraint(lambda x: values(x)[1:], -np.inf, 0)
    name, centre = rows.__name__.replace("_", " "), np.mean(bounds, axis=1)
    return Problem(name, len(bounds), lambda x: values(x)[0], centre, bounds, limits, f_star)


# `global` was tuned on seven others, such as the spring and the pressure vessel.
HELD_OUT = (
    _design(welded_beam, 1.72485231, (0.125, 2), (0.1, 10), (0.1, 10), (0.1, 2)),
    _design(three_bar_truss, 263.895843, (0, 1), (0, 1)),
    _design(i_beam, 0.0130741189, (10, 80), (10, 50), (0.9, 5), (0.9, 5)),
    _design(stepped_beam, 63108.748, *[(1, 5)] * 5, *[(30, 65)] * 5),
    _design(two_bar_truss, 11.88, (0.1, 10), (5, 100), (0.01, 1)),
    _design(thrust_bearing, 1625.44, (1, 16), (1, 16), (1e-6, 16e-6), (1, 16)),
    _design(reactor_network, -0.388811434, (1e-5, 16), (1e-5, 16)),
)

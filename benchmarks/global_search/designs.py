"""Constrained engineering designs in natural units, as the literature commonly states them.

Each function returns the objective and then the constraints, which must be at most 0.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import NonlinearConstraint

from tanteo.core.arrays import Array
from tanteo.problems import Problem

Rows = Sequence[float]
ROOT_2 = math.sqrt(2)


def spring(x: Array) -> Rows:
    d, coil, turns = x
    stress = (4 * coil**2 - d * coil) / (12566 * (coil * d**3 - d**4)) + 1 / (5108 * d * d)
    return [
        (turns + 2) * coil * d * d,
        1 - coil**3 * turns / (71785 * d**4),
        stress - 1,
        1 - 140.45 * d / (coil * coil * turns),
        (d + coil) / 1.5 - 1,
    ]


def pressure_vessel(x: Array) -> Rows:
    shell, head, r, length = x
    cost = 0.6224 * shell * r * length + 1.7781 * head * r * r
    return [
        cost + shell * shell * (3.1661 * length + 19.84 * r),
        0.0193 * r - shell,
        0.00954 * r - head,
        1296000 - math.pi * r * r * (length + 4 / 3 * r),
    ]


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


def speed_reducer(x: Array) -> Rows:
    b, m, z, l1, l2, d1, d2 = x
    gears = 0.7854 * b * m * m * (3.3333 * z * z + 14.9334 * z - 43.0934)
    shafts = 7.4777 * (d1**3 + d2**3) + 0.7854 * (l1 * d1 * d1 + l2 * d2 * d2)
    return [
        gears - 1.508 * b * (d1 * d1 + d2 * d2) + shafts,
        27 / (b * m * m * z) - 1,
        397.5 / (b * m * m * z * z) - 1,
        1.93 * l1**3 / (m * z * d1**4) - 1,
        1.93 * l2**3 / (m * z * d2**4) - 1,
        math.sqrt((745 * l1 / (m * z)) ** 2 + 16.9e6) / (110 * d1**3) - 1,
        math.sqrt((745 * l2 / (m * z)) ** 2 + 157.5e6) / (85 * d2**3) - 1,
        m * z / 40 - 1,
        5 * m / b - 1,
        b / (12 * m) - 1,
        (1.5 * d1 + 1.9) / l1 - 1,
        (1.1 * d2 + 1.9) / l2 - 1,
    ]


def three_bar_truss(x: Array) -> Rows:
    a, b = x
    shared = ROOT_2 * a * a + 2 * a * b
    stresses = (ROOT_2 * a + b) / shared, b / shared, 1 / (ROOT_2 * b + a)
    return [100 * (2 * ROOT_2 * a + b), *(2 * stress - 2 for stress in stresses)]


def cantilever(x: Array) -> Rows:
    return [0.0624 * x.sum(), np.array([61, 37, 19, 7, 1]) @ x**-3.0 - 1]


def i_beam(x: Array) -> Rows:
    h, b, web, flange = x
    inner = h - 2 * flange
    inertia = web * inner**3 / 12 + b * flange**3 / 6 + b * flange * (h - flange) ** 2 / 2
    across = 15000 * b / (inner * web**3 + 2 * flange * b**3)
    return [5000 / inertia, 2 * b * flange + web * inner - 300, 15000 * h / inertia + across - 6]


def tubular_column(x: Array) -> Rows:
    d, t = x
    buckling = 8 * 2500 * 250**2 / (math.pi**3 * 0.85e6 * d * t * (d * d + t * t))
    return [9.8 * d * t + 2 * d, 2500 / (math.pi * d * t * 500) - 1, buckling - 1]


def corrugated_bulkhead(x: Array) -> Rows:
    b, h, length, t = x
    width = b + math.sqrt(abs(length * length - h * h))
    return [
        5.885 * t * (b + length) / width,
        8.94 * width - t * h * (0.4 * b + length / 6),
        2.2 * (8.94 * width) ** (4 / 3) - t * h * h * (0.2 * b + length / 12),
        0.0156 * b + 0.15 - t,
        0.0156 * length + 0.15 - t,
        1.05 - t,
        h - length,
    ]


def gas_compressor(x: Array) -> Rows:
    length, ratio, d, flow = x
    cost = 8.61e5 * math.sqrt(length / flow) * ratio * d ** (-2 / 3) + 3.69e4 * d
    return [cost + (7.72e8 * ratio**0.219 - 765.43e6) / length, (flow + 1) / ratio**2 - 1]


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


_GEARS = (2.6, 3.6), (0.7, 0.8), (17, 28), (7.3, 8.3), (7.3, 8.3), (2.9, 3.9), (5, 5.5)
TUNED = (
    _design(spring, 0.012665233, (0.05, 2), (0.25, 1.3), (2, 15)),
    _design(speed_reducer, 2994.47107, *_GEARS),
    _design(cantilever, 1.33995636, *[(0.01, 100)] * 5),
    _design(tubular_column, 26.4994969, (2, 14), (0.2, 0.8)),
    _design(gas_compressor, 2964895.42, (20, 50), (1, 10), (20, 50), (0.1, 60)),
    _design(corrugated_bulkhead, 6.84295801, (0, 100), (0, 100), (0, 100), (0, 5)),
    _design(pressure_vessel, 5885.33277, (0.0625, 6.1875), (0.0625, 6.1875), (10, 200), (10, 200)),
)
HELD_OUT = (
    _design(welded_beam, 1.72485231, (0.125, 2), (0.1, 10), (0.1, 10), (0.1, 2)),
    _design(three_bar_truss, 263.895843, (0, 1), (0, 1)),
    _design(i_beam, 0.0130741189, (10, 80), (10, 50), (0.9, 5), (0.9, 5)),
    _design(stepped_beam, 63108.748, *[(1, 5)] * 5, *[(30, 65)] * 5),
    _design(two_bar_truss, 11.88, (0.1, 10), (5, 100), (0.01, 1)),
    _design(thrust_bearing, 1625.44, (1, 16), (1, 16), (1e-6, 16e-6), (1, 16)),
    _design(reactor_network, -0.388811434, (1e-5, 16), (1e-5, 16)),
)

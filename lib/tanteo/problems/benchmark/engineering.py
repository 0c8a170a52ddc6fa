"""Constrained problems in the units in which an engineer would state them.

Each formula returns the objective, the values that must be at most 0, and those that must be 0.
Several are textbook design problems. `f_star` is the least feasible value that SLSQP, `ir-dfo` or
`auto` has found. `auto` was developed on `TUNED`, and only measured on `HELD_OUT`.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.optimize import NonlinearConstraint

from tanteo.core.arrays import Array
from tanteo.problems.problem import Problem

Parts = tuple[Any, Any, Any]
Formula = Callable[[Array], Parts]
TUNED: list[Problem] = []
HELD_OUT: list[Problem] = []
INF, PI = math.inf, math.pi


def _add(
    group: list[Problem], start: Sequence[float], lower: Any, upper: Any, f_star: float
) -> Callable[[Formula], None]:
    def add(formula: Formula) -> None:
        def part(k: int) -> Callable[[Array], Any]:
            return np.errstate(all="ignore")(lambda x: np.array(formula(x)[k], dtype=float)[()])

        x0, limits = np.array(start, dtype=float), ((1, -INF), (2, 0.0))
        constraints = [NonlinearConstraint(part(k), a, 0) for k, a in limits if part(k)(x0).size]
        bounds: Any = np.column_stack([lower + 0 * x0, upper + 0 * x0])
        name = formula.__name__.replace("_", " ")
        group.append(Problem(name, x0.size, part(0), x0, bounds, tuple(constraints), f_star))

    return add


@_add(TUNED, [1, 1, 50, 100], [0.0625, 0.0625, 10, 10], [6, 6, 200, 200], 5885.332774)
def pressure_vessel(x: Array) -> Parts:
    shell, head, r, length = x
    cost = 0.6224 * shell * r * length + 1.7781 * head * r**2
    cost += shell**2 * (3.1661 * length + 19.84 * r)
    volume = PI * r**2 * (length + 4 * r / 3)
    return cost, [0.0193 * r - shell, 0.00954 * r - head, 1296000 - volume], []


@_add(HELD_OUT, [0.1, 0.8, 8], [0.05, 0.25, 2], [2, 1.3, 15], 0.01266523275)
def coil_spring(x: Array) -> Parts:
    d, coil, turns = x
    shear = (4 * coil**2 - d * coil) / (12566 * (coil * d**3 - d**4)) + 1 / (5108 * d**2)
    deflection, surge = coil**3 * turns / (71785 * d**4), 140.45 * d / (coil**2 * turns)
    return (turns + 2) * coil * d**2, [1 - deflection, shear - 1, 1 - surge, d + coil - 1.5], []


@_add(TUNED, [0.5, 5, 7, 0.6], 0.125, [2, 10, 10, 2], 1.724852367)
def welded_beam(x: Array) -> Parts:
    h, length, t, b = x
    direct, arm = 6000 / (2**0.5 * h * length), np.hypot(length, h + t) / 2
    inertia = 2 * 2**0.5 * h * length * (length**2 / 12 + (h + t) ** 2 / 4)
    twist = 6000 * (14 + length / 2) * arm / inertia
    shear = np.sqrt(direct**2 + direct * twist * length / arm + twist**2)
    buckling = 102372.4 * t * b**3 * (1 - 0.0282346 * t)
    limits = [shear - 13600, 504000 / (b * t**2) - 30000, h - b, 6000 - buckling]
    cost = 1.10471 * h**2 * length + 0.04811 * t * b * (14 + length)
    return cost, [*limits, 2.1952 / (t**3 * b) - 0.25], []


@_add(HELD_OUT, [5e-3, 0.5, 0.1], [1e-4, 0.05, 0.01], [0.05, 3, 0.5], 8.83125)
def two_bar_truss_in_si(x: Array) -> Parts:
    wall, height, diameter = x
    length, area = np.hypot(0.75, height), PI * diameter * wall
    stress = 1.5e5 * length / (area * height)
    buckling = PI**2 * 2.1e11 * (diameter**2 + wall**2) / (8 * length**2)
    return 2 * 7850 * area * length, [stress - 4e8, stress - buckling, diameter - 40 * wall], []


@_add(TUNED, [0.1, 0.2], 1e-3, INF, 0.02643554118)
def can_of_a_third_litre(x: Array) -> Parts:
    return 2 * PI * x[0] * (x[0] + x[1]), [], [PI * x[0] ** 2 * x[1] - 3.3e-4]


@_add(HELD_OUT, [5] * 5, 0.01, 100, 1.339956357)
def hollow_cantilever(x: Array) -> Parts:
    return 0.0624 * x.sum(), [np.array([61, 37, 19, 7, 1]) @ x**-3.0 - 1], []


@_add(TUNED, [200, 200, 200, 100], [100, 100, 50, 20], [600, 400, 200, 300], 9195.718931)
def dispatch_with_losses(x: Array) -> Parts:
    cost = [7.92, 7.85, 7.97, 8.3] @ x + [1.562e-3, 1.94e-3, 4.82e-3, 3e-3] @ x**2
    return 949 + cost, [], [x.sum() - 950 - [3e-5, 9e-5, 1.2e-4, 6e-5] @ x**2]


@_add(HELD_OUT, [1e5] * 5, 0, INF, -5693150.427)
def advertising_budget(x: Array) -> Parts:
    reach = [4e6, 2e6, 3e6, 1e6, 5e5] @ -np.expm1(-x / [2e6, 5e5, 1e6, 2e5, 1.5e6])
    return -reach, [x[0] + x[2] - 1.8e6], [x.sum() - 3e6]


@_add(TUNED, [1.0] * 4, 0, INF, -5700)
def square_root_returns(x: Array) -> Parts:
    return -np.sqrt(x) @ [1, 2, 3, 4.3], [], [x.sum() - 1e6]


@_add(HELD_OUT, [1 / 6] * 6, 0, 1, 2.955264169e-05)
def least_variance(x: Array) -> Parts:
    deviations = np.array([0.02, 0.05, 0.08, 0.12, 0.18, 0.25]) / 16
    variance = 0.7 * np.sum((deviations * x) ** 2) + 0.3 * (deviations @ x) ** 2
    return variance, [3e-4 - np.array([0.8, 1.6, 2, 3.2, 4, 4.4]) @ x * 1e-4], [x.sum() - 1]


@_add(TUNED, [0.1] * 10, 1e-8, INF, -47.76109086)
def chemical_equilibrium(x: Array) -> Parts:
    energies = [6.089, 17.164, 34.054, 5.914, 24.721, 14.986, 24.1, 10.708, 26.662, 22.179]
    atoms = [[1, 2, 2, 0, 0, 1, 0, 0, 0, 1], [0, 0, 0, 1, 2, 1, 1, 0, 0, 0]]
    atoms += [[0, 0, 1, 0, 0, 0, 1, 1, 2, 1]]
    return x @ (np.log(x / x.sum()) - energies), [], np.array(atoms) @ x - [2, 1, 1]


@_add(HELD_OUT, [20, 40, 60, 80, -10, -15, -15, -10], -INF, INF, -96089.9764)
def hanging_chain(x: Array) -> Parts:
    across, up = np.r_[0, x[:4], 100], np.r_[0, x[4:], 10]
    return 9.81 * 120 * up.sum(), [], np.diff(across) ** 2 + np.diff(up) ** 2 - 26.0**2


@_add(TUNED, [60, 30, 2, 2], [10, 10, 0.9, 0.9], [80, 50, 5, 5], 0.01307411891)
def i_beam(x: Array) -> Parts:
    h, b, web, flange = x
    inner = h - 2 * flange
    inertia = web * inner**3 / 12 + b * flange**3 / 6 + b * flange * (h - flange) ** 2 / 2
    stress = 15000 * h / inertia + 15000 * b / (inner * web**3 + 2 * flange * b**3)
    return 5000 / inertia, [2 * b * flange + web * inner - 300, stress - 16], []


@_add(HELD_OUT, [500, 500, 500, 500], 1, INF, 8545.76699)
def order_quantities(x: Array) -> Parts:
    orders = np.array([12000, 25000, 6000, 90000]) / x
    cost = [50, 80, 120, 30] @ orders + [2, 0.6, 9, 0.25] @ x / 2
    return cost, [[0.02, 0.01, 0.08, 0.004] @ x - 60, [20, 6, 90, 2.5] @ x - 5.5e4], []


@_add(TUNED, [3e5, 8e5, 2e6], 1e5, 1e7, 430012.4186)
def compressor_stages(x: Array) -> Parts:
    ratios = np.r_[x, 6.4e6] / np.r_[1e5, x]
    heat = np.array([293, 310, 315, 320]) * ratios**0.286
    return 1005 * np.sum(heat - [293, 310, 315, 320]), heat - [410, 440, 440, 425], []


@_add(HELD_OUT, [1e5, 2e4, 5e3], 100, INF, 23316.85583)
def rocket_stages(x: Array) -> Parts:
    above = 1000 + np.cumsum(x[::-1])[::-1]
    speed = [2900, 3400, 4400] @ np.log(above / (above - x * np.array([0.92, 0.9, 0.86])))
    return above[0], [], [speed - 9400]


@_add(TUNED, [0.05] * 4 + [0.6] * 4, [0.01] * 4 + [0.05] * 4, 1, 0.07357963939)
def stepped_beam_in_si(x: Array) -> Parts:
    b, h = x[:4], x[4:]
    stress = 6 * 5e4 * 1.25 * np.arange(4, 0, -1) / (b * h**2)
    tip = 5e4 * 1.25**3 / (3 * 2e11) * np.sum([37, 19, 7, 1] / (b * h**3 / 12))
    return 1.25 * b @ h, [*(stress - 1.4e8), *(h - 20 * b), tip - 0.02], []


@_add(HELD_OUT, [0.4] * 5, 0.05, 1.5, 1062950.818)
def water_pipes(x: Array) -> Parts:
    lengths, flows = np.array([1200, 800, 950, 600, 1500]), np.array([0.3, 0.18, 0.12, 0.07, 0.11])
    loss = 10.67 * lengths * (flows / 130) ** 1.852 / x**4.87
    paths = np.array([[1, 1, 0, 1, 0], [1, 1, 0, 0, 1], [1, 0, 1, 0, 0]])
    return 1100 * lengths @ x**1.5, paths @ loss - [25, 30, 18], []


@_add(TUNED, [2e-4] * 6, 0, INF, -6378159.36)
def water_filling(x: Array) -> Parts:
    floors = np.array([1, 2, 4, 7, 15, 60]) * 1e-4
    return -1e6 * np.log2(1 + x / floors).sum(), [x.sum() - 2e-3, x[0] + x[1] - 1e-3], []


@_add(HELD_OUT, [1e3, 1e-8, 1e3], [10, 1e-10, 10], [1e6, 1e-5, 1e6], 0.4576595651)
def low_pass_filter(x: Array) -> Parts:
    source, capacity, load = x
    parallel = source * load / (source + load)
    cost = 1e7 * capacity + 25e3 / (source + load) + 1e-4 * parallel
    return cost, [0.8 - load / (source + load)], [1 / (2 * PI * parallel * capacity) - 3400]


@_add(TUNED, [7000, 100, 300], -INF, INF, 20204.63927)
def nearest_on_the_ellipsoid(x: Array) -> Parts:
    height = np.sum((x / [6378.137, 6378.137, 6356.752]) ** 2) - 1
    return np.linalg.norm(x - [15000, 9000, 20000]), [], [height]


@_add(HELD_OUT, [100, 0.2, 1.5], [30, 0.05, 0.5], [400, 0.8, 4], 2.765817178)
def turning_a_shaft(x: Array) -> Parts:
    speed, feed, depth = x
    time, life = 900 / (speed * feed * depth), 6e11 / (speed**5 * feed**1.75 * depth**0.75)
    force = 1060 * feed**0.75 * depth**0.95
    limits = [force - 1900, force * speed / 51 - 5000, 104 * feed**2 - 20]
    return 0.5 * time + 3.25 * time / life, limits, []


@_add(TUNED, [0.5, 0.5, 0.5, 0.5, 0.3, 0.9, 1.5, 2.1], 0, [1] * 4 + [PI] * 4, -0.6571638918)
def largest_small_pentagon(x: Array) -> Parts:
    r, angle = x[:4], x[4:]
    i, j = np.triu_indices(4, 1)
    squares = r[i] ** 2 + r[j] ** 2 - 2 * r[i] * r[j] * np.cos(angle[i] - angle[j])
    return -(r[1:] * r[:-1]) @ np.sin(np.diff(angle)) / 2, [*(squares - 1), *-np.diff(angle)], []


@_add(HELD_OUT, [1 / 6] * 6, 1e-9, 1, -1.581167248)
def loaded_die(x: Array) -> Parts:
    faces = np.arange(1, 7)
    return x @ np.log(x), [faces**2 @ x - 22], [x.sum() - 1, faces @ x - 4.5]


@_add(TUNED, [0, 0, 0, 0], -PI, PI, 2.805477869)
def robot_arm(x: Array) -> Parts:
    angles, links = np.cumsum(x), np.array([400, 350, 250, 120])
    tip = [links @ np.cos(angles) - 650, links @ np.sin(angles) - 480]
    return [4, 3, 2, 1] @ (x - 0.1) ** 2, [], tip


@_add(HELD_OUT, [10, 20, 60], [4, 5, 20], [25, 60, 120], 251.1018339)
def light_aircraft_wing(x: Array) -> Parts:
    aspect, area, speed = x
    weight = 4940 + 45.4 * area + 0.9 * aspect**1.5 * np.sqrt(area) * 6
    pressure = 0.615 * speed**2
    lift = weight / (pressure * area)
    drag = pressure * (0.031 + area * (0.009 + lift**2 / (PI * aspect * 0.95)))
    return drag, [weight - 0.615 * 22**2 * 1.5 * area, np.sqrt(aspect * area) - 11], []


@_add(TUNED, [330, 600, 1, 0.5], [300, 10, 0, 0], [420, 5000, 2, 2], -0.9743512707)
def stirred_reactor(x: Array) -> Parts:
    kelvin, seconds, a, b = x
    first, second = 4e5 * np.exp(-6200 / kelvin), 2e8 * np.exp(-9000 / kelvin)
    balances = [2 - a - seconds * first * a, seconds * (first * a - second * b) - b]
    return 2e-4 * seconds - b, [], balances


@_add(HELD_OUT, [1e3] * 3, 1, INF, 722682.7143)
def factors_of_production(x: Array) -> Parts:
    return [45, 0.08, 120] @ x, [2e6 - 90 * np.prod(x ** [0.5, 0.3, 0.15])], []

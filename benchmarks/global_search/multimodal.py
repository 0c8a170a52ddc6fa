"""Functions with many minima, in boxes that a seed moves, so that no minimizer is at a centre."""

from collections.abc import Callable

import cocoex
import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize

from tanteo.core.arrays import Array
from tanteo.problems import Problem, get
from tanteo.problems.hedar_shifted import minimisers


def styblinski_tang(x: Array) -> float:
    return np.sum(x**4 - 16 * x * x + 5 * x) / 2


def alpine_2(x: Array) -> float:
    return -np.prod(np.sqrt(x) * np.sin(x))


def three_hump_camel(x: Array) -> float:
    return 2 * x[0] ** 2 - 1.05 * x[0] ** 4 + x[0] ** 6 / 6 + x[0] * x[1] + x[1] ** 2


def drop_wave(x: Array) -> float:
    return -(1 + np.cos(12 * np.sqrt(x @ x))) / (x @ x / 2 + 2)


def bird(x: Array) -> float:
    a, b = x
    return (
        np.sin(a) * np.exp((1 - np.cos(b)) ** 2)
        + np.cos(b) * np.exp((1 - np.sin(a)) ** 2)
        + (a - b) ** 2
    )


def salomon(x: Array) -> float:
    return 1 - np.cos(2 * np.pi * np.sqrt(x @ x)) + np.sqrt(x @ x) / 10


def cosine_mixture(x: Array) -> float:
    return x @ x - np.sum(np.cos(5 * np.pi * x)) / 10


def moved(
    name: str, fun: Callable[[Array], float], box: ArrayLike, minimizer: ArrayLike, seed: int
) -> Problem:
    """Each end of each interval moves up to 20% of the way to the minimizer."""
    best = np.asarray(minimizer, dtype=float)
    shares = np.random.default_rng([seed, *name.encode()]).uniform(0, 0.2, (best.size, 2))
    bounds = box + shares * (best[:, None] - box)
    return Problem(name, best.size, fun, bounds.mean(axis=1), bounds, f_star=float(fun(best)))


def wells(n: int, seed: int) -> Problem:
    """A smooth landscape in the unit cube: the sum of 3n Gaussian wells of random shapes."""
    rng = np.random.default_rng([n, seed])
    centres, depths = rng.uniform(0.05, 0.95, (3 * n, n)), rng.uniform(0.4, 1, 3 * n)
    shapes = rng.standard_normal((3 * n, n, n)) * 7 / n + np.eye(n) * 7 / np.sqrt(n)

    def fun(x: Array) -> float:
        return -depths @ np.exp(-(np.einsum("kij,kj->ki", shapes, x - centres) ** 2).sum(axis=1))

    least = min(minimize(fun, centre, bounds=[(0, 1)] * n).fun for centre in centres)
    return Problem("wells", n, fun, np.full(n, 0.5), [(0, 1)] * n, f_star=least)


def bbob(number: int, n: int, instance: int) -> Problem:
    fun = cocoex.BareProblem("bbob", number, n, instance)
    return Problem(f"BBOB {number}", n, fun, np.zeros(n), [(-5, 5)] * n, f_star=fun.best_value())


def _hedar(name: str, n: int, seed: int) -> Problem:
    problem = get(f"{name} (shifted)", n)
    assert problem.bounds is not None
    box = np.column_stack([problem.bounds.lb, problem.bounds.ub])
    return moved(name, problem.fun, box, minimisers(name, n)[0], seed)


def tuned(seed: int) -> list[Problem]:
    """The problems on which the constants were chosen."""
    sizes = {
        "Ackley": (2, 5),
        "Branin": (2,),
        "Goldstein & Price": (2,),
        "Griewank": (2,),
        "Hartman 3": (3,),
        "Hartman 6": (6,),
        "Hump": (2,),
        "Levy": (2, 5),
        "Shubert": (2,),
        "Michalewicz": (2, 5),
        "Rastrigin": (2, 5),
        "Schwefel": (2, 5),
        "Shekel 7": (4,),
    }
    hedar = [_hedar(name, n, seed) for name in sizes for n in sizes[name]]
    coco = [bbob(k, n, 1 + seed) for k, n in ((21, 2), (21, 3), (21, 6), (17, 3))]
    return hedar + coco + [wells(n, seed) for n in (2, 3, 4, 5)]


def held_out(seed: int) -> list[Problem]:
    """Problems on which no constant was chosen."""
    families = (
        (styblinski_tang, (-5, 5), -2.903534028, (2, 4, 8)),
        (alpine_2, (0, 10), 7.917052686, (2, 3, 5)),
        (cosine_mixture, (-1, 1), 0.0, (2, 4, 7)),
        (salomon, (-10, 10), 0.0, (3,)),
        (three_hump_camel, (-5, 5), 0.0, (2,)),
        (drop_wave, (-5.12, 5.12), 0.0, (2,)),
        (bird, (-2 * np.pi, 2 * np.pi), (4.70104312, 3.15293851), (2,)),
    )
    own = [
        moved(fun.__name__, fun, box, np.resize(best, n), seed)
        for fun, box, best, sizes in families
        for n in sizes
    ]
    hedar = [_hedar(name, n, seed) for name, n in (("Shekel 10", 4), ("Bohachevsky 2", 2))]
    coco = [bbob(k, n, 1 + seed) for k, n in ((22, 2), (22, 4), (22, 8), (20, 3), (18, 2))]
    return own + hedar + coco + [wells(n, 100 + seed) for n in (2, 3, 6)]

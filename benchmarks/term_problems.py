"""Problems whose objective is a vector of terms: for least squares, L1 and minimax.

Each class has two parts. The solver's constants were chosen on the "tuning" part only.
"""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from numpy import arctan, cos, exp, pi, sin

from tanteo.core.arrays import Array
from tanteo.problems import more_wild
from tanteo.problems.objectives import least_squares as formulas

NIST = json.loads((Path(__file__).parents[1] / "data/reference/nist_strd.json").read_text())


@dataclass(frozen=True)
class TermProblem:
    name: str
    terms: Callable[[Array], Array]
    x0: Array
    aggregate: str = "sum_squares"
    f_star: float | None = None  # if None, the least value that any solver finds


def _rational(degree: int, b: Array, t: Array) -> Array:
    return np.polyval(b[degree::-1], t) / (1 + t * np.polyval(b[:degree:-1], t))


def _two_peaks(b: Array, t: Array) -> Array:
    peaks = b[2] * exp(-(((t - b[3]) / b[4]) ** 2)) + b[5] * exp(-(((t - b[6]) / b[7]) ** 2))
    return b[0] * exp(-b[1] * t) + peaks


def _three_cycles(b: Array, t: Array) -> Array:
    angles = 2 * pi * t / np.array([[12], [b[3]], [b[6]]])
    return b[0] + b[1::3] @ cos(angles) + b[2::3] @ sin(angles)


NIST_MODELS: dict[str, Callable[[Array, Array], Array]] = {
    "Bennett5": lambda b, t: b[0] * (b[1] + t) ** (-1 / b[2]),
    "BoxBOD Misra1a": lambda b, t: b[0] * (1 - exp(-b[1] * t)),
    "Chwirut1 Chwirut2": lambda b, t: exp(-b[0] * t) / (b[1] + b[2] * t),
    "DanWood": lambda b, t: b[0] * t ** b[1],
    "ENSO": _three_cycles,
    "Eckerle4": lambda b, t: b[0] / b[1] * exp(-0.5 * ((t - b[2]) / b[1]) ** 2),
    "Gauss1 Gauss2 Gauss3": _two_peaks,
    "Hahn1 Thurber": partial(_rational, 3),
    "Kirby2": partial(_rational, 2),
    "Lanczos1 Lanczos2 Lanczos3": lambda b, t: b[::2] @ exp(-np.outer(b[1::2], t)),
    "MGH09": lambda b, t: b[0] * (t * t + t * b[1]) / (t * t + t * b[2] + b[3]),
    "MGH10": lambda b, t: b[0] * exp(b[1] / (t + b[2])),
    "MGH17": lambda b, t: b[0] + b[1] * exp(-t * b[3]) + b[2] * exp(-t * b[4]),
    "Misra1b": lambda b, t: b[0] * (1 - (1 + b[1] * t / 2) ** -2),
    "Misra1c": lambda b, t: b[0] * (1 - (1 + 2 * b[1] * t) ** -0.5),
    "Misra1d": lambda b, t: b[0] * b[1] * t / (1 + b[1] * t),
    "Nelson": lambda b, t: b[0] - b[1] * t[0] * exp(-b[2] * t[1]),
    "Rat42": lambda b, t: b[0] / (1 + exp(b[1] - b[2] * t)),
    "Rat43": lambda b, t: b[0] / (1 + exp(b[1] - b[2] * t)) ** (1 / b[3]),
    "Roszman1": lambda b, t: b[0] - b[1] * t - arctan(b[2] / (t - b[3])) / pi,
}
# With those that are among Moré and Wild's problems too.
_NIST_FOR_TUNING = ("MGH09", "MGH10", "MGH17", "BoxBOD", "Misra1a", "Eckerle4", "Kirby2", "Rat42")


def _residuals(model: Callable[[Array, Array], Array], t: Array, y: Array, b: Array) -> Array:
    with np.errstate(all="ignore"):
        return model(b, t) - y


def nist() -> Iterator[TermProblem]:
    """NIST's 27 nonlinear regressions, each from its far start (1) and its near one (2)."""
    for names, model in NIST_MODELS.items():
        for name in names.split():
            data = NIST[name]
            y = np.log(data["y"]) if name == "Nelson" else np.array(data["y"])
            terms = partial(_residuals, model, np.array(data["t"]), y)
            for k, start in enumerate(data["starts"], 1):
                yield TermProblem(f"{name} {k}", terms, np.array(start), f_star=data["f_star"])


def _before_squaring(formula: Callable[[Array], Array], x: Array) -> Array:
    def joined(*residuals: Array) -> Array:
        return np.concatenate([r.ravel() for r in residuals])

    with mock.patch.object(formulas, "sum_of_squares", joined), np.errstate(all="ignore"):
        return formula(x[:, None])


def _more_wild() -> Iterator[TermProblem]:
    """Those of Moré and Wild's problems whose formula ends in `sum_of_squares`."""
    for family, n in more_wild.ROWS:
        if not family.name.startswith(("Chebyquad", "Linear Rank 1 zero")):
            terms, f_star = partial(_before_squaring, family.formula), family.problem(n).f_star
            yield TermProblem(f"{family.name} {n}", terms, family.x0(n), f_star=f_star)


def _maximum(name: str, terms: Callable[..., Any], x0: list[float]) -> TermProblem:
    def vector(x: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.array(terms(*x), dtype=float)

    return TermProblem(name, vector, np.array(x0, dtype=float), "max")


def _penalised(f: float, *constraints: float) -> list[float]:
    return [f, *(f + 10 * c for c in constraints)]


def _rosen_suzuki(a: float, b: float, c: float, d: float) -> list[float]:
    return _penalised(
        a * a + b * b + 2 * c * c + d * d - 5 * a - 5 * b - 21 * c + 7 * d,
        a * a + b * b + c * c + d * d + a - b + c - d - 8,
        a * a + 2 * b * b + c * c + 2 * d * d - a - d - 10,
        2 * a * a + b * b + c * c + 2 * a - b - d - 5,
    )


def _wong(a: float, b: float, c: float, d: float, e: float, f: float, g: float) -> list[float]:
    separable = (a - 10) ** 2 + 5 * (b - 12) ** 2 + c**4 + 3 * (d - 11) ** 2 + 10 * e**6
    return _penalised(
        separable + 7 * f * f + g**4 - 4 * f * g - 10 * f - 8 * g,
        2 * a * a + 3 * b**4 + c + 4 * d * d + 5 * e - 127,
        7 * a + 3 * b + 10 * c * c + d - e - 282,
        23 * a + b * b + 6 * f * f - 8 * g - 196,
        4 * a * a + b * b - 3 * a * b + 2 * c * c + 5 * f - 11 * g,
    )


def _evd52(a: float, b: float, c: float) -> list[float]:
    return [
        *(a * a + b * b + c * c - 1, a * a + b * b + (c - 2) ** 2, a + b + c - 1, a + b - c + 1),
        *(2 * a**3 + 6 * b * b + 2 * (5 * c - a + 1) ** 2, a * a - 9 * c),
    ]


def _charalambous_bandler(first: Callable[[float, float], float]) -> Callable[..., Any]:
    return lambda a, b: [first(a, b), (2 - a) ** 2 + (2 - b) ** 2, 2 * exp(b - a)]


def _designs(tuning: bool) -> list[TermProblem]:
    """Maxima of a few smooth functions, as Lukšan and Vlček (2000) collect them."""
    if tuning:
        return [
            _maximum("CB2", _charalambous_bandler(lambda a, b: a * a + b**4), [2, 2]),
            _maximum("DEM", lambda a, b: [5 * a + b, b - 5 * a, a * a + b * b + 4 * b], [1, 1]),
            _maximum("Mifflin 1", lambda a, b: [-a, 20 * (a * a + b * b - 1) - a], [0.8, 0.6]),
            _maximum("Rosen-Suzuki", _rosen_suzuki, [0, 0, 0, 0]),
            _maximum("MaxQ", lambda *x: np.square(x), [1, 2, 3, -4, -5, -6]),
        ]
    return [
        _maximum("CB3", _charalambous_bandler(lambda a, b: a**4 + b * b), [2, 2]),
        _maximum("LQ", lambda a, b: [-a - b, a * a + b * b - 1 - a - b], [-0.5, -0.5]),
        _maximum(
            "QL", lambda a, b: _penalised(a * a + b * b, 4 - 4 * a - b, 6 - a - 2 * b), [-1, 5]
        ),
        _maximum("Polak 1", lambda a, b: exp(a * a / 1e3 + (b - np.r_[1, -1]) ** 2), [50, 0.05]),
        _maximum("EVD52", _evd52, [1, 1, 1]),
        _maximum("Wong 1", _wong, [1, 2, 0, 4, 0, 1, 1]),
    ]


def _both_signs(terms: Callable[[Array], Array], x: Array) -> Array:
    residuals = terms(x)
    return np.concatenate([residuals, -residuals])


def least_squares(tuning: bool) -> list[TermProblem]:
    fits = [p for p in nist() if p.name.startswith(_NIST_FOR_TUNING) == tuning]
    return fits + list(_more_wild()) if tuning else fits


def minimax_and_l1(tuning: bool) -> list[TermProblem]:
    """The designs, and every third fit in the L1 norm and another third in the maximum norm."""
    fits = least_squares(tuning)
    l1 = [TermProblem(f"{p.name} L1", p.terms, p.x0, "sum_abs") for p in fits[::3]]
    uniform = [
        TermProblem(f"{p.name} max", partial(_both_signs, p.terms), p.x0, "max") for p in fits[1::3]
    ]
    return _designs(tuning) + l1 + uniform


def with_noise(problem: TermProblem, level: float, seed: int) -> TermProblem:
    """Each term times 1 + level N(0, 1), drawn afresh at each evaluation."""
    rng = np.random.default_rng(seed)

    def noisy(x: Array) -> Array:
        terms = problem.terms(x)
        return terms * (1 + level * rng.standard_normal(terms.size))

    return replace(problem, terms=noisy)

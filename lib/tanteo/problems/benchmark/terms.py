"""Problems whose objective is a vector of terms: for least squares, L1 and minimax.

The solver's constants were chosen on others: Moré and Wild's, five minimax problems, and those of
NIST's regressions that `_TUNED` names.
"""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy import arctan, cos, exp, pi, sin

from tanteo.core.arrays import Array

# Statistical Reference Datasets of the US National Institute of Standards and Technology.
NIST = json.loads(Path(__file__).with_name("nist_strd.json").read_text("utf-8"))


@dataclass(frozen=True)
class TermProblem:
    name: str
    function: str  # the same for all data sets of a model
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
_TUNED = ("MGH09", "MGH10", "MGH17", "BoxBOD", "Misra1a", "Eckerle4", "Kirby2", "Rat42")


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
                yield TermProblem(
                    f"{name} {k}", names, terms, np.array(start), f_star=data["f_star"]
                )


def _maximum(name: str, terms: Callable[..., Any], x0: list[float]) -> TermProblem:
    def vector(x: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.array(terms(*x), dtype=float)

    return TermProblem(name, name, vector, np.array(x0, dtype=float), "max")


def _penalised(f: float, *constraints: float) -> list[float]:
    return [f, *(f + 10 * c for c in constraints)]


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


def _designs() -> list[TermProblem]:
    """Maxima of a few smooth functions, as Lukšan and Vlček (2000) collect them."""
    return [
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


def least_squares() -> list[TermProblem]:
    return [fit for fit in nist() if not fit.name.startswith(_TUNED)]


def minimax_and_l1() -> list[TermProblem]:
    """The designs, and every third fit in the L1 norm and another third in the maximum norm."""
    fits = least_squares()
    l1 = [TermProblem(f"{p.name} L1", p.function, p.terms, p.x0, "sum_abs") for p in fits[::3]]
    uniform = [
        TermProblem(f"{p.name} max", p.function, partial(_both_signs, p.terms), p.x0, "max")
        for p in fits[1::3]
    ]
    return _designs() + l1 + uniform

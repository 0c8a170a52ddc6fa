"""Objectives of small unconstrained problems of CUTEst (Gould, Orban and Toint, 2015)."""

import numpy as np

from tanteo.core.arrays import Array
from tanteo.problems.objectives import cutest_data as data
from tanteo.problems.objectives.terms import column, indices, sum_of_squares, total

_GULF_T = indices(99) / 100
_GULF_Y = 25 + (-50 * np.log(_GULF_T)) ** (2 / 3)
_LAGS = np.arange(40) - np.arange(11)[:, None]


def akiva(x: Array) -> Array:
    """Minus the log-likelihood of a binary logit model."""
    regret = -data.AKIVA_CHOICE * ((data.AKIVA_CAR - data.AKIVA_TRANSIT) * x[0] + x[1])
    larger = np.where(regret > 0, regret, 0.0)  # taken out, so that no exponential overflows
    return total(larger + np.log(np.exp(-larger) + np.exp(regret - larger)))


def beale(x: Array) -> Array:
    a, b = x[0], x[1]
    return (a * (1 - b) - 1.5) ** 2 + (a * (1 - b**2) - 2.25) ** 2 + (a * (1 - b**3) - 2.625) ** 2


def brkmcc(x: Array) -> Array:
    a, b = x[0], x[1]
    return (a - 2) ** 2 + (b - 1) ** 2 + 0.04 / (1 - a**2 / 4 - b**2) + 5 * (a - 2 * b + 1) ** 2


def brownbs(x: Array) -> Array:
    a, b = x[0], x[1]
    return (a - 1e6) ** 2 + (b - 2e-6) ** 2 + (a * b - 2) ** 2


def chnrosnb(x: Array) -> Array:
    alpha = data.CHNROSNB_ALPHA[1 : len(x)]
    return total(16 * alpha**2 * (x[:-1] - x[1:] ** 2) ** 2 + (x[1:] - 1) ** 2)


def cliff(x: Array) -> Array:
    a, b = x[0], x[1]
    return (0.01 * a - 0.03) ** 2 - a + b + np.exp(20 * (a - b))


def deconvu(x: Array) -> Array:
    """The convolution of 40 coefficients with a signal of 11 should give the trace."""
    lagged = x[np.maximum(_LAGS, 0)] * (_LAGS >= 0)[:, :, None]
    return sum_of_squares(total(lagged * x[40:, None]) - data.DECONVU_TRACE)


def denschna(x: Array) -> Array:
    a, b = x[0], x[1]
    return a**4 + (a + b) ** 2 + (np.exp(b) - 1) ** 2


def denschnb(x: Array) -> Array:
    a, b = x[0], x[1]
    return (a - 2) ** 2 + ((a - 2) * b) ** 2 + (b + 1) ** 2


def denschnc(x: Array) -> Array:
    a, b = x[0], x[1]
    return (a**2 + b**2 - 2) ** 2 + (np.exp(a - 1) + b**3 - 2) ** 2


def denschne(x: Array) -> Array:
    return x[0] ** 2 + (x[1] + x[1] ** 2) ** 2 + (np.exp(x[2]) - 1) ** 2


def denschnf(x: Array) -> Array:
    a, b = x[0], x[1]
    return (2 * (a + b) ** 2 + (a - b) ** 2 - 8) ** 2 + (5 * a**2 + (b - 3) ** 2 - 9) ** 2


def djtl(x: Array) -> Array:
    """A cubic with shifted logarithmic barriers, which give way to a steep penalty outside."""
    a, b = x[0], x[1]
    height = (b - 5) ** 2
    first, second = (a - 5) ** 2 + height, (a - 6) ** 2 + height
    circles = [200 - first, first - 100, second, 82.81 - second]
    slack = np.stack([*circles, 100 - a, a - 13, 100 - b, b])
    barriers = np.where(slack + 1 > 0, -np.log(slack + 1), 1e10 * slack**2)
    return (a - 10) ** 3 + (b - 20) ** 3 + total(barriers)


def growthls(x: Array) -> Array:
    size = data.GROWTHLS_SIZE
    return sum_of_squares(x[0] * size ** (x[1] + np.log(size) * x[2]) - data.GROWTHLS_GROWTH)


def gulf(x: Array) -> Array:
    # Through the logarithm: NumPy rounds a power such as 2 differently for one point and for many.
    power = np.exp(x[2] * np.log(np.abs(_GULF_Y - x[1])))
    return sum_of_squares(np.exp(-power / x[0]) - _GULF_T)


def hatfldd(x: Array) -> Array:
    t = data.HATFLDD_T
    return sum_of_squares(np.exp(t * x[2]) - x[0] * np.exp(t * x[1]) + data.HATFLDD_Z)


def helix(x: Array) -> Array:
    """The helical valley with its cut along the negative x1 axis, and 1/2π rounded as in CUTEst."""
    a, b, c = x[0], x[1], x[2]
    turns = 0.15915494 * np.arctan2(b, a)
    return 100 * (c - 10 * turns) ** 2 + 100 * (np.sqrt(a**2 + b**2) - 1) ** 2 + c**2


def hilbert(x: Array, diagonal: float) -> Array:
    i = indices(len(x))
    matrix = 1 / (i + i.T - 1) + 2 * diagonal * np.eye(len(x))
    return total(x * total(matrix[:, :, None] * x[:, None])) / 2


def himmelbb(x: Array) -> Array:
    a, b = x[0], x[1]
    return (a * b * (1 - a) * (1 - b - a * (1 - a) ** 5)) ** 2


def himmelbf(x: Array) -> Array:
    a, b, q = data.HIMMELBF_A, data.HIMMELBF_B, x**2
    return 1e4 * sum_of_squares((q[0] + a * q[1] + a**2 * q[2]) / (b * (1 + a * q[3])) - 1)


def himmelbh(x: Array) -> Array:
    a, b = x[0], x[1]
    return a**3 - 3 * a + b**2 - 2 * b + 2


def linear_fit(x: Array, basis: Array, values: Array) -> Array:
    """The PALMER problems. Row j of `basis` is the function that x[j] multiplies."""
    return sum_of_squares(total(basis[:, :, None] * x[:, None]) - column(values))


def s308(x: Array) -> Array:
    a, b = x[0], x[1]
    return (a**2 + a * b + b**2) ** 2 + np.sin(a) ** 2 + np.cos(b) ** 2


def sineval(x: Array) -> Array:
    return 1000 * (x[1] - np.sin(x[0])) ** 2 + x[0] ** 2 / 4


def sisser(x: Array) -> Array:
    """The 1/3 is rounded as in CUTEst."""
    a, b = x[0], x[1]
    return (a**4 + b**4) / 0.3333333 + 2 * (a * b) ** 2

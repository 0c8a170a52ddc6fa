"""The 22 sums of squares of Moré and Wild (2009).

The first 18 are from Moré, Garbow and Hillstrom (1981), with their data; the others from CUTEr.
"""

import numpy as np

from tanteo.core.arrays import Array
from tanteo.jit.cache import kernel
from tanteo.problems.objectives.terms import column, indices, product, sum_of_squares, total

# fmt: off
_BARD = column([
    0.14, 0.18, 0.22, 0.25, 0.29, 0.32, 0.35, 0.39, 0.37, 0.58, 0.73, 0.96, 1.34, 2.10, 4.39,
])
_KOWALIK_U = column([4, 2, 1, 0.5, 0.25, 0.167, 0.125, 0.1, 0.0833, 0.0714, 0.0625])
_KOWALIK_Y = column([
    0.1957, 0.1947, 0.1735, 0.1600, 0.0844, 0.0627, 0.0456, 0.0342, 0.0323, 0.0235, 0.0246,
])
_MEYER = column([
    34780, 28610, 23650, 19630, 16370, 13720, 11540, 9744,
    8261, 7030, 6005, 5147, 4427, 3820, 3307, 2872,
])
_OSBORNE_1 = column([
    0.844, 0.908, 0.932, 0.936, 0.925, 0.908, 0.881, 0.850, 0.818, 0.784, 0.751,
    0.718, 0.685, 0.658, 0.628, 0.603, 0.580, 0.558, 0.538, 0.522, 0.506, 0.490,
    0.478, 0.467, 0.457, 0.448, 0.438, 0.431, 0.424, 0.420, 0.414, 0.411, 0.406,
])
_OSBORNE_2 = column([
    1.366, 1.191, 1.112, 1.013, 0.991, 0.885, 0.831, 0.847, 0.786, 0.725, 0.746, 0.679, 0.608,
    0.655, 0.616, 0.606, 0.602, 0.626, 0.651, 0.724, 0.649, 0.649, 0.694, 0.644, 0.624, 0.661,
    0.612, 0.558, 0.533, 0.495, 0.500, 0.423, 0.395, 0.375, 0.372, 0.391, 0.396, 0.405, 0.428,
    0.429, 0.523, 0.562, 0.607, 0.653, 0.672, 0.708, 0.633, 0.668, 0.645, 0.632, 0.591, 0.559,
    0.597, 0.625, 0.739, 0.710, 0.729, 0.720, 0.636, 0.581, 0.428, 0.292, 0.162, 0.098, 0.054,
])
# fmt: on
_HEART_8 = column([-0.69, -0.044, -1.57, -1.31, -2.65, 2.0, -12.6, 9.48])


def linear_full_rank(x: Array, m: int) -> Array:
    common = 2 * total(x) / m + 1
    return sum_of_squares(x - common, np.tile(common, (m - len(x), 1)))


def linear_rank_1(x: Array, m: int) -> Array:
    return sum_of_squares(indices(m) * total(indices(len(x)) * x) - 1)


def linear_rank_1_with_zeros(x: Array, m: int) -> Array:
    """The first and last rows and columns of the matrix are zero."""
    inner = total((indices(len(x)) * x)[1:-1])
    return sum_of_squares((indices(m - 1) - 1) * inner - 1) + 1


def rosenbrock(x: Array) -> Array:
    """Chained for n > 2: each variable is coupled to the next."""
    return sum_of_squares(10 * (x[1:] - x[:-1] ** 2), 1 - x[:-1])


def helical_valley(x: Array) -> Array:
    x1, x2, x3 = x
    turns = np.arctan(x2 / x1) / (2 * np.pi) + 0.5 * (x1 < 0)
    turns = np.where(x1 == 0, 0.25 * np.sign(x2), turns)  # the limit from x1 > 0
    return sum_of_squares(10 * (x3 - 10 * turns), 10 * (np.sqrt(x1**2 + x2**2) - 1), x3)


def powell_singular(x: Array) -> Array:
    """Extended for n > 4: a sum over separate groups of four."""
    a, b, c, d = x[0::4], x[1::4], x[2::4], x[3::4]
    return sum_of_squares(a + 10 * b, 5**0.5 * (c - d), (b - 2 * c) ** 2, 10**0.5 * (a - d) ** 2)


def freudenstein_roth(x: Array) -> Array:
    x1, x2 = x
    return sum_of_squares(x1 - 13 + ((5 - x2) * x2 - 2) * x2, x1 - 29 + ((1 + x2) * x2 - 14) * x2)


def bard(x: Array) -> Array:
    u = indices(15)
    v = 16 - u
    return sum_of_squares(_BARD - (x[0] + u / (v * x[1] + np.minimum(u, v) * x[2])))


def kowalik_osborne(x: Array) -> Array:
    u = _KOWALIK_U
    return sum_of_squares(_KOWALIK_Y - x[0] * (u * (u + x[1])) / (u * (u + x[2]) + x[3]))


def meyer(x: Array) -> Array:
    return sum_of_squares(x[0] * np.exp(x[1] / (45 + 5 * indices(16) + x[2])) - _MEYER)


def watson(x: Array) -> Array:
    """The polynomial p with coefficients x should solve p' - p² = 1 on [0, 1], with p(0) = 0."""
    powers = np.vander(np.arange(1, 30) / 29, len(x), increasing=True).T[:, :, None]
    value = total(powers * x[:, None])
    slope = total(powers[:-1] * (indices(len(x) - 1) * x[1:])[:, None])
    return sum_of_squares(slope - value**2 - 1, x[0], x[1] - x[0] ** 2 - 1)


def box_3d(x: Array) -> Array:
    i = indices(10)
    t = i / 10
    return sum_of_squares(np.exp(-t * x[0]) - np.exp(-t * x[1]) - (np.exp(-t) - np.exp(-i)) * x[2])


def jennrich_sampson(x: Array) -> Array:
    i = indices(10)
    return sum_of_squares(2 + 2 * i - np.exp(i * x[0]) - np.exp(i * x[1]))


def brown_dennis(x: Array) -> Array:
    t = indices(20) / 5
    return sum_of_squares(
        (x[0] + t * x[1] - np.exp(t)) ** 2 + (x[2] + np.sin(t) * x[3] - np.cos(t)) ** 2
    )


@kernel
def chebyquad(x: Array) -> float:
    """Errors of the equal-weight rule with nodes x, on n Chebyshev polynomials over [0, 1]."""
    n = x.size
    previous, current = np.empty(n), np.empty(n)
    for j in range(n):
        previous[j], current[j] = 1.0, 2 * x[j] - 1
    value = 0.0
    for degree in range(1, n + 1):
        nodes_sum = 0.0
        for j in range(n):
            nodes_sum += current[j]
            previous[j], current[j] = current[j], 2 * (2 * x[j] - 1) * current[j] - previous[j]
        integral = 0.0 if degree % 2 else -1 / (degree * degree - 1)
        value += (nodes_sum / n - integral) ** 2
    return value


def brown_almost_linear(x: Array) -> Array:
    return sum_of_squares(x[:-1] + (total(x) - (len(x) + 1)), product(x) - 1)


def osborne_1(x: Array) -> Array:
    t = 10 * (indices(33) - 1)
    return sum_of_squares(_OSBORNE_1 - (x[0] + x[1] * np.exp(-t * x[3]) + x[2] * np.exp(-t * x[4])))


def osborne_2(x: Array) -> Array:
    """A decay and three Gaussian peaks."""
    t = (indices(65) - 1) / 10
    model = x[0] * np.exp(-t * x[4])
    for height, sharpness, centre in zip(x[1:4], x[5:8], x[8:11]):
        model += height * np.exp(-sharpness * (t - centre) ** 2)
    return sum_of_squares(_OSBORNE_2 - model)


def bdqrtic(x: Array) -> Array:
    q = x**2
    return sum_of_squares(
        3 - 4 * x[:-4], q[:-4] + 2 * q[1:-3] + 3 * q[2:-2] + 4 * q[3:-1] + 5 * q[-1]
    )


def cube(x: Array) -> Array:
    return sum_of_squares(x[0] - 1, 10 * (x[1:] - x[:-1] ** 2 * x[:-1]))


def mancino_residuals(x: Array) -> Array:
    i = indices(len(x))
    v = np.sqrt(x**2 + i / i[:, None])  # axes: j, i, point
    sine, cosine = np.sin(np.log(v)), np.cos(np.log(v))
    waves = v * ((sine**2) ** 2 * sine + (cosine**2) ** 2 * cosine)
    return 1400 * x + (i - 50) ** 2 * (i - 50) + total(waves)


def mancino(x: Array) -> Array:
    return sum_of_squares(mancino_residuals(x))


def heart_8(x: Array) -> Array:
    """Two dipoles: (a + ic)(t + iv)^p + (b + id)(u + iw)^p is measured for p = 0, ..., 3."""
    real, imaginary, place_real, place_imaginary = x[0:2], x[2:4], x[4:6], x[6:8]
    moments = []
    for _ in range(4):
        moments += [real[0] + real[1], imaginary[0] + imaginary[1]]
        real, imaginary = (
            real * place_real - imaginary * place_imaginary,
            real * place_imaginary + imaginary * place_real,
        )
    return sum_of_squares(np.array(moments) - _HEART_8)

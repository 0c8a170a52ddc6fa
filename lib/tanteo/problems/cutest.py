"""The 61 unconstrained CUTEst problems of Mubarqui and Callejas, at their n, with derivatives.

Where the minimum has no closed form, `f_star` is the value at which Newton's method settles.
"""

from functools import partial

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from tanteo.core.arrays import Array
from tanteo.problems.family import Family, at_least, rows
from tanteo.problems.objectives import cutest_data as data
from tanteo.problems.objectives import cutest_large as large
from tanteo.problems.objectives import cutest_small as small
from tanteo.problems.objectives import least_squares as ls

_row = partial(Family, differentiable=True)


def _dixmaan(letter: str, beta: float, gamma: float, power: int) -> Family:
    formula = partial(large.dixmaan, beta=beta, gamma=gamma, power=power)
    return _row(f"DIXMAAN{letter}", formula, 3000, 2, 1, sizes=at_least(3, step=3))


def _palmer(label: str, n: int, f_star: float) -> Family:
    """A fit by even powers of the angle; 5C fits Chebyshev polynomials of even degree."""
    angles, energies = data.PALMER[label]
    if label == "5C":
        basis = chebvander(angles[:, 0] / angles.max(), 2 * n - 2).T[::2]
    else:
        basis = np.vander(angles[:, 0] ** 2, n, increasing=True).T
    formula = partial(small.linear_fit, basis=basis, values=energies)
    return _row(f"PALMER{label}", formula, n, 1, f_star)


def _mancino_start(n: int) -> Array:
    cubes = (np.arange(1, n + 1) - n / 2) ** 3
    waves = large.mancino_residuals(np.zeros((n, 1)))[:, 0] + cubes
    return -14 * n / ((14 * n) ** 2 - 36 * (n - 1) ** 2) * (waves + cubes)


def _msqrtals_start(n: int) -> Array:
    root = np.sin(np.arange(1.0, n + 1) ** 2)
    return root - 0.8 * root


def _vareigvl_start(n: int) -> Array:
    return np.append(np.ones(n - 1), 0)


# Name, formula, n, start, f*.
ROWS = rows(
    _row("AKIVA", small.akiva, 2, 0, 6.166042212418),
    _row("ARGLINA", large.arglina, 200, 1, float, sizes=at_least(1)),
    _row("BARD", ls.bard, 3, 1, 0.008214877306578963),
    _row("BDQRTIC", ls.bdqrtic, 5000, 1, 20006.25687843),
    _row("BEALE", small.beale, 2, 1, 0),
    _row("BOX3", ls.box_3d, 3, [0, 10, 1], 0),
    _row("BRKMCC", small.brkmcc, 2, 2, 0.1690426791965),
    _row("BROWNAL", large.brownal, 200, 0.5, 0, sizes=at_least(10)),
    _row("BROWNBS", small.brownbs, 2, 1, 0),
    _row("CHNROSNB", small.chnrosnb, 50, -1, 0, sizes=range(2, 51)),
    _row("CLIFF", small.cliff, 2, [0, -1], (1 + np.log(20)) / 20),
    _row("CUBE", ls.cube, 2, [-1.2, 1], 0),
    _row("DECONVU", small.deconvu, 51, np.append(np.zeros(40), data.DECONVU_SIGNAL), 0),
    _row("DENSCHNA", small.denschna, 2, 1, 0),
    _row("DENSCHNB", small.denschnb, 2, 1, 0),
    _row("DENSCHNC", small.denschnc, 2, [2, 3], 0),
    _row("DENSCHNE", small.denschne, 3, [2, 3, -8], 0),
    _row("DENSCHNF", small.denschnf, 2, [2, 0], 0),
    _dixmaan("A", 0, 0.125, 0),
    _dixmaan("B", 0.0625, 0.0625, 0),
    _dixmaan("C", 0.125, 0.125, 0),
    _dixmaan("D", 0.26, 0.26, 0),
    _dixmaan("E", 0, 0.125, 1),
    _dixmaan("F", 0.0625, 0.0625, 1),
    _dixmaan("G", 0.125, 0.125, 1),
    _dixmaan("I", 0, 0.125, 2),
    _dixmaan("K", 0.125, 0.125, 2),
    _dixmaan("L", 0.26, 0.26, 2),
    _row("DJTL", small.djtl, 2, [15, 6], -8951.544723747),
    _row("EDENSCH", large.edensch, 2000, 8, {2000: 12003.28459202}.get, sizes=at_least(2)),
    _row("EG2", large.eg2, 1000, 0, {1000: -998.9473933009}.get, sizes=at_least(2)),
    _row("ENGVAL1", large.engval1, 5000, 2, {5000: 5548.668419416}.get, sizes=at_least(2)),
    _row("GROWTHLS", small.growthls, 3, [100, 0, 0], 1.004040584105),
    _row("GULF", small.gulf, 3, [5, 2.5, 0.15], 0),
    _row("HATFLDD", small.hatfldd, 3, [1, -1, 0], 6.615113918639e-08),
    _row("HELIX", small.helix, 3, [-1, 0, 0], 0),
    _row("HILBERTA", partial(small.hilbert, diagonal=0), 2, -3, 0, sizes=at_least(1)),
    _row("HILBERTB", partial(small.hilbert, diagonal=5), 10, -3, 0, sizes=at_least(1)),
    _row("HIMMELBB", small.himmelbb, 2, [-1.2, 1], 0),
    _row("HIMMELBF", small.himmelbf, 4, [2.7, 90, 1500, 10], 318.5717487911),
    _row("HIMMELBH", small.himmelbh, 2, [0, 2], -1),
    _row("LIARWHD", large.liarwhd, 5000, 4, 0, sizes=at_least(1)),
    _row("MANCINO", large.mancino, 100, _mancino_start, 0),
    _row("MSQRTALS", large.msqrtals, 1024, _msqrtals_start, 0),
    _row("NONDIA", large.nondia, 5000, -1, 0, sizes=at_least(2)),
    _row("NONDQUAR", large.nondquar, 5000, partial(np.resize, [1, -1]), 0, sizes=at_least(3)),
    _palmer("1D", 7, 0.6526825943738),
    _palmer("2C", 8, 0.01436888856024),
    _palmer("3C", 8, 0.0195376385131),
    _palmer("4C", 8, 0.05031069582074),
    _palmer("5C", 6, 2.128086666055),
    _palmer("6C", 8, 0.01638742161864),
    _palmer("7C", 8, 0.6019856723144),
    _palmer("8C", 8, 0.1597680634702),
    _row(
        "POWELLSG",
        ls.powell_singular,
        5000,
        partial(np.resize, [3, -1, 0, 1]),
        0,
        sizes=at_least(4, step=4),
    ),
    _row("ROSENBR", ls.rosenbrock, 2, [-1.2, 1], 0),
    _row("S308", small.s308, 2, [3, 0.1], 0.7731990564929),
    _row("SINEVAL", small.sineval, 2, [4.712389, -1], 0),
    _row("SISSER", small.sisser, 2, [1, 0.1], 0),
    _row("SPARSINE", large.sparsine, 5000, 0.5, 0, sizes=at_least(1)),
    _row("VAREIGVL", large.vareigvl, 5000, _vareigvl_start, 0, sizes=at_least(13)),
)

"""Hops from the best point to the basins around it."""

import numpy as np

from tanteo.core.arrays import Array, Indices
from tanteo.solvers.portfolio.archive import Archive
from tanteo.solvers.portfolio.multistart import Basins
from tanteo.solvers.portfolio.quadratic_fit import coefficients, fit_trend
from tanteo.solvers.portfolio.scheduler import Search, evaluate

REPEATS = 0.6  # the share of hops that repeat the way between two bottoms
_TRUSTED = 0.3  # a trend of the bottoms with less misfit is followed, whatever the value there


def hop(basins: Basins) -> Search[None]:
    """Try a few landing points, and search from the best one that lies in a new basin."""
    archive, n = basins.archive, basins.archive.task.n
    while True:
        bottoms = basins.bottoms()
        if not bottoms.size:
            yield None
            continue
        landings = [_landing(archive, bottoms) for _ in range(2 * n + 2)]
        fitted = bottoms[: 2 * coefficients(n)]
        trend = fit_trend(archive.u[fitted], archive.merit[fitted])
        if trend is not None:
            landings.append(trend.lowest)
        numbers = yield from evaluate(archive, np.clip(landings, 0, 1))
        order = numbers[archive.merit[numbers].argsort(kind="stable")].tolist()
        if trend is not None and trend.misfit < _TRUSTED:
            order.insert(0, numbers[-1])
        spacing = _spacing(archive, bottoms)
        for start in order:
            distance = archive.distances(archive.u[start], bottoms).min()
            is_apart = start == archive.best or distance >= 0.3 * spacing
            if is_apart and (yield from basins.is_new(start)):
                yield from basins.descend(start, max(min(distance, spacing) / 4, 1e-6))
                break


def _spacing(archive: Archive, bottoms: Indices) -> float:
    """How far the best bottom is from the next."""
    return float(archive.distances(archive.u[bottoms[0]], bottoms[1:]).min(initial=0.3))


def _landing(archive: Archive, bottoms: Indices) -> Array:
    """Ripples tend to repeat, so the way between two bottoms may lead from a third to a fourth."""
    rng, u, n = archive.task.rng, archive.u, archive.task.n
    if bottoms.size >= 3 and rng.random() < REPEATS:
        good = bottoms[: 4 * n + 4]
        one = int(rng.integers(good.size))
        nearest = archive.distances(u[good[one]], good).argsort()
        other = nearest[min(int(rng.geometric(0.3)), good.size - 1)]
        base = u[bottoms[min(int(rng.geometric(0.6)), bottoms.size) - 1]]
        return base + rng.choice([-1, 1]) * (u[good[one]] - u[good[other]])
    length = min(_spacing(archive, bottoms), 0.2) * np.exp(rng.uniform(-1, 1.2))
    direction = rng.standard_normal(n)
    if rng.random() < 0.5:
        direction *= np.isin(np.arange(n), rng.integers(n, size=2))
    return u[archive.best] + length * direction / np.linalg.norm(direction)

"""An evolution strategy that adapts its covariance (Hansen, arXiv:1604.00772), with restarts.

It goes by ranks and averages over many points, so it follows a trend that ripples, steps or kinks
hide from a model.
"""

import itertools
import math

import numpy as np

from tanteo.core.arrays import Array, Indices
from tanteo.solvers.portfolio.archive import Archive
from tanteo.solvers.portfolio.multistart import Basins
from tanteo.solvers.portfolio.quadratic_fit import Trend, coefficients, fit_trend
from tanteo.solvers.portfolio.scheduler import Search, evaluate

NARROW, WIDE = 0.1, 0.2  # a cloud's first deviation, in the unit cube
SMOOTH = 0.03  # with less misfit than this, a local search takes over
OUT_OF_REACH = 5.0  # a cloud that is this many ranges of its values above the record gives up


class Cloud:
    """A normal distribution that moves towards its better samples, and away from its worse."""

    def __init__(self, mean: Array, sigma: float, size: int) -> None:
        n = mean.size
        self.mean, self.sigma, self.size = mean, sigma, size
        self._covariance, self._axes, self._lengths = np.eye(n), np.eye(n), np.ones(n)
        self._path, self._sigma_path = np.zeros(n), np.zeros(n)
        raw = math.log((size + 1) / 2) - np.log(np.arange(1, size + 1))
        good, bad = np.maximum(raw, 0), np.minimum(raw, 0)
        self._parents = good / good.sum()
        self._mass = mass = 1 / float(self._parents @ self._parents)
        self._path_rate = (4 + mass / n) / (n + 4 + 2 * mass / n)
        self._sigma_rate = (mass + 2) / (n + mass + 3)
        self._damping = 1 + self._sigma_rate + 2 * max(0, math.sqrt((mass - 1) / (n + 1)) - 1)
        self._rank_one = one = 2 / ((n + 1.3) ** 2 + mass)
        self._rank_many = many = min(1 - one, 2 * (mass - 1.75 + 1 / mass) / ((n + 2) ** 2 + mass))
        bad_mass = bad.sum() ** 2 / (bad @ bad)
        repulsion = min(1 + one / many, 1 + 2 * bad_mass / (mass + 2), (1 - one - many) / n / many)
        self._weights = self._parents - repulsion * bad / bad.sum()

    @property
    def reach(self) -> float:
        return self.sigma * float(self._lengths.max())

    def sample(self, rng: np.random.Generator) -> Array:
        normal = rng.standard_normal((self.size, self.mean.size))
        return self.mean + self.sigma * (normal * self._lengths) @ self._axes.T

    def towards(self, point: Array) -> Array:
        """The point, drawn in until it could have been a sample."""
        n, way = self.mean.size, point - self.mean
        length = np.linalg.norm(way @ self._axes / self._lengths) / self.sigma
        return self.mean + way / max(1.0, length / (math.sqrt(n) + 2 * n / (n + 2)))

    def update(self, ranked: Array) -> None:
        """From the samples, best first."""
        n, steps = self.mean.size, (ranked - self.mean) / self.sigma
        white = steps @ self._axes / self._lengths
        move = self._parents @ steps
        self.mean = self.mean + self.sigma * move
        self._sigma_path = self._faded(
            self._sigma_path, self._axes @ (self._parents @ white), self._sigma_rate
        )
        stride = np.linalg.norm(self._sigma_path) / (
            math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n))
        )
        self._path = self._faded(self._path, move * (stride < 1.4 + 2 / (n + 1)), self._path_rate)
        weights = self._weights * np.where(
            self._weights < 0, n / ((white**2).sum(axis=1) + 1e-9), 1
        )
        self._covariance *= 1 - self._rank_one - self._rank_many * self._weights.sum()
        self._covariance += self._rank_one * np.outer(self._path, self._path)
        self._covariance += self._rank_many * (steps.T * weights) @ steps
        self.sigma *= math.exp(min(1.0, self._sigma_rate / self._damping * (stride - 1)))
        variances, self._axes = np.linalg.eigh(self._covariance)
        self._lengths = np.sqrt(np.maximum(variances, 1e-14 * variances[-1]))
        self.sigma = min(self.sigma, 0.5 / self._lengths[-1])

    def _faded(self, path: Array, move: Array, rate: float) -> Array:
        return (1 - rate) * path + math.sqrt(rate * (2 - rate) * self._mass) * move


def evolve(basins: Basins) -> Search[None]:
    """The lane: narrow clouds, in turn with wide ones of growing size. All start at the record."""
    archive, rng, n = basins.archive, basins.archive.task.rng, basins.archive.task.n
    usual = 4 + int(3 * math.log(n))
    while archive.record == math.inf:
        yield None
    for turn in itertools.count(1):
        narrow = NARROW * 10 ** rng.uniform(-1, 0)
        for sigma, size in ((narrow, usual), (WIDE, usual * 2 ** min(turn, 7))):
            size = max(size, archive.task.workers)
            yield from _run(basins, Cloud(archive.u[archive.best].copy(), sigma, size))


def _run(basins: Basins, cloud: Cloud) -> Search[None]:
    """Evolve until the cloud lies in one smooth basin, stalls, or cannot reach the record."""
    archive, n = basins.archive, cloud.mean.size
    recent: Indices = np.empty(0, np.intp)
    medians: list[float] = []
    trend, kept = None, max(3 * coefficients(n), 2 * cloud.size)
    while cloud.reach > 1e-9:
        numbers = yield from _generation(archive, cloud, trend)
        if not numbers.size:
            return
        medians.append(_middle(archive.merit[numbers]))
        recent = np.append(recent, numbers)[-kept:]
        values = archive.merit[recent]
        if len(medians) > 3 and values.min() - archive.record >= OUT_OF_REACH * np.ptp(values):
            return
        trend = fit_trend(archive.u[recent], values)
        smooth = trend is not None and recent.size >= 2 * coefficients(n) and trend.misfit < SMOOTH
        if smooth or _has_stalled(medians, 5 + 10 * n // cloud.size):
            break
    best = int(recent[archive.merit[recent].argmin()])
    if best == archive.best or (yield from basins.is_new(best)):
        yield from basins.descend(best, min(cloud.reach, 0.1))


def _generation(archive: Archive, cloud: Cloud, trend: Trend | None) -> Search[Indices]:
    """Sample, evaluate and update. Returns the points that did not fail."""
    samples = cloud.sample(archive.task.rng)
    if trend is not None and (abs(cloud.mean - 0.5) <= 0.5).all():
        samples[0] = cloud.towards(trend.lowest)
    inside = np.clip(samples, 0, 1)
    numbers = yield from evaluate(archive, inside)
    merits = archive.merit[numbers]
    good = merits < math.inf
    if good.any():  # a sample outside the box is evaluated on its surface, and ranked lower
        outside = (((samples - inside) / cloud.reach) ** 2).sum(axis=1)
        penalty = _middle(merits[good]) - merits.min() + 1e-300
        cloud.update(samples[(merits + penalty * outside).argsort(kind="stable")])
    return numbers[good]


def _has_stalled(medians: list[float], span: int) -> bool:
    if len(medians) <= 4 * span:
        return False
    return _middle(medians[-span:]) >= _middle(medians[-4 * span : -3 * span])


def _middle(values: Array | list[float]) -> float:
    return float(sorted(values)[len(values) // 2])

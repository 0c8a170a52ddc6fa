"""CMA-ES with negative weights and restarts, in the notation of Hansen, arXiv:1604.00772.

It uses only ranks and averages over many points, so it follows a global trend that local minima,
steps or kinks hide from an interpolation model.
"""

import itertools
import math

import numpy as np

from tanteo.core.arrays import Array, Indices
from tanteo.solvers.portfolio.archive import Archive
from tanteo.solvers.portfolio.multistart import Basins
from tanteo.solvers.portfolio.quadratic_fit import QuadraticFit, coefficient_count, fit_quadratic
from tanteo.solvers.portfolio.scheduler import Search, evaluate
from tanteo.solvers.portfolio.tuning import TUNING


class CMAES:
    """The search distribution N(mean, sigma^2 C), from which a generation draws `size` points.

    C = B D^2 B', with orthogonal B and diagonal D. p_c and p_sigma are the evolution paths of C and
    sigma, and c_c and c_sigma their rates. c_1 and c_mu are the rates of the rank-one and rank-mu
    updates of C, d_sigma damps sigma, and mu_eff is the effective number of parents.
    """

    def __init__(self, mean: Array, sigma: float, size: int) -> None:
        n = mean.size
        self.mean, self.sigma, self.size = mean, sigma, size
        self.C, self.B, self.D = np.eye(n), np.eye(n), np.ones(n)
        self.p_c, self.p_sigma = np.zeros(n), np.zeros(n)
        raw = math.log((size + 1) / 2) - np.log(np.arange(1, size + 1))
        positive, negative = np.maximum(raw, 0), np.minimum(raw, 0)
        self.mean_weights = positive / positive.sum()
        self.mu_eff = mu_eff = 1 / float(self.mean_weights @ self.mean_weights)
        self.c_c = (4 + mu_eff / n) / (n + 4 + 2 * mu_eff / n)
        self.c_sigma = (mu_eff + 2) / (n + mu_eff + 3)
        self.d_sigma = 1 + self.c_sigma + 2 * max(0, math.sqrt((mu_eff - 1) / (n + 1)) - 1)
        self.c_1 = c_1 = 2 / ((n + 1.3) ** 2 + mu_eff)
        c_mu = 2 * (mu_eff - 1.75 + 1 / mu_eff) / ((n + 2) ** 2 + mu_eff)
        self.c_mu = c_mu = min(1 - c_1, c_mu)
        # The negative weights sum to -alpha. The last bound keeps C positive definite.
        mu_eff_minus = negative.sum() ** 2 / (negative @ negative)
        alpha = min(
            1 + c_1 / c_mu, 1 + 2 * mu_eff_minus / (mu_eff + 2), (1 - c_1 - c_mu) / n / c_mu
        )
        self.weights = self.mean_weights - alpha * negative / negative.sum()

    @property
    def largest_deviation(self) -> float:
        """The standard deviation along the longest principal axis."""
        return self.sigma * float(self.D.max())

    def sample(self, rng: np.random.Generator) -> Array:
        """One generation: rows mean + sigma B D z, with z standard normal."""
        z = rng.standard_normal((self.size, self.mean.size))
        return self.mean + self.sigma * (z * self.D) @ self.B.T

    def clip_injected(self, point: Array) -> Array:
        """Move a point towards the mean until its Mahalanobis distance could be a sample's."""
        n, step = self.mean.size, point - self.mean
        distance = np.linalg.norm(step @ self.B / self.D) / self.sigma
        return self.mean + step / max(1.0, distance / (math.sqrt(n) + 2 * n / (n + 2)))

    def update(self, ranked: Array) -> None:
        """Update the mean, the paths, C and sigma from a generation that is sorted best first."""
        n, y = self.mean.size, (ranked - self.mean) / self.sigma
        z = y @ self.B / self.D
        y_w = self.mean_weights @ y
        self.mean = self.mean + self.sigma * y_w

        self.p_sigma = self._cumulate(self.p_sigma, self.B @ (self.mean_weights @ z), self.c_sigma)
        expected_norm = math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n))  # of N(0, I)
        path_ratio = np.linalg.norm(self.p_sigma) / expected_norm
        h_sigma = path_ratio < 1.4 + 2 / (n + 1)  # p_c takes no step while sigma grows fast
        self.p_c = self._cumulate(self.p_c, y_w * h_sigma, self.c_c)

        weights = self.weights * np.where(self.weights < 0, n / ((z**2).sum(axis=1) + 1e-9), 1)
        self.C *= 1 - self.c_1 - self.c_mu * self.weights.sum()
        self.C += self.c_1 * np.outer(self.p_c, self.p_c)
        self.C += self.c_mu * (y.T * weights) @ y
        self.sigma *= math.exp(min(1.0, self.c_sigma / self.d_sigma * (path_ratio - 1)))

        self._decompose()

    def flatten(self, hessian: Array) -> None:
        """Narrow the distribution along the directions in which a fitted Hessian is steepest.

        This moves C towards a multiple of the inverse Hessian, which ranks alone take O(n^2)
        generations to learn. The most negative curvature shows which ones are only errors.
        """
        root = self.B * self.D
        curvatures, axes = np.linalg.eigh(root.T @ hessian @ root)
        floor = max(-2 * curvatures[0], curvatures[-1] / TUNING.max_flattening)
        if floor > 0:
            logs = np.log(np.maximum(curvatures, floor))
            stretch = root @ axes * np.exp(TUNING.flattening_rate / 2 * (logs.mean() - logs))
            self.p_c = stretch @ (self.p_c @ self.B / self.D @ axes)
            self.C = stretch @ stretch.T
            self._decompose()

    def _decompose(self) -> None:
        eigenvalues, self.B = np.linalg.eigh(self.C)
        self.D = np.sqrt(np.maximum(eigenvalues, 1e-14 * eigenvalues[-1]))
        self.sigma = min(self.sigma, TUNING.max_deviation / self.D[-1])

    def _cumulate(self, path: Array, step: Array, rate: float) -> Array:
        """Exponential smoothing, scaled so that random selection keeps the path's variance."""
        return (1 - rate) * path + math.sqrt(rate * (2 - rate) * self.mu_eff) * step


def restarted_cma_es(basins: Basins) -> Search[None]:
    """The strategy: runs from the incumbent, in turn narrow, and wide with a doubled population."""
    archive, rng, n = basins.archive, basins.archive.task.rng, basins.archive.task.n
    default_size = 4 + int(3 * math.log(n))
    while archive.best_merit == math.inf:
        yield None
    for restart in itertools.count(1):
        narrow = TUNING.narrow_sigma * 10 ** rng.uniform(-1, 0), default_size
        wide = TUNING.wide_sigma, default_size * 2 ** min(restart, TUNING.max_doublings)
        for sigma, size in (narrow, wide):
            mean = archive.u[archive.incumbent].copy()
            yield from _run(basins, CMAES(mean, sigma, max(size, archive.task.workers)))


def _run(basins: Basins, cma: CMAES) -> Search[None]:
    """Evolve until a quadratic fits the latest points or progress stalls; then search locally.

    A run whose values stay far above the incumbent is abandoned.
    """
    archive, n = basins.archive, cma.mean.size
    recent: Indices = np.empty(0, np.intp)
    medians: list[float] = []
    fit, coefficients, since_fit = None, coefficient_count(n), 0
    # A local search that cannot hold a whole quadratic would crawl where this run does not.
    may_hand_over = basins.options.window(n) >= coefficients
    per_coefficient, spare = TUNING.window
    window = max(per_coefficient * coefficients + spare, TUNING.window_generations * cma.size)
    while cma.largest_deviation > TUNING.min_deviation:
        indices = yield from _generation(archive, cma, fit)
        if not indices.size:
            return
        medians.append(_upper_median(archive.merit[indices]))
        recent = np.append(recent, indices)[-window:]
        values = archive.merit[recent]
        far_above = values.min() - archive.best_merit >= TUNING.abandon_ranges * np.ptp(values)
        if far_above and len(medians) > TUNING.min_generations:
            return
        fit, since_fit = None, since_fit + cma.size
        if since_fit >= TUNING.refit_share * min(coefficients, recent.size):
            fit, since_fit = fit_quadratic(archive.u[recent], values), 0
        if fit and fit.hessian is not None and fit.residual < TUNING.shaping_residual:
            cma.flatten(fit.hessian)
        enough_points = recent.size >= TUNING.ample_points_per_coefficient * coefficients
        is_smooth = fit is not None and enough_points and fit.residual < TUNING.smooth_residual
        if (is_smooth and may_hand_over) or _has_stalled(medians, n, cma.size):
            break
    best = int(recent[archive.merit[recent].argmin()])
    if best == archive.incumbent or (yield from basins.is_in_new_basin(best)):
        yield from basins.search_from(best, min(cma.largest_deviation, TUNING.max_start_radius))


def _generation(archive: Archive, cma: CMAES, fit: QuadraticFit | None) -> Search[Indices]:
    """Sample, inject the fit's minimizer, evaluate and update. Return the points with a value."""
    samples = cma.sample(archive.task.rng)
    mean_is_in_cube = (abs(cma.mean - 0.5) <= 0.5).all()
    if fit is not None and mean_is_in_cube:
        samples[0] = cma.clip_injected(fit.minimizer)
    projected = np.clip(samples, 0, 1)
    indices = yield from evaluate(archive, projected)
    merits = archive.merit[indices]
    finite = merits < math.inf
    if finite.any():  # a sample outside the box gets its projection's merit, plus a penalty
        distance_sq = (((samples - projected) / cma.largest_deviation) ** 2).sum(axis=1)
        penalty = _upper_median(merits[finite]) - merits.min() + 1e-300
        cma.update(samples[(merits + penalty * distance_sq).argsort(kind="stable")])
    return indices[finite]


def _has_stalled(medians: list[float], n: int, size: int) -> bool:
    """Whether the median merits of the latest generations are no lower than earlier ones."""
    least, per_variable = TUNING.stall_window
    window = least + per_variable * n // size
    history = TUNING.stall_windows * window
    if len(medians) <= history:
        return False
    return _upper_median(medians[-window:]) >= _upper_median(medians[-history:][:window])


def _upper_median(values: Array | list[float]) -> float:
    return float(sorted(values)[len(values) // 2])

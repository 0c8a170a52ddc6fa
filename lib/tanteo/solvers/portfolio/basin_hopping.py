"""Monotonic basin hopping: local searches from perturbations of the best minimizers."""

import numpy as np

from tanteo.core.arrays import Array, Indices
from tanteo.solvers.portfolio.archive import Archive
from tanteo.solvers.portfolio.multistart import Basins
from tanteo.solvers.portfolio.quadratic_fit import coefficient_count, fit_quadratic
from tanteo.solvers.portfolio.scheduler import Search, evaluate
from tanteo.solvers.portfolio.tuning import TUNING


def basin_hopping(basins: Basins) -> Search[None]:
    """The strategy: evaluate some perturbations, and search from the best that is in a new basin.

    One more candidate is the minimizer of a quadratic fitted to the best minimizers. If the fit is
    good, that candidate goes first, whatever its value.
    """
    archive, n = basins.archive, basins.archive.task.n
    while True:
        minimizers = basins.minimizers()
        if not minimizers.size:
            yield None
            continue
        count = TUNING.perturbations * (n + 1)
        candidates = [_perturbation(archive, minimizers) for _ in range(count)]
        fitted = minimizers[: TUNING.ample_points_per_coefficient * coefficient_count(n)]
        fit = fit_quadratic(archive.u[fitted], archive.merit[fitted])
        if fit is not None:
            candidates.append(fit.minimizer)
        indices = yield from evaluate(archive, np.clip(candidates, 0, 1))
        order = indices[archive.merit[indices].argsort(kind="stable")].tolist()
        if fit is not None and fit.residual < TUNING.trusted_residual:
            order.insert(0, indices[-1])
        spacing = _spacing(archive, minimizers)
        for start in order:
            distance = archive.distances(archive.u[start], minimizers).min()
            is_eligible = start == archive.incumbent or distance >= TUNING.min_separation * spacing
            if is_eligible and (yield from basins.is_in_new_basin(start)):
                radius = max(TUNING.radius_share * min(distance, spacing), TUNING.min_hop_radius)
                yield from basins.search_from(start, radius)
                break


def _spacing(archive: Archive, minimizers: Indices) -> float:
    """The distance from the best minimizer to its nearest neighbour: a basin's typical width."""
    distances = archive.distances(archive.u[minimizers[0]], minimizers[1:])
    return float(distances.min(initial=TUNING.max_spacing))


def _perturbation(archive: Archive, minimizers: Indices) -> Array:
    if minimizers.size >= 3 and archive.task.rng.random() < TUNING.difference_share:
        return _difference_step(archive, minimizers)
    return _random_step(archive, minimizers)


def _difference_step(archive: Archive, minimizers: Indices) -> Array:
    """a ± (b - c), for a good minimizer a and neighbours b and c, as in differential evolution.

    Where minimizers lie on a lattice, this is another one.
    """
    rng, u = archive.task.rng, archive.u
    pool = minimizers[: TUNING.difference_pool * (archive.task.n + 1)]
    b = u[pool[int(rng.integers(pool.size))]]
    by_distance = pool[archive.distances(b, pool).argsort()]
    c = u[by_distance[min(int(rng.geometric(TUNING.neighbour_p)), pool.size - 1)]]
    a = u[minimizers[min(int(rng.geometric(TUNING.base_p)), minimizers.size) - 1]]
    return a + rng.choice([-1, 1]) * (b - c)


def _random_step(archive: Archive, minimizers: Indices) -> Array:
    """The incumbent, moved by about one spacing in a random direction."""
    rng, n = archive.task.rng, archive.task.n
    typical = min(_spacing(archive, minimizers), TUNING.max_step)
    length = typical * np.exp(rng.uniform(*TUNING.log_step_range))
    direction = rng.standard_normal(n)
    if rng.random() < TUNING.sparse_share:
        direction *= np.isin(np.arange(n), rng.integers(n, size=2))
    return archive.u[archive.incumbent] + length * direction / np.linalg.norm(direction)

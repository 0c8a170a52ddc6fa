"""A model of the merit over the whole box, which guides the first evaluations.

It also tells whether each wide range is better searched in its logarithm.
"""

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import ndtr

from tanteo.core.arrays import Array, Indices
from tanteo.solvers.portfolio.archive import Archive
from tanteo.solvers.portfolio.gaussian_process import (
    GaussianProcess,
    first_parameters,
    fit_parameters,
)
from tanteo.solvers.portfolio.scheduler import Search, leading_share
from tanteo.solvers.portfolio.space import Space
from tanteo.solvers.portfolio.tuning import TUNING


def expected_improvement(archive: Archive) -> Search[None]:
    """The strategy: fill the box thinly, then evaluate where the model expects the most gain.

    It ends once the archive is large: a fit costs the cube of the number of points.
    """
    model, task = BoxModel(archive), archive.task
    per_variable, extra = TUNING.design_points
    for _ in range(0, per_variable * task.n + extra - archive.known_count, task.workers):
        yield _far_from_all(archive, task.workers)
    per_variable, most = TUNING.modelled_points
    while archive.count < min(per_variable * task.n, most):
        yield model.best_points(leading_share(task)) if model.fit() else _far_from_all(archive, 1)
    while True:
        yield None


class BoxModel:
    """A Gaussian process in the unit cube, fitted to the merit or to its logarithm."""

    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self._parameters = first_parameters(archive.task.n)
        self._offset = np.inf  # see `_transformed`
        self._count_at_fit = 0  # of the model's points, when the parameters were last fitted

    def fit(self) -> bool:
        """Bring the model up to date. False if the points tell nothing."""
        archive = self._archive
        self._indices = _thinned(archive)
        merits = archive.merit[self._indices]
        finite = merits[merits < np.inf]
        if not (finite.size > 2 and finite[-1] > finite[0]):
            return False
        heights = np.minimum(merits, finite[-1]) - finite[0]  # a failure counts as the worst
        heights /= np.median(heights[heights > 0])
        heights = np.minimum(heights, 1e100)
        if len(merits) > TUNING.refit_growth * self._count_at_fit:
            self._count_at_fit = len(merits)
            self._choose_model(heights)
        self._y = _transformed(heights, self._offset)[0]
        self._process = GaussianProcess(archive.u[self._indices], self._y, self._parameters)
        return True

    def best_points(self, count: int) -> Array:
        """Points of great expected improvement, from random candidates and two rounds near them.

        Each further point of a batch takes those before it as evaluated, at their predicted means.
        """
        archive, process = self._archive, self._process
        rng, space, n = archive.task.rng, archive.space, archive.task.n
        u, y, points = archive.u[self._indices], self._y, []
        for _ in range(count):
            candidates = rng.random((TUNING.candidates, n))
            parents = u[: min(TUNING.candidate_parents, len(self._indices))]
            for spread in TUNING.candidate_spreads:
                near = parents[rng.integers(len(parents), size=TUNING.candidates // 2)]
                lengths = spread * 10 ** rng.uniform(-1, 0, (len(near), 1))
                near = np.clip(near + lengths * rng.standard_normal(near.shape), 0, 1)
                candidates = np.vstack([candidates, near])
                if space.has_integers:
                    candidates = space.to_cube(space.to_box(candidates))
                mean, deviation = process.predict(candidates)
                gains = _expected_gain(self._y[0] - mean, deviation)
                gains[cdist(candidates, u).min(axis=1) < TUNING.model_spacing] = -1
                best = np.argsort(-gains)[: TUNING.candidate_parents]
                candidates = parents = candidates[best]
            points.append(candidates[0])
            if len(points) < count:
                u, y = np.vstack([u, candidates[0]]), np.append(y, mean[best[0]])
                process = GaussianProcess(u, y, self._parameters)
        return space.to_box(np.array(points))

    def _choose_model(self, heights: Array) -> None:
        """Choose the logarithmic ranges, the transformation and the parameters, by likelihood."""
        archive = self._archive
        x = archive.x[self._indices]

        def cost(space: Space, offset: float) -> float:
            y, log_slope = _transformed(heights, offset)
            return GaussianProcess(space.to_cube(x), y, self._parameters).cost - log_slope

        self._offset = min(TUNING.offsets, key=lambda offset: cost(archive.space, offset))
        y = _transformed(heights, self._offset)[0]
        self._parameters = fit_parameters(archive.u[self._indices], y, self._parameters)
        wide = archive.space.wide
        if not wide.any():
            return
        least = cost(archive.space, self._offset) - TUNING.rescale_evidence
        flips = [*np.eye(wide.size, dtype=bool)[wide], wide]
        for flip in flips:
            other = Space(archive.task, archive.space.logarithmic ^ flip)
            if (other_cost := cost(other, self._offset)) < least:
                least = other_cost - TUNING.rescale_evidence
                archive.rescale(other)


def _transformed(heights: Array, offset: float) -> tuple[Array, float]:
    """log(height + offset), or the heights if that is inf; and the sum of its log-derivatives."""
    if offset == np.inf:
        return heights, 0.0
    y = np.log(heights + offset)
    return y, -float(y.sum())


def _expected_gain(below: Array, deviation: Array) -> Array:
    """The mean of max(below + deviation * z, 0), for a standard normal z."""
    z = below / deviation
    return below * ndtr(z) + deviation * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)


def _thinned(archive: Archive) -> Indices:
    """The points with no better one close by, best first. Local searches leave dense clusters."""
    order = archive.merit.argsort(kind="stable")[: 2 * TUNING.modelled_points[1]]
    u = archive.u[order]
    is_close = cdist(u, u, "sqeuclidean") < TUNING.model_spacing**2
    return order[is_close.argmax(axis=1) == np.arange(len(u))][: TUNING.modelled_points[1]]


def _far_from_all(archive: Archive, count: int) -> Array:
    """Each point is the farthest of a few random ones from the points so far."""
    points = archive.x[-TUNING.modelled_points[1] :]
    for _ in range(count):
        space = archive.space.at_random()
        u = archive.task.rng.random((TUNING.design_candidates, archive.task.n))
        distances = cdist(u, space.to_cube(points)).min(axis=1, initial=np.inf)
        points = np.vstack([points, space.to_box(u[distances.argmax()])])
    return points[-count:]

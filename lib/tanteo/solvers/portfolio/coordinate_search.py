"""Global line searches along the axes through the incumbent, which solve a separable problem."""

from collections.abc import Callable

import numpy as np

from tanteo.core.arrays import Array
from tanteo.solvers.portfolio.archive import Archive
from tanteo.solvers.portfolio.multistart import Basins
from tanteo.solvers.portfolio.scheduler import Search, evaluate
from tanteo.solvers.portfolio.tuning import TUNING


class LineSearch:
    """A global search in one variable. It holds values `f` at sorted positions `t` in [0, 1]."""

    def __init__(self, position: float, value: float) -> None:
        self.t, self.f = np.array([position]), np.array([value])

    @property
    def best(self) -> float:
        return float(self.t[self.f.argmin()])

    def add(self, position: float, value: float) -> None:
        k = int(self.t.searchsorted(position))
        if position in self.t[k : k + 1]:
            return
        self.t = np.concatenate([self.t[:k], [position], self.t[k:]])
        self.f = np.concatenate([self.f[:k], [value], self.f[k:]])

    def next(self, rng: np.random.Generator) -> float:
        """The position to evaluate: a parabolic step if one predicts a reduction, else STEP's."""
        if self.t.size < TUNING.spread_points:
            return self._in_widest_gap(rng)
        finite = self.f[self.f < np.inf]
        heights = np.minimum(self.f, finite.max()) - finite.min()
        target_depth = TUNING.target_share * float(np.sort(heights)[heights.size // 2]) + 1e-300
        vertex, predicted = self._lowest_vertex(heights)
        must_explore = self.t.size % TUNING.exploration_period == 0
        if predicted < -TUNING.min_parabolic_reduction * target_depth and not must_explore:
            return vertex
        return self._in_easiest_gap(heights + target_depth, rng)

    def _in_widest_gap(self, rng: np.random.Generator) -> float:
        """A space-filling position. The gaps next to the bounds count double."""
        t = self.t
        edges = np.concatenate([[-t[0]], t, [2 - t[-1]]])
        k = int(np.diff(edges).argmax())
        low, high = max(edges[k], 0.0), min(edges[k + 1], 1.0)
        first, inner, last = TUNING.spread_shares
        share = first if k == 0 else last if k == t.size else inner
        jitter = rng.uniform(-TUNING.spread_jitter, TUNING.spread_jitter)
        return float(low + (share + jitter) * (high - low))

    def _lowest_vertex(self, heights: Array) -> tuple[float, float]:
        """The lowest vertex, and its height, of the parabolas through triples that bracket one."""
        gaps = np.diff(self.t)
        slopes = np.diff(heights) / gaps
        curvatures = np.diff(slopes) / (gaps[1:] + gaps[:-1])  # second divided differences
        steps = -(slopes[:-1] + curvatures * gaps[:-1]) / (2 * curvatures)
        brackets = (slopes[:-1] < 0) & (slopes[1:] > 0) & (abs(steps) > TUNING.min_parabolic_step)
        predicted = np.where(brackets, heights[1:-1] - curvatures * steps**2, np.inf)
        k = int(predicted.argmin())
        return float(self.t[k + 1] + steps[k]), float(predicted[k])

    def _in_easiest_gap(self, above_target: Array, rng: np.random.Generator) -> float:
        """The rule of STEP (Swarzberg, Seront and Bersini, 1994).

        A parabola through the ends of a gap, at heights d_1 and d_2 above a target, touches the
        target if its leading coefficient is 1 / ease^2, where ease = width / (√d_1 + √d_2).
        """
        t, gaps, roots = self.t, np.diff(self.t), np.sqrt(above_target)
        ease = gaps / (roots[1:] + roots[:-1])
        at_lower = t[0] / roots[0] / TUNING.end_difficulty
        at_upper = (1 - t[-1]) / roots[-1] / TUNING.end_difficulty
        k = int(ease.argmax())
        if max(at_lower, at_upper) > ease[k]:
            return 0.0 if at_lower > at_upper else 1.0
        return float(t[k] + gaps[k] * rng.uniform(*TUNING.split_range))


def coordinate_search(basins: Basins, set_separable: Callable[[bool], None]) -> Search[None]:
    """The strategy. Before each round it tells `set_separable` whether f appears separable.

    While it does, a line's best position holds at any incumbent, so the lines are kept. Otherwise
    they start anew when the incumbent has moved away from their origin.
    """
    archive = basins.archive
    while archive.best_merit == np.inf:
        yield None
    separable = yield from _is_separable(archive)
    while True:
        origin, at_origin = archive.u[archive.incumbent].copy(), archive.best_merit
        lines, additive_rounds = [LineSearch(t, at_origin) for t in origin], 0
        while True:
            appears_separable = separable or additive_rounds > 0
            drift = np.linalg.norm(archive.u[archive.incumbent] - origin)
            if not (appears_separable or drift < TUNING.line_drift):
                break
            set_separable(appears_separable)
            before = archive.best_merit
            combined = yield from _round(archive, origin, lines)
            merit = archive.merit[combined]
            reductions = np.array([at_origin - line.f.min() for line in lines])
            adds_up = at_origin - merit > (reductions.max() + reductions.sum()) / 2
            additive_rounds -= 1
            if adds_up and merit < before:
                additive_rounds = TUNING.additive_rounds
            improved = archive.best_merit < before
            if improved and basins.distance_to_minimizer(archive.incumbent) > TUNING.line_drift / 2:
                yield from basins.search_from(archive.incumbent, TUNING.line_drift)


def _round(archive: Archive, origin: Array, lines: list[LineSearch]) -> Search[int]:
    """Add points to each line. Evaluate and return the point that combines their best positions."""
    for _ in range(TUNING.points_per_round):
        positions = [line.next(archive.task.rng) for line in lines]
        if archive.space.has_integers:
            positions = _on_new_integers(archive, lines, positions)
        indices = yield from evaluate(archive, _along_axes(origin, positions))
        for line, t, value in zip(lines, positions, archive.merit[indices]):
            line.add(t, value)
    (combined,) = yield from evaluate(archive, np.array([[line.best for line in lines]]))
    return int(combined)


def _on_new_integers(archive: Archive, lines: list[LineSearch], wanted: list[float]) -> list[float]:
    """The positions at whole numbers. A random one stands in for one that its line has."""
    space = archive.space
    both = np.array([wanted, archive.task.rng.random(len(lines))])
    both = np.where(space.integer, space.to_cube(space.to_box(both)), both)
    return [other if t in line.t else t for line, t, other in zip(lines, *both.tolist())]


def _along_axes(origin: Array, positions: list[float]) -> Array:
    """Row i is `origin` with its coordinate i set to `positions[i]`."""
    points = np.tile(origin, (origin.size, 1))
    np.fill_diagonal(points, positions)
    return points


def _is_separable(archive: Archive) -> Search[bool]:
    """Test f(a) + f(b) = f(c) + f(d), which holds for any sum of functions of one variable.

    a is the incumbent and b is random; exchanging every other coordinate of theirs gives c and d.
    """
    rng, n = archive.task.rng, archive.task.n
    incumbent, other, swapped = archive.incumbent, rng.random(n), np.arange(n) % 2 == 0
    u = archive.u[incumbent]
    corners = np.array([other, np.where(swapped, u, other), np.where(swapped, other, u)])
    indices = yield from evaluate(archive, corners)
    a, b, c, d = archive.merit[[incumbent, *indices]]
    return bool(abs(a + b - c - d) < TUNING.separability_tol * (abs(a - c) + abs(a - d)))

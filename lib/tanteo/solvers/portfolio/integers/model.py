"""Quadratic models of all functions in all variables, and the whole-numbered steps they favour."""

import math
from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from tanteo.core.arrays import Array, Indices
from tanteo.solvers.portfolio.archive import Archive
from tanteo.solvers.portfolio.integers.branch_and_bound import ElasticProgram, best_steps
from tanteo.solvers.portfolio.tuning import TUNING


class IntegerModel:
    """Models around an archived `centre`, for steps up to `reach` in each variable.

    They are in s = step / reach, and function 0 is the objective. `steps` holds s at their points.
    """

    def __init__(self, archive: Archive, centre: int, reach: Array) -> None:
        self._archive, self._space, self._reach = archive, archive.space, reach
        self._x, self._values = archive.x[centre].copy(), archive.rows[centre].copy()
        self._equality, task = archive.task.constraints.equality, archive.task
        self._limits = (
            np.maximum(-reach, task.lower - self._x),
            np.minimum(reach, task.upper - self._x),
        )
        near = _model_points(archive, centre, reach)
        self.steps = (archive.x[near] - self._x) / reach
        changes = np.clip(archive.rows[near] - self._values, -1e100, 1e100)
        self._gradients, self._hessians = fit_quadratics(self.steps, changes)
        self._hessian = self._hessians[0]  # of the Lagrangian
        self._program = self._linearised(np.zeros(task.n))
        if self._equality.size:
            self._program.solve(*self._limits)
            weights = np.append(1.0, self._program.multipliers)
            is_feasible = self._program.is_feasible  # or the multipliers only reflect its penalty
            self._hessian = (
                np.tensordot(weights, self._hessians, 1) if is_feasible else self._hessian
            )
            self._program = self._linearised(np.zeros(task.n))

    def rows(self, points: Array) -> Array:
        """The predicted objective and constraints."""
        s = (points - self._x) / self._reach
        return self._values + s @ self._gradients.T + (s @ self._hessians * s).sum(axis=2).T / 2

    def best_points(
        self, count: int, is_wanted: Callable[[Array], bool], only_better: bool = False
    ) -> Array:
        """Up to `count` wanted points with distinct integers, by their predicted merit."""
        nearest, zero = self._space.nearest, np.zeros(self._x.size)
        cutoff = self._program.solve(zero, zero)[1] - 1e-12 if only_better else math.inf
        # The program has only the tangents of the constraints, so the models choose among more.
        spare = TUNING.spare_steps if self._equality.size else 0
        steps = best_steps(
            self._program,
            self._limits,
            self._space.integer,
            count + spare,
            lambda step: is_wanted(nearest(self._x + step)),
            cutoff,
        )
        points = np.array([self.completed(self._x + step) for step in steps]).reshape(-1, zero.size)
        if spare and len(points):
            points = points[self._ranking(self.rows(points))]
        return points[:count]

    def completed(self, x: Array) -> Array:
        """x with the real variables that suit its integers best, by a few rounds of SQP."""
        step, integer = x - self._x, self._space.integer
        if self._space.real.any():
            limits = [np.where(integer, step, limit) for limit in self._limits]
            step = self._program.solve(*limits)[0]
            for _ in range(TUNING.corrections if self._equality.size else 0):
                step = self._linearised(step / self._reach).solve(*limits)[0]
        return self._space.nearest(self._x + step)

    def _linearised(self, s: Array) -> ElasticProgram:
        """The program of SQP, with the models' gradients at s."""
        slopes = self._gradients + self._hessians @ s
        c = self._values[1:] - self._hessians[1:] @ s @ s / 2
        g = slopes[0] - self._hessian @ s
        return ElasticProgram(g, self._hessian, c, slopes[1:], self._equality, self._reach)

    def _ranking(self, rows: Array) -> Indices:
        """By violation, where the real variables could not mend it, and then by the objective."""
        slopes = np.linalg.norm(self._gradients[1:], axis=1) + 1e-300
        violations = (self._archive.violations(rows) / slopes).sum(axis=1)
        return np.lexsort((rows[:, 0], np.maximum(violations, TUNING.slight_violation)))


def fit_quadratics(steps: Array, changes: Array) -> tuple[Array, Array]:
    """Gradients and Hessians of quadratics through 0, one for each column of `changes`.

    Each is the posterior mean under normal priors on the coefficients, so that any number of
    points will do. Cubic terms, and an error that grows like them, stand for what a quadratic
    misses. Their variance is chosen for each function by maximum likelihood.
    """
    (count, n), functions = steps.shape, changes.shape[1]
    if not count:
        return np.zeros((functions, n)), np.zeros((functions, n, n))
    products, squares = steps @ steps.T, steps * steps
    cross, own = TUNING.curvature_variances
    quadratic = products + cross * products**2 + own * squares @ squares.T
    cubic = products**3 + np.diag(products.diagonal() ** 3 + products.diagonal())
    sizes = abs(changes).max(axis=0) + 1e-300
    weights, least = np.zeros_like(changes), np.full(functions, np.inf)
    for variance in TUNING.cubic_variances:
        factor, solved, failed = lapack.dposv(quadratic + variance * cubic, changes / sizes)
        if not failed:
            misfit = np.maximum((changes / sizes * solved).sum(axis=0), 1e-300)
            costs = count / 2 * np.log(misfit) + np.log(factor.diagonal()).sum()
            better = costs < least
            weights[:, better], least[better] = (solved * sizes)[:, better], costs[better]
    hessians = 2 * cross * (weights.T[:, None, :] * steps.T) @ steps
    hessians[:, np.arange(n), np.arange(n)] += 2 * own * weights.T @ squares
    return weights.T @ steps, hessians


def _model_points(archive: Archive, centre: int, reach: Array) -> Indices:
    """The nearest points that did not fail, but only one of each cluster that a search left."""
    n, x = archive.task.n, archive.x[centre]
    per_variable, extra = TUNING.most_model_points
    wanted = TUNING.model_points_per_coefficient * (n + 1) * (n + 2) // 2
    wanted = min(wanted, per_variable * n + extra)
    near = archive.nearby(centre)
    near = near[archive.rows[near, 0] < np.inf]
    steps = (archive.x[near] - x) / reach
    lengths = np.linalg.norm(steps, axis=1)
    order = lengths.argsort(kind="stable")[: TUNING.model_candidates * wanted]
    cells = np.round(steps[order] / TUNING.cluster_width) + 0.0
    chosen = {np.zeros(n).tobytes(): centre}
    for k, cell in zip(order.tolist(), cells):
        if len(chosen) > wanted or not lengths[k] < 1e3:
            break
        chosen.setdefault(cell.tobytes(), near[k])
    return np.array(list(chosen.values())[1:], dtype=np.intp)

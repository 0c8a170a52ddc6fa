"""The quadratic programs of the bundle method.

With axes T, the step d = T u solves

    minimise  t + s + |u|^2 / 2  over u, t and s >= 0,  within the bounds,
    where     each cut of the objective is at most t,  and each weighted violation at most s.

An inequality has a cut at each point of the bundle, so it may have kinks too. An equality has only
its newest gradient, and its curvature enters through the objective's cuts, which are those of the
Lagrangian of the equalities.
"""

from typing import NamedTuple

import numpy as np

from tanteo.core.arrays import Array, Indices, Mask
from tanteo.core.task import Task
from tanteo.solvers.common.qp import SOLVED, solve_qp
from tanteo.solvers.common.rows import Point
from tanteo.solvers.local.nonsmooth.bundle import Bundle, Cuts
from tanteo.solvers.local.nonsmooth.merit import Penalty
from tanteo.solvers.local.nonsmooth.tuning import TUNING

_RIDGE = 1e-4  # the curvature given to t and s, in the unit of the expected reduction

Plane = tuple[Array, float]  # normal @ d <= distance


class Model(NamedTuple):
    """The cuts about a centre. Row i of the constraints' cuts belongs to constraint `owners[i]`."""

    centre: Point
    objective: Cuts
    slopes: Array
    values: Array  # at the centre
    owners: Indices
    sources: Indices  # the place in the bundle of each row
    signs: Array  # -1 for the second row of an equality

    def reduction(self, step: Array, penalty: Penalty) -> float:
        """The predicted reduction of the merit function."""
        violations = np.zeros(penalty.weights.size)
        np.maximum.at(violations, self.owners, self.values + self.slopes @ step)
        rise = (self.objective.slopes @ step - self.objective.errors).max()
        return penalty.of_constraints(self.centre.row[1:]) - penalty.weights @ violations - rise

    def largest_change(self, step: Array, penalty: Penalty) -> float:
        """Of the merit function over the step, along any cut."""
        of_constraints = abs(self.slopes @ step) * penalty.weights[self.owners]
        return float(max(abs(self.objective.slopes @ step).max(), of_constraints.max(initial=0.0)))

    def newest_error(self, penalty: Penalty) -> float:
        """How far the newest cuts of the Lagrangian pass below the centre."""
        is_newest = self.sources == len(self.objective.errors) - 1
        errors = self.signs * self.centre.row[1 + self.owners] - self.values
        weights = abs(penalty.multipliers[self.owners]) * is_newest
        return float(self.objective.errors[-1] + weights @ errors)


class Step(NamedTuple):
    d: Array
    length: float  # |u|
    aggregate: Array  # the convex combination of the objective's gradients
    multipliers: Array  # of the constraints
    in_use: Mask  # the points of the bundle whose cuts are active


def build_model(task: Task, bundle: Bundle, centre: Point, penalty: Penalty) -> Model:
    equality, count = task.constraints.equality, len(bundle.points)
    normals, c = bundle.newest.jacobian[1:], centre.row[1:]
    multipliers = penalty.multipliers * equality
    slopes, errors = bundle.cuts(centre, np.r_[1.0, multipliers], penalty.noises)
    objective = Cuts(slopes - multipliers @ normals, errors)

    is_linear = np.arange(c.size) < len(task.constraints.linear_matrix)
    single, twice = np.flatnonzero(equality | is_linear), np.flatnonzero(equality)
    owners, signs = np.r_[single, twice], np.r_[np.ones(single.size), -np.ones(twice.size)]
    sources = np.full(owners.size, count - 1)
    blocks = [(signs[:, None] * normals[owners], signs * c[owners], owners, sources, signs)]
    for j in np.flatnonzero(~(equality | is_linear)):
        slopes, errors = bundle.cuts(centre, 1.0 * (np.arange(1 + c.size) == 1 + j), penalty.noises)
        blocks.append((slopes, c[j] - errors, np.full(count, j), np.arange(count), np.ones(count)))
    return Model(centre, objective, *map(np.concatenate, zip(*blocks)))


def solve_step(
    task: Task, model: Model, axes: Array, penalty: Penalty, unit: float, plane: Plane | None = None
) -> Step | None:
    """`unit` is the size of the reduction that is expected. None if the program breaks down."""
    n, count, root = task.n, len(model.objective.errors), np.sqrt(unit)
    elastic = TUNING.elastic_weight * penalty.typical[model.owners]
    slopes = np.vstack([model.objective.slopes, elastic[:, None] * model.slopes])
    is_objective = np.arange(len(slopes)) < count
    cut_rows = np.column_stack([slopes @ axes / root, -1.0 * is_objective, is_objective - 1.0])
    cut_limits = np.r_[model.objective.errors, -elastic * model.values] / unit
    normals, distances = _bounds_as_rows(task, model.centre.x)
    if plane is not None:
        normals, distances = np.vstack([normals, plane[0]]), np.r_[distances, plane[1]]
    rows = np.vstack([cut_rows, np.pad(normals @ axes * root, ((0, 0), (0, 2)))])
    solved = _solve(
        np.r_[np.ones(n), _RIDGE, _RIDGE],
        np.r_[np.zeros(n), 1.0, 1.0],
        rows,
        np.r_[cut_limits, distances],
        np.r_[np.full(n + 1, -np.inf), 0.0],
    )
    if solved is None:
        return None
    u, duals = root * solved[0][:n], solved[1][: len(slopes)]
    total = duals[:count].sum()  # 1 but for the ridge
    shares = duals[:count] / total if total > 0 else np.eye(count)[-1]
    signed = duals[count:] * elastic * model.signs
    multipliers = np.bincount(model.owners, signed, penalty.weights.size).astype(float)
    in_use = shares > 0
    in_use[model.sources[signed != 0]] = True
    aggregate = shares @ model.objective.slopes
    return Step(axes @ u, float(np.linalg.norm(u)), aggregate, multipliers, in_use)


def nearest_feasible(
    task: Task, x: Array, slopes: Array, values: Array, step: Array, scales: Array
) -> Array:
    """The point nearest to x + step within the bounds, at which values + slopes @ d <= 0.

    If there is none, x + step is cut to the bounds.
    """
    normals, distances = _bounds_as_rows(task, x)
    rows, limits = np.vstack([slopes, normals]) * scales, np.r_[-values, distances]
    solved = _solve(np.ones(task.n), -step / scales, rows, limits, np.full(task.n, -np.inf))
    return np.clip(x + (step if solved is None else scales * solved[0]), task.lower, task.upper)


def _bounds_as_rows(task: Task, x: Array) -> tuple[Array, Array]:
    distances = np.r_[task.upper - x, x - task.lower]
    is_finite = np.isfinite(distances)
    return np.vstack([np.eye(task.n), -np.eye(task.n)])[is_finite], distances[is_finite]


def _solve(
    curvatures: Array, gradient: Array, rows: Array, limits: Array, low: Array
) -> tuple[Array, Array] | None:
    """The solution and the rows' multipliers, for a diagonal Hessian and inequalities only."""
    if not (np.isfinite(rows).all() and np.isfinite(limits).all()):
        return None
    used = rows.any(axis=1)
    count, n = used.sum(), gradient.size
    solution, duals, of_rows = np.zeros(n), np.zeros(count + n), np.zeros(len(rows))
    high, equality = np.full(n, np.inf), np.zeros(count, bool)
    program = np.diag(curvatures), gradient, rows[used], limits[used], equality, low, high
    if solve_qp(*program, solution, duals) != SOLVED:
        return None
    of_rows[used] = duals[:count]
    return solution, of_rows

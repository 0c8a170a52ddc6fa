"""The constraints and bounds that hold x in place, and the directions that they leave open."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import nnls

from tanteo.core.arrays import Array, Mask
from tanteo.solvers.local.check.candidate import Candidate, Levels
from tanteo.solvers.local.check.tuning import TUNING

_DEPENDENT = 1e-6  # unit normals that differ by less count as one


class ActiveSet(NamedTuple):
    """Vectors are in poll steps. Strongly active means active with a multiplier that matters."""

    weights: Array  # of the functions in the Lagrangian
    is_strong: Mask  # of the constraints
    is_free: Mask  # of the variables: neither flat nor at a strongly active bound
    normals: Array  # of the strongly active constraints, in the free variables, as rows
    steepest: Array  # the steepest descent that no active constraint or bound forbids
    is_firm: bool  # whether all that is strongly active stays so over many steps

    def tangents(self) -> Array:
        """Orthonormal columns that span the moves along all that is strongly active."""
        basis = np.eye(self.is_free.size)[:, self.is_free]
        if not (self.normals.size and basis.size):
            return basis
        rows = self.normals[:, self.is_free]
        lengths = np.maximum(np.hypot.reduce(rows, axis=1, initial=0.0), 1e-300)
        return basis @ null_space(rows / lengths[:, None], _DEPENDENT)


def active_set(
    candidate: Candidate, levels: Levels, first: Array, rooms: Array, is_flat: Mask
) -> ActiveSet:
    """The multipliers of the first-order (KKT) conditions, by nonnegative least squares.

    Each variable has a row of derivatives in `first`, and its room below and above in `rooms`.
    """
    gradient, rows, c = first[:, 0], first[:, 1:].T, candidate.row[1:]
    equality = candidate.task.constraints.equality
    sizes = np.hypot.reduce(rows, axis=1, initial=0.0)
    slope = max(np.hypot.reduce(gradient, initial=0.0), 1e-300)
    reach = min(max(TUNING.slack * levels.variation[0], levels.significant) / slope, 0.1)
    has_normal = sizes > TUNING.deviations * levels.error[1:]
    is_near = c >= -reach * sizes - TUNING.deviations * levels.error[1:]
    at_lower, at_upper = (rooms <= reach).T

    # An equality is a pair of opposite inequalities.
    units = rows / np.maximum(sizes, 1e-300)[:, None]
    axes = np.eye(gradient.size)
    normals = np.vstack([units, -units, -axes, axes])
    used = np.concatenate(
        [has_normal & (equality | is_near), has_normal & equality, at_lower, at_upper]
    )
    multipliers = np.zeros(used.size)
    multipliers[used] = slope * _nonnegative_fit(normals[used], -gradient / slope)
    forward, backward, of_lower, of_upper = np.split(
        multipliers, np.cumsum([c.size, c.size, gradient.size])
    )
    is_strong = has_normal & (equality | (forward > levels.second[0]))
    is_free = (np.maximum(of_lower, of_upper) <= levels.second[0]) & ~is_flat
    weights = np.where(is_strong, (forward - backward) / np.maximum(sizes, 1e-300), 0.0)
    steepest = -(gradient + multipliers @ normals) * is_free
    limits = np.concatenate([forward[~equality], of_lower, of_upper]) / levels.second[0]
    is_firm = not np.any((limits > 1) & (limits < TUNING.firm * TUNING.finishing_step))
    return ActiveSet(
        np.append(1.0, weights), is_strong, is_free, rows[is_strong] * is_free, steepest, is_firm
    )


def _nonnegative_fit(normals: Array, target: Array) -> Array:
    """A ridge keeps nearly dependent normals from explaining the target by their differences."""
    count = len(normals)
    if not count:
        return np.zeros(0)
    matrix = np.vstack([normals.T, _DEPENDENT * np.eye(count)])
    return nnls(matrix, np.append(target, np.zeros(count)), maxiter=100 * count)[0]

"""The Hessian of the Lagrangian at a settled poll, in poll steps, from few evaluations."""

import numpy as np

from tanteo.core.arrays import Array, Indices, Mask
from tanteo.core.protocol import Routine
from tanteo.solvers.local.check.active_set import ActiveSet
from tanteo.solvers.local.check.poll import Poll
from tanteo.solvers.local.check.tuning import TUNING


def reduced_hessian(poll: Poll, active: ActiveSet, basis: Array) -> Routine[Array]:
    """That in the columns of `basis`, which span the moves that `active` leaves open."""
    axes, k = np.flatnonzero(active.is_free), basis.shape[1]
    if poll.uses_gradients:
        return basis.T @ (poll.gradient_changes @ active.weights) @ basis
    if k * (k + 1) < axes.size * (axes.size - 1) and poll.rooms[axes].min() >= 2:
        hessian = yield from _along_constraints(poll, active, basis)
        if np.isfinite(hessian).all():
            return hessian
    return basis[axes].T @ (yield from _CrossTerms(poll, active, axes).measure()) @ basis[axes]


def _along_constraints(poll: Poll, active: ActiveSet, basis: Array) -> Routine[Array]:
    """From a point along each column, and along the sum of each two."""
    candidate, k, slope = poll.candidate, basis.shape[1], poll.first[:, 0] * active.is_free
    i, j = np.triu_indices(k)
    steps = (basis[:, i] + basis[:, j] * (i != j)).T
    steps += TUNING.uphill * slope / max(np.hypot.reduce(slope), 1e-300)
    changes = yield from candidate.changes(candidate.moved(steps * poll.lengths))
    rises = np.zeros((k, k))
    rises[i, j] = rises[j, i] = (changes - steps @ poll.first) @ active.weights
    own = rises.diagonal()
    return np.where(np.eye(k), 2 * own, rises - own - own[:, None])


class _CrossTerms:
    """The Hessian among some axes. Each cross term takes a point, unless it is shown to be 0."""

    def __init__(self, poll: Poll, active: ActiveSet, axes: Indices) -> None:
        self._poll, self._weights, self._axes = poll, active.weights, axes
        rungs = [poll.ladders[i].best for i in axes]
        self._sides = np.array([rung.offsets[0] / rung.length for rung in rungs])
        self._changes = np.array([rung.changes[0] @ active.weights for rung in rungs])
        self._hessian = np.diag(poll.second[axes] @ active.weights)
        self._is_known = np.eye(axes.size, dtype=bool)
        self._error = float(abs(active.weights) @ poll.levels.error)

    def measure(self) -> Routine[Array]:
        """Guess from one row which terms are 0, and measure those only if the guess fails."""
        n = self._axes.size
        if n >= TUNING.least_for_sparsity and self._poll.is_plain:
            i, j = np.indices((n, n))
            yield from self._add(i == n // 2)
            least = 4 * self._error + 0.1 * TUNING.omitted * self._poll.levels.second[0]
            coupled = np.flatnonzero(abs(self._hessian[n // 2]) > least)
            if coupled.size < n:  # bands, with perhaps a full first or last row
                ends = np.isin(coupled, (0, n - 1))
                bands = np.isin(abs(i - j), abs(coupled[~ends] - n // 2))
                yield from self._add(bands | np.isin(i, coupled[ends]))
                if (yield from self._is_complete()):
                    return self._hessian
        yield from self._add(~self._is_known)
        return self._hessian

    def _add(self, wanted: Mask) -> Routine[None]:
        i, j = np.nonzero(np.triu((wanted | wanted.T) & ~self._is_known))
        if i.size:
            steps = np.diag(self._sides)
            changes = yield from self._evaluate(steps[i] + steps[j])
            cross = (
                (changes - self._changes[i] - self._changes[j]) / self._sides[i] / self._sides[j]
            )
            self._hessian[i, j] = self._hessian[j, i] = np.where(np.isfinite(cross), cross, 0.0)
            self._is_known |= wanted | wanted.T

    def _is_complete(self) -> Routine[bool]:
        """Whether the terms so far predict two random points, at which any other would show."""
        poll, n = self._poll, self._axes.size
        steps = self._sides * poll.candidate.task.rng.uniform(0.3, 1.0, (2, n))
        slopes = poll.first[self._axes] @ self._weights
        predicted = steps @ slopes + (steps @ self._hessian * steps).sum(axis=1) / 2
        misses = abs((yield from self._evaluate(steps)) - predicted)
        return bool(np.all(misses <= TUNING.omitted * poll.levels.second[0] + n * self._error))

    def _evaluate(self, steps: Array) -> Routine[Array]:
        candidate, lengths = self._poll.candidate, self._poll.lengths
        moves = np.zeros((len(steps), lengths.size))
        moves[:, self._axes] = steps * lengths[self._axes]
        return (yield from candidate.changes(candidate.moved(moves))) @ self._weights

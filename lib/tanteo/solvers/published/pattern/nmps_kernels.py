"""Any number of nonmonotone pattern searches (Algorithm 2.2; see `nmps.py`), advanced together.

An iteration is `poll`, which gives the points that all the searches need next, and `update`, which
takes their values. Each search has its own box, and goes exactly as it would alone.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from tanteo.core.arrays import Array, Indices
from tanteo.core.protocol import Routine
from tanteo.jit.cache import lean_kernel
from tanteo.solvers.published.pattern.cache import NOT_FOUND, Cache, Table, find, insert

MAXIMUM, LAMBDA, AVERAGE = range(3)  # the reference values (2.7), (2.18) and (2.17)
RUNNING, CONVERGED, BUDGET_SPENT = range(3)
ETA_BASE = 1.1  # the slack η of iteration k is 1.1^-k
DECAY = 0.85  # r in (2.17)

_PROGRESS = np.dtype(
    [
        ("f", float),  # at the iterate
        ("f_min", float),  # the least value that the search has evaluated
        ("step", float),
        ("average", float),  # C and Q of (2.17)
        ("weight", float),
        ("nit", np.intp),
        ("nfev", np.intp),  # the start counts as one
        ("f_min_nit", np.intp),  # the iteration that found `f_min`
        ("status", np.intp),
        ("polled", np.intp),  # directions in the present poll; the budget may cut it short
    ]
)


class Settings(NamedTuple):
    """When a search moves, and when it stops. Kernels are compiled for exactly these types."""

    tol: float  # Δ_tol
    max_evals: int  # of one search
    max_step: float = 1.0
    reference: int = MAXIMUM
    memory: int = 15  # M
    mean_terms: int = 15  # the largest divisor of the sum in (2.18)
    # After so many iterations without a new least value, only a strict decrease is accepted. Where
    # rounding swallows Δ² in (2.6), a search would otherwise circle among known points for ever.
    patience: int = 5000


class State(NamedTuple):
    """The arrays that the kernels update, with a row per search."""

    progress: Any  # records of _PROGRESS
    x: Array
    lower: Array
    upper: Array
    recent: Array  # the last M values of f, as a ring
    trials: Indices  # per direction, the trial point's row in the cache


def coordinate_directions(n: int) -> Array:
    """The positive spanning set D⊕, in the order e1, ..., en, -e1, ..., -en."""
    return np.vstack([np.eye(n), -np.eye(n)])


class Searches:
    """Searches from the rows of `starts`, which have the finite `values`.

    The `bounds` (lower, upper) and the first `steps` are given per search, or once for all.
    """

    def __init__(
        self,
        starts: Array,
        values: Array,
        bounds: tuple[Array, Array],
        steps: float | Array,
        directions: Array,
        settings: Settings,
        cache_tol: float,
    ) -> None:
        count, n = starts.shape
        self.progress = progress = np.zeros(count, _PROGRESS)
        progress["f"] = progress["f_min"] = progress["average"] = values
        progress["step"], progress["weight"], progress["nfev"] = steps, 1.0, 1
        progress["status"] = RUNNING if settings.max_evals > 1 else BUDGET_SPENT
        self.x = np.array(starts, order="C")
        lower, upper = (np.full((count, n), bound) for bound in bounds)
        recent = np.full((count, settings.memory), values[:, None])
        trials = np.empty((count, len(directions)), dtype=np.intp)
        self._state = State(progress, self.x, lower, upper, recent, trials)
        self._directions, self._rule = np.ascontiguousarray(directions), settings
        self._cache = Cache(n, cache_tol, rows=16 * trials.size if n < 50 else 2 * trials.size)
        self._cache.add(starts, values, np.arange(count))
        self._waiting = slice(0, 0)  # the cache's rows that have no value yet

    def finish(self) -> Routine[None]:
        """Run every search to its end, with a batch a round."""
        while len(points := self.poll(skip_known=True)):
            self.update((yield points).f)

    def poll(self, *, skip_known: bool = False) -> Array:
        """The new points of each search's next poll.

        With `skip_known`, a search first makes every iteration that needs no new point.
        """
        self._cache.reserve(self._state.trials.size + 1)
        table, first = self._cache.table, len(self._cache)
        _poll_all(self._state, table, self._directions, self._rule, skip_known)
        self._waiting = slice(first, len(self._cache))
        return table.points[self._waiting]

    def update(self, values: Array) -> None:
        """End the iteration of each search, given the values at the points of `poll`."""
        self._cache.table.values[self._waiting] = values
        _update_all(self._state, self._cache.table, self._rule)


@lean_kernel
def _poll_all(
    state: State, table: Table, directions: Array, settings: Settings, skip_known: bool
) -> None:
    """Find each search's trial points in the cache, and append those that are new."""
    for s in range(state.progress.size):
        search = state.progress[s]
        while search["status"] == RUNNING:
            before = search["nfev"]
            search["polled"] = 0
            for j in range(len(directions)):
                free_row = table.size[0]  # holds x + Δd, clipped, while it is looked up
                for i in range(directions.shape[1]):
                    trial = state.x[s, i] + search["step"] * directions[j, i]
                    table.points[free_row, i] = min(
                        max(trial, state.lower[s, i]), state.upper[s, i]
                    )
                row = find(table, s, free_row)
                if row == NOT_FOUND:
                    if search["nfev"] == settings.max_evals:
                        break
                    row, table.owners[free_row] = free_row, s
                    insert(table)
                    search["nfev"] += 1
                state.trials[s, j] = row
                search["polled"] += 1
            needs_values = search["nfev"] > before
            if needs_values or not skip_known:
                break
            _update(state, table, settings, s)


@lean_kernel
def _update_all(state: State, table: Table, settings: Settings) -> None:
    for s in range(state.progress.size):
        if state.progress[s]["status"] == RUNNING:
            _update(state, table, settings, s)


@lean_kernel
def _update(state: State, table: Table, settings: Settings, s: int) -> None:
    """Accept or reject the best point of search `s`'s poll, and set its next step.

    These are lines 6 to 17 of Algorithm 2.2.
    """
    search = state.progress[s]
    search["nit"] += 1
    best, f = NOT_FOUND, math.inf  # the poll's lowest point, as a row of the cache
    for j in range(search["polled"]):
        if table.values[state.trials[s, j]] < f:
            best, f = state.trials[s, j], table.values[state.trials[s, j]]
    if f < search["f_min"]:
        search["f_min"], search["f_min_nit"] = f, search["nit"]

    poll_is_complete = search["polled"] == state.trials.shape[1]  # else the budget ran out
    if poll_is_complete:
        is_monotone = search["nit"] - search["f_min_nit"] >= settings.patience
        if is_monotone:
            accepted = f < search["f"]
        else:  # (2.6); a failed point is never accepted, even if the threshold has overflowed
            threshold = _relaxed_reference(state, settings, s) - search["step"] * search["step"]
            accepted = f < math.inf and f <= threshold
        if accepted:  # lines 9 and 10
            for i in range(state.x.shape[1]):
                state.x[s, i] = table.points[best, i]
            search["f"], search["step"] = f, min(settings.max_step, 2 * search["step"])
        else:  # lines 12 and 13
            search["step"] /= 2
        state.recent[s, search["nit"] % settings.memory] = search["f"]
        if search["step"] < settings.tol:
            search["status"] = CONVERGED
    if search["status"] == RUNNING and search["nfev"] == settings.max_evals:
        search["status"] = BUDGET_SPENT


@lean_kernel
def _relaxed_reference(state: State, settings: Settings, s: int) -> float:
    """The reference value plus the slack η. The average (2.17) advances by one iteration."""
    search = state.progress[s]
    k = search["nit"]
    if settings.reference == AVERAGE:
        eta, past = ETA_BASE ** (1.0 - k), DECAY * search["weight"]
        search["weight"] = past + 1
        search["average"] = (past * (search["average"] + eta) + search["f"]) / search["weight"]
        return search["average"] + eta
    reference = search["f"]
    if settings.reference == LAMBDA:
        total = 0.0
        for earlier in range(max(0, k - settings.memory), k):
            total += state.recent[s, earlier % settings.memory]
        reference = max(reference, total / min(k, settings.mean_terms))
    else:
        for j in range(settings.memory):
            reference = max(reference, state.recent[s, j])
    return reference + ETA_BASE ** -float(k)

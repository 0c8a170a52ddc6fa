"""Any number of nonmonotone pattern searches (Frau's Algorithm 2.2), advanced together.

A round is `poll`, which gives the points that all the searches need next, and `conclude`, which
takes their values. Each search has its own box, and goes exactly as it would alone.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from tanteo.core.arrays import Array, Indices
from tanteo.core.protocol import Routine
from tanteo.jit.cache import lean_kernel
from tanteo.solvers.pattern.cache import NOWHERE, Cache, Table, find, link

MAXIMUM, LAMBDA, AVERAGE = range(3)  # the reference values (2.7), (2.18) and (2.17)
RUNNING, CONVERGED, SPENT = range(3)
ETA_BASE = 1.1  # the slack of iteration k is 1.1^-k
DECAY = 0.85  # r in (2.17)

_PROGRESS = np.dtype(
    [
        ("f", float),  # at the iterate
        ("least", float),  # of all that the search has evaluated
        ("step", float),
        ("average", float),  # C and Q of (2.17)
        ("weight", float),
        ("nit", np.intp),
        ("nfev", np.intp),  # the start counts as one
        ("improved", np.intp),  # the iteration that found `least`
        ("status", np.intp),
        ("polled", np.intp),  # directions in the present poll; the budget may cut it short
    ]
)


class Rule(NamedTuple):
    """When a search moves, and when it stops. Kernels are compiled for exactly these types."""

    tol: float  # of the step
    max_evals: int  # of one search
    max_step: float = 1.0
    reference: int = MAXIMUM
    memory: int = 15  # M
    mean_terms: int = 15  # the most that the sum in (2.18) is divided by
    # After so many iterations without a new least value, only a strict decrease is accepted. Where
    # rounding swallows Δ² in (2.6), a search would otherwise circle among known points for ever.
    patience: int = 5000


class State(NamedTuple):
    """A row per search."""

    progress: Any  # records of _PROGRESS
    x: Array
    lower: Array
    upper: Array
    recent: Array  # the last M values of f, as a ring
    trials: Indices  # per direction, the trial point's row in the cache


def coordinate_directions(n: int) -> Array:
    """D⊕, in the order e1, ..., en, -e1, ..., -en."""
    return np.vstack([np.eye(n), -np.eye(n)])


class Searches:
    """Searches from the rows of `starts`, which have the finite `values`.

    `lower`, `upper` and the first `steps` are given per search, or once for all.
    """

    def __init__(
        self,
        starts: Array,
        values: Array,
        bounds: tuple[Array, Array],
        steps: float | Array,
        directions: Array,
        rule: Rule,
        cache_tol: float,
    ) -> None:
        count, n = starts.shape
        self.progress = progress = np.zeros(count, _PROGRESS)
        progress["f"] = progress["least"] = progress["average"] = values
        progress["step"], progress["weight"], progress["nfev"] = steps, 1.0, 1
        progress["status"] = RUNNING if rule.max_evals > 1 else SPENT
        self.x = np.array(starts, order="C")
        lower, upper = (np.full((count, n), bound) for bound in bounds)
        recent = np.full((count, rule.memory), values[:, None])
        trials = np.empty((count, len(directions)), dtype=np.intp)
        self._state = State(progress, self.x, lower, upper, recent, trials)
        self._directions, self._rule = np.ascontiguousarray(directions), rule
        self._cache = Cache(n, cache_tol, rows=16 * trials.size if n < 50 else 2 * trials.size)
        self._cache.add(starts, values, np.arange(count))
        self._waiting = slice(0, 0)  # the cache's rows that have no value yet

    def finish(self) -> Routine[None]:
        """Run every search to its end, with a batch a round."""
        while len(points := self.poll(skip_known=True)):
            self.conclude((yield points).f)

    def poll(self, *, skip_known: bool = False) -> Array:
        """The new points of each search's next poll.

        With `skip_known`, a search first makes every iteration that needs no new point.
        """
        self._cache.reserve(self._state.trials.size + 1)
        table, first = self._cache.table, len(self._cache)
        _poll_all(self._state, table, self._directions, self._rule, skip_known)
        self._waiting = slice(first, len(self._cache))
        return table.points[self._waiting]

    def conclude(self, values: Array) -> None:
        """End the iteration of each search, given the values at the points of `poll`."""
        self._cache.table.values[self._waiting] = values
        _conclude_all(self._state, self._cache.table, self._rule)


@lean_kernel
def _poll_all(state: State, table: Table, directions: Array, rule: Rule, skip_known: bool) -> None:
    for s in range(state.progress.size):
        search = state.progress[s]
        while search["status"] == RUNNING:
            before = search["nfev"]
            search["polled"] = 0
            for j in range(len(directions)):
                spare = table.size[0]
                for i in range(directions.shape[1]):
                    trial = state.x[s, i] + search["step"] * directions[j, i]
                    table.points[spare, i] = min(max(trial, state.lower[s, i]), state.upper[s, i])
                row = find(table, s, spare)
                if row == NOWHERE:
                    if search["nfev"] == rule.max_evals:
                        break
                    row, table.owners[spare] = spare, s
                    link(table)
                    search["nfev"] += 1
                state.trials[s, j] = row
                search["polled"] += 1
            if search["nfev"] > before or not skip_known:
                break
            _conclude(state, table, rule, s)


@lean_kernel
def _conclude_all(state: State, table: Table, rule: Rule) -> None:
    for s in range(state.progress.size):
        if state.progress[s]["status"] == RUNNING:
            _conclude(state, table, rule, s)


@lean_kernel
def _conclude(state: State, table: Table, rule: Rule, s: int) -> None:
    """Lines 6 to 17 of Algorithm 2.2, for search `s`."""
    search = state.progress[s]
    search["nit"] += 1
    best, f = NOWHERE, math.inf
    for j in range(search["polled"]):
        if table.values[state.trials[s, j]] < f:
            best, f = state.trials[s, j], table.values[state.trials[s, j]]
    if f < search["least"]:
        search["least"], search["improved"] = f, search["nit"]

    if search["polled"] == state.trials.shape[1]:
        if search["nit"] - search["improved"] >= rule.patience:
            accepted = f < search["f"]
        else:  # (2.6); a failed point is never accepted, even if the ceiling has overflowed
            ceiling = _ceiling(state, rule, s)
            accepted = f < math.inf and f <= ceiling - search["step"] * search["step"]
        if accepted:
            for i in range(state.x.shape[1]):
                state.x[s, i] = table.points[best, i]
            search["f"], search["step"] = f, min(rule.max_step, 2 * search["step"])
        else:
            search["step"] /= 2
        state.recent[s, search["nit"] % rule.memory] = search["f"]
        if search["step"] < rule.tol:
            search["status"] = CONVERGED
    if search["status"] == RUNNING and search["nfev"] == rule.max_evals:
        search["status"] = SPENT


@lean_kernel
def _ceiling(state: State, rule: Rule, s: int) -> float:
    """The reference value plus the slack η. The average (2.17) moves on by one iteration."""
    search = state.progress[s]
    k = search["nit"]
    if rule.reference == AVERAGE:
        eta, past = ETA_BASE ** (1.0 - k), DECAY * search["weight"]
        search["weight"] = past + 1
        search["average"] = (past * (search["average"] + eta) + search["f"]) / search["weight"]
        return search["average"] + eta
    reference = search["f"]
    if rule.reference == LAMBDA:
        total = 0.0
        for earlier in range(max(0, k - rule.memory), k):
            total += state.recent[s, earlier % rule.memory]
        reference = max(reference, total / min(k, rule.mean_terms))
    else:
        for j in range(rule.memory):
            reference = max(reference, state.recent[s, j])
    return reference + ETA_BASE ** -float(k)

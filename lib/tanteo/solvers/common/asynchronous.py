"""Running a local solver, which yields batches, in an asynchronous run.

The solver waits only for the points that it needs. Meanwhile, free workers get spare points: those
that its last step proposed, and then random ones nearby. Their values join a later model.
"""

import dataclasses
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Arrival, Offer, Routine, Solver, Values
from tanteo.core.task import Spares, Task
from tanteo.solvers.common.relay import relay

_FIRST_SPREAD = 0.3  # of the first spare points, as a share of the variables' scales
_NEGLIGIBLE = 1e-8  # of the decrease so far: a spare point that gains less calls for no restart
_REMEMBERED, _MOST_REUSES = 200, 4
_ATTEMPTS = 20  # to find a random point that is new


def evaluate_first(task: Task, points: Array) -> Routine[tuple[Array, Values]]:
    """Evaluate `points`, of which the solver needs only the first. Return those that it gets.

    In an asynchronous run, they are the first and the spare points that have finished by then.
    """
    spares = task.spares
    if spares is None:
        return points, (yield points)
    spares.proposed = deque(points[1:])
    first = yield points[:1]
    if not spares.finished:
        return points[:1], first
    others = np.array(spares.finished)
    return np.vstack([points[:1], others]), stacked([first, (yield others)])


def without_waiting(solve: Callable[[Task], Solver], task: Task, scales: Array) -> Solver:
    """Run `solve`, and again from a spare point that it never saw, if that is the better one."""
    exchange = _Exchange(task, scales)
    spares = exchange.spares if task.integrality is None else None
    task = dataclasses.replace(task, asynchronous=False, spares=spares)

    def run(solver: Solver) -> Solver:
        while True:
            stop = yield from relay(solver, exchange.handle)
            better = exchange.better_spare() if stop.status.success else None
            if better is None:
                return stop
            solver = solve(dataclasses.replace(task, start=better, known=None))

    return run(solve(task))  # which checks its options now


class _Exchange:
    """Answers a solver's batches through offers and arrivals."""

    def __init__(self, task: Task, scales: Array) -> None:
        self.task, self.spares = task, Spares()
        self._running: set[bytes] = set()
        self._unseen: dict[bytes, Arrival] = {}  # finished, and not yet asked for by the solver
        self._seen: dict[bytes, Values] = {}  # with the objective and the constraints only
        self._reusable: dict[bytes, list[Values]] = {}  # the latest of those, with their terms
        self._recent: deque[Array] = deque(maxlen=4)  # the first points of the latest batches
        self._spread = _FIRST_SPREAD * scales

    def handle(self, request: Any) -> Routine[Any]:
        if not isinstance(request, np.ndarray):
            return (yield request)
        if not len(request):
            return Values(np.empty(0), np.empty((0, self.task.constraints.equality.size)))
        points = np.clip(request, self.task.lower, self.task.upper)
        points = np.where(np.isfinite(request), points, request)  # for the driver to stop at
        wanted = {x.tobytes(): x for x in points}
        for key in [key for key in wanted if key in self._reusable and key not in self._unseen]:
            self._reuse(key, wanted[key])
        if wanted.keys() - self._unseen.keys():
            self._follow(points[0])
            yield from self._wait_for(wanted)
        values = stacked([self._unseen[x.tobytes()].values for x in points])
        for key in wanted:
            self._seen[key] = Values(*(own := self._unseen.pop(key).values))
            self._reusable.setdefault(key, [own] * _MOST_REUSES)
        while len(self._reusable) > _REMEMBERED + len(wanted):
            del self._reusable[next(iter(self._reusable))]
        self.spares.finished = [arrival.point for arrival in self._unseen.values()]
        return values

    def better_spare(self) -> Array | None:
        def merit(values: Values) -> float:
            infeasibility, f = self.task.feasibility.rank(values.f[0], values.c[0])
            return np.inf if infeasibility else f

        seen = [f for values in self._seen.values() if (f := merit(values)) < np.inf]
        best = min(self._unseen.values(), key=lambda a: merit(a.values), default=None)
        if best is None or not seen:
            return None
        goal = min(seen) - _NEGLIGIBLE * (seen[0] - min(seen))
        return best.point if merit(best.values) < goal else None

    def _reuse(self, key: bytes, x: Array) -> None:
        """A point is not evaluated again, unless a solver keeps asking for it."""
        if self._reusable[key]:
            self._unseen[key] = Arrival(x, self._reusable[key].pop())

    def _wait_for(self, wanted: dict[bytes, Array]) -> Routine[None]:
        """Random points may be of no use, so they go only to a worker that is refused otherwise.

        The exceptions are the start, and a step that proposed spare points and so will use them.
        """
        unstarted = deque(x for key, x in wanted.items() if not self._has_started(key))
        missing = wanted.keys() - self._unseen.keys()
        is_eager, was_refused = not self._seen or bool(self.spares.proposed), False
        point = None
        while missing:
            arrival = yield Offer(point)
            if arrival is None:
                is_eager |= was_refused
                point = unstarted.popleft() if unstarted else self._spare(is_eager)
                was_refused = point is None
                self._running.update([] if point is None else [point.tobytes()])
            else:
                point, was_refused, key = None, False, arrival.point.tobytes()
                self._running.discard(key)
                missing.discard(key)
                self._unseen[key] = arrival
        self.spares.proposed.clear()

    def _has_started(self, key: bytes) -> bool:
        return key in self._running or key in self._unseen

    def _spare(self, may_be_random: bool) -> Array | None:
        task, proposed = self.task, self.spares.proposed
        for attempt in range(len(proposed) + _ATTEMPTS * may_be_random):
            x = proposed.popleft() if proposed else self._random_point(1.3**attempt)
            x = np.clip(x, task.lower, task.upper)
            is_new = not (self._has_started(x.tobytes()) or x.tobytes() in self._seen)
            if is_new and np.isfinite(x).all():
                return x
        return None

    def _random_point(self, factor: float) -> Array:
        task, centre = self.task, self._recent[-1]
        with np.errstate(all="ignore"):
            x = centre + factor * self._spread * task.rng.standard_normal(task.n) / task.n**0.5
            if task.integrality is not None:
                whole = np.round(x + factor * task.rng.uniform(-0.7, 0.7, task.n)) + 0.0
                x = np.where(task.integrality, whole, x)
        return x

    def _follow(self, x: Array) -> None:
        """Random points lie around the latest batch, as far from it as the batches before."""
        self._recent.append(x)
        with np.errstate(all="ignore"):
            ranges = np.ptp(self._recent, axis=0)
        self._spread = np.where(ranges > 0, ranges / 2, self._spread)


def stacked(parts: list[Values]) -> Values:
    """A failure from before any point worked has too few columns, and they mean nothing."""

    def stack(blocks: list[Array]) -> Array:
        m = max(block.shape[1] for block in blocks)
        return np.vstack([b if b.shape[1] == m else np.full((len(b), m), np.nan) for b in blocks])

    terms = [part.terms for part in parts if part.terms is not None]
    f, c = np.concatenate([part.f for part in parts]), stack([part.c for part in parts])
    return Values(f, c, stack(terms) if terms else None)

"""`auto`'s local search on the real variables of a point, whose integers stay as they are."""

import copy
import dataclasses
from collections import deque
from collections.abc import Callable

import numpy as np
from scipy.optimize import OptimizeResult

from tanteo.core.arrays import Array, Indices
from tanteo.core.protocol import Iteration, Outcome, Routine, Stop, Values
from tanteo.core.task import Known, Spares, Task
from tanteo.solvers.common.mapped import mapped
from tanteo.solvers.common.relay import relay
from tanteo.solvers.local.kriging.loop import KrigingSearch
from tanteo.solvers.local.options import LocalOptions
from tanteo.solvers.local.search import Start
from tanteo.solvers.local.terms.loop import TermSearch
from tanteo.solvers.portfolio.archive import Archive
from tanteo.solvers.portfolio.scheduler import Search
from tanteo.solvers.portfolio.tuning import TUNING


class Overtaken(Exception):
    """Another search has found a better point elsewhere."""


class Slice:
    """The problem in the real variables through an archived point, as the space warps them.

    A solver of `task` sees points y of the slice; `run` evaluates them through the archive.
    """

    def __init__(self, archive: Archive, through: int, workers: int) -> None:
        self.archive, self.space = archive, archive.space
        self._map = self.space.through(archive.x[through].copy())
        self._indices: dict[bytes, int] = {}
        self._seen: set[int] = set()  # the same indices
        self._spares = Spares() if archive.task.asynchronous and workers > 1 else None
        self._awaited: deque[tuple[Array, Array]] = deque(maxlen=4 * workers)  # spares, as (y, x)
        self.task = self._task(self.points(np.array([through]))[0], workers)

    def points(self, indices: Indices) -> Array:
        """Archived points, which must have the slice's integers, in its variables."""
        y = self._map.inward(self.archive.x[indices])
        self._remember(y, indices)
        return y

    def index(self, y: Array) -> int:
        """The index in the archive of a point that the slice has seen."""
        return self._indices[y.tobytes()]

    @property
    def seen(self) -> list[int]:
        """The indices of its points, in order."""
        return sorted(self._seen)

    def has(self, index: int) -> bool:
        return index in self._seen

    def sizes(self, y: Array) -> Array:
        """A length for each variable that a small value in a wide, linear range is not lost in."""
        is_lost = (self.space.wide & ~self.space.logarithmic)[self.space.real]
        return np.where(is_lost, TUNING.wide_ratio * abs(y), np.inf)

    def run(
        self, routine: Routine[Outcome], is_overtaken: Callable[[], bool] = bool
    ) -> Search[Outcome]:
        """Answer its requests, but raise `Overtaken` as soon as `is_overtaken()`."""

        def answer(request: Array | Iteration) -> Search[Values | None]:
            values = yield from self._answer(request)
            if is_overtaken():
                raise Overtaken
            return values

        return relay(routine, answer)

    def _remember(self, y: Array, indices: Indices) -> None:
        self._indices.update(zip((row.tobytes() for row in y), indices.tolist()))
        self._seen.update(indices.tolist())

    def _answer(self, y: Array | Iteration) -> Search[Values | None]:
        archive = self.archive
        if isinstance(y, Iteration):
            return None
        if not np.isfinite(y).all():  # an overflow counts as a failure, unevaluated
            yield None
            return archive.failures(len(y))
        x = self._map.outward(y)
        for k, row in enumerate(y if self.space.logarithmic.any() else ()):
            if row.tobytes() in self._indices:  # exp(log(x)) would not give x again
                x[k] = archive.x[self.index(row)]
        self._propose_spares()
        indices = yield x
        self._remember(y, indices)
        self._collect_spares()
        return archive.values(indices)

    def _propose_spares(self) -> None:
        if self._spares is not None and self._spares.proposed:
            y = np.array([row for row in self._spares.proposed if np.isfinite(row).all()])
            self._spares.proposed.clear()
            self.archive.spares = list(self._map.outward(y.reshape(-1, self.task.n)))
            self._awaited.extend(zip(y, self.archive.spares))

    def _collect_spares(self) -> None:
        if self._spares is not None:
            unseen = [(y, x) for y, x in self._awaited if y.tobytes() not in self._indices]
            self._spares.finished = [y for y, x in unseen if self.archive.has(x)]

    def _task(self, start: Array, workers: int) -> Task:
        derivatives = copy.copy(self.archive.task.derivatives)
        derivatives.jac = derivatives.hess = derivatives.hessp = None
        derivatives.has_gradient = False
        return mapped(
            self.archive.task,
            self._map,
            start=start,
            derivatives=derivatives,
            workers=workers,
            integrality=None,
            known=None,
            asynchronous=False,
            spares=self._spares,
        )


class Descent:
    """A local search in a `Slice`. Points are indices in the archive, and lengths in the cube."""

    def __init__(
        self, archive: Archive, known: Indices, radius: float, options: LocalOptions, workers: int
    ) -> None:
        """Prepare a search from `known[0]`, whose first model also has the rest of `known`."""
        space = archive.space
        self.slice = Slice(archive, known[0], workers)
        self._half_width = space.half_width[space.real]
        task = dataclasses.replace(self.slice.task, tol=0.0)
        start = Start(
            Known(self.slice.points(known), archive.values(known)), self._half_width, 2 * radius
        )
        kind = KrigingSearch if task.aggregate is None else TermSearch
        self._search: KrigingSearch | TermSearch = kind(task, options, start)

    @property
    def minimizer(self) -> int:
        return self.slice.index(self._search.centre.x)

    @property
    def radius(self) -> float:
        """Its reach, as a share of each interval or of a small value in a wide one."""
        units = np.minimum(self._half_width, self.slice.sizes(self._search.centre.x))
        return float((self._search.reach / units).max()) / 2

    @property
    def noise(self) -> Array:
        return self._search.noise

    @property
    def denoised(self) -> OptimizeResult | None:
        """Its estimate of the minimum, in the user's variables, once it has found noise."""
        return self._search.fields().get("denoised")

    @property
    def predicted_reduction(self) -> float:
        return self._search.predicted_reduction

    def start(self) -> Search[Stop | None]:
        return self.slice.run(self._search.start())

    def iterate(self) -> Search[None]:
        return self.slice.run(self._search.iterate())

    def termination(self) -> Stop | None:
        return self._search.termination()

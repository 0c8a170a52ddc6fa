"""The local methods that `auto` chooses among, behind one interface for its supervisor."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Gradient, Iteration, Routine, Solver, Status, Stop
from tanteo.core.task import Known, Task
from tanteo.solvers.common.relay import relay
from tanteo.solvers.local.gradient import bounded_trust_region
from tanteo.solvers.local.kriging.loop import LocalSearch
from tanteo.solvers.local.kriging.options import LocalOptions
from tanteo.solvers.local.kriging.warm_start import warm_start
from tanteo.solvers.published.gradient.options import GradientOptions
from tanteo.solvers.published.gradient.scaling import in_units, natural_units, powers_of_two
from tanteo.solvers.published.model.options import PowellOptions
from tanteo.solvers.published.model.powell.loop import bobyqa

MOST_KRIGED = 200  # variables; beyond, a fit takes a tenth of a second and BOBYQA takes over
_UNBALANCED = 1e4  # the spread of the variables' first effects that casts doubt on their scales


class Restart(NamedTuple):
    """An evaluated point to go on from, and the measured scales there."""

    x: Array
    row: Array
    scales: Array


class Search:
    """One run of a local method: from x0 in guessed scales, or else from a `Restart`."""

    mismatch = 50.0  # restart if its scales' ratios to the measured ones differ by this factor

    def __init__(
        self, task: Task, options: LocalOptions, uses_jac: bool, restart: Restart | None
    ) -> None:
        self.task = task if restart is None else dataclasses.replace(task, start=restart.x)
        self.options, self.uses_jac, self.restart = options, uses_jac, restart

    def run(self) -> Solver:
        raise NotImplementedError

    @property
    def scales(self) -> Array:
        """The scales that it works in now, up to a common factor."""
        return natural_units(self.task) if self.restart is None else self.restart.scales

    @property
    def first_review(self) -> int:
        """The evaluations after which its scales are measured: some ten times what that costs."""
        return 40 * (self.task.n + 1)

    @property
    def is_unbalanced(self) -> bool:
        """Whether the first iteration casts doubt on the scales."""
        return False

    @property
    def noise(self) -> Array | float:
        """The standard deviation of each function's noise, as far as it has found any."""
        return 0.0

    @property
    def estimate(self) -> tuple[Array, Array] | None:
        """Under noise, the best point by a model, and its smoothed row."""
        return None

    @property
    def is_infeasible_by_rounding(self) -> bool:
        """Whether it ended at a point that only rounding keeps from being feasible."""
        return False

    def constrained_centre(self) -> tuple[Array, Array, Array] | None:
        """Its best point and row, and how much each constraint changes there over one scale."""
        return None

    @property
    def centre(self) -> tuple[Array, Array] | None:
        """The point that its steps start from, and its row, if that need not be the best point."""
        return None

    def fields(self) -> dict[str, Any]:
        """What it adds to the result, beside the fields of its `Stop`."""
        return {}


class KrigingSearch(Search):
    mismatch = 1e3  # its ellipsoid corrects a smaller mismatch by itself

    def __init__(
        self, task: Task, options: LocalOptions, uses_jac: bool, restart: Restart | None
    ) -> None:
        super().__init__(task, options, uses_jac, restart)
        start: dict[str, Any] = {}
        if restart is not None:
            scale = np.minimum(restart.scales, task.upper - task.lower)
            start = {"scale": scale, "known": (restart.x[None], restart.row[None])}
        elif (known := known_inside(task)) is not None:
            rows = np.column_stack(known.values)
            start = warm_start(task, known.points, rows, options.radius)._asdict()
        self.search = LocalSearch(self.task, options, derivatives=uses_jac, **start)

    def run(self) -> Solver:
        return self.search.run()

    @property
    def scales(self) -> Array:
        region = self.search.region
        return region.intercepts / region.radius

    @property
    def is_unbalanced(self) -> bool:
        return self.search.is_unbalanced

    @property
    def centre(self) -> tuple[Array, Array]:
        state = self.search.state
        with np.errstate(all="ignore"):  # the merit of a poor point may overflow
            best = state.best
        return state.sample.points[best], state.sample.values[best]

    @property
    def noise(self) -> Array:
        return self.search.state.noise_levels

    @property
    def estimate(self) -> tuple[Array, Array] | None:
        return self.search.state.estimate

    @property
    def is_infeasible_by_rounding(self) -> bool:
        return self.search.only_rounding

    def constrained_centre(self) -> tuple[Array, Array, Array] | None:
        state = self.search.state
        return self.search.x, state.sample.values[state.best], state.merit.units

    def fields(self) -> dict[str, Any]:
        return self.search.fields()


class GradientSearch(Search):
    _first_gradient: Array | None = None

    def run(self) -> Solver:
        units = None if self.restart is None else self.restart.scales
        solver = bounded_trust_region(self.task, GradientOptions(gtol=self.options.gtol), units)
        return relay(solver, self._keep_first_gradient)

    @property
    def first_review(self) -> int:
        return 8 * min(self.task.n + 1, 25)

    @property
    def is_unbalanced(self) -> bool:
        if self._first_gradient is None or not self._first_gradient.any():
            return False
        effects = abs(self._first_gradient * self.scales)
        low, high = np.quantile(effects[effects > 0], [0.1, 0.9], method="nearest")
        return bool(high / _UNBALANCED > low)

    def _keep_first_gradient(self, request: Any) -> Routine[Any]:
        answer = yield request
        if isinstance(request, Gradient) and self._first_gradient is None:
            self._first_gradient = answer if np.isfinite(answer).all() else None
        return answer


class PowellSearch(Search):
    def run(self) -> Solver:
        if self.restart is None:
            return bobyqa(self.task, PowellOptions())
        units = powers_of_two(self.restart.scales)
        return in_units(self.task, units, lambda task: bobyqa(task, PowellOptions(0.5, 1e-6)))


class EndedSearch(Search):
    """A search of `global` that has ended at the `Restart`, so that only the check remains."""

    def __init__(
        self, task: Task, options: LocalOptions, restart: Restart, noise: Array | float
    ) -> None:
        super().__init__(task, options, False, restart)
        self._noise = noise

    def run(self) -> Solver:
        yield Iteration()
        return Stop(Status.CONVERGED, "The search has ended.")

    @property
    def noise(self) -> Array | float:
        return self._noise


def choose_search(task: Task, uses_jac: bool) -> type[Search]:
    if task.constraints or (not uses_jac and task.n <= MOST_KRIGED):
        return KrigingSearch
    return GradientSearch if uses_jac else PowellSearch


def known_inside(task: Task) -> Known | None:
    """The points of a warm start that lie in the bounds, each once; None if all of those failed."""
    if task.known is None:
        return None
    points, values = task.known
    order = np.sort(np.unique(points, axis=0, return_index=True)[1])
    order = order[np.all((task.lower <= points) & (points <= task.upper), axis=1)[order]]
    return Known(points[order], values.take(order)) if (values.f[order] < np.inf).any() else None

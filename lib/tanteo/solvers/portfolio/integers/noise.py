"""Noise with integer variables, where no two points are close and none is evaluated twice."""

import numpy as np
from scipy.optimize import OptimizeResult

from tanteo.core.arrays import Array
from tanteo.core.protocol import Iteration, Stop, Values
from tanteo.core.variables import VariableMap
from tanteo.solvers.common.mapped import mapped
from tanteo.solvers.common.relay import relay
from tanteo.solvers.local.measure.noise import estimate_noise
from tanteo.solvers.local.options import LocalOptions
from tanteo.solvers.local.search import Start
from tanteo.solvers.local.supervisor.loop import Supervisor
from tanteo.solvers.portfolio.archive import Archive
from tanteo.solvers.portfolio.integers.search import unit_steps
from tanteo.solvers.portfolio.scheduler import Search

_LINE = 9  # points, the best among them
_NEGLIGIBLE = 3e-3  # of the values' range on the line
_CLEAR = 6.0  # deviations: a rise that noise does not explain


def noise_on_a_line(archive: Archive) -> Search[float]:
    """The objective's deviation along the integer with the most room; 0 if it looks smooth.

    Third differences of noise alternate in sign. Those of a smooth function or a kink seldom do.
    """
    task, x = archive.task, archive.x[archive.best]
    rooms = np.where(archive.space.integer & task.ordered, [task.upper - x, x - task.lower], 0.0)
    if rooms.max() < _LINE - 1:
        return 0.0
    side, axis = np.unravel_index(rooms.argmax(), rooms.shape)
    line = x + np.outer(np.arange(_LINE), (1 - 2 * side) * (np.arange(task.n) == axis))
    for count in (4, _LINE):
        indices = yield line[:count]
        values = archive.rows[indices, 0]
        third = np.diff(values, 3)
        third = third[abs(third) > _NEGLIGIBLE * np.ptp(values)]
        if not third.size:
            return 0.0
    if np.count_nonzero(np.diff(np.sign(third))) < 3:
        return 0.0
    return float(estimate_noise(range(1, _LINE), values[1:, None], degree=3).deviation[0])


def hides_unit_steps(archive: Archive, noise: float) -> Search[bool]:
    """Whether luck may have chosen the best point's ordered integers."""
    best = archive.best
    indices = yield unit_steps(archive, archive.x[best], archive.task.ordered)
    rises = archive.rows[indices, 0] - archive.rows[best, 0]
    return bool(np.any(abs(rises) < _CLEAR * noise))


def search_under_noise(archive: Archive, options: LocalOptions, noise: float) -> Search[Stop]:
    """Run `auto` as if all variables were real, and round its points.

    Its steps are long enough to stand out from the noise, so the rounding adds little to that.
    Levels without an order stay those of the best point, and the others are tried at the end.
    """
    space = archive.space
    start = archive.x[archive.best].copy()
    variables = VariableMap(start, archive.task.ordered, nearest=space.nearest)
    changes = {"start": variables.inward(start), "integrality": None, "known": None}
    task = mapped(archive.task, variables, expand=np.copy, **changes)

    def answer(request: Array | Iteration) -> Search[Values | None]:
        if isinstance(request, Iteration):
            return None
        if not np.isfinite(request).all():
            return archive.failures(len(request))
        return archive.values((yield variables.outward(request)))

    supervisor = Supervisor(task, options)
    stop = yield from relay(
        supervisor.run_from(Start(scales=space.half_width[variables.free], noise=noise)), answer
    )
    if (estimate := stop.fields.get("denoised")) is None:
        return Stop(stop.status, stop.message)
    x, value = variables.outward(estimate.x), estimate.fun
    if task.constraints:  # rounding may violate them
        feasible = np.array([k for k in range(archive.count) if archive.is_feasible(k)])
        x = archive.x[feasible[archive.distances(space.to_cube(x), feasible).argmin()]].copy()
    denoised = OptimizeResult(x=archive.task.expand(x), fun=value, noise=estimate.noise)
    if stop.status.success and len(other_levels := unit_steps(archive, x, ~archive.task.ordered)):
        yield other_levels
    return Stop(stop.status, stop.message, {"denoised": denoised})

"""`auto` from a start with integer variables: a local search, which needs no bounds."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import OptimizeResult

from tanteo.core.protocol import UNBOUNDED_STEPS, Halt, Iteration, Solver, Status, Stop
from tanteo.core.task import Task
from tanteo.solvers.common.start import NO_START
from tanteo.solvers.local.check.verdict import Finding
from tanteo.solvers.local.measure.scales import variable_scales
from tanteo.solvers.local.options import LocalOptions
from tanteo.solvers.portfolio.archive import Archive
from tanteo.solvers.portfolio.descent import Slice
from tanteo.solvers.portfolio.integers.noise import (
    hides_unit_steps,
    noise_on_a_line,
    search_under_noise,
)
from tanteo.solvers.portfolio.integers.search import (
    LARGEST_INTEGER,
    descend_by_unit_steps,
    descend_in_all_variables,
    unit_steps,
)
from tanteo.solvers.portfolio.local_strategies import try_other_integers
from tanteo.solvers.portfolio.multistart import Basins
from tanteo.solvers.portfolio.scheduler import Search, evaluate, run_alone
from tanteo.solvers.portfolio.space import Space
from tanteo.solvers.portfolio.tuning import TUNING
from tanteo.solvers.portfolio.verdict import with_integers_checked

Solve = Callable[[Task], Solver]


def search_with_integers(task: Task, options: LocalOptions, solve: Solve) -> Solver:
    """`solve` makes the solver of a problem in real variables.

    The unit cube stands for a box around the start, and the search may leave it.
    """
    least = np.minimum(TUNING.integer_scale, (task.upper - task.lower) / 2)
    scales = variable_scales(task.x0, task.lower, task.upper)
    scales = np.maximum(scales, least * np.asarray(task.integrality))
    archive = Archive(Space(task, edges=(task.x0 - scales, task.x0 + scales)))
    basins = Basins(archive, options, TUNING.default_tol)
    return run_alone(_search(basins, options.radius / 2, solve), archive, Iteration())


def _search(basins: Basins, radius: float, solve: Solve) -> Search[Stop]:
    """Descend in all variables, solve for the real ones, and begin again if other integers win."""
    archive, space = basins.archive, basins.archive.space
    if not (yield from _find_start(archive, radius)):
        return NO_START
    start, stop = archive.best, Stop(Status.CONVERGED, "")
    while True:
        end = yield from descend_in_all_variables(archive, start, radius, archive.task.workers)
        if abs(archive.x[end, space.integer]).max() > LARGEST_INTEGER / 100:
            return UNBOUNDED_STEPS
        if space.real.any():
            stop = yield from _solve_reals(archive, end, solve)
            _widen_to_travel(archive)
        if stop.status in (Status.UNBOUNDED, Status.BUDGET):
            return stop
        noisy, solved = stop.fields.get("denoised"), archive.best
        if noisy and (ending := (yield from _end_under_noise(basins, noisy.noise))):
            return ending
        if archive.best == solved and not (yield from try_other_integers(basins, endless=False)):
            start = archive.best
            yield unit_steps(archive, archive.x[start])
            if archive.best == start:
                break
        start, radius = archive.best, 0.0
    if not archive.is_feasible(archive.best):
        return Stop(Status.STALLED, Finding.INFEASIBLE.value)
    if not stop.status.success:
        return stop
    if not space.real.any() and (noise := (yield from noise_on_a_line(archive))):
        if ending := (yield from _end_under_noise(basins, noise)):
            return ending
        x, value = (
            archive.task.expand(archive.x[archive.best].copy()),
            archive.rows[archive.best, 0],
        )
        fields = {"denoised": OptimizeResult(x=x, fun=float(value), noise=noise)}
        stop = Stop(stop.status, f"The noise is about {noise:.1g}.", fields)
    if archive.best != start:  # the line has met a better point
        return (yield from _search(basins, 0.0, solve))
    return with_integers_checked(stop, archive.task)


def _end_under_noise(basins: Basins, noise: float) -> Search[Stop | None]:
    """None if each step of 1 stands out from the noise, or if another level wins."""
    archive = basins.archive
    if not (archive.is_feasible(archive.best) and (yield from hides_unit_steps(archive, noise))):
        return None
    levels = archive.x[archive.best, ~archive.task.ordered]
    stop = yield from search_under_noise(archive, basins.options, noise)
    if (archive.x[archive.best, ~archive.task.ordered] != levels).any():
        return None
    if stop.status.success and not archive.space.real.any():  # the values may be rough, but exact
        try:
            yield from descend_by_unit_steps(archive, archive.best)
        except Halt as halt:
            return Stop(halt.stop.status, halt.stop.message, stop.fields)
    return stop


def _widen_to_travel(archive: Archive) -> None:
    """A real variable's scale is at least the distance that it has come."""
    space, x0 = archive.space, archive.task.x0
    scales = np.maximum(space.half_width, abs(archive.x[archive.best] - x0) * space.real)
    archive.rescale(Space(archive.task, edges=(x0 - scales, x0 + scales)))


def _solve_reals(archive: Archive, start: int, solve: Solve) -> Search[Stop]:
    """Run `auto` on the real variables, and again at the best point if that has other integers."""
    while True:
        part = Slice(archive, start, archive.task.workers)
        stop = yield from part.run(solve(part.task))
        if part.has(archive.best):
            fields = {name: field for name, field in stop.fields.items() if name != "jac"}
            return Stop(stop.status, stop.message, fields)  # a jac would lack the integers
        start = archive.best


def _find_start(archive: Archive, radius: float) -> Search[bool]:
    """Evaluate x0 and then, until a point does not fail, random ones ever farther from it."""
    task = archive.task
    yield task.x0[None]
    for turn in range(TUNING.start_turns):
        if archive.best_merit == np.inf:
            steps = radius * 1.4**turn * task.rng.uniform(-1, 1, (task.n + 1, task.n))
            yield from evaluate(archive, 0.5 + steps)
    return archive.best_merit < np.inf

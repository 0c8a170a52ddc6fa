"""`global`: DIRECT, multistart, coordinate search, basin hopping and CMA-ES under one scheduler."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import OptimizeResult

from tanteo.core.checks import check_flag
from tanteo.core.method import ConstrainedOptions, Method
from tanteo.core.protocol import Halt, Iteration, Solver, Status, Stop
from tanteo.core.task import Task
from tanteo.solvers.kriging.options import LocalOptions
from tanteo.solvers.portfolio.archive import Archive
from tanteo.solvers.portfolio.asynchronous import AsynchronousScheduler
from tanteo.solvers.portfolio.basin_hopping import basin_hopping
from tanteo.solvers.portfolio.cma_es import restarted_cma_es
from tanteo.solvers.portfolio.coordinate_search import coordinate_search
from tanteo.solvers.portfolio.direct_sampling import DirectSampler
from tanteo.solvers.portfolio.multistart import Basins
from tanteo.solvers.portfolio.scheduler import Search, Strategy, next_batch
from tanteo.solvers.portfolio.tuning import TUNING, Schedule


@dataclass(frozen=True)
class GlobalOptions(ConstrainedOptions):
    """The options of the method `global`.

    None needs setting. Each flag switches off one strategy, to show what it is worth.

    Parameters
    ----------
    feasibility_tol : float, default 1e-8
        The violation allowed of an inequality constraint.
    equality_tol : float, default 1e-8
        The violation allowed of an equality constraint.
    starts : bool, default True
        Multistart: local searches from DIRECT's best samples and from random points. The first
        local search, from `x0` or the centre of the box, runs in any case.
    sweeps : bool, default True
        Coordinate search: global line searches along the axes through the best point.
    hops : bool, default True
        Basin hopping: local searches from perturbations of the best minimizers.
    population : bool, default True
        CMA-ES, the covariance matrix adaptation evolution strategy, with restarts.

    Raises
    ------
    ValueError
        If a tolerance is negative, or a flag is neither True nor False.

    Examples
    --------
    >>> import tanteo
    >>> result = tanteo.minimize(
    ...     lambda x: (x[0] ** 2 - 1) ** 2,
    ...     bounds=[(-2, 3)],
    ...     method="global",
    ...     max_evals=200,
    ...     options={"population": False},
    ... )
    >>> sorted(round(float(minimum.x[0]), 3) for minimum in result.minima)
    [-1.0, 1.0]
    """

    starts: bool = True
    sweeps: bool = True
    hops: bool = True
    population: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("starts", "sweeps", "hops", "population"):
            check_flag(name, getattr(self, name))


def global_search(task: Task, options: GlobalOptions) -> Solver:
    """Evaluate the strategies' points, one batch an iteration, until the driver halts the run."""
    archive = Archive(task, options)
    local = LocalOptions(options.feasibility_tol, options.equality_tol)
    basins = Basins(archive, local, TUNING.default_tol if task.tol is None else task.tol)
    strategies = _strategies(basins, options)
    iteration = Iteration(lambda: {"minima": _minima(basins)})
    advance = AsynchronousScheduler().next_arrival if task.asynchronous else next_batch
    try:
        while (yield from advance(strategies, archive)):
            yield iteration
    except Halt:
        return _termination(basins)
    message = "The box holds no more points that floating point can tell apart."
    return Stop(Status.CONVERGED, message, {"minima": _minima(basins)})


def _strategies(basins: Basins, options: GlobalOptions) -> list[Strategy]:
    """The portfolio. Its order breaks ties in virtual time."""
    task, sampler = basins.archive.task, DirectSampler(basins)

    def scheduled(search: Search[None], schedule: Schedule, factor: float = 1.0) -> Strategy:
        n = task.n
        return Strategy(search, factor * schedule.weight, schedule.delay * n, schedule.patience * n)

    def set_separable(separable: bool) -> None:
        sweeps.weight = TUNING.separable_weight if separable else TUNING.coordinate_search.weight

    sweeps = scheduled(coordinate_search(basins, set_separable), TUNING.coordinate_search)
    local_factor = TUNING.constrained_factor if task.constraints else 1.0
    strategies = [
        scheduled(_first_search(basins, sampler, options), TUNING.first_search, local_factor),
        scheduled(sampler.sample(), TUNING.direct),
        scheduled(basins.refine(), TUNING.refinement, local_factor),
    ]
    if options.sweeps:
        strategies.append(sweeps)
    if options.hops:
        strategies.append(scheduled(basin_hopping(basins), TUNING.basin_hopping))
    if options.population:
        strategies.append(scheduled(restarted_cma_es(basins), TUNING.cma_es))
    if options.starts:  # a search takes one point at a time, so more workers need more of them
        for _ in range(task.workers // 2):
            strategies.append(scheduled(sampler.multistart(), TUNING.extra_multistart))
    return strategies


def _first_search(basins: Basins, sampler: DirectSampler, options: GlobalOptions) -> Search[None]:
    """A local search from x0 or the centre, which solves an easy problem; then the multistart."""
    archive, task = basins.archive, basins.archive.task
    start = archive.to_box(np.full(task.n, 0.5)) if task.start is None else task.x0
    (first,) = yield start[None]
    yield from basins.search_from(first, TUNING.first_radius, task.workers)
    while not options.starts:
        yield None
    yield from sampler.multistart()


def _minima(basins: Basins) -> list[OptimizeResult]:
    """The best feasible point, and then the distinct points at which a search converged."""
    archive = basins.archive
    best = archive.best_feasible()
    if best is None:
        return []
    minimizers = basins.minimizers(converged=True)
    at_best = archive.distances(archive.u[best], minimizers) < basins.resolution
    listed = [(best, bool(at_best.any())), *((index, True) for index in minimizers[~at_best])]
    expand = archive.task.expand
    return [
        OptimizeResult(x=expand(archive.x[k].copy()), fun=float(archive.rows[k, 0]), converged=done)
        for k, done in listed
    ]


def _termination(basins: Basins) -> Stop:
    """Success if a search converged at the best point, or at one as good to within rounding."""
    minima = _minima(basins)
    converged_at_best = any(
        minimum.converged and math.isclose(minimum.fun, minima[0].fun, rel_tol=TUNING.same_value)
        for minimum in minima
    )
    if not converged_at_best:
        return Stop(Status.BUDGET, "No search has converged at the best point.", {"minima": minima})
    message = "The budget is spent, and a local search converged at the best point."
    return Stop(Status.CONVERGED, message, {"minima": minima})


METHODS = (
    Method(
        "global",
        "own",
        "Searches the whole box, and returns the local minima that it finds",
        ("finite bounds",),
        ("x0", "constraints", "asynchronous"),
        GlobalOptions,
        global_search,
        uses_workers=True,
    ),
)

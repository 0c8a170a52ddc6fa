"""`global`: a partition, local searches and three more ways to a better basin, side by side."""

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
from tanteo.solvers.portfolio.basin_hopping import hop
from tanteo.solvers.portfolio.cma_es import evolve
from tanteo.solvers.portfolio.coordinate_search import sweep
from tanteo.solvers.portfolio.direct_sampling import Boxes
from tanteo.solvers.portfolio.multistart import Basins
from tanteo.solvers.portfolio.scheduler import Lane, Search, serve

DEFAULT_TOL = 1e-8
FIRST_RADIUS = 0.2  # in the unit cube
CONSTRAINED = 3.0  # the factor in the weight of local searches: only they can follow a constraint
SEPARABLE = 8.0  # the sweeps' weight, if the variables act apart


@dataclass(frozen=True)
class GlobalOptions(ConstrainedOptions):
    """None needs setting: each switches off one lane, to show what it is worth."""

    starts: bool = True
    sweeps: bool = True
    hops: bool = True
    population: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("starts", "sweeps", "hops", "population"):
            check_flag(name, getattr(self, name))


def global_search(task: Task, options: GlobalOptions) -> Solver:
    archive = Archive(task, options)
    local = LocalOptions(options.feasibility_tol, options.equality_tol)
    basins = Basins(archive, local, DEFAULT_TOL if task.tol is None else task.tol)
    lanes = _lanes(basins, options)
    iteration = Iteration(lambda: {"minima": _minima(basins)})
    try:
        while (yield from serve(lanes, archive)):
            yield iteration
    except Halt:
        return _verdict(basins)
    message = "The box holds no more points that floating point can tell apart."
    return Stop(Status.CONVERGED, message, {"minima": _minima(basins)})


def _lanes(basins: Basins, options: GlobalOptions) -> list[Lane]:
    """The debts with which they begin let the first local search run alone for a while."""
    task, boxes = basins.archive.task, Boxes(basins)
    n = task.n

    def favour_sweeps(act_apart: bool) -> None:
        sweeps.weight = SEPARABLE if act_apart else 1.0

    sweeps = Lane(sweep(basins, favour_sweeps), 1.0, 10 * n, patience=100 * n)
    local = CONSTRAINED if task.constraints else 1.0
    lanes = [
        Lane(_open(basins, boxes, options), local),
        Lane(boxes.cover(), 0.5, 5 * n),
        Lane(basins.finish(), 0.3 * local, 5 * n),
    ]
    if options.sweeps:
        lanes.append(sweeps)
    if options.hops:
        lanes.append(Lane(hop(basins), 1.0, 15 * n, patience=300 * n))
    if options.population:
        lanes.append(Lane(evolve(basins), 3.0, 15 * n))
    if options.starts:  # a search takes one point at a time, so more workers need more of them
        lanes += [Lane(boxes.start_searches(), 1.0, 5 * n) for _ in range(task.workers // 2)]
    return lanes


def _open(basins: Basins, boxes: Boxes, options: GlobalOptions) -> Search[None]:
    """The first search is from x0 or the centre. On an easy problem it is the only one needed."""
    archive, task = basins.archive, basins.archive.task
    start = archive.to_box(np.full(task.n, 0.5)) if task.start is None else task.x0
    (first,) = yield start[None]
    yield from basins.descend(first, FIRST_RADIUS, task.workers)
    while not options.starts:
        yield None
    yield from boxes.start_searches()


def _minima(basins: Basins) -> list[OptimizeResult]:
    """The best feasible point, and then the distinct points at which a search converged."""
    archive = basins.archive
    best = archive.best_feasible()
    if best is None:
        return []
    ends = basins.bottoms(converged=True)
    at_best = archive.distances(archive.u[best], ends) < basins.same
    listed = [(best, bool(at_best.any())), *((end, True) for end in ends[~at_best])]
    expand = archive.task.expand
    return [
        OptimizeResult(x=expand(archive.x[k].copy()), fun=float(archive.rows[k, 0]), converged=done)
        for k, done in listed
    ]


def _verdict(basins: Basins) -> Stop:
    """Success if a search converged at the best point, or at one as good to within rounding."""
    minima = _minima(basins)
    if not any(m.converged and math.isclose(m.fun, minima[0].fun, rel_tol=1e-12) for m in minima):
        return Stop(Status.BUDGET, "No search has converged at the best point.", {"minima": minima})
    message = "The budget is spent, and a local search converged at the best point."
    return Stop(Status.CONVERGED, message, {"minima": minima})


METHODS = (
    Method(
        "global",
        "own",
        "Searches the whole box, and returns the local minima that it finds",
        ("finite bounds",),
        ("x0", "constraints"),
        GlobalOptions,
        global_search,
    ),
)

"""`global`: a portfolio of search strategies under one scheduler."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from tanteo.core.checks import check_flag
from tanteo.core.method import ConstrainedOptions, Method
from tanteo.core.protocol import Halt, Iteration, Solver, Status, Stop
from tanteo.core.task import Task
from tanteo.solvers.local.options import LocalOptions
from tanteo.solvers.portfolio.archive import Archive
from tanteo.solvers.portfolio.asynchronous import AsynchronousScheduler
from tanteo.solvers.portfolio.box_model import expected_improvement
from tanteo.solvers.portfolio.cma_es import restarted_cma_es
from tanteo.solvers.portfolio.coordinate_search import coordinate_search
from tanteo.solvers.portfolio.direct_sampling import DirectSampler
from tanteo.solvers.portfolio.integers.search import unevaluated_points
from tanteo.solvers.portfolio.local_strategies import first_search, follow_incumbent, integer_hops
from tanteo.solvers.portfolio.multistart import Basins
from tanteo.solvers.portfolio.scheduler import Search, Strategy, next_batch
from tanteo.solvers.portfolio.space import Space
from tanteo.solvers.portfolio.tuning import TUNING
from tanteo.solvers.portfolio.verdict import Finisher

SWITCHES = ("starts", "sweeps", "hops", "population", "model")
_FEW_NUMBERS = 1e3  # of floating point in an interval: the strategies may have tried them all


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
        Local searches from other values of the integer variables, near the best point. Without
        `integrality` it has no effect.
    population : bool, default True
        CMA-ES, the covariance matrix adaptation evolution strategy, with restarts.
    model : bool, default True
        A Gaussian process over the whole box, which guides the first evaluations.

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
    model: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in SWITCHES:
            check_flag(name, getattr(self, name))


def global_search(task: Task, options: GlobalOptions) -> Solver:
    """Evaluate the strategies' points, one batch an iteration, until the driver halts the run."""
    archive = Archive(Space(task))
    basins = Basins(archive, LocalOptions(), TUNING.default_tol if task.tol is None else task.tol)
    finisher, size = Finisher(basins), archive.space.size
    strategies = _strategies(basins, finisher, options)
    iteration = Iteration(lambda: {"minima": _minima(basins, finisher)})
    advance = AsynchronousScheduler().next_arrival if task.asynchronous else next_batch
    try:
        while archive.count < size and (yield from advance(strategies, archive)):
            yield iteration
    except Halt:
        if archive.count < size:
            return _termination(basins, finisher, "The search went on until the budget was spent.")
    fields = {"minima": _minima(basins, finisher, is_exhausted=True)}
    if archive.count >= size:
        return Stop(Status.CONVERGED, "Every point within the bounds has been evaluated.", fields)
    if np.all(task.upper / 2 - task.lower / 2 < _FEW_NUMBERS * np.spacing(abs(task.lower))):
        message = "The box holds no more points that floating point can tell apart."
        return Stop(Status.CONVERGED, message, fields)
    stop = _termination(basins, finisher, "No strategy finds a new point.")
    return stop if stop.status.success else dataclasses.replace(stop, status=Status.STALLED)


def _strategies(basins: Basins, finisher: Finisher, options: GlobalOptions) -> list[Strategy]:
    """The portfolio. Its order breaks ties in virtual time."""
    archive, task, sampler = basins.archive, basins.archive.task, DirectSampler(basins)

    def first_and_further_starts() -> Search[None]:
        yield from first_search(basins)
        while not options.starts:
            yield None
        yield from sampler.multistart()

    def set_separable(separable: bool) -> None:
        is_favoured = separable and not task.constraints
        sweeps.weight = TUNING.separable_weight if is_favoured else TUNING.coordinate_search.weight

    sweeps = Strategy.of(coordinate_search(basins, set_separable), TUNING.coordinate_search, task)
    strategies = [
        Strategy.of(first_and_further_starts(), TUNING.multistart, task),
        Strategy.of(sampler.sample(), TUNING.direct, task),
        Strategy.of(basins.refine(), TUNING.refinement, task),
        Strategy.of(follow_incumbent(basins), TUNING.follow, task),
        Strategy.of(finisher.finish(), TUNING.finish, task),
    ]
    if archive.known_count:  # its start is an incumbent, as if it had just found that
        strategies[0].reward(task.n)
    if options.model:
        strategies.append(Strategy.of(expected_improvement(archive), TUNING.box_model, task))
    if options.sweeps:
        strategies.append(sweeps)
    if options.hops and archive.space.has_integers:
        strategies.append(Strategy.of(integer_hops(basins), TUNING.integer_hops, task))
    if options.population:
        strategies.append(Strategy.of(restarted_cma_es(basins), TUNING.cma_es, task))
    if options.starts:  # a search takes one point at a time, so more workers need more of them
        for _ in range(task.workers // 2):
            strategies.append(Strategy.of(sampler.multistart(), TUNING.extra_multistart, task))
    if archive.space.size <= TUNING.small_set:
        strategies.append(Strategy.of(unevaluated_points(archive), TUNING.enumeration, task))
    return strategies


def _minima(basins: Basins, finisher: Finisher, is_exhausted: bool = False) -> list[OptimizeResult]:
    """The best feasible point, and then the distinct points at which a search converged."""
    archive, best, outcome = basins.archive, basins.archive.best, finisher.outcome
    if not archive.count or not archive.is_feasible(best):
        return []
    minimizers = basins.minimizers(converged=True)
    at_best = archive.distances(archive.u[best], minimizers) < basins.resolution
    others = minimizers[~at_best]
    others = others[archive.rows[others, 0].argsort(kind="stable")]
    has_passed = is_exhausted or (outcome is not None and outcome.status.success)
    expand = archive.task.expand
    return [
        OptimizeResult(x=expand(archive.x[k].copy()), fun=float(archive.rows[k, 0]), converged=done)
        for k, done in [(best, has_passed), *((index, True) for index in others)]
    ]


def _termination(basins: Basins, finisher: Finisher, reason: str) -> Stop:
    """Success if the best point has passed the check."""
    outcome = finisher.outcome
    fields: dict[str, Any] = {"minima": _minima(basins, finisher)}
    if (denoised := finisher.denoised) is not None:
        fields["denoised"] = denoised
    if outcome is None:
        return Stop(Status.BUDGET, f"{reason} The best point has not been checked.", fields)
    status = Status.CONVERGED if outcome.status.success else Status.BUDGET
    return Stop(status, f"{outcome.message} {reason}", fields)


METHODS = (
    Method(
        "global",
        "own",
        "Searches the whole box, and returns the local minima that it finds",
        ("finite bounds",),
        ("x0", "constraints", "integrality", "asynchronous"),
        GlobalOptions,
        global_search,
        uses_workers=True,
    ),
)

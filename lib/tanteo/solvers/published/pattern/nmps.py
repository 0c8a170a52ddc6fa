"""Frau's nonmonotone pattern search, Algorithm 2.2.

Iteration k polls x + Δd for d = ±e_1, ..., ±e_n, clipped to the bounds. The best of these points,
y, becomes the iterate if

    f(y) <= reference + η_k - Δ²,    (2.6)

where the reference is by default the largest f of the last M iterates, and η_k = 1.1^-k. So the
iterate may go uphill. If y is accepted, Δ doubles, up to its first value; otherwise Δ is halved.
The search stops once Δ < tol. The iteration itself is compiled, in `nmps_kernels.py`.
"""

import math
from dataclasses import dataclass

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.checks import as_count, check_between, check_choice, check_flag
from tanteo.core.method import Method
from tanteo.core.protocol import Iteration, Routine, Solver
from tanteo.core.task import Task
from tanteo.solvers.common.start import NO_START
from tanteo.solvers.published.pattern import nmps_kernels
from tanteo.solvers.published.pattern.common import (
    budget_spent,
    converged,
    first_iterate,
    step_tolerance,
)
from tanteo.solvers.published.pattern.nmps_kernels import Searches, Settings, coordinate_directions

REFERENCES = {"max": nmps_kernels.MAXIMUM, "lambda": nmps_kernels.LAMBDA, "C": nmps_kernels.AVERAGE}


@dataclass(frozen=True)
class NmpsOptions:
    """The options of `nmps`. Equations are numbered as in Frau's thesis.

    Parameters
    ----------
    step : float, default 1
        The first step, and the longest.
    reference : {"max", "lambda", "C"}, default "max"
        What a trial value is compared with: the largest of the last `memory` values (2.7); their
        mean, or the present value if that is larger (2.18); or Zhang and Hager's running average
        (2.17).
    memory : int, default 15
        M, the number of iterates that the reference looks at.
    random_directions : int, default 0
        Further directions, polled after the 2n coordinate directions. They are drawn once, with
        entries uniform in (0, 1).
    cache_tol : float, default 1e-8
        A trial point y within `cache_tol` ‖y‖ of an evaluated point is treated as that point.
    recheck : bool, default True
        If `cache_tol` made every point of the last poll the iterate itself, go on with an exact
        cache and strict decrease. False stops there, as the thesis does.
    true_mean : bool, default True
        False divides the sum of the last M values in (2.18) by at most M - 1, which is inferred
        from Table 2.2. It affects only the reference "lambda".
    """

    step: float = 1.0
    reference: str = "max"
    memory: int = 15
    random_directions: int = 0
    cache_tol: float = 1e-8
    recheck: bool = True
    true_mean: bool = True

    def __post_init__(self) -> None:
        check_between("step", self.step)
        check_choice("reference", self.reference, REFERENCES)
        as_count("memory", self.memory)
        as_count("random_directions", self.random_directions, least=0)
        check_flag("true_mean", self.true_mean)
        if self.cache_tol != 0:
            check_between("cache_tol", self.cache_tol, high=0.1)

    def settings(self, tol: float, max_evals: int) -> Settings:
        memory = int(self.memory)
        terms = memory if self.true_mean else max(memory - 1, 1)
        return Settings(tol, max_evals, float(self.step), REFERENCES[self.reference], memory, terms)


def nmps(task: Task, options: NmpsOptions) -> Solver:
    step, box = float(options.step), (task.lower, task.upper)
    tol = step_tolerance(task, step)
    directions = _directions(task, int(options.random_directions))
    if (start := (yield from first_iterate(task, step))) is None:
        return NO_START
    x, f = start
    settings = options.settings(tol, task.max_evals)
    search = Searches(x[None], np.array([f]), box, step, directions, settings, options.cache_tol)
    yield from _iterate(task, search)

    # The cache treats a trial point within `match_radius` of the iterate as the iterate itself. If
    # the last poll lay so near, its failure proves nothing: go on with an exact cache.
    match_radius = options.cache_tol * math.hypot(*search.x[0])
    end = search.progress[0]
    last_poll_was_cached = match_radius >= 2 * end["step"]  # the step has since been halved
    if options.recheck and end["status"] == nmps_kernels.CONVERGED and last_poll_was_cached:
        settings = settings._replace(max_evals=task.max_evals - int(end["nfev"]) + 1, patience=0)
        step = min(step, 2 * match_radius)
        search = Searches(search.x, search.progress["f"], box, step, directions, settings, 0.0)
        yield from _iterate(task, search)

    if search.progress[0]["status"] == nmps_kernels.CONVERGED:
        return converged(search.x[0], options.step, tol)
    return budget_spent(task)


def _directions(task: Task, extra: int) -> Array:
    """The pattern, a direction a row: ±e_i, and then `extra` random ones.

    A fixed variable keeps its two directions, as rows of zeros: in the thesis its trial points are
    clipped to x, and can be accepted.
    """
    free = np.isnan(task.expand(np.full(task.n, np.nan)))
    return np.vstack([coordinate_directions(free.size)[:, free], task.rng.random((extra, task.n))])


def _iterate(task: Task, search: Searches) -> Routine[None]:
    """Run one search to its end, and report each iteration."""
    progress = search.progress[0]  # a view, which the kernels update

    def state() -> dict[str, object]:
        x = task.expand(search.x[0].copy())
        return {"iterate": x, "value": float(progress["f"]), "step": float(progress["step"])}

    while progress["status"] == nmps_kernels.RUNNING:
        values = yield search.poll()  # the points x + Δd that the cache does not hold
        search.update(values.f)  # accept the best by (2.6) or stay, and set the next Δ
        yield Iteration(state)


METHODS = (
    Method(
        "nmps",
        "pattern",
        "Frau's nonmonotone pattern search: compass search that may go uphill for a while",
        ("x0",),
        ("bounds",),
        NmpsOptions,
        nmps,
        published={"recheck": False, "true_mean": False},
    ),
)

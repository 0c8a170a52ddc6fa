"""Frau's nonmonotone pattern search, Algorithm 2.2: the case of one search in `nmps_kernels.py`."""

import math
from dataclasses import dataclass

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.checks import as_count, check_between, check_choice
from tanteo.core.method import Method
from tanteo.core.protocol import Iteration, Routine, Solver
from tanteo.core.task import Task
from tanteo.solvers.common.start import NO_START
from tanteo.solvers.pattern import nmps_kernels
from tanteo.solvers.pattern.common import begin, converged, last_step, spent
from tanteo.solvers.pattern.nmps_kernels import Rule, Searches, coordinate_directions

REFERENCES = {"max": nmps_kernels.MAXIMUM, "lambda": nmps_kernels.LAMBDA, "C": nmps_kernels.AVERAGE}


@dataclass(frozen=True)
class NmpsOptions:
    step: float = 1.0  # the first, and the longest
    reference: str = "max"  # what a trial value is compared with: (2.7), (2.18) or (2.17)
    memory: int = 15  # M
    random_directions: int = 0  # polled after the 2n coordinate directions
    cache_tol: float = 1e-8  # a trial y this many times ‖y‖ from a known point is that point
    recheck: bool = True  # go on with an exact cache if `cache_tol` hid the last poll

    def __post_init__(self) -> None:
        check_between("step", self.step)
        check_choice("reference", self.reference, REFERENCES)
        as_count("memory", self.memory)
        as_count("random_directions", self.random_directions, least=0)
        if self.cache_tol != 0:
            check_between("cache_tol", self.cache_tol, high=0.1)

    def rule(self, tol: float, max_evals: int) -> Rule:
        memory = int(self.memory)
        return Rule(tol, max_evals, float(self.step), REFERENCES[self.reference], memory, memory)


def nmps(task: Task, options: NmpsOptions) -> Solver:
    step, box = float(options.step), (task.lower, task.upper)
    tol = last_step(task, step)
    directions = _directions(task, int(options.random_directions))
    if (start := (yield from begin(task, step))) is None:
        return NO_START
    x, f = start
    rule = options.rule(tol, task.max_evals)
    search = Searches(x[None], np.array([f]), box, step, directions, rule, options.cache_tol)
    yield from _iterate(task, search)

    # The cache takes a trial this near the iterate for the iterate itself. If that hid the last
    # poll, its failure proves nothing, and a search with an exact cache makes it again.
    hidden = options.cache_tol * math.hypot(*search.x[0])
    end = search.progress[0]
    if options.recheck and end["status"] == nmps_kernels.CONVERGED and hidden >= 2 * end["step"]:
        rule = rule._replace(max_evals=task.max_evals - int(end["nfev"]) + 1, patience=0)
        step = min(step, 2 * hidden)
        search = Searches(search.x, search.progress["f"], box, step, directions, rule, 0.0)
        yield from _iterate(task, search)

    if search.progress[0]["status"] == nmps_kernels.CONVERGED:
        return converged(search.x[0], options.step, tol)
    return spent(task)


def _directions(task: Task, extra: int) -> Array:
    """D⊕ and the random ones. A fixed variable's trials are clipped to x, and compete as such."""
    free = np.isnan(task.expand(np.full(task.n, np.nan)))
    return np.vstack([coordinate_directions(free.size)[:, free], task.rng.random((extra, task.n))])


def _iterate(task: Task, search: Searches) -> Routine[None]:
    now = search.progress[0]  # a view

    def state() -> dict[str, object]:
        x = task.expand(search.x[0].copy())
        return {"iterate": x, "value": float(now["f"]), "step": float(now["step"])}

    while now["status"] == nmps_kernels.RUNNING:
        search.conclude((yield search.poll()).f)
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
    ),
)

"""Compass search in a box: Algorithm 2.1 of Frau's thesis, after Kolda, Lewis and Torczon."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.checks import check_between, check_choice
from tanteo.core.method import Method
from tanteo.core.protocol import Iteration, Routine, Solver
from tanteo.core.task import Task
from tanteo.solvers.common.start import NO_START
from tanteo.solvers.published.pattern.common import (
    budget_spent,
    converged,
    first_iterate,
    step_tolerance,
)

_LONGEST_STEP = 1e300  # an infinite step could never shrink again


@dataclass(frozen=True)
class CompassOptions:
    """The options of `compass`.

    Parameters
    ----------
    step : float, default 1
        The first step.
    poll : {"complete", "opportunistic"}, default "complete"
        A complete poll evaluates all its points, as one batch. An opportunistic one evaluates a
        point at a time, and takes the first decrease.
    expansion : float, default 1
        The factor of the step after a successful poll; at least 1.
    contraction : float, default 0.5
        The factor of the step after an unsuccessful poll; between 0 and 1.
    """

    step: float = 1.0
    poll: str = "complete"
    expansion: float = 1.0
    contraction: float = 0.5

    def __post_init__(self) -> None:
        check_between("step", self.step)
        check_choice("poll", self.poll, ("complete", "opportunistic"))
        check_between("expansion", self.expansion, 1, or_low=True)
        check_between("contraction", self.contraction, high=1)


def compass(task: Task, options: CompassOptions) -> Solver:
    """Poll the axes; move to a lower point if there is one, and else shorten the step."""
    step = float(options.step)
    tol = step_tolerance(task, step)
    if (start := (yield from first_iterate(task, step))) is None:
        return NO_START
    x, f = start
    evals_left = task.max_evals - 1
    while evals_left:
        trials = _feasible_trials(task, x, step)
        if options.poll == "complete":
            values = (yield trials[:evals_left]).f
        else:
            values = yield from _until_decrease(trials[:evals_left], f)
        evals_left -= len(values)
        if values.min(initial=math.inf) < f:  # simple decrease, (2.3)
            x, f = trials[values.argmin()], float(values.min())
            step = min(step * options.expansion, _LONGEST_STEP)
        elif len(values) == len(trials):  # the budget did not cut the poll short
            step *= options.contraction
        yield Iteration(partial(_state, task, x, f, step))
        if step < tol:
            return converged(x, options.step, tol)
    return budget_spent(task)


def _feasible_trials(task: Task, x: Array, step: float) -> Array:
    """Those of x + step e1, ..., x + step en, x - step e1, ... that lie in the box."""
    up, down = x + step, x - step
    moves = np.flatnonzero(np.concatenate([up <= task.upper, down >= task.lower]))
    trials = np.full((len(moves), task.n), x)
    trials[np.arange(len(moves)), moves % task.n] = np.concatenate([up, down])[moves]
    return trials


def _until_decrease(trials: Array, f: float) -> Routine[Array]:
    """An opportunistic poll: the values of `trials`, up to the first that is below `f`."""
    values = []
    for trial in trials:
        values.append((yield trial[None]).f[0])
        if values[-1] < f:
            break
    return np.array(values)


def _state(task: Task, x: Array, f: float, step: float) -> dict[str, object]:
    return {"iterate": task.expand(x), "value": f, "step": step}


METHODS = (
    Method(
        "compass",
        "pattern",
        "Compass search: polls the axes, and halves the step when none is better",
        ("x0",),
        ("bounds",),
        CompassOptions,
        compass,
        published={"expansion": 1.0001},  # inferred from the column "patternsearch" of Table 2.2
    ),
)

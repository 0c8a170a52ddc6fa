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
from tanteo.solvers.pattern.common import begin, converged, last_step, spent

_LONGEST_STEP = 1e300  # an infinite step could never shrink again


@dataclass(frozen=True)
class CompassOptions:
    step: float = 1.0  # the first
    poll: str = "complete"  # or "opportunistic": take the first decrease
    expansion: float = 1.0  # of the step, after a success
    contraction: float = 0.5  # after a failure

    def __post_init__(self) -> None:
        check_between("step", self.step)
        check_choice("poll", self.poll, ("complete", "opportunistic"))
        check_between("expansion", self.expansion, 1, or_low=True)
        check_between("contraction", self.contraction, high=1)


def compass(task: Task, options: CompassOptions) -> Solver:
    step = float(options.step)
    tol = last_step(task, step)
    if (start := (yield from begin(task, step))) is None:
        return NO_START
    x, f = start
    left = task.max_evals - 1
    while left:
        trials = _feasible_trials(task, x, step)
        if options.poll == "complete":
            values = (yield trials[:left]).f
        else:
            values = yield from _until_decrease(trials[:left], f)
        left -= len(values)
        if values.min(initial=math.inf) < f:  # (2.3)
            x, f = trials[values.argmin()], float(values.min())
            step = min(step * options.expansion, _LONGEST_STEP)
        elif len(values) == len(trials):
            step *= options.contraction
        yield Iteration(partial(_state, task, x, f, step))
        if step < tol:
            return converged(x, options.step, tol)
    return spent(task)


def _feasible_trials(task: Task, x: Array, step: float) -> Array:
    """Those of x + step e1, ..., x + step en, x - step e1, ... that lie in the box."""
    up, down = x + step, x - step
    moves = np.flatnonzero(np.concatenate([up <= task.upper, down >= task.lower]))
    trials = np.full((len(moves), task.n), x)
    trials[np.arange(len(moves)), moves % task.n] = np.concatenate([up, down])[moves]
    return trials


def _until_decrease(trials: Array, f: float) -> Routine[Array]:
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
    ),
)

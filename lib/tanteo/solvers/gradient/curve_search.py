"""Sampaio's method: a golden-section search along the trust-region curve."""

from typing import NamedTuple

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.method import Method
from tanteo.core.protocol import Iteration, Routine, Solver
from tanteo.core.task import Task
from tanteo.solvers.gradient.curve import Curve, curve_of
from tanteo.solvers.gradient.factor import Factoriser
from tanteo.solvers.gradient.hessian_source import Hessians
from tanteo.solvers.gradient.iterate import Descent, default_budget
from tanteo.solvers.gradient.numerics import EPS, norm
from tanteo.solvers.gradient.options import CurveOptions

PHI = (5**0.5 - 1) / 2
_MAX_ROUNDS = 800  # enough to take the interval down to the least floating-point number


class Probe(NamedTuple):
    alpha: float
    x: Array
    f: float
    slope: float  # g's


def curve_search(task: Task, options: CurveOptions) -> Solver:
    hessians = Hessians(task, options.memory, Factoriser(), plain_bfgs=True)
    descent = Descent(task, options, hessians)
    return (yield from descent.run(lambda: _iterate(descent, options.beta)))


def _iterate(descent: Descent, beta: float) -> Solver:
    alphas: list[float] = []

    def state() -> dict[str, object]:
        return descent.state() | {"alpha": best.alpha, "alphas": alphas.copy(), "curve": curve}

    while (stop := (yield from descent.verdict())) is None:
        curve, before = (yield from curve_of((yield from descent.model()))), descent.x
        alphas.clear()
        best, accepted = yield from _search(descent, curve, beta, 1.0, alphas)
        while accepted and not (yield from descent.move(best.x, best.f)):  # its gradient failed
            best, accepted = yield from _search(descent, curve, beta, best.alpha / 2, alphas)
        if accepted:
            descent.watch(best.x - before, -best.slope, accepted)
        else:
            descent.give_up()  # the same curve would give the same search
        yield Iteration(state)
    return stop


def _search(
    descent: Descent, curve: Curve, beta: float, high: float, alphas: list[float]
) -> Routine[tuple[Probe, bool]]:
    """Algorithm 1 on [0, high]: its last point, and whether to go there. Adds to `alphas`."""
    x, f, rounding = descent.x, descent.f, descent.rounding

    def probe(alpha: float) -> Routine[Probe]:
        step = curve(alpha)
        alphas.append(alpha)
        end = x + step
        value = (yield from descent.value(end)) if norm(step) < 10 * descent.horizon else np.inf
        return Probe(alpha, end, value, descent.gradient.dot(step))

    if high == 1:
        best = yield from probe(high)
        if best.f <= f + beta * best.slope + rounding:  # line 2
            return best, True
    low, fresh = 0.0, True
    for _ in range(_MAX_ROUNDS):
        if fresh:  # lines 5 to 7
            omega = yield from probe((1 - PHI) * high)
            mu = yield from probe(PHI * high)
        elif omega.f > mu.f:  # lines 10 to 13
            low, omega = omega.alpha, mu
            mu = yield from probe(low + PHI * (high - low))
        else:  # lines 15 to 17
            high, mu = mu.alpha, omega
            omega = yield from probe(low + (1 - PHI) * (high - low))
        best = omega if omega.f <= mu.f else mu
        if best.f < f and best.f <= f + beta * best.slope:  # line 9
            return best, True
        lost = -best.slope <= rounding or norm(best.x - x) <= EPS * norm(x) + 1e-40
        if lost or high - low < 1e-3 * low:
            break
        # Only in the paper's prose: with no decrease at either point, start again nearer to x.
        fresh = not best.f < f
        if fresh:
            low, high = 0.0, omega.alpha
    return best, best.f < f - rounding


METHODS = (
    Method(
        name="curve-search",
        family="gradient",
        summary="Golden-section search along the trust-region curve, with damped BFGS",
        needs=("x0",),
        takes=("jac", "hess", "hessp"),
        options=CurveOptions,
        solve=curve_search,
        default_budget=default_budget,
    ),
)

"""Sampaio's method: a golden-section search along the trust-region curve."""

from typing import NamedTuple

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.method import Method
from tanteo.core.protocol import Iteration, Routine, Solver, Status, Stop
from tanteo.core.task import Task
from tanteo.solvers.published.gradient.curve import Curve, curve_of
from tanteo.solvers.published.gradient.factor import Factoriser
from tanteo.solvers.published.gradient.hessian_source import HessianSource
from tanteo.solvers.published.gradient.iterate import Descent, default_budget
from tanteo.solvers.published.gradient.numerics import EPS, LEAST_STEP, norm
from tanteo.solvers.published.gradient.options import CurveOptions
from tanteo.solvers.published.gradient.termination import Termination

PHI = (5**0.5 - 1) / 2  # the golden section
_LEAST_WIDTH = 1e-3  # of the interval, as a share of its lower end
_MAX_ROUNDS = 800  # enough to take the interval down to the least floating-point number
_NO_DECREASE = Stop(Status.STALLED, "The search found no lower point on the curve.")


class CurvePoint(NamedTuple):
    """The trial point x + s(alpha)."""

    alpha: float
    x: Array
    f: float
    derivative: float  # g's, the directional derivative along the step


def curve_search(task: Task, options: CurveOptions) -> Solver:
    hessians = HessianSource(task, options.memory, Factoriser(), plain_bfgs=True)
    descent = Descent(task, options, hessians)
    has_stall_test = options.ftol is not None or options.xtol is not None
    if has_stall_test and options.gtol is None and task.tol is None:
        descent.tol = 0.0
    return (yield from descent.run(lambda: _iterate(descent, options)))


def _iterate(descent: Descent, options: CurveOptions) -> Solver:
    termination, beta = Termination(descent, options.safeguards), options.beta
    alphas: list[float] = []

    def state() -> dict[str, object]:
        return descent.state() | {"alpha": best.alpha, "alphas": alphas.copy(), "curve": curve}

    while (stop := (yield from termination.test())) is None:
        curve = yield from curve_of((yield from descent.model()))
        before, f_before = descent.x, descent.f
        alphas.clear()
        best, accepted = yield from _search(descent, curve, beta, 1.0, alphas)
        while accepted and not (yield from descent.move(best.x, best.f)):  # its gradient failed
            best, accepted = yield from _search(descent, curve, beta, best.alpha / 2, alphas)
        if accepted:
            descent.record_step(best.x - before, -best.derivative, accepted)
        else:
            descent.stall.declare()  # the same curve would give the same search
        yield Iteration(state)
        if descent.gradient_norm <= descent.tol:
            continue
        if not (accepted or options.safeguards):
            return _NO_DECREASE
        if accepted and (stall := _stall(options, f_before - descent.f, descent.x - before)):
            return stall
    return stop


def _stall(options: CurveOptions, decrease: float, step: Array) -> Stop | None:
    """Sampaio, Section 4: the run ends when a step hardly changes f or x."""
    tests = ("f", abs(decrease), options.ftol), ("x", np.abs(step).max(), options.xtol)
    met = {name: change <= tol for name, change, tol in tests if tol is not None}
    if not any(met.values()) or (options.stall == "both" and not all(met.values())):
        return None
    what = " and ".join(f"{name} by at most {name}tol" for name in met if met[name])
    return Stop(Status.STALLED, f"The last step changed {what}.")


def _search(
    descent: Descent, curve: Curve, beta: float, high: float, alphas: list[float]
) -> Routine[tuple[CurvePoint, bool]]:
    """Sampaio's Algorithm 1: golden sections of [0, high] until Armijo's condition holds.

    Returns the last point and whether it is accepted. Each alpha tried is appended to `alphas`.
    """
    x, f, rounding = descent.x, descent.f, descent.rounding

    def evaluate(alpha: float) -> Routine[CurvePoint]:
        step = curve(alpha)
        alphas.append(alpha)
        end = x + step
        in_range = norm(step) < 10 * descent.max_length
        value = (yield from descent.evaluate(end)) if in_range else np.inf
        return CurvePoint(alpha, end, value, descent.gradient.dot(step))

    if high == 1:
        best = yield from evaluate(high)
        if best.f <= f + beta * best.derivative + rounding:  # line 2: Armijo's condition
            return best, True
    low, restart = 0.0, True
    for _ in range(_MAX_ROUNDS):
        if restart:  # lines 5 to 7
            omega = yield from evaluate((1 - PHI) * high)
            mu = yield from evaluate(PHI * high)
        elif omega.f > mu.f:  # lines 10 to 13
            low, omega = omega.alpha, mu
            mu = yield from evaluate(low + PHI * (high - low))
        else:  # lines 15 to 17
            high, mu = mu.alpha, omega
            omega = yield from evaluate(low + (1 - PHI) * (high - low))
        best = omega if omega.f <= mu.f else mu
        if best.f < f and best.f <= f + beta * best.derivative:  # line 9
            return best, True
        below_rounding = (
            -best.derivative <= rounding or norm(best.x - x) <= EPS * norm(x) + LEAST_STEP
        )
        if below_rounding or high - low < _LEAST_WIDTH * low:
            break
        # Only in the paper's prose: with no decrease at either point, start again nearer to x.
        restart = not best.f < f
        if restart:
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
        published={"ftol": 1e-6, "xtol": 1e-6, "safeguards": False},
    ),
)

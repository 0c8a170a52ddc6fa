"""The trust-region loop, and Mubarqui's three methods as its radius rules."""

import functools
from dataclasses import dataclass

from tanteo.core.method import Method
from tanteo.core.protocol import Iteration, Solver
from tanteo.core.task import Task
from tanteo.solvers.published.gradient.factor import Factoriser
from tanteo.solvers.published.gradient.hessian_source import HessianSource
from tanteo.solvers.published.gradient.iterate import Descent, default_budget
from tanteo.solvers.published.gradient.numerics import norm
from tanteo.solvers.published.gradient.options import ForwardOptions, TrustRegionOptions
from tanteo.solvers.published.gradient.radius_rules import (
    Rule,
    classic,
    expand,
    forward,
    next_radius,
)
from tanteo.solvers.published.gradient.ratios import (
    Ratio,
    Region,
    nonmonotone_ratio,
    retrospective_ratio,
    usual_ratio,
)
from tanteo.solvers.published.gradient.subproblem import STEPS, StepSolver
from tanteo.solvers.published.gradient.termination import Termination


@dataclass(frozen=True)
class Parts:
    """The replaceable parts of the loop. A part left None is the one that the options name."""

    rule: Rule = classic  # one iteration: it tries steps, picks one, and sets the next radius
    step: StepSolver | None = None
    ratio: Ratio | None = None
    factoriser: Factoriser | None = None
    safeguards: bool = True  # see `Termination`


def trust_region(task: Task, options: TrustRegionOptions, parts: Parts) -> Solver:
    """Minimise without bounds, by the trust-region method that `parts` and `options` describe."""
    hessians = HessianSource(
        task, options.memory, parts.factoriser or Factoriser(options.least_shift)
    )
    if options.step == "dogleg" and hessians.only_products:
        raise ValueError(
            "step='dogleg' needs the Hessian as a matrix, not its products. Use step='steihaug'."
        )
    descent = Descent(task, options, hessians)
    return (yield from descent.run(lambda: iterate(descent, options, parts)))


def iterate(descent: Descent, options: TrustRegionOptions, parts: Parts) -> Solver:
    """The trust-region loop. `parts.rule` solves the subproblem and tests the ratio."""
    ratio = parts.ratio or (nonmonotone_ratio if options.ratio == "nonmonotone" else usual_ratio)
    region = Region(descent, options, parts.step or STEPS[options.step], ratio)
    termination = Termination(descent, parts.safeguards)
    is_quasi_newton = descent.hessians.quasi_newton is not None
    default_radius = descent.length_scale if is_quasi_newton else 0.1 * descent.gradient_norm
    radius = options.radius or default_radius

    def state() -> dict[str, object]:
        step = trial.step.vector.copy()
        fields = {"radius": radius, "step": step, "ratio": trial.ratio, "accepted": accepted}
        return descent.state() | fields

    while (stop := (yield from termination.test())) is None:
        if termination.restart_radius:
            radius = termination.restart_radius
            region.recent_f.append(descent.f)
        trial, accepted, radius = yield from parts.rule(region, min(radius, descent.max_length))
        step = trial.step
        if accepted and not (yield from descent.move(trial.x, trial.f)):  # its gradient failed
            accepted, radius = False, options.gamma1 * norm(step.vector)
        elif accepted:
            if options.ratio == "retrospective" and descent.gradient_norm > descent.tol:
                retrospective = yield from retrospective_ratio(region, step)
                radius = next_radius(trial.radius, retrospective, options)
            region.recent_f.append(descent.f)
        elif is_quasi_newton or not (yield from descent.model()).hessian.suits_dogleg:
            # The paper, with its exact Hessians, shrinks from the radius however short the step.
            radius = min(radius, options.gamma1 * norm(step.vector))
        descent.record_step(step.vector, step.predicted_reduction, accepted)
        yield Iteration(state)
    return stop


def _method(name: str, summary: str, rule: Rule, options: type = TrustRegionOptions) -> Method:
    solve = functools.partial(trust_region, parts=Parts(rule))
    takes = ("jac", "hess", "hessp")
    return Method(name, "gradient", summary, ("x0",), takes, options, solve, default_budget)


METHODS = (
    _method("trust-region", "Newton or quasi-Newton steps in a trust region", classic),
    _method(
        "trust-region-expand", "The same, widening the region after a very successful step", expand
    ),
    _method(
        "trust-region-forward",
        "The same, stretching a very successful step",
        forward,
        ForwardOptions,
    ),
)

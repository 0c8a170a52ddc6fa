"""The trust-region loop, and Mubarqui's three methods as its radius rules."""

import functools
from dataclasses import dataclass

from tanteo.core.method import Method
from tanteo.core.protocol import Iteration, Solver
from tanteo.core.task import Task
from tanteo.solvers.gradient.factor import Factoriser
from tanteo.solvers.gradient.hessian_source import Hessians
from tanteo.solvers.gradient.iterate import Descent, default_budget
from tanteo.solvers.gradient.numerics import norm
from tanteo.solvers.gradient.options import ForwardOptions, TrustRegionOptions
from tanteo.solvers.gradient.radius_rules import Rule, classic, expand, forward, resized
from tanteo.solvers.gradient.ratios import (
    Ratio,
    Region,
    nonmonotone_ratio,
    retrospective_ratio,
    usual_ratio,
)
from tanteo.solvers.gradient.subproblem import STEPS, StepSolver


@dataclass(frozen=True)
class Parts:
    """The seams of the loop. A part left None is the one that the options name."""

    rule: Rule = classic  # one iteration: it tries steps, picks one, and sets the next radius
    step: StepSolver | None = None
    ratio: Ratio | None = None
    factoriser: Factoriser | None = None
    safeguards: bool = True  # see `Descent`


def trust_region(task: Task, options: TrustRegionOptions, parts: Parts) -> Solver:
    hessians = Hessians(task, options.memory, parts.factoriser or Factoriser(options.least_shift))
    if options.step == "dogleg" and hessians.only_products:
        raise ValueError(
            "step='dogleg' needs the Hessian as a matrix, not its products. Use step='steihaug'."
        )
    descent = Descent(task, options, hessians, parts.safeguards)
    return (yield from descent.run(lambda: iterate(descent, options, parts)))


def iterate(descent: Descent, options: TrustRegionOptions, parts: Parts) -> Solver:
    ratio = parts.ratio or (nonmonotone_ratio if options.ratio == "nonmonotone" else usual_ratio)
    region = Region(descent, options, parts.step or STEPS[options.step], ratio)
    learns = descent.hessians.learner is not None
    radius = options.radius or (descent.reach if learns else 0.1 * descent.steepness)

    def state() -> dict[str, object]:
        step = trial.step.vector.copy()
        judged = {"radius": radius, "step": step, "ratio": trial.ratio, "accepted": accepted}
        return descent.state() | judged

    while (stop := (yield from descent.verdict())) is None:
        if descent.fresh_radius:
            radius = descent.fresh_radius
            region.values.append(descent.f)
        trial, accepted, radius = yield from parts.rule(region, min(radius, descent.horizon))
        step = trial.step
        if accepted and not (yield from descent.move(trial.x, trial.f)):
            accepted, radius = False, options.gamma1 * norm(step.vector)
        elif accepted:
            if options.ratio == "retrospective" and descent.steepness > descent.tol:
                looking_back = yield from retrospective_ratio(region, step)
                radius = resized(trial.radius, looking_back, options)
            region.values.append(descent.f)
        elif learns or not (yield from descent.model()).curvature.suits_dogleg:
            # The paper, with its exact Hessians, shrinks from the radius however short the step.
            radius = min(radius, options.gamma1 * norm(step.vector))
        descent.watch(step.vector, step.predicted, accepted)
        yield Iteration(state)
    return stop


def _method(name: str, summary: str, rule: Rule, options: type = TrustRegionOptions) -> Method:
    solve = functools.partial(trust_region, parts=Parts(rule))
    takes = ("jac", "hess", "hessp")
    return Method(name, "gradient", summary, ("x0",), takes, options, solve, default_budget)


METHODS = (
    _method("trust-region", "Newton or quasi-Newton steps in a trust region", classic),
    _method("trust-region-expand", "The same, widening the region after a very good step", expand),
    _method(
        "trust-region-forward", "The same, stretching a very good step", forward, ForwardOptions
    ),
)

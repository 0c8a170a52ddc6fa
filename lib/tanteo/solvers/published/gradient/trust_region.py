"""The trust-region loop, and Mubarqui's three methods as its radius rules."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from tanteo.core.method import Method
from tanteo.core.protocol import Iteration, Solver
from tanteo.core.task import Task
from tanteo.solvers.published.gradient.factor import Factoriser
from tanteo.solvers.published.gradient.hessian_source import HessianSource
from tanteo.solvers.published.gradient.iterate import Descent, default_budget
from tanteo.solvers.published.gradient.numerics import norm
from tanteo.solvers.published.gradient.options import (
    ExpandOptions,
    ForwardOptions,
    TrustRegionOptions,
)
from tanteo.solvers.published.gradient.radius_rules import (
    Rule,
    classic,
    expand,
    forward,
    next_radius,
)
from tanteo.solvers.published.gradient.ratios import RATIOS, Ratio, Region, retrospective_ratio
from tanteo.solvers.published.gradient.subproblem import STEPS, StepSolver
from tanteo.solvers.published.gradient.termination import Termination


@dataclass(frozen=True)
class Parts:
    """The replaceable parts of the loop. A part left None is the one that the options name."""

    rule: Rule = classic  # one iteration: it tries steps, picks one, and sets the next radius
    step: StepSolver | None = None
    ratio: Ratio | None = None
    factoriser: Factoriser | None = None


def trust_region(task: Task, options: TrustRegionOptions, parts: Parts) -> Solver:
    """Minimise without bounds, by the trust-region method that `parts` and `options` describe."""
    hessians = HessianSource(
        task, options.memory, parts.factoriser or Factoriser(options.least_shift)
    )
    has_both = task.derivatives.has_gradient and callable(task.derivatives.hess)
    if options.ratio == "trial-point" and not has_both:
        raise ValueError(
            "ratio='trial-point', which the published reading uses, needs the gradient and the "
            "Hessian. Give jac and hess as functions, or use ratio='usual'."
        )
    if options.step.endswith("dogleg") and hessians.only_products:
        raise ValueError(
            f"step={options.step!r} needs the Hessian as a matrix, not its products. Use "
            "step='steihaug'."
        )
    descent = Descent(task, options, hessians)
    return (yield from descent.run(lambda: iterate(descent, options, parts)))


def iterate(descent: Descent, options: TrustRegionOptions, parts: Parts) -> Solver:
    """The trust-region loop. `parts.rule` solves the subproblem and tests the ratio."""
    ratio = parts.ratio or RATIOS[options.ratio]
    region = Region(descent, options, parts.step or STEPS[options.step], ratio)
    termination = Termination(descent, options.safeguards)
    is_quasi_newton = descent.hessians.quasi_newton is not None
    # The norm that is safe from overflow differs in its last bit, which the short dogleg notices.
    size = descent.gradient_norm if options.safeguards else float(np.linalg.norm(descent.gradient))
    radius = options.radius or (descent.length_scale if is_quasi_newton else 0.1 * size)

    def state() -> dict[str, object]:
        step = trial.step.vector.copy()
        fields = {"radius": radius, "step": step, "ratio": trial.ratio, "accepted": accepted}
        details = {"on_boundary": trial.step.on_boundary, "stretches": trial.stretches}
        return descent.state() | fields | details

    while (stop := (yield from termination.test())) is None:
        if termination.restart_radius:
            radius = termination.restart_radius
            region.recent_f.append(descent.f)
        trial, accepted, radius = yield from parts.rule(region, min(radius, descent.max_length))
        step = trial.step
        if accepted and not (trial.f < np.inf and (yield from descent.move(trial.x, trial.f))):
            accepted, radius = False, options.gamma1 * norm(step.vector)  # f or its gradient failed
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


def _method(name: str, summary: str, rule: Rule, options: type, **published: Any) -> Method:
    """`published` holds what gives Mubarqui's tables, besides the ratio and step of all three."""
    return Method(
        name=name,
        family="gradient",
        summary=summary,
        needs=("x0",),
        takes=("jac", "hess", "hessp"),
        options=options,
        solve=functools.partial(trust_region, parts=Parts(rule)),
        default_budget=default_budget,
        published={"ratio": "trial-point", "step": "short-dogleg", "safeguards": False} | published,
    )


METHODS = (
    _method(
        "trust-region",
        "Newton or quasi-Newton steps in a trust region",
        classic,
        TrustRegionOptions,
        eta1=1 / 8,  # the constants of Algorithm 4.1 of Nocedal and Wright (2006)
        eta_shrink=1 / 4,
        eta2=3 / 4,
        gamma1=1 / 4,
        gamma3=2.0,
        radius_cap=10.0,
    ),
    _method(
        "trust-region-expand",
        "The same, widening the region after a very successful step",
        expand,
        ExpandOptions,
        running_counter=True,
    ),
    _method(
        "trust-region-forward",
        "The same, stretching a very successful step",
        forward,
        ForwardOptions,
        second_step=True,
        stretch=1.0001,
        max_stretches=101,
    ),
)

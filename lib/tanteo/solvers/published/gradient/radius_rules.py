"""One iteration of each of Mubarqui's three methods: a step, its acceptance, the next radius."""

import itertools
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from tanteo.core.protocol import Routine
from tanteo.solvers.published.gradient.numerics import norm
from tanteo.solvers.published.gradient.options import TrustRegionOptions
from tanteo.solvers.published.gradient.ratios import Decision, Region, Trial, trial_point_reduction
from tanteo.solvers.published.gradient.subproblem import Step

Rule: TypeAlias = Callable[[Region, float], Routine[Decision]]


def next_radius(radius: float, ratio: float, options: TrustRegionOptions) -> float:
    """The radius times gamma1, gamma2 or gamma3, as the ratio passes eta1 and eta2."""
    if ratio >= options.eta2:
        return min(options.gamma3 * radius, options.radius_cap or np.inf)
    is_fair = ratio >= (options.eta_shrink or options.eta1)
    return (options.gamma2 if is_fair else options.gamma1) * radius


def decide(trial: Trial, options: TrustRegionOptions) -> Decision:
    """The classical test: accept the step if its ratio is at least eta1."""
    return Decision(
        trial, trial.ratio >= options.eta1, next_radius(trial.radius, trial.ratio, options)
    )


def is_very_successful(trial: Trial, options: TrustRegionOptions) -> bool:
    """Whether the model predicted well, and the radius limited the step."""
    return trial.ratio >= options.eta2 and trial.step.on_boundary


def classic(region: Region, radius: float) -> Routine[Decision]:
    """The basic trust-region iteration: one step for each radius."""
    return decide((yield from region.try_radius(radius)), region.options)


def expand(region: Region, radius: float) -> Routine[Decision]:
    """Algorithm 2: after a very successful step, solve the same model in a wider region."""
    options = region.options
    trial = yield from region.try_radius(radius)
    if options.running_counter:
        return _one_pass(region, trial)
    for j in itertools.count():
        if not is_very_successful(trial, options) or trial.radius > region.descent.max_length:
            break
        wider = yield from region.try_radius(
            (1 + options.gamma1 / 3) ** (j + 1) * trial.radius
        )  # 2d
        if wider.ratio < options.eta1:  # 2g
            return Decision(trial, True, trial.radius)
        trial = wider
    return decide(trial, options)  # 2e, 2f, 2h


def _one_pass(region: Region, trial: Trial) -> Decision:
    """Algorithm 2 as Mubarqui's tables have it, by inference: j rises on each pass, for good."""
    options, j = region.options, region.passes
    region.passes += 1
    if is_very_successful(trial, options):  # 2d; NumPy's power overflows to inf without an error
        return Decision(trial, False, np.float64(1 + options.gamma1 / 3) ** (j + 1) * trial.radius)
    if trial.ratio < options.eta1 and j >= 1:  # 2g, which takes the poor step itself
        return Decision(trial, True, trial.radius)
    return decide(trial, options)


def forward(region: Region, radius: float) -> Routine[Decision]:
    """Algorithms 3 and 4: stretch a very successful step while its ratio and reduction rise."""
    options = region.options
    trial = yield from region.try_radius(radius)
    if not is_very_successful(trial, options):
        return decide(trial, options)
    if options.second_step:
        return (yield from _with_second_step(region, trial))
    for stretches in range(1, int(options.max_stretches)):
        step = trial.step.stretched(options.stretch)
        if (
            not step.predicted_reduction > trial.step.predicted_reduction
            or trial.radius > region.descent.max_length
        ):
            break
        longer = yield from region.try_step(step, norm(step.vector))
        if not longer.ratio > trial.ratio:
            break
        trial = longer._replace(stretches=stretches)
    return Decision(trial, True, norm(trial.step.vector))


def _with_second_step(region: Region, trial: Trial) -> Routine[Decision]:
    """Algorithms 3 and 4 as Mubarqui's tables have them, by inference.

    The stretching goes on while the ratio rises and its denominator falls. Step 3 does not jump to
    step 5, so after the move by αs, step 4 adds s again and changes the radius.
    """
    options, step = region.options, trial.step
    alpha, stretches = 1.0, 0
    actual, predicted = yield from _reductions(region, step)
    while stretches + 1 < options.max_stretches:
        longer = yield from _reductions(region, step.stretched(options.stretch * alpha))
        if not (longer[0] / longer[1] > actual / predicted and longer[1] < predicted):
            break
        alpha, stretches, (actual, predicted) = options.stretch * alpha, stretches + 1, longer
    radius = float(np.linalg.norm(alpha * step.vector))
    x = region.descent.x + alpha * step.vector + step.vector
    f = yield from region.descent.evaluate(x)
    moved = Trial(step.stretched(1 + alpha), radius, x, f, trial.ratio, stretches)
    is_inside = np.linalg.norm(step.vector) < radius
    return Decision(moved, True, (options.gamma3 if is_inside else options.gamma2) * radius)


def _reductions(region: Region, step: Step) -> Routine[tuple[float, float]]:
    """The numerator and the denominator of Mubarqui (4)."""
    x = region.descent.x + step.vector
    f = yield from region.descent.evaluate(x)
    predicted = step.predicted_reduction
    if region.options.ratio == "trial-point":
        predicted = yield from trial_point_reduction(region, step, x, f, shifted=True)
    return region.descent.f - f, predicted

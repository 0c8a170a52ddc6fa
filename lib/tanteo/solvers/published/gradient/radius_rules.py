"""One iteration of each of Mubarqui's three methods: a step, its acceptance, the next radius."""

import itertools
from collections.abc import Callable
from typing import TypeAlias

from tanteo.core.protocol import Routine
from tanteo.solvers.published.gradient.numerics import norm
from tanteo.solvers.published.gradient.options import TrustRegionOptions
from tanteo.solvers.published.gradient.ratios import Decision, Region, Trial

Rule: TypeAlias = Callable[[Region, float], Routine[Decision]]


def next_radius(radius: float, ratio: float, options: TrustRegionOptions) -> float:
    """The radius times gamma1, gamma2 or gamma3, as the ratio passes eta1 and eta2."""
    if ratio >= options.eta2:
        return options.gamma3 * radius
    return (options.gamma2 if ratio >= options.eta1 else options.gamma1) * radius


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


def forward(region: Region, radius: float) -> Routine[Decision]:
    """Algorithms 3 and 4: stretch a very successful step while its ratio and reduction rise."""
    options = region.options
    trial = yield from region.try_radius(radius)
    if not is_very_successful(trial, options):
        return decide(trial, options)
    for _ in range(1, int(options.max_stretches)):
        step = trial.step.stretched(options.stretch)
        if (
            not step.predicted_reduction > trial.step.predicted_reduction
            or trial.radius > region.descent.max_length
        ):
            break
        longer = yield from region.try_step(step, norm(step.vector))
        if not longer.ratio > trial.ratio:
            break
        trial = longer
    return Decision(trial, True, norm(trial.step.vector))

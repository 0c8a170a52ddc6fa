"""One iteration of each of Mubarqui's three methods."""

import itertools
from collections.abc import Callable
from typing import TypeAlias

from tanteo.core.protocol import Routine
from tanteo.solvers.gradient.numerics import norm
from tanteo.solvers.gradient.options import TrustRegionOptions
from tanteo.solvers.gradient.ratios import Move, Region, Trial

Rule: TypeAlias = Callable[[Region, float], Routine[Move]]


def resized(radius: float, ratio: float, options: TrustRegionOptions) -> float:
    if ratio >= options.eta2:
        return options.gamma3 * radius
    return (options.gamma2 if ratio >= options.eta1 else options.gamma1) * radius


def decide(trial: Trial, options: TrustRegionOptions) -> Move:
    return Move(trial, trial.ratio >= options.eta1, resized(trial.radius, trial.ratio, options))


def is_very_good(trial: Trial, options: TrustRegionOptions) -> bool:
    return trial.ratio >= options.eta2 and trial.step.on_boundary


def classic(region: Region, radius: float) -> Routine[Move]:
    return decide((yield from region.attempt(radius)), region.options)


def expand(region: Region, radius: float) -> Routine[Move]:
    """Algorithm 2: after a very good step, solve the same model in a wider region."""
    options = region.options
    trial = yield from region.attempt(radius)
    for j in itertools.count():
        if not is_very_good(trial, options) or trial.radius > region.descent.horizon:
            break
        wider = yield from region.attempt((1 + options.gamma1 / 3) ** (j + 1) * trial.radius)  # 2d
        if wider.ratio < options.eta1:  # 2g
            return Move(trial, True, trial.radius)
        trial = wider
    return decide(trial, options)  # 2e, 2f, 2h


def forward(region: Region, radius: float) -> Routine[Move]:
    """Algorithms 3 and 4: stretch a very good step while the ratio rises and the model falls."""
    options = region.options
    trial = yield from region.attempt(radius)
    if not is_very_good(trial, options):
        return decide(trial, options)
    for _ in range(1, int(options.max_stretches)):
        step = trial.step.stretched(options.stretch)
        if not step.predicted > trial.step.predicted or trial.radius > region.descent.horizon:
            break
        longer = yield from region.judge(step, norm(step.vector))
        if not longer.ratio > trial.ratio:
            break
        trial = longer
    return Move(trial, True, norm(trial.step.vector))

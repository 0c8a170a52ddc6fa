"""Five departures from the algorithms as described, which give the paper's tables.

They are inferences, whose evidence is the counts that they reproduce, and each is applied to every
problem. They enter as replaceable parts of the library's loop.
"""

from collections.abc import Collection

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Gradient, Hessian, Routine
from tanteo.solvers.published.gradient import radius_rules
from tanteo.solvers.published.gradient.factor import Factoriser
from tanteo.solvers.published.gradient.ratios import Decision, Region, Trial
from tanteo.solvers.published.gradient.subproblem import Model, Step, dogleg
from tanteo.solvers.published.gradient.trust_region import Parts

CLASSIC, EXPAND, FORWARD = METHODS = ("trust-region", "trust-region-expand", "trust-region-forward")

# Each departure, and the methods that it touches.
DEPARTURES = {
    "ratio": METHODS,
    "dogleg": METHODS,
    "constants": (CLASSIC,),
    "counter": (EXPAND,),
    "second step": (FORWARD,),
}
STRETCH, PASSES = 1.0001, 100  # of Algorithm 4, for which the paper gives no values


class Reading:
    """The parts of one run of `method` with some of the `DEPARTURES`."""

    def __init__(self, method: str, departures: Collection[str], factoriser: Factoriser) -> None:
        self._method, self._factoriser = method, factoriser
        self._departures = {name for name in departures if method in DEPARTURES[name]}
        self._j = 0
        self._extra = 0  # evaluations beyond the same number in each iteration

    def parts(self) -> Parts:
        chosen = self._departures
        rule = {
            CLASSIC: textbook_constants if "constants" in chosen else radius_rules.classic,
            EXPAND: self._running_counter if "counter" in chosen else radius_rules.expand,
            FORWARD: self._second_step if "second step" in chosen else radius_rules.forward,
        }[self._method]
        step = short_dogleg if "dogleg" in chosen else dogleg
        ratio = ratio_at_the_trial if "ratio" in chosen else None
        return Parts(rule, step, ratio, self._factoriser, safeguards=False)

    def tally(self, nit: int) -> int:
        """The tables' #f and #g, which count each repeated call at one point."""
        return 1 + (5 if self._method == EXPAND else 3) * nit + self._extra

    def _running_counter(self, region: Region, radius: float) -> Routine[Decision]:
        """Algorithm 2 with j raised on every pass and never reset; each pass is an iteration.

        From the second pass on, step 2g takes the bad step itself and keeps the radius.
        """
        options, j = region.options, self._j
        trial = yield from region.try_radius(radius)
        self._j += 1
        if radius_rules.is_very_successful(trial, options):
            self._extra -= 1
            return Decision(trial, False, np.float64(1 + options.gamma1 / 3) ** (j + 1) * radius)
        if trial.ratio < options.eta1 and j >= 1:
            return Decision(trial, True, radius)
        return radius_rules.decide(trial, options)

    def _second_step(self, region: Region, radius: float) -> Routine[Decision]:
        """Algorithm 3 without its jump to step 5: after the move by αs, step 4 adds s again."""
        options = region.options
        trial = yield from region.try_radius(radius)
        if not radius_rules.is_very_successful(trial, options):
            return radius_rules.decide(trial, options)
        step, alpha = trial.step, (yield from self._track(region, trial.step))
        radius = float(np.linalg.norm(alpha * step.vector))
        x = region.descent.x + alpha * step.vector + step.vector
        moved = Trial(step.stretched(1 + alpha), radius, x, (yield x[None]).f[0], trial.ratio)
        inside = np.linalg.norm(step.vector) < radius
        return Decision(moved, True, (options.gamma3 if inside else options.gamma2) * radius)

    def _track(self, region: Region, step: Step) -> Routine[float]:
        """Algorithm 4, going on while the ratio rises and its denominator falls."""
        self._extra += 3
        alpha, (actual, predicted) = 1.0, (yield from self._decreases(region, step))
        for _ in range(PASSES):
            longer = yield from self._decreases(region, step.stretched(STRETCH * alpha))
            if not (longer[0] / longer[1] > actual / predicted and longer[1] < predicted):
                break
            alpha, (actual, predicted) = STRETCH * alpha, longer
            self._extra += 2
        return alpha

    def _decreases(self, region: Region, step: Step) -> Routine[tuple[float, float]]:
        """The numerator and denominator of (4)."""
        s, start = step.vector, region.descent.f
        x = region.descent.x + s
        f = (yield x[None]).f[0]
        if "ratio" not in self._departures:
            return start - f, step.predicted_reduction
        gradient, hessian = (yield Gradient(x)), (yield Hessian(x))
        curvature = s @ (hessian @ s) + self._factoriser(hessian)[1] * (s @ s)
        return start - f, start - (f + gradient @ s + 0.5 * curvature)


def ratio_at_the_trial(region: Region, step: Step, x: Array, f: float) -> Routine[float]:
    """(3) with the model built at the trial point, and the step taken once more from there.

    For a Newton step on a quadratic the denominator is zero, so rounding decides its sign.
    """
    s, start = step.vector, region.descent.f
    gradient, hessian = (yield Gradient(x)), (yield Hessian(x))
    ratio = (start - f) / (start - (f + gradient @ s + 0.5 * (s @ (hessian @ s))))
    return -np.inf if np.isnan(ratio) else ratio


def short_dogleg(model: Model, radius: float) -> Routine[Step]:
    """The second leg's quadratic has p^B for p^U in its linear term, so the step falls short.

    A step is on the boundary only if its computed length equals the radius exactly.
    """
    newton, shift = model.newton()
    g, vector = model.gradient, newton
    if np.linalg.norm(newton) > radius:
        cauchy_point = -(g @ g) / (g @ (yield from model.hessian.hess_vec(g)) + shift * (g @ g)) * g
        if np.linalg.norm(cauchy_point) >= radius:
            vector = radius / np.linalg.norm(cauchy_point) * cauchy_point  # τ p^U
        else:
            leg = newton - cauchy_point
            a, b, c = leg @ leg, 2 * (newton @ leg), cauchy_point @ cauchy_point - radius**2
            vector = cauchy_point + (np.sqrt(b * b - 4 * a * c) - b) / (2 * a) * leg
    return (yield from model.step(vector, bool(np.linalg.norm(vector) == radius)))


def textbook_constants(region: Region, radius: float) -> Routine[Decision]:
    """Algorithm 4.1 of Nocedal and Wright (2006) with its own constants and a largest radius 10."""
    trial = yield from region.try_radius(radius)
    if trial.ratio < 1 / 4:
        radius /= 4
    elif trial.ratio > 3 / 4:
        radius = min(10.0, 2 * radius)
    return Decision(trial, trial.ratio > 1 / 8, radius)

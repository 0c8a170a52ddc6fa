"""One trial of inexact restoration: the step that the models propose, and the merit to judge it."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tanteo.core.arrays import Array
from tanteo.solvers.published.model.inexact_restoration.steps import normal_step, tangent_step
from tanteo.solvers.published.model.inexact_restoration.subproblem import LocalProblem, norm

_NORMAL_SHARE = 0.8  # of the radius
_RESTORED = 0.5  # the share of the violation that restoration may leave
_BASE_PENALTY = 0.03  # the least weight of the violation's norm, relative to |grad f|
_MARGIN = 0.3  # the predicted reduction is at least this share of the predicted increase in f


class Trial(NamedTuple):
    step: Array
    merit: Callable[[Array], float]  # of a point's values
    predicted_reduction: float  # in the merit, by the models
    restores: bool  # if so the step only lowers the violation, and that is the merit


class TrialBuilder:
    """Proposes trials, and carries the multipliers and the merit's weights from one to the next."""

    def __init__(self, m: int) -> None:
        self.multipliers, self._weights = np.zeros(m), np.zeros(m)

    def propose(
        self,
        local: LocalProblem,
        allowed: LocalProblem,
        radius: float,
        feasible: bool,
        restore: bool,
    ) -> Trial:
        """The trial within the radius. Without `restore`, another method has done phase 1.

        Steps are sought in `allowed`, which is `local` without its redundant equalities and with
        the plane of any hidden constraint.
        """
        violation, m = local.violation(local.values), local.equality.size
        # Phase 1, restoration. While the models cannot cut the violation enough, that is all.
        normal = (
            normal_step(allowed, _NORMAL_SHARE * radius) if restore else np.zeros(local.low.size)
        )
        remaining = local.violation(local.at(normal)[0])
        must_restore = restore and not feasible
        if must_restore and not remaining <= _RESTORED * violation:
            return Trial(normal, local.violation, violation - remaining, True)
        # Phase 2, optimality: from the restored point, along the constraints.
        tangent_radius = math.sqrt(max(radius**2 - norm(normal) ** 2, 0.1 * radius**2))
        step, multipliers = tangent_step(allowed, normal, tangent_radius, self.multipliers)
        self.multipliers, expected = multipliers[:m], local.at(step)[0]
        needed = 2 * np.abs(self.multipliers)
        weights = self._weights = np.maximum(needed, 0.5 * (needed + self._weights))
        # The merit is f plus a norm of the violation, whose weights outweigh the multipliers.
        penalty = _BASE_PENALTY * (norm(local.gradients[0]) or 1.0)

        def merit(values: Array) -> float:
            weighted = float(weights @ np.abs(local.violations(values)))
            return values.item(0) + weighted + penalty * local.violation(values)

        violation_reduction = violation - local.violation(expected)
        f_increase = expected.item(0) - local.values.item(0)
        if violation_reduction > 0 and must_restore:  # restoration must outweigh its cost in f
            shortfall = _MARGIN * f_increase + merit(expected) - merit(local.values)
            penalty += max(0.0, shortfall) / violation_reduction
        return Trial(step, merit, merit(local.values) - merit(expected), False)

"""Setting aside the equalities that follow from the others."""

import numpy as np

from tanteo.solvers.common.dependence import EXACT, implied_equalities
from tanteo.solvers.published.model.inexact_restoration.subproblem import LocalProblem

_DEPENDENT = 0.02  # the sine of the angle between a gradient and the span of the earlier ones
_VIOLATED_ALONE = 10  # times the summed distances to the constraints in use
_TIGHTEN = 0.03  # multiplies the sine of an equality that had to come back


class Redundancy:
    """Sets aside an equality whose gradient nearly lies in the span of the earlier ones'.

    The error of its model would pass for a direction of its own, and forbid steps that are fine.
    One that then proves to be violated alone comes back, and needs a smaller angle to leave again.
    """

    def __init__(self, m: int, linear: int) -> None:
        self._aside = np.zeros(m, dtype=bool)
        self._sines = np.where(np.arange(m) < linear, 0.0, _DEPENDENT)

    def review(self, local: LocalProblem) -> bool:
        """Look for such equalities. True if one that held the steps back was found."""
        used = np.flatnonzero(local.equality & ~self._aside & local.gradients[1:].any(axis=1))
        no_offsets, any_error = np.zeros(used.size), np.full(used.size, np.inf)
        implied, sines = implied_equalities(
            local.gradients[1 + used], no_offsets, any_error, self._sines[used]
        )
        self._aside[used[implied]] = True
        return bool(np.any(sines[implied] > EXACT))  # the QP solver sees an exact one by itself

    def reduced(self, local: LocalProblem, feasible: bool) -> LocalProblem:
        """`local`, with zeros for the equalities that are set aside."""
        if not self._aside.any():
            return local
        if not feasible:
            gradient_norms = np.linalg.norm(local.gradients[1:], axis=1) + 1e-100
            distances = np.abs(local.violations(local.values)) / gradient_norms
            alone = self._aside & (distances > _VIOLATED_ALONE * distances[~self._aside].sum())
            self._aside[alone] = False
            self._sines[alone] *= _TIGHTEN
        return local.without(self._aside)

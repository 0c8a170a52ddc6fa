"""Equalities that follow from the others: their gradients lie in the span of the others'."""

import numpy as np

from tanteo.solvers.model.inexact_restoration.subproblem import LocalProblem, norm

_DEPENDENT = 0.02  # the sine of the angle to that span
_EXACT = 1e-12  # the QP solver sees such a dependence by itself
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
        basis, found = np.empty((0, local.low.size)), False
        for j in np.flatnonzero(local.equality & ~self._aside):
            row = local.gradients[j + 1]
            orthogonal = row - (basis @ row) @ basis
            if norm(orthogonal) < self._sines[j] * norm(row):
                self._aside[j] = True
                found |= norm(orthogonal) > _EXACT * norm(row)
            elif norm(orthogonal) > _EXACT * norm(row):
                basis = np.vstack([basis, orthogonal / norm(orthogonal)])
        return found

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

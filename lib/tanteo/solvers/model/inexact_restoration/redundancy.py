"""Equalities that follow from the others: their gradients lie in the span of the others'."""

import numpy as np

from tanteo.solvers.model.inexact_restoration.subproblem import LocalProblem, norm

_DEPENDENT = 0.02  # the sine of the angle to that span
_EXACT = 1e-12  # the QP solver sees such a dependence by itself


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
            rest = row - (basis @ row) @ basis
            if norm(rest) < self._sines[j] * norm(row):
                self._aside[j] = True
                found |= norm(rest) > _EXACT * norm(row)
            elif norm(rest) > _EXACT * norm(row):
                basis = np.vstack([basis, rest / norm(rest)])
        return found

    def reduced(self, local: LocalProblem, feasible: bool) -> LocalProblem:
        """`local`, with zeros for the equalities that are set aside."""
        if not self._aside.any():
            return local
        if not feasible:
            slopes = np.linalg.norm(local.gradients[1:], axis=1) + 1e-100
            distances = np.abs(local.violations(local.values)) / slopes
            alone = self._aside & (distances > 10 * distances[~self._aside].sum())
            self._aside[alone] = False
            self._sines[alone] *= 0.03
        return local.without(self._aside)

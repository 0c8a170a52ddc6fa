"""The merit function, which ranks points: the objective plus an l1 penalty on the violations."""

from dataclasses import dataclass

import numpy as np

from tanteo.core.arrays import Array, Mask
from tanteo.solvers.local.terms.outer import Outer, norm


@dataclass
class Merit:
    """h(terms) + penalties . violations, for rows that hold the terms and then the constraints."""

    outer: Outer
    equality: Mask
    penalties: Array

    def split(self, row: Array) -> tuple[Array, Array]:
        first = row.shape[-1] - self.equality.size
        return row[..., :first], row[..., first:]

    def violations(self, c: Array) -> Array:
        return np.where(self.equality, abs(c), np.maximum(c, 0.0))

    def reduction(self, row: Array, changes: Array) -> float:
        """How much the merit falls if `row` changes so."""
        (r, c), (dr, dc) = self.split(row), self.split(changes)
        reduction = -self.outer.change(r, dr)
        if c.size:
            reduction += float(self.penalties @ (self.violations(c) - self.violations(c + dc)))
        return reduction

    def error(self, row: Array, errors: Array) -> float:
        (r, c), (r_errors, c_errors) = self.split(row), self.split(errors)
        is_active = self.equality | (c > -c_errors)
        return self.outer.error(r, r_errors) + norm(self.penalties * c_errors * is_active)

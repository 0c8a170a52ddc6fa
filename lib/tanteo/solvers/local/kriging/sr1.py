"""Models of functions whose derivatives are known, beside the kriging models of the others."""

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import ConstraintJacobian, Gradient, Routine
from tanteo.core.task import Task
from tanteo.solvers.local.kriging.ellipsoid import Ellipsoid


class SR1Model:
    """A quadratic with the true gradient, and a Hessian from symmetric rank-one updates."""

    def __init__(self, n: int) -> None:
        self.value = 0.0
        self.gradient, self.hessian = np.zeros(n), np.zeros((n, n))
        self.ridge_terms = np.zeros((2, 0))

    def update(self, step: Array, change: Array) -> None:
        """The symmetric rank-one (SR1) update, from the change of the gradient over a step."""
        residual = change - self.hessian @ step
        denominator = residual @ step
        if abs(denominator) > 1e-6 * np.hypot.reduce(residual) * np.hypot.reduce(step):
            self.hessian += np.outer(residual, residual / denominator)


class GivenDerivatives:
    """The derivatives that need no model: the user's, and those of linear constraints."""

    def __init__(self, task: Task, use_given: bool) -> None:
        constraints = task.constraints
        self._linear = constraints.linear_matrix
        self._of_objective = use_given and task.derivatives.has_gradient
        self._of_constraints = (
            use_given and bool(constraints.functions) and constraints.has_jacobian
        )
        count = constraints.equality.size if self._of_constraints else len(self._linear)
        self.functions = [0] * self._of_objective + list(range(1, 1 + count))
        self.vary = self._of_objective or self._of_constraints  # from point to point
        self._at: dict[bytes, Array] = {}

    def at(self, x: Array, region: Ellipsoid) -> Routine[Array]:
        """A row of derivatives by the step for each of `functions`."""
        key = x.tobytes()
        rows = self._at.pop(key, None) if self.vary else self._linear
        if rows is None:
            rows = (yield ConstraintJacobian(x)) if self._of_constraints else self._linear
            if self._of_objective:
                rows = np.vstack([(yield Gradient(x)), rows])
        self._at[key] = rows
        if len(self._at) > 4:
            del self._at[next(iter(self._at))]
        return region.gradients_by_step(rows)

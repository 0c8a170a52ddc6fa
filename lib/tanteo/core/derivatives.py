"""The user's derivatives: which there are, and calling them for a solver."""

from typing import Any

import numpy as np
import scipy.sparse
from scipy.optimize import HessianUpdateStrategy
from scipy.sparse.linalg import LinearOperator

from tanteo.core.arrays import Array
from tanteo.core.box import Box
from tanteo.core.checks import as_floats, check_choice
from tanteo.core.evaluation import Batch

SCHEMES = ("2-point", "3-point", "cs")
_KEPT_NUMBERS = 2**22  # of gradients that came with values: 32 MB


class Derivatives:
    """`jac`, `hess` and `hessp` as `minimize` got them, in any of SciPy's forms.

    A solver may yield `Gradient` if `has_gradient`, `Hessian` if `hess` is callable and
    `HessianProduct` if `hessp` is. Schemes and update strategies are for it to honour.
    """

    def __init__(self, jac: Any, hess: Any, hessp: Any, args: tuple[Any, ...], box: Box) -> None:
        if isinstance(jac, bool | np.bool_):
            jac = True if jac else None
        if not (jac is None or jac is True or callable(jac)):
            check_choice("jac, neither callable nor True:", jac, SCHEMES)
        if not (hess is None or callable(hess) or isinstance(hess, HessianUpdateStrategy)):
            check_choice("hess, neither callable nor an update strategy:", hess, SCHEMES)
        if not (hessp is None or callable(hessp)):
            raise TypeError(f"hessp must be callable, not {hessp!r:.200}.")
        self.jac, self.hess, self.hessp = jac, hess, hessp
        self.has_gradient = jac is True or callable(jac)
        self.njev = self.nhev = 0
        self._args, self._box = args, box
        self._paired: dict[bytes, Array] = {}

    def given(self) -> list[str]:
        return [name for name in ("jac", "hess", "hessp") if getattr(self, name) is not None]

    def check_schemes(self) -> None:
        """Raise for the schemes that no solver can honour."""
        for name in ("jac", "hess"):
            if isinstance(scheme := getattr(self, name), str) and scheme == "cs":
                raise ValueError(
                    f"{name}='cs' needs complex points, and all of ours are real. Use '3-point', "
                    f"or take the complex step in a function of your own and pass that as {name}."
                )
        if isinstance(self.hess, str) and not self.has_gradient:
            raise ValueError(
                f"hess={self.hess!r} takes differences of the gradient, so jac must be a function "
                "or True. Without hess, a quasi-Newton matrix is used."
            )

    def keep(self, batch: Batch) -> None:
        """Hold the gradients that came with values (jac=True) until the solver asks for them."""
        for x, gradient in zip(batch.points, batch.gradients):
            if gradient is not None:
                self._paired[x.tobytes()] = gradient
        while len(self._paired) > max(8, _KEPT_NUMBERS // max(self._box.n, 64)):
            del self._paired[next(iter(self._paired))]

    def needs_evaluation(self, x: Array) -> bool:
        """Whether the gradient at `x` takes a call of the objective, which counts."""
        return self.jac is True and x.tobytes() not in self._paired

    def gradient(self, x: Array) -> Array:
        self.njev += 1
        if self.jac is True:
            return self._vector("The gradient returned by fun", self._paired[x.tobytes()])
        return self._vector("The gradient returned by jac", self.jac(x.copy(), *self._args))

    def hessian_product(self, x: Array, vector: Array) -> Array:
        self.nhev += 1
        product = self.hessp(x.copy(), self.in_all_variables(vector), *self._args)
        return self._vector("The product returned by hessp", product)

    def hessian(self, x: Array) -> Any:
        self.nhev += 1
        n, free = self._box.n, self._box.free
        matrix = self.hess(x.copy(), *self._args)
        if scipy.sparse.issparse(matrix):
            matrix = scipy.sparse.csc_array(matrix, dtype=np.float64, copy=True)
            matrix.sum_duplicates()
        elif not isinstance(matrix, LinearOperator):
            matrix = np.atleast_2d(as_floats("The Hessian returned by hess", matrix))
        if matrix.shape != (n, n):
            raise ValueError(
                f"The Hessian returned by hess has shape {matrix.shape}; "
                f"with {n} variables it must be {(n, n)}."
            )
        if not self._box.has_fixed:
            return matrix
        if isinstance(matrix, LinearOperator):
            return LinearOperator(
                (free.size,) * 2, lambda v: (matrix @ self.in_all_variables(v))[free], dtype=float
            )
        return matrix[free][:, free]

    def in_all_variables(self, vector: Array, fixed: float = 0.0) -> Array:
        full = np.full(self._box.n, fixed)
        full[self._box.free] = vector
        return full

    def _vector(self, name: str, answer: Any) -> Array:
        vector, n = as_floats(name, answer), self._box.n
        if vector.size != n or vector.squeeze().ndim > 1:
            raise ValueError(
                f"{name} has shape {vector.shape}; with {n} variables it must be ({n},)."
            )
        return vector.ravel()[self._box.free]

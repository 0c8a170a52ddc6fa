"""The user's derivatives: which there are, and calling them for a solver."""

from typing import Any

import numpy as np
import scipy.sparse
from scipy.optimize import HessianUpdateStrategy
from scipy.sparse.linalg import LinearOperator

from tanteo.core.aggregate import Aggregate, aggregate_gradient
from tanteo.core.arrays import Array
from tanteo.core.box import Box
from tanteo.core.checks import as_dense, as_floats, check_choice
from tanteo.core.evaluation import Batch
from tanteo.core.outputs import Evaluation

SCHEMES = ("2-point", "3-point", "cs")
_KEPT_NUMBERS = 2**22  # of the gradients or terms that came with values: 32 MB


class Derivatives:
    """`jac`, `hess` and `hessp` as `minimize` got them, in any of SciPy's forms.

    A solver may yield `Gradient` if `has_gradient`, `Hessian` if `hess` is callable and
    `HessianProduct` if `hessp` is. Schemes and update strategies are for it to honour.

    With an aggregate, `jac` gives the terms' Jacobian, which `TermsJacobian` asks for. `Gradient`
    and the second derivatives are then those of the aggregate.
    """

    def __init__(
        self,
        jac: Any,
        hess: Any,
        hessp: Any,
        args: tuple[Any, ...],
        box: Box,
        aggregate: Aggregate | None = None,
    ) -> None:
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
        self._args, self._box, self._aggregate = args, box, aggregate
        self._kept: dict[bytes, Evaluation] = {}
        self._latest: tuple[bytes, Array] | None = None  # the last point of `jac`, and its answer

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
        """Hold the gradients (jac=True) and terms that came with values, for the solver to ask."""
        points = batch.points if batch.asked is None else batch.asked
        for k in range(len(batch.values)):
            evaluation, key = batch.evaluation(k), points[k].tobytes()
            if self.jac is True and evaluation.gradient is None and not evaluation.failed:
                continue  # an earlier run had no jac
            if not (batch.is_probe and key in self._kept):
                self._kept[key] = evaluation
        terms = 1 if self._aggregate is None else self._aggregate.size or 1
        size = max(terms * self._box.n if self.jac is True else terms, self._box.n, 64)
        while len(self._kept) > max(8, _KEPT_NUMBERS // size):
            del self._kept[next(iter(self._kept))]

    def needs_evaluation(self, x: Array, of_terms: bool) -> bool:
        """Whether the gradient at `x`, or the terms' Jacobian, takes a counted evaluation."""
        needs_terms = self._aggregate is not None and not of_terms
        return (self.jac is True or needs_terms) and x.tobytes() not in self._kept

    def first(self, x: Array, of_terms: bool) -> Array:
        """The gradient, or the terms' Jacobian, by the free variables."""
        kept = self._kept.get(x.tobytes())
        lacks_terms = self._aggregate is not None and kept is not None and kept.terms is None
        if lacks_terms or (self.jac is True and kept is not None and kept.gradient is None):
            shape = (
                (self._aggregate.size or 0,) if self._aggregate and of_terms else ()
            )  # it failed
            return np.full((*shape, self._box.free.size), np.nan)
        full = self._call(x, None if kept is None else kept.gradient)
        if self._aggregate is not None and not of_terms:
            assert kept is not None and kept.terms is not None
            full = aggregate_gradient(self._aggregate.name, kept.terms, full, self._aggregate.loss)
        return self._box.inner_derivative(full, x)

    def at_result(self, x: Array, paired: Array | None) -> Array | None:
        """What `jac` gives at the best point; `paired` is what came with its value."""
        if self.jac is True:
            return None if paired is None else self.checked("fun", paired)
        if self._latest is not None and self._latest[0] == x.tobytes():
            return self._latest[1]
        return self._call(x, None)

    def checked(self, source: str, answer: Any) -> Array:
        """A gradient with shape (n,) or, with an aggregate, a Jacobian with shape (p, n)."""
        if self._aggregate is None:
            return self._vector(f"The gradient returned by {source}", answer)
        name, n = f"The Jacobian returned by {source}", self._box.n
        matrix = as_dense(name, answer)
        p = self._aggregate.size or matrix.size // n
        if matrix.shape not in ((p, n), (p * n,)) and not matrix.size == p * n == 1:
            raise ValueError(
                f"{name} has shape {matrix.shape}; with {p} terms and {n} variables it must be "
                f"{(p, n)}, a row for each term."
            )
        return matrix.reshape(p, n)

    def _call(self, x: Array, paired: Array | None) -> Array:
        self.njev += 1
        if self.jac is True:
            return self.checked("fun", paired)
        answer = self.checked("jac", self.jac(x.copy(), *self._args))
        self._latest = x.tobytes(), answer
        return answer

    def hessian_product(self, x: Array, vector: Array) -> Array:
        self.nhev += 1
        product = self.hessp(x.copy(), self.in_all_variables(vector), *self._args)
        return self._vector("The product returned by hessp", product)[self._box.free]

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
        return vector.ravel()

"""The statements of Chapter 2, tried on random examples with the library's own routines."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import rosen, rosen_der, rosen_hess

from studies.ir_dfo.figures import disc, lagrange_values
from tanteo.core.arrays import Array
from tanteo.core.protocol import Routine
from tanteo.interface import minimize
from tanteo.solvers.published.gradient.factor import Factoriser
from tanteo.solvers.published.gradient.hessian_forms import Matrix
from tanteo.solvers.published.gradient.subproblem import Model, Step, cauchy, steihaug


class _RecordedMatrix(Matrix):
    """Keeps the vectors that it multiplies, which for conjugate gradients are the directions."""

    def __init__(self, matrix: Array) -> None:
        super().__init__(matrix, Factoriser())
        self.directions: list[Array] = []

    def hess_vec(self, vector: Array) -> Routine[Array]:
        self.directions.append(vector)
        return super().hess_vec(vector)


def random_steps(count: int = 200, n: int = 5) -> pd.DataFrame:
    """The Cauchy point and Steihaug's step on random models, convex or not, for the radius 1.

    Their decreases are multiples of the bound ‖g‖ min(1, ‖g‖ / ‖G‖) / 2.
    """
    rng, rows = np.random.default_rng(0), []
    for k in range(count):
        gradient, factor = rng.normal(size=n), rng.normal(size=(n, n))
        hessian = (factor @ factor.T if k % 2 else factor + factor.T) * 10 ** rng.uniform(-1, 1)
        size, recorded = np.linalg.norm(gradient), _RecordedMatrix(hessian)
        bound = 0.5 * size * min(1, size / np.linalg.norm(hessian, 2))
        first = _finish(cauchy(Model(gradient, _RecordedMatrix(hessian)), 1.0))
        last = _finish(steihaug(Model(gradient, recorded, forcing=1e-4), 1.0))
        # Along conjugate directions, each inner iterate minimises the model exactly.
        moves = [-(gradient @ d) / (d @ hessian @ d) * d for d in recorded.directions[:-1]]
        iterates = np.vstack([np.cumsum([np.zeros(n), *moves], axis=0), last.vector])
        lengths = np.linalg.norm(iterates, axis=1)
        decreases = first.predicted_reduction / bound, last.predicted_reduction / bound
        rows.append([*decreases, len(moves) + 1, bool((np.diff(lengths) > 0).all())])
    return pd.DataFrame(rows, columns=["cauchy", "steihaug", "iterates", "lengths_grow"])


def last_gradients(count: int = 10) -> Array:
    """‖g‖ at the end of Algorithms RC and ST on Rosenbrock's function, from random starts."""
    given: dict[str, Any] = {"jac": rosen_der, "hess": rosen_hess, "options": {"step": "steihaug"}}
    starts = np.random.default_rng(0).uniform(-3, 3, (count, 2))
    ends = [minimize(rosen, x0, method="trust-region", **given).iterate for x0 in starts]
    return np.array([np.linalg.norm(rosen_der(x)) for x in ends])


def poisedness_over_bound(count: int = 50) -> Array:
    """Λ over Theorem 6's bound √p ‖M⁻¹‖, for random sets of p = 6 points in the unit disc."""
    rng, steps, shares = np.random.default_rng(0), disc()[::6, ::6], []
    for _ in range(count):
        satellites = rng.uniform(-0.7, 0.7, (5, 2))
        a, b = np.vstack([[0, 0], satellites]).T
        monomials = np.column_stack([a**0, a, b, a * a / 2, a * b, b * b / 2])
        bound = np.sqrt(6) * np.linalg.norm(np.linalg.inv(monomials), 2)
        shares.append(np.abs(lagrange_values(satellites, steps)).max() / bound)
    return np.array(shares)


def _finish(routine: Routine[Step]) -> Step:
    """With a matrix for the Hessian, a step's solver asks the driver for nothing."""
    try:
        next(routine)
    except StopIteration as end:
        return end.value
    raise AssertionError("The solver asked for an evaluation.")

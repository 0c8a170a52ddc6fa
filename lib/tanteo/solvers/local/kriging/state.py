"""What the local search carries from one iteration to the next, and what one fit gives."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tanteo.core.arrays import EPS, Array
from tanteo.core.task import Task
from tanteo.solvers.common.more_sorensen import Polyhedron
from tanteo.solvers.local.kriging.ellipsoid import Ellipsoid
from tanteo.solvers.local.kriging.merit import Merit
from tanteo.solvers.local.kriging.models import Models
from tanteo.solvers.local.kriging.noise import NoiseDetector
from tanteo.solvers.local.kriging.sample import Sample
from tanteo.solvers.local.kriging.surrogates import Surrogates
from tanteo.solvers.local.options import LocalOptions


class Fit(NamedTuple):
    """The trust-region subproblem of one iteration."""

    centre: Array
    surrogates: Surrogates
    linear_constraints: Polyhedron  # on the step: the bounds, and a plane before failed points

    @property
    def f(self) -> float:
        """The objective at the centre, without what the model puts down to noise."""
        return self.surrogates.values[0]


@dataclass
class RecentSteps:
    """How the latest steps went."""

    last_step_poor: bool = False
    last_eval_failed: bool = False
    error: float = math.inf  # of the last trial step's predicted reduction
    geometry_steps: int = 0  # in a row
    good_steps: int = 0  # in all
    restorations: int = 0  # evaluations spent on making the last centre feasible


@dataclass
class State:
    task: Task
    options: LocalOptions
    region: Ellipsoid
    sample: Sample
    merit: Merit
    models: Models
    detector: NoiseDetector = field(init=False)
    recent: RecentSteps = field(default_factory=RecentSteps)
    estimate: tuple[Array, Array] | None = None  # under noise: the best point, and its smoothed row

    def __post_init__(self) -> None:
        self.detector = NoiseDetector(self.task.n)

    @property
    def best(self) -> int:
        """The index in the sample of the point with the least merit."""
        return self.merit.best(self.sample.smoothed, self.sample.fresh)

    @property
    def noise(self) -> float:
        """The standard deviation of the noise in the Lagrangian; 0 until some is detected."""
        return self.models.noise(self.merit.weights) if self.detector.detected else 0.0

    @property
    def noise_levels(self) -> Array:
        """Each function's noise. The objective's includes what active constraints pass on to it."""
        return np.array([self.noise, *map(self.models.noise, np.eye(self.merit.weights.size)[1:])])

    def rounding(self, fit: Fit) -> Array:
        """How much rounding the centre's variables, or its values, can change each function."""
        moves = self.region.steps(np.diag(fit.centre), np.zeros(self.task.n))
        terms = abs(fit.surrogates.gradients @ moves.T).sum(axis=1)
        return EPS * (terms + abs(fit.surrogates.values))

    @property
    def best_is_feasible(self) -> bool:
        return not self.merit.equality.size or self.is_feasible(self.sample.values[self.best])

    def is_feasible(self, row: Array) -> bool:
        return self.task.feasibility.holds(row[1:])

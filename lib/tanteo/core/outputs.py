"""What one evaluation returns: which numbers are the objective, terms, constraints or notes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tanteo.core.arrays import Array


@dataclass(slots=True)
class Evaluation:
    """What the user's functions returned at one point."""

    value: float
    constraints: Sequence[Array] = ()  # an array per function
    gradient: Array | None = None  # only with jac=True; with an aggregate, the terms' Jacobian
    terms: Array | None = None  # only with an aggregate, and if the point did not fail
    error: str | None = None  # why it failed, if the objective says
    notes: Mapping[str, Any] | None = None  # what the objective wants kept in the journal

    @property
    def failed(self) -> bool:
        """Whether the objective or a constraint function gave no answer."""
        return not self.value < math.inf or any(map(_is_no_answer, self.constraints))


def _is_no_answer(values: Array) -> bool:
    return bool(values.size and (np.isnan(values).any() or np.isinf(values).all()))


@dataclass(frozen=True)
class Outputs:
    """For a function or a program that gives its objective and its constraints in one call.

    Its constraint values are some `unnamed` ones, which must be at most 0, and then the outputs
    that have `limits`. They are recorded as they were given, so a journal outlasts other limits.
    """

    objective: str | None = None  # an output's name; None if the value comes without one
    sign: float = 1.0  # of the objective in what is minimised
    limits: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    unnamed: int = 0

    @property
    def constraint_limits(self) -> tuple[Array, Array]:
        """The lower and the upper limit of each constraint value."""
        pairs = [(-math.inf, 0.0)] * self.unnamed + list(self.limits.values())
        lower, upper = np.array(pairs, dtype=float).reshape(-1, 2).T
        return lower, upper

    def evaluation(
        self,
        named: Mapping[str, Any],
        value: float = math.nan,
        terms: Array | None = None,
        unnamed: Sequence[float] | Array = (),
    ) -> Evaluation:
        """`value` is the objective, unless that is among the `named` outputs."""
        value = self.sign * (value if self.objective is None else named[self.objective]) + 0.0
        values = np.array([*unnamed, *(named[name] for name in self.limits)])
        notes = {"outputs": dict(named)} if named else None
        return Evaluation(value, [values] if values.size else (), terms=terms, notes=notes)

    def failure(self, reason: str) -> Evaluation:
        unknown = [np.array([np.nan])] if self.unnamed or self.limits else ()
        return Evaluation(math.nan, unknown, error=reason)

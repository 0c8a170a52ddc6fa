"""What ends a run, besides the solver."""

import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from tanteo.core.checks import as_count
from tanteo.core.protocol import Status, Stop


@dataclass(frozen=True)
class Limits:
    max_evals: int
    max_iterations: float
    target: float | None

    @classmethod
    def read(cls, max_evals: Any, target: Any, options: Mapping[str, Any], budget: int) -> "Limits":
        """From the arguments of `minimize`; `budget` is the method's default."""
        given = {"max_evals": max_evals, "maxfev": options.get("maxfev")}
        budgets = [as_count(name, value) for name, value in given.items() if value is not None]
        maxiter = options.get("maxiter")
        if target is not None and (not isinstance(target, numbers.Real) or math.isnan(target)):
            raise ValueError(f"target must be a number, not {target!r}.")
        return cls(
            min(budgets, default=budget),
            math.inf if maxiter is None else as_count("maxiter", maxiter),
            None if target is None else float(target),
        )

    def reached(self, feasible_value: float, nfev: int) -> Stop | None:
        """The reason to evaluate no more, if there is one."""
        if self.target is not None and feasible_value <= self.target:
            return Stop(Status.TARGET, f"The target {self.target:g} was reached.")
        if feasible_value == -math.inf:
            return Stop(Status.UNBOUNDED, "The objective returned -inf: it is unbounded below.")
        if nfev >= self.max_evals:
            return Stop(
                Status.BUDGET,
                f"The budget of {self.max_evals} evaluations is spent; raise max_evals to go on.",
            )
        return None

"""What ends a run, besides the solver."""

import math
import numbers
from dataclasses import dataclass
from time import monotonic
from typing import Any

from tanteo.core.checks import check_positive
from tanteo.core.options import Options
from tanteo.core.protocol import Status, Stop


@dataclass(frozen=True)
class Limits:
    max_evals: int
    max_iterations: float
    target: float | None
    max_time: float | None = None
    started: float = 0.0  # on the clock `monotonic`
    sign: float = 1.0  # of the user's objective in the values, and in `target`

    @classmethod
    def read(cls, options: Options, target: Any, max_time: Any, sign: float = 1.0) -> "Limits":
        """From the arguments of `minimize`."""
        if target is not None and (not isinstance(target, numbers.Real) or math.isnan(target)):
            raise ValueError(f"target must be a number, not {target!r}.")
        max_time = None if max_time == math.inf else max_time
        check_positive("max_time", max_time, or_zero=True)
        target = None if target is None else sign * float(target)
        return cls(options.max_evals, options.max_iterations, target, max_time, monotonic(), sign)

    def out_of_time(self) -> Stop | None:
        """The reason to start no evaluation now, if there is one."""
        if self.max_time is None or monotonic() < self.started + self.max_time:
            return None
        return Stop(Status.TIME_LIMIT, f"The limit max_time = {self.max_time:g} s was reached.")

    def reached(self, feasible_value: float, nfev: int) -> Stop | None:
        """The reason to evaluate no more, if there is one."""
        if self.target is not None and feasible_value <= self.target:
            return Stop(Status.TARGET, f"The target {self.sign * self.target + 0.0:g} was reached.")
        if feasible_value == -math.inf:
            end = "-inf: it is unbounded below" if self.sign > 0 else "inf: it is unbounded above"
            return Stop(Status.UNBOUNDED, f"The objective returned {end}.")
        return self.spent() if nfev >= self.max_evals else None

    def spent(self) -> Stop:
        message = f"The budget of {self.max_evals} evaluations is spent; raise max_evals to go on."
        return Stop(Status.BUDGET, message)

"""The choice among the local searches, and those that wrap a published method."""

from typing import Any

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Gradient, Routine, Solver
from tanteo.core.task import Task
from tanteo.solvers.common.mapped import in_units, powers_of_two
from tanteo.solvers.common.relay import relay
from tanteo.solvers.local.gradient import bounded_trust_region
from tanteo.solvers.local.kriging.loop import KrigingSearch
from tanteo.solvers.local.measure.scales import natural_units
from tanteo.solvers.local.search import LocalSearch
from tanteo.solvers.local.terms.loop import TermSearch
from tanteo.solvers.published.gradient.options import GradientOptions
from tanteo.solvers.published.model.options import PowellOptions
from tanteo.solvers.published.model.powell.loop import bobyqa

MOST_KRIGED = 200  # variables; beyond, a fit takes a tenth of a second and BOBYQA takes over
_UNBALANCED = 1e4  # the spread of the variables' first effects that casts doubt on their scales


def choose_search(task: Task, uses_jac: bool, uses_terms: bool) -> type[LocalSearch]:
    if uses_terms:
        return TermSearch
    if task.constraints or (not uses_jac and task.n <= MOST_KRIGED):
        return KrigingSearch
    return GradientSearch if uses_jac else PowellSearch


class _InFixedScales(LocalSearch):
    @property
    def scales(self) -> Array:
        return natural_units(self.task) if self.given.scales is None else self.given.scales


class GradientSearch(_InFixedScales):
    _has_gradient = False

    def run(self) -> Solver:
        options = GradientOptions(gtol=self.options.gtol)
        return relay(bounded_trust_region(self.task, options, self.given.scales), self._watch)

    @property
    def first_review(self) -> int:
        return 8 * min(self.task.n + 1, 25)

    def _watch(self, request: Any) -> Routine[Any]:
        """Judge the scales by the first gradient."""
        answer = yield request
        if isinstance(request, Gradient) and not self._has_gradient and np.isfinite(answer).all():
            self._has_gradient, effects = True, abs(answer * self.scales)
            if effects.any():
                low, high = np.quantile(effects[effects > 0], [0.1, 0.9], method="nearest")
                self.is_unbalanced = bool(high / _UNBALANCED > low)
        return answer


class PowellSearch(_InFixedScales):
    def run(self) -> Solver:
        if self.given.scales is None:
            return bobyqa(self.task, PowellOptions())
        units = powers_of_two(self.given.scales)
        return in_units(self.task, units, lambda task: bobyqa(task, PowellOptions(0.5, 1e-6)))

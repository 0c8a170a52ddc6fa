"""TRB-Powell without bounds, under other rules for lowering rho than NEWUOA's.

These are experiments on Table 3, and not options of the library's method.
"""

from typing import Any

import numpy as np

from tanteo.bench.entrants import Solve
from tanteo.core.arrays import Array
from tanteo.core.driver import Run
from tanteo.core.method import Method
from tanteo.core.problem import ProblemSpec
from tanteo.core.protocol import Solver
from tanteo.core.task import Task
from tanteo.interface import minimize
from tanteo.problems.problem import Problem
from tanteo.solvers.published.model.interpolation.model import InterpolationModel
from tanteo.solvers.published.model.options import PowellOptions
from tanteo.solvers.published.model.powell.active_set import box_path
from tanteo.solvers.published.model.powell.loop import PowellLoop, step_length
from tanteo.solvers.published.model.powell.rules import NewuoaRules

NO_BOUND = 1e10  # what Section 5.1 passes to the code with bounds for a variable that has none
STATIONARY = 1e-6  # Section 5.2's tolerance on the projected gradient


class NoCurvatureTest(NewuoaRules):
    """After a short step, rho falls however large the model's recent errors were."""

    def is_accurate(self, *_: Any, **__: Any) -> bool:
        return True


def with_bobyqa_rules(problem: Problem, max_evals: int, options: dict[str, Any]) -> Any:
    """The paper's code for bounds, with bounds that are never met."""
    return minimize(
        problem.fun,
        problem.x0,
        method="trb-powell",
        bounds=[(-NO_BOUND, NO_BOUND)] * problem.n,
        options=options | {"subproblem_test": "absolute"},
        max_evals=max_evals,
        progress=False,
    )


def without_curvature_test(norm: float) -> Any:
    """NEWUOA's loop less that test. The subproblem stops at a projected gradient of that `norm`."""

    def in_box(model: InterpolationModel, radius: float, step: Array) -> tuple[float, float]:
        gradient, hessian, width = model.gradients[0], model.hessian(), np.full(step.size, radius)
        path, _ = box_path(gradient, hessian, -width, width)  # it ends by the 2-norm
        if norm != 2:
            descent = -gradient - np.einsum("ki,ij->kj", path, hessian)
            projected = np.clip(descent, -width - path, width - path)
            is_stationary = np.linalg.norm(projected, norm, axis=1) <= STATIONARY
            path = path[: is_stationary.argmax() + 1] if is_stationary.any() else path
        step[:] = path[-1]
        return step_length(step, gradient), 0.0

    def loop(task: Task, options: PowellOptions) -> Solver:
        return PowellLoop(task, options, NoCurvatureTest(), in_box).run()

    method = Method("trb-powell-variant", "model", "", ("x0",), (), PowellOptions, loop)

    def solve(problem: Problem, max_evals: int, options: dict[str, Any]) -> Any:
        spec = ProblemSpec(problem.x0)
        run = Run(spec, method, options=options, max_evals=max_evals)
        return run.complete(spec.evaluator(problem.fun, vectorized=False))

    return solve


VARIANTS = {
    "BOBYQA's rules": with_bobyqa_rules,
    "no curvature test": without_curvature_test(2),
    "no curvature test, max-norm stop": without_curvature_test(np.inf),
}


def variant(label: str, rhoend: float) -> Solve:
    """One of `VARIANTS`, with the problem's first radius."""
    return lambda problem, max_evals: VARIANTS[label](
        problem, max_evals, {"rhobeg": problem.radius, "rhoend": rhoend}
    )

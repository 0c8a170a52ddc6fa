"""TRB-Powell (Arouxét, Echebest and Pilotta, 2011): Powell's methods in a max-norm trust region.

Only the subproblem differs from NEWUOA (without bounds) and BOBYQA (with them). Geometry steps and
the length of a step stay Euclidean: that reading gives the paper's evaluation counts.
"""

import math
from dataclasses import dataclass

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.checks import as_count, check_choice, check_flag, check_positive
from tanteo.core.method import Method
from tanteo.core.protocol import Solver
from tanteo.core.task import Task
from tanteo.jit.cache import lean_kernel
from tanteo.solvers.common.linalg import scratch
from tanteo.solvers.common.quadratic import make_explicit
from tanteo.solvers.published.model.interpolation.model import InterpolationModel
from tanteo.solvers.published.model.options import PowellOptions
from tanteo.solvers.published.model.powell.active_set import ETA, box_step, cycle_limit
from tanteo.solvers.published.model.powell.loop import PowellLoop, step_length
from tanteo.solvers.published.model.powell.rules import BobyqaRules, NewuoaRules


@dataclass(frozen=True)
class TrbOptions(PowellOptions):
    """The options of `trb-powell`.

    Parameters
    ----------
    eta : float, default 0.1
        The subproblem solver leaves a face of the box once that holds less than this share of the
        projected gradient. It lies strictly between 0 and 1.
    subproblem_test : {"relative", "absolute"}, default "relative"
        When the subproblem is solved. "absolute" is the paper's test, a projected gradient of at
        most 1e-6, which stops early if the values of f are small. "relative" asks for 1e-6 of the
        first projected gradient.
    step_norm : {2, inf}, default 2
        The norm in which the radius rules measure a step. 2 gives the paper's counts.
    region_scale : float, default 1.0
        The half-width of the trust region, as a share of the radius.
    subproblem_cycles : int, optional
        The most faces of the box that one subproblem explores or leaves. By default it goes on
        until `subproblem_test` holds, as the paper says. With 1 it ends at the first side it meets.
    keep_curvature : bool, default True
        Without bounds, rho falls early if the model's errors are small beside its curvature. A
        subproblem that takes no step measures none, and the last one measured then stands for it.
    """

    eta: float = ETA
    subproblem_test: str = "relative"
    step_norm: float = 2
    region_scale: float = 1.0
    subproblem_cycles: int | None = None
    keep_curvature: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("subproblem_test", self.subproblem_test, ("relative", "absolute"))
        check_positive("eta", self.eta)
        check_positive("region_scale", self.region_scale)
        check_flag("keep_curvature", self.keep_curvature)
        if self.subproblem_cycles is not None:
            as_count("subproblem_cycles", self.subproblem_cycles)
        if self.eta >= 1:
            raise ValueError(f"eta must be below 1, not {self.eta!r}.")
        if self.step_norm not in (2, math.inf):
            raise ValueError(f"step_norm must be 2 or inf, not {self.step_norm!r}.")


def trb_powell(task: Task, options: TrbOptions) -> Solver:
    eta, relative = float(options.eta), options.subproblem_test == "relative"
    no_path, euclidean = np.empty((0, 0)), options.step_norm == 2
    cycles = min(int(options.subproblem_cycles or cycle_limit(task.n)), cycle_limit(task.n))
    # BOBYQA's test of accuracy passes an unknown curvature, but NEWUOA's would always fail it.
    keeps_curvature, last_curvature = options.keep_curvature and not task.has_bounds, -1.0

    def in_box(model: InterpolationModel, radius: float, step: Array) -> tuple[float, float]:
        nonlocal last_curvature
        frame, width = model.frame, options.region_scale * radius
        length, largest, curvature = _in_box(
            model.points,
            model.centre,
            model.gradients,
            model.explicit,
            model.weights,
            frame.low,
            frame.high,
            width,
            eta,
            relative,
            cycles,
            step,
            no_path,
        )
        if curvature > 0:
            last_curvature = curvature
        elif curvature < 0 and keeps_curvature:
            curvature = last_curvature
        return length if euclidean else largest + 0 * length, curvature

    rules = BobyqaRules() if task.has_bounds else NewuoaRules()
    return PowellLoop(task, options, rules, in_box).run()


@lean_kernel
def _in_box(
    points: Array,
    centre: int,
    gradients: Array,
    explicit: Array,
    weights: Array,
    low: Array,
    high: Array,
    width: float,
    eta: float,
    relative: bool,
    cycles: int,
    step: Array,
    path: Array,
) -> tuple[float, float, float]:
    """Solve the paper's subproblem (2), in the intersection of the bounds and the trust region.

    Returns the step's 2-norm, its max norm, and the least curvature as `ball_step` does.
    """
    x, gradient, hessian = points[centre], gradients[0], explicit[0]
    make_explicit(points, hessian, weights[0])
    below, above = scratch(step.size), scratch(step.size)
    for i in range(step.size):
        below[i], above[i] = max(low[i] - x[i], -width), min(high[i] - x[i], width)
    curvature = box_step(gradient, hessian, below, above, eta, relative, cycles, step, path)
    largest = 0.0
    for i in range(step.size):
        largest = max(largest, abs(step[i]))
    return step_length(step, gradient), largest, 0.0 if largest >= width else curvature


METHODS = (
    Method(
        name="trb-powell",
        family="model",
        summary="Powell's models in a box, with an active-set subproblem solver",
        needs=("x0",),
        takes=("bounds",),
        options=TrbOptions,
        solve=trb_powell,
        published={"subproblem_test": "absolute"},
    ),
)

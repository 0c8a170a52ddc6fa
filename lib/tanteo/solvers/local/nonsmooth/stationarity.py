"""The test of stationarity, which uses neither the descent's cuts nor its metric.

Gradients are sampled on a small sphere about the centre, each in the direction of steepest descent
that those before it leave open, and the value there is compared too. The test is passed once a
convex combination of them is so small, and their cuts pass so near the centre, that they leave no
reduction that counts. For a convex function that bounds the error; for others it is Goldstein's
approximate stationarity (1977). A wrong gradient gives a cut that misses the centre, and so cannot
help to pass.
"""

from typing import NamedTuple

import numpy as np

from tanteo.core.protocol import Routine
from tanteo.solvers.local.nonsmooth.bundle import Bundle
from tanteo.solvers.local.nonsmooth.precision import random_step
from tanteo.solvers.local.nonsmooth.state import State
from tanteo.solvers.local.nonsmooth.subproblem import build_model, solve_step
from tanteo.solvers.local.nonsmooth.tuning import TUNING


class Sampling(NamedTuple):
    is_stationary: bool
    bundle: Bundle | None  # the gradients that were sampled


def check_stationarity(state: State) -> Routine[Sampling]:
    """If a better point turns up, it becomes the centre."""
    task, scales, penalty, centre = state.task, state.scales, state.penalty, state.centre
    gap, most = state.allowed_gap, TUNING.test_gradients * (task.n + 1)
    # Over this radius, a smooth piece departs from its tangent by a small part of the gap.
    radius = 0.3 * np.sqrt(gap / state.variation)
    axes = np.diag(scales) / np.sqrt(TUNING.test_curvature * state.variation)
    bundle, step, predicted, idle = None, None, np.inf, 0
    for _ in range(most):
        d = random_step(task, centre.x, radius * scales) if step is None else step.d
        d = d * min(1.0, radius / np.linalg.norm(d / scales))
        point = yield from state.evaluate(centre.x + d)
        if state.gain(point) > gap:
            state.centre = point
            break
        new = yield from state.linearize_within(point, float(np.linalg.norm(d / scales)))
        if bundle is None:
            bundle = new and Bundle(scales, new, room=most)
        elif new is not None:
            bundle.add(new, np.ones(len(bundle.points), bool))
        if bundle is None:
            continue
        model = build_model(task, bundle, centre, penalty)
        if step is None or model.reduction(step.d, penalty) < 0.9 * predicted:
            idle = 0
        else:  # the direction is still open: its cut came from too near, or from too far
            is_too_far = new is None or model.newest_error(penalty) > 0.2 * gap
            radius, idle = radius * (0.2 if is_too_far else 3.0), idle + 1
        step = solve_step(task, model, axes, penalty, gap)
        if step is None or idle > TUNING.idle_gradients:
            break
        penalty.follow(step.multipliers)
        predicted = model.reduction(step.d, penalty)
        if predicted <= gap:
            return Sampling(True, bundle)
        if not step.length > 0:  # no cut passes near the centre, as at a jump
            break
    return Sampling(False, bundle)

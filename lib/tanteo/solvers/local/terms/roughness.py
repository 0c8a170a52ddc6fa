"""Terms that are smooth only over tiny distances, as from an integrator with a loose tolerance.

Close points show no noise there. Over the steps of a search, the model's own error changes
erratically, and is treated as noise. A kink, a single jump or jumps in a few terms are none.
"""

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Routine
from tanteo.solvers.common.rows import Point
from tanteo.solvers.local.measure.noise import estimate_noise
from tanteo.solvers.local.terms.noise import pooled
from tanteo.solvers.local.terms.outer import norm
from tanteo.solvers.local.terms.state import State
from tanteo.solvers.local.terms.tuning import TUNING

_NODES = (1, 2, 3, 4, 5, 6)  # beside the centre, which a single kink or jump would attract


def surprise(state: State, start: Point, end: Point, predicted: Array) -> float:
    """How far the models missed the change over a short step; 0 unless that calls for a test."""
    is_short = norm((end.x - start.x) / state.region.scale) < TUNING.rough_step
    if end.failed or not is_short or state.roughness_tests >= TUNING.most_roughness_tests:
        return 0.0
    change, expected, errors = (
        norm(state.merit.split(row)[0]) for row in (end.row - start.row, predicted, state.errors)
    )
    miss = abs(change - expected)  # the models' terms may be rotated, which keeps only their norm
    least = max(10 * errors, TUNING.least_roughness * state.output_scales.terms)
    return miss if miss > max(TUNING.rough_surprise * expected, least) else 0.0


def measure(state: State, miss: float) -> Routine[bool]:
    """Whether most terms are rough enough to explain a `miss`, on lines to both sides.

    What a cubic leaves of a smooth function is far less than what a parabola leaves.
    """
    task, x, sides = state.task, state.centre.x, []
    step = TUNING.rough_spacing * state.region.scale * task.rng.uniform(0.5, 1, task.n)
    step *= task.rng.choice([-1, 1], task.n) / np.sqrt(max(task.n / 4, 1))
    for side in (step, -step):
        end = x + _NODES[-1] * side
        moves = np.outer(_NODES, side * ((task.lower <= end) & (end <= task.upper)))
        points = yield from state.evaluate(x + moves)
        terms = state.merit.split(np.array([point.row for point in points]))[0]
        left, by_parabola = (estimate_noise(_NODES, terms, degree).deviation for degree in (3, 2))
        # Relative noise is far larger on the line than at a centre with tiny terms.
        noise = max(norm(state.noise.at(point.row, grows=True)[: left.size]) for point in points)
        least = max(0.03 * miss, 2 * norm(state.merit.split(state.errors)[0]), 5 * noise)
        is_spread = 3 * np.count_nonzero(left > 0.01 * left.max()) > left.size
        if not (is_spread and norm(left) > max(least, 0.2 * norm(by_parabola))):
            state.roughness_tests += 1
            return False
        sides.append(left)
    state.noise = state.noise._replace(roughness=pooled(np.hypot(*sides) / np.sqrt(2)))
    return True

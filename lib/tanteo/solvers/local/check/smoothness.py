"""Whether the poll's differences can be believed: are the functions quadratic over its steps?

If not, the cause is noise, steps that are too long, or a kink. Points on one line through x, in a
random direction, tell these apart.
"""

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Routine
from tanteo.solvers.local.check.ladder import Shape
from tanteo.solvers.local.check.poll import Poll
from tanteo.solvers.local.check.tuning import TUNING
from tanteo.solvers.local.measure.noise import estimate_noise


def settle_where_quadratic(poll: Poll) -> Routine[bool]:
    """Settle the poll at steps whose differences can be believed. False at a kink or a jump."""
    yield from poll.settle()
    for shrinks in range(TUNING.most_shrinks + 1):
        if poll.levels.is_noisy:
            return True
        direction = _random_direction(poll)
        if (yield from _bears_out_slopes(poll, direction)):
            poll.is_quadratic = True
            break
        changes = yield from _along(poll, direction, [1, -1, 1 / 3, -1 / 3])
        if not np.isfinite(changes).all():
            break
        far, near = changes[0] + changes[1], changes[2] + changes[3]  # second differences
        odd = (changes[0] - changes[1]) - 3 * (changes[2] - changes[3])
        errors = np.maximum(abs(far - 9 * near) / 18, abs(odd) / 4)
        departs = errors > TUNING.quadratic_error * poll.levels.second + 4 * poll.levels.error
        poll.is_quadratic = not departs.any()
        if poll.is_quadratic:
            break
        noise, quantum = yield from _errors_of_values(poll, direction, errors * departs)
        if noise.any() or quantum.any():
            yield from poll.settle(noise=noise, quantum=quantum)
            poll.is_quadratic = True
            return True
        growth = abs(far[departs] / near[departs])
        if np.all(growth > TUNING.singular_growth):
            break
        if shrinks == TUNING.most_shrinks:
            return not np.any(growth < TUNING.kink_growth)
        yield from poll.settle(shrink=poll.levels.shrink * TUNING.shrink)
        if poll.levels.is_noisy:  # rounding allows no shorter steps
            return not np.any(growth < TUNING.kink_growth)
    return not poll.has(Shape.KINK).any()


def _bears_out_slopes(poll: Poll, direction: Array) -> Routine[bool]:
    """Whether two points lie very near a parabola with the slope that the poll gives the line."""
    ahead, behind = yield from _along(poll, direction, [1, -1 / 3])
    slope = direction / poll.lengths @ poll.first
    errors = abs((ahead - slope) / 9 - (behind + slope / 3))
    allowed = TUNING.first_look * TUNING.quadratic_error * poll.levels.second
    return bool(np.all(errors <= allowed + poll.levels.error))


def _random_direction(poll: Poll) -> Array:
    """A move of about one poll step, in the variables that have that much room on both sides."""
    rng, lengths = poll.candidate.task.rng, poll.lengths
    has_room = np.array([min(ladder.room) for ladder in poll.ladders]) >= lengths
    shares = rng.uniform(0.5, 1.0, lengths.size) * rng.choice([-1, 1], lengths.size)
    moves = np.minimum(poll.scales, lengths) * shares * (has_room & ~poll.has(Shape.FLAT))
    return moves / np.sqrt(max(np.count_nonzero(moves) / 4, 1))


def _errors_of_values(poll: Poll, direction: Array, errors: Array) -> Routine[tuple[Array, Array]]:
    """Of the departures `errors` from a parabola, those due to noise and those due to few digits.

    The points lie beside x, so a kink or a jump at x does not show among them.
    """
    nodes = [0.01, 0.02, 0.03, 0.04]
    changes = yield from _along(poll, direction, nodes)
    deviation = estimate_noise(nodes, changes).deviation
    is_noise = np.isfinite(deviation) & (deviation > 0.02 * errors) & (errors > 0)
    noise = np.where(is_noise, np.maximum(deviation, errors), 0.0)
    return noise, np.where(np.all(changes == 0, axis=0), errors, 0.0)


def _along(poll: Poll, direction: Array, multiples: list[float]) -> Routine[Array]:
    return poll.candidate.changes(poll.candidate.moved(np.outer(multiples, direction)))

"""Whether the poll's differences can be believed: are the functions quadratic over its steps?

If not, the cause is noise, steps that are too long, or a kink. Points on one line through x, in a
random direction, tell these apart.
"""

import dataclasses

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Routine
from tanteo.solvers.local.check.candidate import EPS, Candidate
from tanteo.solvers.local.check.ladder import Shape
from tanteo.solvers.local.check.poll import Poll
from tanteo.solvers.local.check.tuning import TUNING

_CLOSE = 1e-13  # guessed scales


def settle_where_quadratic(poll: Poll) -> Routine[bool]:
    """Settle the poll at steps whose differences can be believed. False at a kink or a jump."""
    yield from poll.settle()
    for shrinks in range(TUNING.most_shrinks + 1):
        if poll.levels.is_noisy:
            return True
        direction = _random_direction(poll)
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


def with_measured_noise(candidate: Candidate) -> Routine[Candidate]:
    """At a start no noise is known yet, and two close points find it sooner than the ladders."""
    task, x = candidate.task, candidate.x
    inwards = np.where(task.upper - x >= x - task.lower, 1.0, -1.0)
    step = inwards * np.maximum(_CLOSE * candidate.scales, TUNING.least_ulps * EPS * abs(x))
    near, far = yield from candidate.changes(candidate.moved(np.outer([1, 2], step)))
    second = abs(far - 2 * near)
    is_noise = (second > 0.1 * abs(far)) & (
        second > TUNING.over_rounding * EPS * abs(candidate.row)
    )
    is_noise &= np.isfinite(second) & (candidate.row != 0)
    noise = np.maximum(second, np.maximum(abs(near), abs(far))) / 2
    return dataclasses.replace(candidate, noise=np.where(is_noise, noise, 0.0))


def _random_direction(poll: Poll) -> Array:
    """A move of about one poll step, in the variables that have that much room on both sides."""
    rng, lengths = poll.candidate.task.rng, poll.lengths
    has_room = np.array([min(ladder.room) for ladder in poll.ladders]) >= lengths
    shares = rng.uniform(0.5, 1.0, lengths.size) * rng.choice([-1, 1], lengths.size)
    moves = np.minimum(poll.scales, lengths) * shares * (has_room & ~poll.has(Shape.FLAT))
    return moves / np.sqrt(max(np.count_nonzero(moves) / 4, 1))


def _errors_of_values(poll: Poll, direction: Array, errors: Array) -> Routine[tuple[Array, Array]]:
    """Of the departures `errors` from a parabola, those due to noise and those due to few digits.

    On four close points beside x, the third difference is noise alone (Moré and Wild, Estimating
    computational noise, 2011). A kink or a jump at x does not show in it.
    """
    changes = yield from _along(poll, direction, [0.01, 0.02, 0.03, 0.04])
    third = abs(np.diff(changes, 3, axis=0)[0]) / np.sqrt(20)
    is_noise = np.isfinite(third) & (third > 0.02 * errors) & (errors > 0)
    is_constant = np.all(changes == 0, axis=0)
    return np.where(is_noise, np.maximum(third, errors), 0.0), np.where(is_constant, errors, 0.0)


def _along(poll: Poll, direction: Array, multiples: list[float]) -> Routine[Array]:
    return poll.candidate.changes(poll.candidate.moved(np.outer(multiples, direction)))

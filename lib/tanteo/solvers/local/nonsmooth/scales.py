"""Scales for a function with kinks: for each variable, a step that has the same effect.

Near a kink a function looks alike at every magnification, so nothing there fixes the size of that
effect. It is taken from the distance that the run has travelled. That distance alone will not do as
the scale: beside failed points a variable may not have moved at all, and would then stay there.
"""

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Routine
from tanteo.solvers.local.check.candidate import Candidate
from tanteo.solvers.local.nonsmooth.tuning import TUNING

_RESOLVED = 1e-6  # of |x| and of |f|: a scale and its effect must stand well clear of rounding
_MOST_FACTOR = 1e3  # from one step to the next


def measure_scales(candidate: Candidate) -> Routine[Array]:
    task, x = candidate.task, candidate.x
    rooms = np.array([task.upper - x, x - task.lower])
    guess = np.maximum(candidate.travel, 10 * _RESOLVED * abs(x))
    guess = np.minimum(guess, rooms.max(axis=0))
    changes = abs((yield from candidate.changes(candidate.moved(_both_ways(guess)))))
    changes = changes.reshape(2, task.n, -1)
    is_usable = (rooms >= guess / 2) & np.isfinite(changes[:, :, 0])
    wanted = _wanted_effects(candidate, np.where(is_usable[:, :, None], changes, np.inf))
    sizes = (changes / wanted).max(axis=2)
    side = np.where(is_usable, sizes, -1 / (1 + rooms)).argmax(axis=0)  # the steeper one
    sizes, room = sizes[side, np.arange(task.n)], rooms[side, np.arange(task.n)]
    longest = np.minimum(room, np.maximum(guess, _MOST_FACTOR * np.maximum(abs(x), 1.0)))

    lengths, short, long = guess, np.zeros(task.n), np.full(task.n, np.inf)
    for _ in range(TUNING.most_scale_steps):
        is_long = sizes > TUNING.scale_window
        is_short = (sizes < 1 / TUNING.scale_window) & (lengths < longest)
        short, long = np.where(is_short, lengths, short), np.where(is_long, lengths, long)
        if not (is_open := (is_short | is_long) & (long > 2 * short)).any():
            break
        factors = np.where(sizes < np.inf, np.clip(1 / sizes, 1 / _MOST_FACTOR, _MOST_FACTOR), 0.2)
        following = np.minimum(lengths * factors, longest)
        is_bracketed = (short > 0) & (long < np.inf)
        following = np.where(is_bracketed, np.sqrt(short) * np.sqrt(long), following)
        lengths = np.where(is_open, following, lengths)
        moves = np.diag(lengths * (1 - 2 * side))[is_open]
        sizes[is_open] = (abs((yield from candidate.changes(candidate.moved(moves)))) / wanted).max(
            1
        )
    has_no_effect = (sizes == 0) & (long == np.inf)
    return np.maximum(np.where(has_no_effect, guess, lengths), _RESOLVED * np.minimum(abs(x), room))


def _both_ways(lengths: Array) -> Array:
    return np.vstack([np.diag(lengths), -np.diag(lengths)])


def _wanted_effects(candidate: Candidate, changes: Array) -> Array:
    """For each function, the median over the variables of the change on the gentler side.

    From a distant start that is far more than the objective's value, which then takes its place.
    """
    gentler = np.where(changes > 0, changes, np.inf).min(axis=0)
    medians = [np.median(c[c < np.inf]) if (c < np.inf).any() else np.inf for c in gentler.T]
    share = np.clip(abs(candidate.row[0]) / medians[0], TUNING.least_effect, 1.0)
    return np.maximum(share * np.array(medians), _RESOLVED * abs(candidate.row))

"""A convex quadratic plus piecewise linear terms, minimised in the unit ball.

The problem is to minimise

    gradient . z + z' hessian z / 2 + sum_j max(low_j v_j, high_j v_j),   v = offsets + rows @ z,

where the first n entries of z lie in the unit ball. Each term of the sum is a hinge. With
(low, high) = (-1, 1) it is an absolute value, and with (0, large) the exact penalty of v_j <= 0.

The method is Mehrotra's primal-dual interior-point method (Nocedal and Wright, Numerical
Optimization, section 16.6). Its cost is linear in the number of hinges, however many change sign.
"""

import math
from typing import NamedTuple

import numpy as np

from tanteo.core.arrays import Array
from tanteo.jit.cache import lean_kernel
from tanteo.solvers.common.linalg import add_scaled, dot, multiply, scratch, set_scaled

_ITERATIONS = 60
_GAP = 1e-10  # the duality gap that ends the iteration, relative to the reduction
_LEAST_GAP = 1e-18  # the same, relative to the size of the data
_BALL_PENALTY = 1e3  # times the sum of all other slopes
_LONGEST = 1.5  # of a Newton step, since the ball is only linearised


class Hinges(NamedTuple):
    rows: Array
    offsets: Array
    low: Array
    high: Array

    @classmethod
    def of(cls, rows: Array, offsets: Array, low: Array | float, high: Array | float) -> "Hinges":
        return cls(rows, offsets, np.full(offsets.size, low), np.full(offsets.size, high))

    @classmethod
    def joined(cls, *parts: "Hinges") -> "Hinges":
        return cls(*map(np.concatenate, zip(*parts)))


class Solution(NamedTuple):
    z: Array
    multipliers: Array  # the slope of each hinge at z, between low and high
    stiffness: Array  # a change g of the gradient moves z by about -inverse(stiffness) @ g


def minimise_hinges(gradient: Array, hessian: Array, hinges: Hinges, n: int) -> Solution:
    """The minimum, for data whose size is about 1. The Hessian must be positive semidefinite."""
    # A hinge that keeps its sign throughout the ball is linear.
    can_turn = abs(hinges.offsets) <= np.linalg.norm(hinges.rows[:, :n], axis=1)
    can_turn |= hinges.rows[:, n:].any(axis=1)
    multipliers = np.where(can_turn, 0.0, np.where(hinges.offsets > 0, hinges.high, hinges.low))
    penalty = _BALL_PENALTY * (n + hinges.high.sum())
    ball = Hinges.of(np.zeros((1, gradient.size)), np.array([-0.5]), 0.0, penalty)
    turning = Hinges.joined(Hinges(*(part[can_turn] for part in hinges)), ball)
    rows, offsets, low, high = turning
    slopes = np.where(low < 0, 0.0, np.minimum(high / 2, 1.0))
    room = np.column_stack([slopes - low, high - slopes])
    parts = ((1 + abs(offsets)) * room.min(axis=1))[:, None] / room
    z, stiffness = np.zeros(gradient.size), np.empty(hessian.shape)
    problem = gradient + multipliers @ hinges.rows, hessian, rows, offsets
    gradient, hessian, rows, offsets = map(np.ascontiguousarray, problem)
    spare = np.empty_like(stiffness), np.empty_like(parts), np.empty((3, slopes.size))
    _iterate(gradient, hessian, rows, offsets, n, z, slopes, room, parts, stiffness, *spare)
    multipliers[can_turn] = slopes[:-1]
    return Solution(z, multipliers, np.tril(stiffness) + np.tril(stiffness, -1).T)


@lean_kernel
def _iterate(
    gradient: Array,
    hessian: Array,
    rows: Array,
    offsets: Array,
    n: int,
    z: Array,
    slopes: Array,
    room: Array,
    parts: Array,
    stiffness: Array,
    factor: Array,
    d_parts: Array,
    work: Array,
) -> None:
    """The last hinge is the ball's, (|z[:n]|^2 - 1) / 2, and is linearised at each iterate.

    The v of hinge j is parts[j, 1] - parts[j, 0], both positive. Its slope is room[j, 0] above
    `low` and room[j, 1] below `high`. At the solution, parts * room = 0.
    """
    m, size = rows.shape
    v, softness, d_slopes, pull, dz = work[0], work[1], work[2], scratch(size), scratch(size)
    for _ in range(_ITERATIONS):
        set_scaled(1.0, z[:n], rows[m - 1, :n])
        offsets[m - 1] = -(dot(z[:n], z[:n]) + 1) / 2
        multiply(hessian, z, pull)
        reduction = dot(z, pull) + abs(dot(z, gradient)) + room[m - 1, 0]
        add_scaled(1.0, gradient, pull)
        for i in range(size):
            set_scaled(1.0, hessian[i], stiffness[i])
            stiffness[i, i] += room[m - 1, 0] if i < n else 0.0
        gap = error = 0.0
        for j in range(m):
            v[j] = offsets[j] + dot(rows[j], z)
            softness[j] = parts[j, 0] / room[j, 0] + parts[j, 1] / room[j, 1]
            gap += dot(parts[j], room[j])
            error = max(error, abs(v[j] - parts[j, 1] + parts[j, 0]))
            add_scaled(slopes[j], rows[j], pull)
            for i in range(size):
                add_scaled(rows[j, i] / softness[j], rows[j], stiffness[i, : i + 1])
        if gap < _GAP * reduction + _LEAST_GAP and error < 1e-9:
            return
        _cholesky(stiffness, factor)
        length = aim = 0.0  # the predictor aims at a gap of 0, and the corrector at `aim`
        for _ in range(2):
            for j in range(m):  # what parts * room should become
                d_parts[j, 0] = aim - length * d_parts[j, 0] * d_slopes[j] if length else 0.0
                d_parts[j, 1] = aim + length * d_parts[j, 1] * d_slopes[j] if length else 0.0
            length = _newton_step(
                rows, factor, pull, v, softness, room, parts, dz, d_slopes, d_parts
            )
            length = min(length, _LONGEST / max(math.sqrt(dot(dz[:n], dz[:n])), _LONGEST))
            left = 0.0
            for j in range(m):
                left += (parts[j, 0] + length * d_parts[j, 0]) * (room[j, 0] + length * d_slopes[j])
                left += (parts[j, 1] + length * d_parts[j, 1]) * (room[j, 1] - length * d_slopes[j])
            aim = max((left / gap) * (left / gap) * (left / gap), 1e-4) * gap / (2 * m)
        if not math.isfinite(left + dot(dz, dz)):
            return
        add_scaled(length, dz, z)
        add_scaled(length, d_slopes, slopes)
        for j in range(m):
            add_scaled(length, d_parts[j], parts[j])
            room[j, 0] += length * d_slopes[j]
            room[j, 1] -= length * d_slopes[j]


@lean_kernel
def _newton_step(
    rows: Array,
    factor: Array,
    pull: Array,
    v: Array,
    softness: Array,
    room: Array,
    parts: Array,
    dz: Array,
    d_slopes: Array,
    d_parts: Array,
) -> float:
    """Fill in the changes, and return the share of them that keeps `parts` and `room` positive.

    On entry `d_parts` holds what parts * room should become.
    """
    set_scaled(-1.0, pull, dz)
    for j in range(v.size):
        d_slopes[j] = (v[j] + d_parts[j, 0] / room[j, 0] - d_parts[j, 1] / room[j, 1]) / softness[j]
        add_scaled(-d_slopes[j], rows[j], dz)
    for i in range(dz.size):
        dz[i] = (dz[i] - dot(factor[i], dz[:i])) / factor[i, i]
    for i in range(dz.size - 1, -1, -1):
        dz[i] /= factor[i, i]
        add_scaled(-dz[i], factor[i], dz[:i])
    fastest = 0.995
    for j in range(v.size):
        d_slopes[j] += dot(rows[j], dz) / softness[j]
        for side in range(2):
            d_room = -d_slopes[j] if side else d_slopes[j]
            part = parts[j, side]
            d_parts[j, side] = (d_parts[j, side] - part * d_room) / room[j, side] - part
            fastest = max(fastest, -d_room / room[j, side], -d_parts[j, side] / part)
    return 0.995 / fastest


@lean_kernel
def _cholesky(matrix: Array, factor: Array) -> None:
    """Of the lower triangle. A pivot that is lost in rounding is made huge, which drops its row."""
    for i in range(len(matrix)):
        for j in range(i + 1):
            rest = matrix[i, j] - dot(factor[i], factor[j, :j])
            if j < i:
                factor[i, j] = rest / factor[j, j]
            else:
                factor[i, i] = math.sqrt(rest) if rest > 1e-15 * matrix[i, i] else 1e100

"""A convex quadratic plus piecewise linear terms, minimised in the unit ball.

The problem is to minimise

    gradient . z + z' hessian z / 2 + sum_j max(low_j v_j, high_j v_j),   v = offsets + rows @ z,

where the first n entries of z lie in the unit ball. Each term of the sum is a hinge. With
(low, high) = (-1, 1) it is an absolute value, and with (0, large) the exact penalty of v_j <= 0.

The method is Mehrotra's primal-dual interior-point method (Nocedal and Wright, Numerical
Optimization, section 16.6). Its cost is linear in the number of hinges, however many change sign.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from tanteo.core.arrays import Array

_ITERATIONS = 60
_GAP = 1e-10  # the duality gap that ends the iteration, relative to the gain
_LEAST_GAP = 1e-18  # the same, relative to the size of the data
_BALL_PENALTY = 1e8
_REACH = 1.5  # no iterate leaves this ball, since the constraint is only linearised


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
    ball = Hinges.of(np.zeros((1, gradient.size)), np.array([-0.5]), 0.0, _BALL_PENALTY)
    turning = Hinges.joined(Hinges(*(part[can_turn] for part in hinges)), ball)
    z, slopes, stiffness = _iterate(gradient + multipliers @ hinges.rows, hessian, turning, n)
    multipliers[can_turn] = slopes[:-1]
    return Solution(z, multipliers, stiffness)


def _iterate(gradient: Array, hessian: Array, hinges: Hinges, n: int) -> Solution:
    """The last hinge is the ball's, (|z[:n]|^2 - 1) / 2, and is linearised at each iterate.

    A hinge's v is parts[1] - parts[0], both positive. Its slope is `room[0]` above `low` and
    `room[1]` below `high`. At the solution, parts * room = 0.
    """
    rows, offsets, low, high = hinges
    z, in_ball = np.zeros(gradient.size), np.diag(1.0 * (np.arange(gradient.size) < n))
    slopes = np.where(low < 0, 0.0, np.minimum(high / 2, 1.0))
    room = np.array([slopes - low, high - slopes])
    parts = (1 + abs(offsets)) * room.min(axis=0) / room
    for _ in range(_ITERATIONS):
        rows[-1, :n], offsets[-1] = z[:n], -(z[:n] @ z[:n] + 1) / 2
        v, softness, pull = offsets + rows @ z, (parts / room).sum(axis=0), gradient + hessian @ z
        stiffness = hessian + room[0, -1] * in_ball + (rows.T / softness) @ rows
        factor = _cholesky(stiffness)
        gap, errors = float(np.vdot(parts, room)), abs(v - parts[1] + parts[0])
        gain = abs(z @ hessian @ z) + room[0, -1] + abs(pull @ z)
        if factor is None or (gap < _GAP * gain + _LEAST_GAP and errors.max() < 1e-9):
            break
        products, length = np.zeros_like(parts), 0.0  # what parts * room should become
        for is_corrector in (False, True):
            aim = v + products[0] / room[0] - products[1] / room[1]
            dz = lapack.dpotrs(factor, -pull - (slopes + aim / softness) @ rows)[0]
            d_slopes = (aim + rows @ dz) / softness
            d_room = np.array([d_slopes, -d_slopes])
            d_parts = (products - parts * d_room) / room - parts
            fastest = max(-(d_room / room).min(), -(d_parts / parts).min())
            length = 1 / max(fastest / 0.995, 1.0, np.linalg.norm(dz[:n]) / _REACH)
            if not is_corrector:
                left = np.vdot(parts + length * d_parts, room + length * d_room) / gap
                products = max(left**3, 1e-4) * gap / parts.size - length * d_parts * d_room
        if not np.isfinite(dz).all():
            break
        z, slopes = z + length * dz, slopes + length * d_slopes
        room, parts = room + length * d_room, parts + length * d_parts
    return Solution(z, slopes, stiffness)


def _cholesky(matrix: Array) -> Array | None:
    """The upper factor, after a shift at the level of rounding if that is needed."""
    for shift in (0.0, 1e-14, 1e-10):
        factor, failed = lapack.dpotrf(matrix + np.diag(shift * matrix.diagonal()))
        if not failed:
            return factor
    return None

"""Selection under constraints: the lower envelope of Jones's auxiliary functions.

A box of size d, with value f and weighted violation v, has h(y) = (max(f - y, 0) + v) / d, (3.15):
the rate of change that it needs to hold a feasible point of value y.
"""

import math

import numpy as np

from tanteo.core.arrays import Array, Indices
from tanteo.jit.cache import kernel
from tanteo.solvers.published.partition.store import NONE


@kernel
def undominated(f: Array, v: Array, classes: Indices, class_count: int, y: float) -> Indices:
    """A filter before `envelope`: the boxes whose h may be the least somewhere to the left of y.

    Each box is compared with two of its size class: `near`, whose h is lowest at y, and `far`,
    whose h is lowest as y tends to -inf.
    """
    near, far = np.empty(class_count, np.intp), np.empty(class_count, np.intp)
    near_height, far_height = np.empty(class_count), np.empty(class_count)
    for c in range(class_count):
        near_height[c] = far_height[c] = math.inf
    for i in range(f.size):
        c, height = classes[i], max(f[i] - y, 0.0) + v[i]
        if height < near_height[c] or (height == near_height[c] and f[i] < f[near[c]]):
            near[c], near_height[c] = i, height
        height = f[i] + v[i]
        if height < far_height[c] or (height == far_height[c] and v[i] < v[far[c]]):
            far[c], far_height[c] = i, height
    top, flat = near_height, far_height  # a box must lie under one of these two lines
    for c in range(class_count):
        if top[c] < math.inf:
            top[c], flat[c] = f[near[c]] + v[near[c]], v[far[c]]
    kept, count = np.empty(f.size, np.intp), 0
    for i in range(f.size):
        c, kept[count] = classes[i], i
        count += (i == near[c]) | (i == far[c]) | ((f[i] + v[i] < top[c]) & (v[i] < flat[c]))
    return kept[:count]


@kernel
def envelope(f: Array, v: Array, d: Array, y: float) -> tuple[Indices, Array]:
    """The pieces of min h from y leftwards: the box of each, and where it begins.

    The walk raises the rate. At rate h >= v/d a box can reach down to f + v - h d, and the next
    piece belongs to the first box that reaches lower than the present one.
    """
    owners, starts = np.empty(2 * f.size, np.intp), np.empty(2 * f.size)
    candidates, count = np.empty(f.size, np.intp), f.size
    box, rate = 0, math.inf
    for i in range(f.size):
        candidates[i], height = i, (max(f[i] - y, 0.0) + v[i]) / d[i]
        if height < rate or (height == rate and f[i] < f[box]):
            box, rate = i, height
    pieces = 0
    while box != NONE and pieces < owners.size:
        owners[pieces], starts[pieces] = box, y
        pieces += 1
        top, kept = f[box] + v[box], 0
        following, next_rate, next_lowest = NONE, math.inf, math.inf
        for k in range(count):
            i = candidates[k]
            at = v[i] / d[i]
            if d[i] > d[box]:
                at = max(at, rate, (f[i] + v[i] - top) / (d[i] - d[box]))
            elif i == box:
                at = math.inf  # it may come back, as in Figure 3.12
            elif at <= rate or f[i] >= top - at * d[box]:
                continue  # it never lies under the present box
            candidates[kept] = i
            kept += 1
            lowest = f[i] + v[i] - at * d[i]
            if i != box and (at < next_rate or (at == next_rate and lowest < next_lowest)):
                following, next_rate, next_lowest = i, at, lowest
        y = min(y, top - next_rate * d[box])
        box, rate, count = following, next_rate, kept
    return owners[:pieces], starts[:pieces]

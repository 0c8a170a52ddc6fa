"""The weights of the constraints, and the boxes' weighted violations.

The weights move every iteration, so all boxes are weighed again each time. They are kept in a
table of their own, with a row per field, which these passes read in order.
"""

import math

from tanteo.core.arrays import Array, Indices
from tanteo.jit.cache import lean_kernel
from tanteo.solvers.published.partition.scale import CEILING, scaled
from tanteo.solvers.published.partition.store import NONE, Records

NUMBER, CLASS, R, T = range(4)  # the rows of the table of leaves


@lean_kernel
def add_rates(
    samples: Records,
    points: Array,
    f: Array,
    c: Array,
    unit: float,
    first: int,
    end: int,
    rates: Array,
) -> None:
    """(3.16), (3.17), (3.28), (3.29): sum the rates of change from origins to new samples."""
    for s in range(first, end):
        origin, side = samples[s]["origin"], samples[s]["side"]
        if origin != NONE and f[s] < math.inf and f[origin] < math.inf:
            distance = abs(points[s, side] - points[origin, side])
            rates[0] += abs(scaled(f[s], unit) - scaled(f[origin], unit)) / distance
            for j in range(len(c)):
                rates[1 + j] += min(abs(c[j, s] - c[j, origin]), CEILING) / distance


@lean_kernel
def replace_leaves(
    table: Indices,
    count: int,
    gone: Indices,
    boxes: Records,
    first: int,
    end: int,
    classes: Indices,
    f: Array,
) -> int:
    """Drop the columns `gone`, which ascend, and append the boxes `first` to `end`; the new count.

    Boxes without a value or too small to cut stay out. A sample that failed gives way to `best`.
    """
    for k in range(gone.size):
        stop = gone[k + 1] if k + 1 < gone.size else count
        for row in range(4):
            for i in range(gone[k] + 1, stop):
                table[row, i - k - 1] = table[row, i]
    count -= gone.size
    for b in range(first, end):
        box = boxes[b]
        if box["value"] < math.inf and box["level"] < classes.size:
            table[NUMBER, count], table[CLASS, count] = b, classes[box["level"]]
            table[R, count] = box["r"] if f[box["r"]] < math.inf else box["best"]
            table[T, count] = box["t"] if f[box["t"]] < math.inf else box["best"]
            count += 1
    return count


@lean_kernel
def weighted_violations(c: Array, weights: Array, v: Array) -> None:
    """The weighted violation of each sample."""
    for s in range(v.size):
        v[s] = 0.0
    for j in range(weights.size):
        weight, row = weights[j], c[j]
        for s in range(v.size):
            v[s] += weight * row[s] if row[s] > 0 else 0.0


@lean_kernel
def pick_representatives(
    table: Indices, f: Array, v: Array, unit: float, by_value: bool, box_f: Array, box_v: Array
) -> None:
    """(3.35): give each leaf f and v of its less infeasible sample; on a tie r, or the lower."""
    for i in range(box_f.size):
        r, t = table[R, i], table[T, i]
        takes_t = (v[t] < v[r]) | (by_value & (v[t] == v[r]) & (f[t] < f[r]))
        s = r + takes_t * (t - r)  # a branch here would be mispredicted half the time
        box_f[i], box_v[i] = scaled(f[s], unit), min(v[s], CEILING)

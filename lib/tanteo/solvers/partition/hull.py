"""The potentially optimal boxes (Definitions 3.1.2 and 3.1.3).

They lie on the lower right hull of the points (size, value). Each size class keeps its boxes in a
heap, so a selection looks at the tops alone and costs the same however many boxes there are. Ties
and rounding follow the rules that give the published counts of BIRECT.
"""

import math

import numpy as np

from tanteo.core.arrays import Array, Indices
from tanteo.jit.cache import kernel, lean_kernel
from tanteo.solvers.partition.heap import meld, pop
from tanteo.solvers.partition.scale import LEAST_GAIN, scaled
from tanteo.solvers.partition.store import NONE, Records

TIE = 1e-12  # values this close are equal


@lean_kernel
def file_boxes(boxes: Records, first: int, end: int, classes: Indices, tops: Indices) -> None:
    """Push the boxes `first` to `end` on their heaps, and clear divided boxes off the tops."""
    for c in range(tops.size):
        while tops[c] != NONE and boxes[tops[c]]["divided"]:
            tops[c] = pop(boxes, tops[c])
    for b in range(first, end):
        if boxes[b]["level"] < classes.size and not boxes[b]["divided"]:
            c = classes[boxes[b]["level"]]
            boxes[b]["child"] = NONE
            tops[c] = meld(boxes, tops[c], b)


@kernel
def select(
    boxes: Records,
    tops: Indices,
    sizes: Array,
    f_min: float,
    eps: float,
    unit: float,
    one_per_size: bool,
    chosen: Indices,
) -> int:
    """Write the potentially optimal boxes into `chosen`, largest first; return how many."""
    f_min = scaled(f_min, unit)
    gain = max(eps * abs(f_min), LEAST_GAIN)
    hull, values = np.empty(tops.size, np.intp), np.empty(tops.size)
    count, used, end, least_rate = 0, 0, 0, math.inf
    for c in range(tops.size):
        if tops[c] != NONE and boxes[tops[c]]["value"] < math.inf:
            value = scaled(boxes[tops[c]]["value"], unit)
            hull[used], values[used] = c, _rounded(value)
            used += 1
            if (value - f_min + gain) / sizes[c] < least_rate:  # the last to meet (3.12)
                end, least_rate = used, (value - f_min + gain) / sizes[c]
        elif tops[c] != NONE and used == count == 0:  # failed boxes wait until none is larger
            count = _add_ties(boxes, tops, c, unit, one_per_size, False, chosen, count)
    length = 0
    for k in range(end):  # Graham's scan; collinear points stay
        while length > 1:
            a, b = length - 2, length - 1
            if (values[b] - values[a]) * (sizes[hull[a]] - sizes[hull[k]]) <= (
                values[k] - values[a]
            ) * (sizes[hull[a]] - sizes[hull[b]]):
                break
            length -= 1
        hull[length], values[length] = hull[k], values[k]
        length += 1
    for k in range(length):
        count = _add_ties(
            boxes, tops, hull[k], unit, one_per_size, k > 0 and end > 2, chosen, count
        )
    return count


@lean_kernel
def _add_ties(
    boxes: Records,
    tops: Indices,
    c: int,
    unit: float,
    only_one: bool,
    round_alike: bool,
    chosen: Indices,
    count: int,
) -> int:
    """Append the lowest boxes of class c to `chosen`. They stay in the heap until divided."""
    top, first = tops[c], count
    if only_one:
        chosen[count] = top
        return count + 1
    lowest = scaled(boxes[top]["value"], unit)
    while top != NONE:
        value = scaled(boxes[top]["value"], unit)
        if value - lowest > TIE or (round_alike and _rounded(value) != _rounded(lowest)):
            break
        if not boxes[top]["divided"]:
            chosen[count] = top
            count += 1
        top = pop(boxes, top)
    for k in range(count - 1, first - 1, -1):
        top = meld(boxes, top, chosen[k])
    tops[c] = top
    return count


@lean_kernel
def _rounded(value: float) -> float:
    """To 12 decimals, halves away from zero. Values near 100 often land on a half."""
    digits = abs(value) * 1e12
    whole = np.floor(digits)
    return math.copysign(whole + (digits - whole >= 0.5), value) / 1e12

"""The potentially optimal boxes (Definitions 3.1.2 and 3.1.3).

They lie on the lower right hull of the points (size, value). Each size class keeps its boxes in a
heap, so a selection looks at the tops alone and costs the same however many boxes there are. Ties
and rounding follow the rules that give the published counts of BIRECT.
"""

import math

import numpy as np

from tanteo.core.arrays import Array, Indices
from tanteo.core.jit import lean_kernel
from tanteo.solvers.partition.heap import meld, pop
from tanteo.solvers.partition.scale import LEAST_GAIN, scaled
from tanteo.solvers.partition.store import NONE, Records

TIE = 1e-12  # values this close are equal
ABOVE_CHORD = 1e-8  # a box further above the chord across the hull is no candidate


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


@lean_kernel
def select(
    boxes: Records,
    tops: Indices,
    classes: Indices,
    sizes: Array,
    f_min: float,
    eps: float,
    unit: float,
    one_per_size: bool,
    chosen: Indices,
) -> int:
    """Write the potentially optimal boxes into `chosen`, smallest first; return how many."""
    f_min = scaled(f_min, unit)
    gain = max(eps * abs(f_min), LEAST_GAIN)
    largest = large = small = NONE  # classes: the first in use, and the two ends of the hull
    least_rate, seen, on_hull = math.inf, 0, 0
    for c in range(tops.size):
        if tops[c] != NONE:
            largest = c if largest == NONE else largest
            if boxes[tops[c]]["value"] < math.inf:
                large, seen = c if large == NONE else large, seen + 1
                rate = (scaled(boxes[tops[c]]["value"], unit) - f_min + gain) / sizes[c]  # (3.12)
                if rate < least_rate:
                    small, least_rate, on_hull = c, rate, seen
    count, slope, low = 0, 0.0, 0.0
    if on_hull > 2:
        low = scaled(boxes[tops[small]]["value"], unit)
        slope = (scaled(boxes[tops[large]]["value"], unit) - low) / (sizes[large] - sizes[small])
    for c in range(small, max(large, 0) - 1, -1):
        if tops[c] == NONE or boxes[tops[c]]["value"] == math.inf:
            continue
        value = scaled(boxes[tops[c]]["value"], unit)
        inner = on_hull > 2 and large < c < small
        if inner and value > low + slope * (sizes[c] - sizes[small]) + ABOVE_CHORD:
            continue
        first, count = count, _add_ties(boxes, tops, c, unit, one_per_size, chosen, count)
        if on_hull > 2:
            count = _extend_hull(boxes, classes, sizes, unit, chosen, first, count, c == large)
    if largest != large:  # boxes that failed have their turn when no other is as large
        count = _add_ties(boxes, tops, largest, unit, one_per_size, chosen, count)
    return count


@lean_kernel
def _add_ties(
    boxes: Records, tops: Indices, c: int, unit: float, only_one: bool, chosen: Indices, count: int
) -> int:
    """Append the lowest boxes of class c to `chosen`. They stay in the heap until divided."""
    top, first = tops[c], count
    if only_one:
        chosen[count] = top
        return count + 1
    lowest = scaled(boxes[top]["value"], unit)
    while top != NONE and scaled(boxes[top]["value"], unit) - lowest <= TIE:
        if not boxes[top]["divided"]:
            chosen[count] = top
            count += 1
        top = pop(boxes, top)
    for k in range(count - 1, first - 1, -1):
        top = meld(boxes, top, chosen[k])
    tops[c] = top
    return count


@lean_kernel
def _extend_hull(
    boxes: Records,
    classes: Indices,
    sizes: Array,
    unit: float,
    chosen: Indices,
    count: int,
    end: int,
    is_largest: bool,
) -> int:
    """Graham's scan: add `chosen[count:end]` to the hull before them; return its new length.

    Only a strict right turn removes a box, so collinear and coincident boxes stay.
    """
    first = count
    for k in range(first, end):
        box = boxes[chosen[k]]
        size, value = sizes[classes[box["level"]]], _rounded(scaled(box["value"], unit))
        while count > 1 and not (is_largest and k > first):
            a, b = boxes[chosen[count - 2]], boxes[chosen[count - 1]]
            size_a, value_a = sizes[classes[a["level"]]], _rounded(scaled(a["value"], unit))
            size_b, value_b = sizes[classes[b["level"]]], _rounded(scaled(b["value"], unit))
            if (size_b - size_a) * (value - value_a) >= (value_b - value_a) * (size - size_a):
                break
            count -= 1
        chosen[count] = chosen[k]
        count += 1
    return count


@lean_kernel
def _rounded(value: float) -> float:
    return np.rint(value * 1e12) / 1e12

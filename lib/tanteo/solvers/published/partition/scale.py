"""The unit in which selection measures the objective.

The published rules hold absolute constants, such as ties within 1e-12. They are applied as they
stand to an objective of ordinary size, and to any other after dividing by its typical size.
"""

import math

import numpy as np

from tanteo.core.arrays import Array
from tanteo.jit.cache import lean_kernel

LEAST_IMPROVEMENT = 1e-8  # a lower limit on ε |f_min| in (3.12)
ORDINARY = (1e-3, 1e100)  # the range of typical |f| in which the unit is 1
UNIT_SAMPLE_SIZE = 32  # the unit is settled once this many values are finite
CEILING = 1e200  # of scaled values, so that dividing by a size cannot overflow


def unit_of(values: Array) -> float:
    """1 if the median size of the finite `values` is ordinary or 0; else the power of 2 below."""
    typical = float(np.sort(np.abs(values))[(values.size - 1) // 2]) if values.size else 0.0
    if typical == 0 or ORDINARY[0] <= typical <= ORDINARY[1]:
        return 1.0
    return math.ldexp(0.5, math.frexp(typical)[1])


@lean_kernel
def scaled(value: float, unit: float) -> float:
    """`value` in this unit, clipped to ±CEILING."""
    return max(-CEILING, min(value / unit, CEILING))

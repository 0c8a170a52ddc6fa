"""Arithmetic that survives values near the ends of the floating-point range."""

import numpy as np
from scipy.linalg.blas import dnrm2

from tanteo.core.arrays import Array

EPS = float(np.finfo(float).eps)
LEAST_STEP = 1e-40  # a shorter step counts as 0, even from x = 0


def norm(vector: Array) -> float:
    """The 2-norm, whose squares cannot overflow. Being NumPy's float, it may be divided by 0."""
    return np.float64(dnrm2(vector) if vector.size else 0.0)

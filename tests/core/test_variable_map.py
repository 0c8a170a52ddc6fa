"""The map of the variables, against its formulas."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tanteo.core.variables import VariableMap


def random_map(seed, has_logarithms=True):
    rng = np.random.default_rng(seed)
    x = rng.choice([-1, 1], 6) * 10 ** rng.uniform(-9, 9, 6)
    is_log = (rng.random(6) < 0.4) & has_logarithms
    units = np.where(is_log, 1.0, 10 ** rng.uniform(-6, 6, 6))
    return x, VariableMap(x, rng.random(6) < 0.7, units=units, log_signs=np.sign(x) * is_log)


@given(st.integers(0, 10**6))
def test_a_point_comes_back_and_the_slopes_are_those_of_differences(seed):
    x, variables = random_map(seed)
    y = variables.inward(x)
    assert variables.outward(y) == pytest.approx(x, rel=1e-13, abs=0)
    h = 1e-6 * abs(y)
    change = (variables.outward(y + h) - variables.outward(y - h))[variables.free]
    assert change / (2 * h) == pytest.approx(variables.slopes(x), rel=1e-4, abs=0)


@given(st.integers(0, 10**6))
def test_a_linear_constraint_keeps_its_value(seed):
    x, variables = random_map(seed, has_logarithms=False)
    matrix = np.random.default_rng(seed).normal(size=(2, 6)) / abs(x)
    inner, limit = variables.linear(matrix, np.ones(2))
    assert inner @ variables.inward(x) - limit == pytest.approx(matrix @ x - 1, abs=1e-12)


def test_a_constraint_on_a_logarithm_is_linear_no_longer():
    variables = VariableMap(np.ones(2), log_signs=np.array([1.0, 0.0]))
    assert len(variables.linear(np.array([[0.0, 1.0]]), np.ones(1))[0]) == 1
    assert len(variables.linear(np.array([[1.0, 1.0]]), np.ones(1))[0]) == 0

"""Contract points 13 and 14: the success of `auto` is checked, and units do not matter."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tanteo
from tanteo.problems.disguised import CONVEX, FAMILIES, KINDS, disguised

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.mark.parametrize("with_jac", [False, True])
@settings(max_examples=25)
@given(st.sampled_from(list(FAMILIES)), st.sampled_from(KINDS), st.integers(0, 10**6))
def test_a_disguised_problem_ends_right_and_says_so(with_jac, family, kind, seed):
    problem = disguised(family, kind if family in CONVEX else "free", seed)
    result = tanteo.minimize(**problem.arguments(with_jac))
    assert result.success and problem.error(result.x) < 1e-6


@pytest.mark.parametrize("family", FAMILIES)
def test_a_disguise_has_the_gradient_and_the_minimum_that_it_claims(family):
    problem = disguised(family, "constrained" if family in CONVEX else "bounded", seed=1)
    middle = (problem.x0 + problem.solution) / 2
    step = 1e-4 * (problem.solution - problem.x0)
    difference = problem.fun(middle + step) - problem.fun(middle - step)
    assert difference == pytest.approx(2 * problem.jac(middle) @ step, rel=1e-3, abs=0)
    assert problem.error(problem.solution) < 1e-9 < 1e-3 < problem.error(problem.x0)
    assert np.all(np.isfinite(problem.x0))

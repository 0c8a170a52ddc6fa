import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der

import tanteo

PHI = (5**0.5 - 1) / 2


def states(fun, x0, jac, **options):
    seen = []
    tanteo.minimize(
        fun,
        x0,
        jac=jac,
        method="curve-search",
        options=options,
        callback=lambda intermediate_result: seen.append(intermediate_result),
    )
    return seen


def test_the_newton_step_is_tried_first():
    (only,) = states(lambda x: x @ x / 2, [3.0, 4.0], lambda x: x)
    assert (only.alphas, only.nfev, only.value) == ([1], 2, 0)


def test_the_interval_shrinks_while_both_golden_points_are_worse():
    # With H = I the curve is -a g / (2 - a), which lowers f only for a < 2/11.
    first = states(lambda x: 10 * x @ x, [1.0], lambda x: 20 * x)[0]
    np.testing.assert_allclose(first.alphas, [1, PHI**2, PHI, PHI**4, PHI**3])
    assert first.iterate[0] == pytest.approx(1 - 20 * PHI**4 / (2 - PHI**4))


def test_a_decrease_that_is_not_sufficient_leads_to_a_golden_section():
    first = states(lambda x: 4 * x @ x, [1.0], lambda x: 8 * x, beta=0.3)[0]
    np.testing.assert_allclose(first.alphas, [1, PHI**2, PHI, PHI**3])


def test_every_step_lies_on_its_curve_and_meets_armijos_condition():
    x = np.array([-1.2, 1, 0.3, 2])
    for state in states(rosen, x, rosen_der, beta=0.2):
        np.testing.assert_array_equal(state.iterate, x + state.curve(state.alpha))
        assert state.value <= rosen(x) + 0.2 * rosen_der(x) @ (state.iterate - x)
        x = state.iterate
    assert np.linalg.norm(rosen_der(x)) <= 1e-5

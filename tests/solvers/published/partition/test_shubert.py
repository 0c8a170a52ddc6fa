import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tanteo


def shubert(fun, lipschitz, gap=None, **given):
    options = {"lipschitz": lipschitz, "gap": gap}
    return tanteo.minimize(
        lambda x: fun(x[0]), bounds=[(-3, 4)], method="shubert", options=options, **given
    )


@settings(derandomize=True, deadline=None, max_examples=25)
@given(seed=st.integers(0, 1000), budget=st.sampled_from([3, 20, 3000]))
def test_the_certificate_brackets_the_global_minimum(seed, budget):
    heights, rates, phases = np.random.default_rng(seed).uniform(0.2, 5, (3, 4))

    def waves(x):
        return np.sin(np.multiply.outer(x, rates) + phases) @ heights

    result = shubert(waves, heights @ rates, gap=1e-2, max_evals=budget)
    assert result.lower_bound <= waves(np.linspace(-3, 4, 20_001)).min()
    assert result.gap == pytest.approx(result.fun - result.lower_bound)
    assert result.success == (result.gap <= 1e-2) == (budget == 3000)


def test_the_exact_constant_of_a_vee_finds_its_tip_at_once():
    result = shubert(lambda x: 0.3 * abs(x - 0.1) + 1e6, 0.3)
    assert result.success and result.nfev == 3
    assert result.x[0] == pytest.approx(0.1)


def test_says_when_the_values_contradict_the_constant():
    result = shubert(lambda x: np.sin(5 * x), 1)
    assert not result.success and "contradict lipschitz = 1" in result.message
    assert (result.gap, result.lower_bound) == (np.inf, -np.inf)


def test_certifies_nothing_once_a_point_has_failed():
    result = shubert(lambda x: np.nan if x < 0 else abs(x - 1), 2)
    assert result.fun < 1e-2 and result.gap == np.inf and "failed" in result.message


def test_a_gap_of_zero_ends_without_repeating_a_point():
    result = shubert(lambda x: abs(x - 0.1), 1.5, gap=0)
    assert result.success and len(np.unique(result.history.x)) == result.nfev


def test_needs_the_constant():
    with pytest.raises(ValueError, match="lipschitz"):
        tanteo.minimize(pytest.fail, bounds=[(0, 1)], method="shubert")

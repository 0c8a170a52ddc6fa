import numpy as np
import pytest

import tanteo


def bowl_with_a_cliff(x):
    return np.nan if x[0] > 1.95 else np.sum((x - 0.3) ** 2)


@pytest.mark.parametrize("method", ["newuoa", "bobyqa", "trb-powell", "wedge", "ir-dfo", "auto"])
def test_a_failed_start_is_evaluated_once(method):
    result = tanteo.minimize(bowl_with_a_cliff, [2, 1], method=method)
    assert result.history.x.tolist().count([2, 1]) == 1
    assert result.success and result.fun < 1e-10

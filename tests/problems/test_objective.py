import pickle

import numpy as np
import pytest

from tanteo.problems import get

both_kinds = pytest.mark.parametrize("name", ["rosenbrock", "chrosen"])  # NumPy, and a kernel


@both_kinds
@pytest.mark.parametrize("shape", [(), (3,), (5, 2), (2, 2, 2)])
def test_a_wrong_shape_is_refused(name, shape):
    with pytest.raises(ValueError, match="one point per column"):
        get(name, 2).fun(np.ones(shape))


@both_kinds
def test_any_array_like_is_a_point(name):
    fun = get(name, 2).fun
    forms = [[1, 1], (1.0, 1.0), np.ones(2, np.float32), np.ones(4)[::2], np.broadcast_to(1.0, 2)]
    assert [fun(x) for x in forms] == [0] * len(forms)


def test_a_kernel_is_compiled_once():
    problem = get("chrosen", 3)
    for x in (problem.x0, [1, 2, 3], np.ones((3, 4)), np.ones((3, 4))[:, 0]):
        problem.fun(x)
    assert len(problem.fun.formula.signatures) == 1
    assert len(pickle.dumps(problem.fun)) < 200  # its name travels, and not its code

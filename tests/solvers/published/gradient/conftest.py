import numpy as np
import pytest
import scipy.sparse

from tanteo.solvers.registry import all_methods


@pytest.fixture(params=[m.name for m in all_methods() if m.family == "gradient"])
def method(request):
    return request.param


@pytest.fixture
def finish():
    """Runs a generator that needs nothing of the driver."""

    def run(steps):
        with pytest.raises(StopIteration) as end:
            next(steps)
        return end.value.value

    return run


@pytest.fixture
def chain():
    """A function of any n with a tridiagonal Hessian, least at (1, ..., 1)."""

    class Chain:
        @staticmethod
        def fun(x):
            return np.sum(4 * (x[:-1] - x[1:] ** 2) ** 2 + (1 - x[1:]) ** 2)

        @staticmethod
        def jac(x):
            gap = 8 * (x[:-1] - x[1:] ** 2)
            return np.append(gap, 0) + np.append(0, 2 * (x[1:] - 1 - gap * x[1:]))

        @staticmethod
        def hess(x):
            diagonal = np.append(np.full(x.size - 1, 8.0), 0)
            diagonal[1:] += 48 * x[1:] ** 2 - 16 * x[:-1] + 2
            return scipy.sparse.diags_array(
                [-16 * x[1:], diagonal, -16 * x[1:]], offsets=[-1, 0, 1]
            )

    return Chain

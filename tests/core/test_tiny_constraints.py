"""A point that only a loose tolerance admits is no success, against closed forms."""

import pytest

import tanteo


def nearest(method, size, kind="ineq", x0=(0.1, 0.0), **given):
    """The least of x @ x where x[0] + x[1] >= 2 is 2."""
    limit = {"type": kind, "fun": lambda x: size * (x[0] + x[1] - 2)}
    fun = (lambda x: x) if "aggregate" in given else (lambda x: x @ x)
    given = {"bounds": [(-4, 5)] * 2, "constraints": limit, "max_evals": 100} | given
    return tanteo.minimize(fun, x0, method=method, **given)


@pytest.mark.parametrize("kind", ["ineq", "eq"])
@pytest.mark.parametrize(
    ("method", "given"),
    [("auto", {}), ("auto", {"integrality": [True, False]}), ("global", {"x0": None})],
)
def test_a_target_that_only_infeasible_points_meet_is_not_reached(method, given, kind):
    result = nearest(method, 1e-9, kind, target=1.0, **given)
    assert result.status == tanteo.Status.CONVERGED and result.fun == pytest.approx(2, rel=1e-3)


@pytest.mark.parametrize("given", [{}, {"aggregate": "sum_squares"}])
@pytest.mark.parametrize("method", ["auto", "ir-dfo", "direct"])
@pytest.mark.parametrize("target", [None, 1.0])
def test_a_success_is_right(method, given, target):
    result = nearest(method, 1e-9, target=target, tol=0.1 if method == "direct" else None, **given)
    assert not result.success or result.fun == pytest.approx(2, rel=1e-2)


def test_a_warm_start_outside_does_not_reach_the_target():
    result = nearest("auto", 1e-9, target=1.0, warm_start=([[0.0, 0.0]], [0.0], [-2e-9]))
    assert result.status != tanteo.Status.TARGET


def test_a_raised_tolerance_is_meant_as_it_is():
    result = nearest("auto", 1e-9, target=1.0, options={"feasibility_tol": 1e-7})
    assert (result.status, result.nfev) == (tanteo.Status.TARGET, 1)


@pytest.mark.parametrize("size", [1e4, 1e6])
def test_the_rounding_errors_of_an_identity_are_no_tiny_constraint(size):
    def balance(x):
        return (size * x[0] + size * x[1]) / 3 - size * (x[0] + x[1]) / 3

    result = tanteo.minimize(
        lambda x: ((x - [0.1, 0.5, 0.7]) ** 2).sum(),
        [0.3, 0.3, 0.4],
        method="ir-dfo",
        constraints={"type": "eq", "fun": balance},
    )
    assert result.status != tanteo.Status.INFEASIBLE

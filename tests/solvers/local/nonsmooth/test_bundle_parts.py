"""The test for a kink, the metric and the test of stationarity, each by itself."""

from types import SimpleNamespace

import numpy as np
import pytest

from tanteo.core.box import Box
from tanteo.core.constraints import Constraints
from tanteo.core.protocol import Values
from tanteo.solvers.common.rows import Point
from tanteo.solvers.local.nonsmooth.detection import has_kink
from tanteo.solvers.local.nonsmooth.gradients import difference_gradients
from tanteo.solvers.local.nonsmooth.merit import Penalty
from tanteo.solvers.local.nonsmooth.metric import updated_axes
from tanteo.solvers.local.nonsmooth.precision import Precision, measure_precision
from tanteo.solvers.local.nonsmooth.state import State
from tanteo.solvers.local.nonsmooth.stationarity import check_stationarity


def task_of(n, lower=-np.inf, upper=np.inf):
    lower, upper = np.full(n, lower, float), np.full(n, upper, float)
    constraints = Constraints((), Box(list(zip(lower, upper)), n))
    rng = np.random.default_rng(0)
    return SimpleNamespace(n=n, lower=lower, upper=upper, constraints=constraints, rng=rng)


def answer(routine, fun):
    values = None
    try:
        while True:
            points = routine.send(values)
            values = Values(np.array([fun(x) for x in points]), np.empty((len(points), 0)))
    except StopIteration as end:
        return end.value


def share_with_kink(fun):
    """Of 200 segments over 0."""
    segments = np.random.default_rng(1).uniform([-1, 0.2], [-0.2, 1], (200, 2))[:, :, None]
    tests = (has_kink(task_of(1), ends, np.array([fun(ends[1, 0])])) for ends in segments)
    return np.mean([answer(test, lambda x: fun(x[0])) for test in tests])


@pytest.mark.parametrize(
    "fun", [abs, lambda t: 1e6 + max(t, 0), lambda t: abs(t) + t * t / 2, lambda t: -abs(np.sin(t))]
)
def test_a_kink_is_found(fun):
    assert share_with_kink(fun) > 0.8


@pytest.mark.parametrize(
    "fun",
    [np.square, lambda t: t**4, lambda t: np.exp(20 * t), lambda t: np.cos(9 * t), lambda t: 3 * t],
)
def test_a_smooth_function_has_no_kink(fun):
    assert share_with_kink(fun) == 0


@pytest.mark.parametrize("level", [1e-3, 0.1, 10])
def test_noise_and_rounding_are_seldom_taken_for_a_kink(level):
    rng = np.random.default_rng(2)
    assert share_with_kink(lambda t: t * t + level * rng.normal()) <= 0.01
    assert share_with_kink(lambda t: np.round(t * t / level) * level) <= 0.01


def test_the_update_is_that_of_bfgs():
    rng = np.random.default_rng(3)
    axes, s = np.eye(4) + 0.2 * rng.normal(size=(4, 4)), rng.normal(size=4)
    y = 3 * s + rng.normal(size=4)
    left = np.eye(4) - np.outer(s, y) / (s @ y)
    new = updated_axes(axes, s, y)
    assert new @ new.T == pytest.approx(left @ axes @ axes.T @ left.T + np.outer(s, s) / (s @ y))


def test_differences_at_a_kink_and_a_bound_give_the_gradient_of_one_piece():
    slopes = np.random.default_rng(4).normal(size=(5, 3))
    task, axes = task_of(3, lower=[0, -1, -1]), 0.01 * (np.eye(3) + 0.3)

    def fun(x):
        assert x[0] >= 0
        return (slopes @ x).max()

    gradients = [
        answer(difference_gradients(task, np.zeros(3), axes, 1e-14), fun).jacobian[0]
        for _ in range(50)
    ]
    assert np.mean([abs(slopes - g).max(axis=1).min() < 1e-6 for g in gradients]) > 0.9


@pytest.mark.parametrize("quantum", [1e-10, 1e-6, 1e-3])
def test_the_measured_noise_is_that_of_the_rounding(quantum):
    routine = measure_precision(task_of(2), np.zeros(2), np.zeros(1), np.ones(2))
    noise = answer(routine, lambda x: np.round(abs(x).sum() / quantum) * quantum).noise[0]
    assert 0.03 * quantum < noise < quantum


@pytest.mark.parametrize(
    ("fun", "expected"),
    [
        (lambda x: abs(x[0] - x[1]) + abs(x[1] + x[2]) + abs(x[2]), True),
        (lambda x: abs(x[0] - x[1] ** 2) + x[1] ** 2 + x[2] ** 2, True),
        (np.linalg.norm, True),
        (lambda x: abs(x[0] - x[1]) + abs(x[1] + x[2]) + 1e-4 * x[2], False),
        (lambda x: abs(x[0] - x[1] ** 2) + 1e-3 * x[1] + x[2] ** 2, False),
        (lambda x: abs(x[0]) + abs(x[1]) - abs(x[2]), False),
    ],
)
def test_stationarity_at_the_origin(fun, expected):
    task = task_of(3)
    penalty = Penalty(task.constraints, Precision(np.ones(1), np.full(1, 1e-16)))
    state = State(task, np.ones(3), Point(np.zeros(3), np.zeros(1)), penalty, 1.0, 1e-9, False)
    assert answer(check_stationarity(state), fun).is_stationary is expected

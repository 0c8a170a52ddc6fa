"""`auto` with an aggregate, against linear algebra, linear programs and known minima."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, linprog, lsq_linear

import tanteo
from tanteo import Status

AGGREGATES = ["sum_squares", "sum_abs", "max"]
T = np.linspace(0, 4, 21)
TRUE = np.array([2.0, 0.7, 0.3])


def decay(p):
    with np.errstate(all="ignore"):
        return p[0] * np.exp(-p[1] * T) + p[2] - (2 * np.exp(-0.7 * T) + 0.3)


def decay_jac(p):
    return np.column_stack([np.exp(-p[1] * T), -p[0] * T * np.exp(-p[1] * T), np.ones(T.size)])


def fit(residuals, x0, aggregate="sum_squares", **more):
    """A maximum is of the residuals and their negatives."""
    terms = (lambda x: np.r_[(r := residuals(x)), -r]) if aggregate == "max" else residuals
    return tanteo.minimize(terms, x0, aggregate=aggregate, **more)


@pytest.mark.parametrize("aggregate", AGGREGATES)
def test_a_bounded_linear_fit_agrees_with_its_direct_solution(aggregate):
    matrix, y = np.vander(T / 2 - 1, 4), np.exp(T / 2)
    result = fit(lambda x: matrix @ x - y, np.zeros(4), aggregate, bounds=[(-5, 2.5)] * 4)
    if aggregate == "sum_squares":
        best = 2 * lsq_linear(matrix, y, (-5, 2.5), method="bvls").cost
    else:
        slack = -np.ones((T.size, 1)) if aggregate == "max" else -np.eye(T.size)
        k, rows = slack.shape[1], np.block([[matrix, slack], [-matrix, slack]])
        bounds = [(-5, 2.5)] * 4 + [(0, None)] * k
        best = linprog([0] * 4 + [1] * k, rows, np.r_[y, -y], bounds=bounds).fun
    assert result.success and result.fun == pytest.approx(best, rel=1e-8)
    assert result.x.max() == 2.5 and result.nfev < 50


@pytest.mark.parametrize("seed", range(9))
def test_units_do_not_matter(seed):
    rng = np.random.default_rng(seed)
    unit, size = 10 ** rng.uniform(-7, 7, 3), 10 ** rng.uniform(-8, 8)
    x0 = rng.permuted(np.array([0, 0, 1e5 * rng.random()])) * unit + rng.choice([0, 1e-17], 3)

    def parameters(x):
        return np.array([1.0, 1.0, 0.0]) + (x - x0) / unit

    result = fit(lambda x: size * decay(parameters(x)), x0, AGGREGATES[seed % 3])
    assert result.success and parameters(result.x) == pytest.approx(TRUE, abs=1e-6)


@pytest.mark.parametrize(
    ("residuals", "x0", "best"),
    [
        pytest.param(lambda p: decay([p[0], -p[1] * 5, 0.3]), [1, 1], 0, id="up an exponential"),
        pytest.param(lambda p: decay([p[0], p[1], 0.3]), [2, 900], 0, id="on a plateau"),
        pytest.param(lambda p: decay([p[0], p[1] * 1e7, p[2]]), [0, 0, 0], 0, id="no amplitude"),
        pytest.param(lambda x: [x[0] * x[1] - 2, x[0] * x[1] - 4], [0, 0], 2, id="no slope"),
        pytest.param(lambda x: [x[0], x[0] ** 2 - 1], [0], 0.75, id="at a maximum"),
        pytest.param(lambda x: [*x, 2 * (x[0] * x[1] - 1)], [0, 0], 1.75, id="at a saddle"),
        pytest.param(lambda x: [x @ x - 1], [1, 2, 3], 0, id="fewer terms than variables"),
        pytest.param(lambda x: [x[0] + 1, -4 * x[0] ** 2 + x[0] - 1], [1], 2, id="large residuals"),
        pytest.param(lambda x: [x[0] + x[1] - 1, (x[0] - x[1]) ** 2], [3, 0], 0, id="singular"),
    ],
)
def test_awkward_fits(residuals, x0, best):
    result = fit(residuals, x0)
    assert result.success and result.fun == pytest.approx(best, abs=1e-9)


@pytest.mark.parametrize(("x0", "status"), [([1, 1], "BUDGET"), ([1.5, 0.3], "CONVERGED")])
def test_stairs_give_no_false_success(x0, status):
    result = fit(lambda x: np.floor(x) - [23, 14], x0, max_evals=150)
    assert result.status == Status[status] and (result.fun == 0) == result.success


def test_a_constant_in_a_maximum_does_not_matter():
    def terms(x):
        return 1e6 + np.array([x[0] ** 4 + x[1] ** 2, (2 - x) @ (2 - x), 2 * np.exp(x[1] - x[0])])

    result = tanteo.minimize(terms, [2, 2], aggregate="max")
    assert result.success and result.fun - 1e6 == pytest.approx(2, abs=1e-7)


@pytest.mark.parametrize("aggregate", AGGREGATES)
@pytest.mark.parametrize("kind", ["eq", "ineq"])
def test_the_nearest_point_of_a_disc(aggregate, kind):
    disc = {"type": kind, "fun": lambda x: 2 - x @ x}
    result = fit(lambda x: x - 3, [-2, 0.5], aggregate, constraints=disc)
    assert result.success and result.x == pytest.approx([1, 1], abs=1e-5)


def test_constraints_that_cannot_be_met():
    apart = LinearConstraint([[1, 1], [1, 1]], [2, -np.inf], [np.inf, 1])
    assert fit(lambda x: x, [0, 0], constraints=apart).status == Status.INFEASIBLE


@pytest.mark.parametrize("aggregate", AGGREGATES)
def test_failed_points_are_avoided(aggregate):
    rng = np.random.default_rng(0)

    def fragile(p):
        return decay(p) * (np.nan if p[1] < 0.65 or rng.random() < 0.1 else 1)

    result = fit(fragile, [1, 0.6, 0], aggregate)
    assert result.success and result.x == pytest.approx(TRUE, abs=1e-6)


def test_the_edge_of_a_failed_region_is_no_success():
    result = fit(lambda x: x - 1 if x.sum() < 1 else np.nan, [0.0, -1.0])
    assert result.status == Status.STALLED and result.fun < 0.6


@pytest.mark.parametrize("aggregate", AGGREGATES)
@pytest.mark.parametrize("kind", ["random", "rounded"])
def test_noise(aggregate, kind):
    rng = np.random.default_rng(0)

    def noisy(p):
        return decay(p).round(3) + 4e-4 if kind == "rounded" else rng.normal(decay(p), 1e-3)

    result = fit(noisy, [1, 1.5, 0], aggregate)
    assert result.success and result.x == pytest.approx(TRUE, abs=0.01) and result.nfev < 150
    assert kind == "rounded" or result.denoised.x == pytest.approx(TRUE, abs=0.01)


def test_jac_saves_evaluations_and_a_wrong_one_is_noticed():
    plain, given = fit(decay, [1, 1.5, 0]), fit(decay, [1, 1.5, 0], jac=decay_jac)
    assert given.success and given.fun < 1e-18 and given.nfev < 0.7 * plain.nfev
    assert "denoised" not in plain and plain.jac == pytest.approx(decay_jac(TRUE), abs=1e-6)
    with pytest.warns(RuntimeWarning, match=r"jac disagrees .* x\[1\]"):
        wrong = fit(decay, [1, 1.5, 0], jac=lambda p: decay_jac(p) * [1, -1, 1])
    assert wrong.success and wrong.fun < 1e-18


def test_workers_take_fewer_rounds():
    def rounds(workers):
        optimizer, count = (
            tanteo.Optimizer([1, 1.5, 0], aggregate="sum_squares", workers=workers),
            0,
        )
        while not optimizer.done:
            points, count = optimizer.ask(), count + 1
            optimizer.tell([decay(p) for p in points])
        assert optimizer.result.success and optimizer.result.fun < 1e-18
        return count

    assert rounds(4) < 0.8 * rounds(1)


def test_global_models_the_terms():
    def wave(p):
        return p[0] * np.sin(p[1] * T + p[2]) - 1.5 * np.sin(4.3 * T + 0.4)

    given = {"bounds": [(0, 3), (0, 8), (-1, 1)], "target": 1e-10, "max_evals": 500}
    by_terms, by_sum = (
        fit(wave, None, **given),
        tanteo.minimize(lambda p: wave(p) @ wave(p), **given),
    )
    assert by_terms.status == Status.TARGET and by_terms.nfev < by_sum.nfev


def test_kinks_inside_the_terms_give_no_false_success():
    data = np.random.default_rng(0).normal(0, 0.1, T.size)
    smooth = fit(lambda p: decay(p) - data, [1, 1.5, 0], "sum_abs")
    kinked = fit(lambda p: abs(decay(p) - data), [1, 1.5, 0], "sum_abs", max_evals=200)
    assert kinked.fun == pytest.approx(smooth.fun, rel=1e-4 if kinked.success else 0.05)


def test_ends_that_are_no_success():
    assert fit(lambda x: [1, 2], [1, 1]).status == Status.STALLED
    slopes = tanteo.minimize(lambda x: [x[0], 2 * x[0]], [1], aggregate="max")
    assert slopes.status == Status.UNBOUNDED
    assert fit(lambda x: np.nan, [1, 1]).status == Status.NO_FINITE_VALUE


@pytest.mark.parametrize("aggregate", AGGREGATES)
def test_many_terms(aggregate):
    t = np.linspace(0, 1, 5000)
    result = fit(lambda p: p[0] * np.exp(p[1] * t) - 2 * np.exp(-t), [1, 0], aggregate, target=1e-7)
    assert result.success and result.x == pytest.approx([2, -1], abs=1e-4)

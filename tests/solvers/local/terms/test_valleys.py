"""Correlated parameters with rounded or noisy terms, against SciPy's fit of the exact terms."""

import numpy as np
import pytest
import scipy.optimize

import tanteo

T, KELVIN = np.linspace(0, 50, 100), np.linspace(600, 800, 15)
SECONDS, YEARS = 1.7e9 + np.linspace(0, 3600, 40), np.arange(1990, 2021.0)
# The model, its true parameters, the start, and the scatter of the data.
PROBLEMS = {
    "arrhenius": (lambda p: p[0] * np.exp(-p[1] / KELVIN), [2e13, 21650], [1e13, 20450], 0.1),
    "decays": (
        lambda p: p[0] * np.exp(-T / p[1]) + p[2] * np.exp(-T / p[3]) + p[4],
        [8000, 1.5, 2000, 9, 20],
        [5000, 1, 5000, 10, 0],
        20,
    ),
    "line": (lambda p: p[0] + p[1] * SECONDS, [-3380, 2e-6], [20, 0], 1e-4),
    "years": (lambda p: np.polyval(p[::-1], YEARS), [5e4, -51.5, 0.01333], [350, 0, 0], 0.3),
}


def problem(name, digits):
    """The inexact residuals (noisy without `digits`), the start, the exact ones and their fit."""
    model, true, start, scatter = PROBLEMS[name]
    rng, true = np.random.default_rng(0), np.array(true)
    data = rng.normal(model(true), scatter)

    def inexact(p):
        if digits is None:
            return rng.normal(model(p), scatter / 20) - data
        return np.array([float(f"{v:.{digits}g}") for v in model(p)]) - data

    def exact(p):
        return model(p) - data

    fit = scipy.optimize.least_squares(lambda z: exact(z * true) / scatter, true / true, "cs")
    variance = 2 * fit.cost / (data.size - true.size)
    stderr = abs(true) * np.linalg.norm(np.linalg.pinv(fit.jac), axis=1) * variance**0.5
    return inexact, start, exact, fit.x * true, stderr


@pytest.mark.filterwarnings("error:The data do not determine")
@pytest.mark.parametrize(
    ("name", "digits"),
    [
        *(("arrhenius", digits) for digits in (4, None)),
        *(("decays", digits) for digits in (3, 5)),
        *(("line", digits) for digits in (7, 11)),
        ("years", 5),
    ],
)
def test_the_fit_and_its_error_bars(name, digits):
    inexact, start, _, best, stderr = problem(name, digits)
    fit = tanteo.least_squares(inexact, start, max_nfev=500)
    assert fit.success and (abs(fit.x - best) < 2 * stderr).all()
    assert fit.stderr == pytest.approx(stderr, rel=0.3)


@pytest.mark.parametrize(("name", "digits"), [("years", None), ("line", 7)])
@pytest.mark.parametrize("aggregate", ["sum_abs", "max"])
def test_other_aggregates(name, digits, aggregate):
    inexact, start, exact, best, _ = problem(name, digits)
    found = tanteo.minimize(
        lambda p: np.outer([1, -1], inexact(p)).ravel(), start, aggregate=aggregate
    )
    size = np.max if aggregate == "max" else np.sum
    assert found.success and size(abs(exact(found.x))) < 1.1 * size(abs(exact(best)))


@pytest.mark.parametrize(("bounds", "slope"), [((0, 1), 2e-6), ((0, 1e-6), 1e-6)])
def test_a_valley_that_starts_or_ends_at_a_bound(bounds, slope):
    inexact, start, *_ = problem("line", 7)
    fit = tanteo.least_squares(inexact, start, bounds=np.transpose([(-np.inf, np.inf), bounds]))
    assert fit.success and fit.x[1] == pytest.approx(slope, rel=0.03)


def test_a_flat_valley_stays_undetermined():
    inexact, *_ = problem("decays", 5)
    with pytest.warns(RuntimeWarning, match=r"do not determine x\[0\], x\[2\]:"):
        fit = tanteo.least_squares(
            lambda q: inexact([q[0] * q[2], q[1], 2000, 9, 20]), [5000, 1, 1.2]
        )
    assert fit.success and fit.x[0] * fit.x[2] == pytest.approx(8000, rel=0.01)


@pytest.mark.filterwarnings("ignore:The data do not determine")
def test_an_asymptote_is_no_success():
    # An exponential tends to this line as its amplitude and its time constant grow.
    def residuals(p):
        return (p[0] + p[1] * np.exp(-T / p[2])).round(3) - (350 - T + 0.01 * T**2)

    fit = tanteo.least_squares(residuals, [400, -50, -100], bounds=(-np.inf, [np.inf, 0, 0]))
    assert not fit.success and "hundredfold" in fit.message

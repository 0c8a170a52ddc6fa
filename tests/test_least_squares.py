"""`least_squares`, against SciPy's and against NIST's certified values."""

import numpy as np
import pytest
import scipy.optimize

import tanteo
from tanteo.problems.benchmark.terms import NIST

T = np.linspace(0, 4, 25)
Y = 2 * np.exp(-0.7 * T) + 0.3 + np.random.default_rng(0).normal(0, 0.03, T.size)
Y[[4, 17]] += 0.5
START = [1.0, 1.0, 0.1]


def residuals(p, t=T, y=Y):
    return p[0] * np.exp(-p[1] * t) + p[2] - y


@pytest.mark.parametrize(
    ("name", "model"),
    [
        ("Bennett5", lambda b, t: b[0] * (b[1] + t) ** (-1 / b[2])),
        ("Hahn1", lambda b, t: np.polyval(b[3::-1], t) / (1 + t * np.polyval(b[:3:-1], t))),
        ("Lanczos3", lambda b, t: b[::2] @ np.exp(-np.outer(b[1::2], t))),
    ],
)
def test_certified_values(name, model):
    certified = NIST[name]
    t, y = np.array(certified["t"]), np.array(certified["y"])
    with np.errstate(all="ignore"):
        fit = tanteo.least_squares(lambda b: model(b, t) - y, certified["starts"][1])
    assert fit.success and 2 * fit.cost == pytest.approx(certified["f_star"], rel=1e-7)
    assert fit.stderr == pytest.approx(certified["stderr"], rel=0.01)


@pytest.mark.parametrize("loss", ["linear", "soft_l1", "huber", "cauchy", "arctan"])
def test_every_field_agrees_with_scipy(loss):
    given = {"bounds": (0, [np.inf, np.inf, 0.25]), "loss": loss, "f_scale": 0.1, "method": "trf"}
    given |= {"args": (T,), "kwargs": {"y": Y}, "x_scale": "jac", "jac": "3-point"}
    ours = tanteo.least_squares(residuals, [1.9, 0.6, 0.2], **given)
    theirs = scipy.optimize.least_squares(
        residuals, [1.9, 0.6, 0.2], ftol=1e-14, xtol=1e-14, **given
    )
    assert ours.success and ours.status > 0 and theirs.keys() <= ours.keys()
    for name in ("x", "cost", "fun", "jac", "grad", "optimality", "active_mask"):
        assert ours[name] == pytest.approx(theirs[name], rel=1e-4, abs=1e-4), name


@pytest.mark.parametrize("loss", ["linear", "soft_l1"])
def test_covariance_agrees_with_curve_fit(loss):
    given = {"method": "trf", "loss": loss, "f_scale": 0.1}
    theirs = scipy.optimize.curve_fit(lambda t, *p: residuals(p, t, 0), T, Y, START, **given)[1]
    ours = tanteo.least_squares(residuals, START, **given)
    assert ours.covariance == pytest.approx(theirs, rel=1e-3)


def test_error_bars_from_a_program_that_prints_six_digits():
    def printed(p):
        return np.array([float(f"{v:.6g}") for v in residuals(p, T, 0)]) - Y

    exact = tanteo.least_squares(residuals, START)
    assert tanteo.least_squares(printed, START).stderr == pytest.approx(exact.stderr, rel=0.01)


@pytest.mark.parametrize(
    ("parameters", "lost"),
    [
        (lambda q: [q[0], q[1], q[2]], [3]),
        (lambda q: [q[0] * q[3], q[1], q[2]], [0, 3]),
        (lambda q: [q[0], q[1] + q[3] ** 3, q[2]], [1, 3]),
    ],
)
def test_undetermined_parameters_are_named_and_the_others_keep_their_errors(parameters, lost):
    names = ", ".join(rf"x\[{i}\]" for i in lost)
    with pytest.warns(RuntimeWarning, match=f"do not determine {names}:"):
        fit = tanteo.least_squares(lambda q: residuals(parameters(q)), [*START, 0.5])
    expected = np.append(tanteo.least_squares(residuals, START).stderr, 0)
    expected[lost] = np.inf
    assert fit.success and fit.stderr == pytest.approx(expected, rel=1e-3)


def test_a_parameter_that_is_fixed_by_bounds_or_by_an_equality():
    two = tanteo.least_squares(lambda q: residuals([*q, 0.1]), START[:2])
    bounded = tanteo.least_squares(residuals, START, bounds=([-9, -9, 0.1], [9, 9, 0.1]))
    tied = tanteo.least_squares(
        residuals, START, constraints={"type": "eq", "fun": lambda p: p[2] - 0.1}
    )
    for fit in (bounded, tied):
        assert fit.stderr == pytest.approx([*two.stderr, 0], rel=1e-4, abs=1e-12)


def test_limits_and_callbacks():
    short = tanteo.least_squares(residuals, START, max_nfev=7)
    assert (short.status, short.nfev, short.jac.shape) == (0, 7, (T.size, 3))
    assert np.isnan(short.stderr).all() and "max_nfev" in short.message
    assert tanteo.least_squares(residuals, START, max_nfev=2).nfev == 2
    rough = tanteo.least_squares(residuals, START, target=0.3)
    assert rough.success and 0.2 < rough.cost <= 0.3

    def stop(intermediate_result):
        seen = intermediate_result
        assert seen.cost == pytest.approx(seen.fun @ seen.fun / 2)
        raise StopIteration

    assert tanteo.least_squares(residuals, START, callback=stop).status == -2


def test_a_journal_belongs_to_its_loss_and_warms_another(tmp_path):
    journal = tmp_path / "fit.jsonl"
    first = tanteo.least_squares(residuals, START, journal=journal)
    again = tanteo.least_squares(lambda p: 1 / 0, START, journal=journal)
    assert again.stderr == pytest.approx(first.stderr)
    robust = {"loss": "huber", "f_scale": 0.1}
    with pytest.raises(ValueError, match="huber"):
        tanteo.least_squares(residuals, START, journal=journal, **robust)
    cold = tanteo.least_squares(residuals, START, **robust)
    for paid in (journal, first):
        warm = tanteo.least_squares(residuals, START, warm_start=paid, **robust)
        assert warm.cost == pytest.approx(cold.cost) and warm.nfev < cold.nfev


def test_a_journal_is_of_its_kwargs(tmp_path):
    def fit(y, **given):
        given |= {"kwargs": {"y": y}, "journal": tmp_path / f"{type(y).__name__}.jsonl"}
        return tanteo.least_squares(lambda p, y: p - y, [1], **given)

    assert fit(np.array([2.0, 4.0])).nfev == fit(np.array([2.0, 4.0])).reused
    for bounds in ((-np.inf, np.inf), (0, 9)):  # other bounds alone would suit a warm start
        with pytest.raises(ValueError, match=r"'kwargs' is.*start afresh"):
            fit(np.array([7.0, 4.0]), bounds=bounds)
    fit([2.0, 4.0])
    with pytest.warns(RuntimeWarning, match="kwargs have changed"):
        fit([7.0, 4.0])


@pytest.mark.parametrize(
    ("given", "error", "words"),
    [
        ({"bounds": [(0, 1)] * 3}, ValueError, r"\(lower, upper\)"),
        ({"loss": "l1"}, ValueError, "soft_l1"),
        ({"loss": lambda z: z}, ValueError, "loss must return shape"),
        ({"f_scale": 0}, ValueError, "f_scale"),
        ({"max_nfev": 5, "max_evals": 6}, ValueError, "only one"),
        ({"aggregate": "max"}, TypeError, "aggregate"),
    ],
)
def test_bad_arguments(given, error, words):
    with pytest.raises(error, match=words):
        tanteo.least_squares(residuals, START, **given)


@pytest.mark.parametrize(
    "given",
    [
        {"x_scale": np.array([1.0, 2.0, 3.0])},
        {"gtol": 1e-3},
        {"diff_step": 1e-3},
        {"tr_solver": "lsmr"},
        {"ftol": 1e-3, "method": "compass"},
    ],
)
def test_an_argument_without_effect_is_warned_of(given):
    with pytest.warns(RuntimeWarning, match=f"does not use {next(iter(given))} here"):
        tanteo.least_squares(residuals, START, max_nfev=5, **given)


@pytest.mark.filterwarnings("error")
def test_arguments_that_ask_for_what_is_done_anyway_are_not_warned_of():
    tanteo.least_squares(residuals, START, x_scale="jac", gtol=0, ftol=1e-8, tr_options={})

import numpy as np
import pytest
from scipy.optimize import rosen

import tanteo
from tanteo import problems
from tanteo.solvers.published.model.interpolation.model import InterpolationModel

each_method = pytest.mark.parametrize("method", ["newuoa", "bobyqa", "trb-powell"])


@each_method
@pytest.mark.parametrize("npt", [7, 8, 11, 15, 21])
def test_any_number_of_points(method, npt):
    problem = problems.get("arwhead", 5)
    result = tanteo.minimize(problem.fun, problem.x0, method=method, options={"npt": npt})
    assert result.success and result.fun < 1e-9


# Table 6 of Arouxét, Echebest and Pilotta: evaluations to 2, 4, 6 and 8 digits.
@pytest.mark.parametrize(
    ("name", "least", "counts"),
    [
        ("HS2", 4.94122931798918, [40, 44, 44, 44]),
        ("HS3mod", 0.0, [16, 21, 21, 21]),
        ("HS5", -1.91322295498104, [9, 12, 17, 22]),
        ("Cvxbqp1", 2.475, [30, 30, 30, 30]),
        ("Qudlin", -7200.0, [32, 32, 32, 32]),
    ],
)
@pytest.mark.parametrize("test", ["relative", "absolute"])
def test_trb_powell_gives_published_counts(name, least, counts, test):
    problem, options = problems.get(name), {"rhobeg": 0.1, "subproblem_test": test}
    result = tanteo.minimize(
        problem.fun, problem.x0, method="trb-powell", bounds=problem.bounds, options=options
    )
    gap = (result.history.best - least) / max(1, abs(least))
    assert [1 + np.argmax(gap <= 10.0**-k) for k in (2, 4, 6, 8)] == counts


@each_method
@pytest.mark.parametrize("scale", [1e-200, 1e-12, 1e12, 1e200])
def test_the_unit_of_the_objective_does_not_matter(method, scale):
    result = tanteo.minimize(lambda x: scale * rosen(x), [-1.2, 1], method=method)
    np.testing.assert_allclose(result.x, 1, atol=1e-4)


@each_method
@pytest.mark.parametrize("failure", [np.nan, 1e300])
def test_slides_along_the_edge_of_the_valid_region(method, failure):
    def fun(x):
        return failure if x[0] + x[1] > 1 else (x[0] - 2) ** 2 + (x[1] - 0.5) ** 2 + x[2] ** 2

    result = tanteo.minimize(fun, [-1, 1.5, 1], method=method)
    assert result.fun == pytest.approx(1.125, abs=1e-2)


@each_method
@pytest.mark.parametrize("seed", range(4))
def test_survives_a_fifth_of_the_points_failing(method, seed):
    rng = np.random.default_rng(seed)
    result = tanteo.minimize(
        lambda x: np.nan if rng.random() < 0.2 else rosen(x), [-1.2, 1], method=method
    )
    assert result.fun < 1e-6


@each_method
@pytest.mark.parametrize("part", ["factor", "border", "gradients"])
def test_recovers_from_a_ruined_model(method, part, monkeypatch):
    replace, calls = InterpolationModel.replace, []

    def ruinous(model, *args):
        replace(model, *args)
        calls.append(None)
        if len(calls) == 30:
            getattr(model, part)[:] = np.nan

    monkeypatch.setattr(InterpolationModel, "replace", ruinous)
    result = tanteo.minimize(rosen, [-1.2, 1, 0.5], method=method)
    assert len(calls) > 30 and result.success and result.fun < 1e-9


@each_method
def test_a_far_minimiser_is_found_to_full_accuracy(method):
    far = np.array([1e6, -2e6, 3e5])
    result = tanteo.minimize(lambda x: np.sum([1, 4, 9] * (x - far) ** 2), [0, 0, 0], method=method)
    np.testing.assert_allclose(result.x, far, atol=1e-5, rtol=0)


def test_trb_powell_keeps_its_curvature_after_a_null_step():
    problem, options = problems.get("Linear Full Rank"), {"published": True, "rhobeg": 0.2}
    kept, lost = (
        tanteo.minimize(
            problem.fun, problem.x0, method="trb-powell", options=options | {"keep_curvature": keep}
        )
        for keep in (True, False)
    )
    assert (kept.nfev, lost.nfev) == (41, 131)  # Table 2 has 42
    assert kept.fun == pytest.approx(36)


def test_one_cycle_ends_a_step_at_the_first_side_of_the_box():
    def first_step(**options):
        options |= {"rhobeg": 1.0}
        result = tanteo.minimize(
            lambda x: -x[0] - 0.5 * x[1], [0, 0], method="trb-powell", options=options, max_evals=6
        )
        return result.history.x[5] - [1, 0]  # from the best of the first five points

    np.testing.assert_allclose(first_step(), [1, 1])
    np.testing.assert_allclose(first_step(subproblem_cycles=1), [1, 0.5])


@pytest.mark.parametrize(
    "options", [{"subproblem_cycles": 0}, {"subproblem_cycles": 1.5}, {"keep_curvature": "no"}]
)
def test_trb_powell_refuses_a_bad_option(options):
    with pytest.raises((TypeError, ValueError), match=next(iter(options))):
        tanteo.minimize(rosen, [0, 0], method="trb-powell", options=options)

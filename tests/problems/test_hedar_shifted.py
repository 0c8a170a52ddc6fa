import numpy as np
import pytest
from scipy.optimize import minimize

from tanteo.problems import collection, get
from tanteo.problems.hedar_shifted import minimisers


def test_boxes_keep_their_size_and_hold_a_minimiser_off_the_diagonal():
    for problem, original in zip(collection("hedar-shifted"), collection("hedar"), strict=True):
        lower, width = problem.bounds.lb, problem.bounds.ub - problem.bounds.lb
        assert width == pytest.approx(original.bounds.ub - original.bounds.lb)
        assert problem.x0 == pytest.approx(lower + width / 2)
        points = minimisers(problem.name.removesuffix(" (shifted)"), problem.n)
        assert problem.fun(points.T) == pytest.approx(original.f_star, abs=1e-7), problem.name
        assert problem.f_star == original.f_star
        shares = (points - lower) / width
        assert abs(shares[0] - 0.5).max() <= 0.45
        assert np.ptp(shares, axis=1).min() >= 0.1


def test_nothing_in_a_moved_box_is_below_f_star():
    rng = np.random.default_rng(0)
    for problem in collection("hedar-shifted"):
        lower, upper = problem.bounds.lb, problem.bounds.ub
        best = minimisers(problem.name.removesuffix(" (shifted)"), problem.n)[0]
        # Lines through the minimiser settle it for the separable Schwefel and Michalewicz.
        line = np.linspace(lower, upper, 2000)
        lines = [np.where(axis, line, best) for axis in np.eye(problem.n, dtype=bool)]
        samples = rng.uniform(lower, upper, (5000, problem.n))
        start = samples[problem.fun(samples.T).argmin()]
        polished = minimize(problem.fun, start, bounds=problem.bounds, options={"maxfun": 300}).x
        values = problem.fun(np.vstack([*lines, samples, polished]).T)
        assert values.min() >= problem.f_star - 1e-9, problem.name


def test_the_draws_never_change():
    assert get("sphere shifted", 2).x0 == pytest.approx(
        [-1.7987601259936667, 3.4736299901569057], rel=1e-12
    )

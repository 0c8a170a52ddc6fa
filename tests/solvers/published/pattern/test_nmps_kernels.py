"""The kernels against a plain statement of Algorithm 2.2."""

import numpy as np
import pytest

import tanteo
from tanteo.core.protocol import Values
from tanteo.solvers.published.pattern import cache
from tanteo.solvers.published.pattern.nmps_kernels import (
    BUDGET_SPENT,
    CONVERGED,
    Searches,
    Settings,
    coordinate_directions,
)


def bumpy(x):
    return sum((i + 1) * (v - 0.3) ** 2 + abs(v * x[0] - 1) for i, v in enumerate(x))


def plain_nmps(x, lower, upper, reference="max", memory=15, step=1.0, tol=1e-6):
    """The points that a search evaluates, its last iterate and its iterations."""
    points, values = [x], [bumpy(x)]
    history, average, weight = [values[0]], values[0], 1.0

    def known(y):
        near = np.linalg.norm(np.array(points) - y, axis=1) <= 1e-8 * np.linalg.norm(y)
        if not near.any():
            points.append(y)
            values.append(bumpy(y))
        return near.argmax() if near.any() else len(points) - 1

    while step >= tol:
        k, f = len(history), history[-1]
        trials = np.clip(x + step * coordinate_directions(len(x)), lower, upper)
        best = min([known(y) for y in trials], key=values.__getitem__)
        eta = 1.1 ** (1 - k if reference == "C" else -k)
        average = (0.85 * weight * (average + eta) + f) / (0.85 * weight + 1)
        weight = 0.85 * weight + 1
        recent = history[-memory:]
        ceiling = {"max": max(recent), "lambda": max(f, sum(recent) / len(recent)), "C": average}
        if values[best] <= ceiling[reference] + eta - step**2:
            x, f, step = points[best], values[best], min(1.0, 2 * step)
        else:
            step /= 2
        history.append(f)
    return np.array(points), x, len(history) - 1


def finish(searches):
    steps, batches = searches.finish(), []
    try:
        points = next(steps)
        while True:
            batches.append(points.copy())
            points = steps.send(Values(bumpy(points.T), None))
    except StopIteration:
        return batches


def together(count, settings):
    rng = np.random.default_rng(count)
    starts = rng.normal(size=(count, 2))
    box = starts - rng.random((count, 2)), starts + rng.random((count, 2))
    steps = rng.uniform(0.1, 1, count)
    searches = Searches(
        starts, bumpy(starts.T), box, steps, coordinate_directions(2), settings, 1e-8
    )
    return searches, zip(starts, *box, steps)


@pytest.mark.parametrize("n", [1, 3])
@pytest.mark.parametrize(
    "options", [{}, {"memory": 1}, {"reference": "lambda", "memory": 4}, {"reference": "C"}]
)
def test_nmps_is_the_plain_algorithm(n, options):
    x0 = np.linspace(-1.3, 2.1, n)
    points, _, nit = plain_nmps(x0, -1.5, 2.5, **options)
    result = tanteo.minimize(bumpy, x0, method="nmps", bounds=[(-1.5, 2.5)] * n, options=options)
    np.testing.assert_array_equal(result.history.x, points)
    assert result.nit == nit


def test_searches_together_go_as_each_would_alone():
    searches, each = together(12, Settings(1e-3, 1000))
    batches = finish(searches)
    expected = [plain_nmps(*box, step=step, tol=1e-3) for *box, step in each]
    assert list(searches.progress["nfev"]) == [len(points) for points, _, _ in expected]
    assert list(searches.progress["nit"]) == [nit for _, _, nit in expected]
    np.testing.assert_array_equal(searches.x, [x for _, x, _ in expected])
    assert set(searches.progress["status"]) == {CONVERGED}
    assert len(batches) < searches.progress["nfev"].max()


def test_each_search_keeps_its_own_budget():
    searches, _ = together(5, Settings(1e-9, 11))
    assert sum(map(len, finish(searches))) == 5 * 10
    assert set(searches.progress["status"]) == {BUDGET_SPENT}


def test_a_full_cache_costs_evaluations_but_changes_no_iterate(monkeypatch):
    roomy, _ = together(3, Settings(1e-9, 10_000))
    finish(roomy)
    monkeypatch.setattr(cache, "KEPT_COORDINATES", 10)
    tight, _ = together(3, Settings(1e-9, 10_000))
    finish(tight)
    assert tight.progress["nfev"].sum() > roomy.progress["nfev"].sum()
    np.testing.assert_allclose(tight.x, roomy.x, atol=1e-6)

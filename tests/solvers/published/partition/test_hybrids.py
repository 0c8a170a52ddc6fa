import numpy as np
import pytest

import tanteo
from tanteo.core.protocol import Status
from tanteo.solvers.published.partition import hybrids

both = pytest.mark.parametrize("method", ["birect-nmps", "dirmin"])
BOX = [(-3.0, 5.0), (-4.0, 4.0)]


def wells(x):
    """Its least value, 0, is at (1.3, -0.7), among many local minima."""
    a, b = x[0] - 1.3, x[1] + 0.7
    return a * a + b * b + 4 - 2 * np.cos(5 * a) - 2 * np.cos(5 * b)


def watched(method, iterations, **options):
    seen = []

    def note(intermediate_result):
        seen.append((intermediate_result.boxes(), intermediate_result.get("searches")))

    options["maxiter"] = iterations
    result = tanteo.minimize(
        wells, method=method, bounds=BOX, options=options, callback=note, max_evals=10**5
    )
    return result, seen


@pytest.mark.parametrize(("hybrid", "plain"), [("birect-nmps", "birect"), ("dirmin", "direct")])
def test_the_searches_add_to_an_unchanged_partition(hybrid, plain):
    result, seen = watched(hybrid, 7)
    alone, expected = watched(plain, 7)
    np.testing.assert_array_equal(seen[-1][0].samples, expected[-1][0].samples)
    assert result.nfev - alone.nfev == sum((searches.nfev - 1).sum() for _, searches in seen)
    assert result.fun < alone.fun


def test_the_sequential_order_has_the_same_points_and_each_start_again():
    together, seen = watched("birect-nmps", 5)
    cuts = sum(searches.nfev.size for _, searches in seen) // 2
    in_turn, steps = watched("birect-nmps", cuts, sequential=True)
    assert [searches.nfev.size for _, searches in steps] == [2] * cuts
    assert set(map(bytes, in_turn.history.x)) <= set(map(bytes, together.history.x))
    assert in_turn.nfev == 2 + 2 * cuts + sum(searches.nfev.sum() for _, searches in seen)


def test_a_stale_value_makes_the_halves_of_the_best_sample_tie():
    def selected(**options):
        seen = []
        tanteo.minimize(
            lambda x: x[0] - 0.1 * x[1] ** 2 + 9 * (x[1] - 1 / 3) ** 2 + 9 * abs(x[0] - 1 / 3),
            bounds=[(0, 1)] * 2,
            method="birect-nmps",
            options={"maxiter": 1, **options},
            callback=lambda intermediate_result: seen.append(intermediate_result.boxes()),
        )
        return seen[0].selected.sum()

    branches = ("never", "first", "second", "both")  # the first cut takes the first branch
    assert [selected(stale_value=name) for name in branches] == [1, 2, 1, 2]


def test_the_published_reading_survives_failed_points():
    def cliff(x):
        return np.nan if x[0] < 1 else wells(x)

    options = {"published": True}
    result = tanteo.minimize(cliff, method="birect-nmps", bounds=BOX, options=options)
    assert result.fun < 0.01


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("birect-nmps", {"stale_value": "third"}, "stale_value"),
        ("birect-nmps", {"sequential": "yes"}, "sequential must be True or False"),
        ("dirmin", {"published": True}, "no published reading"),
        ("birect", {"oldest_first": 2}, "oldest_first must be True or False"),
    ],
)
def test_refuses_a_bad_reading(method, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        tanteo.minimize(wells, method=method, bounds=BOX, options=options)


def test_birect_nmps_runs_nmps_in_each_half():
    _, ((halves, _), (_, searches)) = watched("birect-nmps", 2)
    for k in range(2):
        start = halves.samples[k, halves.values[k].argmin()]
        bounds = list(zip(halves.lower[k], halves.upper[k]))
        alone = tanteo.minimize(wells, start, method="nmps", bounds=bounds, tol=1e-2, max_evals=500)
        assert (searches.nfev[k], searches.value[k]) == (alone.nfev, alone.fun)


def test_dirmin_starts_once_from_each_centre_and_goes_downhill():
    _, seen = watched("dirmin", 8)
    starts, ends = np.hstack([(found.start_value, found.value) for _, found in seen])
    assert len(set(starts)) == len(starts) > 8
    assert np.all(ends <= starts)


@both
def test_smaller_groups_of_searches_find_the_same(method, monkeypatch):
    _, together = watched(method, 6)
    monkeypatch.setattr(hybrids, "KEPT_COORDINATES", 1)
    _, one_by_one = watched(method, 6)
    assert len(together[-1][1].x) > 1
    np.testing.assert_array_equal(together[-1][1].x, one_by_one[-1][1].x)


@both
def test_tol_sets_the_resolution(method):
    result = tanteo.minimize(wells, method=method, bounds=BOX, tol=1e-8, max_evals=20_000)
    assert result.success and result.resolution <= 1e-8
    np.testing.assert_allclose(result.x, [1.3, -0.7], atol=2e-7)


@both
def test_searches_that_spend_their_budget_resolve_nothing(method):
    options = {"local_evals": 6}
    result = tanteo.minimize(wells, method=method, bounds=BOX, options=options, max_evals=40)
    assert result.status == Status.BUDGET and result.resolution > 0.1


@both
@pytest.mark.parametrize(("corner", "widths"), [(1e9, [1.0, 1.0]), (0.0, [1e-6, 10.0])])
def test_a_distant_or_flat_box_is_searched_in_every_variable(method, corner, widths):
    def fun(x):
        return np.sum(((x - corner) / widths - 0.3) ** 2)

    bounds = [(corner, corner + width) for width in widths]
    options = {"maxiter": 2}  # so the partition cannot have done it
    assert tanteo.minimize(fun, method=method, bounds=bounds, options=options).fun < 2e-4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"local_tol": 0}, "local_tol must be finite and above 0"),
        ({"local_evals": 0}, "local_evals must be a whole number"),
        ({"eps": -1}, "eps must be finite"),
    ],
)
def test_refuses_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        tanteo.minimize(pytest.fail, method="dirmin", bounds=BOX, options=options)

"""DIRECT and BIRECT without constraints."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tanteo
from studies.birect.hedar import cases
from tanteo.core.protocol import Status

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
both = pytest.mark.parametrize("method", ["direct", "birect"])
CASES = {case.name: case for case in cases()}
SQUARE = [(-2, 3), (-1, 2)]


def ripples(x):
    return (x[0] - 0.7) ** 2 + (x[1] + 0.2) ** 2 + np.sin(5 * x[0]) * np.cos(4 * x[1]) + 2


def count(name, method, **options):
    problem, target = CASES[name].problem, CASES[name].target(1e-4)
    given = {"target": target, "max_evals": 20_000, "options": options, "vectorized": True}
    return tanteo.minimize(problem.fun, bounds=problem.bounds, method=method, **given).nfev


def partitions(fun, method, **given):
    seen = []

    def keep(intermediate_result):
        seen.append((intermediate_result.fun, intermediate_result.boxes()))

    return tanteo.minimize(fun, method=method, callback=keep, **given), seen


# The counts of Jones et al. (1993) and of Gablonsky and Kelley (2001) as recalled: they have not
# been checked against the papers.
@pytest.mark.parametrize(
    ("name", "original", "locally_biased"),
    [
        ("Shekel 5", 155, 147),
        ("Shekel 7", 145, 141),
        ("Shekel 10", 145, 139),
        ("Hartman 3", 199, 111),
        ("Hartman 6", 571, 295),
        ("Branin", 195, 159),
        ("Goldstein & Price", 191, 115),
        ("Shubert 10", 2967, 2043),
    ],
)
def test_direct_gives_the_recalled_counts(name, original, locally_biased):
    assert count(name, "direct") == original
    assert count(name, "direct", locally_biased=True) == locally_biased


@pytest.mark.parametrize(
    ("name", "published"),
    [("Branin", 242), ("Easom", 16420), ("Sum squares 10", 7688), ("Trid 6", 1506)],
)
def test_birect_gives_the_published_counts(name, published):
    assert count(name, "birect") == published


def test_birect_gives_them_for_a_users_own_objective_and_x0_adds_one():
    def booth(x):
        return (x[0] + 2 * x[1] - 7) ** 2 + (2 * x[0] + x[1] - 5) ** 2

    given = {"bounds": [(-10, 10)] * 2, "method": "birect", "target": 1e-4}
    assert tanteo.minimize(booth, **given).nfev == 194
    assert tanteo.minimize(booth, [1.1, 3], **given).nfev == 195


@both
@settings(derandomize=True, deadline=None, max_examples=8)
@given(seed=st.integers(0, 1000), n=st.integers(1, 4), eps=st.sampled_from([0, 1e-4, 0.1]))
def test_boxes_tile_the_domain_and_selection_follows_the_definition(method, seed, n, eps):
    rng = np.random.default_rng(seed)
    waves, bounds = rng.normal(size=(3, n)), np.sort(rng.uniform(-4, 4, (n, 2)))

    def fun(x):
        return np.sin(waves @ x + 1).sum() + 0.1 * x @ x

    given = {"bounds": bounds, "max_evals": 120, "options": {"eps": eps}}
    for f_min, boxes in partitions(fun, method, **given)[1]:
        shares = (boxes.upper - boxes.lower) / np.ptp(bounds, axis=1)
        assert shares.prod(axis=1).sum() == pytest.approx(1)
        place = (boxes.samples - boxes.lower[:, None]) / (boxes.upper - boxes.lower)[:, None]
        np.testing.assert_allclose(place.sum(axis=1), 1, atol=1e-6)
        np.testing.assert_allclose(place.min(axis=1), 1 / 3 + (method == "direct") / 6, atol=1e-6)
        d, f = boxes.sizes, boxes.values.min(axis=1)
        share = {"direct": 1 / 2, "birect": 2 / 3}[method]
        np.testing.assert_allclose(d, share * np.linalg.norm(shares, axis=1), rtol=1e-6)
        goal = f_min - max(eps * abs(f_min), 1e-8)
        for j in range(len(d)):
            slopes = (f - f[j]) / np.where(d == d[j], np.nan, d - d[j])
            least = max(slopes[d < d[j]].max(initial=0), (f[j] - goal) / d[j])
            expected = f[j] <= f[d == d[j]].min() and least <= slopes[d > d[j]].min(initial=np.inf)
            assert boxes.selected[j] == expected


@both
def test_looking_at_the_boxes_changes_nothing_and_an_iteration_is_one_batch(method):
    batches = []

    def fun(x):
        batches.append(x.shape[1])
        return np.abs(x - 0.3).sum(axis=0)

    given = {"bounds": [(-1, 1)] * 3, "options": {"maxiter": 12}, "vectorized": True}
    watched, _ = partitions(fun, method, **given)
    assert len(batches) == 1 + watched.nit
    plain = tanteo.minimize(fun, method=method, **given)
    np.testing.assert_array_equal(watched.history.x, plain.history.x)


@both
def test_the_locally_biased_form_takes_one_box_per_size(method):
    given = {"bounds": [(-1, 2)] * 3, "max_evals": 200}
    for biased in (False, True):
        _, seen = partitions(lambda x: x @ x, method, options={"locally_biased": biased}, **given)
        sizes = [boxes.sizes[boxes.selected] for _, boxes in seen]
        assert all(len(set(chosen)) == len(chosen) for chosen in sizes) == biased


@both
@pytest.mark.parametrize("scale", [1e-300, 1e-20, 1e-7, 1e20, 1e300])
@pytest.mark.parametrize("constraints", [(), {"type": "ineq", "fun": lambda x: x[0] - 1}])
def test_the_size_of_the_values_does_not_matter(method, scale, constraints):
    given = {"bounds": SQUARE, "method": method, "max_evals": 600, "constraints": constraints}
    scaled = tanteo.minimize(lambda x: scale * ripples(x), **given)
    assert scaled.fun / scale == pytest.approx(tanteo.minimize(ripples, **given).fun, rel=1e-6)


@both
@pytest.mark.parametrize("bounds", [[(0, 1)], [(1e9, 1e9 + 1)], [(1, 1 + 2e-14), (-1, 1)]])
def test_deep_subdivision_neither_repeats_nor_stalls(method, bounds):
    at = np.array(bounds) @ [0.6, 0.4]
    result = tanteo.minimize(
        lambda x: 1e20 * np.abs(x[-1] - at[-1]),
        bounds=bounds,
        method=method,
        max_evals=20_000,
        options={"eps": 0},
        vectorized=True,
    )
    assert len(np.unique(result.history.x, axis=0)) == result.nfev == 20_000
    assert result.resolution == 0
    assert abs(result.x[-1] - at[-1]) <= 64 * np.spacing(2.0 * np.abs(bounds[-1]).max())


@both
def test_a_box_of_few_floats_is_exhausted(method):
    result = tanteo.minimize(np.sum, bounds=[(1, 1 + 1e-13)], method=method)
    assert result.success and "floating point" in result.message
    assert len(np.unique(result.history.x)) == result.nfev < 100


@both
def test_the_store_grows_without_changing_the_run(method, monkeypatch):
    given = {"bounds": SQUARE, "method": method, "max_evals": 500}
    roomy = tanteo.minimize(ripples, **given)
    monkeypatch.setattr("tanteo.solvers.published.partition.partition._FIRST_COORDINATES", 1)
    np.testing.assert_array_equal(tanteo.minimize(ripples, **given).history.x, roomy.history.x)


@both
def test_success_means_that_the_best_point_is_resolved(method):
    given = {"bounds": SQUARE, "method": method, "max_evals": 301}
    result = tanteo.minimize(ripples, **given)
    assert result.success and 0 < result.resolution <= 1e-2
    assert tanteo.minimize(ripples, tol=result.resolution / 2, **given).status == Status.BUDGET
    needle = tanteo.minimize(lambda x: ripples(x) - 99 * (x[0] == 2.9), [2.9, 1.9], **given)
    assert needle.fun < 0 and not needle.success


@both
@pytest.mark.parametrize("n", [1, 2, 5, 10])
def test_an_easy_problem_succeeds_with_the_defaults(method, n):
    at = np.linspace(-1.1, 2.3, n)[:, None]
    given = {"bounds": [(-5, 5)] * n, "method": method, "vectorized": True}
    assert tanteo.minimize(lambda x: 1 + ((x - at) ** 2).sum(axis=0), **given).success


@both
def test_finds_a_minimum_on_the_edge_of_a_small_region_that_does_not_fail(method):
    def fun(x):
        return x[0] + x[1] if np.hypot(x[0] - 2.5, x[1] - 1.5) < 0.3 else np.nan

    result = tanteo.minimize(fun, bounds=SQUARE, method=method)
    assert result.fun == pytest.approx(4 - 0.3 * np.sqrt(2), abs=5e-3)


def test_a_start_at_the_centre_is_not_evaluated_twice():
    result = tanteo.minimize(ripples, [0.5, 0.5], bounds=SQUARE, method="direct", max_evals=20)
    assert len(np.unique(result.history.x, axis=0)) == 20


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"options": {"eps": -1}}, "eps must be"),
        ({"options": {"sides": "both"}}, "all, one"),
        ({"options": {"locally_biased": "no"}}, "True or False"),
        ({"bounds": [(-1e308, 1e308)]}, "too far apart"),
    ],
)
def test_bad_input_is_named(given, message):
    with pytest.raises((ValueError, TypeError), match=message):
        tanteo.minimize(pytest.fail, method="direct", **({"bounds": SQUARE} | given))

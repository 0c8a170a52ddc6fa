import itertools

import numpy as np
import pytest
import scipy.sparse

from tanteo import minimize, problems
from tanteo.core.low_rank import SparsePlusRankOne
from tanteo.solvers.published.gradient import factor
from tanteo.solvers.published.gradient.factor import Factoriser


def symmetric(kind, n, rng):
    matrix = rng.normal(size=(n, n))
    i, j = np.indices((n, n))
    pattern = {"band": i - j <= 2, "arrow": i == n - 1, "scattered": rng.random((n, n)) < 0.05}
    matrix = np.tril(matrix * pattern.get(kind, True), -1)
    return matrix + matrix.T


@pytest.mark.parametrize("kind", ["dense", "band", "arrow", "scattered"])
@pytest.mark.parametrize("n", [5, 200])
@pytest.mark.parametrize("diagonal", [-1.0, 0.0, 0.1, 50.0])
def test_the_shift_is_the_first_that_works(kind, n, diagonal):
    rng = np.random.default_rng(n)
    matrix = symmetric(kind, n, rng) + diagonal * np.eye(n)
    least, b = np.linalg.eigvalsh(matrix)[0], rng.normal(size=n)
    first = 0.0 if diagonal > 0 else 1e-3 - diagonal
    shifts = itertools.accumulate(range(99), lambda t, _: max(2 * t, 1e-3), initial=first)
    expected = next(t for t in shifts if least + t > 0)
    solve, shift = Factoriser(1e-3)(matrix if kind == "dense" else scipy.sparse.csc_array(matrix))
    assert shift == expected
    np.testing.assert_allclose(matrix @ solve(b) + shift * solve(b), b, atol=1e-8)


@pytest.mark.parametrize("kind", ["band", "arrow"])
def test_a_sparse_matrix_stays_sparse(kind, monkeypatch):
    monkeypatch.setattr(factor, "_dense", pytest.fail)
    matrix = scipy.sparse.csc_array(symmetric(kind, 400, np.random.default_rng(0)))
    assert Factoriser()(matrix)[1] > 0


def test_a_relative_shift_scales_with_the_matrix():
    matrix = np.array([[1.0, 2.0], [2.0, 1.0]])
    assert Factoriser()(1e-9 * matrix)[1] == pytest.approx(1e-9 * Factoriser()(matrix)[1], abs=0)


@pytest.mark.parametrize("diagonal", [-0.5, 0.1, 50.0])
def test_an_outer_product_kept_apart_changes_nothing(diagonal):
    rng = np.random.default_rng(0)
    sparse = scipy.sparse.csc_array(symmetric("band", 200, rng) + diagonal * np.eye(200))
    matrix, b = SparsePlusRankOne(sparse, rng.normal(size=200)), rng.normal(size=200)
    (solve, shift), (expected, same) = Factoriser(1e-3)(matrix), Factoriser(1e-3)(matrix.toarray())
    assert shift == same
    np.testing.assert_allclose(solve(b), expected(b), atol=1e-8)


def test_an_outer_product_can_make_up_for_a_negative_eigenvalue():
    sparse = scipy.sparse.csc_array(np.diag([-1.0, 2.0]))
    solve, shift = Factoriser()(SparsePlusRankOne(sparse, np.array([2.0, 0.0])))
    assert (shift, *solve(np.array([3.0, 2.0]))) == pytest.approx((0, 1, 1))


def test_dogleg_takes_a_hessian_with_an_outer_product():
    problem = problems.get("vareigvl", 100)
    given = {"jac": problem.jac, "hess": problem.hess, "options": {"step": "dogleg"}}
    assert minimize(problem.fun, problem.x0, method="trust-region", **given).success


@pytest.mark.parametrize("diagonal", [-1.0, 1.0, 50.0])
def test_a_matrix_that_fills_in_is_made_smaller_before_it_is_made_dense(diagonal, monkeypatch):
    rng, n = np.random.default_rng(0), 600
    half = scipy.sparse.random_array((n, n), density=0.01, random_state=rng)
    matrix = scipy.sparse.csc_array(half + half.T + diagonal * scipy.sparse.eye_array(n))
    factoriser, sizes, dense = Factoriser(1e-3), [], factor._dense
    _, expected = factoriser(matrix.toarray())
    factoriser(matrix)
    monkeypatch.setattr(factor, "_dense", lambda m, t: sizes.append(m.shape[0]) or dense(m, t))
    (solve, shift), b = factoriser(matrix), rng.normal(size=n)
    assert shift == expected
    assert max(sizes) < 0.9 * n
    np.testing.assert_allclose(matrix @ solve(b) + shift * solve(b), b, atol=1e-8)

"""The CUTEst problems and their derivatives against independent values."""

import dataclasses
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.sparse import issparse

from tanteo.problems import collection, get
from tanteo.problems.cutest import ROWS

FAMILIES = {family.name: family for family, _ in ROWS}


def test_the_collection_has_the_names_and_sizes_of_the_paper(reference):
    expected = {row["problem"]: int(row["n"]) for row in reference("cutest_unconstrained.csv")}
    assert [(p.name, p.n) for p in collection("cutest")] == list(expected.items())
    assert len(expected) == 61
    assert all(get(name, n).jac and get(name, n).hess for name, n in expected.items())


@pytest.mark.parametrize("name", FAMILIES)
def test_values_and_derivatives_match_the_reference(name, reference, near_probe):
    rows = [row for row in reference("cutest_unconstrained.csv") if row["problem"] == name]
    assert rows
    for row in rows:
        problem = dataclasses.replace(FAMILIES[name], n=int(row["n_s2mpj"])).problem()
        probe = near_probe(problem)
        ours = {
            "f_x0": problem.fun(problem.x0),
            "gnorm_x0": np.linalg.norm(problem.jac(problem.x0)),
            "f_probe": problem.fun(probe),
            "gnorm_probe": np.linalg.norm(problem.jac(probe)),
            "hv_norm_probe": np.linalg.norm(problem.hess(probe) @ np.ones(problem.n)),
        }
        cancellation = 1e-4 if name == "CLIFF" else 0  # its H times ones cancels entries of 1e11
        assert ours == pytest.approx({key: float(row[key]) for key in ours}, 1e-11, cancellation)


@pytest.mark.parametrize(
    ("name", "n"),
    [("bard", 3), ("bdqrtic", 90), ("cube", 5), ("mancino", 5), ("akiva", 2), ("vareigvl", 90)],
)
def test_derivatives_match_central_differences(name, n, near_probe):
    problem = get(name, n)
    x, steps = near_probe(problem), 1e-6 * np.eye(n)
    for function, derivative in ((problem.fun, problem.jac), (problem.jac, problem.hess)):
        differences = np.array([function(x + s) - function(x - s) for s in steps]) / 2e-6
        error = derivative(x) @ np.eye(n) - differences
        assert np.abs(error).max() < 1e-6 * np.abs(differences).max()


def test_a_hessian_is_sparse_where_that_pays():
    tridiagonal, small, coupled = get("engval1", 300), get("engval1", 10), get("vareigvl", 300)
    assert tridiagonal.hess(tridiagonal.x0).nnz == 3 * 300 - 2
    assert isinstance(small.hess(small.x0), np.ndarray)
    hessian = coupled.hess(coupled.x0)
    assert issparse(hessian.sparse)
    np.testing.assert_allclose(hessian.toarray(), hessian @ np.eye(300), atol=1e-12)
    np.testing.assert_allclose(hessian.diagonal(), hessian.toarray().diagonal())


def test_derivatives_can_be_pickled_and_shared_by_threads():
    problem = get("rosenbr")
    points = np.random.default_rng(0).normal(size=(200, 2))
    expected = [problem.jac(point) for point in points]
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(pickle.loads(pickle.dumps(problem)).jac, points))
    np.testing.assert_array_equal(found, expected)


def test_a_derivative_takes_one_point():
    with pytest.raises(ValueError, match=r"one point of shape \(2,\); got shape \(2, 3\)"):
        get("rosenbr").hess(np.ones((2, 3)))


def test_only_the_derivatives_need_casadi():
    script = (
        "import sys; sys.modules['casadi'] = None\n"
        "from tanteo.problems import collection\n"
        "problems = collection('cutest')\n"
        "print(len([p.fun(p.x0) for p in problems]))\n"
        "problems[0].jac(problems[0].x0)"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.stdout == "61\n"
    assert "pip install 'tanteo[cutest]'" in run.stderr

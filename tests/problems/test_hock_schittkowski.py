import numpy as np
import pytest
from scipy.optimize import LinearConstraint, minimize

from tanteo.problems import collection, get

UNBOUNDED = {  # a direction of endless descent from the origin
    "HS24 (box)": lambda t: [3, t],
    "HS44 (box)": lambda t: [0, t, 0, 0],
    "HS63 (box)": lambda t: [t, 0, 0],
    "HS108 (box)": lambda t: [t, 0, 0, t, 0, 0, 0, 0, 0],
}


def close(value):
    """S2MPJ rounds some constants to ten digits."""
    return pytest.approx(value, rel=1e-10, abs=2e-10)


def limits(problem):
    if problem.bounds is None:
        return np.full(problem.n, -np.inf), np.full(problem.n, np.inf)
    return problem.bounds.lb, problem.bounds.ub


def sides(problem, x):
    """The sorted sizes of the equalities, and the sorted slacks of the inequalities."""
    sizes, slacks = [], []
    for part in problem.constraints:
        values = part.A @ x if isinstance(part, LinearConstraint) else part.fun(x)
        for value, low, high in np.broadcast(values, part.lb, part.ub):
            if low == high:
                sizes.append(abs(value - low))
            else:
                slacks += [slack for slack in (value - low, high - value) if np.isfinite(slack)]
    return sorted(sizes), sorted(slacks)


def test_the_box_problems_agree_with_the_reference(reference, vector, near_probe):
    for problem, row in zip(collection("hs-box"), reference("hs_box.csv"), strict=True):
        assert problem.name == f"HS{row['hs']} (box)"
        expected = [vector(row[key]) for key in ("x0", "lower", "upper")]
        np.testing.assert_array_equal([problem.x0, *limits(problem)], expected)
        # The reference has the fourth power of HS60, and the thesis's runs have the square.
        f_probe = 1.1813219008736997 if row["hs"] == "60" else float(row["f_probe"])
        assert problem.fun(problem.x0) == close(float(row["f_x0"])), problem.name
        assert problem.fun(near_probe(problem)) == close(f_probe), problem.name


def test_f_star_of_a_box_problem_is_the_least_that_scipy_finds():
    for problem in collection("hs-box"):
        if problem.name in UNBOUNDED:
            assert problem.f_star is None
            assert problem.fun(UNBOUNDED[problem.name](1e12)) < -1e11
            continue
        lower, upper = limits(problem)
        low = np.where(np.isfinite(lower), lower, problem.x0 - 4)
        high = np.where(np.isfinite(upper), upper, problem.x0 + 4)
        width = np.where(high > low, high - low, 1)
        shares = np.random.default_rng(0).uniform(size=(problem.n, 2000)) * (high > low)[:, None]
        starts = shares.T[np.argsort(problem.fun(low[:, None] + width[:, None] * shares))[:3]]
        least = min(
            minimize(
                lambda u, p=problem, low=low, width=width: p.fun(low + width * u),
                start,
                bounds=list(zip((lower - low) / width, (upper - low) / width)),
                tol=1e-13,
            ).fun
            for start in starts
        )
        assert least == pytest.approx(problem.f_star, rel=1e-6, abs=1e-6), problem.name


def test_the_constrained_problems_agree_with_the_reference(reference, vector):
    rows = reference("hs_constrained.csv")
    for problem, row in zip(collection("hs-constrained"), rows, strict=True):
        assert problem.name == f"HS{row['hs']}"
        x0, lower, upper = (vector(row[key]) for key in ("x0", "lower", "upper"))
        np.testing.assert_array_equal(limits(problem), [lower, upper])
        np.testing.assert_array_equal(problem.x0, np.clip(x0, lower, upper))
        probe = np.clip(x0 + 0.1 * np.sin(np.arange(1, problem.n + 1)), lower, upper)
        ours = [problem.fun(x0), problem.fun(probe), problem.f_star]
        assert ours == close([float(row[key]) for key in ("f_x0", "f_probe", "f_star")]), row["hs"]
        sizes, slacks = sides(problem, probe)
        assert sizes == close(list(vector(row["abs_eq_probe"]))), problem.name
        assert slacks == close(list(vector(row["ineq_probe"]))), problem.name


def test_every_linear_constraint_is_given_as_linear():
    rng = np.random.default_rng(0)
    for problem in collection("hs-constrained"):
        a, b = problem.x0 + rng.uniform(size=(2, problem.n))
        for part in problem.constraints:
            if not isinstance(part, LinearConstraint):
                bend = part.fun(a) + part.fun(b) - 2 * part.fun((a + b) / 2)
                assert (abs(bend) > 1e-8).all(), problem.name


def test_changing_a_constraint_leaves_the_next_problem_alone():
    get("hs21").constraints[0].A[:] = 0
    np.testing.assert_array_equal(get("hs21").constraints[0].A, [[10, -1]])


@pytest.mark.parametrize("shape", [(), (3,), (5, 2), (2, 2, 2)])
def test_a_constraint_refuses_a_wrong_shape(shape):
    with pytest.raises(ValueError, match="one point per column"):
        get("hs6").constraints[0].fun(np.ones(shape))

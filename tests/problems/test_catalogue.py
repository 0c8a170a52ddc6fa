"""Look-up by name, and what holds for every problem of every collection."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint

from tanteo.jit.sources import sources_of
from tanteo.problems import collection, get
from tanteo.problems.catalogue import COLLECTIONS, module_of

every_collection = pytest.mark.parametrize("name", COLLECTIONS)


@every_collection
@pytest.mark.filterwarnings("error")
def test_a_batch_gives_the_values_of_its_points_to_the_last_bit(name):
    rng = np.random.default_rng(0)
    scales = np.array([0, 1e-6, *[0.1] * 9, 1, 1, 10, 1e3, 1e200, np.inf, np.nan])
    for problem in collection(name):
        points = problem.x0[:, None] + scales * rng.normal(size=(problem.n, scales.size))
        singles = [problem.fun(point) for point in points.T]
        assert {type(value) for value in singles} == {float}
        wide = np.tile(points, 5)  # sums take another route for many points
        for batch in (points, wide, np.asfortranarray(points), points[:, :1], points[:, :0]):
            expected = np.resize(singles, batch.shape[1])
            np.testing.assert_array_equal(problem.fun(batch), expected, problem.name, strict=True)


@pytest.mark.parametrize("name", ["hs-constrained", "constrained-global"])
@pytest.mark.filterwarnings("error")
def test_constraints_pickle_and_give_a_batch_the_values_of_its_points(name):
    rng = np.random.default_rng(0)
    scales = np.array([0, *[1] * 70, 1e200, np.inf, np.nan])
    for problem in collection(name):
        points = problem.x0[:, None] + scales * rng.normal(size=(problem.n, scales.size))
        for part, copy in zip(problem.constraints, pickle.loads(pickle.dumps(problem)).constraints):
            if isinstance(part, NonlinearConstraint):
                singles = np.array([part.fun(point) for point in points.T]).T
                np.testing.assert_array_equal(copy.fun(points), singles, problem.name, strict=True)


@every_collection
def test_problems_survive_pickling(name):
    for problem in collection(name):
        copy = pickle.loads(pickle.dumps(problem))
        assert copy.fun(copy.x0) == problem.fun(problem.x0)


@every_collection
def test_name_and_n_identify_a_problem(name):
    problems = collection(name)
    assert len({(problem.name, problem.n) for problem in problems}) == len(problems)
    for problem in problems:
        found = get(problem.name, problem.n)
        assert (found.name.upper(), found.f_star) == (problem.name.upper(), problem.f_star)
        np.testing.assert_array_equal(found.x0, problem.x0)
        assert repr(found.bounds) == repr(problem.bounds)
        assert found.fun(found.x0 + 0.01) == problem.fun(problem.x0 + 0.01)


@every_collection
def test_every_accepted_size_can_be_evaluated(name):
    for problem_name in {problem.name for problem in collection(name)}:
        for n in range(1, 9):
            try:
                problem = get(problem_name, n)
            except ValueError as error:
                assert "Nearest valid" in str(error)
                continue
            value = problem.fun(problem.x0)
            assert np.isfinite(value)
            assert problem.f_star is None or problem.constraints or problem.f_star <= value


@pytest.mark.parametrize(
    ("spelling", "name"),
    [
        ("PENALTY1", "Penalty 1"),
        ("brown_dennis", "Brown & Dennis"),
        ("Brown and Dennis", "Brown & Dennis"),
        ("hs-45", "HS45"),
        ("arwhead bounded", "Arwhead (bounded)"),
    ],
)
def test_case_and_punctuation_are_ignored(spelling, name):
    assert get(spelling).name == name


def test_accents_are_ignored():
    assert len(collection("Moré-Wild")) == 53


def test_a_scalable_problem_takes_other_sizes():
    assert get("chrosen").n == 20
    problem = get("chrosen", np.int64(7))
    assert (problem.n, problem.fun(problem.x0), problem.f_star) == (7, 120, 0)
    assert get("penalty 2", 7).f_star is None


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (("rosenbrok",), ValueError, "Nearest: 'Rosenbrock'"),
        (("osborne",), ValueError, "'Osborne 1', 'Osborne 2'"),
        (("zzz",), ValueError, "lists the problems of 'more-wild'"),
        (("bard", 4), ValueError, r"valid: n = 3\."),
        (("invdist2", 21), ValueError, r"valid: n = 20 or 22\."),
        (("chrosen", -5), ValueError, r"valid: n = 2\."),
        (("watson", 40), ValueError, r"valid: n = 31\."),
        (("chrosen", 4.0), TypeError, "n must be an integer"),
        ((45,), TypeError, "must be a string"),
    ],
)
def test_a_wrong_request_names_the_nearest_valid_one(arguments, error, message):
    with pytest.raises(error, match=message):
        get(*arguments)


def test_a_wrong_collection_lists_the_valid_ones():
    with pytest.raises(ValueError, match="'more-wild', 'trb-powell-1'"):
        collection("trb-powell")


def test_a_collection_depends_on_its_own_sources_only():
    files = {path.name for path in sources_of(module_of("trb-powell-2"))}
    assert {"table_2.py", "more_wild.py", "least_squares.py", "objective.py"} <= files
    assert not {"catalogue.py", "table_1.py", "hs_objectives.py"} & files


def test_collections_are_imported_on_demand():
    script = "import sys, tanteo.problems as p; p.get('bard'); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert set(COLLECTIONS.values()) & set(loaded) == {module_of("more-wild")}

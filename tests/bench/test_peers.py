import dataclasses

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint

from tanteo import bench
from tanteo.bench.peers import PEERS
from tanteo.problems import Problem, get

CONSTRAINED = ["scipy-cobyla", "scipy-cobyqa", "scipy-slsqp", "scipy-differential-evolution"]
RANDOM = ["scipy-dual-annealing", "scipy-differential-evolution", "cma"]
NEED_A_BOX = ["scipy-direct", "scipy-direct-unbiased", *RANDOM[:2]]
TAKE_BOUNDS = [*CONSTRAINED, "nlopt-bobyqa", "py-bobyqa", "scipy-l-bfgs-b", "scipy-nelder-mead"]
TAKE_BOUNDS += [*NEED_A_BOX[:3], "cma"]


def bowl(x):
    return (x[0] - 2) ** 2 + 3 * (x[1] - 0.3) ** 2 + (x[-1] - 0.3) ** 2


def only_row(solver, problem, **settings):
    return bench.run(solver, problem, **settings).iloc[0]


def recorded(problem):
    points = []

    def fun(x):
        points.append(x.copy())
        return problem.fun(x)

    return dataclasses.replace(problem, fun=fun), points


@pytest.mark.parametrize("name", TAKE_BOUNDS)
def test_bounds_are_honoured_even_when_equal(name, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    lower, upper = np.array([(-1, 1), (-2, 3), (1.3, 1.3)]).T
    problem, points = recorded(Problem("bowl", 3, bowl, [0, 1, 1.3], list(zip(lower, upper))))
    row = only_row(name, problem, max_evals=3000, target=2.001)
    assert (row.status, row.fun) == ("target", pytest.approx(2, abs=1e-3))
    if name != "scipy-cobyla":  # it treats bounds as constraints
        assert ((lower <= points) & (points <= upper)).all()
    assert (list(tmp_path.iterdir()), capsys.readouterr().out) == ([], "")


@pytest.mark.parametrize("name", sorted(set(TAKE_BOUNDS) - set(NEED_A_BOX)))
@pytest.mark.parametrize("bounds", [None, [(0, None), (None, None)]])
def test_a_local_peer_does_not_stop_early(name, bounds):
    problem = Problem("bowl", 2, bowl, [1, 1], bounds)
    assert only_row(name, problem, max_evals=1000, target=1e-11).status == "target"


@pytest.mark.parametrize("name", [*NEED_A_BOX, "cma"])
def test_a_global_peer_spends_its_budget(name):
    row = only_row(name, get("sphere shifted"), max_evals=3000)
    assert (row.status, row.nfev) == ("budget", 3000)
    assert row.fun < 1e-8


@pytest.mark.filterwarnings("ignore:maxfun <= npt")
@pytest.mark.parametrize("name", TAKE_BOUNDS)
@pytest.mark.parametrize("budget", [1, 9])
def test_a_small_budget_ends_a_run(name, budget):
    row = only_row(name, get("branin"), max_evals=budget)
    assert (row.status, row.nfev) == ("budget", budget)


@pytest.mark.parametrize("name", CONSTRAINED)
def test_constraints_are_honoured(name):
    problem = get("hs23")  # linear and nonlinear ones; without them the least value is 0
    problem = dataclasses.replace(problem, bounds=[(0, 3)] * 2, x0=[2, 2.1])
    row = only_row(name, problem, max_evals=3000, target=2.001)
    assert (row.status, row.fun) == ("target", pytest.approx(2, abs=1e-3))


@pytest.mark.parametrize("name", sorted(set(PEERS) - set(CONSTRAINED)))
def test_constraints_are_otherwise_refused(name):
    with pytest.warns(RuntimeWarning, match="takes no constraints"):
        assert only_row(name, get("g8")).nfev == 0


@pytest.mark.parametrize("name", NEED_A_BOX)
def test_an_open_box_is_refused(name):
    with pytest.warns(RuntimeWarning, match="needs finite bounds"):
        assert only_row(name, get("hs1")).nfev == 0


def test_differential_evolution_pays_for_infeasible_points():
    never = NonlinearConstraint(lambda x: x[0], 5, 6)
    problem = Problem("infeasible", 2, bowl, 0, [(-1, 1)] * 2, never)
    row = only_row("scipy-differential-evolution", problem, max_evals=100)
    assert (row.status, row.nfev) == ("budget", 100)


@pytest.mark.parametrize("name", RANDOM)
def test_a_seed_fixes_the_run_and_leaves_numpys_state_alone(name):
    before = repr(np.random.get_state())  # noqa: NPY002
    solvers = {i: bench.solver(name, options={"seed": seed}) for i, seed in enumerate([0, 0, 1])}
    first, again, other = bench.run(solvers, get("branin"), max_evals=60).curve
    assert first == again != other
    assert repr(np.random.get_state()) == before  # noqa: NPY002


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("py-bobyqa", {"noise": True}),
        ("scipy-cobyla", {"rhobeg": 0.1}),
        ("scipy-direct", {"locally_biased": False}),
        ("cma", {"popsize": 20}),
    ],
)
def test_options_reach_the_peer(name, options):
    solvers = {"plain": name, "changed": bench.solver(name, options=options)}
    plain, changed = bench.run(solvers, get("hartman 3"), max_evals=40).curve
    assert plain != changed


@pytest.mark.parametrize("name", TAKE_BOUNDS)
def test_one_variable_is_enough(name):
    assert only_row(name, get("bqp1var"), max_evals=1000, target=1e-4).status == "target"


def test_direct_refines_a_minimum_whose_value_is_large():
    problem = Problem("raised", 2, lambda x: 1000 + bowl(x), 0, [(-5, 5)] * 2)
    assert only_row("scipy-direct", problem, max_evals=1000, target=1000.0001).status == "target"


def test_cma_restarts_in_one_variable():
    assert only_row("cma", get("bqp1var"), max_evals=600).status == "budget"

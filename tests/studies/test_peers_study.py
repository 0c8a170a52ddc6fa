import itertools

import numpy as np
import pandas as pd
import pytest
import scipy.optimize
import scipy.stats

import tanteo
from studies.peers import classes, comparison, entrants, runs, split, tidy
from studies.peers.case import Case, moved, scaled
from tanteo.problems import get
from tanteo.problems.benchmark.multimodal import multimodal
from tanteo.problems.disguised import disguised
from tanteo.studies.files import REPOSITORY, read_table


def table(counts):
    rows = [
        {"problem": f"p{k}", "function": f"p{k}", "solver": solver, "solved_at": float(count)}
        for solver, listed in counts.items()
        for k, count in enumerate(listed)
    ]
    return pd.DataFrame(rows).assign(kind="smooth", n=2, instance=0, budget=200)


COUNTS = {"auto": [10, 40, np.inf], "a": [40, 10, 50], "a (scaled)": [20, 80, np.inf]}


def test_a_failure_is_charged_in_one_share_and_left_out_of_the_other():
    row = comparison.headline(table(COUNTS)).loc["smooth"]
    assert (row["cheapest peer"], row["we solved"], row["most by a peer"]) == ("a", 2, 3)
    assert row["share"] == pytest.approx(2)  # the cube root of 400 / 50
    assert row["share where both solve"] == pytest.approx(1)
    assert list(comparison.best_settings(table(COUNTS)).index) == ["a"]


def test_losses_name_the_best_peer():
    lost = comparison.losses(table(COUNTS), 3)
    assert lost[["problem", "best peer"]].to_numpy().tolist() == [["p1", "a"], ["p2", "a"]]


def test_the_interval_is_scipys_and_repeats_of_a_function_do_not_narrow_it():
    ratios = pd.Series(np.random.default_rng(1).lognormal(size=30))
    expected = scipy.stats.bootstrap((ratios,), scipy.stats.gmean, method="percentile", rng=1)
    once = comparison.interval(ratios, ratios.index.to_series())
    assert once == pytest.approx(tuple(expected.confidence_interval), rel=0.05)
    thrice = pd.concat([ratios] * 3, ignore_index=True)
    assert comparison.interval(thrice, thrice.index.to_series() % 30) == pytest.approx(once)


def shape(problem):
    """The objective at six points, whatever its constant and its factor."""
    points = np.random.default_rng(0).uniform(0.5, 1.5, (6, problem.n))
    values = np.array([problem.fun(x) for x in points])
    return (values - values[0]) / (values[1] - values[0])


@pytest.mark.parametrize("kind", ["smooth", "bounded", "constrained"])
def test_no_problem_is_a_copy_of_another_or_of_a_tuned_one(kind):
    reported = [case.problem for case in classes.KINDS[kind].cases(0)]
    pairs = [*itertools.product(reported, split.tuned()), *itertools.combinations(reported, 2)]
    with np.errstate(all="ignore"):
        copies = [(a, b) for a, b in pairs if a.n == b.n and np.allclose(shape(a), shape(b))]
    assert len(reported) > 10 and copies == []


def test_a_function_is_tuned_on_under_any_name_or_start():
    names = {problem.name for problem in split.untuned("more-wild", "cutest")}
    assert "Meyer" in names and not names & {"ROSENBR", "BARD", "HELIX", "Watson x10", "CUBE"}


@pytest.mark.parametrize("problem", [p for p in multimodal(0) if p.n == 2], ids=repr)
def test_no_point_of_a_grid_leads_below_the_least_value(problem):
    box = list(zip(problem.bounds.lb, problem.bounds.ub))
    start = scipy.optimize.brute(problem.fun, box, Ns=60, finish=None)
    assert scipy.optimize.minimize(problem.fun, start, bounds=box).fun > problem.f_star - 1e-7


def test_a_moved_start_is_new_and_within_the_bounds():
    problem = get("HS45")
    first, second = moved(problem, 0).x0, moved(problem, 1).x0
    assert (first != second).any() and (first <= problem.bounds.ub).all()


def test_a_scaled_problem_has_the_same_minimum():
    problem, scale = get("HS63"), np.array([0.5, 2.0, 8.0])
    p = scaled(Case(problem, "", 100, 0, scale=scale))
    u = scipy.optimize.minimize(
        p.fun, p.x0, bounds=p.bounds, constraints=p.constraints, tol=1e-12
    ).x
    assert problem.fun(u * scale) == pytest.approx(problem.f_star, rel=1e-7)


def test_without_a_known_least_value_the_best_run_sets_the_goal():
    sizes = {"seeds": 1, "first": 1}
    kind = "minimax and L1"
    tables = tidy.tidy({"ours": runs.ours(kind, **sizes), "peers": runs.peers(kind, **sizes)})
    both = pd.concat(tables.values())
    assert both["error"].min() == 0 and both["error"].max() < 1e-5
    assert (both["solved_at"] <= both["nfev"]).all()


def test_every_class_has_peers():
    assert list(entrants.PEERS) == list(classes.KINDS)


def test_our_false_successes_on_disguised_problems_are_stationary_points_on_a_bound():
    ours = read_table(REPOSITORY / "data" / "results" / "peers" / "ours.csv")
    ours = ours[ours["kind"].str.startswith("disguised") & (ours["status"] == "converged")]
    assert len(ours) > 100
    for run in ours[ours["error"] > comparison.WRONG].itertuples():
        made = disguised(*run.problem.split(", "), classes.FIRST_SEED + run.instance)
        x = tanteo.minimize(**made.arguments(with_jac=False), seed=run.instance).x
        if made.error(x) > comparison.WRONG:  # another processor may find the lower minimum
            (lower, upper), gradient = made.limits["bounds"].T, made.jac(x)
            is_held = ((x == lower) & (gradient > 0)) | ((x == upper) & (gradient < 0))
            slopes = gradient * (x - made.solution) / made.factor
            assert is_held.any() and abs(slopes[~is_held]).max() < 1e-4


def test_relative_noise_in_a_fit_is_not_taken_for_roughness(monkeypatch):
    kind = "noisy least squares"
    cases = [case for seed in (0, 1) for case in classes.KINDS[kind].cases(seed)]
    chosen = [case for case in cases if case.problem.name == "Lanczos2 1"]
    monkeypatch.setattr(runs, "_cases", lambda *_: chosen)
    assert list(runs.ours(kind, seeds=2).status) == ["target", "target"]

import numpy as np
import pandas as pd
import pytest

from studies.curve_search import runs, tables, verdicts
from tanteo.problems.objectives.terms import total
from tanteo.studies.claims import Claims
from tanteo.studies.files import REPOSITORY, published, read_table

PUBLISHED = published("curve_search", "tables_1_5")


def test_a_run_differences_and_counts_as_the_paper_does():
    x = np.array([1.0, -2.0, 0.5])
    counted = runs.CountedRun(runs.Reading(2, lambda x: total(x**3) + x[0] * x[1]), x)
    np.testing.assert_allclose(counted.gradient(x), 3 * x**2 + [-2, 1, 0], atol=1e-5)
    hessian = np.diag(6 * x) + np.array([[0, 1, 0], [1, 0, 0], [0, 0, 0]])
    np.testing.assert_allclose(counted.hessian(x), hessian, atol=1e-3)
    assert (counted.nfev, counted.ngev) == (0, 4)


def test_a_rejected_step_is_no_stall_and_a_small_gain_is():
    counted = runs.CountedRun(runs.Reading(2), np.ones(2))
    counted.iteration(counted.x, counted.f)
    with pytest.raises(StopIteration):
        counted.iteration(counted.x + 1, counted.f - 1e-7)
    assert not counted.solved


def test_confidence_intervals_are_students_and_wilsons():
    row = {"table": 1, "n": 5, "method": tables.CURVE, "ngev": 1}
    made = pd.DataFrame({**row, "nfev": [1, 2, 3, 4], "solved": [1, 1, 0, 0]})
    summary = tables.summarise(made, PUBLISHED).iloc[0]
    assert summary["nfev_margin"] == pytest.approx(3.182 * 1.291 / 2, rel=1e-3)
    assert list(summary[["solved_low", "solved", "solved_high"]]) == pytest.approx(
        [7.5, 25, 42.5], abs=0.01
    )
    assert (summary["total"], summary["total_paper"]) == (7.5, 37 + 5 * 16)


def test_the_published_numbers_pass_their_own_criteria_and_doubled_ones_fail():
    starts = PUBLISHED.merge(pd.DataFrame({"start": range(50)}), how="cross")
    starts["solved"] = (starts["start"] < starts["solved_of_50"]).astype(int)
    for factor, verdict in ((1, "exact"), (2, "differs")):
        claims, made = Claims(""), starts.assign(ngev=factor * starts["ngev"]).query("table == 3")
        verdicts.judge_table(claims, tables.summarise(made, PUBLISHED), 3, {})
        assert [row.verdict for row in claims.rows[:3]] == ["exact", verdict, "exact"]


def test_restarts_are_told_from_golden_sections():
    first = [1, 0.381966011250105, 0.618033988749895]
    again = [0.381966011250105 * alpha for alpha in first[1:]]
    assert runs.restarts(first) == runs.restarts([*first, 0.2360679775, again[0]]) == 0
    assert runs.restarts([*first, *again, 0.09016994375]) == 1


def test_a_gap_within_the_scatter_of_the_starts_is_noise():
    starts = PUBLISHED.merge(pd.DataFrame({"start": range(4)}), how="cross").query("table == 3")
    for scatter, verdict in ((0.01, "partly"), (0.6, "within noise")):
        factors = 1.15 + scatter * (-1) ** starts["start"]
        claims, made = Claims(""), starts.assign(nfev=factors * starts["nfev"], solved=1)
        verdicts.judge_table(claims, tables.summarise(made, PUBLISHED), 3, {})
        assert claims.rows[0].verdict == verdict


def assert_committed(table, fresh):
    """Another processor's rounding may move a few runs. A change to the method moves most."""
    stored = read_table(REPOSITORY / "data" / "results" / "curve_search" / f"{table}.csv")
    keys = fresh.columns.intersection([*tables.ROW, "start", "reading"]).tolist()
    counts = fresh.columns.difference([*keys, "seconds"])
    fresh = fresh.set_index(keys)[counts]
    same = (fresh == stored.set_index(keys).loc[fresh.index, counts]).all(axis=1)
    assert same.mean() >= 0.9, f"Rerun the study if this is meant:\n{fresh[~same]}"


@pytest.mark.parametrize(("table", "n"), [(1, 50), (2, 10), (4, 20), (5, 4)])
def test_the_curve_search_still_gives_the_committed_runs(table, n):
    assert_committed("runs", runs.solve(runs.Reading(table), n, tables.CURVE, starts=20))


@pytest.mark.parametrize(
    ("name", "reading", "n"),
    [
        (runs.BOTH_TESTS, runs.Reading(2, stall="both"), 10),
        (runs.INFERRED_POWELL, runs.Reading(4, runs.powell_inferred), 4),
    ],
)
def test_the_curve_search_still_gives_the_committed_readings(name, reading, n):
    fresh = runs.solve(reading, n, tables.CURVE, starts=20).assign(reading=name)
    assert_committed("readings", fresh.drop(columns=["iterations", "searches", "restarts"]))

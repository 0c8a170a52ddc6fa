"""The study's arithmetic, checked on the figures that the paper's text derives from its tables.

The last tests solve stored runs again. They take problems of plain arithmetic, whose counts are the
same on every processor.
"""

import numpy as np
import pandas as pd
import pytest

from studies.trb_powell import runs, tables, tidy
from studies.trb_powell.tables import Comparison
from tanteo.problems import collection
from tanteo.studies.files import REPOSITORY, read_table


def committed(number):
    return read_table(REPOSITORY / f"data/results/trb_powell/table_{number}.csv")


@pytest.mark.parametrize(
    ("number", "score", "start"),
    [(2, "17 to 16", [55, 52]), (3, "23 to 9", [71, 28]), (4, "14 to 1", [93, 12])],
)
def test_the_published_tables_give_the_wins_and_profiles_of_the_text(number, score, start):
    paper = Comparison.of(tables.side_by_side(number, committed(number)), "paper")
    assert paper.score == score
    assert np.floor(paper.profile_start).tolist() == start


@pytest.mark.parametrize("number", [2, 3, 4, 5, 6])
def test_the_committed_results_have_every_published_row_and_no_crash(number):
    results = committed(number)
    assert len(results.query("instance == 0")) == 3 * len(tables.paper_rows(number))
    assert "crashed" not in set(results.status)


def test_digits_are_relative_above_1_and_absolute_below():
    curves = ["1:-7000 5:-7199 9:-7199.9999", "2:0.009 3:9e-7"]  # f* is -7200 and 0
    counted = tidy.with_digits(pd.DataFrame({"problem": ["Qudlin", "Simbqp"], "curve": curves}))
    assert counted.filter(like="digits").to_numpy().tolist() == [
        [5, 9, 9, np.inf],
        [2, 3, 3, np.inf],
    ]


def test_the_eleven_short_runs_of_table_6_are_exact():
    both = tables.side_by_side(6, tidy.with_digits(runs.table_6(max_evals=60, repeats=1)))
    expected = "HS2 HS3mod HS4 HS5 HS45 Cvxbqp1 Ncvxbqp1 Ncvxbqp2 Oslbqp Qudlin Simbqp"
    assert set(tables.exact_rows(both, "trb-powell")) >= set(expected.split())


@pytest.mark.parametrize("number", [2, 3, 4, 5, 6])
@pytest.mark.parametrize("label", ["powell", runs.TRB, runs.ROUGH])
def test_the_solvers_give_the_short_stored_runs(number, label):
    label = runs.POWELL[number] if label == "powell" else label
    longest = 2500 if number in (3, 5) else 300
    stored = committed(number).query("solver == @label and n <= 40 and nfev < @longest")
    stored = stored[~stored["problem"].str.startswith(tables.TRANSCENDENTAL)]
    stored = stored[stored["instance"] == stored["instance"].max()]
    rows = set(zip(stored["problem"], stored["n"]))
    problems = [p for p in collection(f"trb-powell-{number}") if (p.name, p.n) in rows]
    fresh = runs.solve(number, [label], problems, longest, repeat=stored["instance"].max())
    assert len(stored) >= 4
    assert fresh["nfev"].tolist() == stored["nfev"].tolist(), "Rerun the study if this is meant."

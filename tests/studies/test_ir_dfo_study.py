"""The solvers still give the tables that the notebooks on Arouxét's thesis keep.

Both methods use LAPACK, so a count may move a little on another processor.
"""

import numpy as np
import pytest

from studies.ir_dfo.runs import started
from tanteo import bench
from tanteo.problems import collection
from tanteo.studies.files import REPOSITORY, read_table

TABLES = REPOSITORY / "data" / "results" / "tables"


def assert_reproduced(fresh, stored, equal):
    """At least the share `equal` of the counts are the stored ones, and the mean is near."""
    ratios = np.asarray(fresh) / np.asarray(stored)
    assert len(ratios) >= 10
    assert np.mean(ratios == 1) >= equal, ratios
    assert abs(np.log(ratios).mean()) <= 0.025, ratios


@pytest.mark.parametrize(
    ("label", "restoration"),
    [("ir-dfo", "models"), ("ir-dfo (BQA)", "bobyqa"), ("ir-dfo (TRB)", "trb-powell")],
)
def test_ir_dfo_gives_the_short_runs_of_table_2(label, restoration):
    table = read_table(TABLES / "41_ir_dfo" / "table_2.csv").set_index("problem")
    stored = table[f"{label}: evaluations"].loc[lambda counts: counts <= 80]
    problems = [problem for problem in started(0) if problem.name in stored.index]
    solver = bench.solver("ir-dfo", options={"restoration": restoration})
    assert_reproduced(bench.run(solver, problems, max_evals=300)["nfev"], stored, equal=0.7)


def test_the_wedge_method_gives_its_short_runs():
    runs = read_table(TABLES / "40_models_and_wedge" / "runs.csv").query("solver == 'wedge'")
    is_short = (runs["nfev"] <= 150) & (runs["status"] == "converged")
    problems = [problem for problem, short in zip(collection("more-wild"), is_short) if short]
    fresh = bench.run("wedge", problems, max_evals=300)
    assert_reproduced(fresh["nfev"], runs["nfev"][is_short], equal=0.3)

"""The solvers still give the committed results: the short runs of each table are solved again.

The last bit of a power or a sine depends on the processor, and can decide a tie. So a few runs of a
table may differ. A change to a method moves far more.
"""

import pandas as pd
import pytest

from studies.birect import constrained, hedar
from studies.birect import runs as birect
from studies.hybrid import runs as hybrid
from tanteo.studies.files import REPOSITORY, read_table

MAY_DIFFER = 2  # runs of each comparison


def committed(study, table):
    return read_table(REPOSITORY / "data" / "results" / study / f"{table}.csv")


def assert_reproduced(stored, fresh, keys, counts):
    both = stored.merge(fresh, on=keys, how="left", suffixes=("", "_fresh"), validate="1:1")
    differs = (both[counts].to_numpy() != both[[f"{c}_fresh" for c in counts]]).any(axis=1)
    assert len(both) >= 10
    shown = both.loc[differs, [*keys, *counts, *(f"{c}_fresh" for c in counts)]]
    assert differs.sum() <= MAY_DIFFER, f"Rerun the study if this is meant:\n{shown}"


def hedar_cases(stored):
    return [case for case in hedar.cases() if case.number in set(stored["problem"])]


@pytest.mark.parametrize("method", ["birect", "direct"])
@pytest.mark.parametrize("variant", ["", " (locally biased)"])
def test_partitions_on_hedars_problems(method, variant):
    stored = pd.concat(committed("birect", table) for table in ("table_3_3", "family"))
    stored = stored[(stored["solver"] == method + variant) & (stored["nfev"] < 10_000)]
    fresh = birect.on_hedar(hedar_cases(stored), method + variant, 10_000)
    assert_reproduced(stored, fresh, ["problem"], ["nfev"])


@pytest.mark.parametrize("label", [constrained.AS_PUBLISHED, "birect"])
def test_constrained_birect_in_table_3_5(label):
    stored = committed("birect", "table_3_5")
    # Rounding moves the runs of the other problems; notebook 23 shows how far.
    stored = stored.query("solver == @label and problem in (5, 8, 9, 11, 14) and tol_max > 1e-5")
    cases = [case for case in constrained.cases() if case.number in set(stored["problem"])]
    budget = int(stored["nfev"].max()) + 200
    fresh = pd.concat(constrained.rows(case, label, budget, [1e-3, 1e-4]) for case in cases)
    assert_reproduced(stored, fresh, ["problem", "tol_max"], ["nit", "nfev", "n_hulls"])


@pytest.mark.parametrize(("local_tol", "local_evals"), [(0.01, 500), (0.1, 50)])
def test_the_hybrid_in_two_settings(local_tol, local_evals):
    stored = committed("hybrid", "settings").query("nfev < 5000")
    stored = stored[(stored["local_tol"] == local_tol) & (stored["local_evals"] == local_evals)]
    fresh = pd.concat(hybrid.hybrid(c, 5000, local_tol, local_evals) for c in hedar_cases(stored))
    assert_reproduced(stored, fresh, ["problem", "tol_max"], ["nfev", "splits"])


def test_dirmin_on_hedars_problems():
    stored = committed("hybrid", "others").query("method == 'dirmin' and nfev < 2000")
    assert_reproduced(stored, hybrid.others(2000, "dirmin"), ["problem", "tol_max"], ["nfev"])

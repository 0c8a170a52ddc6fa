"""The studies of BIRECT and of the hybrid: the solvers still give their stored runs.

The last bit of a power or a sine depends on the processor, and can decide a tie. So two runs of a
table may differ. A change to a method moves far more.
"""

import pandas as pd
import pytest

from studies.birect import constrained, hedar
from studies.birect.hedar import printed
from studies.hybrid import runs as hybrid
from studies.hybrid.order import sets_of_cuts
from tanteo.studies.files import REPOSITORY, read_table

TABULATED = {"local_tol": 1e-2, "local_evals": 500}


def committed(study, table):
    return read_table(REPOSITORY / "data" / "results" / study / f"{table}.csv")


def assert_reproduced(stored, fresh, counts, keys=("problem", "tol_max")):
    stored, fresh = (table.set_index(list(keys))[counts] for table in (stored, fresh))
    differs = (stored != fresh.reindex(stored.index)).any(axis=1)
    assert len(stored) >= 6
    assert differs.sum() <= 2, f"Rerun the study if this is meant:\n{stored[differs]}"


def hedar_cases(stored):
    return [case for case in hedar.cases() if case.number in set(stored["problem"])]


def test_constrained_birect_in_table_3_5():
    stored = committed("birect", "table_3_5").query("nfev < 12000")
    cases = [case for case in constrained.cases() if case.number in set(stored["problem"])]
    fresh = pd.concat(constrained.rows(case, 12000, [1e-3, 1e-4]) for case in cases)
    assert_reproduced(stored, fresh, ["nit", "nfev", "n_hulls"])


@pytest.mark.parametrize("method", ["birect", "direct"])
def test_the_defaults_under_constraints(method):
    stored = committed("birect", "jones").query("solver == @method and nfev < 10000")
    cases = [case for case in constrained.cases() if case.number in set(stored["problem"])]
    options = {"feasibility_tol": 1e-4}
    fresh = pd.concat(constrained.rows(case, 10000, [1e-4], method, options) for case in cases)
    assert_reproduced(stored, fresh, ["nfev"], ["problem"])


@pytest.mark.parametrize(("local_tol", "local_evals"), [(0.01, 500), (0.1, 50)])
def test_the_hybrid_in_two_settings(local_tol, local_evals):
    options = {"local_tol": local_tol, "local_evals": local_evals}
    stored = committed("hybrid", "settings").query("nfev < 5000")
    stored = stored[(stored["local_tol"] == local_tol) & (stored["local_evals"] == local_evals)]
    fresh = pd.concat(hybrid.hybrid(case, 5000, **options) for case in hedar_cases(stored))
    assert_reproduced(stored, fresh, ["nfev", "splits"])


@pytest.mark.parametrize("method", ["birect", "direct", "dirmin"])
def test_the_other_methods_on_hedars_problems(method):
    stored = committed("hybrid", "others").query("method == @method and nfev < 2000")
    assert_reproduced(stored, hybrid.others(2000, method), ["nfev"])


@pytest.mark.parametrize("number", [4, 8, 11, 15, 24, 29, 31, 45])
def test_rows_of_the_hybrid_in_table_3_3(number):
    ours = hybrid.hybrid(hedar.cases()[number - 1], 2000, stale_value="first", **TABULATED)
    assert ours.nfev[0] == printed("birect_nmps").nfev[number]
    assert ours.nfev.is_monotonic_increasing


@pytest.mark.parametrize("number", [15, 24])
def test_our_own_count_of_the_hybrid_is_a_sum_of_its_cuts(number):
    case = hedar.cases()[number - 1]
    ours = hybrid.hybrid(case, 1200, **TABULATED).iloc[0]
    assert ours.splits in map(len, sets_of_cuts(case, ours.nfev, ours.splits))

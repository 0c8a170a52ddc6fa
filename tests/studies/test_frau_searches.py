"""The study of the hybrid: published counts, and what its notebook computes."""

import pytest

from studies.birect.hedar import cases
from studies.hybrid import runs as hybrid
from studies.hybrid.order import sets_of_cuts
from tanteo.studies.files import published


@pytest.mark.parametrize("number", [4, 8, 11, 29, 31, 45])
def test_rows_of_the_hybrid_in_table_3_3(number):
    table = published("birect", "table_3_3").set_index(["method", "problem"])
    ours = hybrid.hybrid(cases()[number - 1], 2000, 1e-2, 500)
    assert ours.nfev[0] == table.nfev["birect_nmps", number]
    assert ours.nfev.is_monotonic_increasing


@pytest.mark.parametrize("number", [15, 24])
def test_our_own_count_of_the_hybrid_is_a_sum_of_its_cuts(number):
    case = cases()[number - 1]
    ours = hybrid.hybrid(case, 1200, 1e-2, 500).iloc[0]
    assert ours.splits in map(len, sets_of_cuts(case, ours.nfev, ours.splits))

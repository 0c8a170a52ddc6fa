"""The tables that the studies keep."""

import numpy as np
import pandas as pd
import pytest

from tanteo.studies.files import read_table, write_table


@pytest.mark.filterwarnings("error")
def test_a_table_keeps_every_bit_of_its_floats(tmp_path):
    rng = np.random.default_rng(0)
    values = rng.standard_normal(20_000) * 10.0 ** rng.integers(-320, 300, 20_000)
    values = np.concatenate([values, rng.random(20_000) / 1000, [5e-324, np.inf, np.nan]])
    write_table(pd.DataFrame({"row": range(len(values)), "f": values}), tmp_path / "table.csv")
    np.testing.assert_array_equal(read_table(tmp_path / "table.csv")["f"], values)

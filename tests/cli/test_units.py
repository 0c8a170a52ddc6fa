"""A study gives one answer whatever the unit of a constraint, and keeps that answer's folder."""

import pytest

AWK = 'awk -v a="$1" -v b="$2" \'BEGIN {{ printf "{}", a * a + (b - 1) ^ 2, {} }}\''


@pytest.mark.parametrize("factor", [1e-14, 1e-9, 1e12])
def test_a_printed_constraint_in_any_unit(folder, factor):
    script = AWK.format("%.17g %.17g\\n", f"{4 * factor} - {factor} * a * a")
    result = folder.run(script, method="auto", max_evals=200, keep="best")
    assert result["success"] and result["fun"] == pytest.approx(4, rel=1e-4)
    assert [str(path) for path in folder.kept()] == [result["folder"]]


@pytest.mark.parametrize("factor", [1e-14, 1e12])
def test_a_limited_output_in_any_unit(folder, factor):
    folder.tables += f"""[outputs]
f = {{ after = "f =" }}
g = {{ after = "g =", lower = {4 * factor}, upper = {4 * factor} }}
"""
    script = AWK.format("f = %.17g\\ng = %.17g\\n", f"{factor} * a * a")
    result = folder.run(script, method="auto", max_evals=200, minimize="f")
    assert result["success"] and result["fun"] == pytest.approx(4, rel=1e-4)

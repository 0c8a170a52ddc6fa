import matplotlib.figure
import numpy as np
import pytest
from scipy.optimize import rosen

import tanteo


def test_a_result_prints_a_line_per_field():
    result = tanteo.minimize(lambda x: 1 / 3, [1, 2], method="newuoa", max_evals=1)
    result["boxes"] = list(range(1000))
    lines = [line.strip() for line in str(result).splitlines()]
    assert len(lines) == len(result)
    assert {"status: 2 (BUDGET)", "fun: 0.3333333333", "x: [1., 2.]", "boxes: <list>"} < set(lines)


def test_the_history_as_a_frame():
    history = tanteo.minimize(rosen, [1, 2], method="newuoa", max_evals=9).history
    frame = history.to_frame()
    assert list(frame) == ["x0", "x1", "fun", "best"]
    np.testing.assert_array_equal(frame, np.column_stack([history.x, history.fun, history.best]))


@pytest.mark.parametrize(
    ("shift", "f_star", "scale"), [(0, None, "log"), (-5, None, "linear"), (-5, -5, "log")]
)
def test_the_plot_is_of_the_best_value(shift, f_star, scale):
    result = tanteo.minimize(lambda x: rosen(x) + shift, [0, 0], method="newuoa", max_evals=90)
    ax = result.plot(matplotlib.figure.Figure().subplots(), f_star=f_star)
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), result.history.best - (f_star or 0))
    assert ax.get_yscale() == scale


def test_a_run_without_a_value_can_be_plotted():
    result = tanteo.minimize(lambda x: np.nan, [0, 0], method="newuoa", max_evals=3)
    assert result.plot(matplotlib.figure.Figure().subplots()).lines[0].get_ydata().size == 0

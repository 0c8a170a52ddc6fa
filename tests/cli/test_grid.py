import numpy as np
import pytest

from tanteo.cli.grid import on_grid
from tanteo.cli.templates import Format
from tanteo.cli.variables import Variable
from tanteo.core.driver import Run
from tanteo.core.problem import ProblemSpec
from tanteo.solvers import registry


def search(fun, method, form, x0, bounds, max_evals=600):
    formats = [Format(form, None, int(form[1:-1]), form[-1])]
    variables = [Variable(None, *pair, formats=formats) for pair in bounds]
    spec = ProblemSpec(x0, bounds=bounds)
    run = Run(spec, on_grid(registry.find(method), variables), max_evals=max_evals)
    result = run.complete(spec.evaluator(fun, vectorized=False))
    points = result.history.x
    assert all(float(format(value, form)) == value for value in points.flat)
    assert len(np.unique(points, axis=0)) == len(points)
    return result


@pytest.mark.parametrize(
    ("method", "form"),
    [("auto", ".2f"), ("auto", ".4f"), ("auto", ".3e"), ("bobyqa", ".2f"), ("nmps", ".3g")],
)
def test_the_steps_of_a_curved_valley_do_not_pass_for_its_minimum(method, form):
    def rosenbrock(x):
        return 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2

    result = search(rosenbrock, method, form, [-1.2, 1], [(-2, 2)] * 2)
    assert result.success and result.fun < 2e-3


@pytest.mark.parametrize("x0", [[500.0], None])
def test_an_exponent_gives_its_digits_in_every_decade(x0):
    result = search(
        lambda x: np.log(x[0] / 0.012345678) ** 2, "auto", ".3e", x0, [(1e-4, 1e3)], 200
    )
    assert result.x[0] == 0.01235


def test_a_method_that_never_stops_ends_when_the_grid_has_no_new_point():
    result = search(lambda x: (x[0] - 0.33) ** 2, "direct", ".1f", None, [(0, 1)])
    assert (result.x[0], result.success) == (0.3, True)


@pytest.mark.parametrize("is_output", [True, False])
def test_a_tiny_limit_is_kept_and_the_message_speaks_of_digits(folder, is_output):
    (folder.path / "in").write_text("{r:10.3E}\n")
    folder.settings = {"command": [str(folder.path / "simulate")], "templates": ["in"]}
    folder.tables = "[variables]\nr = { start = 1000, lower = 100, upper = 1e6 }\n"
    script = """awk '{printf "%.9e %.9e\\n", 25 / $1, $1 * 1e-12 - 2.0001e-9}' in"""
    if is_output:
        script = """awk '{printf "power %.9e delay %.9e\\n", 25 / $1, $1 * 1e-12}' in"""
        folder.settings["minimize"] = "power"
        folder.tables += '[outputs]\npower = { after = "power" }\n'
        folder.tables += 'delay = { after = "delay", upper = 2e-9 }\n'
    result = folder.run(script, max_evals=100)
    assert (result["x"], result["success"]) == ({"r": 2000}, True)
    assert "last digit" in result["message"] and "integer" not in result["message"]


@pytest.mark.parametrize(("form", "asynchronous"), [("10.4f", False), (".2f", True)])
def test_a_format_does_not_hide_a_better_integer(folder, form, asynchronous):
    """By SLSQP for each count of ribs, 11 give 1.81789, and the next best, 10, give 1.81721."""
    (folder.path / "in").write_text(f"{{span:{form}}} {{sweep:.2f}} {{ribs}}\n")
    folder.settings = {"command": [str(folder.path / "simulate")], "templates": ["in"]}
    folder.tables = """[variables]
span = { start = 4, lower = 1, upper = 12 }
sweep = { start = 10, lower = 0, upper = 35 }
ribs = { start = 6, lower = 3, upper = 12, integer = true }
"""
    values = "log(1 + $1) * cos(($2 - 12) / 40) - 0.02 * $3, 20 * $1^2 / sqrt($3) + $2 - 280"
    script = f"""awk '{{printf "%.17g %.17g\\n", {values}}}' in"""
    given = {"asynchronous": asynchronous, "workers": 1 + asynchronous}
    result = folder.run(script, maximize=True, max_evals=1000, **given)
    assert (result["x"]["ribs"], result["success"]) == (11, True)
    assert result["fun"] == pytest.approx(1.81789, abs=1e-4)

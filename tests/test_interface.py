import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
import scipy.optimize
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, rosen, rosen_der

import tanteo


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"method": "bobyka"}, "Did you mean 'bobyqa'"),
        ({"fun": 3}, "fun must be callable"),
        ({"x0": None}, "x0"),
        ({"x0": []}, "not empty"),
        ({"x0": [[1, 2]]}, "one-dimensional"),
        ({"x0": [1, np.nan]}, r"x0\[1\] is nan"),
        ({"x0": ["a", "b"]}, "x0 must consist of real numbers"),
        ({"x0": [1j, 1]}, "x0 must consist of real numbers"),
        ({"bounds": [(0, 1)] * 3}, "3 entries for 2 variables"),
        ({"bounds": [(0, 1), (2, 1)]}, r"x\[1\] admit no value"),
        ({"bounds": [(0, 1), (np.nan, 1)]}, r"x\[1\] admit no value"),
        ({"bounds": (0, 1)}, "pair per variable"),
        ({"max_evals": 0}, "max_evals must be a whole number of at least 1"),
        ({"max_evals": 2.5}, "max_evals"),
        ({"tol": -1}, "tol must be finite"),
        ({"target": np.nan}, "target must be a number"),
        ({"callback": 1}, "callback must be callable"),
        ({"options": [1]}, "options must be a dict"),
        ({"options": {"rhobegin": 1}}, "Did you mean 'rhobeg'"),
        ({"options": {"rhobeg": 0}}, "rhobeg must be finite and above 0"),
        ({"options": {"rhobeg": 0.1, "rhoend": 1}}, "exceeds rhobeg"),
        ({"options": {"npt": 7}}, "from 4 to 6"),
        ({"jac": "4-point"}, "2-point"),
        ({"constraints": rosen}, "must be a dict"),
        ({"constraints": {"type": "inequality", "fun": rosen}}, "Did you mean 'ineq'"),
        ({"constraints": {"type": "eq", "func": rosen}}, "Did you mean 'fun'"),
        ({"constraints": LinearConstraint([1, 2, 3], 0, 1)}, "2 columns"),
        ({"constraints": NonlinearConstraint(rosen, 1, 0)}, "admit no value"),
        ({"constraints": NonlinearConstraint(rosen, 0, 1, keep_feasible=True)}, "keep_feasible"),
    ],
)
def test_bad_input_is_named_before_any_evaluation(given, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        tanteo.minimize(**{"fun": pytest.fail, "x0": [0.5, 0.5], "method": "bobyqa", **given})


@pytest.mark.parametrize(
    ("value", "cause"),
    [(None, "None"), ("1", "real numbers"), ([1, 2], r"shape \(2,\)"), ((1, [2, 3]), "jac=True")],
)
def test_a_bad_return_value_is_named(value, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        tanteo.minimize(lambda x: value, [0, 0])


def test_a_vectorized_objective_must_answer_every_column():
    with pytest.raises(ValueError, match="point per column"):
        tanteo.minimize(np.sum, [0, 0], method="newuoa", vectorized=True)


@pytest.mark.parametrize(
    "bounds",
    [
        Bounds(-np.inf, 0.5),
        Bounds([None, None], [0.5, 0.5]),
        [(None, 0.5)],
        np.array([[-np.inf, 0.5]] * 2),
    ],
)
def test_bounds_in_every_form(bounds):
    np.testing.assert_allclose(
        tanteo.minimize(rosen, [0, 0], bounds=bounds).x, [0.5, 0.25], atol=1e-5
    )


def test_an_unused_derivative_gets_a_warning_at_the_caller():
    with pytest.warns(RuntimeWarning, match="does not use jac") as caught:
        result = tanteo.minimize(
            lambda x: (rosen(x), rosen_der(x)), [0, 0], method="NEWUOA", jac=True
        )
    assert caught[0].filename == __file__
    assert result.fun < 1e-9


def test_scipys_generic_options(capsys):
    method = tanteo.scipy_method("newuoa")
    result = scipy.optimize.minimize(
        rosen, [0, 0], method=method, options={"maxfev": 9, "disp": True}
    )
    assert result.nfev == 9
    assert "9 evaluations" in capsys.readouterr().out


def test_methods_tells_what_each_needs_and_takes():
    assert tanteo.methods()["bobyqa"].takes == ("bounds",)
    assert tanteo.methods()["bobyqa"].read_options({"npt": 7, "maxfev": 9}).npt == 7
    assert all(name in repr(tanteo.methods()) for name in tanteo.methods())


def test_a_notebook_shows_a_result_as_a_table():
    result = tanteo.minimize(lambda x: x @ x, [1, 2], method="compass", max_evals=1)
    result["note"] = "a < b & <b>"
    rows = {name.text: value.text for name, value in ElementTree.fromstring(result._repr_html_())}
    assert list(rows) == list(result)
    assert (rows["x"], rows["fun"], rows["note"]) == ("[1., 2.]", "5", "a < b & <b>")


def test_a_solve_imports_no_extra():
    code = "import sys, tanteo; tanteo.minimize(lambda x: x @ x, [1, 2]); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    extras = {"pandas", "matplotlib", "nlopt", "tqdm", "loky"}
    assert {"numba", *extras} & set(loaded.stdout.split()) == {"numba"}

import subprocess
import sys

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der

import tanteo

RUN = {"x0": [-1.2, 1.0], "method": "newuoa", "max_evals": 30}


def finish(optimizer):
    while points := optimizer.ask():
        optimizer.tell(map(rosen, points))
    assert optimizer.done
    expected = tanteo.minimize(rosen, **RUN).history
    np.testing.assert_array_equal(optimizer.result.history.x, expected.x)
    np.testing.assert_array_equal(optimizer.result.history.fun, expected.fun)


def test_asking_twice_gives_the_same_points_whatever_became_of_the_first():
    optimizer = tanteo.Optimizer(**RUN)
    first = optimizer.ask()
    kept = np.array(first)
    first[0][:] = 7
    np.testing.assert_array_equal(optimizer.ask(), kept)
    finish(optimizer)


@pytest.mark.parametrize(
    ("values", "points", "cause"),
    [
        ([1.0], None, "1 values for 5 points"),
        ([1, 2, 3, 4, None], None, "None"),
        ([1, 2, 3, 4, [5, 6]], None, "scalar"),
        ("12345", None, "list of values"),
        ([1.0], [[9, 9]], "does not wait"),
        ([1.0, 1.0], [[-1.2, 1]] * 2, "does not wait"),
    ],
)
def test_a_wrong_tell_is_named_and_loses_nothing(values, points, cause, tmp_path):
    optimizer = tanteo.Optimizer(**RUN, journal=tmp_path / "run.jsonl")
    optimizer.ask()
    with pytest.raises((TypeError, ValueError), match=cause):
        optimizer.tell(values, points=points)
    finish(optimizer)
    assert len(tanteo.read_journal(tmp_path / "run.jsonl")) == 30


def test_a_tell_out_of_turn_is_refused():
    optimizer = tanteo.Optimizer(**RUN)
    optimizer.tell(list(map(rosen, optimizer.ask())))
    with pytest.raises(RuntimeError, match=r"call ask\(\)"):
        optimizer.tell([1.0])
    assert (optimizer.result.nfev, optimizer.result.success) == (5, False)
    finish(optimizer)
    with pytest.raises(RuntimeError, match="has ended"):
        optimizer.tell([1.0])


def test_points_told_singly_survive_in_the_journal(tmp_path):
    optimizer = tanteo.Optimizer(**RUN, journal=tmp_path / "run.jsonl")
    points = optimizer.ask()
    for x in points[3], points[1]:
        optimizer.tell(rosen(x), points=x)
    del optimizer  # which frees the journal
    optimizer = tanteo.Optimizer(**RUN, journal=tmp_path / "run.jsonl")
    np.testing.assert_array_equal(optimizer.ask(), points[::2])
    finish(optimizer)
    assert tanteo.minimize(pytest.fail, **RUN, journal=tmp_path / "run.jsonl").nfev == 30


def test_closing_keeps_the_values_of_the_open_batch():
    with tanteo.Optimizer(**RUN) as optimizer:
        x = optimizer.ask()[2]
        optimizer.tell([3.0], points=[x])
    assert (optimizer.done, optimizer.result.fun, optimizer.result.x.tolist()) == (True, 3, [*x])


def test_values_are_pairs_with_jac_true():
    with pytest.warns(RuntimeWarning, match="does not use jac"):
        optimizer = tanteo.Optimizer(**RUN, jac=True)
    optimizer.tell([(rosen(x), rosen_der(x)) for x in optimizer.ask()])
    assert optimizer.result.nfev == 5


def test_an_exception_in_the_callback_ends_the_run_with_the_result_so_far():
    optimizer = tanteo.Optimizer(**RUN, callback=lambda x: 1 / 0)
    with pytest.raises(ZeroDivisionError) as caught:
        finish(optimizer)
    assert optimizer.done
    assert caught.value.partial_result.nfev == optimizer.result.nfev >= 5


def test_unfinished_runs_end_silently_with_the_interpreter():
    script = """
import numpy as np, tanteo
rng = np.random.default_rng(0)
np.kept = [tanteo.Optimizer([3.0, 2.0]) for _ in range(12)]  # they outlive NumPy's functions
for k, optimizer in enumerate(np.kept):
    for _ in range(6 * k):
        if points := optimizer.ask():
            optimizer.tell([x @ x + 0.01 * rng.normal() for x in points])
"""
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert ended.returncode == 0 and "Exception ignored" not in ended.stderr

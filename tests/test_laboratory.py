"""Ask and tell as a laboratory does it: a few experiments a day, through a spreadsheet."""

import io

import numpy as np
import pandas as pd
import pytest

import tanteo
from tanteo import Choice, Optimizer, Real

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
STATED = {"objective": "yield", "limits": {"waste": (None, 6)}, "maximize": True, "workers": 4}


def variables(start, has_choice):
    named = {"heat": Real(20, 100, start=start), "dose": Real(0.01, 10, log=True)}
    return named | ({"base": Choice(["soda", "lime"])} if has_choice else {})


def measured(sheet):
    misfit = ((sheet["heat"] - 70) / 30) ** 2 + np.log10(sheet["dose"] / 0.8) ** 2
    bonus = 5 * (sheet["base"] == "soda") if "base" in sheet else 5
    return sheet.assign(**{"yield": 75 * np.exp(-misfit) + bonus, "waste": sheet["heat"] / 15})


@pytest.mark.parametrize("has_choice", [False, True])
@pytest.mark.parametrize("start", [None, 40])
@pytest.mark.parametrize("is_rounded", [False, True])
def test_eight_days_of_four_experiments(tmp_path, start, has_choice, is_rounded):
    def morning():
        return Optimizer(variables(start, has_choice), **STATED, journal=tmp_path / "lab.jsonl")

    done = []
    for _ in range(8):
        asked = morning().ask(4)
        assert len(asked) == 4 and not any(v in done + asked[:k] for k, v in enumerate(asked))
        text = pd.DataFrame(asked).to_csv(
            index=False, float_format="%.2g" if is_rounded else "%.10g"
        )
        sheet = measured(pd.read_csv(io.StringIO(text)))
        if is_rounded:
            morning().add(sheet, sheet)
        else:
            morning().tell(sheet, points=sheet)
        done += sheet[list(asked[0])].to_dict("records") if is_rounded else asked
    result = morning().result
    assert result.nfev == len(tanteo.read_journal(tmp_path / "lab.jsonl")) == 32
    assert result.fun > 72 and result.outputs["waste"] <= 6


@pytest.mark.parametrize("n", [1, 3, 6])
def test_full_rounds_go_on_to_a_checked_minimum(n):
    optimizer, seen = Optimizer(np.zeros(n), workers=4), set()
    while not optimizer.done:
        points = optimizer.ask(4)
        assert np.array_equal(optimizer.ask(4), points)
        if points:
            optimizer.tell([np.cosh(x - 1).sum() for x in points])
        seen |= {x.tobytes() for x in points}
        assert len(points) == 4 or optimizer.done
    result = optimizer.result
    assert result.success and result.x == pytest.approx(1, abs=1e-4) and len(seen) == result.nfev


@pytest.mark.parametrize("method", ["auto", "bobyqa"])
@pytest.mark.parametrize("has_journal", [False, True])
def test_added_points_count_and_withdraw_the_open_asks(tmp_path, method, has_journal):
    journal = tmp_path / "lab.jsonl" if has_journal else None
    optimizer = Optimizer([0.0, 0.0], method=method, journal=journal)
    optimizer.tell([5.0], points=optimizer.ask(1))
    optimizer.ask()
    optimizer.add([[1.9, 1.0], [1.9, 1.0]], [0.01, 0.01])
    with pytest.raises(RuntimeError, match="ask"):
        optimizer.tell([1.0])
    assert optimizer.result.nfev == 3 and optimizer.result.x.tolist() == [1.9, 1.0]
    for _ in range(2):  # also once it has ended
        while not optimizer.done:
            optimizer.tell([((x - [2, 1]) ** 2).sum() for x in optimizer.ask()])
        assert optimizer.result.success and optimizer.result.fun < 1e-10
        count = optimizer.result.nfev
        optimizer.add([[0.0, 1.0]], [4.0])
        assert optimizer.result.nfev == count + 1


def test_a_refused_call_changes_nothing():
    optimizer = Optimizer(variables(40, True), **STATED)
    sheet = measured(pd.DataFrame(optimizer.ask(4)))
    with pytest.raises(ValueError, match=r"use add\(\)"):
        optimizer.tell(sheet, points=sheet.assign(heat=sheet["heat"] + 0.01))
    with pytest.raises(ValueError, match="no output 'waste'"):
        optimizer.add(sheet, sheet[["yield"]])
    with pytest.raises(ValueError, match="'lye', which is none of its levels"):
        optimizer.add(sheet.assign(base="lye"), sheet)
    with pytest.raises(ValueError, match="lacks 'dose'"):
        optimizer.add(sheet.drop(columns="dose"), sheet)
    optimizer.tell(sheet.iloc[::-1])
    frame = optimizer.result.history.to_frame()
    assert len(frame) == 4 and list(frame["fun"]) == list(measured(frame)["yield"])
    assert list(optimizer.result.outputs) == ["yield", "waste"]


def test_a_cell_that_is_run_again_takes_over_the_journal(tmp_path):
    old, new = (Optimizer([1.0], journal=tmp_path / "lab.jsonl") for _ in range(2))
    new.tell([1.0], points=new.ask())
    with pytest.raises(RuntimeError, match="taken over"):
        old.tell([1.0], points=[[1.0]])

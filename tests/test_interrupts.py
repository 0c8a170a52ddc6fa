"""A small version of `python -m benchmarks interrupts`, and Ctrl-C at the worst moments."""

import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import tanteo
from tanteo.core.recorder import Recorder
from tanteo.runtime.journal.file import JournalFile

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="it sends POSIX signals")


@pytest.fixture(autouse=True)
def ctrl_c_raises():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


@pytest.mark.parametrize("mode", ["serial", "batch", "asynchronous", "Dask"])
def test_a_fault_ends_the_run_and_loses_nothing(monkeypatch, mode):
    monkeypatch.syspath_prepend(Path(__file__).parents[1])
    from benchmarks.interrupts import trial

    counts = trial(mode, 5)
    assert counts.pop("finished") > 10 and not +counts


def press_before(monkeypatch, owner, name, call, times=1):
    original, calls = getattr(owner, name), []

    def pressed(*args, **kwargs):
        calls.append(None)
        for _ in range(times if len(calls) == call else 0):
            signal.raise_signal(signal.SIGINT)
        return original(*args, **kwargs)

    monkeypatch.setattr(owner, name, pressed)


@pytest.mark.parametrize("asynchronous", [False, True])
@pytest.mark.parametrize("step", [(Recorder, "record"), (JournalFile, "append")])
def test_ctrl_c_waits_until_a_value_is_recorded(monkeypatch, tmp_path, step, asynchronous):
    press_before(monkeypatch, *step, call=3)
    values, journal = [], tmp_path / "run.jsonl" if step[0] is JournalFile else None

    def fun(x):
        values.append(x @ x)
        return values[-1]

    with pytest.raises(KeyboardInterrupt) as caught:
        tanteo.minimize(fun, [1, 2], journal=journal, asynchronous=asynchronous)
    assert caught.value.partial_result.history.fun.tolist() == values
    assert journal is None or tanteo.read_journal(journal)["fun"].tolist() == values


def test_a_second_ctrl_c_does_not_wait(monkeypatch):
    press_before(monkeypatch, Recorder, "record", call=1, times=2)
    with pytest.raises(KeyboardInterrupt) as caught:
        tanteo.minimize(lambda x: x @ x, [1, 2])
    assert caught.value.partial_result.nfev == 0


def test_a_run_in_another_thread_leaves_signals_alone():
    with ThreadPoolExecutor(1) as thread:
        assert thread.submit(tanteo.minimize, lambda x: x @ x, [1, 2]).result().success

"""Runs that are killed with SIGKILL at random moments, 100 times, against unbroken ones."""

import contextlib
import itertools
import json
import os
import random
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import tanteo
from benchmarks.timing import Comparison

N, PAUSE = 6, 0.02  # variables, and seconds an evaluation
# Both objectives note each call as it starts, and print their result as `tanteo run --json` does.
LIBRARY = f"""
import concurrent.futures, json, sys, time, tanteo

def valley(x):
    with open("calls", "a") as calls:
        calls.write("\\n")
    time.sleep({PAUSE})
    return float(sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2))

given = json.loads(sys.argv[1])
if given.get("asynchronous"):  # threads start sooner than processes
    given["workers"] = concurrent.futures.ThreadPoolExecutor(given["workers"])
result = tanteo.minimize(valley, [-1] * {N}, bounds=[(-3, 3)], journal="run.jsonl", **given)
print(json.dumps([result.x.tolist(), result.fun, result.nfev, result.message]))
"""
PROGRAM = f"""echo >> ../../calls; sleep {PAUSE}; echo "$@" | awk '{{
    for (i = 1; i < NF; i++) f += 100 * ($(i + 1) - $i ^ 2) ^ 2 + (1 - $i) ^ 2
    printf "%.17g\\n", f
}}'"""


class Trial(NamedTuple):
    kills: int
    repeated: int  # evaluations, over all kills
    most_lost: int  # by one kill
    differences: int  # from the unbroken run: in its result, and in the records of its journal


def trial(through: str, kills: int, **settings: object) -> Trial:
    """`through` is "minimize" or "tanteo run", and `settings` are arguments that both take."""
    moments, most_lost, done = random.Random(0), 0, 0
    with tempfile.TemporaryDirectory() as whole, tempfile.TemporaryDirectory() as broken:
        command, folder = _prepare(Path(broken), through, settings), Path(broken)
        start_up = 0.0
        while done < kills:
            lost = _calls(folder) - _records(folder)
            # One kill in five comes while the process starts, locks and replays.
            early = start_up * moments.uniform(0.5, 1) if done % 5 == 4 else None
            seconds = _kill(command, folder, early, moments.uniform(0, 4 * PAUSE))
            if seconds is None:
                break
            start_up, done = seconds, done + 1
            most_lost = max(most_lost, _calls(folder) - _records(folder) - lost)
        outcome, first = _finish(command, folder), _rows(folder)
        # An asynchronous run does not repeat, so it is compared with a replay of its journal.
        other = folder if settings.get("asynchronous") else Path(whole)
        calls = _calls(folder)
        expected = _finish(
            command if other == folder else _prepare(other, through, settings), other
        )
        second = _rows(other)
        differences = int(outcome != expected) + len(set(first) ^ set(second))
        differences += abs(len(first) - len(second)) + _calls(folder) - calls
        if settings.get("asynchronous"):
            differences += len(first) - len({row[1:] for row in first})  # points recorded twice
        return Trial(done, _calls(folder) - len(first), most_lost, differences)


def measure() -> Iterator[Comparison]:
    workers, in_batches = 3, {"method": "nmps", "max_evals": 1500}
    asynchronous = {"method": "global", "max_evals": 800, "asynchronous": True}
    for way, settings in itertools.product(("minimize", "tanteo run"), (in_batches, asynchronous)):
        outcome = trial(way, 100, workers=workers, **settings)
        through = f"{way}, {settings['method']}"
        case = f"{through}, {outcome.kills} kills, {outcome.repeated} repeats"
        yield Comparison(f"{through}: kills asked / made", 100, outcome.kills, 1, "")
        yield Comparison(f"{through}: differences / runs", outcome.differences, 1, 0, "")
        yield Comparison(f"{case}: most / workers", outcome.most_lost, workers, 1, "")


def _prepare(folder: Path, through: str, settings: dict[str, object]) -> list[str]:
    (folder / "calls").touch()
    if through == "minimize":
        return [sys.executable, "-c", LIBRARY, json.dumps(settings)]
    command = ["sh", "-c", PROGRAM, "valley", *(f"{{x{i}}}" for i in range(N))]
    given = settings | {"command": command, "journal": "run.jsonl", "copy": [], "keep": "none"}
    lines = [f"{key} = {json.dumps(value)}" for key, value in given.items()]
    lines += [f"variables.x{i} = {{ start = -1, lower = -3, upper = 3 }}" for i in range(N)]
    (folder / "study.toml").write_text("\n".join(lines))
    return [sys.executable, "-m", "tanteo", "run", "study.toml", "--json"]


def _start(command: list[str], folder: Path) -> "subprocess.Popen[bytes]":
    library = {"PYTHONPATH": str(Path(tanteo.__file__).parents[1])}
    pipe = subprocess.PIPE
    return subprocess.Popen(command, cwd=folder, env=os.environ | library, stdout=pipe, stderr=pipe)


def _finish(command: list[str], folder: Path) -> bytes:
    process = _start(command, folder)
    output, errors = process.communicate()
    if process.returncode or errors:
        raise RuntimeError(errors.decode())
    return re.sub(rb'"reused": \d+', b"", output)  # which tells a resumed run from a whole one


def _kill(command: list[str], folder: Path, early: float | None, delay: float) -> float | None:
    """Kill a run `early` seconds after its start, or `delay` after its first new evaluation.

    Return the seconds before that evaluation, or None if the run ended first.
    """
    calls, start = _calls(folder), time.monotonic()
    process = _start(command, folder)
    with contextlib.suppress(subprocess.TimeoutExpired):
        while _calls(folder) == calls and (early is None or time.monotonic() < start + early):
            if process.poll() is not None:
                break
            time.sleep(0.005)
        seconds = time.monotonic() - start
        process.wait(delay if early is None else 0)
    process.kill()
    process.communicate()  # until its workers have ended too
    time.sleep(0.1)  # and a program that it had only just started
    return seconds if process.returncode == -signal.SIGKILL else None


def _calls(folder: Path) -> int:
    return (folder / "calls").stat().st_size


def _records(folder: Path) -> int:
    return len(_rows(folder)) if (folder / "run.jsonl").exists() else 0


def _rows(folder: Path) -> list[tuple[float, ...]]:
    return list(tanteo.read_journal(folder / "run.jsonl").itertuples(name=None))

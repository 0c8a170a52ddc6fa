"""The evaluations that finish a run which was 90% done, over those of a fresh run."""

import json
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import tanteo
from benchmarks.timing import Comparison
from tanteo import problems

WAYS = ("points nudged", "points and values nudged", "warm start in a wider box")


def nudge(path: Path, values_too: bool) -> None:
    """Change the last bit of every coordinate in a journal, and perhaps of every value."""
    header, *records = map(json.loads, path.read_text().splitlines())
    rng = np.random.default_rng(0)
    for record in records:
        towards = rng.choice([-np.inf, np.inf], len(record["x"]) + 1)
        record["x"] = np.nextafter(record["x"], towards[1:]).tolist()
        if values_too and isinstance(record["f"], float):
            record["f"] = float(np.nextafter(record["f"], towards[0]))
    path.write_text("".join(json.dumps(line) + "\n" for line in (header, *records)))


def shares(fun: Any, bounds: np.ndarray, **given: Any) -> list[float]:
    """For each of the ways. A run that ends with less success than the fresh one counts as 1."""
    fresh, found = tanteo.minimize(fun, bounds=bounds, **given), []
    for way in WAYS:
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The run diverges")
            path = Path(folder, "run.jsonl")
            tanteo.minimize(
                fun, bounds=bounds, max_evals=fresh.nfev * 9 // 10, journal=path, **given
            )
            if "nudged" in way:
                nudge(path, "values" in way)
                result = tanteo.minimize(fun, bounds=bounds, journal=path, **given)
            else:
                wider = bounds + np.diff(bounds) * [-0.2, 0.3]
                result = tanteo.minimize(fun, bounds=wider, warm_start=path, **given)
        paid = result.nfev - result.get("reused", 0)
        found.append(paid / fresh.nfev if result.success >= fresh.success else 1.0)
    return found


def cases() -> Iterator[tuple[str, problems.Problem, dict[str, Any]]]:
    """`auto` runs until it converges, and `global` to a target."""
    for problem in [p for p in problems.collection("more-wild") if p.n <= 8][::3]:
        half = 10 * np.maximum(abs(problem.x0), 1)
        bounds = np.column_stack([problem.x0 - half, problem.x0 + half])
        yield "auto", problem, {"x0": problem.x0, "bounds": bounds}
    for problem in [p for p in problems.collection("hedar-shifted") if p.n <= 4][::3]:
        assert problem.bounds is not None and problem.f_star is not None
        bounds = np.column_stack([problem.bounds.lb, problem.bounds.ub])
        yield "global", problem, {"bounds": bounds, "target": problem.f_star + 1e-4}


def measure() -> Iterator[Comparison]:
    found: dict[str, list[list[float]]] = {"auto": [], "global": []}
    for method, problem, given in cases():
        found[method].append(shares(problem.fun, method=method, **given))
    for method, rows in found.items():
        for way, column in zip(WAYS, np.transpose(rows)):
            within = f"{np.sum(column <= 1 / 3)} of {len(column)} within"
            yield Comparison(f"{method}, {way}: median; {within}", np.median(column), 1, 1 / 3, "")

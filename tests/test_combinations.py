"""Features in combination: each run has the right answer, or is refused before it evaluates."""

import concurrent.futures
import functools
import itertools
import json
import random
from typing import NamedTuple

import numpy as np
import pytest
import scipy.optimize
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import tanteo
from tanteo.cli.main import main

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore:.*does not use jac")

X0, LOWER, UPPER = [3.0, 2.0, 1.0], -3.0, 4.0
RESIDUALS = ["a - 1.3", "b - 0.5 * a", "c + 0.1 * b * b - 1", "a + b + c - 1"]  # Python, and awk
LIMITS = {"inequality": (-np.inf, -0.5), "equality": (-0.5, -0.5), "linear": (-np.inf, -0.5)}
FEATURES = {
    "way": ["minimize", "Optimizer", "scipy_method", "least_squares", "study"],
    "method": ["auto", "global", "ir-dfo"],
    "aggregate": [None, "sum_squares", "sum_abs", "max"],
    "integer": [False, True],
    "kind": [None, "Integer", "Ordinal", "Choice", "step"],  # by name; of a, if it is an integer
    "constraint": [None, *LIMITS],
    "jac": [None, "function", True],
    "warm_start": [None, "journal", "arrays"],
    "asynchronous": [False, True],
    "workers": [1, 3],
    "vectorized": [False, True],
    "stopped_by": [None, "max_evals", "max_time", "exception"],
}
Case = NamedTuple("Case", [(name, object) for name in FEATURES])


def residuals(x):
    a, b, c = x
    return np.array([a - 1.3, b - 0.5 * a, c + 0.1 * b * b - 1, a + b + c - 1])


def jacobian(x):
    return np.array([[1, 0, 0], [-0.5, 1, 0], [0, 0.2 * x[1], 1], [1, 1, 1]])


def limited(x, kind):
    return x[2] - x[1] + (kind != "linear") * 0.05 * x[2] ** 2


def value(x, aggregate):
    r = abs(residuals(x))
    return {"sum_abs": r.sum(), "max": r.max()}.get(aggregate, r @ r)


@functools.cache
def minimum(aggregate, integer, kind):
    """By SLSQP, with a variable that bounds each absolute residual, for each whole first one."""
    cost = {"sum_abs": lambda z: z[3:].sum(), "max": lambda z: z[3]}
    t = slice(3, 4 if aggregate == "max" else 7)
    limits = [
        NonlinearConstraint(lambda z, s=s: z[t] + s * residuals(z[:3]), 0, np.inf) for s in (1, -1)
    ]
    limits = limits if aggregate in cost else []
    limits += [NonlinearConstraint(lambda z: limited(z, kind), *LIMITS[kind])] if kind else []
    values = []
    for first in [(a, a) for a in range(-1, 4)] if integer else [(LOWER, UPPER)]:
        found = scipy.optimize.minimize(
            cost.get(aggregate, lambda z: value(z[:3], None)),
            [first[0], 0, 0, 5, 5, 5, 5],
            method="SLSQP",
            bounds=[first] + [(LOWER, UPPER)] * 2 + [(0, None)] * 4,
            constraints=limits,
            tol=1e-12,
        )
        values.append(value(found.x[:3], aggregate))
    return min(values)


class Stopped(Exception):
    pass


class Library:
    """Calls the library in one of its ways, and notes the points that it evaluates."""

    x0, array = X0, staticmethod(np.asarray)

    def restated(self, shared, given):
        return shared, given

    def __init__(self, case, folder):
        self.case, self.folder, self.points, self.raises_at = case, folder, [], None

    def output(self, x):
        r, aggregate = residuals(x), self.case.aggregate
        return np.r_[r, -r] if aggregate == "max" else r if aggregate else (r * r).sum(axis=0)

    def derivative(self, x):
        if x.ndim == 2:
            return np.stack([self.derivative(column) for column in x.T], axis=-1)
        j, aggregate = jacobian(x), self.case.aggregate
        return np.r_[j, -j] if aggregate == "max" else j if aggregate else 2 * residuals(x) @ j

    def fun(self, x):
        if self.raises_at is not None and len(self.points) >= self.raises_at:
            raise Stopped
        self.points += list(np.atleast_2d(x.T).copy())
        return (self.output(x), self.derivative(x)) if self.case.jac is True else self.output(x)

    def as_warm_start(self, journal):
        if self.case.warm_start == "journal":
            return self.folder / journal
        x, kind = np.array(self.points), self.case.constraint
        arrays = x, self.output(x.T).T, limited(x.T, kind)
        return arrays if kind in ("inequality", "equality") else arrays[:2]

    def run(self, journal, **given):
        case, kind = self.case, self.case.constraint
        given |= {"journal": journal and self.folder / journal, "asynchronous": case.asynchronous}
        given |= {"integrality": [True, False, False] if case.integer else None}
        shared = {"bounds": Bounds([LOWER] * 3, [UPPER] * 3)}
        shared["jac"] = self.derivative if case.jac == "function" else case.jac
        if kind == "linear":
            shared["constraints"] = LinearConstraint([[0, -1, 1]], *LIMITS[kind])
        elif kind:
            shared["constraints"] = NonlinearConstraint(lambda x: limited(x, kind), *LIMITS[kind])
        with concurrent.futures.ThreadPoolExecutor(case.workers) as threads:
            if case.way != "Optimizer":
                given |= {
                    "vectorized": case.vectorized,
                    "workers": threads if case.workers > 1 else 1,
                }
            result = getattr(self, case.way)(*self.restated(shared, given))
        fun = 2 * result.cost if case.way == "least_squares" else result.fun
        return self.array(result.x), fun, result.success, result.nfev

    def minimize(self, shared, given):
        given |= {"method": self.case.method, "aggregate": self.case.aggregate}
        return tanteo.minimize(self.fun, self.x0, **shared, **given)

    def least_squares(self, shared, given):
        return tanteo.least_squares(self.fun, self.x0, method=self.case.method, **shared, **given)

    def scipy_method(self, shared, given):
        method, options = tanteo.scipy_method(self.case.method), {"aggregate": self.case.aggregate}
        return scipy.optimize.minimize(
            self.fun, X0, method=method, options=options | given, **shared
        )

    def Optimizer(self, shared, given):
        given |= {"method": self.case.method, "aggregate": self.case.aggregate}
        with tanteo.Optimizer(self.x0, workers=self.case.workers, **shared, **given) as optimizer:
            while not optimizer.done:
                for x in optimizer.ask()[::-1]:
                    optimizer.tell([self.fun(x)], points=[x])
            return optimizer.result


class ByName(Library):
    """With variables and outputs by name. The second variable is `B` = b + 4, by its logarithm."""

    @staticmethod
    def array(v):
        return np.array([v["a"], v["B"] - 4, v["c"][0]], float)

    def named_derivative(self, v):
        a, b, c = np.moveaxis(self.derivative(self.array(v)), -1 - np.ndim(v["B"]), 0)
        return {"a": a, "B": b, "c": np.expand_dims(c, -1 - np.ndim(v["B"]))}

    def outputs(self, x):
        return {"value": self.output(x), "gap": limited(x, self.case.constraint)}

    def fun(self, v):
        super().fun(x := self.array(v))
        return (
            (self.outputs(x), self.named_derivative(v))
            if self.case.jac is True
            else self.outputs(x)
        )

    def as_warm_start(self, journal):
        if self.case.warm_start == "journal":
            return self.folder / journal
        points = [{"a": a, "B": b + 4, "c": [c]} for a, b, c in self.points]
        return points, list(map(self.outputs, self.points))

    def restated(self, shared, given):
        case, levels = self.case, range(int(LOWER), int(UPPER) + 1)
        kinds = {
            "Integer": tanteo.Integer(LOWER, UPPER, start=3),
            "Ordinal": tanteo.Ordinal(levels, start=3),
            "Choice": tanteo.Choice(levels, start=3),
            "step": tanteo.Real(LOWER, UPPER, start=3, step=1),
        }
        self.x0 = {
            "a": kinds[case.kind] if case.integer else tanteo.Real(LOWER, UPPER, start=3),
            "B": tanteo.Real(LOWER + 4, UPPER + 4, start=6, log=True),
            "c": tanteo.Real(LOWER, UPPER, start=[1]),
        }
        limits = {"gap": LIMITS[case.constraint]} if case.constraint else None
        given |= {"integrality": None, "objective": "value", "limits": limits}
        return {"jac": self.named_derivative if case.jac == "function" else case.jac}, given


class Study:
    """The same through `tanteo run`, with awk as the program."""

    def __init__(self, case, folder, capsys):
        self.case, self.folder, self.capsys = case, folder, capsys
        (folder / "calls").touch()

    @property
    def points(self):
        return [
            np.array(line.split(), float)
            for line in (self.folder / "calls").read_text().splitlines()
        ]

    def as_warm_start(self, journal):
        return journal

    def run(self, journal, **given):
        case, terms = self.case, [f"({r})" for r in RESIDUALS]
        terms += [f"(-{r})" for r in terms] if case.aggregate == "max" else []
        line = ", ".join(terms) if case.aggregate else " + ".join(f"{r}^2" for r in terms)
        curved = 0.05 * (case.constraint != "linear")
        program = f"""BEGIN {{ OFMT = "%.17g"; print a, b, c >> "{self.folder}/calls";
            print "gap =", c - b + {curved} * c * c; print {line} }}"""
        command = ["awk", "-v", "a={a}", "-v", "b={b}", "-v", "c={c}", program]
        given |= {"command": command, "method": case.method, "workers": case.workers, "copy": []}
        given |= {"asynchronous": case.asynchronous, "journal": journal or False, "keep": "none"}
        given |= {"aggregate": case.aggregate}
        for name, start in zip("abc", X0):
            table = {
                "start": start,
                "lower": LOWER,
                "upper": UPPER,
                "integer": case.integer and name == "a",
            }
            if table["integer"] and case.kind in ("Ordinal", "Choice"):
                key = "values" if case.kind == "Ordinal" else "choices"
                table = {"start": start, key: list(range(int(LOWER), int(UPPER) + 1))}
            elif table["integer"] and case.kind == "step":
                table |= {"integer": False, "step": 1}
            given |= {f"variables.{name}.{key}": entry for key, entry in table.items()}
        if case.constraint:
            given |= {"outputs.gap.after": "gap =", "outputs.gap.upper": -0.5}
            given["outputs.gap.lower"] = -0.5 if case.constraint == "equality" else None
        lines = [
            f"{key} = {json.dumps(entry)}" for key, entry in given.items() if entry is not None
        ]
        (self.folder / "study.toml").write_text("\n".join(lines))
        status = main(["run", str(self.folder / "study.toml"), "--json"])
        printed, errors = self.capsys.readouterr()
        if status == 2:
            raise ValueError(errors)
        assert errors == ""
        result = json.loads(printed)
        x = result["x"] and np.array(list(result["x"].values()))
        return x, result["fun"], result["success"], result["nfev"]


def can_be_stated(case):
    if case.way == "study":
        return not (
            case.jac
            or case.vectorized
            or case.warm_start == "arrays"
            or case.stopped_by == "exception"
        )
    if case.way == "scipy_method":
        return case.kind is None
    if case.way == "least_squares":
        return case.aggregate == "sum_squares"
    return not (case.way == "Optimizer" and case.vectorized)


def refusal(case):
    """What the manual says is refused, by a word of the reason."""
    if case.method == "ir-dfo" and (case.integer or case.asynchronous):
        return "integrality|Integer|asynchronous"
    return None


def pairs(case):
    return set(itertools.combinations(enumerate(case), 2))


def pairwise():
    """Few cases that hold every pair of choices which can run, and a refused case for each way."""
    rng = random.Random(0)
    cases = [Case(*map(rng.choice, FEATURES.values())) for _ in range(3000)]
    cases = list(filter(can_be_stated, cases))
    chosen = list({case.way: case for case in cases if refusal(case)}.values())
    uncovered = {case: pairs(case) for case in cases if not refusal(case)}
    while uncovered[best := max(uncovered, key=lambda case: len(uncovered[case]))]:
        chosen.append(best)
        uncovered = {case: left - uncovered[best] for case, left in uncovered.items()}
    return chosen


def name_of(case):
    named = zip(case._fields, case)
    return "-".join(
        choice if isinstance(choice, str) else name
        for name, choice in named
        if choice not in (None, False) and (name, choice) != ("workers", 1)
    )


def stop_early(caller, case, monkeypatch, **given):
    """End a run after about 10 evaluations."""
    if case.stopped_by == "exception":
        caller.raises_at = len(caller.points) + 10
        with pytest.raises(Stopped):
            caller.run(**given)
        caller.raises_at = None
        return
    with monkeypatch.context() as patch:  # each evaluation takes a second
        patch.setattr("tanteo.core.limits.monotonic", lambda: len(caller.points))
        caller.run(**given | {case.stopped_by: 10})


@pytest.mark.parametrize("case", pairwise(), ids=name_of)
def test_a_combination_finds_the_minimum_or_is_refused(case, tmp_path, capsys, monkeypatch):
    library = ByName if case.kind else Library
    caller = Study(case, tmp_path, capsys) if case.way == "study" else library(case, tmp_path)
    if reason := refusal(case):
        with pytest.raises(ValueError, match=reason):
            caller.run("run.jsonl")
        assert not caller.points and not (tmp_path / "run.jsonl").exists()
        return
    least = minimum(case.aggregate, case.integer, case.constraint)
    given = {"journal": case.stopped_by and "run.jsonl", "max_evals": 1000}
    if case.warm_start:
        caller.run("warm.jsonl", max_evals=7)
        given["warm_start"] = caller.as_warm_start("warm.jsonl")
    free = len(caller.points)
    if case.stopped_by:
        stop_early(caller, case, monkeypatch, **given)
        assert len(caller.points) - free < 30
    if case.method == "global":  # which would spend any budget
        given["target"] = (least + 1e-5) / (2 if case.way == "least_squares" else 1)

    x, fun, success, nfev = caller.run(**given)

    assert fun == pytest.approx(value(x, case.aggregate))
    assert nfev == len(caller.points) - free  # so resuming has repeated nothing
    points = np.array(caller.points)
    assert points.min() >= LOWER and points.max() <= UPPER
    assert not (case.integer and (points[:, 0] % 1).any())
    if case.constraint:
        lower, upper = LIMITS[case.constraint]
        assert lower - 1e-8 <= limited(x, case.constraint) <= upper + 1e-8
    if case.method != "ir-dfo" or case.aggregate in (None, "sum_squares"):  # it is not for kinks
        assert success and fun == pytest.approx(least, abs=2e-5)


@pytest.mark.parametrize("asynchronous", [False, True])
@pytest.mark.parametrize("integrality", [None, [True, False, False]])
@pytest.mark.parametrize(
    "given", [{"options": {"gtol": 1e-3}}, {"options": {"degree": 2}, "aggregate": "max"}]
)
def test_an_option_that_does_not_apply_is_refused_at_once(given, integrality, asynchronous):
    with pytest.raises(ValueError, match="option"):
        tanteo.minimize(
            pytest.fail, X0, integrality=integrality, asynchronous=asynchronous, **given
        )

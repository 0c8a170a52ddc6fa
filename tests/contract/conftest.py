"""Every registered method, with a small problem that suits it."""

import numpy as np
import pytest

import tanteo


class Spy:
    """An objective that remembers its calls."""

    def __init__(self, fun):
        self.fun, self.points, self.values = fun, [], []

    def __call__(self, x, *args):
        self.points.append(np.array(x))
        self.values.append(self.fun(x, *args))
        return self.values[-1]


class Subject:
    """Calls `minimize` with whatever else the method needs."""

    spy = Spy

    def __init__(self, method):
        self.method = method
        self.is_global = "finite bounds" in method.needs
        self.takes_bounds = self.is_global or "bounds" in method.takes
        self.n = 1 if "one variable" in method.needs else 2
        self.solution = np.array([0.3, -0.4])[: self.n]
        self.x0 = np.array([1.2, 0.9])[: self.n]
        self.options = {"lipschitz": 40.0} if method.name == "shubert" else {}

    def bowl(self, x):
        """Its least value is 1. It takes batches, and rounds them as it does single points."""
        first, last = x[0] - self.solution[0], x[-1] - self.solution[-1]
        return 1 + first * first + 2 * last * last + 0.5 * first * last

    def minimize(self, fun=None, x0=None, **given):
        x0 = self.x0 if x0 is None else x0
        if self.is_global:
            given.setdefault("bounds", [(-2, 2)] * np.size(x0))
        if self.method.name == "global":  # it always spends its budget, and thinks about each point
            given.setdefault("max_evals", 400)
        given["options"] = self.options | given.get("options", {})
        return tanteo.minimize(fun or self.bowl, x0, method=self.method.name, **given)


def subjects(keep):
    chosen = [s for s in map(Subject, tanteo.methods().values()) if keep(s)]
    return pytest.fixture(params=chosen, ids=lambda s: s.method.name)


@subjects(lambda s: True)
def subject(request):
    return request.param


@subjects(lambda s: s.takes_bounds)
def bounded(request):
    return request.param


@subjects(lambda s: not s.takes_bounds)
def unbounded(request):
    return request.param


@subjects(lambda s: "constraints" in s.method.takes)
def constrained(request):
    return request.param


@subjects(lambda s: "constraints" not in s.method.takes)
def unconstrained(request):
    return request.param

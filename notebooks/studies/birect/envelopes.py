"""Figures 3.5, 3.6, 3.12 and 3.13: the auxiliary functions of a constrained run."""

import dataclasses
import itertools
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from tanteo.bench import style
from tanteo.core.arrays import Array, Indices
from tanteo.core.driver import Run
from tanteo.core.problem import ProblemSpec
from tanteo.core.protocol import Solver
from tanteo.core.task import Task
from tanteo.problems.problem import Problem
from tanteo.solvers import registry
from tanteo.solvers.published.partition.constrained import ConstrainedPartition
from tanteo.solvers.published.partition.partition import BISECTION, trisection


class Envelope(NamedTuple):
    """The boxes of one iteration, and the pieces of their lower envelope from `goal` leftwards."""

    iteration: int
    f: Array
    v: Array
    d: Array
    goal: float
    owners: Indices
    starts: Array

    def h(self, y: Array) -> Array:
        """(3.15), with a row for each y."""
        return (np.maximum(self.f - y[:, None], 0) + self.v) / self.d

    def span(self) -> Array:
        """Values of y that show every piece."""
        reach = max(self.goal - self.starts[-1], 0.2)
        grid = np.linspace(self.goal - 1.3 * reach, self.goal + 0.25 * reach, 400)
        return np.union1d(grid, self.starts)

    def is_lowest(self) -> bool:
        """Whether the pieces are the least of all h, by brute force."""
        y = self.span()[self.span() <= self.goal]
        owner = self.owners[np.searchsorted(-self.starts, -y, side="right") - 1]
        return bool(np.allclose(self.h(y)[np.arange(y.size), owner], self.h(y).min(axis=1)))

    def has_repeat(self) -> bool:
        return len(set(self.owners)) < len(self.owners)


def envelopes(problem: Problem, method: str, max_evals: int) -> list[Envelope]:
    """Those of a short run, from its first feasible point on."""
    seen: list[Envelope] = []

    def watched(task: Task, options: Any) -> Solver:
        scheme = BISECTION if method == "birect" else trisection(task, options)
        partition, iteration = ConstrainedPartition(task, options, scheme), 0
        yield from partition.start()
        while True:
            iteration += 1
            if partition.knows_feasible_point():
                leaves, goal = partition.representatives(), partition.f_min
                goal -= options.eps * abs(goal)
                curves = leaves.f.copy(), leaves.v.copy(), partition.store.sizes(leaves.boxes)
                seen.append(Envelope(iteration, *curves, goal, *partition.pieces(leaves, goal)))
            yield from partition.iterate()

    spec = ProblemSpec(None, bounds=problem.bounds, constraints=problem.constraints)
    watching = dataclasses.replace(registry.find(method), solve=watched)
    Run(spec, watching, max_evals=max_evals).complete(spec.evaluator(problem.fun, True))
    return seen


def cases_of_figure_3_12(problems: dict[int, Problem]) -> dict[str, Envelope]:
    """An iteration for each case of Section 3.3.3.2, from short runs on `problems`."""
    long = envelopes(problems[11], "birect", 300)
    short = [step for k in (9, 14, 3, 5, 6) for step in envelopes(problems[k], "birect", 40)]
    above = (step for step in short + long if step.f.min() > step.goal)
    return {
        "Every f above the goal": max(above, key=lambda step: step.owners.size),
        "Some f below it": next(s for s in short if s.f.min() < s.goal and s.owners.size > 3),
        "A box comes twice": next(step for step in long if step.has_repeat()),
    }


def one_function(envelope: Envelope, box: int) -> None:
    f, v, d = envelope.f[box], envelope.v[box], envelope.d[box]
    y = f + v * np.array([-2.0, 0.0, 2.0])
    _, ax = plt.subplots(figsize=(5.2, 3.2))
    ax.plot(y, envelope.h(y)[:, box], color=style.BLUE)
    ax.axvline(f, color=style.GREY, ls=":")
    ax.annotate("slope $-1/d$", (f - v, 2 * v / d), (6, 4), textcoords="offset points")
    ax.annotate("$v/d$", (f + v, v / d), (0, 6), textcoords="offset points")
    ax.annotate("$y = f$", (f, 0), (4, 6), textcoords="offset points")
    ax.set(xlabel="Supposed minimum y", ylabel="h(y)", ylim=(0, None))


def all_functions(panels: dict[str, Envelope]) -> None:
    size = (max(6.4, 3.6 * len(panels)), 3.9)
    figure, axes = plt.subplots(1, len(panels), figsize=size, squeeze=False)
    for ax, (title, envelope) in zip(axes[0], panels.items()):
        _draw(ax, envelope)
        ax.set_title(f"{title}, iteration {envelope.iteration}")
    axes[0, 0].set_ylabel("h(y)")
    handles = dict(zip(*axes[0, 0].get_legend_handles_labels()[::-1]))
    figure.legend(handles.values(), handles, loc="outside lower center", ncols=3)


def _draw(ax: Axes, envelope: Envelope) -> None:
    """Each selected box has a colour of its own."""
    y = envelope.span()
    h = envelope.h(y)
    ax.plot(y, h, color="#C8C8C8", lw=0.8, label="a box")
    colours = dict(zip(dict.fromkeys(envelope.owners), itertools.cycle(style.PALETTE)))
    for box, right, left in zip(envelope.owners, envelope.starts, [*envelope.starts[1:], y[0]]):
        piece = (left <= y) & (y <= right)
        ax.plot(y, h[:, box], color=colours[box], lw=0.8)
        ax.plot(y[piece], h[piece, box], color=colours[box], lw=3.5)
    ax.plot([], [], color=style.GREY, lw=3.5, label="the lower envelope, in a colour for each box")
    ax.axvline(envelope.goal, color=style.BLACK, ls=":", label=r"$f_{\min} - \varepsilon$")
    ax.set(xlabel="Supposed minimum y", xlim=(y[0], y[-1]), ylim=(0, 1.4 * h[0].min()))
    for box in [b for b in colours if np.sum(envelope.owners == b) > 1][:1]:
        lefts = np.append(envelope.starts[1:], y[0])
        for middle in ((envelope.starts + lefts) / 2)[envelope.owners == box]:
            tip, words = (middle, envelope.h(middle[None])[0, box]), (0.05, 0.08)
            arrow = {"arrowstyle": "->", "color": style.BLACK}
            ax.annotate("the same box", tip, words, textcoords="axes fraction", arrowprops=arrow)


def cost_of_hulls(hulls: pd.DataFrame, names: dict[int, str]) -> None:
    """Figure 3.13. The line is a running median, since single times are noisy."""
    _, (left, right) = plt.subplots(1, 2, figsize=(9, 3.4))
    for (number, name), colour in zip(names.items(), style.PALETTE):
        run = hulls[hulls["problem"] == number]
        milliseconds = 1e3 * run["seconds"]
        left.plot(run["hull"], milliseconds, ".", ms=2.5, alpha=0.5, color=colour)
        smooth = milliseconds.rolling(9, center=True, min_periods=1).median()
        left.plot(run["hull"], smooth, color=colour)
        right.plot(run["hull"], run["boxes"], color=colour, label=name)
    left.set(xlabel="Hull", ylabel="CPU milliseconds of the iteration", ylim=(0, None))
    right.set(xlabel="Hull", ylabel="Boxes")
    right.legend()

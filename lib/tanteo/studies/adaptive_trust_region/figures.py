"""Figures 1 to 5."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from tanteo.bench import style
from tanteo.bench.plots import performance_profile
from tanteo.interface import minimize
from tanteo.problems.catalogue import get
from tanteo.studies.adaptive_trust_region.as_published import CLASSIC, METHODS
from tanteo.studies.adaptive_trust_region.tables import SOURCES, cost, of


def first_steps(start: tuple[float, float] = (-0.2, -0.6), radius: float = 0.12) -> None:
    """One iteration of each method on Rosenbrock's function, from the same point and radius."""
    problem, x0 = get("ROSENBR"), np.array(start)
    grid = np.array(np.meshgrid(np.linspace(-0.7, 0.6, 200), np.linspace(-0.8, 0.4, 200)))
    values = problem.fun(grid.reshape(2, -1)).reshape(200, 200)
    _, axes = plt.subplots(1, 3, figsize=(10.5, 3.4), sharey=True)
    for ax, method in zip(axes, METHODS):
        result = minimize(
            problem.fun,
            x0,
            method=method,
            jac=problem.jac,
            hess=problem.hess,
            options={"radius": radius, "maxiter": 1},
        )
        colour, end = style.colour(method), result.iterate
        ax.contour(*grid, values, np.geomspace(0.5, 80, 12), colors="#BBBBBB", linewidths=0.7)
        ax.add_patch(plt.Circle(start, radius, fill=False, color=style.colour(CLASSIC), ls="--"))
        ax.plot(*np.array(result.history.x).T, "o", color=colour, mfc="white")
        ax.plot(*np.array([x0, end]).T, "o-", color=colour)
        title = f"{method}\nf falls from {problem.fun(x0):.1f} to {problem.fun(end):.1f}"
        ax.set(title=title, aspect="equal", xlabel="x₁")
        ax.grid(False)
    axes[0].set_ylabel("x₂")


def profiles(runs: pd.DataFrame, column: str) -> None:
    """A performance profile for each source, on one scale."""
    _, axes = plt.subplots(1, 3, figsize=(10.5, 3.5), sharey=True)
    for ax, source in zip(axes, SOURCES):
        part = of(runs, source)
        performance_profile(part, cost(part, column), ax=ax)
        for line in ax.lines:  # each profile is level beyond its last step
            x, y = line.get_data()
            line.set_data(np.append(x, 1e9), np.append(y, y[-1]))
        ax.set(title=source.capitalize(), xlim=(1, 32), xticks=[1, 2, 4, 8, 16, 32])
        ax.label_outer()
        ax.get_legend().set_visible(ax is axes[-1])

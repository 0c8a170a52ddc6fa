"""The pictures of Chapter 2 and of one IR-DFO run, drawn from the library's own routines."""

from collections.abc import Callable
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import OptimizeResult

from tanteo.bench import style
from tanteo.core.arrays import Array
from tanteo.solvers.published.model.wedge.step import (
    Interpolation,
    Polynomial,
    in_unit_ball,
    out_of_wedge,
)

_PHASES = {"restoration": "restoration alone", "tangent": "both phases"}
_FAINT: dict[str, Any] = {"colors": "#C8C8C8", "linewidths": 0.7, "linestyles": "solid"}


def disc(count: int = 61) -> Array:
    """Points that fill the unit disc, in rings; the last ring is the circle."""
    angles = np.linspace(0, 2 * np.pi, 12 * count)
    return np.linspace(0, 1, count)[:, None, None] * np.column_stack(
        [np.cos(angles), np.sin(angles)]
    )


def on_curve(model: Polynomial, shift: float) -> Array:
    """p(λ) = (G + λI)⁻¹(−g)."""
    return np.linalg.solve(model.hessian + shift * np.eye(2), -model.gradient).astype(float)


def lagrange_values(satellites: Array, steps: Array) -> Array:
    """Every Lagrange polynomial of 0 and the satellites, at the steps. They add up to 1."""
    sample = Interpolation(satellites)
    others = np.array([sample.lagrange(k)(steps) for k in range(len(satellites))])
    return np.concatenate([1 - others.sum(axis=0)[None], others])


def trust_region_curve(model: Polynomial, solution: Array) -> None:
    """Figure 1, for the radius 1."""
    _, ax = plt.subplots(figsize=(6.4, 4.4))
    grid = _plane(ax, (-1.3, 3.0), (-1.3, 1.7))
    ax.contour(grid[..., 0], grid[..., 1], model(grid), 18, **_FAINT)
    curve = np.array([on_curve(model, shift) for shift in (0, *np.geomspace(1e-3, 1e3, 200))])
    ax.plot(*curve.T, color=style.BLUE, label="$p(\\lambda)$")
    descent = -model.gradient / np.linalg.norm(model.gradient)
    ax.plot(*np.array([0 * descent, 1.6 * descent]).T, ":", color=style.GREY, label="along $-g$")
    ax.plot(*curve[0], "s", color=style.GREEN, label="Newton step, $\\lambda = 0$")
    ax.plot(*solution, "o", color=style.VERMILION, label="$s^*$")
    ax.plot(*disc()[-1].T, "k", linewidth=1)
    ax.legend(loc="lower right", frameon=True)


def lagrange_polynomials(sets: dict[str, Array]) -> None:
    """A row of the six quadratic Lagrange polynomials for each titled set of five satellites."""
    figure, axes = plt.subplots(len(sets), 6, figsize=(10, 2.0 * len(sets)))
    steps = disc(31)
    for row, (title, satellites) in zip(axes, sets.items()):
        points = np.vstack([[0, 0], satellites])
        for k, (ax, values) in enumerate(zip(row, lagrange_values(satellites, steps))):
            look = {"levels": np.linspace(-2, 2, 17), "cmap": "RdBu_r", "extend": "both"}
            filled = ax.contourf(steps[..., 0], steps[..., 1], values, **look)
            ax.plot(*points.T, "k.")
            ax.plot(*points[k], "o", color="white", markeredgecolor="black")
            ax.set(aspect="equal", xlim=(-1.1, 1.1), ylim=(-1.1, 1.1))
            ax.set_title(f"max $|\\ell_{k}|$ = {np.abs(values).max():.1f}", fontsize=9)
            ax.set_axis_off()
        row[0].text(-1.4, 0, title, rotation=90, va="center", ha="center")
    figure.colorbar(filled, ax=axes, shrink=0.8, ticks=[-2, -1, 0, 1, 2])


def wedge(satellites: Array, model: Polynomial, gamma: float, limits: Any) -> None:
    """Figures 2 and 3, for the radius 1: the farthest satellite is about to leave.

    `limits` holds the range of each axis.
    """
    _, ax = plt.subplots(figsize=(7.2, 4.2))
    sample, leaving = Interpolation(satellites), int(np.linalg.norm(satellites, axis=1).argmax())
    taboo, grid = sample.lagrange(leaving), _plane(ax, *limits)
    x, y, lengths = grid[..., 0], grid[..., 1], np.linalg.norm(grid, axis=-1)
    clearance = sample.clearance(taboo, taboo(grid), lengths)
    ax.contourf(x, y, clearance, [0, gamma], colors=[style.ORANGE], alpha=0.3)
    ax.contour(x, y, taboo(grid), [0], colors=[style.VERMILION])
    ax.fill([], [], color=style.ORANGE, alpha=0.3, label=f"wedge, $\\gamma$ = {gamma}")
    ax.plot([], [], color=style.VERMILION, label="taboo region")
    ax.plot(*disc()[-1].T, "k", linewidth=1, label="trust region")
    ax.plot(*np.delete(satellites, leaving, axis=0).T, "ko", label="satellites that stay")
    ax.plot(*satellites[leaving], "kX", markersize=9, label="the one that leaves")
    plain = in_unit_ball(model)
    turned = out_of_wedge(sample, model, taboo, plain, gamma)
    ax.plot(*np.array([0 * plain, plain]).T, ":", color=style.BLUE, label="the model's best step")
    ax.plot(*np.array([0 * plain, turned]).T, color=style.BLUE, label="the step taken")
    ax.plot(0, 0, "k*", markersize=12, label="iterate $x_k$")
    ax.legend(loc="center left", bbox_to_anchor=(1.02, 0.5))


def phases(
    fun: Callable[[Array], Array],
    equality: Callable[[Array], Array],
    x0: Array,
    seen: list[OptimizeResult],
) -> None:
    """The iterates that a callback has `seen`, over the objective's contours and the constraint."""
    _, ax = plt.subplots(figsize=(6.4, 4.0))
    grid = _plane(ax, (-1.3, 3.1), (-0.2, 2.4)).transpose(2, 0, 1)
    ax.contour(*grid, fun(grid), 16, **_FAINT)
    ax.contour(*grid, equality(grid), [0], colors="black", linewidths=1.2)
    ax.plot([], [], "k", linewidth=1.2, label="the constraint")
    ax.plot(*x0, "kX", markersize=8, label="the start")
    ax.plot(*np.array([x0, *(state.iterate for state in seen)]).T, color=style.GREY, linewidth=1)
    for phase, colour, marker in (
        ("restoration", style.VERMILION, "s"),
        ("tangent", style.BLUE, "o"),
    ):
        points = np.array([state.iterate for state in seen if state.phase == phase])
        ax.plot(*points.T, marker, color=colour, markersize=5, label=f"after {_PHASES[phase]}")
    ax.plot(*seen[-1].x, "k*", markersize=12, label="the result")
    ax.set(xlabel="$x_1$", ylabel="$x_2$")
    ax.legend(loc="lower right", frameon=True)


def medians(axes: Any) -> list[float]:
    """Where each profile in these panels reaches half of its final height: a check on its data."""
    curves = [np.array(line.get_data()) for ax in axes for line in ax.lines]
    return [float(x[np.argmax(y >= y[-1] / 2)]) for x, y in curves]


def _plane(ax: Any, across: tuple[float, float], up: tuple[float, float]) -> Array:
    """Set the axes up for steps in two variables, and give a grid of those."""
    ax.set(xlim=across, ylim=up, xlabel="$s_1$", ylabel="$s_2$", aspect="equal")
    ax.grid(False)
    return np.stack(np.meshgrid(np.linspace(*across, 300), np.linspace(*up, 300)), axis=-1)

# %% [markdown]
# # A design from stock sizes, under constraints
#
# A pressure vessel is a cylinder with a half sphere at each end. It must hold 750 cubic feet at
# 3000 psi, and its material, forming and welding should cost as little as possible. Steel plate
# comes only in sixteenths of an inch, so two of the four variables move in steps. The problem is
# a common test of design optimization, with a least cost of 6059.71.
#
# This notebook states it, searches the whole box, and looks at the designs that the search found.

# %% tags=["parameters"]
root = ".."
quick = False

# %%
import dataclasses

import matplotlib.pyplot as plt
import numpy as np

import tanteo
from tanteo.studies.page import Page

page = Page("design", root)  # keeps the figures; the library does not need it

# %% [markdown]
# ## The problem
#
# The variables are the thicknesses of the shell and of the heads, the inner radius, and the length
# of the cylinder, all in inches. Each plate must be thick enough for the radius, so its *margin*
# must not be negative. One function gives [all the outputs](../docs/variables.md#outputs), in their
# natural units: nothing needs scaling.


# %%
def vessel(v):
    shell, head, radius, length = v["shell"], v["head"], v["radius"], v["length"]
    plates = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    return {
        "cost": plates + shell**2 * (3.1661 * length + 19.84 * radius),
        "cubic feet": np.pi * radius**2 * (length + 4 / 3 * radius) / 12**3,
        "shell margin": shell - 0.0193 * radius,
        "head margin": head - 0.00954 * radius,
    }


plate, size = tanteo.Real(1 / 16, 99 / 16, step=1 / 16), tanteo.Real(10, 200)
variables = {"shell": plate, "head": plate, "radius": size, "length": size}
limits = {"cubic feet": (750, None), "shell margin": (0, None), "head margin": (0, None)}
goal = {"objective": "cost", "limits": limits}


def describe(v):
    plates = f"plates of {16 * v['shell']:.3g}/16 and {16 * v['head']:.3g}/16"
    return f"{plates}, {v['radius']:.1f} by {v['length']:.1f}, cost {vessel(v)['cost']:.0f}"


# %% [markdown]
# ## Why not round afterwards?
#
# Without `step`, the best design has plates that nobody sells. Rounding them to the nearest size
# leaves them too thin, and rounding them up is safe but wasteful, because the radius and the length
# no longer suit them.

# %%
any_plate = tanteo.Real(1 / 16, 99 / 16, start=2)
relaxed = tanteo.minimize(vessel, variables | {"shell": any_plate, "head": any_plate}, **goal).x
rounded_up = relaxed | {name: np.ceil(16 * relaxed[name]) / 16 for name in ("shell", "head")}
print("Any thickness:", describe(relaxed))
print("Rounded up:   ", describe(rounded_up))

# %% [markdown]
# ## Searching the whole box
#
# When no variable has a start, `minimize` runs [`global`](../docs/global.md). It cannot know when it
# has found the best design, so it spends the budget. `success` then says that the best point has
# been checked: nothing nearby is better, and no plate one size thicker or thinner either.

# %%
result = tanteo.minimize(vessel, variables, **goal, max_evals=1000)
print(f"{describe(result.x)}; success: {result.success}")

tried = result.history.to_frame()[list(variables)]
print("Every plate tried is in stock:", (16 * tried[["shell", "head"]] % 1 == 0).all(axis=None))
print("No design was tried twice:", not tried.duplicated().any())

# %% [markdown]
# ## The minima found
#
# `result.minima` lists where local searches converged, best first. Each entry has
# the best radius and length for its two plates. These are the alternatives to look at if one size
# is out of stock.

# %% tags=["nbval-ignore-output"]
for minimum in result.minima[:5]:
    print(describe(minimum.x))

# %% tags=["hide-input"]
shown = [m for m in reversed(result.minima) if m.fun < 1.25 * result.fun]  # the best on top
sixteenths = np.array([16, 16, 1, 1])
designs = sixteenths * [list(m.x.values()) for m in shown]
costs, points = [m.fun for m in shown], sixteenths * result.history.x
_, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
left.plot(*points[:, :2].T, ".", color="0.75", label="evaluated")
left.scatter(*designs[:, :2].T, c=costs, s=60, zorder=3, label="minima")
left.set(xlim=(8.5, 24.5), ylim=(2.5, 14.5), xticks=range(10, 25, 2))
left.set(xlabel="shell (1/16 inch)", ylabel="heads (1/16 inch)")
radii = np.linspace(38, 66, 100)
least_length = 750 * 12**3 / (np.pi * radii**2) - 4 / 3 * radii
right.fill_between(radii, 0, least_length, color="0.92", label="too small a volume")
dots = right.scatter(*designs[:, 2:].T, c=costs, s=60, zorder=3)
right.set(xlim=(38, 66), ylim=(0, 210), xlabel="radius (inch)", ylabel="length (inch)")
for ax, best in ((left, designs[-1, :2]), (right, designs[-1, 2:])):
    ax.plot(*best, "o", color="red", markersize=14, fillstyle="none", label="best")
    ax.legend(loc="upper right", frameon=True, framealpha=1)
plt.colorbar(dots, label="cost")
page.figure(
    "minima",
    "The minima of the pressure vessel that one run found within 25% of the least cost: their "
    "plates on the left, among the sizes tried nearby, and their shapes on the right.",
    digits=0,  # the points depend on the processor's rounding
)

# %% [markdown]
# Every minimum has just the volume asked for. A thicker shell allows a wider and shorter vessel,
# and the cheapest design is long and narrow.
#
# ## From a design that you have
#
# With a start, `auto` searches near it and stops by itself. It is a local method, so it may end at
# one of the other minima.

# %%
ours = {"shell": 14 / 16, "head": 8 / 16, "radius": 45, "length": 160}
started = {name: dataclasses.replace(variables[name], start=ours[name]) for name in ours}
local = tanteo.minimize(vessel, started, **goal)
print(f"{describe(local.x)}; success: {local.success}")

# %% [markdown]
# ## Going further
#
# - **A costly simulator.** Give a [`journal`](../docs/journal.md) and a small `max_evals`. The same
#   call with a larger one goes on where it ended.
# - **A program in another language.** A [study file](../docs/command-line.md) has the same kinds
#   of variables and outputs.
# - **Sizes from a catalogue, or materials.** Give them as an `Ordinal` or a `Choice`: see
#   [the kinds of variables](../docs/variables.md#the-kinds-of-variables).

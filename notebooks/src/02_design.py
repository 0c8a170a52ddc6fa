# %% [markdown]
# # A design with integers and constraints
#
# A pressure vessel is a cylinder with a half sphere at each end. It must hold 750 cubic feet at
# 3000 psi, and its material, forming and welding should cost as little as possible. Steel plate
# comes only in sixteenths of an inch, so two of the four variables are integers. The problem is a
# common test of design optimization, with a least cost of 6059.71.
#
# This notebook states it, searches the whole box, and looks at the designs that the search found.

# %% tags=["parameters"]
root = ".."
quick = False

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import LinearConstraint, NonlinearConstraint

import tanteo
from tanteo.studies.page import Page

page = Page("design", root)  # keeps the figures; the library does not need it

# %% [markdown]
# ## The problem
#
# | Variable | Unit | Range | Integer |
# | --- | --- | --- | --- |
# | thickness of the shell | 1/16 inch | 1 to 99 | yes |
# | thickness of the heads | 1/16 inch | 1 to 99 | yes |
# | inner radius | inch | 10 to 200 | no |
# | length of the cylinder | inch | 10 to 200 | no |
#
# Each plate must be thick enough for the radius, which gives two linear constraints. The volume
# gives a nonlinear one. All stay in their natural units: nothing needs scaling.


# %%
def cost(x):
    shell, head, radius, length = x[0] / 16, x[1] / 16, x[2], x[3]
    plates = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    return plates + shell**2 * (3.1661 * length + 19.84 * radius)


def volume(x):
    return np.pi * x[2] ** 2 * (x[3] + 4 / 3 * x[2])


thick_enough = LinearConstraint([[1 / 16, 0, -0.0193, 0], [0, 1 / 16, -0.00954, 0]], lb=0)
vessel = {
    "bounds": [(1, 99), (1, 99), (10, 200), (10, 200)],
    "constraints": [thick_enough, NonlinearConstraint(volume, 750 * 12**3, np.inf)],
}
integers = [True, True, False, False]

# %% [markdown]
# ## Why not round afterwards?
#
# Without `integrality`, the best design has plates that nobody sells. Rounding them to the nearest
# size leaves them too thin, and rounding them up is safe but wasteful, because the radius and the
# length no longer suit them.

# %%
relaxed = tanteo.minimize(cost, [30, 30, 60, 100], **vessel)
rounded_up = np.where(integers, np.ceil(relaxed.x), relaxed.x)
print("Any thickness:", relaxed.x.round(1), f"costs {relaxed.fun:.0f}")
print("Rounded up:   ", rounded_up.round(1), f"costs {cost(rounded_up):.0f}")

# %% [markdown]
# ## Searching the whole box
#
# With bounds and no start, `minimize` runs [`global`](../docs/global.md). It cannot know when it
# has found the best design, so it spends the budget. `success` then says that the best point has
# been checked: nothing nearby is better, and no plate one size thicker or thinner either.

# %%
result = tanteo.minimize(cost, **vessel, integrality=integers, max_evals=1000)
print(result.x.round(2), f"costs {result.fun:.2f}; success: {result.success}")

points = result.history.x
print("Every thickness tried was whole:", bool(np.all(points[:, :2] % 1 == 0)))
print("No design was tried twice:", len(np.unique(points, axis=0)) == len(points))

# %% [markdown]
# ## The minima found
#
# `result.minima` lists where local searches converged, best first. With integers, each entry has
# the best radius and length for its two plates. These are the alternatives to look at if one size
# is out of stock.

# %% tags=["nbval-ignore-output"]
for minimum in result.minima[:5]:
    shell, head, radius, length = minimum.x
    print(f"{shell:.0f}/16 and {head:.0f}/16, {radius:.1f} by {length:.1f}: {minimum.fun:.0f}")

# %% tags=["hide-input"]
shown = [m for m in reversed(result.minima) if m.fun < 1.25 * result.fun]  # the best on top
designs, costs = np.array([m.x for m in shown]), [m.fun for m in shown]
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
for ax, best in ((left, result.x[:2]), (right, result.x[2:])):
    ax.plot(*best, "o", color="red", markersize=14, fillstyle="none", label="best")
    ax.legend(loc="upper left" if ax is left else "upper right", frameon=True, framealpha=1)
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
# With a start, `auto` searches near it and stops by itself. It needs no bounds on the integers. It
# is a local method, so it may end at one of the other minima.

# %%
local = tanteo.minimize(cost, [14, 8, 45, 160], **vessel, integrality=integers)
print(local.x.round(2), f"costs {local.fun:.2f}; success: {local.success}")

# %% [markdown]
# ## Going further
#
# - **A costly simulator.** Give a [`journal`](../docs/journal.md) and a small `max_evals`. The same
#   call with a larger one goes on where it ended.
# - **A program in another language.** In a [study file](../docs/command-line.md), mark a variable
#   with `integer = true`.
# - **Sizes from a catalogue.** Sort them, and let an integer be the index.

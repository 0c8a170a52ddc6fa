# %% [markdown]
# # `auto` and `global` against the peers
#
# When an evaluation takes an hour, their number is all that matters. This notebook counts them
# for our two default methods ([`auto`](../docs/auto.md) and [`global`](../docs/global.md)) and for
# the solvers of SciPy, NLopt, Py-BOBYQA and pycma, at the [settings](../docs/benchmarking.md) that
# we would give those ourselves. One counter scores all, and no solver gets a derivative.
#
# | Class | Problems, all with n ≤ 15 | Solved means | Budget |
# | --- | --- | --- | --- |
# | smooth | Moré and Wild's, and CUTEst's | within 1e-5 of the possible decrease | 100 (n + 1) |
# | bounded | `hs-box`, and the rest of `trb-powell-1` | the same | 100 (n + 1) |
# | noisy | both, with 0.1% relative noise | within 1e-3, by the true value | 100 (n + 1) |
# | constrained | Hock and Schittkowski's | f within 1e-4 max(1, abs(f\*)) | 100 (n + 1) |
# | global | COCO's bbob, and Hedar's in shifted boxes | f within 1e-4 of f\* | 2000 n |
#
# **Only problems that we did not tune on are shown.** Each list was halved before tuning: these
# are its second, fourth, ... problems, and bbob's functions with even numbers. The halves are not
# strangers, though: a function can be in both, at another size or from another start.
# Three are exact copies of problems in the other half. And the constrained half is not blind: HS27,
# HS34 and HS56 showed faults in `auto`, which we fixed. The peers get the problems unscaled.
#
# A point is feasible if it violates nothing by more than 1e-6.
# "Evaluations" are geometric means, and a failure counts as twice the budget. The possible
# decrease is measured to the least known value, so a run that ends in a higher local minimum has
# failed. Each solver runs once on each problem, so a difference of one or two problems can be luck.

# %% tags=["parameters"]
root = ".."
quick = False

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import tanteo
from tanteo import bench, problems
from tanteo.studies.page import Page
from tanteo.studies.peers import comparison

page = Page("peers", root, "Our own solvers: the goals for auto and global")
runs = pd.concat([page.results("ours"), page.results("peers")], ignore_index=True)
of_class = dict(list(runs.groupby("kind")))


def profile(kind, title, ax=None):
    shown = comparison.on_all_problems(of_class[kind])
    ax = bench.data_profile(shown, "solved_at", ax=ax)
    ax.set_title(f"{title} ({len(shown) // shown['solver'].nunique()})")
    return ax


# %% [markdown]
# ## The result
#
# The share is our evaluations over those of the cheapest peer of the class. It includes the penalty
# for a failure, so it is also given on only the problems that both solve.

# %%
headline = comparison.headline(runs)
comparison.judge(page.claims, runs)
page.table(headline.round({"share": 2, comparison.BOTH: 2}), digits=3)

# %% [markdown]
# ## Smooth problems

# %%
profile("smooth", "Smooth problems that were not tuned on")
page.figure(
    "headline",
    "The share of smooth problems solved to 1e-5 of the possible decrease within a budget. "
    "Higher and further left is better.",
)
page.table(comparison.against_ours(of_class["smooth"]), digits=3)

# %% [markdown]
# Py-BOBYQA takes milliseconds for each point, so it runs only up to n = 3. Its rows compare it
# with `auto` on those problems, and it is left out of the profiles. Under noise it is told that
# there is noise; `auto` has to notice.
#
# ## Bounds, noise and constraints

# %%
titles = {
    "bounded": "With bounds",
    "constrained": "With constraints",
    "noisy": "With noise",
    "noisy bounded": "With noise and bounds",
}
axes = plt.subplots(2, 2, figsize=(10.5, 7.5))[1]
for ax, (kind, title) in zip(axes.flat, titles.items()):
    profile(kind, title, ax)
axes[1, 1].legend(loc="lower right", bbox_to_anchor=(1, 0.07), labelspacing=0.3)
page.figure("local_classes", "Data profiles of the other local classes.")
tables = {kind: comparison.against_ours(of_class[kind]) for kind in titles}
page.table(pd.concat(tables, names=["class"]), digits=3)

# %% [markdown]
# ## Global problems
#
# `global` is given only the box. The budget axis is logarithmic here.

# %%
suites = dict(list(of_class["global"].groupby("collection")))
axes = plt.subplots(1, 2, figsize=(10.5, 4.2))[1]
for ax, (name, part) in zip(axes, suites.items()):
    bench.data_profile(part, "solved_at", ax=ax)
    ax.set(xlim=(1, 2000), xscale="log", title=f"{name} ({(part['solver'] == 'global').sum()})")
    ax.legend(loc="upper left") if name == "bbob" else ax.get_legend().remove()
page.figure("global", "Data profiles of the global problems, to 1e-4 of the least value.")
tables = {name: comparison.against_ours(part) for name, part in suites.items()}
page.table(pd.concat(tables, names=["collection"]), digits=3)

# %% [markdown]
# ## Where we lose
#
# These are all the problems that some peer solved and we did not (`inf`), or on which we needed
# over three times the evaluations of the fastest peer. That is a hard test: the peer is chosen
# anew for each problem. A local run that ended as `converged` met its own stopping test, with
# budget left, at a value above the target.

# %%
page.table(comparison.losses(runs, factor=3))

# %% [markdown]
# ## What each idea is worth
#
# Each variant switches one idea off. A ratio above 1 means that the idea saves evaluations.
#
# | Option | Without the idea |
# | --- | --- |
# | `ellipsoid = False` | the trust region keeps its first shape |
# | `degree = 2` | the model has no cubic and quartic terms |
# | `learn = False` | the model does not learn which of its terms matter |
# | `points = 2n + 1` | the model keeps only as many points as NEWUOA's |
# | `noise = False` | the search does not test for noise |
# | `starts = False` | no local searches start from DIRECT's samples |
# | `sweeps`, `population`, `model = False` | `global` does without coordinate search, CMA-ES or its model of the box |

# %%
varied = pd.concat([page.results("ours"), page.results("ablation")], ignore_index=True)
page.table(comparison.ablations(varied), digits=3)

# %% [markdown]
# Not every idea pays everywhere. Those of the model save more on the smooth problems than on the
# constrained ones, which are solved in a few dozen points. In `global`, coordinate search saves the
# most evaluations and CMA-ES solves the most problems. The multistart is there to list minima and
# to follow constraints, and the model of the box for budgets far below these.

# %% [markdown]
# ## A live check
#
# These are solved again here, so a broken solver fails this notebook's test. The six-hump camel
# has six local minima, in three mirrored pairs.

# %%
rosenbrock = problems.get("Rosenbrock")
local = tanteo.minimize(rosenbrock.fun, rosenbrock.x0)
print("Rosenbrock:", np.round(local.x, 3), "in under 150 evaluations:", local.nfev < 150)

found = tanteo.minimize(problems.get("Camel6").fun, bounds=[(-2, 2), (-1.5, 1.5)], max_evals=1000)
print("The camel's four lowest minima:", [round(minimum.fun, 4) for minimum in found.minima[:4]])

# %%
page.verdicts()

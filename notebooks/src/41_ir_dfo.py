# %% [markdown]
# # IR-DFO: general constraints without derivatives
#
# M. B. Arouxét, *Métodos computacionales de optimización sin derivadas para minimización con
# restricciones*, doctoral thesis, Universidad Nacional de La Plata, Chapter 4.
#
# **This is a reconstruction, not a replication.** Our copy ends before the chapter. We have the
# introduction's account of the method and the captions of three tables and a figure, but none of
# its steps, parameters or results. The sections below follow those captions with our own runs,
# and every published item is *not checkable*. `docs/ir-dfo.md` states what we built.

# %% tags=["parameters"]
root = ".."
quick = False

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import tanteo
from tanteo import bench
from tanteo.studies.ir_dfo import figures, tables
from tanteo.studies.page import Page

page = Page("ir_dfo", root, "Arouxét's thesis, Chapters 2 and 4: wedge and IR-DFO")
variants, to_target = page.results("variants"), page.results("to_target")
missing = "Our copy of the thesis has only this caption; our side is a reconstruction's."

# %% [markdown]
# ## Two phases
#
# Inexact restoration treats feasibility and optimality apart. *Restoration* lowers the violation
# by a share of itself. The *tangent step* then lowers $f$ along the constraints, and a merit
# function judges the two together. Iterates need not be feasible. Here is a live run on problem 7,
# which minimises $\log(1 + x_1^2) - x_2$ subject to $(1 + x_1^2)^2 + x_2^2 = 4$, from $(2, 2)$.


# %%
def objective(x):
    return np.log(1 + x[0] ** 2) - x[1]


def equality(x):
    return (1 + x[0] ** 2) ** 2 + x[1] ** 2 - 4


x0, seen = np.array([2.0, 2.0]), []
result = tanteo.minimize(
    objective,
    x0,
    method="ir-dfo",
    constraints={"type": "eq", "fun": equality},
    callback=lambda intermediate_result: seen.append(intermediate_result),
)
print(f"f = {result.fun:.6f}, where −√3 = {-np.sqrt(3):.6f}.")
print("Feasible:", result.maxcv <= 1e-8, "Under 80 evaluations:", result.nfev < 80)
figures.phases(objective, equality, x0, seen)
page.figure("phases", "The iterates on problem 7: first to the constraint, then along it.")

# %% [markdown]
# ## Table 1: the problems
#
# The thesis uses problems of Hock and Schittkowski; which ones, we do not know. Ours are these 60.
# A start outside the bounds is moved onto them. An evaluation is one point, at which the objective
# and all constraints are computed. A problem is *solved* by a point that violates nothing by more
# than $10^{-6}$ and has $f \le f^* + 10^{-4} \max(1, |f^*|)$.

# %%
listed = tables.problems()
page.table(listed, digits=6)
page.claims.not_checkable("Chapter 4, Table 1", missing, ours=f"{len(listed)} problems")

# %% [markdown]
# ## Table 2: BQA against TRB
#
# The captions name two variants, IR-DFO$_{BQA}$ and IR-DFO$_{TRB}$. We infer that BOBYQA and
# TRB-Powell restore feasibility in them, by minimising the squared violation as a black box. Our
# default restores on the models that it already has. Each run goes on until it stops by itself or
# has spent $300(n+1)$ evaluations; † marks a problem that it did not solve.

# %%
page.table(tables.side_by_side(variants))
scores = tables.scores(variants)
page.table(scores)
counts = "; ".join(f"{label} solves {solved}" for label, solved in scores["solved"].items())
page.claims.not_checkable("Chapter 4, Table 2", missing, ours=counts)

# %% [markdown]
# The two variants are close to each other, and cost several times what the default does: each
# restoration samples a new model of one number, the squared violation, where the default reuses
# its model of every constraint. On a few problems they spend the budget before they are feasible.
#
# ## Table 3: the feasibility reached
#
# The runs whose result has a largest violation within each level. `ir-dfo` returns the lowest
# value among the points within $10^{-8}$, so it often uses some of that allowance.

# %%
reached = tables.feasibility(variants)
page.table(reached, digits=2)
counts = "; ".join(f"{label}: {count}" for label, count in reached["≤ 1e-8"].items())
page.claims.not_checkable("Chapter 4, Table 3", missing, ours=f"feasible to 1e-8, {counts}")
page.claims.not_checkable(
    "Chapter 4, convergence to feasible points",
    "The proof and the algorithm that it is about are in the missing chapter.",
    published="proved",
    ours=f"ir-dfo ends feasible on {reached.at['ir-dfo', '≤ 1e-8']} of {reached['runs'].iloc[0]}",
)

# %% [markdown]
# ## Figure 1: evaluations
#
# On the left are the variants, as in the thesis's caption. On the right the default meets SciPy's
# COBYLA, COBYQA and SLSQP, each with $100(n+1)$ evaluations and tight tolerances. SLSQP's finite
# differences are counted.

# %%
given = to_target[to_target["instance"] == 0]
_, axes = plt.subplots(1, 2, figsize=(9, 3.6), sharey=True)
for ax, runs, title in zip(axes, (variants, given), ("Kinds of restoration", "Beside SciPy")):
    bench.performance_profile(runs, "to_solve", ax=ax)
    ax.set_title(title)
axes[1].set_ylabel("")
page.figure("figure_1", "Figure 1: performance profiles of the evaluations to solve a problem.")
medians = scores["median evaluations"]
counts = "; ".join(f"{label}: {median:g}" for label, median in medians.items())
page.claims.not_checkable("Chapter 4, Figure 1", missing, ours=f"median evaluations, {counts}")
page.say("From the given starts:")
page.table(tables.scores(given))
page.say("From starts moved at random by up to 0.1 max(1, |x₀|) in each variable:")
page.table(tables.scores(to_target[to_target["instance"] == 1]))

# %% [markdown]
# ## What `ir-dfo` misses
#
# Instance 0 has the given starts, and 1 to 3 perturbed ones. `converged` means a feasible local
# solution above the best known value. The constants of `ir-dfo` were tuned on the first, third,
# fifth ... of these problems and on problems outside the collection, but not on the other half.

# %%
ours = pd.concat([to_target[to_target["solver"] == "ir-dfo"], page.results("more_starts")])
ours["solved"] = np.isfinite(ours["to_solve"])
ours["half"] = np.where(ours["problem"].isin(listed["problem"][::2]), "tuning", "other")
counted = ours.pivot_table("solved", "instance", "half", "sum", margins=True, margins_name="all")
page.say("Problems solved:")
page.table(counted.drop(index="all"))
page.table(ours.loc[~ours["solved"], ["instance", "problem", "status", "fun", "f_star"]], digits=5)

# %% [markdown]
# ## Verdicts

# %%
page.verdicts()

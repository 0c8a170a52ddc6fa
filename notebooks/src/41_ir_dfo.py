# %% [markdown]
# # IR-DFO: general constraints without derivatives
#
# M. B. Arouxét, *Métodos computacionales de optimización sin derivadas para minimización con
# restricciones*, doctoral thesis, supervised by E. A. Pilotta and N. Echebest, Facultad de Ciencias
# Exactas, Universidad Nacional de La Plata; in Spanish. This is its Chapter 4.
#
# **The claim.** Inexact restoration, a method for nonlinear constraints, can do without
# derivatives, and still converges to feasible points.
#
# **This is a reconstruction, not a replication.** Our copy ends before the chapter. We have the
# introduction's account of the method and the captions of three tables and a figure, but none of
# its steps, parameters or results. The sections below follow those captions with our own runs.

# %% tags=["parameters"]
root = ".."
quick = False

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import tanteo
from studies.ir_dfo import figures, tables, verdicts
from tanteo import bench
from tanteo.studies.page import Page

page = Page("ir_dfo", root, verdicts.DOCUMENT)
variants, to_target = page.results("variants"), page.results("to_target")
given, moved = (to_target[to_target["instance"] == k] for k in (0, 1))
solved, solved_moved = (tables.scores(runs)["solved"] for runs in (given, moved))
page.say(
    f"**What we find.** Our reconstruction solves {solved['ir-dfo']} of "
    f"{given['problem'].nunique()} test problems, where SciPy's SLSQP solves "
    f"{solved['scipy-slsqp']} and its COBYLA {solved['scipy-cobyla']}. From moved starts the "
    f"counts are {solved_moved['ir-dfo']}, {solved_moved['scipy-slsqp']} and "
    f"{solved_moved['scipy-cobyla']}. The comparison favours ours: its first design was tried on "
    "all of these problems, and its constants were then tuned on half of them."
)

# %% [markdown]
# ## The method
#
# The task is to minimise $f(x)$ subject to $c_i(x) = 0$ or $c_i(x) \ge 0$, from values alone. Let
# $v_i(x)$ be the amount by which constraint $i$ is violated, divided by its rate of change at the
# start. The *violation* $v(x)$ is the 2-norm of these.
#
# Inexact restoration treats feasibility and optimality in turn, and its iterates need not be
# feasible. The objective and each constraint have a quadratic
# [interpolation model](40_models_and_wedge.ipynb), all on one set of points, and all trusted within
# a radius $\Delta$. An iteration is:
#
# 1. **Restoration.** Find a short step, of at most $0.8\,\Delta$, that lowers the models' $v$.
# 2. If that does not halve $v$, evaluate it, take it if $v$ falls, and go to step 6.
# 3. **Tangent step.** From the restored point, lower the model of $f$ without adding to any
#    violation. This also estimates the Lagrange multipliers $\lambda_i$.
# 4. Evaluate $f$ and the constraints at the end of both steps.
# 5. Take the step if it lowers the *merit function*
#
#    $$f(x) + \sum_i w_i\, v_i(x) + \mu\, v(x).$$
#
#    Each weight $w_i$ is at least $2 |\lambda_i|$. The penalty $\mu$ is raised until the predicted
#    gain in feasibility outweighs any predicted rise of $f$.
# 6. Add the new point to the models. Update $\Delta$ by how well they predicted it, and replace far
#    points, much as [BOBYQA](10_trb_powell.ipynb) does.
#
# The two phases are the thesis's, and all details are ours. [The manual](../docs/ir-dfo.md) has the
# rest of them.
#
# ## A small run
#
# Problem 7 of Hock and Schittkowski minimises $\log(1 + x_1^2) - x_2$ subject to
# $(1 + x_1^2)^2 + x_2^2 = 4$, from $(2, 2)$. The run is made now, so it is also the notebook's live
# check of the solver.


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
# The thesis uses problems of Hock and Schittkowski; which ones, we do not know. Ours are these. A
# start outside the bounds is moved onto them. An *evaluation* is one point, at which the objective
# and all constraints are computed. A problem with the best known value $f^*$ is *solved* by a point
# that violates nothing by more than $10^{-6}$ and has $f \le f^* + 10^{-4} \max(1, |f^*|)$.

# %% tags=["hide-input"]
listed = tables.problems()
page.table(listed, digits=6)

# %% [markdown]
# ## Table 2: BQA against TRB
#
# The captions name two variants, BQA and TRB. We infer that BOBYQA and TRB-Powell do the
# restoration in them, by minimising $v^2$ as a black box. Our default restores on the models that
# it already has. Each run goes on until it stops by itself or has spent $300(n+1)$ evaluations, in
# $n$ variables. A † marks a problem that it did not solve. The second table counts the evaluations
# until a problem is solved.

# %% tags=["hide-input"]
page.table(tables.side_by_side(variants))
scores = tables.scores(variants)
page.table(scores)
medians = scores["median where all solved"]
page.say(
    "By the medians, BQA takes {:.1f} times the evaluations of the default, and TRB {:.1f} "
    "times. Each of their restorations samples a new model of one number, the squared violation, "
    "where the default reuses its model of every constraint.".format(
        *medians.iloc[1:] / medians.iloc[0]
    )
)

# %% [markdown]
# ## Table 3: the feasibility reached
#
# The table counts the runs whose result violates no constraint by more than each level. `ir-dfo`
# returns the lowest value among the points within $10^{-8}$, so it often uses some of that
# allowance.

# %% tags=["hide-input"]
page.table(tables.feasibility(variants), digits=2)

# %% [markdown]
# ## Figure 1: evaluations
#
# These are [performance profiles](00_getting_started.ipynb#comparing-solvers): the share of the
# problems that a solver solves with at most $\alpha$ times the evaluations of the cheapest. On the
# left are the variants, as in the thesis's caption. On the right the default meets SciPy's COBYLA,
# COBYQA and SLSQP, each with $100(n+1)$ evaluations and tight tolerances. SLSQP's finite
# differences are counted.

# %% tags=["hide-input"]
named = variants.replace({"solver": {"ir-dfo (BQA)": "BQA variant", "ir-dfo (TRB)": "TRB variant"}})
_, axes = plt.subplots(1, 2, figsize=(9, 3.6), sharey=True)
for ax, runs, title in zip(axes, (named, given), ("Kinds of restoration", "Beside SciPy")):
    bench.performance_profile(runs, "to_solve", ax=ax)
    ax.set_title(title)
axes[1].set_ylabel("")
page.figure("figure_1", "Figure 1: performance profiles of the evaluations to solve a problem.")
page.say("From the given starts:")
page.table(tables.scores(given))
page.say("From starts moved at random by up to 0.1 max(1, |x₀|) in each variable:")
page.table(tables.scores(moved))

# %% [markdown]
# ## What `ir-dfo` misses
#
# Set 0 has the given starts, and sets 1 to 3 have moved ones. The constants were tuned on every
# second problem, and on problems outside this collection.

# %% tags=["hide-input"]
ours = pd.concat([to_target[to_target["solver"] == "ir-dfo"], page.results("more_starts")])
ours = ours.rename(columns={"instance": "set of starts", "fun": "f", "f_star": "f*"})
ours["solved"] = np.isfinite(ours["to_solve"])
is_tuned = ours["problem"].isin(listed["problem"][::2])
ours["half"] = np.where(is_tuned, "solved of the tuned half", "solved of the other half")
page.table(ours.pivot_table("solved", "set of starts", "half", "sum"))
page.say("These are the misses. The status `converged` means a local solution above f\\*.")
page.table(ours.loc[~ours["solved"], ["set of starts", "problem", "status", "f", "f*"]], digits=5)

# %% [markdown]
# ## Verdicts
#
# [The overview](99_overview.ipynb) defines the scale. With no published number to compare with,
# every item is not checkable.

# %% tags=["hide-input"]
verdicts.judge_chapter_4(page.claims, variants)
page.verdicts()

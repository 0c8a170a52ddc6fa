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
#
# **What we find.** Our reconstruction ends at a feasible point on all of 60 test problems, and
# solves all but a few of them, as SciPy's SLSQP and COBYLA do. The comparison favours ours: its
# first design was tried on all of these problems, and its constants were then tuned on half of them.

# %% tags=["parameters"]
root = ".."
quick = False
every = 1  # run every problem, or every second one, and so on
per_variable = 300  # the budget of a run, in units of n + 1 evaluations
rhoend = 1e-6  # the last radius
restoration = "models"  # of the runs called ir-dfo; the others are "bobyqa" and "trb-powell"

# %% tags=["hide-input"]
from tanteo.studies.page import Page

document = "Arouxét's thesis, Chapters 2 and 4: wedge and IR-DFO"
page = Page("ir_dfo", root, document, notebook="41_ir_dfo", parameters=globals())

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import tanteo
from studies.ir_dfo import figures, tables, verdicts
from studies.ir_dfo.runs import started, threshold
from tanteo import bench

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
# $(1 + x_1^2)^2 + x_2^2 = 4$, from $(2, 2)$.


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
    options={"restoration": restoration, "rhoend": rhoend},
    callback=lambda intermediate_result: seen.append(intermediate_result),
)
print(f"f = {result.fun:.6f}, where −√3 = {-np.sqrt(3):.6f}.")
assert page.changes or (result.maxcv <= 1e-8 and 30 <= result.nfev <= 34)
figures.phases(objective, equality, x0, seen)
page.figure(
    "phases", "The iterates on problem 7: first to the constraint, then along it.", digits=2
)

# %% [markdown]
# ## Table 1: the problems
#
# The thesis uses problems of Hock and Schittkowski; which ones, we do not know. Ours are these. A
# start outside the bounds is moved onto them. An *evaluation* is one point, at which the objective
# and all constraints are computed. A problem with the best known value $f^*$ is *solved* by a point
# that violates nothing by more than $10^{-6}$ and has $f \le f^* + 10^{-4} \max(1, |f^*|)$.

# %% tags=["hide-input"]
listed = tables.problems()
page.table(listed, digits=6, fold=f"<b>Table 1:</b> the {len(listed)} problems")
page.keep(listed, "table_1")

# %% [markdown]
# ## Table 2: BQA against TRB
#
# The captions name two variants, BQA and TRB. We infer that BOBYQA and TRB-Powell do the
# restoration in them, by minimising $v^2$ as a black box. Our default restores on the models that
# it already has. The option `restoration` switches between the three. Each run goes on until it
# stops by itself or has spent its budget, and a † marks a problem that it did not solve.
#
# The method uses LAPACK, so its counts move a little from one processor to another. This notebook
# therefore checks them against bands, in `assert` lines.


# %% tags=["nbval-ignore-output"]
def restoring_by(kind):
    solve = bench.solver("ir-dfo", options={"restoration": kind, "rhoend": rhoend})

    def reporting(problem, max_evals):  # the numbers that it returns become columns of the runs
        result = solve(problem, max_evals)
        return {"status": result.status, "returned": result.fun, "violation": result.maxcv}

    return reporting


def with_cost(runs):
    return runs.assign(to_solve=bench.evaluations_to(runs, threshold=threshold(runs["f_star"])))


kinds = {"ir-dfo": restoration, "ir-dfo (BQA)": "bobyqa", "ir-dfo (TRB)": "trb-powell"}
solvers = {label: restoring_by(kind) for label, kind in kinds.items()}
variants = with_cost(
    bench.run(solvers, started(0, every), max_evals=lambda problem: per_variable * (problem.n + 1))
)

table_2, scores = tables.side_by_side(variants), tables.scores(variants)
page.table(table_2, fold="<b>Table 2:</b> the value returned, and the evaluations spent")
page.keep(table_2, "table_2")
page.table(scores)

if page.replicates:
    assert np.allclose(scores["solved"], [57, 54, 54], atol=[1, 2, 3])
    assert np.allclose(scores["median where all solved"], [17, 66, 68], rtol=0.1)

# %% [markdown]
# The second table counts the evaluations until a problem is solved. BQA and TRB cost about the
# same, and three to four times as much as the default. Each of their restorations samples a new model
# of one number, the squared violation, where the default reuses its model of every constraint.
#
# ## Table 3: the feasibility reached
#
# The table counts the runs whose result violates no constraint by more than each level. The default
# always ends within $10^{-8}$, and the two variants nearly always. `ir-dfo` returns the lowest
# value among the points within that level, so it often uses some of the allowance.

# %% tags=["nbval-ignore-output"]
table_3 = tables.feasibility(variants)
page.table(table_3, digits=2)
page.keep(table_3.reset_index(), "table_3")
assert not page.replicates or (table_3["≤ 1e-8"] >= [60, 56, 56]).all()

# %% [markdown]
# ## Beside SciPy, and from other starts
#
# Now a run has $100(n+1)$ evaluations in $n$ variables, and ends as soon as its problem is solved.
# Set 0 has the given starts. In sets 1 to 3 each variable is moved at random, by up to
# $0.1 \max(1, |x_0|)$. The table compares set 0 with SciPy's COBYLA and SLSQP, which have tight
# tolerances; SLSQP's finite differences are counted. Their runs are stored, so of the parameters
# only `every` applies to them.

# %% tags=["nbval-ignore-output"]
ours = pd.concat(
    with_cost(
        bench.run(
            {"ir-dfo": solvers["ir-dfo"]},
            started(k, every),
            max_evals=lambda problem: min(100, per_variable) * (problem.n + 1),
            target=lambda problem: threshold(problem.f_star),
        )
    ).assign(instance=k)
    for k in range(4)
)
stored = page.results("to_target")
peers = stored[stored["problem"].isin(ours["problem"])].assign(instance=0)
given = pd.concat([ours[ours["instance"] == 0], peers], ignore_index=True)
beside = tables.scores(given)
page.table(beside)
page.keep(beside.reset_index(), "beside_scipy")
assert not page.replicates or np.allclose(beside["median evaluations"], [21, 35.5, 29], rtol=0.1)

# %% [markdown]
# ## Figure 1: evaluations
#
# These are [performance profiles](00_getting_started.ipynb#comparing-solvers): the share of the
# problems that a solver solves with at most $\alpha$ times the evaluations of the cheapest. On the
# left are the two variants that the thesis compares, and TRB is slightly ahead. On the right
# the default meets SciPy's solvers, from the given starts, and is the cheapest on most problems.

# %%
names = {"ir-dfo (BQA)": "BQA variant", "ir-dfo (TRB)": "TRB variant"}
pair = variants[variants["solver"].isin(names)].replace({"solver": names})
_, axes = plt.subplots(1, 2, figsize=(9, 3.6), sharey=True)
for ax, runs, title in zip(axes, (pair, given), ("BQA against TRB", "Beside SciPy")):
    bench.performance_profile(runs, "to_solve", ax=ax)
    ax.set_title(title)
axes[1].set_ylabel("")
caption = "Figure 1: performance profiles of the evaluations to solve a problem."
expected = [1, 1, 1, 2.05, 1.67]
assert not page.replicates or np.allclose(figures.medians(axes), expected, rtol=0.1)
page.figure("figure_1", caption, digits=0)

# %% [markdown]
# ## What `ir-dfo` misses
#
# The constants were tuned on every second problem, and on problems outside this collection. The
# other half is solved no less often. The status `converged` means a local solution above $f^*$.

# %% tags=["nbval-ignore-output"]
ours = ours.rename(columns={"instance": "set of starts", "fun": "f", "f_star": "f*"})
ours["solved"] = np.isfinite(ours["to_solve"])
is_tuned = ours["problem"].isin(listed["problem"][::2])
ours["half"] = np.where(is_tuned, "solved of the tuned half", "solved of the other half")
page.table(ours.pivot_table("solved", "set of starts", "half", "sum"))
misses = ours.loc[~ours["solved"], ["set of starts", "problem", "status", "f", "f*"]]
page.table(misses, digits=5, fold=f"The {len(misses)} misses")
assert not page.replicates or len(misses) <= 15

# %% [markdown]
# ## Verdicts
#
# [The overview](99_overview.ipynb) defines the scale. With no published number to compare with,
# every item is not checkable.

# %% tags=["hide-input", "nbval-ignore-output"]
page.verdicts(verdicts.judge_chapter_4, variants)

# %% [markdown]
# # Getting started
#
# This notebook solves a problem, states another in its own terms, looks at that run, and compares
# solvers, one of them your own.

# %% tags=["parameters"]
root = ".."
quick = False

# %%
import matplotlib.pyplot as plt
import numpy as np

import tanteo
from tanteo import bench, problems
from tanteo.studies.page import Page

page = Page("getting_started", root)  # shows tables and figures; the library does not need it

# %% [markdown]
# ## One solve
#
# `tanteo.minimize` takes the arguments of `scipy.optimize.minimize`, so a function and a start are
# enough. The first call on a machine compiles the solver, which takes some seconds.


# %%
def rosenbrock(x):
    return 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2


result = tanteo.minimize(rosenbrock, [-1.2, 1.0])
print(result.success, result.x.round(3))

# %% [markdown]
# The default method is [`auto`](../docs/auto.md); [choosing a method](../docs/methods.md) tells
# when to name another.
#
# ## A problem in its own terms
#
# A real problem has [variables with names](../docs/variables.md), and more than one output. This
# reactor turns a feed into a product, which in turn decays into waste. We want the most product,
# with at most 8% of waste. The function gets a dict and returns one. NaN means that a point failed,
# as a simulation might, and the search goes around it.

# %%
CATALYSTS = {"nickel": (1.0, 0.30), "copper": (0.4, 0.05), "platinum": (3.0, 1.2)}


def reactor(v):
    if v["heat"] > 180:  # it boils over
        return np.nan
    make, decay = CATALYSTS[v["catalyst"]] * np.exp(np.array([0.03, 0.05]) * (v["heat"] - 100))
    feed = np.exp(-make * v["hours"])
    product = make / (decay - make) * (feed - np.exp(-decay * v["hours"]))
    return {"product": 100 * product, "waste": 100 * (1 - feed - product)}


variables = {
    "catalyst": tanteo.Choice(CATALYSTS),
    "heat": tanteo.Real(40, 200, step=5),
    "hours": tanteo.Real(0.1, 24, log=True),
}
result = tanteo.maximize(
    reactor, variables, objective="product", limits={"waste": (None, 8)}, max_evals=200
)
print(result.x["catalyst"], f"at {result.x['heat']:.0f} °C for {result.x['hours']:.1f} hours")
print(f"gives {result.fun:.1f}% of product and {result.outputs['waste']:.1f}% of waste")

# %% [markdown]
# No variable has a start, so the whole box was searched. The function is never called outside the
# bounds, nor more than `max_evals` times. A notebook shows the result as a table.

# %% tags=["nbval-ignore-output"]
result

# %% [markdown]
# ## Looking at the run
#
# The history holds every evaluation with its outputs.

# %% tags=["nbval-ignore-output"]
page.table(result.history.to_frame().head())

# %%
result.plot_variables()
caption = "The product against each variable. The infeasible points have too much waste."
page.figure("history", caption, digits=0)  # the points depend on the processor's rounding

# %% [markdown]
# ## Comparing solvers
#
# `bench.run` takes the names that `tanteo.methods()` lists, and any function of a problem and a
# budget. It counts the evaluations itself and gives a DataFrame with a row per run. Here two of our
# methods meet a random walk, on the smallest of Moré and Wild's test problems.


# %%
def random_walk(problem, max_evals):
    rng = np.random.default_rng(0)
    x, f, step = problem.x0, problem.fun(problem.x0), 1.0
    for _ in range(max_evals - 1):
        trial = x + step * rng.standard_normal(problem.n)
        value = problem.fun(trial)
        x, f, step = (trial, value, 1.5 * step) if value < f else (x, f, 0.9 * step)


small = [problem for problem in problems.collection("more-wild") if problem.n <= 4]
runs = bench.run(["newuoa", "trb-powell", random_walk], small)
solved = bench.summary(runs).solved
print("Both methods solve more than the walk:", solved.idxmin() == "random_walk")

# %% [markdown]
# Two kinds of picture sum up such runs, and all later notebooks use them. Both need a test of
# success. With $f_0$ the value at the start and $f^*$ the best known, a run has *solved* its
# problem to the **accuracy** $\tau$ once
#
# $$f \le f^* + \tau\, (f_0 - f^*).$$
#
# Its *cost* is the number of evaluations until then, and is infinite if it never gets there.
#
# - A **performance profile** shows, for each **ratio** $\alpha \ge 1$, the share of the problems on
#   which a solver's cost is at most $\alpha$ times the least cost of any solver. Its height at
#   $\alpha = 1$ is how often the solver is the cheapest, and a tie counts for both. Its height on
#   the far right is how often it succeeds at all.
# - A **data profile** shows the share of the problems that a solver solves within a budget. For a
#   problem in $n$ variables, the budget is counted in units of $n + 1$ evaluations, the cost of one
#   gradient by differences.
#
# In both, higher is better.

# %%
cost = bench.evaluations_to(runs, tau=1e-5)
_, (left, right) = plt.subplots(1, 2, figsize=(9, 3.6))
bench.performance_profile(runs, cost, ax=left).set_title("Performance profile")
bench.data_profile(runs, cost, ax=right).set_title("Data profile")
left.get_legend().remove()
right.legend(loc="center right", bbox_to_anchor=(1, 0.66))
caption = "Three solvers on Moré and Wild's problems with n ≤ 4, at τ = 1e-5."
page.figure("comparison", caption, digits=0)  # the curves depend on the processor's rounding

# %% [markdown]
# ## Where to go next
#
# - [The interface](../docs/interface.md) describes every argument of `minimize`.
# - [Experiments by hand](../docs/experiments.md) are asked for and told one round at a time.
# - [Bring your own solver](60_bring_your_own_solver.ipynb) compares yours with ours at full size.
# - [The overview](99_overview.ipynb) leads to the replications of five documents, and gathers their
#   verdicts.

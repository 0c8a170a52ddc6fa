# %% [markdown]
# # Getting started
#
# `tanteo.minimize` takes the arguments of `scipy.optimize.minimize`. This notebook solves one
# problem, looks at the run, and compares solvers, one of them your own.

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
# A function and a start are enough. The first call on a machine compiles the solver, which takes
# some seconds.


# %%
def rosenbrock(x):
    return 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2


result = tanteo.minimize(rosenbrock, [-1.2, 1.0])
print(result.success, result.x.round(3))

# %% [markdown]
# The result has SciPy's fields, and a notebook shows it as a table. The default method is
# [`auto`](../docs/auto.md); [choosing a method](../docs/methods.md) tells when to name another.

# %% tags=["nbval-ignore-output"]
result

# %% [markdown]
# ## Bounds, a budget, and points that fail
#
# The function is never called outside the bounds, nor more than `max_evals` times. NaN means that
# a point failed, as a simulation might, and the search goes around it.


# %%
def simulation(x):
    return np.nan if x[1] > 1.05 else rosenbrock(x)


box = [(-2, 0.8), (-1, 2)]
result = tanteo.minimize(simulation, [-1.2, 1.0], bounds=box, method="bobyqa", max_evals=500)
print(result.success, result.x.round(3), round(result.fun, 4))

# %% [markdown]
# `result.history` holds every evaluation.

# %%
points, failed = result.history.x, np.isnan(result.history.fun)
grid = np.meshgrid(np.linspace(-1.6, 1.2, 200), np.linspace(-0.4, 1.5, 200))

_, (left, right) = plt.subplots(1, 2, figsize=(9, 3.6))
left.contour(*grid, np.log1p(rosenbrock(grid)), 12, colors="#CCCCCC", linewidths=0.7)
left.plot(*points[~failed].T, ".", label="evaluated")
left.plot(*points[failed].T, "x", label="failed")
left.plot(*result.x, "k*", markersize=11, label="best")
left.axvline(0.8, color="k", linestyle="--", linewidth=1, label="bound")
left.set(xlabel="$x_1$", ylabel="$x_2$")
left.grid(False)
left.legend(loc="upper center", frameon=True)
right.semilogy(np.arange(1, result.nfev + 1), result.history.best)
right.set(xlabel="Evaluations", ylabel="Best value")
page.figure("history", "BOBYQA follows Rosenbrock's valley to the bound on the first variable.")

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
# - [Bring your own solver](60_bring_your_own_solver.ipynb) compares yours with ours at full size.
# - [The overview](99_overview.ipynb) leads to the replications of five documents, and gathers their
#   verdicts.

# %% [markdown]
# # Bring your own solver
#
# This notebook adds a ten-line solver to a study and draws its profiles beside ours. Our runs are
# read from `data/results`, so only the new solver has to run. Replace it with yours and run the
# cells again.

# %% tags=["parameters"]
root = ".."
quick = False

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from tanteo import bench, problems
from tanteo.studies.page import Page

page = Page("user_solver", root, notebook="60_bring_your_own_solver")

# %% [markdown]
# ## The solver
#
# A solver is a function of a problem and a budget. It reads `problem.x0` and calls `problem.fun`.
# It need not count its calls, stop in time or return anything: the benchmark sees every
# evaluation, and ends the run when the budget is spent.
#
# This one tries each axis in turn, with a step of its own. A step that helps is tripled, and one
# that does not is halved and reversed.


# %%
def axis_search(problem, max_evals):
    x, f = problem.x0, problem.fun(problem.x0)
    steps = 0.1 * np.maximum(np.abs(x), 1)
    for k in range(max_evals - 1):
        i, trial = k % problem.n, x.copy()
        trial[i] += steps[i]
        if (value := problem.fun(trial)) < f:
            x, f, steps[i] = trial, value, 3 * steps[i]
        else:
            steps[i] /= -2


# %% [markdown]
# ## Adding it to the study
#
# The study has run four of our methods on Moré and Wild's test problems, with $100 (n + 1)$
# evaluations for a problem in $n$ variables. `bench.run` gives the new solver the same problems and
# budget, and its rows join the table.

# %%
ours = page.results("more_wild")
studied = [p for p in problems.collection("more-wild") if p.name in set(ours.problem)]
yours = bench.run([axis_search], studied)
runs = pd.concat([ours, yours], ignore_index=True)
print(f"{len(yours)} new runs, of which {(yours.status == 'crashed').sum()} crashed")

# %% [markdown]
# ## Profiles
#
# A run has solved a problem to the accuracy $\tau$ once no more than that share of the way from the
# starting value to the best known one is left.
#
# A performance profile shows how often a solver needs at most $\alpha$ times the evaluations of the
# cheapest. A data profile shows how much it solves within a budget. Higher is better in both, and
# [the first notebook](00_getting_started.ipynb#comparing-solvers) defines them.

# %%
_, axes = plt.subplots(2, 2, figsize=(9, 7))
for (left, right), digits in zip(axes, (1, 5)):
    cost = bench.evaluations_to(runs, tau=10.0**-digits)
    title = f"$\\tau = 10^{{-{digits}}}$"
    bench.performance_profile(runs, cost, ax=left).set_title(title)
    bench.data_profile(runs, cost, ax=right).set_title(title)
for ax in axes.flat[1:]:
    ax.get_legend().remove()
page.figure(
    "profiles",
    "A ten-line search along the axes beside four of our methods on the Moré-Wild problems: "
    "performance profiles on the left, data profiles on the right, at a rough and a fine accuracy.",
)

# %% [markdown]
# Here is $\tau = 10^{-5}$ in numbers. The mean is geometric, and covers the problems that every
# solver solved.

# %% tags=["nbval-ignore-output"]
names = ["problems solved", "fewest evaluations on", "mean evaluations"]
page.table(bench.summary(runs).set_axis(names, axis=1), digits=3)

# %%
rough, fine = (bench.summary(runs, bench.evaluations_to(runs, tau)).solved for tau in (0.1, 1e-5))
print("The search gets roughly there on most problems:", rough["axis_search"] > len(studied) / 2)
print("NEWUOA solves more of them finely:", fine["newuoa"] > fine["axis_search"])

# %% [markdown]
# ## Where it loses
#
# Profiles hide single problems. Rosenbrock's valley follows no axis, so the search creeps along it,
# while a quadratic model learns its direction.

# %%
bench.convergence_plot(runs.query("problem == 'Rosenbrock' and solver != 'nmps'"))
page.figure("rosenbrock", "The search beside the model-based methods on Rosenbrock's function.")

# %% [markdown]
# ## Going further
#
# - **Other problems.** `bench.run([axis_search, "auto"], "trb-powell-2")` runs both on another
#   collection. [Benchmarking](../docs/benchmarking.md) covers bounds, constraints, noise and peers.
# - **In the workflow.** Add the function to `SOLVERS` in
#   [the study's runs](studies/user_solver/runs.py).
#   `./run snakemake -j8` then reruns this study alone, here or on a cluster.
# - **In the library.** As a generator, a solver gets the budget, bounds, workers, journal and
#   ask/tell of `tanteo.minimize`; see [adding a solver](../docs/adding-a-solver.md).

# %% [markdown]
# # Global search by partitions: Shubert, DIRECT and BIRECT
#
# J. A. Frau, *Métodos computacionales para optimización local y global sin derivadas*, doctoral
# thesis, Facultad de Matemática, Astronomía, Física y Computación, Universidad Nacional de Córdoba,
# July 2021, Sections 3.1 and 3.2.
#
# **The claim.** These sections explain three methods that look for the global minimum in a box, by
# Shubert (1972), Jones, Perttunen and Stuckman (1993), and Paulavičius, Chiter and Žilinskas
# (2018). Table 3.3 gives the evaluations that the last of them, BIRECT, needs on 54 test problems.
# The thesis's own methods build on it.
#
# **What we found.** Most of those counts come out exactly, once we infer the rules for ties. The
# others move when the objective is rounded differently. One run that fails ends at another value,
# for which we found no cause. [The verdicts](#verdicts) are at the end.

# %% tags=["parameters"]
root = ".."
quick = False

# %% tags=["hide-input"]
import pandas as pd

from studies.birect import figures, hedar, runs, tables, verdicts
from tanteo import bench
from tanteo.studies.page import Page

page = Page("birect", root, "Frau (2021), Sections 3.1 and 3.2: Shubert, DIRECT and BIRECT")
cases = {case.name: case for case in hedar.cases()}

# %% [markdown]
# ## Shubert's method, in one variable
#
# A *Lipschitz constant* $L$ of $f$ bounds its slope: $|f(x) - f(y)| \le L\,|x - y|$. If we know
# one, each evaluated point $x_i$ gives a lower bound on $f$ everywhere, and together they give
#
# $$f(x) \ge \max_i\ \bigl(f(x_i) - L\,|x - x_i|\bigr).$$
#
# 1. Evaluate $f$ at both ends of the interval.
# 2. Find the point where this lower bound is least. Between two neighbours $a < b$, its least value
#    is $(f(a) + f(b))/2 - L(b - a)/2$.
# 3. Stop if that value is near the best $f$ so far: the global minimum lies between the two.
# 4. Otherwise evaluate $f$ at that point, and go to step 2.

# %%
import numpy as np

import tanteo


def waves(x):
    return np.sin(x[0]) + np.sin(10 * x[0] / 3)


L = 1 + 10 / 3
result = tanteo.minimize(waves, bounds=[(2.7, 7.5)], method="shubert", options={"lipschitz": L})
print(f"The minimum is between {result.lower_bound:.3f} and {result.fun:.3f}.")

# %% tags=["hide-input"]
figures.lower_bounds(waves, result.history.x[:, 0], L, [2])
page.figure("figure_3_1", "Figure 3.1: the lower bound from the ends of the interval.")
figures.lower_bounds(waves, result.history.x[:, 0], L, [3, 6, 16])
page.figure("figure_3_2", "Figure 3.2: the lower bound closes in on the objective.")

# %% [markdown]
# ## DIRECT and BIRECT
#
# In practice $L$ is unknown, and there are several variables. DIRECT (*dividing rectangles*,
# Algorithms 3.1 and 3.2) and BIRECT (*bisecting rectangles*, Algorithm 3.3) therefore keep a
# partition of the search box into smaller boxes, and try all values of $L$ at once. A *sample* is a
# point at which $f$ has been evaluated.
#
# | | DIRECT | BIRECT |
# | :-- | :-- | :-- |
# | Samples of a box | its centre | two, at one and two thirds of a diagonal |
# | Value $f_j$ of box $j$ | $f$ at the centre | the lower $f$ of the two samples |
# | Size $d_j$ | half the diagonal | two thirds of the diagonal |
# | A cut | splits each longest side in three | splits the first longest side in two |
# | New samples | the centres of the outer thirds | each old one, moved into the other half |
#
# For a given $L$, no point of box $j$ is lower than $f_j - L d_j$. Let $f_{\min}$ be the best value
# so far, and $\varepsilon = 10^{-4}$. Box $j$ is *potentially optimal* if, for some $L > 0$, its
# bound is the lowest of all and promises more than a trivial gain:
#
# $$f_j - L d_j \le f_i - L d_i \ \text{ for every box } i, \qquad
#   f_j - L d_j \le f_{\min} - \varepsilon\,|f_{\min}|.$$
#
# Both methods then work alike:
#
# 1. Scale the search box to the unit cube, and sample it.
# 2. Find the potentially optimal boxes.
# 3. Cut each of them, and evaluate $f$ at the new samples.
# 4. Stop if $f_{\min}$ has reached a target value, or the budget of evaluations is spent. Otherwise
#    go to step 2.
#
# A small $L$ selects the boxes with low values, and a large one the large boxes. So each iteration
# both refines the best regions and explores the least known. No box stays the largest for ever, so
# the samples come arbitrarily near every point (Proposition 3.1.1, Theorems 3.1.2 and 3.1.4).
#
# ### A small run
#
# Branin's function has three global minima, of value 0.398. Both methods find all three.

# %%
branin, box = cases["Branin"].problem.fun, [(-5, 10), (0, 15)]
results = {
    method: tanteo.minimize(branin, bounds=box, method=method, max_evals=300)
    for method in ("direct", "birect")
}
for method, found in results.items():
    print(f"{method}: f = {found.fun:.3f}")

figures.samples(branin, results)
page.figure("small_run", "The samples of each method on Branin's function.")

# %% [markdown]
# ### Figures 3.4 and 3.10: how the boxes are cut
#
# These are the first iterations of the same runs.

# %% tags=["hide-input"]
seen = {method: figures.partitions(branin, box, method, 25) for method in results}
figures.tilings({"BIRECT": seen["birect"]}, [1, 2, 3, 4], branin)
page.figure("figure_3_4", "Figure 3.4: BIRECT's samples in its first iterations.")
figures.tilings({method.upper(): seen[method] for method in seen}, [1, 2, 6, 12], branin)
page.figure("figure_3_10", "Figure 3.10: how DIRECT and BIRECT make new points.")

# %% [markdown]
# ### Figures 3.3 and 3.11: which boxes are cut
#
# Draw each box as the point $(d_j, f_j)$. A line of slope $L$ through it meets the vertical axis at
# the bound $f_j - L d_j$. So the potentially optimal boxes form the lower right part of the convex
# hull of these points, which is how the methods find them.

# %% tags=["hide-input"]
hartman = cases["Hartman 3"].problem
hulls = {
    "Figure 3.3": figures.partitions(waves, [(2.7, 7.5)], "direct", 5)[-1],
    "Figure 3.11": figures.partitions(hartman.fun, hartman.bounds, "birect", 14)[-1],
}
figures.hull(hulls["Figure 3.3"], "Size d, in the unit interval")
page.figure("figure_3_3", "Figure 3.3: the selection among DIRECT's intervals, in one variable.")
figures.hull(hulls["Figure 3.11"], "Size d, in the unit cube")
page.figure("figure_3_11", "Figure 3.11: the selection among BIRECT's boxes on Hartman 3.")

# %% [markdown]
# ## Table 3.1: Hedar's problems
#
# The test set has 54 problems of 2 to 10 variables, each with a known minimum $f^*$. Here are the
# rows in which our problem is not the printed one. Hump has the box of the thesis's Appendix C. A
# rounded constant lifts the minimum of Schwefel 10 above 0, and that of Trid 10 is misprinted. The
# runs below stop at the printed minimum, as the published runs did.

# %% tags=["hide-input"]
described = tables.table_3_1()
names = {"box": "printed box", "f_star": "printed minimum", "our f*": "true minimum"}
page.table(described[described["differs in"] != ""].rename(columns=names), digits=6)

# %% [markdown]
# ## Table 3.3: BIRECT to a relative error of 1e-4
#
# A run has solved its problem once $f_{\min} - f^* \le 10^{-4}\,|f^*|$, or $f_{\min} \le 10^{-4}$
# where $f^* = 0$. This is test (3.21). It fails after 500,000 evaluations. The thesis does not
# print all that decides a count. We **inferred** these rules from the table itself, and apply them
# to every row; they are the defaults of `method="birect"`:
#
# 1. The gain that a box must promise is at least $10^{-8}$.
# 2. Values are compared at 12 decimals, and all boxes that tie are cut
#    ([the manual](../docs/partition-methods.md) has the details).
# 3. The stop is tested after whole iterations.
# 4. In the objectives, a power is computed as a power, and not multiplied out.

# %% tags=["hide-input"]
both = tables.table_3_3(page.results("table_3_3"))
page.say(f"**{both.exact.sum()} of the {both.solved.sum()}** solved rows have the published count.")
page.table(tables.table_3_3_for_display(both), digits=6)

# %% [markdown]
# ### The rows that differ
#
# A symmetric objective has many boxes that tie, or would but for rounding. To see how much that
# decides, we repeat these rows as *disturbed runs*: each value of $f$ stays or moves to a
# neighbouring floating-point number, at random, as another order of the arithmetic would move it.

# %% tags=["hide-input"]
rounding = tables.rounding_of_table_3_3(both, page.results("table_3_3_rounding"))
page.table(rounding.drop(columns="near").rename(columns={"disturbed": "our disturbed runs"}))

# %% [markdown]
# Rule 4 is an effect of the same kind, and Hump shows it. The last bit of a power can depend on the
# processor, so yours may print other counts.


# %% tags=["nbval-ignore-output"]
def multiplied_out(x):
    a2, b2 = x * x
    return 4 * a2 - 2.1 * (a2 * a2) + a2 * a2 * a2 / 3 + x[0] * x[1] - 4 * b2 + 4 * (b2 * b2)


hump = cases["Hump"]
for form, fun in (("powers", hump.problem.fun), ("products", multiplied_out)):
    run = tanteo.minimize(fun, bounds=[(-5, 5)] * 2, method="birect", target=hump.target(1e-4))
    print(f"With {form}: {run.nfev} evaluations; published: {both.loc[hump.number, 'nfev']}")

# %% [markdown]
# ## Beyond the thesis: DIRECT, and one box per size
#
# These runs have the same problems and targets, and at most 100,000 evaluations. With the option
# `locally_biased`, a method cuts only one of the boxes that tie, which saves most on the large
# symmetric problems. DIRECT then also measures a box by its longest side. The figure is a
# *performance profile*: the share of the problems that a method solves within a given factor of the
# fewest evaluations of any method. Higher is better.

# %% tags=["hide-input"]
family = pd.concat([page.results("table_3_3"), page.results("family")], ignore_index=True)
family = family.assign(cost=family["nfev"].where(family["solved"] & (family["nfev"] <= 100_000)))
solved = family.groupby("solver", sort=False)["cost"].agg(["count", "median"])
page.table(solved.set_axis(["problems solved", "median evaluations on those"], axis=1), digits=6)
bench.performance_profile(family, "cost")
page.figure("family", "DIRECT and BIRECT on Hedar's problems, to a relative error of 1e-4.")

# %% [markdown]
# ## A live check
#
# The tables above are read from stored runs. These rows of Table 3.3 are solved again here, so a
# change to a solver fails this notebook's test.

# %%
short = [cases[name] for name in ("Beale", "Booth", "Colville", "Rosenbrock 5", "Sphere 5")]
live = tables.table_3_3(runs.on_hedar(short, "birect", 2000))
page.table(tables.table_3_3_for_display(live).iloc[:, :3])

# %% [markdown]
# ## Verdicts
#
# [The overview](99_overview.ipynb) defines the scale. [Notebook 23](23_birect_constrained.ipynb)
# adds constraints to BIRECT, and [notebook 24](24_birect_nmps.ipynb) local searches.

# %% tags=["hide-input"]
verdicts.judge(page, seen, hulls)
page.verdicts()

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
# The thesis quotes those counts from BIRECT's authors, so this notebook replicates their program.
# The thesis's own methods build on it.
#
# **What we found.** Of the 50 published counts, 45 come out exactly, once ties between boxes are
# treated as that program treats them. The other five are within 1%, and move at least as far when
# the objective is rounded differently. One of the four runs that fail ends at another value, for
# which we found no cause. [The verdicts](#verdicts) are at the end.
#
# The notebook computes all its runs, except the repeats with disturbed values. Change a parameter
# below and run it again to see the tables change.

# %% tags=["parameters"]
root = ".."
quick = False
problems = "all"  # or numbers of Table 3.1, such as 9 or [4, 9, 34]
max_evals = 500000  # the budget of a run
tolerance = 1e-4  # the relative error at which a problem is solved
locally_biased = False  # True cuts only one of the boxes that tie
short = 1000  # the plain version runs the rows of at most so many published evaluations
family_evals = 10000  # the budget in the comparison with DIRECT

# %% tags=["hide-input"]
from tanteo.studies.page import Page

document = "Frau (2021), Sections 3.1 and 3.2: Shubert, DIRECT and BIRECT"
page = Page("birect", root, document, notebook="22_partitions", parameters=globals())

# %%
import numpy as np
import pandas as pd

import tanteo
from studies.birect import figures, hedar, tables, verdicts
from tanteo import bench

cases = {case.name: case for case in hedar.cases()}
chosen = [case for case in cases.values() if problems == "all" or np.isin(case.number, problems)]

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
# The test set has 54 problems of 2 to 10 variables, each with a known minimum $f^*$. Three of ours
# are not as printed. Hump needs a larger box to give its published run. A rounded constant lifts
# the minimum of Schwefel 10 above 0, and that of Trid 10 is misprinted. The runs below stop at the
# printed minimum, as the published runs did.

# %% tags=["hide-input"]
printed, ours, same = tables.table_3_1()
caption = "Table 3.1: the problems. Minima count as equal within 1e-4."
page.compare("table_3_1", caption, printed, ours, digits=6, equal=same)

# %% [markdown]
# ## Table 3.3: BIRECT's evaluations
#
# A run has solved its problem once $f_{\min} - f^* \le 10^{-4}\,|f^*|$, or $f_{\min} \le 10^{-4}$
# where $f^* = 0$. This is test (3.21), and `case.target` gives the value that meets it. A run fails
# after 500,000 evaluations. The thesis does not print all that decides a count, so we add these
# rules and apply them to every row. They are the defaults of `method="birect"`.
#
# 1. All boxes that tie are cut.
# 2. Values are compared at 12 decimals
#    ([the manual](../docs/partition-methods.md#ties-and-rounding) has the details).
# 3. The gain that a box must promise is at least $10^{-8}$.
# 4. The stop is tested after whole iterations.
# 5. In the objectives, a power is computed as a power, and not multiplied out.
#
# Rules 1 to 3 follow the toolbox DIRECTGO, by Stripinis and Paulavičius, and the table confirms
# the first two. Rules 4 and 5 are **inferred** from the table.


# %%
def solve(cases, method, budget, **options):
    """Run a method of the library on each of the cases."""
    rows = []
    for case in cases:
        problem, target = case.problem, case.target(tolerance)
        result = tanteo.minimize(
            problem.fun,
            bounds=problem.bounds,
            method=method,
            options=options,
            target=target,
            max_evals=budget,
            vectorized=True,
        )
        rows.append((case.number, result.fun <= target, result.nfev, result.fun))
    return pd.DataFrame(rows, columns=["problem", "solved", "nfev", "f"]).set_index("problem")


runs = solve(chosen, "birect", max_evals, published=True, locally_biased=locally_biased)
both = tables.beside(runs, "birect")

# %% tags=["nbval-ignore-output"]
caption = "Table 3.3, BIRECT's columns. Values count as equal within 1e-5."
tables.show_table_3_3(page, caption, {"birect": runs})

# Another processor's sine or power can decide a tie in a row or two.
assert not page.replicates or both.exact.sum() >= 43
assert not page.replicates or both.solved.equals(both.solved_published)

# %% tags=["hide-input"]
caption = "BIRECT's evaluations on the problems that Table 3.3 solves."
page.counts(tables.counts(both, "Table 3.3, BIRECT"), caption, digits=2)

# %% [markdown]
# The counts agree from under a hundred evaluations to over 100,000, and the same four problems
# fail.
#
# ### BIRECT in plain Python
#
# The library keeps its boxes in heaps and compiles its loops. This version follows the formulas
# above instead. A box's *level* is the number of cuts that made it. The sides are cut in turn, so
# the level gives both the size of a box and the side to cut next.


# %%
def plain_birect(case, all_ties=True, decimals=12, whole_iterations=True):
    """Return the evaluations that BIRECT needs. The arguments are rules 1, 2 and 4."""
    n, bounds, target = case.problem.n, case.problem.bounds, case.target(tolerance)

    def sample(u):  # a point of the unit cube, and its value
        return u, case.problem.fun((bounds.lb + u * (bounds.ub - bounds.lb))[:, None])[0]

    boxes = [(0, sample(np.full(n, 1 / 3)), sample(np.full(n, 2 / 3)))]
    f_min = min(boxes[0][1][1], boxes[0][2][1])
    while f_min > target and 2 * len(boxes) < min(max_evals, 3 * short):
        level, value = np.array([(k, min(r[1], t[1])) for k, r, t in boxes]).T
        levels = np.unique(level)  # from the largest boxes to the smallest
        d = 2 / 3 * 0.5 ** (levels // n) * np.sqrt(n - 0.75 * (levels % n))
        lowest = np.array([value[level == k].min() for k in levels])
        f, goal, selected = lowest.round(decimals), f_min - max(1e-4 * abs(f_min), 1e-8), []
        for j, k in enumerate(levels):  # is there an L for which size j has the lowest bound?
            most = min((f[:j] - f[j]) / (d[:j] - d[j]), default=np.inf)
            least = max([(f[j] - goal) / d[j], *((f[j] - f[j + 1 :]) / (d[j] - d[j + 1 :]))])
            if least <= most:
                ties = value.round(decimals) == f[j] if j else value - lowest[0] <= 0.1**decimals
                selected += list(np.flatnonzero(ties & (level == k))[: None if all_ties else 1])
        for i in selected:
            k, *samples = boxes[i]
            low, high = sorted(samples, key=lambda point: point[0][k % n])
            shift = np.eye(n)[k % n] / 2 ** (k // n + 1)  # half of the side that is cut
            down, up = sample(high[0] - shift), sample(low[0] + shift)
            boxes[i], f_min = (k + 1, low, down), min(f_min, down[1], up[1])
            boxes.append((k + 1, up, high))
            if f_min <= target and not whole_iterations:
                break
    return 2 * len(boxes)  # each box has two samples of its own


published = hedar.printed("birect")
rows = [case for case in chosen if published.nfev[case.number] <= short]
plain = pd.Series({case.number: plain_birect(case) for case in rows}, dtype=int)
print(f"The library's count on {(plain == runs.nfev[plain.index]).sum()} of {len(rows)} rows")
assert not page.replicates or plain.equals(runs.nfev[plain.index])

# %% [markdown]
# ### Switching the rules off
#
# Each line below runs the same short rows with one rule changed. It gives the count of three
# problems, and how many of all the rows keep their published count. A run is given up after three
# times `short` evaluations.

# %%
switches = {
    "1 off: one box of those that tie": {"all_ties": False},
    "2 off: 15 decimals": {"decimals": 15},
    "4 off: stop after each cut": {"whole_iterations": False},
}
counts = {"published": {case.name: published.nfev[case.number] for case in rows}}
counts["all rules"] = {case.name: plain[case.number] for case in rows}
for label, rule in switches.items():
    counts[label] = {case.name: plain_birect(case, **rule) for case in rows}
counts = pd.DataFrame(counts).T.rename_axis("reading")
equal = (counts == counts.loc["published"]).sum(axis=1)

# %% tags=["nbval-ignore-output"]
shown = counts.filter(["Hartman 3", "Sphere 5", "Zakharov 2"])
page.table(shown.assign(**{f"equal rows, of {len(rows)}": equal}))
assert not page.replicates or equal["all rules"] > equal.iloc[2:].max()

# %% [markdown]
# The rules for ties matter most, since many of these objectives are symmetric. Cutting only one of
# the boxes that tie is cheaper, but it is not what the published program does.
#
# ### The rows that differ
#
# A symmetric objective has many boxes that tie, or would but for rounding. To see how much that
# decides, we repeat the rows that differ as *disturbed runs*: each value of $f$ stays or moves to a
# neighbouring floating-point number, at random, as another order of the arithmetic would move it.
# These runs are stored, and the parameters do not change them.

# %% tags=["hide-input", "nbval-ignore-output"]
rounding = tables.rounding(both, page.results("table_3_3_rounding")).dropna()
page.table(rounding.drop(columns="near").rename(columns={"disturbed": "our disturbed runs"}))

# %% [markdown]
# The last bit moves each of these counts at least as far as we differ from the table. Rule 5 is an
# effect of the same kind, and Hump shows it. The last bit of a power can depend on the processor,
# so yours may print other counts.


# %% tags=["nbval-ignore-output"]
def multiplied_out(x):
    a2, b2 = x * x
    return 4 * a2 - 2.1 * (a2 * a2) + a2 * a2 * a2 / 3 + x[0] * x[1] - 4 * b2 + 4 * (b2 * b2)


hump = cases["Hump"]
for form, fun in (("powers", hump.problem.fun), ("products", multiplied_out)):
    run = tanteo.minimize(fun, bounds=[(-5, 5)] * 2, method="birect", target=hump.target(1e-4))
    print(f"With {form}: {run.nfev} evaluations; published: {published.nfev[hump.number]}")

# %% [markdown]
# ## Beyond the thesis: DIRECT, and one box per size
#
# These runs have the same problems and targets, and a budget of `family_evals`. With the option
# `locally_biased`, a method cuts only one of the boxes that tie, which saves most on the large
# symmetric problems. DIRECT then also measures a box by its longest side. The figure is a
# *performance profile*: the share of the problems that a method solves within a given factor of the
# fewest evaluations of any method. Higher is better.

# %%
family = {
    method + suffix: solve(chosen, method, family_evals, locally_biased=bool(suffix))
    for method in ("birect", "direct")
    for suffix in ("", " (locally biased)")
}
family = pd.concat(family, names=["solver"]).reset_index()
family["cost"] = family.nfev.where(family.solved)
bench.performance_profile(family, "cost")
caption = "DIRECT and BIRECT on Hedar's problems, with all ties and with one box per size."
page.figure("family", caption, digits=2)

# %% [markdown]
# Here are five polynomials among those runs. The notebook's test compares their counts exactly.

# %% tags=["hide-input"]
exact = family.pivot(index="problem", columns="solver", values="nfev").rename(published["name"])
exact = exact.filter(["Beale", "Booth", "Colville", "Sphere 5", "Sum squares 2"], axis=0)
page.table(exact.rename_axis("evaluations on"))

# %% [markdown]
# ## Verdicts
#
# [The overview](99_overview.ipynb) defines the scale. [Notebook 23](23_birect_constrained.ipynb)
# adds constraints to BIRECT, and [notebook 24](24_birect_nmps.ipynb) local searches.

# %% tags=["hide-input", "nbval-ignore-output"]
page.verdicts(verdicts.judge, both, seen, hulls)

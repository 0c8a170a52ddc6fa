# %% [markdown]
# # A search along the trust-region curve
#
# A. H. Sampaio and R. H. C. Takahashi, *Um método de otimização irrestrita baseado em busca sobre a
# curva trust-region*, Departamento de Matemática, Universidade Federal de Minas Gerais, undated; in
# Portuguese.
#
# **The claim.** A search along the curve of all trust-region steps needs fewer gradients, and so
# less time, than MATLAB's trust-region method. It also solves a problem from more starts than
# MATLAB's line-search method does.

# %% tags=["parameters"]
root = ".."
quick = False

# %% tags=["hide-input"]
import numpy as np
import pandas as pd

import tanteo
from studies.curve_search import figures, runs, tables, verdicts
from studies.curve_search.tables import CURVE, LINE, REGION, of
from tanteo.problems.curve_search import FUNCTIONS
from tanteo.studies.page import Page

page = Page("curve_search", root, "Sampaio and Takahashi: curve search")
published = page.published("tables_1_5")
summary = tables.summarise(page.results("runs"), published)
curve, line, region = (of(summary, method) for method in (CURVE, LINE, REGION))
fitting = curve.drop(index=4)
lead = {s: 2 * (curve[s] - line[s]).loc[2:].mean() for s in ("solved", "solved_paper")}
page.say(
    "**What we find.** On four of the five functions the method takes "
    f"{tables.ratio(fitting, 'ngev'):.2f} times the published gradients and "
    f"{tables.ratio(fitting, 'nfev'):.2f} times the published values of f. The other, function 4, "
    "is probably misprinted. With SciPy in MATLAB's place, it needs fewer gradients than the trust "
    f"region in {(curve['ngev'] < region['ngev']).sum()} of {len(curve)} rows. Its lead over the "
    f"line search on functions 2 to 5 is {lead['solved']:.0f} of every 100 starts, against "
    f"{lead['solved_paper']:.0f} in the paper."
)

# %% [markdown]
# ## The method
#
# At the iterate $x$, let $g$ be the gradient of $f$, and $H$ a positive definite estimate of its
# Hessian. A trust-region method minimises $g^T s + \tfrac12 s^T H s$ over the steps $s$ within some
# radius. As the radius grows, that step traces a curve. It leaves $x$ along $-g$, and ends at the
# quasi-Newton step $-H^{-1} g$. The paper describes it by a parameter $\alpha$:
#
# $$[\alpha H + 2(1 - \alpha) I]\, s(\alpha) = -\alpha g, \qquad 0 \le \alpha \le 1.$$
#
# The method keeps no radius, and searches this curve as a line search would a line. It takes a step
# that lowers $f$ enough, by *Armijo's condition* $f(x + s) \le f(x) + 10^{-4} g^T s$. With
# $\Phi = (\sqrt 5 - 1)/2$ and $H = I$ at first, an iteration is:
#
# 1. Evaluate $f$ at $\alpha = 1$. If Armijo's condition holds, go to step 6.
# 2. Begin a *search* on the interval $[0, b]$, with $b = 1$.
# 3. Evaluate $f$ at the interval's two *golden points*, $\alpha = (1 - \Phi) b$ and $\Phi b$.
# 4. If neither is lower than $f(x)$, *restart*: set $b = (1 - \Phi) b$, and go to step 3.
# 5. Until the lower of the two points meets Armijo's condition, cut off the part of the interval
#    beyond the higher one, and evaluate the new golden point of what is left.
# 6. Move to $x + s$, and compute the gradient there. Let $y$ be its change.
# 7. Update $H$ by the damped BFGS formula,
#
# $$H \leftarrow H - \frac{H s s^T H}{s^T H s} + \frac{r r^T}{s^T r}, \qquad
# r = \theta y + (1 - \theta) H s.$$
#
# Here $\theta$ is the largest number up to 1 with $s^T r \ge 0.2\, s^T H s$, which keeps $H$
# positive definite. The paper's Algorithm 1 lacks step 4, but its prose has it.
#
# ## A small run: Figure 1
#
# The paper's example is $e^{-x-y} + (x^2 + 4y^2)/2$. It gives no iterate, so we show the second
# iteration from $(-2, 0)$. [The manual](../docs/gradient-methods.md) lists the options.


# %%
def example(x):
    return np.exp(-x[0] - x[1]) + 0.5 * (x[0] ** 2 + 4 * x[1] ** 2)


states = []
result = tanteo.minimize(
    example,
    [-2, 0],
    method="curve-search",
    callback=lambda intermediate_result: states.append(intermediate_result),
)
print(f"x = {result.x.round(4)}, f = {result.fun:.4f}")
figures.one_iteration(example, states[0], states[1], result.x)
page.figure(
    "figure_1",
    "Figure 1: the quasi-Newton step (α = 1) raises f, so the search tries two golden points of "
    "the curve and takes the lower.",
)

# %% [markdown]
# ## The experiment
#
# There are five functions of $n$ variables. Functions 3 to 5 are sums over blocks of four variables
# $(a, b, c, d)$. Each start is drawn uniformly from $[-w, w]^n$.
#
# | | Name | $f$ | $w$ |
# | --- | --- | --- | --- |
# | 1 | Brown almost-linear | $\sum_{i<n} (x_i + \sum_j x_j - n - 1)^2 + (\prod_j x_j - 1)^2$ | $e/2$ |
# | 2 | Generalised Brown | $\sum_{i<n} (x_i^2)^{x_{i+1}^2 + 1} + (x_{i+1}^2)^{x_i^2 + 1}$ | 3 |
# | 3 | Wood | $1 + \sum 100 (b - a^2)^2 + (1 - a)^2 + 90 (d - c^2)^2 + (1 - c)^2 + 10 (b + d - 2)^2$ | 3 |
# | 4 | Powell singular | $\sum (a - 10 b)^2 + 5 (c - d)^2 + (b^2 - 2c)^4 + 10 (a - d)^4$ | 3 |
# | 5 | Cragg and Levy | $\sum (e^a - b)^4 + 100 (b - c)^6 + \tan^4(c - d) + a^8 + (d - 1)^2$ | 1.5 |
#
# Each row of a table is 50 starts. A run has *solved* its problem once $f$ is within $10^{-4}$ of
# the least value. It also ends when it *stalls*: an iteration changes $f$ or $x$ by at most
# $10^{-6}$.
#
# | The paper leaves open | We take |
# | --- | --- |
# | The seed | One for each row, the same for all three methods |
# | How gradients are found | Forward differences, which count as one gradient and not as values of $f$ |
# | Whether $f$ or $x$ must stall, or both | Either one |
# | Which runs a mean covers | All, since the paper has means where no start is solved |
#
# We did not run MATLAB. SciPy's `BFGS` stands in for its line search, and `trust-ncg` for its trust
# region. That one gets each Hessian from $n$ more gradients, because the published counts show
# MATLAB doing so.

# %% tags=["hide-input"]
matlab = published[published["method"] == REGION]
per_point = matlab["ngev"] / (matlab["nfev"] * (matlab["n"] + 1))
page.say(
    f"In all {len(matlab)} published rows of the trust region, the gradients are between "
    f"{per_point.min():.2f} and {per_point.max():.2f} times n + 1 for each value of f."
)

# %% [markdown]
# ## Tables 1 to 5
#
# The counts are means over the starts, and "solved" is out of 50. Ours have 95% confidence
# intervals: Student's for the means, and Wilson's for the starts solved.

# %% tags=["hide-input"]
for number, function in enumerate(FUNCTIONS, start=1):
    page.say(f"**Table {number}, {function.name}: the curve search**")
    page.table(tables.for_display(curve.loc[number]))
    page.say(f"**Table {number}: the other two methods**")
    page.table(tables.rivals_for_display(summary, number))

# %% [markdown]
# ## Where we differ
#
# ### The values of f

# %% tags=["hide-input"]
is_outside = (fitting["nfev"] - fitting["nfev_paper"]).abs() > fitting["nfev_margin"]
page.say(
    f"Our mean is below the published one in {(curve['nfev'] < curve['nfev_paper']).sum()} of "
    f"{len(curve)} rows. Without function 4, the published mean lies outside our interval in "
    f"{is_outside.sum()} of {len(fitting)}, so this is no accident of the starts. A code may "
    "evaluate some point twice. We tried three such ways of counting, on the smallest sizes. The "
    "numbers are our values of f over the published."
)
recounted = tables.recounted(page.results("searches"), published)
page.table(recounted, digits=3)
errors = np.log(recounted.drop(index=4)).abs().mean()
page.say(
    f"Without function 4, the best fit is *{errors.idxmin()}*: it is off by {errors.min():.0%} on "
    f"average, where our own count is off by {errors['as we count']:.0%}. The fit is an inference, "
    "and the tables and verdicts keep our own count."
)

# %% [markdown]
# ### Functions 2, 3 and 4
#
# Each reading below changes one thing, and uses the same starts at two sizes. All are our
# inferences.
#
# - **Function 2** is very steep far from its minimum. $H$ keeps the curvature that it learnt there,
#   so a step gains less than $10^{-6}$, and a run that would converge counts as stalled.
# - **Function 3** lacks Wood's term $(b - d)^2/10$. Its valley is then flatter, and some runs stall
#   just above $10^{-4}$.
# - **Function 4** has $a - 10 b$ and $(b^2 - 2c)^4$, where Powell has $a + 10 b$ and $(b - 2c)^4$.
#   Neither form gives Table 4. A last term $10 (a - 10 d)^4$ comes close, but we chose it for that.

# %% tags=["hide-input"]
by_reading = page.results("readings").groupby("reading", sort=False)
readings = {name: tables.summarise(rows, published) for name, rows in by_reading}
page.table(tables.readings_for_display(summary, readings))

# %% [markdown]
# ## Figure 2: all evaluations

# %% tags=["hide-input"]
figures.total_evaluations(summary)
page.figure(
    "figure_2",
    "Figure 2: mean evaluations of f, counting n for a gradient. Bands are 95% confidence "
    "intervals; dashed lines are the published tables.",
)

# %% [markdown]
# ## Times
#
# This is the curve search's time over the trust region's. Our stand-in gets a Hessian from one
# vectorised call of $f$, so its many gradients cost it little time. The saving in gradients becomes
# one in time only where $f$ is costly.

# %% tags=["hide-input"]
page.table(tables.seconds(page.results("runs"), published), digits=2)

# %% [markdown]
# ## A live check
#
# Ten starts of each table's first row are solved again now. The counts of most of these short runs
# do not depend on rounding, so a change to the solver fails this notebook's test.

# %%
live = pd.concat(
    runs.solve(runs.Reading(number), function.source_sizes[0], CURVE, starts=10)
    for number, function in enumerate(FUNCTIONS, start=1)
)
both = page.results("runs").merge(live, on=[*tables.ROW, "start"], suffixes=("_kept", ""))
same = (both["nfev"] == both["nfev_kept"]) & (both["ngev"] == both["ngev_kept"])
print("At least half of the runs repeat the kept counts exactly:", same.mean() >= 0.5)
for column in ("nfev", "ngev"):
    gap = abs(both[column].sum() / both[f"{column}_kept"].sum() - 1)
    print(f"The sum of {column} is within 5% of the kept one:", gap < 0.05)

# %% [markdown]
# ## Verdicts
#
# [The overview](99_overview.ipynb) defines the scale. Each conclusion is tested in the same way on
# the paper's tables and on ours, where SciPy takes the place of MATLAB.

# %% tags=["hide-input"]
verdicts.judge(page, result)
page.verdicts()

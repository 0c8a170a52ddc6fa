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
functions = "all"  # or the number of one function, or a list of them
rows = 2  # how many of each table's ten rows are run here
starts = 50  # in each row
seed = 0  # of the starts
solved_tol = 1e-4  # a run has solved its problem once f is this near to the least value
stall_tol = 1e-6  # a run stalls once f or x changes by at most this
stall = "either"  # or "both", if f and x must stall together
max_iterations = 2000  # the paper gives no limit
root = ".."
quick = False

# %% tags=["hide-input"]
from tanteo.studies.page import Page

document = "Sampaio and Takahashi: curve search"
page = Page("curve_search", root, document, notebook="31_curve_search", parameters=globals())

# %%
import numpy as np
import pandas as pd
from scipy.optimize import rosen, rosen_der

import tanteo
from studies.curve_search import figures, runs, tables, verdicts
from studies.curve_search.tables import CURVE, LINE, REGION, of
from tanteo.problems.curve_search import FUNCTIONS
from tanteo.problems.objective import Objective

# %% tags=["hide-input"]
published, stored = page.published("tables_1_5"), page.results("runs")
kept = tables.summarise(stored, published)
curve, line, region = (of(kept, method) for method in (CURVE, LINE, REGION))
fitting = curve.drop(index=4)
leads = [
    2 * (curve[ours] - line[theirs]).loc[2:].mean()
    for ours, theirs in (("solved_paper",) * 2, ("solved", "solved_paper"), ("solved",) * 2)
]
page.say(
    "**What we found.** On four of the five functions the method takes "
    f"{tables.ratio(fitting, 'ngev'):.2f} times the published gradients and "
    f"{tables.ratio(fitting, 'nfev'):.2f} times the published values of f. The other, function 4, "
    "is probably misprinted. It needs fewer gradients than the paper reports for MATLAB's trust "
    f"region in {(curve['ngev'] < region['ngev_paper']).sum()} of {len(curve)} rows. On functions "
    f"2 to 5 it solves {leads[1]:.0f} more of every 100 starts than MATLAB's line search, where "
    f"the paper has {leads[0]:.0f}. Against SciPy's line search that lead is only {leads[2]:.0f}. "
    "[The verdicts](#verdicts) are at the end."
)
page.counts(
    tables.counts(kept),
    "The curve search's mean values of f and mean gradients in each row: our stored runs against "
    "Tables 1 to 5. The starts are random, so equal counts are not to be expected.",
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
# ## The method in plain NumPy


# %%
def plain_curve_search(f, gradient, x, tol):
    phi, identity = (5**0.5 - 1) / 2, np.eye(len(x))
    fx, g, H, alphas = f(x), gradient(x), identity, []

    def point(alpha):  # on the curve: its value, its alpha and its step
        alphas.append(alpha)
        s = np.linalg.solve(alpha * H + 2 * (1 - alpha) * identity, -alpha * g)
        return f(x + s), alpha, s

    while np.linalg.norm(g) > tol:
        best, low, high, restart = point(1.0), 0.0, 1.0, True
        while best[0] > fx + 1e-4 * g @ best[2]:  # Armijo's condition fails
            if restart:
                left, right = point((1 - phi) * high), point(phi * high)
            elif left[0] > right[0]:
                low, left = left[1], right
                right = point(low + phi * (high - low))
            else:
                high, right = right[1], left
                left = point(low + (1 - phi) * (high - low))
            best = left if left[0] <= right[0] else right
            if restart := best[0] >= fx:
                low, high = 0.0, left[1]
        fx, _, s = best
        x, before = x + s, g
        g = gradient(x)
        y, Hs = g - before, H @ s
        theta = 1 if s @ y >= 0.2 * s @ Hs else 0.8 * s @ Hs / (s @ Hs - s @ y)
        r = theta * y + (1 - theta) * Hs
        H = H - np.outer(Hs, Hs) / (s @ Hs) + np.outer(r, r) / (s @ r)
    return x, 1 + len(alphas)


# %% [markdown]
# The library factors $H$ once in an iteration, so that each point of the curve is cheap. It
# evaluates $f$ as often as the plain version does, here on Rosenbrock's function.

# %%
for start in ([-1.2, 1], [2, -2], [-1, 2, -1], [0, 0, 0, 0], [-3, -1, -3, -1, 2]):
    x, values = plain_curve_search(rosen, rosen_der, np.array(start, dtype=float), tol=1e-5)
    result = tanteo.minimize(rosen, start, method="curve-search", jac=rosen_der, tol=1e-5)
    assert values == result.nfev and np.allclose(x, result.iterate)
    print(f"From {start}: {values} values of f in both")

# %% [markdown]
# ## Figure 1: one iteration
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
# In the library, `options={"published": True}` gives the method with the paper's test for a stall.
# The next cell makes one row of a table with it.


# %%
def run_row(number, n, formula=None, stall=stall):
    function = FUNCTIONS[number - 1]
    f = Objective(formula or function.formula, n)  # it takes a point, or one in each column

    def gradient(x):
        h = np.sqrt(np.finfo(float).eps) * np.maximum(1, np.abs(x))
        values = f(x[:, None] + h[:, None] * np.eye(n, n + 1))  # the last column is x itself
        return (values[:-1] - values[-1]) / h

    def stop_if_solved(intermediate_result):
        if abs(intermediate_result.value - function.f_star) <= solved_tol:
            raise StopIteration

    options = {"published": True, "ftol": stall_tol, "xtol": stall_tol, "stall": stall}
    options["maxiter"] = max_iterations
    for k, x0 in enumerate(runs.starts_of(number, n, starts, seed)):
        result = tanteo.minimize(
            f, x0, method="curve-search", jac=gradient, callback=stop_if_solved, options=options
        )
        row = {"table": number, "n": n, "method": CURVE, "start": k}
        solved = result.status == tanteo.Status.CALLBACK
        yield row | {"nfev": result.nfev, "ngev": result.njev, "solved": int(solved)}


# %% [markdown]
# ## Tables 1 to 5
#
# The first `rows` of each table are run here. The longer rows come from stored runs, which are made
# in the same way. With other parameters, only the runs made here are shown.

# %%
live = pd.DataFrame(
    run
    for number in (range(1, 6) if functions == "all" else np.atleast_1d(functions))
    for n in FUNCTIONS[number - 1].source_sizes[:rows]
    for run in run_row(number, n)
)
RUN = ["table", "n", "method", "start"]
every = live if page.changes else pd.concat([live, stored]).drop_duplicates(RUN)
summary = tables.summarise(every, published)

# %% [markdown]
# As in the paper, *f* and *g* are the mean numbers of values and gradients, *sol.* is the starts
# solved out of 50, and *t* is seconds. We ran the curve search; MATLAB's two methods and the times
# are shown as published. Our starts are not the paper's, so a cell can agree only within the
# scatter of 50 starts.
#
# **Function 1** is hard at the sizes where the paper finds it hard, and easy at the others.

# %% tags=["nbval-ignore-output"]
tables.show(page, 1, summary)

# %% [markdown]
# **Function 2** has the published counts, but more of our runs stall.

# %% tags=["nbval-ignore-output"]
tables.show(page, 2, summary)

# %% [markdown]
# **Function 3** has the published gradients at every size, with steadily fewer values of $f$.

# %% tags=["nbval-ignore-output"]
tables.show(page, 3, summary)

# %% [markdown]
# **Function 4**, as printed, is far easier than its table says.

# %% tags=["nbval-ignore-output"]
tables.show(page, 4, summary)

# %% [markdown]
# **Function 5** has many local minima, so ever fewer starts are solved as $n$ grows, in the paper
# and here. Our runs end somewhat sooner.

# %% tags=["nbval-ignore-output"]
tables.show(page, 5, summary)

# %% tags=["hide-input"]
page.table(tables.intervals(kept), fold="All our stored rows, with 95% confidence intervals")

# %% [markdown]
# ## Where we differ
#
# ### The values of f

# %% tags=["hide-input"]
is_outside = (fitting["nfev"] - fitting["nfev_paper"]).abs() > fitting["nfev_margin"]
page.say(
    f"Our mean is below the published one in {(curve['nfev'] < curve['nfev_paper']).sum()} of "
    f"{len(curve)} rows. Without function 4, the published mean lies outside our interval in "
    f"{is_outside.sum()} of {len(fitting)}, so this is no accident of the starts. A program may "
    "evaluate some point twice. We tried three such ways of counting on all stored runs. The "
    "numbers are our values of f over the published."
)
recounted = tables.recounted(stored, published)
page.table(recounted.round(2))
errors = np.log(recounted.drop(index=4)).abs().mean()
page.say(
    f"Without function 4, the best fit is *{errors.idxmin()}*: it is off by {errors.min():.0%} on "
    f"average, where our own count is off by {errors['as we count']:.0%}. The fit is an inference, "
    "and the tables and verdicts keep our own count."
)

# %% [markdown]
# ### Other readings of the paper
#
# Each reading below changes one thing. All are our inferences, and the tables above use none.
#
# - **The test for a stall** may need both $f$ and $x$ to stand still. It matters most on function 2,
#   which is very steep far from its minimum. $H$ keeps the curvature that it learnt there, so a step
#   gains less than $10^{-6}$, and a run that would converge counts as stalled.
# - **Function 3** lacks Wood's term $(b - d)^2/10$. Its valley is then flatter, and some runs stall
#   just above $10^{-4}$.
# - **Function 4** has $a - 10 b$ and $(b^2 - 2c)^4$, where Powell has $a + 10 b$ and $(b - 2c)^4$.
#   Neither form gives Table 4. A last term $10 (a - 10 d)^4$ comes close, but we chose it for that.
#
# The next cell switches two of them on and off, each on one published row.


# %% tags=["nbval-ignore-output"]
def powell(weight):
    def formula(x):
        a, b, c, d = x[0::4], x[1::4], x[2::4], x[3::4]
        squares = (a + 10 * b) ** 2 + 5 * (c - d) ** 2
        return (squares + (b - 2 * c) ** 4 + 10 * (a - weight * d) ** 4).sum(axis=0)

    return formula


switches = {
    "either f or x stalls": run_row(2, 10, stall="either"),
    "both f and x stall": run_row(2, 10, stall="both"),
    "as printed": run_row(4, 8),
    "Powell's own": run_row(4, 8, powell(1)),
    "Powell's with 10 d": run_row(4, 8, powell(10)),
}
switched = pd.concat(
    {name: tables.summarise(pd.DataFrame(row), published) for name, row in switches.items()},
    names=["reading"],
)
page.compare("switches", "Two rows under each reading.", *tables.switched(switched))

# %% [markdown]
# The stored runs try the readings on more rows, and the formula that we inferred on all ten. Each
# arrow leads from the tables' reading to the other one, and counts are over the published ones.
# Asking both to stall mends function 3. But it solves more starts of function 2 than the paper
# does, and takes far too many gradients on function 5.

# %% tags=["hide-input"]
readings = tables.by_reading(page.results("readings"), published)
page.table(tables.readings_for_display(kept, readings))

# %% [markdown]
# ## Against stand-ins for MATLAB
#
# We did not run MATLAB. In our stored runs SciPy's `BFGS` stands in for its line search, and
# `trust-ncg` for its trust region, with the same starts, differences and stopping tests. They are
# other programs, so they extend the paper's comparison and do not replicate it.

# %% tags=["hide-input"]
matlab = published[published["method"] == REGION]
per_point = matlab["ngev"] / (matlab["nfev"] * (matlab["n"] + 1))
page.say(
    "`trust-ncg` gets each Hessian from n more gradients, because the published counts show MATLAB "
    f"doing so: in all {len(matlab)} rows its gradients are between {per_point.min():.2f} and "
    f"{per_point.max():.2f} times n + 1 for each value of f."
)
page.table(tables.stand_ins(kept))

# %% [markdown]
# SciPy's line search does not break down on functions 2 and 4 as MATLAB's does in the paper. So
# most of the curve search's lead in starts solved belongs to that one rival.
#
# ### Figure 2: all evaluations

# %%
figures.total_evaluations(kept)
page.figure(
    "figure_2",
    "Figure 2: mean evaluations of f in the stored runs, counting n for a gradient. Bands are 95% "
    "confidence intervals; dashed lines are the published tables.",
)

# %% [markdown]
# ### Times
#
# This is the curve search's time over the trust region's. Our stand-in gets a Hessian from one
# vectorised call of $f$, so its many gradients cost it little time. The saving in gradients becomes
# one in time only where $f$ is costly.

# %% tags=["hide-input"]
page.table(tables.seconds(stored, published), digits=2)

# %% [markdown]
# ## Verdicts
#
# [The overview](99_overview.ipynb) defines the scale. Each conclusion is tested on the paper's
# tables, and again with our curve search in the place of theirs.
#
# The verdicts use the stored runs, so we first check the runs made above against them. Another
# processor's rounding moves many runs of function 3 by a few evaluations, and hardly any others.

# %%
if not page.changes:
    both = live.merge(stored, on=RUN, suffixes=("", "_stored"))
    same = (both["nfev"] == both["nfev_stored"]) & (both["ngev"] == both["ngev_stored"])
    sums = both.groupby("table").sum(numeric_only=True)
    assert same[both["table"] != 3].mean() >= 0.95, "The stored runs are out of date."
    for count in ("nfev", "ngev"):
        assert quick or np.allclose(sums[count], sums[f"{count}_stored"], rtol=0.015)
if page.replicates:
    gradients = (switched["ngev"] / switched["ngev_paper"]).droplevel(["table", "n", "method"])
    assert gradients["Powell's own"] < 0.8 and abs(gradients["Powell's with 10 d"] - 1) < 0.1
    assert (switched.loc["both f and x stall", "solved"] >= 49).all()
page.verdicts(verdicts.judge, result)

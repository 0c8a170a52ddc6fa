# %% [markdown]
# # Adaptive trust regions
#
# E. Mubarqui and C. Callejas, *Métodos de región de confianza adaptativos para problemas de
# optimización sin restricciones*, Centro de Investigación en Matemáticas (CIMAT), undated; in
# Spanish. It studies two methods of M. Rezapour and T. J. Asaki, *Adaptive trust-region algorithms
# for unconstrained optimization*, Optimization Methods and Software (2019).
#
# **The claim.** When a step turns out very well, it pays to go further at once. Two methods that do
# so save iterations and time on large problems.

# %% tags=["parameters"]
root = ".."
quick = False

# %% tags=["hide-input"]
import numpy as np
import pandas as pd
from scipy.optimize import rosen, rosen_der, rosen_hess

import tanteo
from studies.adaptive_trust_region import figures, runs, tables, verdicts
from studies.adaptive_trust_region.tables import PRINTED, READ, of
from tanteo import problems
from tanteo.studies.page import Page

page = Page("adaptive_trust_region", root, "Mubarqui and Callejas: adaptive trust regions")
every = tables.with_sensitivity(tables.combined(page.results("tables")), page.results("rounding"))
large, read = every[every["size"] == "large"], of(every, READ)
ties = tables.wide(of(every, PRINTED), "nit").nunique(axis=1) == 1
assert quick or (tables.gain(of(large, PRINTED), "nit") > 0.9).all()
page.say(
    "**What we find.** As the paper describes them, the two methods are level with the classic "
    f"one: all three take the same number of iterations on {ties.sum()} of {len(ties)} problems. "
    "The paper's tables come out only with five departures from its text, which we inferred. With "
    f"them {read['exact'].sum()} of its {len(read)} iteration counts are exact, and without them "
    f"{of(every, PRINTED)['exact'].sum()}. The published gain belongs to those departures."
)

# %% [markdown]
# ## The methods
#
# At the iterate $x$, with gradient $g$ and Hessian $H$, the *model* of $f(x + s)$ is
#
# $$m(s) = f(x) + g^T s + \tfrac12 s^T H s.$$
#
# It is trusted for steps up to the *radius* $\Delta$. The *dogleg path* runs straight from 0 to the
# model's minimiser along $-g$, and from there straight to the Newton step:
#
# $$0 \;\to\; p^U = -\frac{g^T g}{g^T H g}\, g \;\to\; p^B = -H^{-1} g.$$
#
# The *dogleg step* is $p^B$ if $\|p^B\| \le \Delta$, and otherwise the point of length $\Delta$ on
# this path. A step is judged by the *ratio* of the actual decrease to the predicted one,
#
# $$\rho(s) = \frac{f(x) - f(x + s)}{m(0) - m(s)}.$$
#
# **Classic** (`trust-region`; "Algoritmo tradicional" in the tables) starts with
# $\Delta = 0.1\,\|g\|$, and repeats:
#
# 1. Stop if $\|g\| < 10^{-5}$, or after 10,000 iterations.
# 2. Compute the dogleg step $s$ and its ratio $\rho$.
# 3. If $\rho < \eta_1 = 0.1$, stay at $x$ and halve $\Delta$.
# 4. Otherwise move to $x + s$. If $\rho \ge \eta_2 = 0.9$, also triple $\Delta$.
#
# A step is *very good* if $\rho \ge \eta_2$ and $\|s\| = \Delta$: the model was right, and only the
# radius held it back. The two new methods act on such a step, between steps 2 and 3.
#
# **Expand** (`trust-region-expand`; the paper's Algorithm 2, "Algoritmo 1" in its tables) solves
# the same model in a wider region. With $j = 0$ at first:
#
# 1. While $s$ is very good, multiply $\Delta$ by $(7/6)^{j+1}$, add 1 to $j$, and compute the new
#    dogleg step and its ratio.
# 2. If such a wider step has $\rho < \eta_1$, go back to the previous step and radius, take that
#    step, and end the iteration.
#
# **Forward** (`trust-region-forward`; Algorithms 3 and 4, "Algoritmo 2" in the tables) keeps the
# direction and stretches the step by a factor $t$:
#
# 1. From $t = 1$, double $t$ as long as $\rho(ts)$ rises and $m(ts)$ falls, at most 100 times.
# 2. Move to $x + ts$, set $\Delta = \|ts\|$, and end the iteration.
#
# ## A small run
#
# Here is one iteration of each method on Rosenbrock's function, from the same point and radius.
# [The manual](../docs/gradient-methods.md) lists the options.

# %%
start, radius = np.array([-0.2, -0.6]), 0.12
options = {"radius": radius, "maxiter": 1}
results = {
    method: tanteo.minimize(
        rosen, start, method=method, jac=rosen_der, hess=rosen_hess, options=options
    )
    for method in ("trust-region", "trust-region-expand", "trust-region-forward")
}
figures.first_steps(rosen, start, radius, results)
page.figure(
    "figure_1",
    "In place of Figure 1: one iteration of each method. The dashed circle is the first trust "
    "region, and hollow points were tried and passed over.",
)

# %% [markdown]
# ## Two ways to run the methods
#
# The tables below have three sources. **Paper** is what the paper prints. The other two are our
# runs.
#
# **As described** means the steps above. They settle four things that the text leaves unclear.
#
# - The paper's dogleg has misprints, so we use the textbook's.
# - Nothing is said of a Hessian that is not positive definite. The path then uses $H + \lambda I$,
#   with $\lambda$ doubled from 0.001 until that matrix is. The ratio keeps $H$.
# - The prose expands while $\rho \ge \eta_1$, and the algorithm while $\rho \ge \eta_2$. We follow
#   the algorithm.
# - Algorithm 4 multiplies $t$ by a number below 1, which would shorten the step. We double it.
#
# **With departures** means the five changes of the next table, each applied to every problem.
# They are our inferences. Unsigned code that we cannot cite suggested them, so we attribute them to
# no one: the evidence is the counts that they reproduce.
#
# | Departure | Methods | What changes |
# | --- | --- | --- |
# | ratio | all | The denominator of $\rho$ uses the model built at $x + s$, and steps by $s$ again from there. |
# | dogleg | all | A step on the second leg stops short of the boundary, and $\Vert s\Vert = \Delta$ is tested exactly. |
# | constants | classic | A step is taken if $\rho > 1/8$. The radius becomes $\Delta/4$ if $\rho < 1/4$, and $\min(10, 2\Delta)$ if $\rho > 3/4$. |
# | counter | expand | $j$ rises on every pass and is never reset, so from the second pass on a bad step is taken too. Each pass counts as an iteration. |
# | second step | forward | $t$ grows by a factor of 1.0001, and after the move by $ts$ the step $s$ is added once more. |
#
# With the departures, values and gradients are counted as the paper's tables count them, with each
# repeated call at one point.
#
# ## Tables I to III
#
# The problems are from the CUTEst collection, and have $n$ variables. The tables give iterations,
# and † marks a run that did not reach the tolerance.
# [Our results](../data/results/adaptive_trust_region/tables.csv) have the other columns too.

# %% tags=["hide-input"]
for number, numeral in enumerate(("I", "II", "III"), start=1):
    page.say(f"**Table {numeral}**")
    page.table(tables.for_display(every[every["table"] == number], "nit", "{:.0f}"))
page.say("The final values of f are the paper's to four digits, except in these runs.")
page.table(tables.other_values(every))

# %% [markdown]
# ### How many counts are equal
#
# Small problems have $n \le 51$, and large ones $n \ge 100$.

# %% tags=["hide-input"]
page.table(tables.matches(every))

# %% [markdown]
# With the departures, a run is sensitive to rounding: the ratio divides by zero on a quadratic, and
# the test for the boundary compares two floating-point numbers for equality. So we ran each problem
# three more times, for up to 500 iterations, with $f$ and $g$ taken at points moved by a last bit.
# MANCINO, MSQRTALS and SPARSINE are too costly for this.

# %% tags=["hide-input"]
missed = read[~read["exact"]]
unexplained = missed[~missed["sensitive"]].groupby("problem", sort=False)["solver"]
named = unexplained.agg(lambda solvers: ", ".join(solvers.map(tables.SHORT)))
page.say(
    f"Of the {len(missed)} counts that differ, {missed['sensitive'].sum()} changed in these "
    f"repeats. The others are {'; '.join(f'{name} ({which})' for name, which in named.items())}."
)

# %% [markdown]
# Two causes cover some of those. CUTEst's hand-coded Hessians of GULF, HIMMELBB and HIMMELBF
# [disagree with their gradients](../data/reference/README.md); the paper's runs would have used
# them, and ours use the true ones. The PALMER problems are quadratics, where the sign of the ratio
# depends on how the linear system is rounded, which the repeats do not vary. For the rest we have
# found no cause.
#
# The paper's minima of the PALMER problems differ from ours in their later digits. They come out
# when each coefficient is rounded to nine digits, so we infer that CUTEst passed the coefficients
# on at that precision.

# %% tags=["hide-input"]
page.table(tables.palmer_minima(), digits=10)

# %% [markdown]
# ## What each departure does
#
# On the small problems, each departure is first added alone to the methods as described. The column
# "iterations, ratio" is the geometric mean of the factor by which that changes the iterations. Then
# the departure is taken out of the five, to see how many of the paper's counts are lost. These runs
# stop at 2,000 iterations, so the last two columns leave out the published runs that hit their
# limit.

# %% tags=["hide-input"]
page.table(tables.effects(every, page.results("departures")), digits=3)

# %% [markdown]
# ## Figures 2 to 5
#
# Each is a [performance profile](00_getting_started.ipynb#comparing-solvers): the share of the
# problems that a method solves at no more than $\alpha$ times the least cost of the three. The left
# panels are drawn from the paper's tables. There the values of $f$ equal the gradients in number,
# so Figures 2 to 4 differ only in their right panels, whose axis is shorter. Our times are CPU
# times with sparse Hessians.

# %% tags=["hide-input"]
for number, (column, name) in verdicts.COSTS.items():
    figures.profiles(every, column, name)
    page.figure(f"figure_{number}", f"Figure {number}: performance profiles of the {name}.")

# %% [markdown]
# ## Does the conclusion survive?

# %% tags=["hide-input"]
for title, table in (
    ("Iterations on the large problems, in all", tables.totals(large, "nit")),
    ("Seconds on the large problems, in all", tables.totals(large, "seconds").round()),
    ("Values of f on all problems, in all", tables.totals(every, "nfev")),
    ("Values of f on the median problem", tables.totals(every, "nfev", "median")),
):
    page.say(f"**{title}**")
    page.table(table)

# %% [markdown]
# The published gain does not survive. The first radius, $0.1\,\|g\|$, is so large on these problems
# that few steps are very good, and only then do the methods as described differ. With the
# departures, classic and forward are slowed by a ratio that rejects good steps. Expand rejects
# none, and so is close to Newton's method. In the paper's sums of evaluations, a few runs that hit
# the limit outweigh all others.
#
# ## Against SciPy's trust-exact
#
# Here the library's methods run with their defaults on the small problems. SciPy's `trust-exact`
# minimises each model almost exactly, with several factorisations. The costs are geometric means
# over the problems that all four solved.

# %% tags=["hide-input"]
page.table(tables.against_peer(page.results("against_scipy")), digits=3)

# %% [markdown]
# ## A live check
#
# Four problems that are not sensitive to rounding are solved again now, so a change to a solver
# fails this notebook's test.

# %%
live = pd.DataFrame(
    {"reading": reading} | runs.solve(problems.get(name, n), method, departures)
    for name, n in (("BEALE", 2), ("DENSCHNC", 2), ("S308", 2), ("ENGVAL1", 5000))
    for reading, departures in runs.READINGS.items()
    for method in runs.METHODS
)
live = tables.combined(live)
page.table(tables.for_display(live, "nit", "{:.0f}"))
assert of(live, READ)["exact"].all()

# %% [markdown]
# ## Verdicts
#
# [The overview](99_overview.ipynb) defines the scale. The conclusions are about the methods, so we
# judge them on the methods as described.

# %% tags=["hide-input"]
verdicts.judge(page.claims, every)
page.verdicts()

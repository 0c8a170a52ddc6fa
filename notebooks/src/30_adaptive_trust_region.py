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
problems = "stable"  # to run here; or "small", "large", "all", or names such as "BEALE ROSENBR"
reading = "published"  # to set beside the tables; or "printed", for the methods as described
tol = 1e-5  # the gradient's norm at which a run stops
max_iterations = 10000
root = ".."
quick = False

# %% tags=["hide-input"]
from tanteo.studies.page import Page

study, document = "adaptive_trust_region", "Mubarqui and Callejas: adaptive trust regions"
page = Page(study, root, document, notebook="30_adaptive_trust_region", parameters=globals())

# %%
import numpy as np
import pandas as pd
from scipy.optimize import rosen, rosen_der, rosen_hess

import tanteo
from studies.adaptive_trust_region import figures, runs, tables, verdicts
from studies.adaptive_trust_region.tables import PAPER, PRINTED, READ, of

# %% tags=["hide-input"]
stored = tables.with_sensitivity(tables.combined(page.results("tables")), page.results("rounding"))
large, read = stored[stored["size"] == "large"], of(stored, READ)
ties = tables.wide(of(stored, PRINTED), "nit").nunique(axis=1) == 1
assert quick or (tables.gain(of(large, PRINTED), "nit") > 0.9).all()
page.say(
    "**What we found.** As the paper describes them, the two methods are level with the classic "
    f"one: all three take the same number of iterations on {ties.sum()} of {len(ties)} problems. "
    "The paper's tables come out only with five departures from its text, which we inferred. With "
    f"them {read['exact'].sum()} of its {len(read)} iteration counts are exact, and without them "
    f"{of(stored, PRINTED)['exact'].sum()}. The published gain belongs to those departures. "
    "[The verdicts](#verdicts) are at the end."
)
page.counts(
    tables.counts(read),
    "Iterations of the three methods on each problem: our stored runs with the five departures, "
    "against Tables I to III. Most points far from the diagonal are runs that rounding decides.",
    unit="iterations",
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
# The text leaves four things unclear, which we settle as follows.
#
# - The paper's dogleg has misprints, so we use the textbook's.
# - Nothing is said of a Hessian that is not positive definite. The path then uses $H + \lambda I$,
#   with $\lambda$ doubled from about 0.001 until that matrix is. The ratio keeps $H$.
# - The prose expands while $\rho \ge \eta_1$, and the algorithm while $\rho \ge \eta_2$. We follow
#   the algorithm.
# - Algorithm 4 multiplies $t$ by a number below 1, which would shorten the step. We double it.
#
# ## The classic method in plain NumPy
#
# Here are the dogleg step and the four steps of the classic method, for dense Hessians.


# %%
def dogleg(g, H, radius):
    shift = 0 if H.diagonal().min() > 0 else 1e-3 - H.diagonal().min()
    while np.linalg.eigvalsh(H)[0] + shift <= 0:
        shift = max(2 * shift, 1e-3)
    B = H + shift * np.eye(g.size)
    newton, cauchy = -np.linalg.solve(B, g), -(g @ g) / (g @ B @ g) * g
    if np.linalg.norm(newton) <= radius:
        return newton
    if np.linalg.norm(cauchy) >= radius:
        return radius * cauchy / np.linalg.norm(cauchy)
    leg = newton - cauchy  # it meets the boundary at the larger root of a quadratic
    t = np.roots([leg @ leg, 2 * cauchy @ leg, cauchy @ cauchy - radius**2]).max()
    return cauchy + t * leg


def plain_trust_region(f, gradient, hessian, x):
    radius, iterations = 0.1 * np.linalg.norm(gradient(x)), 0
    while np.linalg.norm(g := gradient(x)) > 1e-5:
        H = hessian(x) @ np.eye(x.size)  # a sparse matrix becomes dense
        s = dogleg(g, H, radius)
        ratio = (f(x) - f(x + s)) / -(g @ s + s @ H @ s / 2)
        if ratio >= 0.1:
            x = x + s
        radius *= 3 if ratio >= 0.9 else 1 if ratio >= 0.1 else 0.5
        iterations += 1
    return x, iterations


# %% [markdown]
# It takes the library's iterations to the library's point, on problems from the paper's tables.

# %%
for problem in runs.problems_of("BARD BEALE CUBE DENSCHNE HELIX ROSENBR S308"):
    x, iterations = plain_trust_region(problem.fun, problem.jac, problem.hess, problem.x0)
    result = tanteo.minimize(
        problem.fun, problem.x0, method="trust-region", jac=problem.jac, hess=problem.hess
    )
    assert iterations == result.nit and np.allclose(x, result.iterate)
    print(f"{problem.name:9} {iterations:3} iterations in both")

# %% [markdown]
# ## One iteration of each method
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
# ## Five departures from the text
#
# We call the methods above *as described*. They do not give the paper's tables. The five changes
# below do, and each is applied to every problem. They are our inferences: unsigned scripts, which
# we cannot attribute or cite, suggested them, and the evidence is the counts that they reproduce.
#
# | Departure | Methods | What changes |
# | --- | --- | --- |
# | ratio | all | The denominator of $\rho$ uses the model built at $x + s$, and steps by $s$ again from there. |
# | dogleg | all | A step on the second leg stops short of the boundary, and $\Vert s\Vert = \Delta$ is tested exactly. |
# | constants | classic | A step is taken from $\rho = 1/8$. The radius becomes $\Delta/4$ if $\rho < 1/4$, and $\min(10, 2\Delta)$ from $\rho = 3/4$. This is the form of the textbook algorithm that the paper names as its baseline. |
# | counter | expand | $j$ rises on every pass and is never reset, so from the second pass on a bad step is taken too. Each pass counts as an iteration. |
# | second step | forward | $t$ grows by a factor of 1.0001, and after the move by $ts$ the step $s$ is added once more. |
#
# In the library, `options={"published": True}` turns on all five, and an option given beside it
# wins. So the next cell can switch them off one at a time, on two rows of the tables. Each
# departure is needed for at least one of the six counts.

# %%
METHODS = ["trust-region", "trust-region-expand", "trust-region-forward"]
classic, expand, forward = METHODS


def run(problem, method, options):
    tally = runs.Tally(method)  # the tables count each repeated call at one point
    limit = max_iterations + (method == expand)  # its longest published runs have 10,001
    result = tanteo.minimize(
        problem.fun,
        problem.x0,
        method=method,
        jac=problem.jac,
        hess=problem.hess,
        tol=tol,
        options=options | {"maxiter": limit},
        callback=tally,
    )
    row = {"problem": problem.name, "n": problem.n, "solver": method}
    row |= {"nit": result.nit, "nfev": result.nfev, "njev": result.njev}
    row |= {"f": problem.fun(result.iterate), "gnorm": np.linalg.norm(result.jac)}
    return row | {"tally": tally.count if options.get("published") else np.nan}


stated = {"eta1": 0.1, "eta_shrink": 0.1, "eta2": 0.9, "gamma1": 0.5, "gamma3": 3}
switches = {  # the options that each method gets beside the published ones
    "all five": {},
    "all but ratio": {method: {"ratio": "usual"} for method in METHODS},
    "all but dogleg": {method: {"step": "dogleg"} for method in METHODS},
    "all but constants": {classic: stated | {"radius_cap": None}},
    "all but counter": {expand: {"running_counter": False}},
    "all but second step": {forward: {"second_step": False, "stretch": 2}},
    "none": {method: {"published": False} for method in METHODS},
}
switched = pd.DataFrame(
    run(problem, method, {"published": True} | changes.get(method, {})) | {"departures": name}
    for name, changes in switches.items()
    for problem in runs.problems_of("DENSCHNB S308")
    for method in METHODS
)
page.compare("switches", "Iterations with each departure switched off.", *tables.switched(switched))

# %% [markdown]
# The stored runs repeat this on all small problems, those with $n \le 51$. Each departure is also
# added alone to the methods as described; "iterations, ratio" is the geometric mean of the factor by
# which that changes the iterations. The ratio costs the most, and about doubles them. These runs
# stop at 2,000 iterations, so the last two columns leave out the published runs that hit their
# limit.

# %% tags=["hide-input"]
effects = tables.effects(stored, page.results("departures"))
page.table(effects, digits=3, fold="What each departure does on the small problems")

# %% [markdown]
# ## Tables I to III
#
# The problems are from the CUTEst collection, and have $n$ variables. The next cell solves those
# that `problems` names, both as described and with the departures. By default these are the 28
# *stable* ones, whose runs are short and give the same counts on every processor that we tried. The
# other 33 rows are stored runs, some of which take minutes. With other parameters, only the runs
# made here are shown.

# %%
readings = {"printed": {"safeguards": False}, "published": {"published": True}}
live = pd.DataFrame(
    run(problem, method, options) | {"reading": name}
    for problem in runs.problems_of(problems)
    for name, options in readings.items()
    for method in METHODS
)
every = live if page.changes else pd.concat([live, page.results("tables")])
every = tables.combined(every.drop_duplicates(["reading", "problem", "solver"]), tol)
ours, kept = (of(table, tables.SOURCE_OF[reading]) for table in (every, stored))

# %% [markdown]
# Each table is shown in two halves; click on one to open it. The paper's values of $f$ (#f) and
# gradients (#g) are equal in every row, so they share a column. Its times are from another program
# and machine, so we do not compare them; [ours](../data/results/adaptive_trust_region/tables.csv)
# are on file.
#
# **Table I** is reproduced best. The counts that differ are on AKIVA, ARGLINA and the two curved
# valleys CHNROSNB and CUBE.

# %%
tables.show(page, 1, ours, kept)

# %% [markdown]
# **Table II** has the longest runs, and three problems on which our Hessians are not CUTEst's. Its
# final values agree far more often than its counts do.

# %%
tables.show(page, 2, ours, kept)

# %% [markdown]
# **Table III** has the eight PALMER problems. They are quadratics, which one Newton step solves, yet
# the paper takes up to 1,420 iterations on them. The departures give that kind of behaviour, but
# seldom the same count.

# %%
tables.show(page, 3, ours, kept)

# %% [markdown]
# **As described,** the methods mostly take far fewer iterations than the paper reports, above all
# the classic one.

# %%
theirs, described = (
    tables.layout(rows, {"nit": "#iter"}) for rows in (tables.paper(), of(every, PRINTED))
)
page.compare("as_described", "Tables I to III: iterations as described.", theirs, described)

# %% [markdown]
# ### Why some counts differ
#
# With the departures, a run is sensitive to rounding: the ratio divides by zero on a quadratic, and
# the test for the boundary compares two floating-point numbers for equality. So we ran each problem
# three more times, for up to 500 iterations, with $f$, $g$ and $H$ disturbed in their last bits.
# MANCINO, MSQRTALS and SPARSINE are too costly for this. Each stored run that is not the paper's is
# counted once below.

# %% tags=["hide-input"]
page.table(tables.unequal_counts(stored))

# %% [markdown]
# CUTEst's hand-coded Hessians of GULF, HIMMELBB and HIMMELBF
# [disagree with their gradients](../data/reference/README.md); the paper's runs would have used
# them, and ours use the true ones. On the PALMER problems the sign of the ratio is that of a
# rounding error, and the paper's coefficients differ from ours by more than our repeats do: its
# minima come out when each coefficient is rounded to nine digits.

# %% tags=["hide-input"]
page.table(tables.palmer_minima(), digits=10, fold="The minima of the PALMER problems")

# %% [markdown]
# ## Figures 2 to 5
#
# Each is a [performance profile](00_getting_started.ipynb#comparing-solvers): the share of the
# problems that a method solves at no more than $\alpha$ times the least cost of the three. The left
# panels are drawn from the paper's tables, and the middle ones resemble them. On the right, with a
# shorter axis, the methods as described are hard to tell apart. Since #f equals #g in the tables,
# Figures 2 to 4 differ only in their right panels. Figure 5 has the CPU times of the stored runs.

# %%
for number, (column, name) in figures.COSTS.items():
    figures.profiles(stored if column == "seconds" else every, column, name)
    page.figure(f"figure_{number}", f"Figure {number}: performance profiles of the {name}.")

# %% [markdown]
# ## Does the conclusion survive?
#
# These are the stored runs on the large problems, those with $n \ge 100$. The last two columns are
# geometric means.

# %%
gains = {source: tables.gain(of(large, source), "nit") for source in (PAPER, READ, PRINTED)}
sums = tables.totals(large, "nit").add_suffix(", iterations in all")
page.table(sums.join(pd.DataFrame(gains).T.add_suffix(" over classic").round(2)))
page.keep(pd.DataFrame(gains).rename_axis("method").reset_index(), "gains")

# %% [markdown]
# In the paper, and with the departures, expand halves the iterations and forward saves next to
# nothing. As described, the gain is gone. The first radius, $0.1\,\|g\|$, is so large on these
# problems that few steps are very good, and only then do the methods differ. With the departures,
# classic and forward are slowed by a ratio that rejects good steps. Expand rejects none, and so is
# close to Newton's method.
#
# ## Against SciPy's trust-exact
#
# In these stored runs the library's methods have their defaults, on the small problems. SciPy's
# `trust-exact` minimises each model almost exactly, with several factorisations. The costs are
# geometric means over the problems that all four solved.

# %% tags=["hide-input"]
page.table(tables.against_peer(page.results("against_scipy")), digits=3)

# %% [markdown]
# ## Verdicts
#
# [The overview](99_overview.ipynb) defines the scale. The conclusions are about the methods, so we
# judge them on the methods as described. The verdicts use the stored runs, so we first check that
# the runs made above have exactly their counts.

# %%
if not page.changes:
    key, counts = ["source", "problem", "solver"], ["nit", "nfev", "njev"]
    now, then = (table.set_index(key)[counts].sort_index() for table in (every, stored))
    assert now.equals(then), "A solver or a rule has changed, so the stored runs are out of date."
page.verdicts(verdicts.judge, stored)

# %% [markdown]
# # Trust regions, interpolation and the wedge
#
# M. B. Arouxét, *Métodos computacionales de optimización sin derivadas para minimización con
# restricciones*, doctoral thesis, supervised by E. A. Pilotta and N. Echebest, Facultad de Ciencias
# Exactas, Universidad Nacional de La Plata; in Spanish. This is its Chapter 2.
#
# **The claim.** The chapter is a survey, with theorems and three figures but no experiment. It
# explains what a method without derivatives is made of: a step in a trust region, a model that
# interpolates, and a way to keep its points well spread.
#
# **What we find.** Our copy has the figures' captions but not the pictures, so we draw them from
# the text with the library's routines. We try each theorem that our copy states on examples, and it
# holds in all of them. That illustrates the chapter, and replicates nothing.

# %% tags=["parameters"]
root = ".."
quick = False
every = 1  # run every problem of Moré and Wild, or every second one, and so on
per_variable = 100  # the budget of a run, in units of n + 1 evaluations
gamma = 0.4  # the width of the wedge
rhoend = 1e-6  # the last radius

# %% tags=["hide-input"]
from tanteo.studies.page import Page

document = "Arouxét's thesis, Chapters 2 and 4: wedge and IR-DFO"
page = Page("ir_dfo", root, document, notebook="40_models_and_wedge", parameters=globals())

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import brentq

import tanteo
from studies.ir_dfo import figures, verdicts
from tanteo import bench
from tanteo.solvers.published.model.wedge.step import Interpolation, Polynomial

disc = figures.disc()

# %% [markdown]
# ## Trust regions
#
# Near the iterate $x$, the change of $f$ over a step $s$ is replaced by a quadratic *model*,
#
# $$m(s) = g^T s + \tfrac12 s^T G s \approx f(x + s) - f(x),$$
#
# which is trusted within a *radius*, $\|s\| \le \Delta$. The thesis's Algorithm RC has constants
# $0 < \eta_1 < \eta_2 < 1$, and repeats:
#
# 1. Find a step $s$ within the radius that lowers $m$.
# 2. Compute the ratio $\rho = (f(x + s) - f(x)) / m(s)$ of the actual change to the predicted one.
# 3. If $\rho < \eta_1$, shrink $\Delta$ and stay at $x$.
# 4. Otherwise move to $x + s$, and build a new model. If $\rho \ge \eta_2$, also enlarge $\Delta$.
#
# The model's own minimiser is the Newton step $-G^{-1} g$. If that lies outside the region, then by
# Theorem 1 the best step $s^*$ is where the curve $p(\lambda) = -(G + \lambda I)^{-1} g$ crosses
# the boundary. A small radius turns the step towards $-g$, and a large one towards Newton's. All
# pictures have $\Delta = 1$.

# %%
model = Polynomial(np.array([-1.5, -2.6]), np.array([[0.5, 0.3], [0.3, 3.0]]))
shift = brentq(lambda shift: np.linalg.norm(figures.on_curve(model, shift)) - 1, 0, 100)
best = figures.on_curve(model, shift)
figures.trust_region_curve(model, best)
page.figure("figure_1", "Figure 1: the curve p(λ), and the best step where it leaves the region.")

# %% [markdown]
# The best step is not needed. The best one along $-g$, the *Cauchy point*, already lowers the model
# by at least
#
# $$\tfrac12 \|g\| \min(\Delta, \|g\| / \|G\|)$$
#
# (Proposition 2). A fixed share of this bound is enough for the gradient to tend to 0 (Theorems 3
# and 4). Steihaug's conjugate gradients, Algorithm ST, pass through the Cauchy point and only
# improve on it. They start from $s = 0$, the model's gradient $r = g$, and the direction $d = -g$:
#
# 1. If $d^T G d \le 0$, follow $d$ to the boundary and stop.
# 2. Let $t = r^T r / d^T G d$. If $s + t d$ is outside the region, follow $d$ to the boundary and
#    stop.
# 3. Move $s$ to $s + t d$, and let $r_+ = r + t G d$. Stop if that is small.
# 4. Set $d = -r_+ + (r_+^T r_+ / r^T r)\, d$ and $r = r_+$, and go to step 1.
#
# Each $s$ is longer than the last (Theorem 5), so nothing is lost by stopping at the boundary.
#
# ## Lagrange polynomials and poisedness
#
# Without derivatives, $g$ and $G$ come from interpolation at points $y_i$. The model is
# $\sum_i f(y_i)\, \ell_i$, where the *Lagrange polynomial* $\ell_i$ is 1 at $y_i$ and 0 at the
# other points. An error in a value reaches the model multiplied by $\ell_i$. So a set is called
# $\Lambda$*-poised* if no $|\ell_i|$ exceeds $\Lambda$ in the region, and a small $\Lambda$ is
# good. Six points on one conic are *degenerate*: they fix no quadratic at all. The second set below
# is near a parabola.

# %%
angles, along = 2 * np.pi / 5 * np.arange(5), np.array([-0.85, -0.45, 0.3, 0.6, 0.85])
sets = {  # five points each, beside the centre
    "well spread": np.column_stack([np.cos(angles), np.sin(angles)]),
    "near a parabola": np.column_stack([along, 0.7 * along**2 + [0, 0.04, -0.04, 0.04, 0]]),
}
figures.lagrange_polynomials(sets)
page.figure("poisedness", "The Lagrange polynomials of two sets; each is 1 at the white point.")

for name, points in sets.items():
    poisedness = np.abs(figures.lagrange_values(points, disc)).max()
    fitted = Interpolation(points).fit(np.sin(points @ [1.0, 0.5]))
    error = np.abs(fitted(disc) - np.sin(disc @ [1.0, 0.5])).max()
    print(f"{name}: Λ = {poisedness:.1f}, error of the model of sin(s₁ + s₂/2) = {error:.2f}")

# %% [markdown]
# Theorem 6 offers a cheaper measure. If the matrix $M$ holds the monomials at the $q$ points, then
# $\Lambda \le \sqrt q\, \|M^{-1}\|$ in the unit ball.
#
# ## The wedge method
#
# [NEWUOA](10_trb_powell.ipynb) spends some evaluations only on spreading its points. Marazzi and
# Nocedal's method has one kind of step instead. They call the points other than $x$ its
# *satellites*.
#
# 1. Fit a linear or quadratic model to $x$ and the satellites.
# 2. Choose the satellite farthest from $x$ to be replaced. A new point would make the set
#    degenerate exactly where that satellite's Lagrange polynomial is 0. This is the *taboo region*.
# 3. Forbid a *wedge* of width $\gamma$ around the taboo region.
# 4. Find the model's best step within $\Delta$, and turn it until it is outside the wedge.
# 5. Evaluate $f(x + s)$. If it is lower, move there, keep $x$ as a satellite in place of the chosen
#    one, and let $\Delta$ grow.
# 6. Otherwise shrink $\Delta$. The new point replaces the chosen satellite if it is nearer to $x$.
#
# The thesis leaves the wedge's formula and the rules for $\Delta$ open, so the method `wedge` is
# our reconstruction. [Its page](../docs/wedge.md) lists our choices.

# %% tags=["hide-input"]
linear = np.array([[0.8, 0.35], [-0.6, 1.3]])
plane = Polynomial(np.array([1.0, 0.55]), np.zeros((2, 2)))
figures.wedge(linear, plane, gamma=0.4, limits=[(-1.6, 1.6), (-1.6, 1.6)])
page.figure("figure_2", "Figure 2: a linear model. The taboo line joins the two points that stay.")
quadratic = np.array([[0.7, 0.2], [-0.6, 0.35], [0.3, 0.9], [-0.35, 0.8], [0.9, -1.2]])
bowl = Polynomial(np.array([-1.0, -0.7]), 0.3 * np.eye(2))
figures.wedge(quadratic, bowl, gamma=0.15, limits=[(-1.6, 2.0), (-1.5, 1.6)])
page.figure("figure_3", "Figure 3: a quadratic model. The taboo conic joins the five that stay.")

# %% [markdown]
# ## A small run
#
# The method factorises a matrix with LAPACK in each iteration, so its counts move a little from one
# processor to another. This notebook therefore checks them against bands, in `assert` lines.

# %%
options = {"gamma": gamma, "rhoend": rhoend}
rosenbrock = tanteo.problems.get("rosenbrock")
result = tanteo.minimize(rosenbrock.fun, rosenbrock.x0, method="wedge", options=options)
print(f"x = {result.x.round(4)}, f = {result.fun:.10f}")
assert page.changes or 100 <= result.nfev <= 112
result.plot(f_star=0)
caption = "The wedge method on Rosenbrock's function. Each dot is an evaluation."
page.figure("small_run", caption, digits=0)

# %% [markdown]
# ## With and without the wedge, beside NEWUOA
#
# The thesis reports no runs of the wedge method, so there is no published row to compare with. We
# run it on Moré and Wild's 53 problems. With $\gamma = 0$ there is no wedge, which shows what the
# wedge itself is worth. A run has *solved* its problem to the accuracy $\tau$ once no more than
# that share of the possible decrease of $f$ is left.

# %% tags=["nbval-ignore-output"]
solvers = {
    "newuoa": bench.solver("newuoa", options={"rhoend": rhoend}),
    "wedge": bench.solver("wedge", options=options),
    "wedge (γ = 0)": bench.solver("wedge", options=options | {"gamma": 0.0}),
    "wedge (linear)": bench.solver("wedge", options=options | {"model": "linear"}),
}
problems = tanteo.problems.collection("more-wild")[::every]
runs = bench.run(solvers, problems, max_evals=lambda problem: per_variable * (problem.n + 1))

scores = bench.summary(runs, bench.evaluations_to(runs, tau=1e-5))
scores.columns = ["solved to τ = 1e-5", "fewest evaluations on", "mean evaluations"]
page.table(scores, digits=3)
page.keep(runs[["problem", "n", "solver", "status", "nfev", "fun"]], "runs")

if page.replicates:
    assert np.allclose(scores["solved to τ = 1e-5"], [46, 46, 46, 29], atol=2)
    assert np.allclose(scores["mean evaluations"], [63, 98, 87, 128], rtol=0.1)

# %% [markdown]
# The mean is geometric, over the problems that all four solve, which are the easier ones. The wedge
# method solves as many problems as NEWUOA, but starts more slowly: in $n$ variables a full quadratic
# needs $(n+1)(n+2)/2$ values before its first step, where NEWUOA needs $2n + 1$. Linear models know
# no curvature, and are as slow as steepest descent.
#
# The wedge itself does not pay here: without it the runs are about a tenth shorter. Our
# reconstruction has [safeguards](../docs/wedge.md) against a degenerate set, which remain at
# $\gamma = 0$, so this says little about Marazzi and Nocedal's own code.
#
# The figure has [data profiles](00_getting_started.ipynb#comparing-solvers): the share of the
# problems solved within a budget. At the higher accuracy the full quadratic overtakes NEWUOA.

# %%
_, axes = plt.subplots(1, 2, figsize=(9, 3.5), sharey=True)
for ax, digits in zip(axes, (3, 7)):
    bench.data_profile(runs, bench.evaluations_to(runs, tau=10.0**-digits), ax=ax)
    ax.set_title(f"$\\tau = 10^{{-{digits}}}$")
axes[1].set_ylabel("")
axes[1].get_legend().remove()
caption = "Data profiles on Moré and Wild's problems, for two accuracies τ."
expected = [7.5, 11, 12, 10.5, 28, 23, 21, 26]
assert not page.replicates or np.allclose(figures.medians(axes), expected, rtol=0.2)
page.figure("data_profiles", caption, digits=0)

# %% [markdown]
# ## Verdicts
#
# [The overview](99_overview.ipynb) defines the scale. The random examples are made
# [here](studies/ir_dfo/theorems.py).

# %% tags=["hide-input"]
page.verdicts(verdicts.judge_chapter_2, model(best), model(disc).min())
assert "differs" not in set(page.claims.table()["verdict"])

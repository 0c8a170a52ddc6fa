# %% [markdown]
# # Trust regions, interpolation and the wedge
#
# M. B. Arouxét, *Métodos computacionales de optimización sin derivadas para minimización con
# restricciones*, doctoral thesis, Universidad Nacional de La Plata, Chapter 2.
#
# The chapter explains what a method without derivatives is made of: a step in a trust region, a
# model that interpolates, and a way to keep its points well spread. It has three figures and no
# table. Our copy has their captions but not the pictures, so they are drawn here from the text,
# by the library's own routines. The statements that they illustrate are tested, and all hold.

# %% tags=["parameters"]
root = ".."
quick = False

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import brentq

import tanteo
from tanteo import bench
from tanteo.solvers.model.wedge.step import Interpolation, Polynomial, in_unit_ball
from tanteo.studies.ir_dfo import figures
from tanteo.studies.page import Page

page = Page("ir_dfo", root, "Arouxét's thesis, Chapters 2 and 4: wedge and IR-DFO")
rng, disc = np.random.default_rng(0), figures.disc()
redrawn = "Our copy has the caption but not the picture; it is redrawn from the text."

# %% [markdown]
# ## The trust-region curve
#
# A model $m(s) = g^T s + \tfrac12 s^T G s$ is trusted for $\|s\| \le \Delta$. If its minimiser,
# the Newton step, lies outside, Theorem 1 puts the best step on the curve
# $p(\lambda) = (G + \lambda I)^{-1}(-g)$, where that crosses the boundary. A small radius turns
# the step towards $-g$, and a large one towards Newton's. All pictures have $\Delta = 1$.

# %%
model = Polynomial(np.array([-1.5, -2.6]), np.array([[0.5, 0.3], [0.3, 3.0]]))
shift = brentq(lambda shift: np.linalg.norm(figures.on_curve(model, shift)) - 1, 0, 100)
best = figures.on_curve(model, shift)
figures.trust_region_curve(model, best)
page.figure("figure_1", "Figure 1: the curve p(λ), and the best step where it leaves the region.")
page.claims.not_checkable("Chapter 2, Figure 1", redrawn)
page.claims.check(
    "Chapter 2, Theorem 1",
    "the best step is p(λ)",
    f"m = {model(best):.4f}; on a grid, {model(disc).min():.4f}",
    "no point of a fine grid is lower",
    agrees=model(best) <= model(disc).min(),
)

# %% [markdown]
# The exact step is not needed. The best point along $-g$, the Cauchy point, already lowers the
# model by $\tfrac12 \|g\| \min(\Delta, \|g\| / \|G\|)$, and that is enough for convergence.
# Steihaug's conjugate gradients begin there and only improve on it. Here is our step, which
# starts as theirs does, on random models in 5 variables, most of them not convex.

# %%
multiples = []
for _ in range(200):
    half = rng.normal(size=(5, 5)) * 10 ** rng.uniform(-2, 1)
    random = Polynomial(rng.normal(size=5), half + half.T)
    slope, bend = np.linalg.norm(random.gradient), np.linalg.norm(random.hessian, 2)
    multiples.append(-random(in_unit_ball(random)) / (0.5 * slope * min(1, slope / bend)))
print(f"The least decrease is {min(multiples):.1f} times the bound.")
page.claims.check(
    "Chapter 2, Proposition 2 and Remark 2.1",
    "conjugate gradients give the Cauchy decrease",
    f"at least {min(multiples):.1f} times the bound",
    "at least 1 on 200 random models",
    agrees=min(multiples) >= 1,
)

# %% [markdown]
# ## Lagrange polynomials and poisedness
#
# Without derivatives, $g$ and $G$ come from interpolation: $m = \sum_i f(y_i)\, \ell_i$, where the
# Lagrange polynomial $\ell_i$ is 1 at the point $y_i$ and 0 at the others. An error in a value
# reaches the model multiplied by $\ell_i$, so the set is called $\Lambda$-poised if no
# $|\ell_i|$ exceeds $\Lambda$ in the region. Six points on one conic fix no quadratic at all.
# The second set below is near a parabola.

# %%
angles, along = 2 * np.pi / 5 * np.arange(5), np.array([-0.85, -0.45, 0.3, 0.6, 0.85])
sets = {
    "well spread": np.column_stack([np.cos(angles), np.sin(angles)]),
    "near a parabola": np.column_stack([along, 0.7 * along**2 + [0, 0.04, -0.04, 0.04, 0]]),
}
figures.lagrange_polynomials(sets)
page.figure("poisedness", "The Lagrange polynomials of two sets; each is 1 at the white point.")

# %%
errors, poisedness = {}, {}
for name, satellites in sets.items():
    poisedness[name] = np.abs(figures.lagrange_values(satellites, disc)).max()
    fitted = Interpolation(satellites).fit(np.sin(satellites @ [1.0, 0.5]))
    errors[name] = np.abs(fitted(disc) - np.sin(disc @ [1.0, 0.5])).max()
    print(f"{name}: Λ = {poisedness[name]:.1f}, error on sin(s₁ + s₂/2) = {errors[name]:.2f}")

# %% [markdown]
# Theorem 6 offers a cheaper measure. If $M$ holds the monomials at the $p$ points, the set is
# $\sqrt p\, \|M^{-1}\|$-poised in the unit ball.

# %%
shares = []
for _ in range(50):
    satellites = rng.uniform(-0.7, 0.7, (5, 2))
    a, b = np.vstack([[0, 0], satellites]).T
    monomials = np.column_stack([a**0, a, b, a * a / 2, a * b, b * b / 2])
    bound = np.sqrt(6) * np.linalg.norm(np.linalg.inv(monomials), 2)
    shares.append(np.abs(figures.lagrange_values(satellites, disc[::6, ::6])).max() / bound)
print(f"Λ is from {min(shares):.2f} to {max(shares):.2f} of the bound.")
page.claims.check(
    "Chapter 2, Theorem 6",
    "Λ ≤ √p ‖M⁻¹‖",
    f"at most {max(shares):.2f} of the bound",
    "at most 1 on 50 random sets",
    agrees=max(shares) <= 1,
)

# %% [markdown]
# ## The wedge
#
# NEWUOA spends some evaluations only on spreading its points. Marazzi and Nocedal's method has one
# kind of step instead. The satellite farthest from the iterate is to leave, and the new point would
# make the set degenerate exactly where the leaver's Lagrange polynomial is 0: the *taboo region*.
# A *wedge* around that is forbidden, and the model's best step is turned until it is outside.

# %%
linear = np.array([[0.8, 0.35], [-0.6, 1.3]])
figures.wedge(linear, Polynomial(np.array([1.0, 0.55]), np.zeros((2, 2))), gamma=0.4)
page.figure("figure_2", "Figure 2: a linear model. The taboo line joins the two points that stay.")
quadratic = np.array([[0.7, 0.2], [-0.6, 0.35], [0.3, 0.9], [-0.35, 0.8], [0.9, -1.2]])
figures.wedge(quadratic, Polynomial(np.array([-1.0, -0.7]), 0.3 * np.eye(2)), gamma=0.15)
page.figure("figure_3", "Figure 3: a quadratic model. The taboo conic joins the five that stay.")
for number in (2, 3):
    page.claims.not_checkable(f"Chapter 2, Figure {number}", redrawn)

# %% [markdown]
# The thesis leaves the wedge's formula and the radius rules open, so `wedge` is our reconstruction;
# `docs/wedge.md` lists the choices. The thesis reports no runs of it. Here it is beside NEWUOA on
# Moré and Wild's problems. A full quadratic needs $(n+1)(n+2)/2$ values before its first step,
# where NEWUOA needs $2n + 1$. Linear models know no curvature, and crawl as steepest descent does.

# %%
runs = page.results("wedge")
_, axes = plt.subplots(1, 2, figsize=(9, 3.5), sharey=True)
for ax, digits in zip(axes, (3, 7)):
    bench.data_profile(runs, f"to_tau_{digits}", ax=ax)
    ax.set_title(f"$\\tau = 10^{{-{digits}}}$")
axes[1].set_ylabel("")
page.figure("data_profiles", "Data profiles on Moré and Wild's problems, for two accuracies τ.")
page.say("At τ = 10⁻⁵, with the geometric mean of the evaluations where all three succeed:")
page.table(bench.summary(runs, "to_tau_5"), digits=3)

# %% [markdown]
# ## A live check

# %%
rosenbrock = tanteo.problems.get("rosenbrock")
result = tanteo.minimize(rosenbrock.fun, rosenbrock.x0, method="wedge")
print(f"Rosenbrock's function: x = {result.x.round(4)}")
print(f"Converged: {result.success}. Under 300 evaluations: {result.nfev < 300}.")

# %% [markdown]
# ## Verdicts

# %%
page.verdicts()

# %% [markdown]
# # TRB-Powell: Powell's methods in a box
#
# M. B. Arouxét, N. Echebest and E. A. Pilotta, *Active-set strategy in Powell's method for
# optimization without derivatives*, Computational & Applied Mathematics 30 (2011),
# [doi:10.1590/S1807-03022011000100009](https://doi.org/10.1590/S1807-03022011000100009). Chapter 3
# of [Arouxét's thesis](../docs/references.md) presents the same work.
#
# **The claim.** Powell's methods NEWUOA (without bounds) and BOBYQA (with them) take their steps
# within a ball. With a box in its place, they mostly need fewer evaluations.

# %% tags=["parameters"]
root = ".."
quick = False

# %% tags=["hide-input"]
import numpy as np
import pandas as pd

import tanteo
from studies.trb_powell import figures, runs, tables, tidy, verdicts
from studies.trb_powell.tables import SOURCES, TRB
from tanteo import bench, problems
from tanteo.studies.page import Page

page = Page("trb_powell", root, tables.DOCUMENT)
both = {k: tables.side_by_side(k, page.results(f"table_{k}")) for k in range(2, 7)}
pairs = tables.overall(both)
ratio = {key: pair.ratio for key, pair in pairs.items()}
assert quick or (ratio[6, "ours"] < 1 and min(ratio[3, "ours"], ratio[4, "ours"]) > 1)
page.say(
    "**What we find.** The claim holds on the bounded CUTEst problems of Table 6. There TRB-Powell "
    f"takes {ratio[6, 'ours']:.2f} times BOBYQA's evaluations, and "
    f"{len(tables.exact_rows(both[6], TRB))} of its {len(pairs[6, 'ours'].trb)} rows come out "
    "exactly, with a first radius that we inferred. It is reversed on the small bounded problems "
    f"of Table 4 ({ratio[4, 'ours']:.2f}, against {ratio[4, 'paper']:.2f} published), and most of "
    f"all on the large unconstrained ones of Table 3 ({ratio[3, 'ours']:.2f}, against "
    f"{ratio[3, 'paper']:.2f}). These are the runs tabulated below; the verdicts also average over "
    "repeats. [The next notebook](11_trb_powell_checks.ipynb) looks for causes."
)

# %% [markdown]
# ## The method
#
# The task is to minimise $f(x)$ over $L \le x \le U$, in $n$ variables and from values of $f$
# alone. The method keeps $2n + 1$ evaluated points, of which $x$ is the best, and a quadratic model
#
# $$m(s) = f(x) + g^T s + \tfrac12 s^T G s \approx f(x + s)$$
#
# that equals $f$ at all of them ([notebook 40](40_models_and_wedge.ipynb) explains such models).
# The model is trusted within a radius $\Delta$ of $x$. A second radius $\rho \le \Delta$ is the
# present resolution: it only falls, and the run ends when it is small.
#
# 1. Evaluate $f$ at the start and at a distance $\rho$ along each axis, both ways. Fit $m$, and set
#    $\Delta = \rho$.
# 2. Find a step $s$ that minimises $m$ within the bounds and the trust region.
# 3. If $\|s\| < \rho / 2$, the step is too short to be worth an evaluation. Lower $\Delta$. Go to
#    step 8 if the model's last three predictions were accurate, and otherwise to step 6.
# 4. Evaluate $f(x + s)$, and let $r$ be the actual decrease of $f$ over that of $m$. Lower $\Delta$
#    if $r \le 0.1$, and allow up to $2\|s\|$ if $r > 0.7$.
# 5. Put $x + s$ in the place of an old point, and refit $m$ with the least change of $G$. If
#    $r \ge 0.1$, go to step 2.
# 6. If a point is far from $x$, replace it by a near one that keeps the points well spread (a
#    *geometry step*), and go to step 2.
# 7. If a step was evaluated, and it lowered $f$ or $\Delta$ is still above $\rho$, go to step 2.
# 8. Stop if $\rho$ has its final value. Otherwise divide it by about ten, and go to step 2.
#
# The three methods differ in step 2. For NEWUOA and BOBYQA the trust region is the ball
# $\|s\|_2 \le \Delta$. For TRB-Powell ("trust-region box") it is $\|s\|_\infty \le \Delta$, so
# bounds and trust region together are one box,
#
# $$\Omega = \{\, s : \|s\|_\infty \le \Delta,\; L \le x + s \le U \,\}.$$
#
# ### Minimising the model in the box
#
# A *face* of $\Omega$ holds the points at which a given set of variables are at their limits while
# the others are free. Let $P$ be the projection onto $\Omega$, and $g(s) = g + Gs$ the model's
# gradient. The *projected gradient* $g_P = P(s - g(s)) - s$ is zero at a solution. Its part in the
# free variables is $g_I$. From $s = 0$:
#
# 1. Stop if $\|g_P\| \le 10^{-6}$.
# 2. If $\|g_I\| \ge \eta \|g_P\|$, with $\eta = 0.1$, the face is worth exploring. Run conjugate
#    gradients on the free variables, until they converge or meet a limit.
# 3. Otherwise leave the face along $d = P(s - \sigma g(s)) - s$, which may free or fix several
#    variables at once. The length $\sigma$ is the inverse of the model's curvature along the last
#    such direction; this is a *spectral projected gradient* step.
# 4. Go to step 1.

# %% tags=["hide-input"]
figures.projected_gradients(
    gradient=np.array([-1.5, 0.0]), hessian=np.eye(2), point=np.array([0.0, -1.0])
)
page.figure(
    "thesis_figure_1",
    "The thesis's Figure 1: the projected gradient, and its part along the face that holds s.",
)
convex = [-5, -2, 0.9], np.eye(3)
indefinite = [-1, 1, -1], [[-3, -2, 0], [-2, 1, 1], [0, 1, 3]]
figures.paths_in_cube({"Interior, face, edge": convex, "From a vertex to a face": indefinite})
page.figure(
    "thesis_figure_2", "The thesis's Figure 2: two paths of our solver across the faces of a box."
)

# %% [markdown]
# ## A small run
#
# Both methods minimise Rosenbrock's function with $x_1 \le 0.8$. A callback keeps the state after
# each iteration. [The manual](../docs/model-methods.md) lists the options.


# %%
def rosenbrock(x):
    return 100 * (x[1] - x[0] * x[0]) ** 2 + (1 - x[0]) ** 2


def solve(method):
    states = []
    result = tanteo.minimize(
        rosenbrock,
        [-1.2, 1.0],
        method=method,
        bounds=bounds,
        callback=lambda intermediate_result: states.append(intermediate_result),
    )
    print(f"{method}: x = {result.x.round(4)}, f = {result.fun:.4f}")
    return result, states


bounds = [(-2, 0.8), (-1, 2)]
figures.regions(rosenbrock, bounds, {method: solve(method) for method in ("bobyqa", "trb-powell")})
page.figure(
    "small_run",
    "The evaluated points, and the trust region at every sixth iteration. The dashed line is the "
    "bound, and the star the result.",
)

# %% [markdown]
# ## How we ran the paper's experiments
#
# All runs use the paper's settings: $2n + 1$ points, a final $\rho$ of $10^{-6}$, and its budgets.
# The paper leaves the rest open. "Inferred" means that we chose a rule because it gives published
# numbers, and then applied it to every row.
#
# - **The outer loop** is Powell's, with Euclidean lengths in steps 3 to 7.
# - **Starts and first radii.** Table 2 has Moré and Wild's starts, with $\rho = 0.2 \|x_0\|_\infty$
#   (inferred). Tables 3 and 5 have Powell's. Table 6 has CUTEst's, with $\rho = 0.1$ (inferred).
# - **The bounds of Table 4** are inferred from its final values, where those tell. Its problems
#   HS46 to HS107 minimise the sum of the squared equality constraints (inferred).
#
# In the tables, ‡ marks a row whose start or bounds we could not infer and had to choose, and † a
# run that spent its budget. In a long run, a change in the last bit of one number moves the count
# noticeably. So we compare geometric means, and judge Tables 2 and 4 on several *repeats*: the same
# runs, with the first radius moved by a few billionths. The tables show the first of them, and the
# verdicts their mean.
#
# Each figure is a [performance profile](00_getting_started.ipynb#comparing-solvers): the share of
# the problems on which a method needs at most $\alpha$ times the evaluations of the cheaper one.
#
# ## Table 1: the bounded CUTEst problems
#
# CUTEst is a standard collection of test problems. The table lists those of Table 6, with their
# least values $f^*$. These are the rows in which it differs from CUTEst's definitions or from the
# best known value.

# %% tags=["hide-input"]
listed = tables.table_1()
same = np.isclose(listed.iloc[:, ::2], listed.iloc[:, 1::2], rtol=1e-6, atol=1e-6).all(axis=1)
page.table(listed[~same], digits=9)
page.say(f"The other {same.sum()} rows are the same.")

# %% [markdown]
# ## Table 2 and Figure 1: small problems without bounds
#
# Tables 2 to 5 give the evaluations until each method stops, and then its final value of $f$.


# %% tags=["hide-input"]
def show(number, log):
    page.table(tables.for_display(both[number]))
    figures.profiles(both[number], log=log)
    caption = f"Figure {number - 1}: performance profiles of the evaluations in Table {number}."
    spent = tables.wide(both[number], "unfinished").xs("ours", axis=1, level="source").all(axis=1)
    if spent.any():
        caption += (
            " A run that spent its budget counts with that budget, as in the paper. Both of our "
            f"runs did so on {spent.sum()} of the {len(spent)} problems. These ties add "
            f"{100 * spent.mean():.0f} points to both of our curves at α = 1."
        )
    page.figure(f"figure_{number - 1}", caption)


show(2, log=False)

# %% [markdown]
# ## Table 3 and Figure 2: 20 to 100 variables, without bounds

# %% tags=["hide-input"]
show(3, log=True)

# %% [markdown]
# ## Table 4 and Figure 3: small problems with bounds

# %% tags=["hide-input"]
show(4, log=False)

# %% [markdown]
# ## Table 5 and Figure 4: 20 to 100 variables, with bounds

# %% tags=["hide-input"]
show(5, log=True)

# %% [markdown]
# ## Table 6: evaluations to 2, 4, 6 and 8 digits
#
# This table counts the evaluations until $f$ is right to $k$ significant digits. We infer that
# this means $f - f^* \le 10^{-k} \max(1, |f^*|)$, with the $f^*$ of Table 1.

# %% tags=["hide-input"]
for solver in (TRB, "bobyqa"):
    page.say(f"**{tables.NAMES[solver]}**")
    page.table(tables.digits_for_display(both[6], solver))

# %% [markdown]
# ## All tables together
#
# The ratio is TRB-Powell's evaluations over those of Powell's method, as a geometric mean. A win is
# a row where TRB-Powell needs fewer, and a loss one where it needs more. Table 6 is taken at six
# digits.

# %% tags=["hide-input"]
rows = [
    {"table": k}
    | {f"ratio, {source}": pairs[k, source].ratio for source in SOURCES}
    | {f"wins to losses, {source}": pairs[k, source].score for source in SOURCES}
    for k in both
]
page.table(pd.DataFrame(rows), digits=3)

# %% [markdown]
# ## A live check
#
# The tables above are read from `data/results`. These runs are made now, so a change to a solver
# fails this notebook's test. First come the rows of Table 6 that are exact within 60 evaluations.
# Then come whole runs on polynomials, whose values are the same on any processor.

# %%
live = tables.side_by_side(6, tidy.with_digits(runs.table_6(max_evals=60)))
print("Exact:", *tables.exact_rows(live, TRB))

for powell, name in (("newuoa", "Rosenbrock"), ("bobyqa", "HS38")):
    solvers = {method: runs.as_published(method) for method in (powell, TRB)}
    for run in bench.run(solvers, problems.get(name), max_evals=9000).itertuples():
        print(f"{run.solver} on {name}: {run.status}, f = {run.fun:.6f}, {run.nfev} evaluations")

# %% [markdown]
# ## Verdicts
#
# [The overview](99_overview.ipynb) defines the scale.

# %% tags=["hide-input"]
verdicts.judge(page.claims, page.results)
page.verdicts()

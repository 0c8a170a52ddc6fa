# %% [markdown]
# # TRB-Powell: Powell's methods in a box
#
# M. B. Arouxét, N. Echebest and E. A. Pilotta, *Active-set strategy in Powell's method for
# optimization without derivatives*, Computational & Applied Mathematics 30 (2011). Chapter 3 of
# Arouxét's thesis has the same six tables and, as its Figures 3 to 6, the paper's Figures 1 to 4,
# to judge by their captions.
#
# **The claim.** With a box for a trust region, NEWUOA and BOBYQA need fewer evaluations.
#
# **What we find.** On the bounded CUTEst problems of Table 6 it holds, and eleven of the rows come
# out to the evaluation. The methods are level on Table 2, as in the paper. The advantage is
# smaller on Table 5, and reversed on Table 4 and, most of all, on the large unconstrained problems
# of Table 3.
#
# The verdicts are at the end. `11_trb_powell_checks` looks into those that differ.

# %% tags=["parameters"]
root = ".."
quick = False

# %%
import numpy as np
import pandas as pd

from tanteo import bench, problems
from tanteo.studies.page import Page
from tanteo.studies.trb_powell import figures, runs, tables, tidy, verdicts
from tanteo.studies.trb_powell.tables import SOURCES, TRB, Duel

page = Page("trb_powell", root, tables.DOCUMENT)
claims = page.claims
both = {k: tables.side_by_side(k, page.results(f"table_{k}")) for k in range(2, 7)}

# %% [markdown]
# ## The method
#
# NEWUOA and BOBYQA interpolate $f$ at $2n + 1$ points by a quadratic $m$, and step to an
# approximate minimiser of $m$ in a ball. TRB-Powell keeps all of that but the ball. It solves
#
# $$\min_s\; g^T s + \tfrac12 s^T G s \quad\text{over}\quad
# \Omega = \{\,\|s\|_\infty \le \Delta,\; L \le x + s \le U\,\},$$
#
# a box, in which bounds and trust region are one kind of constraint. At a point $s$ of some face,
# with model gradient $g(s)$, it compares the projected gradient $g_P = P_\Omega(s - g(s)) - s$
# with $g_I$, the part of $g_P$ along that face.

# %%
figures.projected_gradients(
    gradient=np.array([-1.5, 0.0]), hessian=np.eye(2), point=np.array([0.0, -1.0])
)
page.figure(
    "thesis_figure_1",
    "The thesis's Figure 1: the projected gradient, and its part along the face that holds s.",
)

# %% [markdown]
# While $\|g_I\| \ge \eta \|g_P\|$, with $\eta = 0.1$, conjugate gradients explore the face, and
# stop at the first bound in their way. Otherwise one spectral projected gradient step leaves it,
# and may free or fix several variables at once. These are real paths of our solver.

# %%
convex = [-5, -2, 0.9], np.eye(3)
indefinite = [-1, 1, -1], [[-3, -2, 0], [-2, 1, 1], [0, 1, 3]]
figures.paths_in_cube({"Interior, face, edge": convex, "From a vertex to a face": indefinite})
page.figure("thesis_figure_2", "The thesis's Figure 2: how the subproblem's iterates change face.")
claims.not_checkable(
    "Thesis, chapter 3, Figures 1 and 2", "They are sketches; ours show runs of the solver."
)
for items, same in (("Tables 1 to 6", "Tables 1 to 6"), ("Figures 3 to 6", "Figures 1 to 4")):
    claims.not_checkable(
        f"Thesis, chapter 3, {items}",
        f"Our copy ends after Table 2. By their captions these are the paper's {same}, "
        "which have their own rows.",
    )

# %% [markdown]
# ## What the paper leaves open
#
# All runs use its settings: $2n + 1$ points, a final radius of $10^{-6}$, its budgets, and its
# stop $\|g_P\| \le 10^{-6}$ for the subproblem. The rest is our reading.
#
# - **The outer loop** is Powell's, with Euclidean step lengths and geometry steps.
# - **Starts and first radii**: in Table 2, Moré and Wild's starts and $0.2 \|x_0\|_\infty$
#   (inferred); in Tables 3 and 5, Powell's; in Table 6, CUTEst's starts and 0.1 (inferred).
# - **The bounds of Table 4** are inferred from its final values, where those tell. Its HS46 to
#   HS107 minimise the squared equality constraints (inferred).
# - **Significant figures** in Table 6 mean $f - f^* \le 10^{-k} \max(1, |f^*|)$ (inferred).
#
# In the tables, ‡ marks a row whose start or bounds are a stand-in of ours, and † a run that spent
# its budget. Long runs are chaotic: a change in the last bit moves a count by 10 to 20%. So we
# compare geometric means, and expect equal counts only of short runs.
#
# ## Table 1: the bounded CUTEst problems

# %%
listed = page.published("table_1")
ours = problems.collection("trb-powell-1")
table_1 = pd.DataFrame(
    {
        "name": listed.name,
        "n, paper": listed.n,
        "n": [p.n for p in ours],
        "bounded, paper": listed.bounded_count,
        "bounded": [np.isfinite([p.bounds.lb, p.bounds.ub]).any(axis=0).sum() for p in ours],
        "f*, paper": listed.f_star,
        "best known": [p.f_star for p in ours],
    }
)
page.table(table_1, digits=9)

same = (table_1.n == listed.n) & (table_1.bounded == listed.bounded_count)
same &= np.isclose(table_1["best known"], listed.f_star, rtol=1e-6, atol=1e-6)
claims.check(
    "Table 1: sizes, bounded variables and f*",
    f"{len(same)} problems",
    f"{same.sum()} the same",
    "all, with f* to six digits",
    agrees=same.all(),
    reason=f"The others are {', '.join(listed.name[~same])}. Three have a size or a count of "
    "bounds that CUTEst's definition does not, and for three f* is not the least value.",
)

# %% [markdown]
# ## Table 2 and Figure 1: small problems without bounds

# %%
page.table(tables.for_display(both[2]))
figures.profiles(both[2], log=False)
page.figure("figure_1", "Figure 1: performance profiles of the evaluations in Table 2.")
reasons = {
    "minima": "Bard and Osborne 1 depend on the start and first radius, which are inferred.",
    "comparison": "Rounding alone moves the score by several rows.",
}
verdicts.judge_table(claims, 2, both[2], reasons)
verdicts.judge_averages(claims, 2, both[2], "The three Cube rows make most of the published gap.")

bard = tables.wide(both[2], "fun").loc["Bard"].iloc[0]
claims.check(
    "Table 2: on Bard only trb-powell finds the global minimum",
    f"{bard[TRB, 'paper']:.4g} against {bard['newuoa', 'paper']:.4g}",
    f"{bard[TRB, 'ours']:.4g} against {bard['newuoa', 'ours']:.4g}",
    "newuoa ends at least twice as high",
    agrees=bard["newuoa", "ours"] > 2 * bard[TRB, "ours"],
    reason="From the standard start both find it. The paper does not say which start it took.",
)
claims.not_checkable(
    "Tables 2 and 3: which method ends lower",
    "Most rows end at one minimum, where the order is rounding. Table 2 has values below it.",
    published="trb-powell in 14 to 18 rows, and 18 to 9",
)

# %% [markdown]
# ## Table 3 and Figure 2: 20 to 100 variables, without bounds

# %%
page.table(tables.for_display(both[3]))
figures.profiles(both[3], log=True)
page.figure("figure_2", "Figure 2: performance profiles of the evaluations in Table 3.")
no_reading = "None of five readings of the method is cheaper than NEWUOA at n = 20."
reasons = {
    TRB: no_reading,
    "minima": "Penalty 3, Chrosen and Chebyqad have several minima, and rounding picks one. "
    "Our trb-powell also spends its budget on the largest problems.",
    "comparison": f"{no_reading} The published margin rests on Penalty 3 and on runs that "
    "stopped short of the minimum.",
}
verdicts.judge_table(claims, 3, both[3], reasons)
verdicts.judge_averages(claims, 3, both[3], reasons["comparison"])

penalty = tables.wide(both[3], "fun").loc["Penalty 3"]
lower = {s: (penalty[TRB, s] < 0.99 * penalty["newuoa", s]).sum() for s in SOURCES}
claims.check(
    "Table 3: trb-powell finds the lower value of Penalty 3",
    f"at {lower['paper']} of {len(penalty)} sizes",
    f"at {lower['ours']}",
    "at most of them",
    agrees=lower["ours"] > len(penalty) / 2,
    reason="Small changes lead a run to another of its minima: at n = 100 our newuoa finds a low "
    "one, and the paper's does not.",
)

# %% [markdown]
# ## Table 4 and Figure 3: small problems with bounds

# %%
page.table(tables.for_display(both[4]))
figures.profiles(both[4], log=False)
page.figure("figure_3", "Figure 3: performance profiles of the evaluations in Table 4.")
unknown = (
    "The paper gives no starts or bounds. On ours, trb-powell gets near the minimum sooner but "
    "takes longer to stop, most of all on the singular Linear Rank 1 and Powell rows."
)
verdicts.judge_table(claims, 4, both[4], {TRB: unknown, "comparison": unknown})

# %% [markdown]
# ## Table 5 and Figure 4: 20 to 100 variables, with bounds

# %%
page.table(tables.for_display(both[5]))
figures.profiles(both[5], log=True)
page.figure("figure_4", "Figure 4: performance profiles of the evaluations in Table 5.")
reasons = {
    TRB: "As in Table 3, the long runs cost more than the published. Three starts are stand-ins.",
    "minima": "Invdist2 has many local minima.",
    "comparison": "Our trb-powell is cheaper on average, but in fewer rows. Many of the published "
    "wins are by less than rounding moves a count.",
}
verdicts.judge_table(claims, 5, both[5], reasons)

# %% [markdown]
# ## Table 6: evaluations to 2, 4, 6 and 8 digits
#
# An f marks an accuracy that was never reached. In an exact row all four counts of TRB-Powell are
# the published ones.

# %%
page.table(tables.digits_for_display(both[6]))
verdicts.judge_digits(claims, both[6])

# %% [markdown]
# ## The conclusion
#
# TRB-Powell's evaluations over those of Powell's method, as a geometric mean, and the rows where it
# needs fewer to those where it needs more. Table 6 is taken at six digits.

# %%
duels = {
    (k, source): Duel.of(both[k], source, "to_6_digits" if k == 6 else "nfev")
    for k in both
    for source in SOURCES
}
rows = [
    {"table": k}
    | {f"{what}, {s}": getattr(duels[k, s], what) for what in ("ratio", "score") for s in SOURCES}
    for k in both
]
page.table(pd.DataFrame(rows), digits=3)

total = sum(len(duels[k, "paper"].trb) for k in both)
wins = {source: sum(duels[k, source].wins for k in both) for source in SOURCES}
claims.check(
    "Conclusion: trb-powell needs fewer evaluations in most cases",
    f"{wins['paper']} of {total} rows",
    f"{wins['ours']} of {total}",
    "more than half",
    agrees=wins["ours"] > total / 2,
    reason="It holds on Table 6, not on Tables 3 and 4.",
)

# %% [markdown]
# ## A live check
#
# The tables above are read from `data/results`. These runs are made now, so a change to a solver
# fails this notebook's test. First, the start of each run of Table 6:

# %%
live = tables.side_by_side(6, tidy.with_digits(runs.table_6(max_evals=60)))
print("Exact:", *tables.exact_rows(live, TRB))

# %% [markdown]
# Then whole runs, on polynomials, whose values are the same on any processor.

# %%
for powell, name in (("newuoa", "Rosenbrock"), ("bobyqa", "HS38")):
    solvers = {method: runs.as_published(method) for method in (powell, TRB)}
    for run in bench.run(solvers, problems.get(name), max_evals=9000).itertuples():
        print(f"{run.solver} on {name}: {run.status}, f = {run.fun:.6f}, {run.nfev} evaluations")

# %% [markdown]
# ## Verdicts

# %%
page.verdicts()

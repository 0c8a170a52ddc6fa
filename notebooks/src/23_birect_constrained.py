# %% [markdown]
# # BIRECT with general constraints
#
# J. A. Frau, *Métodos computacionales para optimización local y global sin derivadas*, doctoral
# thesis, Facultad de Matemática, Astronomía, Física y Computación, Universidad Nacional de Córdoba,
# July 2021, Sections 3.1.3 and 3.3.
#
# **The claim.** Jones (2001) extended the global method DIRECT to problems with constraints. The
# thesis carries his treatment over to BIRECT, tries it on 14 problems at three tolerances, and
# calls it viable and possibly competitive.
#
# **What we found.** We repeat all its runs, with the three that it could not finish. With rules
# that we infer from its table, about half come out exactly, and most others nearly. Most of its
# conclusions hold. Jones's DIRECT, which it does not run, is usually cheaper where both succeed.
# [The verdicts](#verdicts) are at the end.

# %% tags=["parameters"]
root = ".."
quick = False

# %% tags=["hide-input"]
import pandas as pd

from studies.birect import constrained, constrained_verdicts, envelopes, figures, tables
from studies.birect.constrained import AS_PUBLISHED
from tanteo.studies.page import Page

page = Page("birect", root, "Frau (2021), Section 3.3: BIRECT with constraints")
cases = {case.number: case for case in constrained.cases()}
paper = tables.distinct_runs()
ours, default = (tables.of_solver(page.results("table_3_5"), s) for s in (AS_PUBLISHED, "birect"))

# %% [markdown]
# ## The method
#
# The task is to minimise $f(x)$ over a box of $n$ variables, subject to $m$ constraints
# $g_j(x) \le 0$. A point that meets them all is *feasible*. As in
# [notebook 22](22_partitions.ipynb), BIRECT keeps a partition into boxes. Each has a size $d$ and
# two evaluated points, its *samples* $r$ and $t$, at one and two thirds of a diagonal. To cut a box
# is to halve its longest side; each half keeps one sample and gets a new one. Only the choice of
# the boxes to cut is new.
#
# The constraints are summed into one *violation*, in the units of $f$:
#
# $$v(x) = \sum_{j=1}^m c_j \max(g_j(x), 0), \qquad c_j = s_0 / s_j.$$
#
# Here $s_0$ sums the slopes of $f$ seen so far between a new sample and the one it was copied from,
# and $s_j$ sums those of $g_j$. The $c_j$ are the *weights* (3.18).
#
# Suppose that the constrained minimum has the value $y$. For a box to hold it, $f$ must fall to $y$
# and $v$ to 0 within the distance $d$. That takes the rate of change
#
# $$h(y) = \frac{\max(f - y, 0) + v}{d},$$
#
# which is Jones's *auxiliary function* (3.15). The lower it is, the more plausible the box.
# Algorithms 3.5 to 3.10 come to this:
#
# 1. Scale the search box to the unit cube, and evaluate $f$ and $g$ at its two samples.
# 2. Compute the weights. For each box, take $f$ and $v$ from the sample of lower violation.
# 3. If no feasible point is known, select the one box of least $v/d$, and go to step 6.
# 4. Let $f_{\min}$ be the best feasible value. The *goal* is $f_{\min} - \varepsilon$, with
#    $\varepsilon = \max(10^{-4}|f_{\min}|, 10^{-8})$.
# 5. Select each box whose $h(y)$ is the least of all for some $y$ at or below the goal. These boxes
#    form the *lower envelope* of the functions $h$. The thesis calls it a *hull*.
# 6. Cut the selected boxes, evaluate the new samples, and add their slopes to $s_0, \dots, s_m$.
# 7. Stop if $f_{\min}$ has reached a target value, or the budget of evaluations is spent. Otherwise
#    go to step 2.
#
# ## A small run
#
# We minimise $x_1 + 2x_2$ over the unit disc. The minimum is $-\sqrt{5} = -2.236$.

# %%
from scipy.optimize import NonlinearConstraint

import tanteo


def plane(x):
    return x[0] + 2 * x[1]


def disc(x):
    return x[0] ** 2 + x[1] ** 2 - 1


result = tanteo.minimize(
    plane,
    bounds=[(-2, 2), (-2, 2)],
    constraints=NonlinearConstraint(disc, -float("inf"), 0),
    method="birect",
    max_evals=500,
)
print(f"f = {result.fun:.2f} at x = {result.x.round(1)}")

figures.samples(plane, {"birect": result}, disc)
page.figure("small_run", "The samples gather along the edge of the feasible disc, where f is low.")

# %% [markdown]
# ### Figures 3.5, 3.6 and 3.12: the auxiliary functions
#
# To the right of a box's own value $f$, its function $h$ is flat. To the left it rises, and the
# more slowly the larger the box. So small and good boxes form the envelope near the goal, and large
# ones far to the left. The pictures are from short runs on the thesis's problems. Only an
# infeasible box can have its $f$ below the goal, as in the last two panels of Figure 3.12.

# %% tags=["hide-input"]
step = envelopes.envelopes(cases[9].problem, "direct", 60)[3]
envelopes.one_function(step, int(step.v.argmax()))
page.figure("figure_3_5", "Figure 3.5: the auxiliary function of an infeasible box.")
envelopes.all_functions({"DIRECT": step})
page.figure("figure_3_6", "Figure 3.6: all boxes of an iteration. Each colour is a selected box.")
panels = envelopes.cases_of_figure_3_12({number: case.problem for number, case in cases.items()})
envelopes.all_functions(panels)
page.figure("figure_3_12", "Figure 3.12: the three cases of Section 3.3.3.2, in runs of BIRECT.")

# %% [markdown]
# ## Table 3.4: the problems
#
# Each has a known minimum $f^*$, at a point $x^*$. The value printed for Floudas 7.3 has lost a
# digit.

# %% tags=["hide-input"]
names = {"n": "variables", "n_constraints": "constraints"}
names |= {"f_star": "printed minimum", "our f*": "true minimum"}
page.table(tables.table_3_4()[["name", *names]].rename(columns=names), digits=8)

# %% [markdown]
# ## Table 3.5: three tolerances
#
# A run stops once the *relative error* in $f$, $|f_{\min} - f^*| / |f^*|$, is within the
# *tolerance*, or at its budget. That in $x$ is $\|x - x^*\| / \|x^*\|$ at the best point. The
# printed algorithm does not fix the runs. We **inferred** these rules from the table itself, and
# apply them to every row:
#
# 1. The budget is $10000(n + m)$ evaluations; the text says $10000\,n\,m$.
# 2. A point counts as feasible if every $g_j \le 10^{-4}$, and an equality enters as $|g_j|$.
# 3. The violation is divided by the size, as in (3.32) and unlike Algorithm 3.7.
# 4. Boxes are cut in the order of their creation, and the stop is tested after each cut.
# 5. If both samples of a box have no violation, $r$ is taken in step 2, even if $f(t)$ is lower.
# 6. Step 3 asks only whether one of the boxes just cut has a feasible sample. Earlier feasible
#    points are forgotten.
#
# As in Algorithm 3.7, these runs look at the envelope only at the boxes' own values $f$, as long as
# there are such values below $y$. Rules 5 and 6 look unintended. So the *library's default* takes
# the lower sample, remembers feasible points, and follows the whole envelope. Columns marked "ours"
# are with the inferred rules.
#
# Where a tighter tolerance gave the thesis the same run again, it is listed once. We correct three
# misprints in this table, which other entries of the thesis reveal; [the verdicts](#verdicts) list
# them.

# %% tags=["hide-input"]
exact = tables.is_exact(ours).loc[paper.index]
days = tables.printed_runs()["seconds"].sum() / 86400
page.say(
    f"**{exact.sum()} of the {exact.size}** distinct runs have both published counts. The thesis's "
    f"runs took {days:.0f} days in Octave; ours add up to {ours['seconds'].sum():.0f} CPU seconds."
)
page.table(tables.beside(paper, {"ours": ours}, "nit", "nfev"))
page.table(tables.beside(paper, {"ours": ours}, "rel_f_error", "rel_x_error"), digits=3)

# %% [markdown]
# ### The runs that differ
#
# Most of these problems are linear in several variables, so boxes tie, and rounding picks among
# them. We repeat the runs that differ, except that of problem 4, at their full budgets as
# *disturbed runs*: each value of $f$ and $g$ stays or moves to a neighbouring floating-point
# number, at random.

# %% tags=["hide-input"]
disturbed = page.results("table_3_5_rounding")
page.table(tables.rounding_of_table_3_5(ours, disturbed, "nit"))
page.table(tables.rounding_of_table_3_5(ours, disturbed, "rel_f_error"), digits=2)
page.say(tables.beyond_rounding(ours, disturbed))

# %% [markdown]
# So a last bit can move a count by more than we differ from the table. But it is not the whole
# cause, and we found no other.
#
# We also tried other readings of the algorithms, on the short runs. Line 31 of Algorithm 3.7 asks
# that each further box of the envelope exceed the last in size by 0.001. The library leaves it out.
# It applies only to the left of every box's value, where the envelope's boxes are already large,
# and it changes no run. The other two readings replace rule 6, and lose published counts.

# %% tags=["hide-input"]
page.table(tables.variants(ours, page.results("variants")))

# %% [markdown]
# ### The library's default, and the runs that the thesis could not finish
#
# Here the default has the same budget, test of feasibility and stop, at the tolerance 1e-4.

# %% tags=["hide-input"]
columns = ["nfev", "rel_f_error"]
rules = {"inferred rules": ours, "library's default": default}
sides = {(tables.NAMES[c] + ",", k): runs[c] for c in columns for k, runs in rules.items()}
sides = pd.DataFrame(sides).rename_axis(["tolerance", "problem"])
page.table(sides.loc[1e-4], digits=3)
page.say("The thesis ran out of time on three runs. Here is where ours end:")
page.table(sides.drop(tables.printed_runs().index), digits=3)

# %% [markdown]
# ## Tables 3.6 and 3.7: few and many variables
#
# These tables split the rows of Table 3.5 into the problems of up to 5 variables and those of 6 to
# 8. Here are the means and medians of all three, over the runs that the thesis finished. The
# mean iterations of Table 3.6 at 1e-5 include the misprint of problem 12.

# %% tags=["hide-input"]
for number, problems in {5: "all problems", 6: "up to 5 variables", 7: "6 to 8 variables"}.items():
    summary = tables.summaries(number, {"ours": ours}).rename(columns=tables.NAMES)
    page.say(f"**Table 3.{number}: {problems}**")
    page.table(
        summary.round({"iterations": 0, "evaluations": 0}).rename_axis(["tolerance", "", "source"]),
        digits=3,
    )

# %% [markdown]
# ## Table 3.8 and Figure 3.13: the hulls
#
# The thesis counts how often step 5 runs, at the tolerance 1e-4, and the mean number of evaluations
# from one such hull to the next.

# %% tags=["hide-input"]
names = {"n": "variables", "n_hulls": "hulls, published", "our_n_hulls": "hulls, ours"}
names["nfev_growth"] = "evaluations between hulls, published"
names["our_nfev_growth"] = "evaluations between hulls, ours"
page.table(tables.table_3_8(ours)[["name", *names]].rename(columns=names))

# %% [markdown]
# The weights change in every iteration, so each hull must look at every box again. Its cost
# therefore grows through a run. Our first hulls take too little time to show that, so these runs go
# on past their tolerance.

# %% tags=["hide-input"]
planar = {number: case.problem.name for number, case in cases.items() if case.problem.n == 2}
envelopes.cost_of_hulls(page.results("figure_3_13"), planar)
page.figure(
    "figure_3_13",
    "Figure 3.13: the time of every fifth hull with its running median, and the number of boxes, "
    "on the problems of two variables.",
)

# %% [markdown]
# ## Table 3.9: the last weights
#
# A cell lists $c_1, \dots, c_m$ at the end of a run. We show the tolerance 1e-3, at which the
# thesis finished every run; the verdict is on all three.

# %% tags=["hide-input"]
weights = tables.table_3_9(ours).loc[1e-3].groupby(["problem", "name"])[["c", "ours"]]
weights = weights.agg(lambda column: ", ".join(f"{c:.5g}" for c in column))
page.table(weights.set_axis(["weights, published", "weights, ours"], axis=1))

# %% [markdown]
# ## Beyond the thesis: against Jones's DIRECT
#
# The last chapter calls the method possibly competitive, but compares it with nothing. Its natural
# rival is the method that it derives from, Algorithm 3.4. Here both have the library's defaults,
# the tolerance 1e-4 and a fifth of the budget. An empty error means that no feasible point was
# found.

# %% tags=["hide-input"]
rivals = tables.against_direct(page.results("jones"))[columns]
page.table(rivals.rename(columns={c: tables.NAMES[c] + "," for c in columns}), digits=3)

# %% [markdown]
# ## A live check
#
# The tables above are read from stored runs. These rows of Table 3.5 are solved again here, so a
# change to a solver fails this notebook's test.

# %%
live = pd.concat(constrained.rows(cases[k], AS_PUBLISHED, 2000, [1e-3]) for k in (8, 9, 14))
live = tables.of_solver(live, AS_PUBLISHED)
page.table(tables.beside(paper.loc[live.index], {"ours": live}, "nit", "nfev"))

# %% [markdown]
# ## Verdicts
#
# [The overview](99_overview.ipynb) defines the scale, and [the
# manual](../docs/partition-methods.md) gives the method's options. Each conclusion is put as a
# test, and applied both to the thesis's table and to our runs.

# %% tags=["hide-input"]
constrained_verdicts.judge(page, {"Figure 3.6": [step], "Figure 3.12": list(panels.values())})
page.verdicts()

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
# **What we found.** With rules that we infer from its table, 17 of its 31 distinct runs come out
# exactly, and nearly all others within 10%. Rounding accounts for most of the difference, but not
# on problem 6. Our runs lead to the same conclusions as the thesis's. Jones's DIRECT, which it does
# not run, is usually cheaper where both succeed. [The verdicts](#verdicts) are at the end.
#
# The notebook solves five of the problems itself, and reads the other nine from stored runs. If you
# change a parameter below, Tables 3.5 to 3.9 show only the runs that you make.

# %% tags=["parameters"]
root = ".."
quick = False
problems = [5, 8, 9, 11, 14]  # numbers of Table 3.4; each of the others takes up to 10 seconds
budget_share = 1.0  # of the thesis's budget
reading = "published"  # or "default", for the library's own rules

# %% tags=["hide-input"]
from tanteo.studies.page import Page

document = "Frau (2021), Section 3.3: BIRECT with constraints"
page = Page("birect", root, document, notebook="23_birect_constrained", parameters=globals())

# %%
import numpy as np
import pandas as pd
from scipy.optimize import NonlinearConstraint

import tanteo
from studies.birect import constrained, constrained_verdicts, envelopes, figures
from studies.birect import constrained_tables as tables

cases = {case.number: case for case in constrained.cases()}
chosen = [cases[number] for number in np.atleast_1d(problems)]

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
def plane(x):
    return x[0] + 2 * x[1]


def disc(x):
    return x[0] ** 2 + x[1] ** 2 - 1


result = tanteo.minimize(
    plane,
    bounds=[(-2, 2), (-2, 2)],
    constraints=NonlinearConstraint(disc, -np.inf, 0),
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
# Each has a known minimum $f^*$, at a point $x^*$. Ours are the printed problems, except that the
# minimum printed for Floudas 7.3 has lost a digit.

# %% tags=["hide-input"]
printed, described, same = tables.table_3_4()
caption = "Table 3.4: the problems. Minima count as equal within 1e-4."
page.compare("table_3_4", caption, printed, described, digits=6, equal=same, fold=True)

# %% [markdown]
# ## Table 3.5: three tolerances
#
# A run stops once the *relative error* in $f$, $|f_{\min} - f^*| / |f^*|$, is within the
# *tolerance*, or at its budget. That in $x$ is $\|x - x^*\| / \|x^*\|$ at the best point. The
# printed algorithm does not fix the runs. We **inferred** these rules from the table itself, and
# apply them to every row:
#
# 1. The budget is $10000(n + m)$ evaluations; the text says $10000\,n\,m$.
# 2. The violation is divided by the size, as in (3.32) and unlike Algorithm 3.7.
# 3. A point counts as feasible if every $g_j \le 10^{-4}$, and an equality enters as $|g_j|$.
# 4. Boxes are cut in the order of their creation, and the stop is tested after each cut.
# 5. If both samples of a box have no violation, $r$ is taken in step 2, even if $f(t)$ is lower.
# 6. Step 3 asks only whether one of the boxes just cut has a feasible sample. Earlier feasible
#    points are forgotten.
#
# As in Algorithm 3.7, these runs look at the envelope only at the boxes' own values $f$, as long as
# there are such values below $y$. We leave out its line 31, which skips boxes of nearly equal size.
# The option `published` selects all of this. Rules 5 and 6 look unintended, so the library's
# default takes the lower sample, remembers feasible points, and follows the whole envelope.


# %%
def solve(case, options, tolerances=(1e-3, 1e-4, 1e-5)):
    """One run, and its row of the table for each tolerance."""
    log = constrained.Log(case, tolerances)  # notes each iteration, and stops at the last tolerance
    result = tanteo.minimize(
        case.problem.fun,
        bounds=case.problem.bounds,
        constraints=case.problem.constraints,
        method="birect",
        options=options,
        max_evals=round(budget_share * 10_000 * (case.problem.n + case.m)),
        callback=log,
        vectorized=True,
    )
    return log.rows(result)


options = {"published": {"published": True}, "default": {}}[reading]
live = [solve(case, options) for case in chosen]
stored = [] if page.changes else [page.results("table_3_5")]
ours = tables.by_run(pd.concat(live + stored))

caption = "Table 3.5: BIRECT on the constrained problems."
page.compare("table_3_5", caption, *tables.runs_table(5, ours), digits=3)

# %% tags=["hide-input"]
exact = tables.is_exact(ours)[tables.distinct_runs().index]
days = tables.printed_runs()["seconds"].sum() / 86400
page.say(
    f"A tighter tolerance often gave the thesis the same run again, which leaves {exact.size} "
    f"distinct runs. **{exact.sum()} of them** have both published counts here. The thesis's runs "
    f"took {days:.0f} days in Octave, and it could not finish three, for which the table has ours "
    "alone. The table is as printed, with three misprints that the verdicts list."
)
caption = "The evaluations of the runs that meet their tolerance."
page.counts(tables.counts(ours), caption)

# %% [markdown]
# ### Switching the rules off
#
# Each rule is an option of the library. Here are the problems that this notebook solves, at the
# tolerance 1e-4, with one rule changed at a time. A cell gives the iterations / the evaluations.

# %%
switches = {
    "all rules": {},
    "3 off: feasible within 1e-8": {"feasibility_tol": 1e-8},
    "4 off: the envelope's order": {"oldest_first": False},
    "5 off: the lower sample": {"ties_by_value": True},
    "6 off: feasibility is remembered": {"remember_feasible": True},
    "the whole envelope": {"whole_envelope": True},
    "the library's default": {"published": False},
}
runs = {"published": tables.printed_runs().reset_index().query("tol_max == 1e-4")}
for label, rule in switches.items():
    runs[label] = pd.concat(solve(case, {"published": True} | rule, [1e-4]) for case in chosen)

runs = pd.concat(runs, names=["reading"]).set_index("problem", append=True).droplevel(1)
cells = runs.nit.map("{:.0f} / ".format) + runs.nfev.map("{:.0f}".format)
cells = cells.unstack().loc[["published", *switches], [case.number for case in chosen]]
page.table(cells.add_prefix("problem "))
assert not page.replicates or cells.loc["all rules"].equals(cells.loc["published"])

# %% [markdown]
# With all rules each of these counts is the published one, and each rule is needed for at least
# two of them. The library's default is cheaper on all five.
#
# ### The runs that differ
#
# Most of the other problems are linear in some of their variables, so boxes tie, and rounding picks
# among them. We repeat the runs that differ, except that of problem 4, as *disturbed runs*: each
# value of $f$ and $g$ stays or moves to a neighbouring floating-point number, at random. These runs
# are stored.

# %% tags=["hide-input"]
disturbed = page.results("table_3_5_rounding")
fold = "The published runs that differ from ours, beside three disturbed runs of each"
page.table(tables.rounding(ours, disturbed), digits=2, fold=fold)
assert not page.replicates or tables.beyond_rounding(ours, disturbed) == [6]

# %% [markdown]
# A last bit can move a count by more than we differ from the table, and on problem 10 it moves the
# final error tenfold. Problem 6, Floudas 3.3, is the exception. All our runs of it end with the
# relative error 0.033, and the thesis's with 0.012. We found no cause for that.
#
# ## Tables 3.6 and 3.7: few and many variables
#
# These tables split the rows of Table 3.5 by the number of variables. With up to five, most runs
# meet their tolerance, and our means and medians are near the published ones. With more, most runs
# spend their budget. Problems 6 and 10 then dominate the errors, and there our runs end elsewhere.

# %% tags=["hide-input"]
for number, size in {6: "up to 5 variables", 7: "6 to 8 variables"}.items():
    caption = f"Table 3.{number}: the problems of {size}."
    page.compare(f"table_3_{number}", caption, *tables.runs_table(number, ours), digits=3)

# %% [markdown]
# ## Table 3.8 and Figure 3.13: the hulls
#
# The thesis counts how often step 5 runs, and the mean number of evaluations from one such hull to
# the next. Each run that is exact in Table 3.5 also has the published number of hulls.

# %% tags=["hide-input"]
tables.show_table_3_8(page, ours)

# %% [markdown]
# The weights change in every iteration, so each hull must look at every box again. Its cost
# therefore grows through a run. Our first hulls take too little time to show that, so these stored
# runs go on past their tolerance.

# %% tags=["hide-input"]
planar = {number: case.problem.name for number, case in cases.items() if case.problem.n == 2}
envelopes.cost_of_hulls(page.results("figure_3_13"), planar)
page.figure(
    "figure_3_13",
    "Figure 3.13: the time of every fifth iteration with a hull, with its running median, and the "
    "number of boxes, on the problems of two variables.",
)

# %% [markdown]
# ## Table 3.9: the last weights
#
# These are the weights $c_j$ at the end of each run. They sum the slopes of the whole run, so they
# are a sharp test of it. In the exact runs all of ours are within 0.1% of the published ones.

# %% tags=["hide-input"]
tables.show_table_3_9(page, ours)

# %% [markdown]
# ## Beyond the thesis: against Jones's DIRECT
#
# The last chapter calls the method possibly competitive, but compares it with nothing. Its natural
# rival is the method that it derives from, Algorithm 3.4. Here both have the library's defaults,
# the tolerance 1e-4 and a fifth of the budget, in stored runs. An empty error means that no
# feasible point was found. BIRECT solves one problem more, and DIRECT is cheaper on six of the
# seven that both solve.

# %% tags=["hide-input"]
columns = {"nfev": "evaluations,", "rel_f_error": "relative error in f,"}
rivals = tables.against_direct(page.results("jones"))[list(columns)]
page.table(rivals.rename(columns=columns), digits=3)

# %% [markdown]
# ## Verdicts
#
# [The overview](99_overview.ipynb) defines the scale, and [the
# manual](../docs/partition-methods.md) gives the method's options. Each conclusion is put as a
# test, and applied both to the thesis's table and to our runs.

# %% tags=["hide-input"]
drawn = {"Figure 3.6": [step], "Figure 3.12": list(panels.values())}
page.verdicts(constrained_verdicts.judge, ours, drawn)

# %% [markdown]
# # BIRECT with local searches
#
# J. A. Frau, *Métodos computacionales para optimización local y global sin derivadas*, doctoral
# thesis, Facultad de Matemática, Astronomía, Física y Computación, Universidad Nacional de Córdoba,
# July 2021, Sections 3.1.4 and 3.2.
#
# **The claim.** A global method finds the right region fast and refines it slowly, so a local
# search should help it. The thesis builds such a hybrid, and tries 48 settings on 54 problems. It
# concludes with care: the searches help on a third of the problems, and no setting helps in
# general.
#
# **What we found.** We reach the same conclusion. We reproduce the counts of the shortest runs, but
# not those of the longer ones, in which the thesis takes the boxes in another order. Its table
# gives the hybrid a looser tolerance than its rival, and at equal tolerances half of that table's
# gains remain. [The verdicts](#verdicts) are at the end.

# %% tags=["parameters"]
root = ".."
quick = False

# %% tags=["hide-input"]
import pandas as pd

from studies.birect.figures import samples
from studies.birect.hedar import MAX_EVALS, cases
from studies.hybrid import figures, runs, tables, verdicts
from studies.hybrid.tables import at, cost, printed
from tanteo.studies.page import Page

page = Page("hybrid", root, "Frau (2021), Section 3.2: BIRECT with nmps")
settings, others = page.results("settings"), page.results("others")

# %% [markdown]
# ## The method
#
# The task is to find the global minimum of $f$ in a box. The hybrid joins two methods.
#
# - **BIRECT** ([notebook 22](22_partitions.ipynb)) keeps a partition into boxes. Box $j$ has a size
#   $d_j$, two evaluated points or *samples*, and the lower of their values, $f_j$. It is
#   *potentially optimal* if, for some $L > 0$, its lower bound $f_j - L d_j$ is the least of all
#   boxes, and below the best value by at least $10^{-4}$ of that value.
# - **nmps** ([notebook 20](20_nmps.ipynb)) is a local search. It evaluates the points a step
#   $\Delta$ away along each axis. It moves to the best, $y$, and doubles $\Delta$, up to its first
#   value, if $f(y) \le R + 1.1^{-k} - \Delta^2$, where $R$ is the largest of its last 15 values and
#   $k$ counts its iterations. Otherwise it halves $\Delta$.
#
# Section 3.2.2 combines them so:
#
# 1. Sample the whole box.
# 2. Find the potentially optimal boxes, and do steps 3 to 6 for each.
# 3. *Bisect* the box: halve its longest side, and give each half a second sample.
# 4. Run nmps in each half, with that half as its bounds. The first step is the half's shortest
#    side, or 1 if that is less. A search stops when $\Delta$ falls below the *local tolerance*, or
#    when it has spent its *local budget* of evaluations.
# 5. Update the best value $f_{\min}$ with what the searches found.
# 6. Stop if $f_{\min}$ is within the *tolerance* of the known minimum $f^*$, that is, if
#    $f_{\min} - f^* \le \text{tolerance} \cdot |f^*|$, with 1 in place of $|f^*|$ if that is 0
#    (3.21). Give up after 500,000 evaluations.
# 7. Go to step 2.
#
# ## A small run
#
# Both methods run on Branin's function until they are within 0.001 of its minimum. BIRECT spreads
# its points, and the hybrid walks downhill along the axes.

# %%
import tanteo

branin = next(case for case in cases() if case.name == "Branin").problem
results = {
    method: tanteo.minimize(
        branin.fun, bounds=[(-5, 10), (0, 15)], method=method, target=branin.f_star + 0.001
    )
    for method in ("birect", "birect-nmps")
}
samples(branin.fun, results)
page.figure("small_run", "The points that BIRECT and the hybrid evaluate on Branin's function.")

# %% [markdown]
# ## Table 3.3: the hybrid's columns
#
# The problems are Hedar's 54, of 2 to 10 variables, as in notebook 22. The table has the thesis's
# best setting: the tolerance 1e-3, the local tolerance 0.01 and the local budget 500. We
# **inferred** three rules from it, and apply them to every row:
#
# 1. A search starts from the lower sample of its own half. The text suggests the parent box's.
# 2. It evaluates that start again, and returns its last point.
# 3. Its result improves $f_{\min}$ for the stop, and does not change which boxes are selected.
#
# The library advances the searches of an iteration together
# ([the manual](../docs/hybrid-methods.md)). They are independent, so we can still count their
# evaluations in the order of the steps above.

# %% tags=["hide-input"]
both = tables.tabulated(settings)
common = both[both.solved & both.solved_published]
near = (common.nfev / common.nfev_published).between(0.5, 2)
page.say(
    f"**{both.exact.sum()} of the {both.solved_published.sum()}** solved rows have the published "
    f"count, and {(both.exact & (both.splits == 1)).sum()} of those end after one bisection. "
    f"Of the {len(common)} problems that both programs solve, {near.sum()} are within a factor "
    f"of 2. In {(both.same_f & ~both.exact).sum()} rows with another count, f is still the "
    "published value to four digits."
)
page.table(tables.for_display(both), digits=5)

# %% [markdown]
# ### Which boxes the thesis cut
#
# Equal values with other counts suggest the same searches in the same boxes, but in another order.
# That can be tested. To bisect a given box and search its halves always costs the same, so a
# published count must be a sum of such costs. For the short runs that differ, we list every set of
# up to nine bisections that has the published sum, and of which exactly one meets the tolerance. A
# box is named by its path: 0 is the lower half of the whole box, 01 the upper half of that, and so
# on.

# %% tags=["hide-input"]
page.table(tables.cuts_for_display(page.results("cuts"), both))

# %% [markdown]
# Where a set exists it is the only one, so our searches are very likely the thesis's. On Goldstein
# & Price and on Levy 2, the thesis cut every box of the first three levels, and then one of the
# fourth. BIRECT would have cut small and good boxes sooner. But on Schwefel 2 the thesis left box
# 01 uncut, so it does not simply go level by level. We found no rule of selection that gives all
# these sets. Rule 3 is therefore the doubtful one. Where no set exists, a search or the stop must
# differ too.
#
# ## Figure 3.7: the distribution of the evaluations
#
# The thesis finds the distributions of the hybrid and of BIRECT alike. We draw its table, our runs,
# and our runs with BIRECT stopped at the hybrid's tolerance. A failed run counts as its budget. In
# each panel the hybrid has more runs near that budget.

# %% tags=["hide-input"]
birect = {tol: at(others, method="birect", tol_max=tol) for tol in runs.TOLERANCES}
pairs = {
    "Table 3.3: BIRECT at 1e-4": (printed("birect_nmps"), printed("birect")),
    "Ours: BIRECT at 1e-4": (both, birect[1e-4]),
    "Ours: both at 1e-3": (both, birect[1e-3]),
}
figures.distributions({k: {"birect-nmps": a.nfev, "birect": b.nfev} for k, (a, b) in pairs.items()})
page.figure("figure_3_7", "Figure 3.7: the evaluations of the hybrid, at 1e-3, and of BIRECT.")

# %% [markdown]
# ## Table 3.2: the 48 settings
#
# A *setting* is a tolerance, a local tolerance and a local budget. The thesis prints the results of
# one setting, and describes the rest. Here are all of ours. A *win* is a problem solved in fewer
# evaluations than by the published BIRECT, which stops at 1e-4. A cell gives the wins / the
# problems solved.

# %% tags=["hide-input"]
compared = tables.against_birect(settings)
counts = tables.by_setting(compared)
cells = (counts.wins.astype(str) + " / " + counts.solved.astype(str)).unstack()
cells = cells.sort_index(ascending=False).add_prefix("local budget ")
page.table(cells.rename_axis(["tolerance", "local tolerance"]))

# %% [markdown]
# ## Figures 3.8 and 3.9: where the searches pay
#
# Green is the thesis's comparison, with BIRECT at 1e-4. Grey stops our BIRECT at the tolerance of
# each setting.

# %% tags=["hide-input"]
level = tables.against_birect(settings, tables.birect_at_equal_tolerance(settings, others))
comparisons = {"against BIRECT at 1e-4": compared, "at equal tolerances": level}
wins = {label: table[table.wins].groupby("problem") for label, table in comparisons.items()}
savings = pd.DataFrame({label: won.saving.max() for label, won in wins.items()})
savings = savings.fillna(0).sort_values(list(comparisons), ascending=False)
figures.bars(savings, "The largest saving of evaluations in any setting, %")
page.figure("figure_3_8", "Figure 3.8: the most that the hybrid saves on each problem.")
often = pd.DataFrame({label: won.size() for label, won in wins.items()}).fillna(0)
figures.bars(often.loc[savings.index], "Settings, of 48, with fewer evaluations than BIRECT")
page.figure("figure_3_9", "Figure 3.9: in how many settings the hybrid saves evaluations.")
helped = (often > 0).sum()
page.say(
    f"Some setting saves evaluations on {helped.iloc[0]} problems, and on {helped.iloc[1]} at "
    "equal tolerances."
)

# %% [markdown]
# ## Beyond the thesis: Table 3.3 at equal tolerances
#
# The table's heading says that the hybrid stops at 1e-3 and BIRECT at 1e-4. Our BIRECT gives most
# of the published counts, so it can stand in for the missing column. In the median and the mean, a
# failed run counts as its budget.

# %% tags=["hide-input"]
hybrids = {
    "published hybrid": cost(printed("birect_nmps")).loc[both.index],
    "our hybrid": cost(both),
}
rivals = {
    "published BIRECT at 1e-4": cost(printed("birect")).loc[both.index],
    "our BIRECT at 1e-3": cost(birect[1e-3]),
}
page.table(tables.summary(hybrids | rivals, MAX_EVALS))
cheaper = {
    f"is cheaper than {name}": {label: (own < rival).sum() for label, own in hybrids.items()}
    for name, rival in rivals.items()
}
page.table(pd.DataFrame(cheaper).rename_axis("problems on which"))

# %% [markdown]
# ## Beyond the thesis: DIRMIN
#
# The hybrid was inspired by DIRMIN (Liuzzi, Lucidi and Piccialli, 2010; Section 3.1.4). That is
# DIRECT, with a local search of the whole box from the centre of each potentially optimal box. The
# thesis does not run it. Here the library's four methods are scored alike, by the first evaluation
# that meets the tolerance. `birect-nmps` has the setting of Table 3.3, and the others their
# defaults. The figure is a *performance profile*: the share of the problems that a method solves
# within a given factor of the fewest evaluations of any method.

# %% tags=["hide-input"]
first_hits = {}
for tol in runs.TOLERANCES:
    rows = {name: at(others, method=name, tol_max=tol) for name in ("direct", "dirmin", "birect")}
    rows["birect-nmps"] = at(settings, tol_max=tol, local_tol=1e-2, local_evals=500)
    first_hits[tol] = {name: table.first_hit.fillna(float("inf")) for name, table in rows.items()}
figures.profiles(first_hits)
page.figure("four_methods", "The partition methods, without and with local searches.")
by_tolerance = {tol: tables.summary(hits, MAX_EVALS) for tol, hits in first_hits.items()}
page.table(pd.concat(by_tolerance, names=["tolerance"]))

# %% [markdown]
# ## A live check
#
# The tables above are read from stored runs. These rows of Table 3.3 are solved again here, so a
# change to a solver fails this notebook's test. Rastrigin 2 takes several bisections, and so tests
# the selection too. DIRMIN runs on two problems.

# %%
for case in (cases()[number - 1] for number in (4, 8, 23, 28, 31, 44, 47)):
    run, theirs = runs.hybrid(case, 2500, 1e-2, 500).iloc[0], printed("birect_nmps").nfev
    print(f"{case.name}: {run.nfev}, published {theirs[case.number]}; bisections: {run.splits}")

for case in (cases()[number - 1] for number in (4, 45)):
    problem, target = case.problem, case.target(1e-4)
    result = tanteo.minimize(problem.fun, bounds=problem.bounds, method="dirmin", target=target)
    print(f"DIRMIN on {case.name}: {result.nfev} evaluations")

# %% [markdown]
# ## Verdicts
#
# [The overview](99_overview.ipynb) defines the scale. The thesis marks with † the rows of Table 3.3
# in which neither method is better, because the cheaper one is the less accurate.

# %% tags=["hide-input"]
verdicts.judge(page)
page.verdicts()

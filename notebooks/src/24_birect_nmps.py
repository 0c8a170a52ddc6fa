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
# **What we found.** We reach the same conclusion. With inferred rules, 20 of its 38 counts come out
# exactly. These are the shortest runs; in the longer ones the thesis takes the boxes in an order
# that we could not recover. Its table gives the hybrid a looser tolerance than its rival, and at
# equal tolerances half of that table's gains remain. [The verdicts](#verdicts) are at the end.
#
# The notebook solves the short rows of Table 3.3 itself, and reads all else from stored runs. If
# you change a parameter below, that table shows only the runs of the hybrid that you make.

# %% tags=["parameters"]
root = ".."
quick = False
problems = "short"  # those solved within max_evals, or numbers of Table 3.1, such as 9 or [4, 9]
max_evals = 12000  # the budget of a run in this notebook
tolerance = 1e-3  # the relative error at which a problem is solved
local_tol = 0.01  # the step at which a local search stops
local_evals = 500  # the budget of a local search
stale_value = "first"  # rule 4 below; "never", "first", "second" or "both"

# %% tags=["hide-input"]
from tanteo.studies.page import Page

document = "Frau (2021), Section 3.2: BIRECT with nmps"
page = Page("hybrid", root, document, notebook="24_birect_nmps", parameters=globals())

# %%
import numpy as np
import pandas as pd

import tanteo
from studies.birect import hedar
from studies.birect.figures import samples
from studies.birect.hedar import printed
from studies.birect.tables import beside, counts, show_table_3_3
from studies.hybrid import figures, runs, tables, verdicts
from studies.hybrid.tables import at, cost

cases = {case.name: case for case in hedar.cases()}
settings, others = page.results("settings"), page.results("others")
readings = tables.readings(settings, page.results("stale"))
stored = readings["first"]  # our runs of Table 3.3, in the published reading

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
branin = cases["Branin"].problem
results = {
    method: tanteo.minimize(
        branin.fun, bounds=[(-5, 10), (0, 15)], method=method, target=branin.f_star + 0.001
    )
    for method in ("birect", "birect-nmps")
}
samples(branin.fun, results)
page.figure("small_run", "The points that BIRECT and the hybrid evaluate on Branin's function.")

# %% [markdown]
# ## Table 3.3: the hybrid against BIRECT
#
# The problems are Hedar's 54, of 2 to 10 variables, as in notebook 22. The table has the thesis's
# best setting: the tolerance 1e-3, the local tolerance 0.01 and the local budget 500. Its BIRECT
# columns are quoted from that method's authors, Paulavičius, Chiter and Žilinskas. So the hybrid is
# another program, and need not select its boxes as theirs does. We **inferred** four rules from the
# table, and apply them to every row:
#
# 1. A search starts from the lower sample of its own half. The text suggests the parent box's.
# 2. It evaluates that start again, and returns its last point.
# 3. Its result improves $f_{\min}$ for the stop, and does not change which boxes are selected.
# 4. A half may keep a *stale value*: the value of the parent's sample that lies in the other half,
#    if that is lower than its own. This happens in the first of the two branches of line 16 of
#    Algorithm 3.3, where the sample $r$ lies below the sample $t$ along the side that is cut.
#
# Rule 4 is the doubtful one, as the next sections show. The option `published` selects these rules,
# and makes one cut in each iteration. The callback is step 6.


# %%
def solve(case, **options):
    """Run the hybrid, and return its entries in Table 3.3."""
    target, found = case.target(tolerance), [np.inf]

    def stop_at_target(intermediate_result):
        searches = intermediate_result.searches  # the two of this cut
        found.extend([*searches.start_value, *searches.value])
        if min(found) <= target:
            raise StopIteration

    result = tanteo.minimize(
        case.problem.fun,
        bounds=case.problem.bounds,
        method="birect-nmps",
        options={"published": True, "local_tol": local_tol, "local_evals": local_evals} | options,
        callback=stop_at_target,
        max_evals=max_evals,
        vectorized=True,
    )
    return {"solved": min(found) <= target, "nfev": result.nfev, "f": min(found)}


numbers = stored.index[stored.nfev <= max_evals] if problems == "short" else problems
chosen = [case for case in cases.values() if np.isin(case.number, numbers)]
live = [solve(case, stale_value=stale_value) for case in chosen]
live = pd.DataFrame(live, [case.number for case in chosen], ["solved", "nfev", "f"])
live = live.astype({"solved": bool}).rename_axis("problem")

# %% tags=["nbval-ignore-output"]
ours = pd.concat([live, stored[list(live)].drop(live.index)]) if page.replicates else live
birect = {tol: at(others, method="birect", tol_max=tol) for tol in runs.TOLERANCES}
caption = "Table 3.3: the hybrid at the tolerance 1e-3, and BIRECT at 1e-4."
show_table_3_3(page, caption, {"birect_nmps": ours, "birect": birect[1e-4]})

# Another processor's sine or power can decide a tie in a row or two.
assert not page.replicates or (live.nfev != stored.nfev[live.index]).sum() <= 2

# %% tags=["hide-input"]
both = beside(ours.sort_index(), "birect_nmps")
caption = "The hybrid's evaluations on the problems that Table 3.3 solves."
page.counts(counts(both, "Table 3.3, hybrid"), caption, digits=2)

# %% [markdown]
# The short runs are exact, and most long ones are within a factor of 2. Many of these end at the
# published value to four digits, although the count differs.
#
# ### Which boxes the thesis cut
#
# Equal values with other counts suggest the same searches in the same boxes, but in another order.
# That can be tested. To bisect a given box and search its halves always costs the same, so a
# published count must be a sum of such costs. For the short runs that rules 1 to 3 do not give, we
# list every set of up to nine cuts that has the published sum, and of which exactly one meets the
# tolerance. A box is named by its path: 0 is the lower half of the whole box, 01 the upper half of
# that, and so on.

# %% tags=["hide-input"]
page.table(tables.cuts_for_display(page.results("cuts")))

# %% [markdown]
# Where a set exists it is the only one, so our searches are very likely the thesis's. Where none
# exists, a search, the stop or the problem must differ too. On Goldstein & Price and on Levy 2, the
# thesis cut every box of the first three levels. BIRECT does so only if boxes tie, which is what a
# stale value makes them do. Lines 14 and 15 of Algorithm 3.3 copy both samples of a box into each
# half, so a program could keep one.
#
# ### Switching the stale value
#
# The option `stale_value` says in which branches of line 16 a half keeps it.

# %%
names = [
    "Michalewics 2",
    "Goldstein & Price",
    "Levy 2",
    "Rastrigin 2",
    "Rosenbrock 2",
    "Schwefel 2",
]
switched = {"published": [printed("birect_nmps").nfev[cases[name].number] for name in names]}
for branches in ("never", "first", "second", "both"):
    switched[branches] = [solve(cases[name], stale_value=branches)["nfev"] for name in names]
page.table(pd.DataFrame(switched, names).T.rename_axis("stale value"))
assert not page.replicates or switched["first"][:4] == switched["published"][:4]

# %% [markdown]
# With the first branch alone, the first four counts are the published ones. But we chose the rule
# by those four, from among many that we tried, so they are no evidence for it. The other rows are
# its test. Here is each reading on the whole table, of whose 54 rows the thesis solves 38.

# %%
scores = {branches: tables.agreement(rows) for branches, rows in readings.items()}
page.table(pd.DataFrame(scores).T.rename_axis("stale value"))

# %% [markdown]
# Beyond the rows that it was chosen by, the rule makes no count exact, and hardly any nearer.
# So it is our closest reading, and not the whole of the thesis's program. The library's default has
# no stale value, and neither have the 48 settings below.
#
# ## Figure 3.7: the distribution of the evaluations
#
# The thesis finds the distributions of the hybrid and of BIRECT alike. We draw its table, our runs,
# and our runs with BIRECT stopped at the hybrid's tolerance. A failed run counts as its budget. In
# each panel the hybrid has more runs near that budget.

# %% tags=["hide-input"]
pairs = {
    "Table 3.3: BIRECT at 1e-4": (printed("birect_nmps"), printed("birect")),
    "Ours: BIRECT at 1e-4": (stored, birect[1e-4]),
    "Ours: both at 1e-3": (stored, birect[1e-3]),
}
figures.distributions({k: {"birect-nmps": a.nfev, "birect": b.nfev} for k, (a, b) in pairs.items()})
page.figure("figure_3_7", "Figure 3.7: the evaluations of the hybrid, at 1e-3, and of BIRECT.")

# %% [markdown]
# ## Table 3.2: the 48 settings
#
# A *setting* is a tolerance, a local tolerance and a local budget. The thesis prints the results of
# one setting, and describes the rest. Here are all of ours. A *win* is a problem solved in fewer
# evaluations than by the published BIRECT, which stops at 1e-4. A cell gives the wins / the
# problems solved. No setting wins on even a third of the problems.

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
# each setting. We do not have the heights of the thesis's bars. But Table 3.3 is one of its
# settings, so the savings there, drawn as diamonds, are lower bounds on them.

# %% tags=["hide-input"]
level = tables.against_birect(settings, tables.birect_at_equal_tolerance(settings, others))
comparisons = {"against BIRECT at 1e-4": compared, "at equal tolerances": level}
wins = {label: table[table.wins].groupby("problem") for label, table in comparisons.items()}
savings = pd.DataFrame({label: won.saving.max() for label, won in wins.items()})
known = (
    tables.against_birect(printed("birect_nmps").reset_index()).query("wins").set_index("problem")
)
savings = savings.reindex(savings.index.union(known.index)).fillna(0)
savings = savings.sort_values(list(comparisons), ascending=False)
figures.bars(savings, "The largest saving of evaluations in any setting, %", known.saving)
page.figure("figure_3_8", "Figure 3.8: the most that the hybrid saves on each problem.")
often = pd.DataFrame({label: won.size() for label, won in wins.items()})
often = often.reindex(savings.index).dropna(how="all").fillna(0)
figures.bars(often, "Settings, of 48, with fewer evaluations than BIRECT")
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
# failed run counts as its budget. At equal tolerances the published hybrid is cheaper on 9
# problems, and no longer on 18.

# %% tags=["hide-input"]
hybrids = {
    "published hybrid": cost(printed("birect_nmps")).loc[stored.index],
    "our hybrid": cost(stored),
}
rivals = {
    "published BIRECT at 1e-4": cost(printed("birect")).loc[stored.index],
    "our BIRECT at 1e-3": cost(birect[1e-3]),
}
page.table(tables.summary(hybrids | rivals, hedar.MAX_EVALS))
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
by_tolerance = {tol: tables.summary(hits, hedar.MAX_EVALS) for tol, hits in first_hits.items()}
page.table(pd.concat(by_tolerance, names=["tolerance"]))

# %% [markdown]
# The profiles are from stored runs. The notebook's test also runs DIRMIN itself, on two problems.

# %%
for case in (cases["Beale"], cases["Sphere 5"]):
    problem, target = case.problem, case.target(1e-4)
    result = tanteo.minimize(problem.fun, bounds=problem.bounds, method="dirmin", target=target)
    print(f"DIRMIN on {case.name}: {result.nfev} evaluations")

# %% [markdown]
# ## Verdicts
#
# [The overview](99_overview.ipynb) defines the scale. The thesis marks with † the rows of Table 3.3
# in which neither method is better, because the cheaper one is the less accurate.

# %% tags=["hide-input"]
page.verdicts(verdicts.judge)

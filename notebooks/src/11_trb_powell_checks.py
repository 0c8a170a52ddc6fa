# %% [markdown]
# # TRB-Powell: why Table 3 does not come out
#
# [Notebook 10](10_trb_powell.ipynb) explains and replicates M. B. Arouxét, N. Echebest and E. A.
# Pilotta, *Active-set strategy in Powell's method for optimization without derivatives*,
# Computational & Applied Mathematics 30 (2011),
# [doi:10.1590/S1807-03022011000100009](https://doi.org/10.1590/S1807-03022011000100009).
# TRB-Powell is Powell's NEWUOA or BOBYQA with a box, not a ball, for its trust region.
#
# **The claim** is that it needs fewer evaluations. In our runs it needs clearly more on the paper's
# Table 3, whose problems have 20 to 100 variables and no bounds.
#
# **What we find here.** Neither our NEWUOA nor rounding is the cause. Solving each step only roughly
# brings six problems with 20 variables from 1.4 to 1.1 times the published counts. But it brings the
# whole table only from 1.8 to 1.6 times, and it spoils the exact rows of Table 6. Some published
# runs also stopped at a lower accuracy. The rest of the difference is open.

# %% tags=["parameters"]
root = ".."
quick = False
problems = "Arwhead, Penalty 1, Chrosen, Vardim, Rosenbrock Ext., Chebyqad"  # of Table 3
n = 20  # their size: 20, 40, 80 or 100
max_evals = 80000  # the budget of a run
rhoend = 1e-6  # the last radius

# %% tags=["hide-input"]
from tanteo.studies.page import Page

document = "Arouxét, Echebest and Pilotta (2011): TRB-Powell"
page = Page("trb_powell", root, document, notebook="11_trb_powell_checks", parameters=globals())

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.stats import gmean

import tanteo
from studies.trb_powell import checks, figures, tables, verdicts
from tanteo import bench

stored = {k: page.results(f"table_{k}") for k in range(2, 7)}

# %% [markdown]
# ## Other readings, on the rows with 20 variables
#
# A step $s$ minimises the model in a box of half-width $\Delta$, one face of the box at a time; the
# work on one face is a *cycle*. Each reading below changes one thing in the method of notebook 10.
#
# - *One cycle*: the search for a step ends at the first side of the box that it meets, much as
#   Powell's conjugate gradients end at his sphere. The paper says that it goes on to a stationary
#   point, so this reading is inferred from the counts alone.
# - *Relative stop*: the search's tolerance scales with the gradient. This is the library's default.
# - *Max-norm length*: the rules for $\Delta$ measure a step by $\|s\|_\infty$.
# - *Inscribed box*: the half-width is $\Delta / \sqrt n$, so that the box fits in Powell's ball.
# - *BOBYQA's rules*: the code for bounds is used, with bounds of $\pm 10^{10}$.
# - *Other values of $\eta$*: the search leaves a face once that holds less than the share $\eta$ of
#   the projected gradient. The paper found 0.1 best.
# - *Repeats*: the first radius moves by a billionth or two. That changes only the rounding, and so
#   shows how large a difference has to be to mean anything.
#
# The six problems are the polynomials of Table 3, so these counts are the same on any processor.


# %%
def entrant(method="trb-powell", repeat=0, bounds=None, **changes):
    def options(problem):
        radii = {"rhobeg": problem.radius * (1 + 1e-9 * repeat), "rhoend": rhoend}
        return {"published": True} | radii | changes

    return bench.solver(method, options=options, bounds=bounds)


readings = {
    "NEWUOA": entrant("newuoa"),
    "as described": entrant(),
    "repeat 1": entrant(repeat=1),
    "repeat 2": entrant(repeat=2),
    "one cycle": entrant(subproblem_cycles=1),
    "relative stop": entrant(subproblem_test="relative"),
    "max-norm length": entrant(step_norm=np.inf),
    "inscribed box": entrant(region_scale=n**-0.5),
    "BOBYQA's rules": entrant(bounds=[(-1e10, 1e10)] * n),
} | {f"η = {eta}": entrant(eta=eta) for eta in (0.01, 0.5, 0.9)}

names = [name.strip() for name in problems.split(",")]
rows = [p for p in tanteo.problems.collection("trb-powell-3") if p.name in names and p.n == n]
runs = bench.run(readings, rows, max_evals=max_evals)
counts = runs.pivot(index="problem", columns="solver", values="nfev")[list(readings)]

paper = tables.paper_rows(3).query("n == @n").set_index("problem")
counts.insert(0, "published TRB-Powell", paper["trb_nfev"])
means = counts.apply(gmean)
over_published = means / means["published TRB-Powell"]
page.table(counts.T.assign(**{"over published": over_published}).rename_axis("reading"), digits=3)

# %% [markdown]
# The last column is a geometric mean. One cycle comes nearest to the published counts. The inscribed
# box is as near on five problems, but five times dearer on Chrosen. No reading is cheaper than
# NEWUOA on average. The repeats show how much of this is rounding, and the other values of $\eta$
# lie within that margin.

# %%
repeats = np.log(counts[["as described", "repeat 1", "repeat 2"]])
# Two standard errors of the ratio of two such means.
noise = np.exp(2 * np.sqrt(2 * repeats.var(axis=1).mean() / len(rows)))
by_eta = {eta: means[f"η = {eta}"] / means["as described"] for eta in (0.01, 0.5, 0.9)}
print(f"Rounding alone can move a ratio by {noise - 1:.0%}.")

if page.replicates:
    assert over_published.drop(["published TRB-Powell", "NEWUOA"]).idxmin() == "one cycle"
    assert means.idxmin() == "NEWUOA"

# %% [markdown]
# ## One cycle, on every table
#
# A reading that is inferred from a few rows has to be tried on all. The rest of this notebook shows
# the workflow's stored runs, which the parameters do not move. Here a *ratio* is TRB-Powell's
# evaluations over those of Powell's method, as a geometric mean, and the *wins* are the rows where
# it needs fewer against those where it needs more. Table 6 is taken at six digits.

# %% tags=["hide-input"]
summary = checks.by_reading(stored)
page.table(summary, digits=3)
page.keep(summary.reset_index(), "readings")
cost, ratio = summary["over the published"], summary["ratio"]
assert quick or (np.allclose(cost[3], [1.8, 1.6], atol=0.1) and ratio[3].min() > 1)

# %% [markdown]
# The last column counts the final values that are the published ones, and for Table 6 the rows with
# all four counts equal.
#
# On Table 3 the reading removes a little of the excess, and TRB-Powell stays dearer than NEWUOA. It
# changes little on Tables 2 and 4. On Table 5 it gives about the published wins, but with far fewer
# evaluations than published, and it misses more minima. On Table 6 it loses all but one of the exact
# rows, so the authors' code for bounds seems to solve its subproblems to the end, as the paper says.
# We therefore do not adopt it: it is the option `subproblem_cycles=1`, and no part of `published`.
#
# The figure shows where it helps. Penalty 2, Penalty 3 and many runs with 80 or 100 variables
# stay far above the paper's.

# %% tags=["hide-input"]
figures.ratios_by_row(checks.over_published(stored[3]))
page.figure(
    "table_3_by_row",
    "Table 3: our counts over the published ones. Within a problem, n grows from 20 to 100.",
)
caption = "Table 3, with one cycle in each subproblem."
rough = tables.as_printed(3, stored[3], reading="trb-powell (one cycle)")
page.compare("table_3_one_cycle", caption, **rough)

# %% [markdown]
# ## Did the published runs stop early?
#
# On some rows of Table 3 the published TRB-Powell ends slightly above the minimum. It then had less
# to do, so the last three columns count the evaluations that our runs need for that same value. A
# blank is a run that never reaches it.

# %% tags=["hide-input"]
stops = checks.early_stops(stored[3])
page.table(stops, digits=2)
if len(stops):
    theirs, ours = (
        tables.Comparison(stops["published TRB-Powell"], stops[other]).ratio
        for other in ("published NEWUOA", "our NEWUOA")
    )
    page.say(
        f"On these rows the published TRB-Powell takes {theirs:.2f} times the evaluations of the "
        f"published NEWUOA, but {ours:.2f} times those that our NEWUOA needs for the same value. "
        "So part of its published lead is a lower accuracy."
    )

# %% [markdown]
# ## Are our NEWUOA and BOBYQA Powell's?
#
# They are written from his reports, while NLopt's are translations of his Fortran. We run both
# with the same radii and 9,000 evaluations: NEWUOA on Moré and Wild's problems, and BOBYQA on those
# of Tables 4 and 6. A run reaches the *accuracy* $\tau$ once no more than that share of the possible
# decrease of $f$ is left. The ratio covers the runs in which both reach the goal. The last goal is
# to stop at $\tau = 10^{-7}$ or better, so giving up early does not count as cheap. The figure's
# *data profiles* give the share of the problems solved within a budget.

# %% tags=["hide-input"]
peers = page.results("nlopt")
against = checks.against_nlopt(peers)
page.table(against, digits=3)
assert quick or against["ours over NLopt's"].between(0.9, 1.1).all()

_, axes = plt.subplots(1, 2, figsize=(9, 3.5), sharey=True)
for ax, name, title in zip(axes, ("newuoa", "bobyqa"), ("Moré and Wild", "Tables 4 and 6")):
    pair = peers[peers.solver.str.endswith(name)]
    bench.data_profile(pair, "to_tau_5", ax=ax).set(title=title, xlim=(0, 200))
axes[1].set_ylabel("")
page.figure("nlopt", "Data profiles at τ = 1e-5: our NEWUOA and BOBYQA beside NLopt's.")

# %% [markdown]
# They cost the same to within 10%, so the baseline is sound.
#
# ## How much of the small tables is rounding?
#
# These are the six repeats of Tables 2, 4 and 6. The last line of each compares Powell's method
# with its own first repeat, so all of those wins and losses are rounding.

# %% tags=["hide-input"]
by_table = {k: checks.by_repeat(k, stored[k]) for k in (2, 4, 6)}
page.table(pd.concat(by_table, names=["table", "measure"]))

# %% [markdown]
# Rounding moves a ratio by a few per cent, and the wins by several rows. So the published wins of
# Table 2 say that the methods are level there, and no more. The lead on Table 6 is in every repeat,
# and the published lead on Table 4 in none.
#
# ## What we conclude
#
# Our NEWUOA and BOBYQA cost what Powell's do, and the exact rows of Table 6 show that our
# TRB-Powell takes the paper's steps on short runs with bounds. On the long runs of Table 3 the
# published counts are lower than ours under every reading that we tried. The authors' code without
# bounds probably differs from ours in a detail that the paper does not give.
#
# ## Verdicts
#
# [The overview](99_overview.ipynb) defines the scale. The paper's other claims are in notebook 10.

# %% tags=["hide-input"]
page.verdicts(verdicts.judge_eta, by_eta, noise)

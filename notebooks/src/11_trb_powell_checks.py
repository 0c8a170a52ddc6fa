# %% [markdown]
# # TRB-Powell: why some of its tables do not come out
#
# [Notebook 10](10_trb_powell.ipynb) explains and replicates M. B. Arouxét, N. Echebest and E. A.
# Pilotta, *Active-set strategy in Powell's method for optimization without derivatives*,
# Computational & Applied Mathematics 30 (2011),
# [doi:10.1590/S1807-03022011000100009](https://doi.org/10.1590/S1807-03022011000100009).
# TRB-Powell is Powell's NEWUOA or BOBYQA with a box, not a ball, for its trust region.
#
# **The claim** is that it needs fewer evaluations. In our runs it needs clearly more on two of the
# paper's tables: Table 3 (20 to 100 variables, no bounds) and Table 4 (small problems with bounds).
#
# **What we find here.** Neither our versions of Powell's methods nor rounding is the cause. Part of
# the published gain on Table 3 comes from one problem, and part from runs that stopped at a lower
# accuracy. No variant of the method that we tried gives the rest, nor does it give Table 4.

# %% tags=["parameters"]
root = ".."
quick = False

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import pandas as pd

import tanteo
from studies.trb_powell import checks, figures, runs, tables, verdicts
from studies.trb_powell.tables import SOURCES, TRB, Comparison
from tanteo import bench, problems
from tanteo.studies.page import Page

page = Page("trb_powell", root, tables.DOCUMENT)

# %% [markdown]
# ## A small run
#
# One row of Table 3 shows the difference. On Penalty 1 with 20 variables, the paper's TRB-Powell
# stops a little sooner than NEWUOA. Ours does not. The option `subproblem_test` selects the paper's
# stopping test for a step.

# %%
penalty = problems.get("Penalty 1", 20)
radii = {"rhobeg": penalty.radius, "rhoend": 1e-6}
budget = 500 if quick else 80000

_, ax = plt.subplots()
for method, own in (("newuoa", {}), ("trb-powell", {"subproblem_test": "absolute"})):
    result = tanteo.minimize(
        penalty.fun, penalty.x0, method=method, options=radii | own, max_evals=budget
    )
    ax.semilogy(
        result.history.best - penalty.f_star, label=method, color=bench.style.colour(method)
    )
ax.set(xlabel="Evaluations", ylabel="Best value − least value")
ax.legend()
page.figure("small_run", "NEWUOA and TRB-Powell on Penalty 1 with n = 20, until each stops.")

# %% [markdown]
# Below, a *ratio* is a geometric mean of one method's evaluations over another's. A run reaches the
# *accuracy* $\tau$ once no more than that share of the possible decrease of $f$ is left. A *repeat*
# is the same run with its first radius moved by a few billionths, which changes only the rounding.
#
# ## Are our NEWUOA and BOBYQA Powell's?
#
# They are written from his reports, while NLopt's are translations of his Fortran. We run both
# with the same radii and 9,000 evaluations: NEWUOA on Moré and Wild's problems, and BOBYQA on those
# of Tables 4 and 6, each in three repeats. The ratio covers the runs in which both reach the goal.
# The last goal is to stop at $\tau = 10^{-7}$ or better, so giving up early does not count as
# cheap. The figure's *data profiles* give the share of the problems solved within a budget.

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
# ## How much is rounding?
#
# Here are the repeats of Tables 2 and 4. A win is a row where TRB-Powell needs fewer evaluations.
# The last column compares Powell's method with itself, so all of its wins and losses are rounding.

# %% tags=["hide-input"]
for number in (2, 4):
    repeats = tables.repeats(number, page.results)
    paper = Comparison.of(repeats[0], "paper")
    page.say(
        f"**Table {number}.** The paper has a ratio of {paper.ratio:.2f}, and {paper.score}. On "
        f"the median problem the largest count of Powell's method is {checks.spread(repeats):.2f} "
        "times its least."
    )
    page.table(checks.by_repeat(repeats), digits=3)

# %% [markdown]
# Rounding moves a ratio by a few per cent, and the wins by several rows. So the published wins of
# Table 2 say that the methods are level there, and no more. The gap on Table 4 is far larger.
#
# ## Table 3: which column departs?

# %% tags=["hide-input"]
both = tables.side_by_side(3, page.results("table_3"))
figures.ratios_by_row(both)
page.figure(
    "table_3_by_row",
    "Table 3: our counts over the published ones. Within a problem, n grows from 20 to 100.",
)
groups = [*both.groupby("name", sort=False), ("All", both)]
groups.append(("All but Penalty 3", both[both.name != "Penalty 3"]))
by_problem = {
    name: {f"TRB-Powell over NEWUOA, {s}": Comparison.of(rows, s).ratio for s in SOURCES}
    for name, rows in groups
}
page.table(pd.DataFrame(by_problem).T.rename_axis("problem"), digits=3)

# %% [markdown]
# Our NEWUOA scatters around the published one. Our TRB-Powell lies above the published one, so
# that is the column that departs. Much of the published gain is on Penalty 3, where the paper's
# NEWUOA mostly spent its whole budget.
#
# ## Is it our reading of the method?
#
# A step $s$ minimises the model in a box of half-width $\Delta$, one face of the box at a time. The
# search leaves a face once that holds less than the share $\eta = 0.1$ of the projected gradient.
# Each variant changes one thing that the paper leaves open, on Table 3 at $n = 20$ and on Table 4.
#
# - *Relative stop*: the tolerance for a step scales with the gradient. This is the library's
#   default.
# - *Max-norm length*: the rules for the radius $\Delta$ measure a step by $\|s\|_\infty$.
# - *Eta 0.9*: the search for a step leaves a face of the box sooner.
# - *Inscribed box*: the half-width is $\Delta / \sqrt n$, so that the box fits in Powell's ball.
#
# The numbers are ratios to Powell's method, from two repeats.

# %% tags=["hide-input"]
variants = checks.readings(page.results("readings"))
page.table(variants, digits=3)
early = variants.set_index(["table", "variant"])["to τ = 1e-3"]
assert quick or ((variants["to the end"] > 1).all() and early[4, TRB] < 1)
sooner = variants.query("table == 3 and `to τ = 1e-3` < 1")["variant"]
page.say(
    "No variant is cheaper than Powell's method to the end of a run. At first the box is no "
    "handicap: on Table 4 it reaches τ = 1e-3 sooner, and on Table 3 so do "
    f"{len(sooner)} of the variants. It loses in the last digits."
)

# %% [markdown]
# The paper says that $\eta = 0.1$ was the best of the values that it tried. These are the ratios of
# other values to that one, on the same problems.

# %% tags=["hide-input"]
page.table(checks.etas(page.results), digits=3)

# %% [markdown]
# ## Did the published runs stop early?
#
# On some rows of Table 3 the published TRB-Powell ends slightly above the minimum. It then had less
# to do, so we count the evaluations that our methods need for that same value.

# %% tags=["hide-input"]
stops = checks.early_stops(page.results("table_3"))
page.table(stops, digits=2)
if len(stops):
    theirs, ours = (
        Comparison(stops["published TRB-Powell"], stops[other]).ratio
        for other in ("published NEWUOA", "our NEWUOA, to that value")
    )
    page.say(
        f"On these rows the published TRB-Powell takes {theirs:.2f} times the evaluations of the "
        f"published NEWUOA, but {ours:.2f} times those that our NEWUOA needs for the same value."
    )

# %% [markdown]
# ## Would other stopping rules give Table 3?
#
# A code that lowers its resolution $\rho$ more readily would stop sooner. We try three.
#
# - *BOBYQA's rules*: the code for bounds, with bounds of $\pm 10^{10}$ that are never met.
# - *No curvature test*: after a short step $\rho$ falls at once. NEWUOA first checks that the
#   model's last errors are small beside its curvature.
# - *The same with a max-norm stop*: the search for a step also ends at
#   $\|g_P\|_\infty \le 10^{-6}$, where $g_P$ is the projected gradient.
#
# A right guess would give both the published evaluations and the published final values, so both
# are shown over those of the paper's TRB-Powell. The final value is a median over the problems
# whose minimum is 0. At $n = 40$ we ran Arwhead, Chrosen, Penalty 1 and Penalty 2, and we did not
# try larger sizes.

# %% tags=["hide-input"]
loops = checks.outer_loops(page.results)
page.table(loops, digits=3)
others = loops[loops["rules"] != "NEWUOA's rules"]
usual = others["n"].map(loops[loops["rules"] == "NEWUOA's rules"].set_index("n")["evaluations"])
assert quick or ((others["evaluations"] < usual) & (others["evaluations"] > 1)).all()
assert quick or (others["final value"] > 10).all()

# %% [markdown]
# Each rule saves evaluations, but none gets down to the published counts, and each ends over ten
# times further from the minimum than the paper's runs. So none of them explains the table.
#
# ## Would other starts and bounds give Table 4?
#
# For some rows of Table 4 we had to choose the start or the bounds. We drew other choices at
# random, and kept a draw if BOBYQA then finds the published minimum, within 10% of the published
# evaluations. The ratio is TRB-Powell's evaluations over BOBYQA's, on the draws that fit.

# %% tags=["hide-input"]
page.table(checks.other_starts(page.results("other_starts")), digits=2)
page.say(
    "The other rows need no such choice. "
    + checks.without_stand_ins(tables.repeats(4, page.results)).replace("rows without ‡", "of them")
    + " So our choices are not what reverses the table."
)

# %% [markdown]
# ## What we conclude
#
# Our NEWUOA and BOBYQA cost what Powell's do, and the exact rows of Table 6 show that our
# TRB-Powell takes the paper's steps on short bounded runs. On longer runs the published counts are
# lower than ours under every reading that we tried. The authors' code probably differs from ours in
# a detail that the paper does not give.
#
# ## A live check
#
# Three readings solve Arwhead with $n = 20$ now. It is a polynomial, so the counts are the same on
# any processor.

# %%
labels = ["newuoa", TRB, "trb-powell (inscribed box)"]
solvers = {label: runs.as_published(label) for label in labels}
for run in bench.run(solvers, problems.get("Arwhead", 20), max_evals=80000).itertuples():
    print(f"{run.solver}: {run.status}, {run.nfev} evaluations")

# %% [markdown]
# ## Verdicts
#
# [The overview](99_overview.ipynb) defines the scale. The paper's other claims are in notebook 10.

# %% tags=["hide-input"]
verdicts.judge_eta(page.claims, page.results)
page.verdicts()

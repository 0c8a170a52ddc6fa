# %% [markdown]
# # TRB-Powell: why some of its tables do not come out
#
# In `10_trb_powell`, Table 6 agrees with the paper and Table 3 does not. Here we test the possible
# causes: our NEWUOA and BOBYQA, rounding, our reading of the method, and when a run stops.

# %% tags=["parameters"]
root = ".."
quick = False

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from tanteo import bench, problems
from tanteo.bench.scores import geometric_mean
from tanteo.studies.page import Page
from tanteo.studies.trb_powell import figures, runs, tables
from tanteo.studies.trb_powell.tables import SOURCES, TRB, Duel

page = Page("trb_powell", root, tables.DOCUMENT)

# %% [markdown]
# ## Are our NEWUOA and BOBYQA Powell's?
#
# They are written from his reports. NLopt's are translations of his Fortran, so we run both, with
# the same radii and 9,000 evaluations: NEWUOA on the 53 Moré-Wild problems, and BOBYQA on the 46
# rows of Tables 4 and 6. Each run is repeated with its first radius moved by a few billionths,
# which changes only the rounding.
#
# A problem is solved at $\tau$ when all but that share of the possible decrease is made. The ratio
# is ours over NLopt's evaluations, as a geometric mean over the runs that both solved. The last
# goal is to stop with the problem solved at $10^{-7}$: a run that gives up early, as NLopt's
# NEWUOA does on the Osborne problems, is not a cheap one.

# %%
peers = page.results("nlopt")
peers["to_stop"] = peers.nfev.where(np.isfinite(peers.to_tau_7))
pairs = {name: peers[peers.solver.str.endswith(name)] for name in ("newuoa", "bobyqa")}
goals = {f"τ = 1e-{k}": f"to_tau_{k}" for k in (3, 5, 7)} | {"it stops, solved": "to_stop"}
rows = []
for name, pair in pairs.items():
    for goal, column in goals.items():
        duel = Duel.between(pair, name, f"nlopt-{name}", column)
        rows.append([name, goal, len(duel.trb), duel.trb.count(), duel.powell.count(), duel.ratio])
columns = ["method", "evaluations until", "runs", "reached by ours", "by NLopt's", "ratio"]
page.table(pd.DataFrame(rows, columns=columns), digits=3)

_, axes = plt.subplots(1, 2, figsize=(9, 3.5), sharey=True)
for ax, pair, title in zip(axes, pairs.values(), ("Moré-Wild", "Tables 4 and 6")):
    bench.data_profile(pair, "to_tau_5", ax=ax).set(title=title, xlim=(0, 200))
axes[1].set_ylabel("")
page.figure("nlopt", "Data profiles at τ = 1e-5: our NEWUOA and BOBYQA beside NLopt's.")

# %% [markdown]
# ## How much is rounding?
#
# Table 2 again, with the first radius moved by 0 to 5 billionths. The last column plays NEWUOA
# against its own first run.

# %%
repeats = pd.concat([page.results("table_2").assign(instance=0), page.results("rounding")])
counts = repeats.pivot(index=["problem", "n"], columns=["solver", "instance"], values="nfev")
rows = []
for k in repeats.instance.unique():
    duel = Duel(counts[TRB, k], counts["newuoa", k])
    itself = Duel(counts["newuoa", k], counts["newuoa", 0]).score if k else ""
    rows.append([k, duel.ratio, duel.score, itself])
columns = ["billionths", "trb-powell over newuoa", "wins to losses", "newuoa against itself"]
page.table(pd.DataFrame(rows, columns=columns), digits=3)
spread = (counts["newuoa"].max(axis=1) / counts["newuoa"].min(axis=1)).median()
page.say(
    f"On the median row NEWUOA's largest count is {spread:.2f} times its least. The paper's "
    "17 wins to 16 therefore say that the two methods are level on Table 2, and no more."
)

# %% [markdown]
# ## Table 3: which column departs?

# %%
table_3 = page.results("table_3")
both = tables.side_by_side(3, table_3)
figures.ratios_by_row(both)
page.figure(
    "table_3_by_row",
    "Table 3: our counts over the published ones. Within a problem, n grows from 20 to 100.",
)

by_problem = {
    name: {source: Duel.of(rows, source).ratio for source in SOURCES}
    for name, rows in [
        *both.groupby("name", sort=False),
        ("All", both),
        ("All but Penalty 3", both[both.name != "Penalty 3"]),
    ]
}
page.table(pd.DataFrame(by_problem).T.rename_axis("trb-powell over newuoa"), digits=3)

# %% [markdown]
# Our NEWUOA scatters around the published one. Our TRB-Powell lies above the published one, so
# that is the column that departs. Much of the published margin is Penalty 3, where the paper's
# NEWUOA spent its whole budget at three sizes.
#
# ## Is it our reading of the method?
#
# Each variant changes one thing, on Table 3 at $n = 20$ and on Table 4:
#
# - *relative stop*: the subproblem's tolerance scales with the gradient (the library's default);
# - *max-norm length*: the rules for the radius measure a step by $\|s\|_\infty$;
# - *eta 0.9*: a face is left sooner;
# - *inscribed box*: the half-width is $\Delta / \sqrt n$, so that the box fits in Powell's ball.
#
# The numbers are evaluations over those of Powell's method, until the run stops and until
# $\tau = 10^{-3}$. The range is over the repeats with another rounding.

# %%
readings = page.results("readings")
rows = []
for (number, label), _ in readings[readings.solver.isin(runs.READINGS)].groupby(
    ["collection", "solver"], sort=False
):
    part, pair = readings[readings.collection == number], (label, tables.POWELL[number])
    each = [Duel.between(repeat, *pair).ratio for _, repeat in part.groupby("instance")]
    whole, early = (Duel.between(part, *pair, cost).ratio for cost in ("nfev", "to_tau_3"))
    rows.append([number, label, whole, f"{min(each):.2f} to {max(each):.2f}", early])
variants = pd.DataFrame(rows, columns=["table", "reading", "to the end", "range", "to τ = 1e-3"])
page.table(variants, digits=3)

cost = variants.groupby("reading")["to the end"].agg(geometric_mean)
page.claims.check(
    "Section 5.2: η = 0.1 is the best value tried",
    "no figures",
    f"η = 0.9 takes {cost['trb-powell (eta 0.9)'] / cost[TRB]:.2f} times the evaluations",
    "η = 0.9 saves under 5%",
    agrees=cost["trb-powell (eta 0.9)"] > 0.95 * cost[TRB],
    reason="The paper does not name its other values. With the subproblem solved to 1e-6, "
    "η matters little.",
)

# %% [markdown]
# No variant is cheaper than Powell's method to the end of a run. The box is no handicap at first:
# on Table 4 it reaches three digits sooner, as it does in Table 6. It loses in the last digits. A
# step to a corner is $\sqrt n$ times as long as the radius by which Powell's rules keep the
# interpolation points. The inscribed box, whose steps are not, shows what that costs:

# %%
size_20 = readings[readings.collection == 3]
medians = size_20.pivot_table(index="problem", columns="solver", values="nfev", aggfunc="median")
published = tables.paper_rows(3).query("n == 20").set_index("problem")
medians = medians[["newuoa", TRB, "trb-powell (inscribed box)"]].round()
page.table(medians.assign(**{"published trb-powell": published.trb_nfev}))

# %% [markdown]
# These are medians over the repeats. The inscribed box removes the excess on Vardim and the
# extended Rosenbrock function, but is far worse on Chrosen and Penalty 3, so it is not the paper's
# method either.
#
# ## Did the published runs stop early?
#
# On some rows the published TRB-Powell ends slightly above the minimum that NEWUOA finds. It then
# had less to do, so we count how long our methods take to reach that same value.

# %%
paper = tables.paper_rows(3).set_index(["problem", "n"])
ours = table_3.pivot(index=["problem", "n"], columns="solver")
least = np.minimum(paper.newuoa_f, ours["fun"].min(axis=1).reindex(paper.index))
excess = paper.trb_f / least - 1
early = paper[(excess > 1e-6) & (excess < 1e-2)].index.intersection(ours.index)
stops = pd.DataFrame(
    {
        "published trb-powell, relative excess": excess,
        "its evaluations": paper.trb_nfev,
        "published newuoa, to its end": paper.newuoa_nfev,
        "our newuoa, to that value": ours["to_published", "newuoa"],
        "our trb-powell, to that value": ours["to_published", TRB],
    }
).loc[early]
page.table(stops, digits=2)
if len(stops):
    ratios = [
        Duel(stops.iloc[:, 1], stops.iloc[:, k].replace(np.inf, np.nan)).ratio for k in (2, 3)
    ]
    page.say(
        "On these rows the published TRB-Powell takes {:.2f} times the evaluations of the "
        "published NEWUOA, and {:.2f} times those that our NEWUOA needs for the same "
        "value.".format(*ratios)
    )

# %% [markdown]
# ## A live check
#
# Penalty 1 with $n = 20$, solved now. The paper's value is 1.577771e-04.

# %%
labels = ["newuoa", TRB, "trb-powell (inscribed box)"]
solvers = {label: runs.as_published(label) for label in labels}
live = bench.run(solvers, problems.get("Penalty 1", 20), max_evals=80000).set_index("solver")
for label in labels:
    print(f"{label}: {live.status[label]}, f = {live.fun[label]:.3e}")

# %% [markdown]
# ## What we conclude
#
# Our NEWUOA and BOBYQA cost what Powell's do, and the exact rows of Table 6 show that our
# TRB-Powell takes the paper's steps on short bounded runs. Rounding cannot explain Table 3.
# Part of its published advantage is a matter of which minimum of Penalty 3 a run found, and part
# comes from runs that stopped at a lower accuracy. The rest we cannot reproduce: the published
# runs at large $n$ are much shorter than ours under any reading that we tried, so the authors'
# unconstrained code may differ from ours in a detail that the paper does not give.

# %%
page.verdicts()
